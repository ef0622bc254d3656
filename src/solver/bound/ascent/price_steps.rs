//! How the prices of the goods move: towards those that suit the loads, but only within a trust radius. Prices are
//! discounted, so their radii are too.

use super::potentials::{Loads, Potentials, potentials};
use super::prices::Prices;
use crate::model::SiteId;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, Grid};

/// The share of its radius that a price keeps where its site may or may not be a warehouse.
const UNSURE_TRUST: f64 = 0.1;

/// The prices of the goods, by how much each one's radius is stretched, and how it moved last.
#[derive(Clone)]
pub(super) struct PriceDuals {
    pub prices: Grid<f64>,
    stretches: Grid<f64>,
    moves: Grid<f64>,
}

/// A search for better prices. It may run while the relaxation goes on.
pub(super) struct PriceStep {
    loads: Loads,
    center: Grid<f64>,
    radius: Grid<f64>,
}

/// New prices, which the relaxation may take or leave.
pub(super) struct TrialPoint {
    pub found: Potentials,
    radius: Grid<f64>,
    /// How much the bound would rise if the loads stayed as they are.
    pub predicted_ascent: f64,
}

impl PriceDuals {
    pub(super) fn new(prices: Grid<f64>) -> Self {
        Self { stretches: prices.map(|_| 1.0), moves: prices.map(|_| 0.0), prices }
    }

    /// A step of this size; further where the prices keep going.
    pub(super) fn step(&self, context: &Context, loads: Loads, size: f64) -> PriceStep {
        self.within(context, loads, |_, site, period| size * self.stretches[site][period])
    }

    /// A step up to `trust` away. A price also decides whether its site operates, which the loads do not show. So it
    /// moves less where that is open, and not at all where the site is idle.
    pub(super) fn jump(&self, context: &Context, domain: &Domain, loads: Loads, trust: f64) -> PriceStep {
        self.within(context, loads, |loads, site, period| {
            let (before, weights) = (period.saturating_sub(1), &loads.warehouse[site]);
            let was_decided = domain.must_store(site, before) == domain.may_store(site, before);
            let is_sure = domain.must_store(site, period) && was_decided;
            trust * if is_sure { 1.0 } else { UNSURE_TRUST * weights[period].max(weights[before]) }
        })
    }

    fn within(&self, context: &Context, loads: Loads, share: impl Fn(&Loads, SiteId, usize) -> f64) -> PriceStep {
        let instance = context.problem.instance;
        let radius = |site, period| share(&loads, site, period) * context.scales.price * instance.discount[period];
        let radius = Grid::from_fn(instance.sites.len(), instance.periods, radius);
        PriceStep { loads, center: self.prices.clone(), radius }
    }

    /// Widens the radius of each price that keeps running into it, and narrows the others.
    pub(super) fn adapt_radii(&mut self, trial: &TrialPoint) {
        for (at, (stretch, last)) in self.stretches.cells_mut().iter_mut().zip(self.moves.cells_mut()).enumerate() {
            let (change, radius) = (trial.found.prices.cells()[at] - self.prices.cells()[at], trial.radius.cells()[at]);
            let keeps_on = change * *last > 0.0 && change.abs() >= 0.9 * radius;
            *stretch = (*stretch * if keeps_on { 1.6 } else { 0.4 }).clamp(1.0, 1e4);
            *last = if change.abs() > 1e-3 * radius { change } else { 0.0 };
        }
    }
}

impl PriceStep {
    /// `None` if the search stops.
    pub(super) fn solve(self, context: &Context, domain: &Domain) -> Option<TrialPoint> {
        let (Self { loads, mut center, radius }, problem) = (self, context.problem);
        context.counters.price_time.time(|| {
            let mut found = potentials(context, domain, &loads, &center, &radius)?;
            context.counters.flows.add(1);
            let value = |prices: &mut Grid<f64>| loads.value(problem, domain, &Prices::new(problem, domain, prices));
            Some(TrialPoint { predicted_ascent: value(&mut found.prices) - value(&mut center), found, radius })
        })
    }
}
