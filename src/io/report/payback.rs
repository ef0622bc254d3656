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
            // A residual value is no cash, so it repays nothing.
            let cash = |study: &Study, t: usize| study.ledger.paid_in(t) + study.ledger.network(t, |it| it.residual);
            let cost = |study: &Study, period: usize| weight(study, period) * cash(study, period);
            let add = |sum: &mut f64, period: usize| {
                *sum += cost(baseline, period) - cost(study, period);
                Some(*sum)
            };
            (0..study.instance.periods).scan(0.0, add).collect()
        };
        let discounted = sums(|study, period| study.instance.discount[period]);
        Self { plain: sums(|_, _| 1.0), discounted, noise: 1e-9 * baseline.costs.total() }
    }

    /// Not discounted.
    pub(super) fn payback(&self) -> Payback {
        match self.plain.iter().rposition(|&sum| sum < -self.noise) {
            None => Payback::AtOnce,
            Some(last) if last + 1 == self.plain.len() => Payback::Never,
            Some(last) => Payback::After(last + 2),
        }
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
            Self::AtOnce if study.outlay() > 0.0 => "What it has saved covers its outlay at every date.".into(),
            Self::AtOnce => "It is never behind, so there is no outlay to pay back.".into(),
            Self::After(_) => format!("It pays back in {}.", self.figure(study)),
            Self::Never => "It does not pay back within the horizon.".into(),
        }
    }
}
