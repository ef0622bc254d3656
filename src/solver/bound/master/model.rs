//! The master LP of one node: which rows and columns it has, and their entries. The restricted LP and the Lagrangian
//! are both built from this.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cuts::{Cut, CutKind, LoadTerms, NetworkTerms};
use super::duals::{Provider, Row};
use crate::model::{Mode, SiteId, StoreId};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Domain, Problem, SiteTerm};

/// A depot of a subproblem, with the lane that feeds it if it is a cross-dock's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Source {
    pub depot: u32,
    pub lane: Option<u32>,
}

/// The way that a source's goods take.
#[derive(Clone, Copy)]
pub(super) struct Path {
    /// The warehouse that they leave.
    pub warehouse: SiteId,
    /// The cross-dock that they pass, if its throughput is limited.
    pub limited_dock: Option<SiteId>,
    /// Handling, the lane and the fee, for each m³.
    pub cost: f64,
    /// The link rows that its runs are in.
    pub warehouse_link: Option<Provider>,
    pub feed_link: Option<Provider>,
}

impl Path {
    /// The sites on it whose throughput may be limited.
    pub(super) fn sites(&self) -> impl Iterator<Item = (SiteId, Mode)> + use<> {
        [(self.warehouse, Mode::Warehouse)].into_iter().chain(self.limited_dock.map(|dock| (dock, Mode::Crossdock)))
    }
}

pub(super) struct Model<'a> {
    pub context: &'a Context<'a>,
    pub problem: &'a Problem<'a>,
    pub domain: Arc<Domain>,
    cuts: Vec<Arc<Cut>>,
    /// The places of the network's cuts, by period; and of those on loads, by site and block.
    network_cuts: Vec<Vec<usize>>,
    load_cuts: FxHashMap<(SiteId, usize), Vec<usize>>,
    /// By site, its terms in the rules among the cuts, with their weights.
    pub rule_terms: FxHashMap<SiteId, Vec<(Row, SiteTerm, f64)>>,
}

