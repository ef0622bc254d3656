//! Sums that know how far rounding may have moved them, whatever their length.
//!
//! An operation on floats is off by at most ε/2 of its result. A [`Tally`] adds twice that to its error at each step,
//! which is a running error bound (Wilkinson).

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul};

/// The errors are added up in floats too. This covers their own rounding for billions of terms.
const ERROR_OF_ERRORS: f64 = 1e-6;

/// A computed value, which is within `error` of the exact one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub sum: f64,
    error: f64,
}

/// The most that a sum of so many products can be off, in any order, if their sizes add up to `magnitude`.
pub(crate) fn rounding(terms: usize, magnitude: f64) -> f64 {
    (terms + 1) as f64 * f64::EPSILON * magnitude
}

impl Tally {
    /// A value with an error bound of its own.
    pub(crate) fn within(value: f64, error: f64) -> Self {
        Self { sum: value, error }
    }

    pub(crate) fn error(self) -> f64 {
        self.error * (1.0 + ERROR_OF_ERRORS)
    }

    /// At most the exact sum. NaN, which only overflow can cause, proves nothing.
    pub(crate) fn safe(self) -> f64 {
        match self.sum {
            f64::INFINITY => f64::INFINITY,
            sum if self.error == 0.0 && sum.is_finite() => sum,
            sum if (sum - self.error).is_finite() => (sum - self.error()).next_down(),
            _ => f64::NEG_INFINITY,
        }
    }
}

impl From<f64> for Tally {
    /// The term may be exact, or a rounded product or quotient of up to three exact numbers.
    #[inline]
    fn from(term: f64) -> Self {
        Self { sum: term, error: f64::EPSILON * term.abs() }
    }
}

impl<T: Into<Self>> Add<T> for Tally {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.into();
        let sum = self.sum + other.sum;
        Self { sum, error: self.error + (other.error + f64::EPSILON * sum.abs()) }
    }
}

impl<T: Into<Self>> AddAssign<T> for Tally {
    #[inline]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl Mul<f64> for Tally {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        let sum = self.sum * factor;
        Self { sum, error: self.error * factor.abs() + f64::EPSILON * sum.abs() }
    }
}

impl<T: Into<Self>> Sum<T> for Tally {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The terms are multiples of 2⁻⁶⁰, so 128-bit integers add them exactly.
    fn assert_brackets(terms: &[f64]) -> f64 {
        let fixed = |value: f64| (value * 60_f64.exp2()) as i128;
        let (exact, tally): (i128, Tally) = (terms.iter().copied().map(fixed).sum(), terms.iter().copied().sum());
        assert!(fixed(tally.safe()) <= exact && exact <= fixed(tally.sum + tally.error()));
        let magnitude = terms.iter().map(|term| term.abs()).sum();
        assert!((fixed(tally.sum) - exact).abs() <= fixed(rounding(terms.len(), magnitude)));
        (fixed(tally.sum) - exact) as f64 / exact as f64
    }

    #[test]
    fn the_margin_covers_long_sums_and_cancellation() {
        assert!(assert_brackets(&vec![0.1; 1_000_000]).abs() > 1e-12, "equal terms round the same way each time");
        assert!(assert_brackets(&[1e15, 0.3, 0.3, -1e15]).abs() > 0.1);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let term = |_| (1.0 + random.f64()) * 10_f64.powi(random.i32(0..15)) * f64::from(random.i8(-1..2));
            assert_brackets(&(0..300).map(term).collect::<Vec<_>>());
        }
    }
}
