//! How the prices of the goods move: towards those that suit the loads, but only within a radius. Prices are
//! discounted, so their radii are too.

use std::sync::Arc;

use super::goods::prices::Prices;
use super::goods::quote::{Quote, quote};
use super::relaxation::Relaxation;
use super::sites::SiteDuals;
use crate::model::SiteId;
use crate::subproblems::goods::Loads;
use crate::terms::Grid;

/// The share of its radius that a price keeps where its site may or may not be a warehouse.
const UNSURE_TRUST: f64 = 0.1;

/// The prices of the goods, how far each may move next, and how it moved last.
#[derive(Clone)]
pub(crate) struct Market {
    pub prices: Grid<f64>,
    haste: Grid<f64>,
    moves: Grid<f64>,
}

/// New prices, which the relaxation may take or leave.
pub(crate) struct Offer {
    prices: Grid<f64>,
    radius: Grid<f64>,
    fed: Vec<f64>,
    /// How much the bound would rise if the loads stayed as they are.
    promise: f64,
}

impl Market {
    pub(crate) fn new(prices: Grid<f64>) -> Self {
        Self { haste: prices.map(|_| 1.0), moves: prices.map(|_| 0.0), prices }
    }

    /// Widens the radius of each price that keeps running into it, and narrows the others.
    fn learn(&mut self, offer: &Offer) {
        for (at, (haste, last)) in self.haste.cells_mut().iter_mut().zip(self.moves.cells_mut()).enumerate() {
            let (change, radius) = (offer.prices.cells()[at] - self.prices.cells()[at], offer.radius.cells()[at]);
            let keeps_on = change * *last > 0.0 && change.abs() >= 0.9 * radius;
            *haste = (*haste * if keeps_on { 1.6 } else { 0.4 }).clamp(1.0, 1e4);
            *last = if change.abs() > 1e-3 * radius { change } else { 0.0 };
        }
    }
}

impl<'a> Relaxation<'a> {
    /// Work that finds the best prices for `loads` within a radius. It may run while the relaxation goes on.
    fn inquiry(&self, loads: Loads, radius: Grid<f64>) -> impl FnOnce() -> Offer + Send + use<'a> {
        let (context, domain, mut center) = (self.context, Arc::clone(&self.domain), self.market.prices.clone());
        move || {
            context.counters.price_time.time(|| {
                let problem = context.problem;
                let Quote { mut prices, fed, .. } = quote(problem, &domain, &loads, &center, &radius);
                context.counters.flows.add(1);
                let value =
                    |prices: &mut Grid<f64>| Prices::new(problem, &domain, prices).value(problem, &domain, &loads);
                Offer { promise: value(&mut prices) - value(&mut center), prices, fed, radius }
            })
        }
    }

    /// Asks for prices that suit the averages, a step of this size away; further where they keep going.
    pub(crate) fn ask_step(&self, size: f64) -> impl FnOnce() -> Offer + Send + use<'a> {
        let (instance, reach) = (self.context.problem.instance, size * self.context.scales.price);
        let radius = |site: SiteId, period: usize| self.market.haste[site][period] * reach * instance.discount[period];
        self.inquiry(self.loads(), Grid::from_fn(instance.sites.len(), instance.periods, radius))
    }

    /// Takes the prices if they promise more than `worthwhile`. The relaxation must then be evaluated again.
    pub(crate) fn take(&mut self, offer: Offer, worthwhile: f64) -> bool {
        self.fed = offer.fed;
        let is_taken = offer.promise > worthwhile;
        if is_taken {
            self.set_prices(offer.prices);
        }
        is_taken
    }

    /// As [`take`](Self::take), for the answer to [`ask_step`](Self::ask_step).
    pub(crate) fn take_step(&mut self, offer: Offer, worthwhile: f64) -> bool {
        if offer.promise > worthwhile {
            self.market.learn(&offer);
        }
        self.take(offer, worthwhile)
    }

    /// Asks for prices that suit `loads`, up to `trust` away.
    pub(crate) fn ask_jump(&self, loads: &Loads, trust: f64) -> impl FnOnce() -> Offer + Send + use<'a> {
        let (instance, domain) = (self.context.problem.instance, &self.domain);
        // A price also decides whether its site operates, which the loads do not show. So it moves less where that
        // is open, and not at all where the site is idle.
        let radius = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let before = period.saturating_sub(1);
            let is_sure =
                domain.must_store(site, period) && domain.must_store(site, before) == domain.may_store(site, before);
            let weight = loads.warehouse[site][period].max(loads.warehouse[site][before]);
            let reach = self.context.scales.price * instance.discount[period] * trust;
            reach * if is_sure { 1.0 } else { UNSURE_TRUST * weight }
        });
        self.inquiry(loads.clone(), radius)
    }

    /// Any tables are dropped, and the relaxation must be evaluated again.
    pub(crate) fn set_prices(&mut self, mut guess: Grid<f64>) {
        let (problem, domain) = (self.context.problem, &self.domain);
        let prices = Prices::new(problem, domain, &mut guess);
        // Room at a site is worth more as its price rises.
        for site in problem.instance.sites.ids() {
            let rise =
                |period: usize| guess[site].get(period).map_or(0.0, |new| new - self.market.prices[site][period]);
            for period in 0..problem.instance.periods {
                let SiteDuals { space, share, .. } = &mut self.sites.duals;
                share[site][period] = (share[site][period] + rise(period)).max(0.0);
                space[site][period] = (space[site][period] + rise(period + 1) - rise(period)).max(0.0);
            }
        }
        self.sites.set_prices(domain, &prices);
        self.map_sheets(|sheet, domain| sheet.set_prices(domain, &prices));
        (self.prices, self.market.prices) = (prices, guess);
    }
}
