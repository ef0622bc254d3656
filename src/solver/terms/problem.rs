//! An instance made ready for the search: its runs, its disjunctions and the totals that the data fix.

use super::layout::Peaks;
use super::{Layout, Terms, is_useful};
use crate::model::{Build, Instance, Mode, ModuleId, SiteId};
use crate::solver::presolve::Catalog;

/// Sums of the data are taken to be exact within this share of all goods. It covers rounding and nothing more.
const BALANCE_NOISE: f64 = 1e-13;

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
    /// The m³ by which rounding may upset a balance.
    pub noise: f64,
    /// More than any plan with cheapest trips and flows can cost, so that a bound this high proves infeasibility.
    pub ceiling: f64,
    /// For each review and the horizon's end, its period.
    pub review_starts: Vec<usize>,
    /// The sum of the discount weights of the periods from each on.
    pub weight_from: Vec<f64>,
    runs_short: bool,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(instance: &'a Instance, catalog: Catalog) -> Self {
        let initial: f64 = instance.sites.iter().flat_map(|site| &site.warehouse).map(|own| own.initial_stock).sum();
        let goods = initial + instance.purchases.iter().sum::<f64>();
        let noise = BALANCE_NOISE * goods;
        let demand: Vec<f64> = (0..instance.periods).map(|period| instance.total_demand(period)).collect();
        let balances = (0..instance.periods).scan(initial, |stock, period| {
            *stock += instance.purchases[period] - demand[period];
            Some(*stock)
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
        let layout = Layout::new(instance, &catalog, Peaks { stock: peak(&stock), at_hand: peak(&at_hand) });
        let handling = |site: SiteId| instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.handling_cost);
        let mut weight_from = vec![0.0; instance.periods + 1];
        for period in (0..instance.periods).rev() {
            weight_from[period] = weight_from[period + 1] + instance.discount[period];
        }
        let start = |review: usize| review.saturating_mul(instance.site_review).min(instance.periods);
        Self {
            instance,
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
        }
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

    /// A site's limit on throughput in an operating mode, without modules; ∞ if it has none.
    pub(crate) fn base_throughput(&self, site: SiteId, mode: Mode) -> f64 {
        let own = &self.instance.sites[site];
        match mode {
            Mode::Warehouse => own.warehouse.as_ref().map_or(f64::INFINITY, |own| own.max_throughput),
            _ => own.crossdock.as_ref().map_or(f64::INFINITY, |own| own.max_throughput),
        }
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
        if self.runs_short || !instance.sites.ids().all(|site| self.may_build_forced(site)) {
            return None;
        }
        let mut terms = Terms::repeat(true, layout.bit_count());
        for (id, site) in instance.sites.entries() {
            for period in 0..instance.periods {
                let builds = matches!(site.forced_builds[period], Some(Build::Module(_)));
                layout.retain(&mut terms, layout.site_disjunction(id, self.review_of(period)), |term| {
                    let mode = Mode::ALL[term];
                    site.can_be(mode)
                        && site.forced_modes[period].is_none_or(|forced| forced == mode)
                        && (!builds || mode == Mode::Warehouse)
                });
            }
            for disjunction in layout.ranks[id].clone() {
                // A module that is built last, or that adds nothing, is never used.
                layout.retain(&mut terms, disjunction, |term| {
                    layout.build(instance, id, term).is_none_or(|(review, module)| {
                        let period = self.review_starts[review];
                        let is_used = period + 1 < instance.periods && is_useful(instance, id, module);
                        is_used && site.forced_builds[period].is_none()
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

/// Adds up the most that each item could cost at the first period's weight, and doubles it.
fn ceiling(instance: &Instance, goods: f64) -> f64 {
    fn highest(values: impl Iterator<Item = f64>) -> f64 {
        values.fold(0.0, f64::max)
    }
    let periods = instance.periods as f64;
    let module = highest(instance.modules.iter().map(|module| module.investment + periods * module.running_cost));
    let warehouses = instance.sites.iter().flat_map(|site| &site.warehouse).map(|own| {
        highest(own.opening_cost.iter().copied())
            + highest(own.closing_cost.iter().copied())
            + periods * (own.running_cost + module)
            + goods * (own.inbound_cost + periods * own.handling_cost)
    });
    let crossdocks = instance.sites.iter().flat_map(|site| &site.crossdock);
    let crossdocks = crossdocks.map(|own| {
        highest(own.opening_cost.iter().copied())
            + highest(own.closing_cost.iter().copied())
            + periods * own.fixed_cost
            + goods * own.fee
    });
    let lanes: f64 = instance.lanes.iter().map(|lane| lane.cost).sum();
    let smallest_truck = instance.trucks.iter().map(|truck| truck.capacity).fold(f64::INFINITY, f64::min);
    let trips = goods / smallest_truck + periods * (instance.stores.len() * (instance.min_visits + 1)) as f64;
    let km = highest(instance.routes.iter().flat_map(|route| &route.stops).map(|stop| stop.km));
    let transport = trips * km * highest(instance.trucks.iter().map(|truck| truck.cost_per_km));
    let freight = goods * highest(instance.routes.iter().flat_map(|route| &route.stops).map(|stop| stop.rate));
    let holding = periods * goods * (lanes + instance.stock_cost + instance.rent_cost);
    let total = warehouses.chain(crossdocks).sum::<f64>() + transport + freight + holding;
    if total > 0.0 { 2.0 * total * instance.discount[0].max(1.0) } else { 1.0 }
}
