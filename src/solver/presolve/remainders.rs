//! The cheapest trips for a large volume, where the capacities are decimals: the group relaxation of the knapsack.
//!
//! A mix costs the best rate times its capacity, plus each truck's *excess* over that rate. The best truck has no
//! excess, so the least excess of a total depends only on its remainder by that truck's capacity: a shortest path.
//! That bounds every mix from below, and is a mix itself once the total is large enough for the path's trucks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Capacities with more decimals, or a best truck of more units, are left to the search over counts.
const MOST_DECIMALS: i32 = 4;
const MOST_REMAINDERS: u64 = 300_000;
/// An excess below this share of a truck's cost is rounding. Calling it 0 lets ties go to the fewest m³.
const ROUNDING: f64 = 1e-14;

/// The least power of ten that makes all capacities whole.
pub(super) fn decimal_scale(capacities: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let is_whole =
        |scale: &f64| capacities.clone().all(|own| own * scale < 1e12 && (own * scale).round() / scale == own);
    (0..=MOST_DECIMALS).map(|decimals| 10_f64.powi(decimals)).find(is_whole)
}

pub(super) struct Remainders {
    /// Units in a m³, and the best cost of a unit.
    scale: f64,
    rate: f64,
    /// In units; the best truck's comes first.
    capacities: Vec<u64>,
    /// By remainder; `None` if no mix has it.
    paths: Vec<Option<Path>>,
}

#[derive(Clone, Copy)]
struct Path {
    excess: f64,
    capacity: u64,
    last_truck: usize,
}

impl Remainders {
    /// From each truck's capacity and cost, the best rate first.
    pub(super) fn new(trucks: impl Iterator<Item = (f64, f64)> + Clone) -> Option<Self> {
        let scale = decimal_scale(trucks.clone().map(|truck| truck.0))?;
        let capacities: Vec<u64> = trucks.clone().map(|truck| (truck.0 * scale).round() as u64).collect();
        let modulus = capacities.first().copied().filter(|units| (1..=MOST_REMAINDERS).contains(units))?;
        let rate = trucks.clone().next()?.1 / modulus as f64;
        let excess = |((_, cost), &units): ((f64, f64), &u64)| {
            Some(cost - rate * units as f64).filter(|&excess| excess > ROUNDING * cost).unwrap_or(0.0)
        };
        let excesses: Vec<f64> = trucks.zip(&capacities).map(excess).collect();
        let mut paths = vec![None; modulus as usize];
        // The bits of non-negative floats sort as their values do.
        let mut queue = BinaryHeap::from([Reverse((0_u64, 0_u64, 0_usize))]);
        while let Some(Reverse((bits, capacity, last_truck))) = queue.pop() {
            let (path, excess) = (&mut paths[(capacity % modulus) as usize], f64::from_bits(bits));
            if path.is_none() {
                *path = Some(Path { excess, capacity, last_truck });
                let longer = |truck: usize| ((excess + excesses[truck]).to_bits(), capacity + capacities[truck], truck);
                queue.extend((1..capacities.len()).map(longer).map(Reverse));
            }
        }
        Some(Self { scale, rate, capacities, paths })
    }

    /// Of the mixes that hold `volume` and whose capacity passes `is_filled`: a bound on their cost, and the count of
    /// each truck in the cheapest that the paths give.
    pub(super) fn cheapest(&self, volume: f64, is_filled: impl Fn(f64) -> bool) -> (f64, Option<Vec<u64>>) {
        let (modulus, first) = (self.capacities[0], (volume * self.scale).ceil().clamp(0.0, 1e18) as u64);
        let (mut lowest, mut best) = (f64::INFINITY, (f64::INFINITY, None));
        // A larger total with the same remainder has a higher bound.
        for total in (first..first + modulus).take_while(|&total| is_filled(total as f64 / self.scale)) {
            if self.rate * total as f64 >= best.0 {
                break;
            }
            let Some(path) = self.paths[(total % modulus) as usize] else { continue };
            let cost = self.rate * total as f64 + path.excess;
            lowest = lowest.min(cost);
            if path.capacity <= total && cost < best.0 {
                best = (cost, Some(total));
            }
        }
        (lowest, best.1.map(|total| self.mix(total)))
    }

    fn mix(&self, mut total: u64) -> Vec<u64> {
        let (modulus, mut counts) = (self.capacities[0], vec![0; self.capacities.len()]);
        while let Some(path) = self.paths[(total % modulus) as usize].filter(|path| path.capacity > 0) {
            counts[path.last_truck] += 1;
            total -= self.capacities[path.last_truck];
        }
        counts[0] = total / modulus;
        counts
    }
}