impl<'a> Model<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: Arc<Domain>, cuts: Vec<Arc<Cut>>) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let mut network_cuts = vec![Vec::new(); instance.periods];
        let (mut load_cuts, mut rule_terms) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
        for (at, cut) in cuts.iter().enumerate() {
            match &cut.kind {
                CutKind::Network(_) => network_cuts[cut.period].push(at),
                CutKind::Load(load) => {
                    load_cuts.entry((load.site, cut.period / instance.route_review)).or_default().push(at)
                }
                CutKind::Rule(row) => problem.site_rows[*row].terms.iter().for_each(|&(site, term, weight)| {
                    rule_terms.entry(site).or_default().push((Row::Cut(at), term, weight));
                }),
            }
        }
        Self { context, problem, domain, cuts, network_cuts, load_cuts, rule_terms }
    }

    pub(super) fn cuts(&self) -> &[Arc<Cut>] {
        &self.cuts
    }

    /// The rows in which a store whose goods pass a site in a block has its weight as a negative entry.
    pub(super) fn loads(
        &self,
        site: SiteId,
        mode: Mode,
        block: usize,
    ) -> impl Iterator<Item = (Row, &Cut, &LoadTerms)> {
        self.load_cuts.get(&(site, block)).into_iter().flatten().filter_map(move |&at| {
            Some((Row::Cut(at), &*self.cuts[at], self.cuts[at].load().filter(|load| load.mode == mode)?))
        })
    }

    pub(super) fn loads_on(&self, path: &Path, block: usize) -> Vec<(Row, &LoadTerms)> {
        path.sites().flat_map(|(site, mode)| self.loads(site, mode, block)).map(|(row, _, load)| (row, load)).collect()
    }

    pub(super) fn network_cuts(&self, period: usize) -> impl Iterator<Item = (Row, &NetworkTerms)> {
        self.network_cuts[period].iter().filter_map(|&at| Some((Row::Cut(at), self.cuts[at].network()?)))
    }

    /// The most that a row's dual may be. Overflow (rule 19) is a column that only shows in this way.
    pub(super) fn highest_dual(&self, row: Row) -> f64 {
        let (site, mode, period) = match row {
            Row::Throughput(site, period) => (site, Mode::Warehouse, period),
            Row::DockThroughput(site, period) => (site, Mode::Crossdock, period),
            _ => return f64::INFINITY,
        };
        self.problem.overflow_cost(site, mode) * self.problem.instance.discount[period].max(f64::MIN_POSITIVE)
    }

    /// A row's right-hand side, and whether it is an equality.
    pub(super) fn limit(&self, row: Row) -> (f64, bool) {
        match row {
            Row::Store(_) => (1.0, true),
            Row::Purchases(period) => (self.problem.instance.purchases[period], true),
            Row::NetworkStock(period) => (self.problem.stock[period], true),
            Row::Balance(site, period) => (if period == 0 { -self.problem.initial_stock(site) } else { 0.0 }, true),
            Row::Cut(at) => (self.cuts[at].limit, false),
            _ => (0.0, false),
        }
    }

    /// The rows whose right-hand side is not 0, apart from those of the stores.
    pub(super) fn goods_rows(&self) -> impl Iterator<Item = Row> {
        let problem = self.problem;
        let periods = || 0..problem.instance.periods;
        let stocked = problem.instance.sites.ids().filter(|&site| problem.initial_stock(site) > 0.0);
        (periods().filter(|&period| problem.instance.purchases[period] > 0.0).map(Row::Purchases))
            .chain(periods().filter(|&period| problem.stock[period] > 0.0).map(Row::NetworkStock))
            .chain(stocked.map(|site| Row::Balance(site, 0)))
            .chain((0..self.cuts.len()).map(Row::Cut))
    }

    // Where the node has decided a term, a bound on a column does the work of a row.

    pub(super) fn has_share_row(&self, site: SiteId, period: usize) -> bool {
        !self.domain.must_store(site, period) && self.problem.most_received(site, period) > 0.0
    }

    fn may_grow(&self, site: SiteId, period: usize) -> bool {
        let first = self.domain.expansions[site].free.first();
        first.is_some_and(|rank| self.problem.review_starts[rank.builds[0].0] < period)
    }

    pub(super) fn has_space_row(&self, site: SiteId, period: usize) -> bool {
        self.problem.stock[period] > 0.0 && (!self.domain.must_store(site, period) || self.may_grow(site, period))
    }

    pub(super) fn has_throughput_row(&self, site: SiteId, period: usize) -> bool {
        self.domain.may_store(site, period) && self.problem.base_throughput(site, Mode::Warehouse).is_finite()
    }

    pub(super) fn has_clearance_row(&self, site: SiteId) -> bool {
        self.problem.initial_stock(site) > 0.0 && self.domain.may_store(site, 0) && !self.domain.must_store(site, 0)
    }

    pub(super) fn has_feeder_row(&self, site: SiteId, block: usize) -> bool {
        let modes = self.domain.block_modes[site][block];
        modes.has(Mode::Crossdock)
            && (modes.len() > 1 || self.domain.feed_lanes(self.problem, site, block).nth(1).is_some())
    }

    /// Whether the provider's link rows are part of the LP: it may be there, and may not.
    pub(super) fn is_undecided(&self, provider: Provider, block: usize) -> bool {
        match provider {
            Provider::Warehouse(site) => {
                let modes = self.domain.block_modes[site][block];
                modes.has(Mode::Warehouse) && modes.len() > 1
            }
            Provider::Feed(lane) => {
                self.has_feeder_row(self.problem.instance.lanes[lane as usize].to, block)
                    && self.domain.may_feed(self.problem, lane as usize, block)
            }
        }
    }

    // The goods.

    /// The arcs that can carry anything in a period.
    pub(super) fn each_arc(&self, period: usize, mut visit: impl FnMut(GoodsArc)) {
        GoodsArc::each(
            self.problem,
            period,
            |site, period| self.domain.may_store(site, period),
            |arc| {
                if self.most(arc, period) > 0.0 {
                    visit(arc);
                }
            },
        );
    }

    pub(super) fn allows_transfer(&self, lane: usize, period: usize) -> bool {
        GoodsArc::may_transfer(self.problem, lane, period, |site, period| self.domain.may_store(site, period))
    }

    /// What an arc carries at most in some cheapest flow of each of the node's plans.
    #[inline]
    pub(super) fn most(&self, arc: GoodsArc, period: usize) -> f64 {
        let stock = self.problem.stock[period];
        match arc {
            GoodsArc::Receipt(site) => self.problem.most_received(site, period),
            GoodsArc::Stock(site) if !self.may_grow(site, period) => stock.min(self.domain.base_space[site][period]),
            GoodsArc::Stock(_) | GoodsArc::Rent(_) => stock,
            GoodsArc::Transfer(_) => self.problem.at_hand[period],
        }
    }

    #[inline]
    pub(super) fn arc_entries(&self, arc: GoodsArc, period: usize, mut entry: impl FnMut(Row, f64)) {
        match arc {
            GoodsArc::Receipt(site) => {
                entry(Row::Purchases(period), 1.0);
                entry(Row::Balance(site, period), 1.0);
                if self.has_share_row(site, period) {
                    entry(Row::Share(site, period), -1.0);
                }
            }
            GoodsArc::Stock(site) | GoodsArc::Rent(site) => {
                entry(Row::NetworkStock(period), 1.0);
                entry(Row::Balance(site, period), -1.0);
                if period + 1 < self.problem.instance.periods {
                    entry(Row::Balance(site, period + 1), 1.0);
                }
                if arc == GoodsArc::Rent(site) {
                    if !self.domain.must_store(site, period) {
                        entry(Row::Rented(site, period), -1.0);
                    }
                    self.network_cuts(period)
                        .filter(|cut| cut.1.rent > 0.0)
                        .for_each(|(row, cut)| entry(row, cut.rent));
                } else if self.has_space_row(site, period) {
                    entry(Row::Space(site, period), -1.0);
                }
            }
            GoodsArc::Transfer(lane) => {
                let lane = &self.problem.instance.lanes[lane as usize];
                entry(Row::Balance(lane.to, period), 1.0);
                if !self.domain.must_store(lane.to, period) {
                    entry(Row::Arrivals(lane.to, period), -1.0);
                }
                self.outlet_rows(lane.from, period, |row| entry(row, -1.0));
                if period == 0 && self.has_clearance_row(lane.from) {
                    entry(Row::Clearance(lane.from), 1.0);
                }
            }
        }
    }

    /// The rows in which a m³ that leaves a warehouse has the entry −1.
    #[inline]
    pub(super) fn outlet_rows(&self, site: SiteId, period: usize, mut visit: impl FnMut(Row)) {
        visit(Row::Balance(site, period));
        if self.has_throughput_row(site, period) {
            visit(Row::Throughput(site, period));
        }
    }

    // The runs.

    /// A depot's sources that the node allows.
    pub(super) fn sources(&self, subproblem: usize, depot: usize) -> impl Iterator<Item = Source> {
        let subproblem = &self.problem.catalog.subproblems[subproblem];
        let (own, block) = (&subproblem.depots[depot], subproblem.block);
        let is = |mode: Mode| own.mode == mode && self.domain.block_modes[own.site][block].has(mode);
        let lanes = is(Mode::Crossdock).then(|| self.domain.feed_lanes(self.problem, own.site, block));
        let lanes = lanes.into_iter().flatten().map(|lane| Some(lane as u32));
        is(Mode::Warehouse)
            .then_some(None)
            .into_iter()
            .chain(lanes)
            .map(move |lane| Source { depot: depot as u32, lane })
    }

    /// What a plan must have to use a source.
    pub(super) fn provider(&self, subproblem: usize, source: Source) -> Provider {
        let depot = &self.problem.catalog.subproblems[subproblem].depots[source.depot as usize];
        source.lane.map_or(Provider::Warehouse(depot.site), Provider::Feed)
    }

    pub(super) fn path(&self, subproblem: usize, source: Source) -> Path {
        let (problem, subproblem) = (self.problem, &self.problem.catalog.subproblems[subproblem]);
        let depot = &subproblem.depots[source.depot as usize];
        let warehouse = source.lane.map_or(depot.site, |lane| problem.instance.lanes[lane as usize].from);
        let is_limited = source.lane.is_some() && problem.base_throughput(depot.site, Mode::Crossdock).is_finite();
        Path {
            warehouse,
            limited_dock: is_limited.then_some(depot.site),
            cost: problem.delivery_fee(depot.site, depot.mode)
                + source.lane.map_or(0.0, |lane| problem.lane_costs[lane as usize]),
            warehouse_link: Some(Provider::Warehouse(warehouse))
                .filter(|&own| self.is_undecided(own, subproblem.block)),
            feed_link: source.lane.filter(|_| self.has_feeder_row(depot.site, subproblem.block)).map(Provider::Feed),
        }
    }

    /// Whether the node lets a source serve a slot: its route term is left, and the goods can be there in time.
    #[inline]
    pub(super) fn may_serve(&self, subproblem: usize, source: Source, warehouse: SiteId, slot: usize) -> bool {
        let (problem, own) = (self.problem, &self.problem.catalog.subproblems[subproblem]);
        let is_supplied = || {
            let store = own.stores[own.depots[source.depot as usize].runs.rows[slot] as usize];
            let demand = &problem.instance.stores[store].demand;
            problem
                .instance
                .block(own.block)
                .all(|period| demand[period] == 0.0 || self.domain.may_store(warehouse, period))
        };
        self.domain.terms[problem.layout.depot_bits[subproblem][source.depot as usize][slot] as usize]
            && (self.domain.block_modes[warehouse][own.block].has(Mode::Warehouse) || is_supplied())
    }

    /// Whether a source can serve the store only if its warehouse operates throughout the block. A feeder need not, if
    /// the store has no demand at an end of the block; with demand at both, rule 2 leaves it no time off between them.
    #[inline]
    pub(super) fn needs_whole_block(&self, source: Source, store: StoreId, block: usize) -> bool {
        let (problem, periods) = (self.problem, self.problem.instance.block(block));
        let is_active = |periods| problem.instance.stores[store].is_active(periods);
        let spans = || {
            let reviews = problem.reviews_of(block);
            let (second, last) = (problem.review_starts[reviews.start + 1], problem.review_starts[reviews.end - 1]);
            reviews.len() == 1 || is_active(periods.start..second) && is_active(last..periods.end)
        };
        source.lane.is_none() || spans()
    }
}
