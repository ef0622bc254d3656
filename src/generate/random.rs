//! Random numbers that are the same on every platform.
//!
//! ChaCha's stream is fixed by its definition. All that is built on it uses only the operations that IEEE 754 rounds
//! exactly (+, −, ×, ÷ and the square root), never the platform's logarithms or trigonometry.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub(super) struct Random(ChaCha8Rng);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Numbers for an optional part of an instance, which leave those of the rest as they are.
    pub(super) fn of_part(seed: u64, part: u64) -> Self {
        let mut random = Self::new(seed);
        random.0.set_stream(part + 1);
        random
    }

    pub(super) fn between(&mut self, low: f64, high: f64) -> f64 {
        let unit = (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
        low + (high - low) * unit
    }

    /// Like `between`, but mostly near the middle.
    pub(super) fn bell(&mut self, low: f64, high: f64) -> f64 {
        (self.between(low, high) + self.between(low, high) + self.between(low, high)) / 3.0
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub(super) fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Rounds to a number of decimals, so that files stay readable.
pub(super) fn rounded(value: f64, decimals: u32) -> f64 {
    let scale = f64::from(10u32.pow(decimals));
    (value * scale).round() / scale
}
