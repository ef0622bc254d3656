//! Budgets and other conditions (rule 20), and how near the plan comes to their limits.

use super::export::{figure, optional, text};
use super::grid::Grid;
use super::units::Units;
use super::{Calendar, Study};
use crate::io::formats::prose;
use crate::io::tables::Sheet;
use crate::model::{Condition, Instance};

/// The most rules listed on the page; the plan's tables have them all.
const LONGEST: usize = 40;

/// A file may give a budget's id to any row.
fn is_budget(condition: &Condition) -> bool {
    condition.is_budget() && condition.max.is_finite() && condition.min <= 0.0
}

/// As the user wrote it, without the flag that may have brought it in.
fn name(condition: &Condition) -> &str {
    condition.rule().trim_start_matches("--require ")
}

/// What they take from the problem, for beside the proof.
pub(super) fn scope(instance: &Instance) -> Vec<String> {
    let (budgets, others): (Vec<&Condition>, Vec<&Condition>) =
        instance.conditions.iter().partition(|it| is_budget(it));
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
    let mut rules: Vec<&str> = others.iter().map(|condition| name(condition)).collect();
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
pub(super) fn grid(study: &Study, calendar: Calendar) -> Option<Grid> {
    let conditions: Vec<(&Condition, &f64)> =
        study.instance.conditions.iter().zip(&study.ledger.condition_sums).collect();
    let rules: Vec<_> = conditions.chunk_by(|one, next| one.0.rule() == next.0.rule()).collect();
    let mut grid = Grid::new("condition", ["limit", "the plan"]);
    for clauses in rules.iter().take(LONGEST) {
        let (condition, &sum) = clauses[0];
        // The sums of logic and of dates, whose weights are all 1 or -1, mean nothing to their authors.
        let is_weighted = clauses.len() == 1 && condition.terms.iter().any(|term| term.weight.abs() != 1.0);
        let label = prose::printable(name(condition));
        if is_budget(condition) {
            let year = calendar.year(condition.terms[0].period / study.instance.periods_per_year);
            grid.push(format!("budget of year {year}"), [condition.max, sum].map(|amount| study.amount(amount)));
        } else if is_weighted {
            grid.push(label, [condition.range_in_words(), prose::quantity(sum)]);
        } else {
            grid.push(label, [String::new(), "keeps it".into()]);
        }
    }
    if rules.len() > LONGEST {
        grid.push(format!("and {} more", rules.len() - LONGEST), vec![String::new(); 2]);
    }
    (!rules.is_empty()).then_some(grid)
}
