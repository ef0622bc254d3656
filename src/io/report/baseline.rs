//! What a plan is set against, and what may be said of the difference.

use super::calendar::duration;
use super::payback::{Payback, Savings};
use super::study::is_current_network;
use super::units::share;
use super::verdict::{Standing, Verdict};
use super::{Calendar, Study, shortage, throughput};
use crate::model::{Instance, Status};

/// The baseline's gap is pointed out if it could take away this share of the saving.
const NOTABLE_SHARE: f64 = 0.01;

pub(crate) enum Baseline<'a> {
    Planned(Box<Difference<'a>>),
    /// Its search ended with this status and no plan. `reasons` say why none exists.
    Unplanned {
        instance: &'a Instance,
        status: Status,
        reasons: Vec<String>,
    },
}

pub(crate) struct Difference<'a> {
    pub(super) baseline: Study<'a>,
    /// Of the plan against the baseline.
    pub(super) verdict: Verdict,
    /// Whether both have the same demand, rates and prices.
    pub(super) is_like_for_like: bool,
    /// The baseline's cost and its bound, each less the plan's cost.
    pub(super) cost_less_plan: f64,
    bound_less_plan: f64,
}

impl<'a> Baseline<'a> {
    pub(crate) fn planned(study: &Study, baseline: Study<'a>) -> Self {
        let (after, before) = (Standing::of(study), Standing::of(&baseline));
        Self::Planned(Box::new(Difference {
            baseline,
            verdict: after.against(&before),
            is_like_for_like: after.has_data_of(&before),
            cost_less_plan: before.cost - after.cost,
            bound_less_plan: before.bound - after.cost,
        }))
    }

    pub(super) fn difference(&self) -> Option<&Difference<'a>> {
        match self {
            Self::Planned(difference) => Some(difference),
            Self::Unplanned { .. } => None,
        }
    }

    pub(super) fn instance(&self) -> &Instance {
        match self {
            Self::Planned(difference) => difference.baseline.instance,
            Self::Unplanned { instance, .. } => instance,
        }
    }

    /// How the plan compares, with amounts written by `amount`.
    pub(super) fn sentences(&self, study: &Study, amount: &dyn Fn(f64) -> String) -> Vec<String> {
        let name = name_of(self.instance());
        match self {
            Self::Planned(difference) => difference.sentences(study, amount),
            Self::Unplanned { status: Status::Infeasible, .. } => {
                vec![format!("No saving can be stated, as {name} has no plan that keeps the rules.")]
            }
            Self::Unplanned { .. } => {
                vec![format!("No saving is stated, as the search stopped before it found a plan for {name}.")]
            }
        }
    }

    /// When and by how much it runs out of throughput, whether or not it may pay for the overflow.
    pub(super) fn throughput(&self, calendar: Calendar, amount: &dyn Fn(f64) -> String) -> Vec<String> {
        match self {
            Self::Planned(it) => throughput::overflow(&it.baseline, it.name(), calendar, amount).into_iter().collect(),
            Self::Unplanned { instance, reasons, .. } => shortage::sentences(instance, reasons, calendar),
        }
    }

    /// Both of these with exact amounts, as one paragraph.
    pub(super) fn paragraph(&self, study: &Study, calendar: Calendar) -> String {
        let amount = |amount: f64| study.amount(amount);
        [self.sentences(study, &amount), self.throughput(calendar, &amount)].concat().join(" ")
    }

    /// What else is known of why it has no plan.
    pub(super) fn reasons(&self) -> &[String] {
        match self {
            Self::Planned(_) => &[],
            Self::Unplanned { reasons, .. } => reasons,
        }
    }
}

/// What a baseline under this instance's scenario is called.
pub(super) fn name_of(instance: &Instance) -> &'static str {
    if is_current_network(instance) { "today's network" } else { "the baseline" }
}

impl Difference<'_> {
    pub(super) fn name(&self) -> &'static str {
        name_of(self.baseline.instance)
    }

    /// Whether the decisions alone are proved to change the cost.
    pub(super) fn is_due_to_decisions(&self) -> bool {
        self.is_like_for_like && self.verdict.is_real_difference()
    }

    /// The only source of any figure that is called a saving.
    pub(super) fn saving(&self) -> Option<f64> {
        (self.is_like_for_like && self.verdict == Verdict::Cheaper).then_some(self.cost_less_plan)
    }

    /// What would remain of the saving if the baseline cost only its bound.
    pub(super) fn least_saving(&self) -> Option<f64> {
        self.saving().map(|_| self.bound_less_plan)
    }

    pub(super) fn payback(&self, study: &Study) -> Option<Payback> {
        self.saving().map(|_| Savings::new(study, &self.baseline).payback())
    }

    fn sentences(&self, study: &Study, amount: &dyn Fn(f64) -> String) -> Vec<String> {
        let (name, before, change) = (self.name(), self.baseline.costs.total(), self.cost_less_plan.abs());
        let share = if before > 0.0 { format!(" ({})", share(change / before)) } else { String::new() };
        let (change, rival) = (amount(change) + &share, format!("{name}, which costs {}", amount(before)));
        let mut sentences = vec![match self.verdict {
            Verdict::Cheaper if self.is_like_for_like => format!(
                "The plan saves {change} over {} against {rival}.",
                duration(study.instance, study.instance.periods)
            ),
            Verdict::Cheaper => format!("The plan costs {change} less than {rival}."),
            Verdict::Dearer => format!("The plan costs {change} more than {rival}."),
            Verdict::SameCost => format!("There is no saving: the plan costs the same as {name}."),
            Verdict::SameDesign => format!("There is no saving: the plan has the same sites and modules as {name}."),
            Verdict::WithinGaps => format!(
                "No saving is proved: the plan and {name} differ by less than the solver's gaps. \
                 A search to a smaller gap could tell them apart."
            ),
        }];
        sentences.extend(self.payback(study).map(|payback| payback.sentence(study)));
        let least = self.least_saving().filter(|&least| is_notably_less(least, self.cost_less_plan));
        sentences.extend(least.zip(self.baseline.gap()).map(|(least, gap)| {
            format!("The cost of {name} is proved only to {gap}, so the saving may be as low as {}.", amount(least))
        }));
        if !self.is_like_for_like {
            sentences.push(
                "The two use different demand, rates or prices, so the difference is not due to the decisions alone."
                    .into(),
            );
        }
        sentences
    }
}

/// Whether the least that a saving can be is worth saying beside it.
pub(super) fn is_notably_less(least: f64, saving: f64) -> bool {
    least < (1.0 - NOTABLE_SHARE) * saving
}
