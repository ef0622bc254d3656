//! The text that a planner reads after a solve.

use super::calendar::duration;
use super::grid::Grid;
use super::payback::Savings;
use super::study::{paid_items, unit_cost};
use super::{Calendar, Study, scope, story, throughput};
use crate::io::formats::prose;
use crate::model::{Instance, Plan, Status, YearCosts};

/// A baseline with a larger gap could make a saving look larger than it is.
const NOTABLE_GAP: f64 = 1e-3;

/// The status and gap, each site's fate, and the cost by item and year. `instance` is under the plan's scenario.
pub(crate) fn summary(instance: &Instance, plan: &Plan) -> String {
    let mut text = format!("Status    {}: {}\n", plan.status, meaning(plan));
    if let Some(scenario) = &instance.scenario {
        text += &format!("Scenario  {}\n", prose::printable(&scenario.to_string()));
    }
    if plan.objective.is_none() {
        let bound = plan.bound.map(|bound| format!("Bound     {}: no plan costs less\n", prose::quantity(bound)));
        // The reasons why no plan exists say what narrows the routes.
        let scope = if plan.status == Status::Infeasible { String::new() } else { scope_lines(instance) };
        return text + &bound.unwrap_or_default() + &scope;
    }
    match Study::new(instance, plan) {
        Ok(study) => text + &describe(&study),
        Err(violation) => text + &format!("The plan is invalid: {violation}\n"),
    }
}

/// What narrows the problem, as lines of a summary.
pub(crate) fn scope_lines(instance: &Instance) -> String {
    let line = |(at, sentence): (usize, &String)| {
        format!("{:10}{}\n", if at == 0 { "Scope" } else { "" }, prose::printable(sentence))
    };
    scope::sentences(instance).iter().enumerate().map(line).collect()
}

fn meaning(plan: &Plan) -> &'static str {
    match plan.status {
        _ if plan.objective.is_some() && plan.bound.is_none() => "the plan has no bound, so a cheaper one may exist",
        Status::Optimal => "the plan is proved to be within the gap asked for",
        Status::Feasible => "the search stopped early, so a cheaper plan may exist",
        Status::Infeasible => "it is proved that no plan exists",
        Status::Unknown => "the search stopped before it found a plan or proved that there is none",
        Status::Cutoff => "no plan beats the cutoff by more than the gap; dearer plans may exist",
    }
}

fn describe(study: &Study) -> String {
    let calendar = Calendar::new(study.instance, None);
    let mut text = format!("Cost      {} {}\n", study.amount(study.costs.total()), horizon(study));
    if let (Some(bound), Some(gap)) = (study.plan.bound, study.gap()) {
        text += &format!("Bound     {}: no plan costs less\nGap       {gap}\n", study.amount(bound));
    }
    text += &scope_lines(study.instance);
    if let count @ 1.. = study.instance.provenance.warnings.len() {
        text += &format!(
            "Data      {} on the tables: check them before you rely on this plan\n",
            prose::count(count, "warning")
        );
    }
    if study.per_m3().is_some() {
        text += &format!("Per m³    {} in running costs\n", study.with_currency(unit_cost(study.per_m3())));
    }
    text += "\nSites\n";
    text.extend(story::sentences(study, calendar).iter().map(|sentence| format!("  {sentence}\n")));
    text.extend(
        throughput::table(study, calendar).map(|grid| format!("\nThroughput in each site's fullest period\n{grid}")),
    );
    text + &format!("\nCost by year; per m³ leaves out investment and closing\n{}", cost_table(study, calendar))
}

/// What the total covers: `over 10 years, discounted at 8% a year`.
pub(super) fn horizon(study: &Study) -> String {
    let span = format!("over {}", duration(study.instance, study.instance.periods));
    let rate = prose::percent(study.instance.spec.discount_rate);
    if is_discounted(study) { format!("{span}, discounted at {rate} a year") } else { span }
}

fn is_discounted(study: &Study) -> bool {
    study.costs.years.iter().any(|year| year.weight != 1.0)
}

/// One row for each year, not discounted, then the sums (the paper's Tables 1 and 2).
pub(crate) fn cost_table(study: &Study, calendar: Calendar) -> Grid {
    let (items, years) = (paid_items(&[&study.costs]), &study.costs.years);
    let names = items.iter().map(ToString::to_string).chain(["total", "m³", "per m³"].map(String::from));
    let mut grid = Grid::new("year", names);
    let money = |years: &[YearCosts], weight: fn(&YearCosts) -> f64| -> Vec<String> {
        let sums = items.iter().map(|&item| years.iter().map(|year| weight(year) * year.item(item)).sum());
        let total: f64 = years.iter().map(|year| weight(year) * year.total()).sum();
        sums.chain([total]).map(|amount| study.money(amount)).collect()
    };
    let plain = |years: &[YearCosts], per_m3: Option<f64>| {
        let volume: f64 = years.iter().map(|year| year.volume).sum();
        let volume = prose::number(volume, if volume < 1000.0 { 1 } else { 0 });
        money(years, |_| 1.0).into_iter().chain([volume, unit_cost(per_m3)])
    };
    for (index, year) in years.iter().enumerate() {
        grid.push(calendar.year(index), plain(std::slice::from_ref(year), year.per_m3()));
    }
    if years.len() > 1 {
        grid.push("all", plain(years, study.per_m3()));
    }
    if is_discounted(study) {
        grid.push("discounted", money(years, |year| year.weight).into_iter().chain([String::new(), String::new()]));
    }
    grid
}

/// How the plan's cost compares with a baseline's.
pub(crate) fn saving(study: &Study, baseline: &Study) -> String {
    let (before, name) = (baseline.costs.total(), baseline.baseline_name());
    let saved = before - study.costs.total();
    let amount = study.amount(saved.abs());
    let share = if before > 0.0 { format!(" ({:.1}%)", 100.0 * saved.abs() / before) } else { String::new() };
    let cost = study.amount(before);
    let mut text = match saved > 0.0 {
        _ if amount == study.amount(0.0) => format!("The plan costs the same as {name}."),
        true => format!("The plan saves {amount}{share} against {name}, which costs {cost}."),
        false => format!("The plan costs {amount}{share} more than {name}, which costs {cost}."),
    };
    if let Some(payback) = Savings::new(study, baseline).payback().filter(|_| saved > 0.0) {
        text += &format!(" {}", payback.sentence(study));
    }
    if let Some(gap) = baseline.gap().filter(|_| baseline.room_for_gain() > Some(NOTABLE_GAP * before)) {
        text += &format!(" The cost of {name} is proved only to {gap}, so it may be that much too high.");
    }
    if !study.has_data_of(baseline) {
        text += " The two use different demand, rates or prices, so the difference is not due to the decisions alone.";
    }
    text
}
