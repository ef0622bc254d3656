//! An instance made ready for the search: its runs, its disjunctions and the totals that the data fix.

use super::ceiling::ceiling;
use super::modules::{ModuleNeeds, Peaks};
use super::rows::{rows_by_review, site_rows};
use super::throughput::{ThroughputLimit, throughput_limits};
use super::{Grid, Layout, ModeSet, SiteRow, Terms};
use crate::model::{Build, Instance, Mode, ModuleId, SiteId, Table};
use crate::solver::algorithms::rounding;
use crate::solver::presolve::Catalog;

/// The roundings that a volume may have been through in the data, as when it grows by the year, and in the bounds.
const ROUNDINGS_OF_A_VOLUME: usize = 450;

pub(crate) struct Problem<'a> {
    pub instance: &'a Instance,
    pub catalog: Catalog,
    pub layout: Layout,
    /// The network's closing stock in each period. The data fix it; only its place is a decision.
    pub stock: Vec<f64>,
    /// Of all stores, by period.
    pub demand: Vec<f64>,
    /// The m³ in the network within each period. A flow without cycles sends no more on any lane.
    pub at_hand: Vec<f64>,
    /// For each lane, the cost of a m³ with the sender's handling.
    pub lane_costs: Vec<f64>,
    /// The discounted cost of holding that stock.
    pub stock_cost: f64,
    /// All goods that enter the network.
    pub goods: f64,
    /// The m³ by which rounding may upset a balance, whatever the order in which its volumes are added.
    pub noise: f64,
    /// More than any plan with cheapest trips and flows can cost, so that a bound this high proves infeasibility.
    pub ceiling: f64,
    /// For each review and the horizon's end, its period.
    pub review_starts: Vec<usize>,
    /// The sum of the discount weights of the periods from each on.
    pub weight_from: Vec<f64>,
    /// The site limits, conditions and excluded designs that can bind.
    pub site_rows: Vec<SiteRow>,
    /// By site and review, the rows that depend on its terms there.
    pub(super) rows_at: Grid<Vec<u32>>,
    throughput_limits: Table<SiteId, [ThroughputLimit; 2]>,
    module_needs: Table<SiteId, ModuleNeeds>,
    runs_short: bool,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(instance: &'a Instance, catalog: Catalog) -> Self {
        Self::until(instance, catalog, &|| false).expect("nothing stops it")
    }

    /// `None` if `stop` says so first.
    pub(crate) fn until(instance: &'a Instance, catalog: Catalog, stop: &dyn Fn() -> bool) -> Option<Self> {
        let stocks = || instance.sites.iter().flat_map(|site| &site.warehouse).map(|section| section.initial_stock);
        let (initial, bought): (f64, f64) = (stocks().sum(), instance.purchases.iter().sum());
        let demand: Vec<f64> = (0..instance.periods).map(|period| instance.total_demand(period)).collect();
        let goods = initial + bought;
        // Stock that only lies there is added once, so however large it is, it blurs the balances little.
        let additions = ROUNDINGS_OF_A_VOLUME + instance.stores.len() + instance.sites.len() + instance.periods;
        let noise = rounding(stocks().filter(|&stock| stock > 0.0).count(), initial)
            + rounding(additions, bought.max(demand.iter().sum()));
        let balances = (0..instance.periods).scan(0.0, |change, period| {
            *change += instance.purchases[period] - demand[period];
            Some(initial + *change)
        });
        let balances: Vec<f64> = balances.collect();
        let stock: Vec<f64> = balances.iter().map(|&stock| if stock > noise { stock } else { 0.0 }).collect();
        let at_hand: Vec<f64> = [initial]
            .iter()
            .chain(&stock)
            .zip(&instance.purchases)
            .map(|(stock, bought)| stock + bought + noise)
            .collect();
        let peak = |volumes: &[f64]| volumes.iter().copied().fold(0.0, f64::max);
        let peaks = Peaks { stock: peak(&stock), at_hand: peak(&at_hand) };
        let (site_rows, throughput_limits) = (site_rows(instance, stop)?, throughput_limits(instance, peaks.at_hand));
        let module_needs = ModuleNeeds::of(instance, peaks, &throughput_limits, &site_rows);
        let layout = Layout::new(instance, &catalog, &module_needs.map(ModuleNeeds::most_expansions));
        let handling = |site: SiteId| instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.handling_cost);
        let mut weight_from = vec![0.0; instance.periods + 1];
        for period in (0..instance.periods).rev() {
            weight_from[period] = weight_from[period + 1] + instance.discount[period];
        }
        let start = |review: usize| review.saturating_mul(instance.site_review).min(instance.periods);
        Some(Self {
            instance,
            rows_at: rows_by_review(&site_rows, instance.sites.len(), layout.reviews),
            stock_cost: stock
                .iter()
                .zip(&instance.discount)
                .map(|(m3, weight)| instance.stock_cost * m3 * weight)
                .sum(),
            ceiling: ceiling(instance, goods),
            review_starts: (0..=layout.reviews).map(start).collect(),
            runs_short: balances.iter().any(|&stock| stock < -noise),
            lane_costs: instance.lanes.iter().map(|lane| lane.cost + handling(lane.from)).collect(),
            demand,
            at_hand,
            catalog,
            layout,
            stock,
            goods,
            noise,
            weight_from,
            site_rows,
            throughput_limits,
            module_needs,
        })
    }

    pub(crate) fn review_of(&self, period: usize) -> usize {
        period / self.instance.site_review
    }

    pub(crate) fn initial_stock(&self, site: SiteId) -> f64 {
        self.instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.initial_stock)
    }

    /// The most of a period's purchases that a site may receive as a warehouse (rule 8).
    pub(crate) fn most_received(&self, site: SiteId, period: usize) -> f64 {
        let share = self.instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.max_inbound_share);
        share * self.instance.purchases[period]
    }

    /// What each m³ that a site delivers pays there: a warehouse's handling, or a cross-dock's fee.
    pub(crate) fn delivery_fee(&self, site: SiteId, mode: Mode) -> f64 {
        let own = &self.instance.sites[site];
        match mode {
            Mode::Warehouse => own.warehouse.as_ref().map_or(0.0, |own| own.handling_cost),
            _ => own.crossdock.as_ref().map_or(0.0, |own| own.fee),
        }
    }

    /// A site's limit on throughput in an operating mode, without modules; ∞ if it has none that can bind.
    pub(crate) fn base_throughput(&self, site: SiteId, mode: Mode) -> f64 {
        self.throughput_limits[site][mode as usize].volume
    }

    /// What each m³ above that limit pays, before discounting (rule 19); ∞ if there is no limit, or it is hard.
    pub(crate) fn overflow_cost(&self, site: SiteId, mode: Mode) -> f64 {
        self.throughput_limits[site][mode as usize].overflow_cost
    }

    /// The base limit if no plan may pass it, and otherwise ∞.
    pub(crate) fn hard_throughput(&self, site: SiteId, mode: Mode) -> f64 {
        if self.overflow_cost(site, mode).is_finite() { f64::INFINITY } else { self.base_throughput(site, mode) }
    }

    /// The discounted cost of a module built in a review, in a warehouse that operates until just before `end_period`.
    pub(crate) fn module_cost(&self, module: ModuleId, review: usize, end_period: usize) -> f64 {
        let period = self.review_starts[review];
        let in_use = self.weight_from[period + 1] - self.weight_from[end_period.max(period + 1)];
        self.instance.module_investment(module, period) + self.instance.modules[module].running_cost * in_use
    }

    /// Drops those of a plan's unforced builds at a site that the search leaves out. The plan gets no dearer.
    pub(crate) fn drop_needless_builds(&self, site: SiteId, builds: &mut Vec<(usize, ModuleId)>) {
        self.module_needs[site].drop_needless(self.instance, builds);
    }

    pub(crate) fn limits_throughput(&self) -> bool {
        let is_limited = |site: SiteId| {
            [Mode::Warehouse, Mode::Crossdock].iter().any(|&mode| self.base_throughput(site, mode).is_finite())
        };
        self.instance.sites.ids().any(is_limited)
    }

    /// The bit of a lane as the feeder of the site at its end, if that can be a cross-dock.
    pub(crate) fn feed_bit(&self, lane: usize, block: usize) -> Option<usize> {
        let (layout, site) = (&self.layout, self.instance.lanes[lane].to);
        let term = layout.lanes_into[site].partition_point(|&other| other < lane);
        Some(layout.bits(layout.feeds[site].clone().nth(block)?).start + term)
    }

    /// The reviews that a block touches.
    pub(crate) fn reviews_of(&self, block: usize) -> std::ops::Range<usize> {
        let periods = self.instance.block(block);
        self.review_of(periods.start)..self.review_of(periods.end - 1) + 1
    }

    /// The expansions that a scenario forces, with their reviews.
    pub(crate) fn forced_builds(&self, site: SiteId) -> impl Iterator<Item = (usize, ModuleId)> {
        let builds = self.instance.sites[site].forced_builds.iter().enumerate();
        builds.filter_map(|(period, build)| match build {
            Some(Build::Module(module)) => Some((self.review_of(period), *module)),
            _ => None,
        })
    }

    /// The terms that the data allow; `None` if the data alone rule out every plan.
    pub(crate) fn root_terms(&self) -> Option<Terms> {
        let (instance, layout) = (self.instance, &self.layout);
        let cannot_hold = |row: &SiteRow| row.terms.iter().map(|term| term.2.max(0.0)).sum::<f64>() < row.least;
        if self.runs_short
            || self.site_rows.iter().any(cannot_hold)
            || !instance.sites.ids().all(|site| self.may_build_forced(site))
        {
            return None;
        }
        let mut terms = Terms::repeat(true, layout.bit_count());
        for (id, site) in instance.sites.entries() {
            for review in 0..layout.reviews {
                let modes = ModeSet::possible(instance, id, review);
                layout.retain(&mut terms, layout.site_disjunction(id, review), |term| modes.has(Mode::ALL[term]));
            }
            for disjunction in layout.ranks[id].clone() {
                layout.retain(&mut terms, disjunction, |term| {
                    layout.build(instance, id, term).is_none_or(|build| {
                        site.forced_builds[self.review_starts[build.0]].is_none()
                            && self.module_needs[id].is_useful(instance, build)
                    })
                });
            }
        }
        self.drop_sites_without_runs(&mut terms);
        Some(terms)
    }

    fn may_build_forced(&self, site: SiteId) -> bool {
        let own = &self.instance.sites[site];
        let in_review = |(period, build): (usize, &Option<Build>)| {
            !matches!(build, Some(Build::Module(_))) || self.instance.is_review(period)
        };
        let (modules, most) = own.warehouse.as_ref().map_or((&[][..], 0), |own| (&own.modules[..], own.max_expansions));
        own.forced_builds.iter().enumerate().all(in_review)
            && self.forced_builds(site).all(|(_, module)| modules.contains(&module))
            && self.forced_builds(site).count() <= most
    }

    fn drop_sites_without_runs(&self, terms: &mut Terms) {
        for (subproblem, depot_bits) in self.catalog.subproblems.iter().zip(&self.layout.depot_bits) {
            depot_bits.iter().flatten().for_each(|&bit| terms.set(bit as usize, false));
            for (depot, bits) in subproblem.depots.iter().zip(depot_bits) {
                let shares = depot.runs.cheapest_shares();
                let is_served = shares.iter().map(|share| share.is_finite() || !depot.long_routes.is_empty());
                bits.iter().zip(is_served).filter(|pair| pair.1).for_each(|(&bit, _)| terms.set(bit as usize, true));
            }
        }
    }
}
