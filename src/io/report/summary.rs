//! The text that a planner reads after a solve.

use super::calendar::duration;
use super::fleet::Fleet;
use super::grid::Grid;
use super::study::paid_items;
use super::{Baseline, Calendar, Designs, Study, conditions, scope, shortage, story, throughput};
use crate::io::formats::prose;
use crate::model::{Instance, Plan, Status, YearCosts};

/// The summary of a plan by itself. `instance` is under the plan's scenario.
pub(crate) fn summary(instance: &Instance, plan: &Plan) -> String {
    let calendar = Calendar::new(instance, None);
    match plan.objective.map(|_| Study::new(instance, plan)) {
        None => summary_without_plan(instance, plan, &[], calendar),
        Some(Ok(study)) => summary_of(&study, None, None, calendar),
        Some(Err(violation)) => status_lines(instance, plan) + &format!("The plan is invalid: {violation}\n"),
    }
}

/// The status and gap, each site's fate, the cost by item and year, and how the plan compares with others.
pub(crate) fn summary_of(
    study: &Study,
    baseline: Option<&Baseline>,
    designs: Option<&Designs>,
    calendar: Calendar,
) -> String {
    let mut text = status_lines(study.instance, study.plan) + &describe(study, calendar);
    if let Some(baseline) = baseline {
        text += &format!("\n{}\n", baseline.paragraph(study, calendar));
        text.extend(baseline.reasons().iter().map(|reason| format!("  {reason}\n")));
    }
    text + &designs.map(|designs| format!("\n{designs}")).unwrap_or_default()
}

pub(crate) fn summary_without_plan(instance: &Instance, plan: &Plan, reasons: &[String], calendar: Calendar) -> String {
    let mut text = status_lines(instance, plan);
    text.extend(plan.bound.map(|bound| format!("Bound     {}: no plan costs less\n", prose::quantity(bound))));
    // The reasons why no plan exists say what narrows the routes.
    if plan.status != Status::Infeasible {
        text += &scope_lines(instance);
    }
    text + &section("Why there is no plan", &shortage::with_shortage(reasons, instance, calendar))
}

fn status_lines(instance: &Instance, plan: &Plan) -> String {
    let scenario = instance.scenario.as_ref().map(|it| format!("Scenario  {}\n", prose::printable(&it.to_string())));
    format!("Status    {}: {}\n{}", plan.status, meaning(plan), scenario.unwrap_or_default())
}

/// Nothing if there are no sentences.
fn section(title: &str, sentences: &[String]) -> String {
    let lines: String = sentences.iter().map(|sentence| format!("  {sentence}\n")).collect();
    if lines.is_empty() { lines } else { format!("\n{title}\n{lines}") }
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

fn describe(study: &Study, calendar: Calendar) -> String {
    let units = &study.units;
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
        let cost = units.with_currency(units.unit_cost(study.per_m3()));
        text += &format!("Per {:5} {cost} in running costs\n", units.volume.singular);
    }
    if study.residual() > 0.0 {
        text += &format!("Residual  {} is taken off the last year's investment\n", study.amount(study.residual()));
    }
    text += &section("Sites", &story::sentences(study, calendar));
    text.extend(
        throughput::table(study, calendar).map(|grid| format!("\nThroughput in each site's fullest period\n{grid}")),
    );
    let overflow = throughput::overflow(study, "the plan", calendar, &|amount| study.amount(amount));
    text.extend(overflow.map(|sentence| format!("  {sentence} That is part of the rent.\n")));
    text.extend(conditions::grid(study, calendar).map(|grid| format!("\nBudgets and conditions\n{grid}")));
    let fleet = Fleet::new(study);
    text.extend(fleet.grid().map(|grid| format!("\nTrips to stores, {}\n{grid}", fleet.way_back())));
    let (per_volume, years) = (units.per_volume(), cost_table(study, calendar));
    text + &format!("\nCost by year; {per_volume} leaves out investment and closing\n{years}")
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
    let (items, years, units) = (paid_items(&[&study.costs]), &study.costs.years, &study.units);
    let names =
        items.iter().map(ToString::to_string).chain(["total".into(), units.volume.plural.clone(), units.per_volume()]);
    let mut grid = Grid::new("year", names);
    let money = |years: &[YearCosts], weight: fn(&YearCosts) -> f64| -> Vec<String> {
        let sums = items.iter().map(|&item| years.iter().map(|year| weight(year) * year.item(item)).sum());
        let total: f64 = years.iter().map(|year| weight(year) * year.total()).sum();
        sums.chain([total]).map(|amount| study.money(amount)).collect()
    };
    let plain = |years: &[YearCosts], per_m3: Option<f64>| {
        let volume = units.volume.figure(years.iter().map(|year| year.volume).sum());
        money(years, |_| 1.0).into_iter().chain([volume, units.unit_cost(per_m3)])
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
    grid.without_zero_columns()
}
