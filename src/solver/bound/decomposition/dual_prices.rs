//! How the prices of the goods move: towards those that suit the loads, but only within a radius. Prices are
//! discounted, so their radii are too.

use std::sync::Arc;

use super::goods::potentials::{Potentials, potentials};
use super::goods::prices::Prices;
use super::relaxation::Relaxation;
use super::sites::SiteDuals;
use crate::model::SiteId;
use crate::solver::subproblems::goods::Loads;
use crate::solver::terms::Grid;

/// The share of its radius that a price keeps where its site may or may not be a warehouse.
const UNSURE_TRUST: f64 = 0.1;

/// The prices of the goods, how far each may move next, and how it moved last.
#[derive(Clone)]
pub(crate) struct DualPrices {
    pub prices: Grid<f64>,
    multiplier: Grid<f64>,
    moves: Grid<f64>,
}

/// New prices, which the relaxation may take or leave.
pub(crate) struct TrialPoint {
    prices: Grid<f64>,
    radius: Grid<f64>,
    fed: Vec<f64>,
    /// How much the bound would rise if the loads stayed as they are.
    predicted_ascent: f64,
}

impl DualPrices {
    pub(crate) fn new(prices: Grid<f64>) -> Self {
        Self { multiplier: prices.map(|_| 1.0), moves: prices.map(|_| 0.0), prices }
    }

    /// Widens the radius of each price that keeps running into it, and narrows the others.
    fn learn(&mut self, trial: &TrialPoint) {
        for (at, (multiplier, last)) in self.multiplier.cells_mut().iter_mut().zip(self.moves.cells_mut()).enumerate() {
            let (change, radius) = (trial.prices.cells()[at] - self.prices.cells()[at], trial.radius.cells()[at]);
            let keeps_on = change * *last > 0.0 && change.abs() >= 0.9 * radius;
            *multiplier = (*multiplier * if keeps_on { 1.6 } else { 0.4 }).clamp(1.0, 1e4);
            *last = if change.abs() > 1e-3 * radius { change } else { 0.0 };
        }
    }
}

impl<'a> Relaxation<'a> {
    /// Work that finds the best prices for `loads` within a radius. It may run while the relaxation goes on.
    fn dual_step(&self, loads: Loads, radius: Grid<f64>) -> impl FnOnce() -> TrialPoint + Send + use<'a> {
        let (context, domain, mut center) = (self.context, Arc::clone(&self.domain), self.dual_prices.prices.clone());
        move || {
            context.counters.price_time.time(|| {
                let problem = context.problem;
                let Some(Potentials { mut prices, fed, .. }) = potentials(context, &domain, &loads, &center, &radius)
                else {
                    return TrialPoint { predicted_ascent: f64::NEG_INFINITY, prices: center, fed: Vec::new(), radius };
                };
                context.counters.flows.add(1);
                let value =
                    |prices: &mut Grid<f64>| Prices::new(problem, &domain, prices).value(problem, &domain, &loads);
                TrialPoint { predicted_ascent: value(&mut prices) - value(&mut center), prices, fed, radius }
            })
        }
    }

    /// Asks for prices that suit the averages, a step of this size away; further where they keep going.
    pub(crate) fn prepare_step(&self, size: f64) -> impl FnOnce() -> TrialPoint + Send + use<'a> {
        let (instance, base) = (self.context.problem.instance, size * self.context.scales.price);
        let radius =
            |site: SiteId, period: usize| self.dual_prices.multiplier[site][period] * base * instance.discount[period];
        self.dual_step(self.loads(), Grid::from_fn(instance.sites.len(), instance.periods, radius))
    }

    /// Takes the prices if they predict more than `worthwhile`. The relaxation must then be evaluated again.
    pub(crate) fn take(&mut self, trial: TrialPoint, worthwhile: f64) -> bool {
        self.fed = trial.fed;
        let is_taken = trial.predicted_ascent > worthwhile;
        if is_taken {
            self.set_prices(trial.prices);
        }
        is_taken
    }

    /// As [`take`](Self::take), for the answer to [`prepare_step`](Self::prepare_step).
    pub(crate) fn take_step(&mut self, trial: TrialPoint, worthwhile: f64) -> bool {
        if trial.predicted_ascent > worthwhile {
            self.dual_prices.learn(&trial);
        }
        self.take(trial, worthwhile)
    }

    /// Asks for prices that suit `loads`, up to `trust` away.
    pub(crate) fn prepare_jump(&self, loads: &Loads, trust: f64) -> impl FnOnce() -> TrialPoint + Send + use<'a> {
        let (instance, domain) = (self.context.problem.instance, &self.domain);
        // A price also decides whether its site operates, which the loads do not show. So it moves less where that
        // is open, and not at all where the site is idle.
        let radius = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let before = period.saturating_sub(1);
            let is_sure =
                domain.must_store(site, period) && domain.must_store(site, before) == domain.may_store(site, before);
            let weight = loads.warehouse[site][period].max(loads.warehouse[site][before]);
            let base = self.context.scales.price * instance.discount[period] * trust;
            base * if is_sure { 1.0 } else { UNSURE_TRUST * weight }
        });
        self.dual_step(loads.clone(), radius)
    }

    /// Any tables are dropped, and the relaxation must be evaluated again.
    pub(crate) fn set_prices(&mut self, mut guess: Grid<f64>) {
        let (problem, domain) = (self.context.problem, &self.domain);
        let prices = Prices::new(problem, domain, &mut guess);
        // Capacity at a site is worth more as its price rises.
        for site in problem.instance.sites.ids() {
            let rise =
                |period: usize| guess[site].get(period).map_or(0.0, |new| new - self.dual_prices.prices[site][period]);
            for period in 0..problem.instance.periods {
                let SiteDuals { space, share, .. } = &mut self.sites.duals;
                share[site][period] = (share[site][period] + rise(period)).max(0.0);
                space[site][period] = (space[site][period] + rise(period + 1) - rise(period)).max(0.0);
            }
        }
        self.sites.set_prices(domain, &prices);
        self.map_subproblems(|subproblem, domain| subproblem.set_prices(domain, &prices));
        (self.prices, self.dual_prices.prices) = (prices, guess);
    }
}
