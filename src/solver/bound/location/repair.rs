//! Makes a plan of the Lagrangian's solution, in which a customer may have no site or several.

use fastrand::Rng;

use super::facilities::Allocation;
use super::lagrangian::Lagrangian;
use super::{assignment, interchange};

/// The rounds of a repair of overloads; and of a second one, for a plan within this share of the best.
const ROUNDS: usize = 25;
const LONG_ROUNDS: usize = 300;
const PROMISING: f64 = 0.003;
/// Where the capacities are so tight that the repair finds no plan, one in so many tries this many rounds, as long as
/// the best plan is not promising.
const PACKING_INTERVAL: u8 = 8;
const PACKING_ROUNDS: usize = 2000;

/// `lower` is the node's bound, and `best` the cost to beat.
pub(super) fn repair(lagrangian: &Lagrangian, lower: f64, best: f64, stop: &dyn Fn() -> bool) -> Option<Allocation> {
    let (facilities, is_open) = (lagrangian.facilities, &lagrangian.is_open);
    if !facilities.is_capacitated {
        return interchange::descend(facilities, is_open, stop);
    }
    let guess = lagrangian.guess();
    let mut random =
        Rng::with_seed(guess.iter().flatten().fold(lower.to_bits(), |sum, &site| sum.wrapping_add(site.into())));
    let persists = random.u8(..PACKING_INTERVAL) == 0 && best > lower * (1.0 + PROMISING);
    let mut search = |rounds: usize| assignment::search(facilities, is_open, &guess, rounds, &mut random, stop);
    let found = search(ROUNDS).or_else(|| persists.then(|| search(PACKING_ROUNDS))?)?;
    match facilities.cost(&found) < best * (1.0 + PROMISING) {
        true => Some(assignment::resume(facilities, found, LONG_ROUNDS, &mut random, stop)),
        false => Some(found),
    }
}
