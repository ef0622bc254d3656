//! Compiles a scenario's budgets and propositions to conditions.

use super::{Budget, Scenario};
use crate::model::budget::is_budget;
use crate::model::spec::InstanceSpec;
use crate::model::validate::amount_fault;
use crate::model::{CostItem, Error, Fault, limits, logic};

/// `spec` has the scenario's prices already.
pub(super) fn add(spec: &mut InstanceSpec, scenario: &Scenario) -> Result<(), Error> {
    if let Some(factor) = scenario.cost.get(&CostItem::Investment) {
        let budgets = spec.conditions.iter_mut().filter(|condition| is_budget(&condition.id));
        budgets.flat_map(|budget| &mut budget.terms).for_each(|term| term.weight *= factor);
    }
    let mut faults = Vec::new();
    for budget in &scenario.budget {
        faults.extend(set_budget(spec, budget).err().map(|cause| Fault::new(budget.to_string(), cause)));
    }
    for (position, text) in scenario.require.iter().enumerate() {
        if scenario.require[..position].contains(text) || spec.term_count() > limits::TERMS {
            continue;
        }
        match logic::conditions(spec, &format!("--require {text}"), text) {
            Ok(conditions) => spec.conditions.extend(conditions),
            Err(cause) if cause.contains('\n') => faults.push(Fault::new("--require", cause)),
            Err(cause) => faults.push(Fault::new(format!("--require {text}"), cause)),
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::from_faults(faults)) }
}

fn set_budget(spec: &mut InstanceSpec, &Budget { amount, years: (first, last) }: &Budget) -> Result<(), String> {
    if let Some(cause) = amount_fault(amount) {
        Err(cause)
    } else if first == 0 || first.max(last) > spec.years() {
        Err(format!("a budget names years, not periods, and those are 1 to {}", spec.years()))
    } else if first > last {
        Err("the first year is after the last".into())
    } else {
        (first..=last).for_each(|year| spec.set_budget(year, amount));
        Ok(())
    }
}
