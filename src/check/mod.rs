//! Verifies and prices a plan from any source. It shares no logic with the search.

mod conditions;
mod flows;
mod futures;
mod ledger;
mod runs;
mod sites;
mod subject;
mod violation;

use rustc_hash::FxHashMap;

pub(crate) use futures::verify_futures;
pub(crate) use ledger::Ledger;
pub(crate) use ledger::SiteState;
pub use violation::{Rule, Violation};

use crate::model::{Costs, FORMAT, Instance, Plan};

/// Checks a plan against every rule of the model and the forced terms of its scenario, and prices it.
///
/// The plan's `objective` must be its cost, and its `bound` no higher. The scenario that the plan records is applied
/// first, unless the instance is under one already. With futures, the costs are the expected ones.
pub fn check(instance: &Instance, plan: &Plan) -> Result<Costs, Violation> {
    let instance = instance.as_seen_by(plan).map_err(|error| Rule::Scenario.broken(error.to_string()))?;
    if instance.futures.is_empty() {
        Ok(verify(&instance, plan)?.costs(&instance))
    } else {
        Ok(Costs::expected(&instance, &verify_futures(&instance, plan)?))
    }
}

/// [`check`] on an ordinary instance just as it is given, keeping all that was learnt.
pub(crate) fn verify(instance: &Instance, plan: &Plan) -> Result<Ledger, Violation> {
    let objective = check_file(plan)?;
    let ledger = audit(instance, plan)?;
    check_claims(objective, plan.bound, ledger.costs(instance).total())?;
    Ok(ledger)
}

/// Returns the objective that the plan states.
fn check_file(plan: &Plan) -> Result<f64, Violation> {
    Rule::PlanFile.require(plan.format == FORMAT, || format!("its format is {}, not {FORMAT}", plan.format))?;
    plan.objective.ok_or_else(|| Rule::PlanFile.broken(format!("it holds no plan; its status is {}", plan.status)))
}

fn check_claims(objective: f64, bound: Option<f64>, cost: f64) -> Result<(), Violation> {
    let (bound, slack) = (bound.unwrap_or(0.0), 1e-7 * cost + 1e-3);
    Rule::Objective.require(cost.is_finite() && (cost - objective).abs() <= slack, || {
        format!("the plan states {objective}, but costs {cost}")
    })?;
    Rule::Bound.require(bound <= cost + slack, || format!("{bound} is above the plan's own cost of {cost}"))
}

/// Checks the decisions alone, and makes their cost the plan's objective, and that of each of its futures.
pub(crate) fn reprice(instance: &Instance, plan: &mut Plan) -> Result<f64, Violation> {
    let costs = if instance.futures.is_empty() {
        audit(instance, plan)?.costs(instance)
    } else {
        let costs = futures::audit_futures(instance, plan)?;
        plan.futures.iter_mut().zip(&costs).for_each(|(future, costs)| future.objective = costs.total());
        Costs::expected(instance, &costs)
    };
    Ok(*plan.objective.insert(costs.total()))
}

/// Checks the decisions alone, whatever the plan says of its objective, bound and scenario.
/// `audit(instance, plan)?.costs(instance)` prices a plan that has no objective yet.
pub(crate) fn audit(instance: &Instance, plan: &Plan) -> Result<Ledger, Violation> {
    Rule::Futures.require(instance.futures.is_empty(), || "the instance has futures, but one is needed here".into())?;
    Rule::Futures.require(plan.futures.is_empty() || !plan.sites.is_empty(), || {
        "the plan has futures, but the instance has none".into()
    })?;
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
