//! The master LP of one node: which rows and columns it has, and their entries. The restricted LP and the Lagrangian
//! are both built from this.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::covers::Cover;
use super::cuts::Cut;
use super::duals::{Provider, Row};
use crate::model::{Mode, ModuleId, SiteId, StoreId};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Domain, Problem, Timeline};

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
    /// Sorted by period.
    cuts: Vec<Arc<Cut>>,
    /// The cuts of period t are `cut_starts[t]..cut_starts[t + 1]`.
    cut_starts: Vec<usize>,
    /// The places of those with a [`Cover`], by its site and block.
    covers: FxHashMap<(SiteId, usize), Vec<usize>>,
}

impl<'a> Model<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: Arc<Domain>, cuts: Vec<Arc<Cut>>) -> Self {
        let (cut_starts, covers) = Default::default();
        let mut model = Self { context, problem: context.problem, domain, cuts: Vec::new(), cut_starts, covers };
        model.set_cuts(cuts);
        model
    }

    pub(super) fn cuts(&self) -> &[Arc<Cut>] {
        &self.cuts
    }

    pub(super) fn set_cuts(&mut self, cuts: Vec<Arc<Cut>>) {
        debug_assert!(cuts.is_sorted_by_key(|cut| cut.period));
        let periods = 0..=self.problem.instance.periods;
        self.cut_starts = periods.map(|period| cuts.partition_point(|cut| cut.period < period)).collect();
        self.covers.clear();
        for (at, cut) in cuts.iter().enumerate() {
            let block = cut.period / self.problem.instance.route_review;
            cut.cover.iter().for_each(|own| self.covers.entry((own.site, block)).or_default().push(at));
        }
        self.cuts = cuts;
    }

    /// The rows in which a store whose goods pass a site in a block has its weight as a negative entry.
    pub(super) fn covers(&self, site: SiteId, mode: Mode, block: usize) -> impl Iterator<Item = (Row, &Cover)> {
        let places = self.covers.get(&(site, block)).into_iter().flatten();
        places.filter_map(move |&at| Some((Row::Cut(at), self.cuts[at].cover.as_ref().filter(|own| own.mode == mode)?)))
    }

    pub(super) fn covers_on(&self, path: &Path, block: usize) -> Vec<(Row, &Cover)> {
        path.sites().flat_map(|(site, mode)| self.covers(site, mode, block)).collect()
    }

    fn cuts_in(&self, period: usize) -> impl Iterator<Item = (Row, &Cut)> {
        (self.cut_starts[period]..self.cut_starts[period + 1]).map(|at| (Row::Cut(at), &*self.cuts[at]))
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

    fn has_share_row(&self, site: SiteId, period: usize) -> bool {
        !self.domain.must_store(site, period) && self.problem.most_received(site, period) > 0.0
    }

    fn may_grow(&self, site: SiteId, period: usize) -> bool {
        let first = self.domain.expansions[site].free.first();
        first.is_some_and(|rank| self.problem.review_starts[rank.builds[0].0] < period)
    }

    fn has_space_row(&self, site: SiteId, period: usize) -> bool {
        self.problem.stock[period] > 0.0 && (!self.domain.must_store(site, period) || self.may_grow(site, period))
    }

    pub(super) fn has_throughput_row(&self, site: SiteId, period: usize) -> bool {
        self.domain.may_store(site, period) && self.problem.base_throughput(site, Mode::Warehouse).is_finite()
    }

    fn has_clearance_row(&self, site: SiteId) -> bool {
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
                    self.cuts_in(period).filter(|(_, cut)| cut.rent > 0.0).for_each(|(row, cut)| entry(row, cut.rent));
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

    // The sites.

    /// The entries of being a warehouse in a period, without modules.
    pub(super) fn warehouse_entries(&self, site: SiteId, period: usize, mut entry: impl FnMut(Row, f64)) {
        let (problem, instance) = (self.problem, self.problem.instance);
        if self.has_share_row(site, period) {
            entry(Row::Share(site, period), problem.most_received(site, period));
        }
        let capacity = instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.capacity);
        let space = problem.stock[period].min(instance.storage_fraction * capacity);
        if self.has_space_row(site, period) {
            entry(Row::Space(site, period), space);
        }
        if !self.domain.must_store(site, period) {
            entry(Row::Arrivals(site, period), problem.at_hand[period]);
            entry(Row::Rented(site, period), problem.stock[period] - space);
        }
        if self.has_throughput_row(site, period) {
            let most = problem.base_throughput(site, Mode::Warehouse).min(problem.at_hand[period]);
            entry(Row::Throughput(site, period), most);
        }
        self.cut_entries(site, Mode::Warehouse, period, entry);
    }

    pub(super) fn cut_entries(&self, site: SiteId, mode: Mode, period: usize, mut entry: impl FnMut(Row, f64)) {
        let factors = self.cuts_in(period).map(|(row, cut)| (row, cut.sites[site][mode as usize]));
        factors.filter(|&(_, factor)| factor != 0.0).for_each(|(row, factor)| entry(row, factor));
    }

    /// The entries of a module that is in use in a period.
    pub(super) fn module_entries(
        &self,
        site: SiteId,
        module: ModuleId,
        period: usize,
        mut entry: impl FnMut(Row, f64),
    ) {
        let (problem, own) = (self.problem, &self.problem.instance.modules[module]);
        if self.has_space_row(site, period) {
            entry(
                Row::Space(site, period),
                problem.stock[period].min(problem.instance.storage_fraction * own.capacity),
            );
        }
        if self.has_throughput_row(site, period) {
            entry(Row::Throughput(site, period), own.throughput.min(problem.at_hand[period]));
        }
        let factors = self.cuts_in(period).map(|(row, cut)| (row, cut.modules[module]));
        factors.filter(|&(_, factor)| factor != 0.0).for_each(|(row, factor)| entry(row, factor));
    }

    /// The entries of a warehouse that closes in a review: its stock has to leave, and that is no throughput.
    pub(super) fn closing_entries(&self, site: SiteId, review: usize, mut entry: impl FnMut(Row, f64)) {
        let period = self.problem.review_starts[review];
        let stock = period.checked_sub(1).map_or(self.problem.initial_stock(site), |before| self.problem.stock[before]);
        if period < self.problem.instance.periods && self.has_throughput_row(site, period) {
            entry(Row::Throughput(site, period), stock + self.problem.noise);
        }
        if period == 0 && self.has_clearance_row(site) {
            entry(Row::Clearance(site), -stock);
        }
    }

    /// The entries of being a cross-dock throughout a block, apart from that in its [`Row::Feeder`].
    pub(super) fn dock_entries(&self, site: SiteId, block: usize, mut entry: impl FnMut(Row, f64)) {
        let most = self.problem.base_throughput(site, Mode::Crossdock);
        for period in self.problem.instance.block(block).filter(|_| most.is_finite()) {
            entry(Row::DockThroughput(site, period), most.min(self.problem.demand[period]) + self.problem.noise);
        }
    }

    /// The entries of a time line, less those of `key` if there is one, each with how often it counts. Those in the
    /// links of the blocks that it spends as a warehouse are left out.
    pub(super) fn timeline_entries(
        &self,
        site: SiteId,
        timeline: &Timeline,
        key: Option<&Timeline>,
        mut entry: impl FnMut(Row, f64, f64),
    ) {
        let (instance, idle) = (self.problem.instance, Timeline::default());
        let signed = [(timeline, key.unwrap_or(&idle), 1.0), (key.unwrap_or(&idle), timeline, -1.0)];
        for (own, other, times) in signed.into_iter().take(1 + usize::from(key.is_some())) {
            let mut entry = |row: Row, factor: f64| entry(row, factor, times);
            let beyond = |own: Range<usize>, other: Range<usize>| own.filter(move |at| !other.contains(at));
            let periods = |mode: Mode| beyond(own.periods(instance, mode), other.periods(instance, mode));
            periods(Mode::Warehouse).for_each(|period| self.warehouse_entries(site, period, &mut entry));
            periods(Mode::Crossdock).for_each(|period| self.cut_entries(site, Mode::Crossdock, period, &mut entry));
            if instance.sites[site].initial == Mode::Warehouse || !own.warehouse.is_empty() {
                self.closing_entries(site, own.warehouse.end, &mut entry);
            }
            for block in beyond(own.blocks(instance, Mode::Crossdock), other.blocks(instance, Mode::Crossdock)) {
                self.dock_entries(site, block, &mut entry);
                if self.has_feeder_row(site, block) {
                    entry(Row::Feeder(site, block), 1.0);
                }
            }
        }
        // When each module comes into use and goes out of it.
        let mut changes: Vec<(ModuleId, usize, i32)> = Vec::new();
        for (own, sign) in [(timeline, 1)].into_iter().chain(key.map(|key| (key, -1))) {
            let span = own.periods(instance, Mode::Warehouse);
            for &(review, module) in &own.builds {
                let first = (review * instance.site_review + 1).max(span.start).min(span.end);
                changes.extend([(module, first, sign), (module, span.end, -sign)]);
            }
        }
        changes.sort_unstable();
        let mut count = 0;
        for (&(module, first, change), next) in changes.iter().zip(changes.iter().skip(1)) {
            count += change;
            for period in (first..next.1).take_while(|_| count != 0) {
                self.module_entries(site, module, period, |row, factor| entry(row, factor, count.into()));
            }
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
