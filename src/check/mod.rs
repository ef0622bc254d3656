//! Verifies and prices a plan from any source. It shares no logic with the search.

mod conditions;
mod flows;
mod ledger;
mod runs;
mod sites;
mod subject;
mod violation;

use rustc_hash::FxHashMap;

pub(crate) use ledger::Ledger;
#[cfg(feature = "cli")]
pub(crate) use ledger::SiteState;
pub use violation::{Rule, Violation};

use crate::model::{Costs, FORMAT, Instance, Plan};

/// Checks a plan against every rule of the model and the forced terms of its scenario, and prices it.
///
/// The plan's `objective` must be its cost, and its `bound` no higher. The scenario that the plan records is applied
/// first, unless the instance is under one already.
pub fn check(instance: &Instance, plan: &Plan) -> Result<Costs, Violation> {
    let instance = instance.as_seen_by(plan).map_err(|error| Rule::Scenario.broken(error.to_string()))?;
    Ok(verify(&instance, plan)?.costs(&instance))
}

/// [`check`] on the instance just as it is given, keeping all that was learnt.
pub(crate) fn verify(instance: &Instance, plan: &Plan) -> Result<Ledger, Violation> {
    Rule::PlanFile.require(plan.format == FORMAT, || format!("its format is {}, not {FORMAT}", plan.format))?;
    let no_plan = || Rule::PlanFile.broken(format!("it holds no plan; its status is {}", plan.status));
    let objective = plan.objective.ok_or_else(no_plan)?;
    let ledger = audit(instance, plan)?;
    let cost = ledger.costs(instance).total();
    let slack = 1e-7 * cost + 1e-3;
    Rule::Objective.require(cost.is_finite() && (cost - objective).abs() <= slack, || {
        format!("the plan states {objective}, but costs {cost}")
    })?;
    let bound = plan.bound.unwrap_or(0.0);
    Rule::Bound.require(bound <= cost + slack, || format!("{bound} is above the plan's own cost of {cost}"))?;
    Ok(ledger)
}

/// Checks the decisions alone, whatever the plan says of its objective, bound and scenario.
/// `audit(instance, plan)?.costs(instance)` prices a plan that has no objective yet.
pub(crate) fn audit(instance: &Instance, plan: &Plan) -> Result<Ledger, Violation> {
    let mut ledger = Ledger::new(instance);
    sites::check(instance, &plan.sites, &mut ledger)?;
    conditions::check(instance, &mut ledger)?;
    runs::check(instance, &plan.runs, &mut ledger)?;
    flows::check(instance, &plan.shipments, &mut ledger)?;
    Ok(ledger)
}

/// Finds the items of one list by the ids that a plan calls them.
fn by_id<'a, I>(ids: impl Iterator<Item = I>, names: impl Iterator<Item = &'a String>) -> FxHashMap<&'a str, I> {
    names.map(String::as_str).zip(ids).collect()
}

/// A period of the plan file, counted from 0; `None` outside the horizon.
fn period_index(instance: &Instance, period: usize) -> Option<usize> {
    period.checked_sub(1).filter(|&index| index < instance.periods)
}
