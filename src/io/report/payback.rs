//! How a plan's saving against a baseline builds up, and when it has repaid its outlay.

use super::Study;
use super::calendar::duration;

pub(super) struct Savings {
    /// The sum up to each period's close.
    pub plain: Vec<f64>,
    pub discounted: Vec<f64>,
    /// Below this, a sum is the rounding of two equal costs.
    noise: f64,
}

pub(super) enum Payback {
    /// The plan is never behind the baseline.
    AtOnce,
    /// From this many periods on, it is no longer behind.
    After(usize),
    /// It is behind at the horizon's end.
    Never,
}

impl Savings {
    pub(super) fn new(study: &Study, baseline: &Study) -> Self {
        let sums = |weight: fn(&Study, usize) -> f64| {
            let cost = |study: &Study, period: usize| weight(study, period) * study.ledger.paid_in(period);
            let add = |sum: &mut f64, period: usize| {
                *sum += cost(baseline, period) - cost(study, period);
                Some(*sum)
            };
            (0..study.instance.periods).scan(0.0, add).collect()
        };
        let discounted = sums(|study, period| study.instance.discount[period]);
        Self { plain: sums(|_, _| 1.0), discounted, noise: 1e-9 * baseline.costs.total() }
    }

    /// Not discounted; `None` if the two plans cost the same throughout.
    pub(super) fn payback(&self) -> Option<Payback> {
        let payback = match self.plain.iter().rposition(|&sum| sum < -self.noise) {
            None => Payback::AtOnce,
            Some(last) if last + 1 == self.plain.len() => Payback::Never,
            Some(last) => Payback::After(last + 2),
        };
        self.plain.iter().any(|sum| sum.abs() > self.noise).then_some(payback)
    }
}

impl Payback {
    pub(super) fn figure(&self, study: &Study) -> String {
        match *self {
            Self::AtOnce => "at once".into(),
            Self::After(periods) => duration(study.instance, periods),
            Self::Never => format!("over {}", duration(study.instance, study.instance.periods)),
        }
    }

    pub(super) fn sentence(&self, study: &Study) -> String {
        match self {
            Self::AtOnce => "It is never behind, so there is no outlay to pay back.".into(),
            Self::After(_) => format!("It pays back in {}.", self.figure(study)),
            Self::Never => "It does not pay back within the horizon.".into(),
        }
    }
}
