//! Linear rows over the sites' Boolean terms (rule 20). Budgets, dates of availability and logic are all conditions.

use super::{Mode, ModuleId, SiteId};

/// By how much the weights may miss a condition's `min` or `max`.
pub(crate) const CONDITION_TOLERANCE: f64 = 1e-6;

/// The weights of the terms that hold add up to between `min` and `max`, within [`CONDITION_TOLERANCE`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub id: String,
    /// A term may recur.
    pub terms: Vec<ConditionTerm>,
    /// −∞ where there is no limit.
    pub min: f64,
    /// ∞ where there is no limit.
    pub max: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ConditionTerm {
    pub site: SiteId,
    /// Any period of the horizon. Outside reviews only [`Event::Is`] can hold.
    pub period: usize,
    pub event: Event,
    pub weight: f64,
}

/// What a term says of a site in a period. It names only modes and modules that the site can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Event {
    Is(Mode),
    /// It is in this operating mode, and was not in the period before.
    Opens(Mode),
    /// It was in this operating mode in the period before, and is not.
    Closes(Mode),
    Builds(ModuleId),
}

impl Condition {
    /// What the user knows it by: its id, without the ` [3]` that numbers the clauses of a proposition.
    pub(crate) fn rule(&self) -> &str {
        let split = self.id.strip_suffix(']').and_then(|rest| rest.rsplit_once(" ["));
        split.filter(|(_, number)| number.parse::<usize>().is_ok()).map_or(&self.id, |(rule, _)| rule)
    }

    pub(crate) fn is_budget(&self) -> bool {
        super::budget::is_budget(&self.id)
    }

    /// What it asks of the sum of its weights, such as "at most 3".
    pub(crate) fn range_in_words(&self) -> String {
        match (self.min, self.max) {
            (min, f64::INFINITY) => format!("at least {min}"),
            (f64::NEG_INFINITY, max) => format!("at most {max}"),
            (min, max) if min == max => format!("exactly {min}"),
            (min, max) => format!("from {min} to {max}"),
        }
    }
}
