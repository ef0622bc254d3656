//! What the sites deliver in one block while its stores are moved about, and the penalties on their overloads.

use std::ops::Range;

use fastrand::Rng;

use crate::model::{Mode, SiteId};
use crate::solver::subproblems::Context;
use crate::solver::terms::Grid;

/// The first penalty: a share of the scale of prices, or of the limit's own price if that is more.
const FIRST_PENALTY: f64 = 0.05;
const REBATE_SHARE: f64 = 0.3;
/// Its mean factors after a round with and without overload.
const RAISE: f64 = 1.5;
const RELAX: f64 = 0.5;

/// What the sites can deliver.
pub(crate) struct Capacities {
    /// By mode, site and period; ∞ where there is no limit. A warehouse's includes what it feeds to cross-docks.
    pub most: [Grid<f64>; 2],
    /// The same way, what the suppliers' prices charge for a m³ of a limit that nothing else could use. Up to the
    /// limit it is paid back, so that spare capacity is filled.
    pub rebates: [Grid<f64>; 2],
    /// By cross-dock and block.
    pub feeders: Grid<Option<SiteId>>,
}

/// A site in one mode. Its lists go by the periods of the block.
struct Limit {
    most: Vec<f64>,
    rebates: Vec<f64>,
    loads: Vec<f64>,
    /// For each m³ above the limit. With overflow it is that price, and stays.
    penalty: f64,
    is_hard: bool,
    /// The time at which its load or its penalty last changed.
    changed: u64,
}

/// The places of the limits that a depot's deliveries count against: its own, and its feeder's.
pub(super) type Limits = [Option<usize>; 2];

pub(super) struct SiteLoads {
    limits: Vec<Limit>,
    periods: Range<usize>,
    noise: f64,
    pub clock: u64,
}

impl SiteLoads {
    pub(super) fn new(context: &Context, capacities: &Capacities, block: usize) -> Self {
        let (problem, instance, periods) =
            (context.problem, context.problem.instance, context.problem.instance.block(block));
        let limit = |site: SiteId, mode: Mode| {
            let overflow = problem.overflow_cost(site, mode);
            let (rebates, discount) =
                (capacities.rebates[mode as usize][site][periods.clone()].to_vec(), instance.discount[periods.start]);
            let first = rebates
                .iter()
                .fold(FIRST_PENALTY * context.scales.unit * discount, |most, rebate| most.max(REBATE_SHARE * rebate));
            Limit {
                most: capacities.most[mode as usize][site][periods.clone()].to_vec(),
                rebates,
                loads: vec![0.0; periods.len()],
                penalty: if overflow.is_finite() { overflow * discount } else { first },
                is_hard: overflow.is_infinite(),
                changed: 1,
            }
        };
        let limits = instance.sites.ids().flat_map(|site| [limit(site, Mode::Warehouse), limit(site, Mode::Crossdock)]);
        Self { limits: limits.collect(), periods, noise: problem.noise, clock: 1 }
    }

    pub(super) fn limits_of(&self, site: SiteId, mode: Mode, feeder: Option<SiteId>) -> Limits {
        let places = [
            Some(2 * site.index() + mode as usize),
            feeder.filter(|_| mode == Mode::Crossdock).map(|it| 2 * it.index()),
        ];
        places.map(|place| place.filter(|&at| self.limits[at].most.iter().any(|most| most.is_finite())))
    }

    pub(super) fn last_change(&self, limits: Limits) -> u64 {
        limits.into_iter().flatten().map(|at| self.limits[at].changed).max().unwrap_or(0)
    }

    pub(super) fn touch(&mut self, limits: Limits) {
        limits.into_iter().flatten().for_each(|at| self.limits[at].changed = self.clock);
    }

    /// Adds a store's demand, or with `sign` −1 takes it away. Returns the rise of the penalties less that of the rebates.
    pub(super) fn add(&mut self, limits: Limits, demand: &[f64], sign: f64) -> f64 {
        let mut rise = 0.0;
        for at in limits.into_iter().flatten() {
            let Limit { most, rebates, loads, penalty, is_hard, .. } = &mut self.limits[at];
            let periods = loads.iter_mut().zip(&*most).zip(&*rebates).zip(&demand[self.periods.clone()]);
            for (((load, most), rebate), demand) in periods {
                let before = (*load - most).max(0.0);
                *load += sign * demand;
                let excess = (*load - most).max(0.0) - before;
                rise += (*penalty + if *is_hard { *rebate } else { 0.0 }) * excess - rebate * sign * demand;
            }
        }
        rise
    }

    pub(super) fn has_rebates(&self) -> bool {
        self.limits.iter().flat_map(|limit| &limit.rebates).any(|&rebate| rebate > 0.0)
    }

    /// The overflow less the rebates; `None` if a hard limit is passed.
    pub(super) fn cost(&self) -> Option<f64> {
        let cost = |limit: &Limit| {
            let periods = limit.loads.iter().zip(&limit.most).zip(&limit.rebates);
            let price = if limit.is_hard { 0.0 } else { limit.penalty };
            let paid = periods.map(|((load, most), rebate)| price * (load - most).max(0.0) - rebate * load);
            (!limit.is_overloaded(self.noise)).then(|| paid.sum::<f64>())
        };
        self.limits.iter().map(cost).sum()
    }

    /// Raises the penalties of the overloaded sites; if there is none, lowers all.
    pub(super) fn adjust_penalties(&mut self, random: &mut Rng) {
        let is_feasible = self.cost().is_some();
        self.clock += 1;
        for limit in
            self.limits.iter_mut().filter(|limit| limit.is_hard && (is_feasible || limit.is_overloaded(self.noise)))
        {
            limit.penalty *= if is_feasible { RELAX } else { RAISE }.powf(0.5 + random.f64());
            limit.changed = self.clock;
        }
    }
}

impl Limit {
    fn is_overloaded(&self, noise: f64) -> bool {
        self.is_hard && self.loads.iter().zip(&self.most).any(|(load, most)| *load > most + noise)
    }
}
