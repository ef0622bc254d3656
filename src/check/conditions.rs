//! Rules 16 and 20, and the designs that a scenario leaves out: the rules that tie sites together.

use super::{Ledger, Rule, Violation};
use crate::model::{CONDITION_TOLERANCE, ConditionTerm, Event, Instance};

pub(super) fn check(instance: &Instance, ledger: &mut Ledger) -> Result<(), Violation> {
    check_site_limits(instance, ledger)?;
    check_conditions(instance, ledger)?;
    let design = ledger.sites.map(|states| states[instance.design_period()].mode);
    Rule::Scenario.require(!instance.excluded_designs.contains(&design), || {
        format!("the sites' modes in period {} are those of a design that is left out", instance.design_period() + 1)
    })
}

fn check_site_limits(instance: &Instance, ledger: &Ledger) -> Result<(), Violation> {
    for (index, limit) in instance.site_limits.iter().enumerate() {
        for t in limit.periods.clone() {
            let count = limit.sites.iter().filter(|&&site| limit.counts(ledger.sites[site][t].mode)).count();
            Rule::SiteLimit.require((limit.min..=limit.max).contains(&count), || {
                let (name, range) = (instance.site_limit_name(index), limit.range_in_words());
                format!("{name} asks for {range}, but period {} has {count}", t + 1)
            })?;
        }
    }
    Ok(())
}

fn check_conditions(instance: &Instance, ledger: &mut Ledger) -> Result<(), Violation> {
    for condition in &instance.conditions {
        let holding = condition.terms.iter().filter(|term| holds(instance, ledger, term));
        let total = holding.fold(0.0, |sum, term| sum + term.weight);
        ledger.condition_sums.push(total);
        let allowed = condition.min - CONDITION_TOLERANCE..=condition.max + CONDITION_TOLERANCE;
        Rule::Condition.require(allowed.contains(&total), || {
            let (rule, range) = (condition.rule(), condition.range_in_words());
            if condition.is_budget() {
                return format!("the {rule} is {range}, but the plan invests {total}");
            }
            let first = condition.terms.iter().map(|term| term.period + 1).min().unwrap_or(1);
            let part = if rule == condition.id { String::new() } else { format!(" in a clause from period {first}") };
            format!("condition {rule:?} asks for {range}{part}, but the weights of its terms that hold come to {total}")
        })?;
    }
    Ok(())
}

fn holds(instance: &Instance, ledger: &Ledger, term: &ConditionTerm) -> bool {
    let states = &ledger.sites[term.site];
    let now = &states[term.period];
    let before = term.period.checked_sub(1).map_or(instance.sites[term.site].initial, |t| states[t].mode);
    match term.event {
        Event::Is(mode) => now.mode == mode,
        Event::Opens(mode) => now.mode == mode && before != mode,
        Event::Closes(mode) => now.mode != mode && before == mode,
        Event::Builds(module) => now.built == Some(module),
    }
}
