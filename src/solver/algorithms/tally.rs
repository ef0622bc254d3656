//! Sums that know how far rounding may have moved them.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul};

/// A bound gives up this share of the sizes of its terms, which covers the rounding errors of adding them.
pub(crate) const ROUNDING: f64 = 2e-14;

/// A sum, and the sum of the sizes of its terms.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub sum: f64,
    pub size: f64,
}

impl Tally {
    /// At most the exact sum. NaN, which only overflow can cause, proves nothing.
    pub(crate) fn safe(self) -> f64 {
        match self.sum {
            f64::INFINITY => f64::INFINITY,
            sum if (sum + self.size).is_finite() => sum - ROUNDING * self.size,
            _ => f64::NEG_INFINITY,
        }
    }
}

impl From<f64> for Tally {
    fn from(term: f64) -> Self {
        Self { sum: term, size: term.abs() }
    }
}

impl<T: Into<Self>> Add<T> for Tally {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self { sum: self.sum + other.sum, size: self.size + other.size }
    }
}

impl<T: Into<Self>> AddAssign<T> for Tally {
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl Mul<f64> for Tally {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { sum: self.sum * factor, size: self.size * factor.abs() }
    }
}

impl Sum<f64> for Tally {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
