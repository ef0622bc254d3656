//! Budgets and other conditions (rule 20), and how near the plan comes to their limits.

use super::Study;
use super::export::{figure, optional, text};
use super::grid::Grid;
use super::units::Units;
use crate::io::formats::prose;
use crate::io::tables::Sheet;
use crate::model::{Condition, Instance};

/// The most rules listed on the page; the plan's tables have them all.
const LONGEST: usize = 40;

/// What they take from the problem, for beside the proof.
pub(super) fn scope(instance: &Instance) -> Vec<String> {
    let (budgets, others): (Vec<&Condition>, Vec<&Condition>) =
        instance.conditions.iter().partition(|it| it.is_budget());
    let units = Units::of(instance);
    let limits = || budgets.iter().map(|budget| budget.max);
    let budget = limits().reduce(f64::min).zip(limits().reduce(f64::max)).map(|(lowest, highest)| {
        let amount = |limit: f64| units.with_currency(prose::quantity(limit));
        let range =
            if lowest == highest { amount(lowest) } else { format!("{} to {}", amount(lowest), amount(highest)) };
        let years = instance.periods.div_ceil(instance.periods_per_year);
        let when =
            if budgets.len() < years { format!(", in {} of the {years} years", budgets.len()) } else { "".into() };
        format!("Investments must stay within a budget of {range} a year{when}.")
    });
    let mut rules: Vec<&str> = others.iter().map(|condition| condition.rule()).collect();
    rules.dedup();
    let names = prose::list(rules.iter().map(|rule| format!("\"{}\"", prose::printable(rule))));
    let noun = if rules.len() == 1 { "condition" } else { "conditions" };
    budget
        .into_iter()
        .chain((!rules.is_empty()).then(|| format!("The network must keep the {noun} {names}.")))
        .collect()
}

pub(super) fn sheet(study: &Study) -> Sheet {
    let mut sheet = Sheet::new("plan_conditions", ["condition", "value", "min", "max"]);
    for (condition, &sum) in study.instance.conditions.iter().zip(&study.ledger.condition_sums) {
        let [min, max] = [condition.min, condition.max].map(|limit| optional(limit.is_finite().then_some(limit)));
        sheet.push([text(&condition.id), figure(sum), min, max]);
    }
    sheet
}

/// A row for each rule as the user wrote it; `None` if there are none.
pub(super) fn grid(study: &Study) -> Option<Grid> {
    let conditions: Vec<(&Condition, &f64)> =
        study.instance.conditions.iter().zip(&study.ledger.condition_sums).collect();
    let rules: Vec<_> = conditions.chunk_by(|one, next| one.0.rule() == next.0.rule()).collect();
    let mut grid = Grid::new("condition", ["asks for", "the plan has"]);
    for clauses in rules.iter().take(LONGEST) {
        let (condition, &sum) = clauses[0];
        let cells = match () {
            _ if condition.is_budget() => [format!("at most {}", study.amount(condition.max)), study.amount(sum)],
            _ if condition.rule() == condition.id => [condition.range_in_words(), prose::quantity(sum)],
            // The sums of a proposition's clauses mean nothing to its author.
            _ => ["true".into(), "true".into()],
        };
        grid.push(prose::printable(condition.rule()), cells);
    }
    if rules.len() > LONGEST {
        grid.push(format!("and {} more", rules.len() - LONGEST), vec![String::new(); 2]);
    }
    (!rules.is_empty()).then_some(grid)
}
