//! For tests: makes minilp fail at seeded points, in the ways that it is known to and in one more.

use std::cell::Cell;

use super::Solution;

thread_local! {
    /// While this is set, LPs solved on this thread meet faults.
    pub(crate) static SEED: Cell<Option<u64>> = const { Cell::new(None) };
}

fn draw() -> Option<fastrand::Rng> {
    let seed = SEED.get()?;
    SEED.set(Some(seed.wrapping_add(1)));
    Some(fastrand::Rng::with_seed(seed))
}

/// A false "infeasible", or a panic.
pub(super) fn failing<T>(
    solve: impl FnOnce() -> Result<T, minilp::Error>,
) -> impl FnOnce() -> Result<T, minilp::Error> {
    let fault = draw().map(|mut random| random.u8(..12));
    move || match fault {
        Some(0) => Err(minilp::Error::Infeasible),
        Some(1) => std::panic::resume_unwind(Box::new("singular basis")),
        _ => solve(),
    }
}

/// A NaN, or values that look sound and are wrong.
pub(super) fn spoil(mut solution: Solution) -> Solution {
    let Some(mut random) = draw() else { return solution };
    match random.u8(..12) {
        0 => solution.values.iter_mut().take(1).for_each(|value| *value = f64::NAN),
        1 | 2 => solution.values.iter_mut().for_each(|value| *value += 2.0 * random.f64() - 1.0),
        _ => {}
    }
    solution
}
