//! The demand of each trade.

use crate::generate::Layout;
use crate::generate::country::Country;
use crate::generate::random::Random;

const SEASONS: [f64; 12] = [1.12, 1.06, 1.0, 0.92, 0.86, 0.84, 0.87, 0.93, 1.0, 1.08, 1.15, 1.17];
/// In `modular`, demand swells and ebbs over this many years, later the farther a store is from the boom.
const YEARS_PER_WAVE: f64 = 9.0;

/// For each store and period. Growth is fastest near one place, so the best sites change over time.
pub(super) fn demands(layout: Layout, country: &Country, periods: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let stores = country.places.len();
    let boom = random.below(stores);
    let farthest = (0..stores).map(|store| country.km(boom, store)).fold(1.0, f64::max);
    let typical = match layout {
        Layout::Modular => 3000.0,
        Layout::Grocer => 75.0,
        _ => 300.0,
    };
    let series = |store: usize| {
        let (rank, remoteness) = (random.between(0.0, 1.0), country.km(boom, store) / farthest);
        let size = typical * (0.3 + 1.3 * rank + 2.5 * rank * rank * rank * rank * rank * rank);
        let (growth, shift) = (0.1 - 0.09 * remoteness + random.between(-0.01, 0.02), random.below(3));
        let demand = |period: usize| {
            let (years, cycle) = match layout {
                Layout::Modular => (period as f64, wave(period as f64 / YEARS_PER_WAVE - remoteness)),
                _ => (period as f64 / 12.0, SEASONS[(period + shift) % 12]),
            };
            (size * (1.0 + growth * years) * cycle * random.between(0.93, 1.07)).round()
        };
        (0..periods).map(demand).collect()
    };
    (0..stores).map(series).collect()
}

/// A triangle from 0.7 to 1.3, with a period of 1.
fn wave(phase: f64) -> f64 {
    1.3 - 1.2 * (phase - phase.floor() - 0.5).abs()
}
