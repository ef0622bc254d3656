//! Demand that grows unevenly across the country, and purchases that come ahead of it.

use crate::generate::country::Country;
use crate::generate::random::Random;

const SEASONS: [f64; 12] = [1.15, 1.1, 1.0, 0.9, 0.83, 0.8, 0.83, 0.9, 1.0, 1.1, 1.19, 1.2];
/// Enough for two of the smallest trucks at the minimum fill, so that any store can be served alone.
const LEAST_DEMAND: f64 = 20.0;
/// A period's purchases are the mean demand of this many periods, from that one on.
const PERIODS_AHEAD: usize = 4;
/// A network that starts empty lays in its stock over this many periods.
const PERIODS_TO_STOCK_UP: usize = 4;

/// For each store and period. Growth is fastest near one place, so the best sites change over time.
pub(super) fn demands(country: &Country, periods: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let stores = country.places.len();
    let boom = random.below(stores);
    let farthest = (0..stores).map(|store| country.km(boom, store)).fold(1.0, f64::max);
    let series = |store: usize| {
        let rank = random.between(0.0, 1.0);
        let size = 30.0 + 130.0 * rank + 250.0 * rank * rank * rank * rank * rank * rank;
        let growth = 0.11 - 0.12 * country.km(boom, store) / farthest + random.between(-0.02, 0.02);
        let demand = |period: usize| {
            let trend = 1.0 + growth * period as f64 / 12.0;
            (size * trend * SEASONS[period % 12] * random.between(0.94, 1.06)).round().max(LEAST_DEMAND)
        };
        (0..periods).map(demand).collect()
    };
    (0..stores).map(series).collect()
}

/// They bring the stock to about a period's demand, and never let it run out.
pub(super) fn purchases(demands: &[Vec<f64>], initial_stock: f64) -> Vec<f64> {
    let totals: Vec<f64> = (0..demands[0].len()).map(|period| demands.iter().map(|own| own[period]).sum()).collect();
    let lacking = if initial_stock > 0.0 { 0.0 } else { totals[0] };
    let mut stock = initial_stock;
    let purchase = |period: usize| {
        let ahead = &totals[period..totals.len().min(period + PERIODS_AHEAD)];
        let extra = if period < PERIODS_TO_STOCK_UP { lacking / PERIODS_TO_STOCK_UP as f64 } else { 0.0 };
        let bought = (ahead.iter().sum::<f64>() / ahead.len() as f64 + extra).round().max(totals[period] - stock);
        stock += bought - totals[period];
        bought
    };
    (0..totals.len()).map(purchase).collect()
}
