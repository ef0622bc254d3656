//! The top of the report, for a board: the decision with its dates, why, and what it costs and saves, rounded.

use maud::{Markup, html};

use super::{list, scope_line, warnings_line};
use crate::io::report::baseline::Difference;
use crate::io::report::summary::horizon;
use crate::io::report::verdict::Verdict;
use crate::io::report::{Baseline, Calendar, Designs, Study, scope, story, why};
use crate::model::Status;

pub(super) fn section(
    study: &Study,
    baseline: Option<&Baseline>,
    designs: Option<&Designs>,
    calendar: Calendar,
) -> Markup {
    let rounded = |amount: f64| study.units.rounded(amount);
    let difference = baseline.and_then(Baseline::difference);
    let reasons = why::sentences(study, baseline, designs, calendar);
    html! {
        section #decision {
            h1 { (story::headline(study)) }
            p.lead {
                @for sentence in baseline.iter().flat_map(|it| it.sentences(study, &rounded)) { (sentence) " " }
                @if baseline.is_some() { "In all, the plan" } @else { "The plan" } " costs " (rounded(study.costs.total())) " " (horizon(study))
                @if study.residual() > 0.0 { ", net of " (rounded(study.residual())) " in residual values at the end" } "."
            }
            (warnings_line(study.instance))
            div.tiles { @for (id, figure, label) in tiles(study, difference) { div { b id=(id) { (figure) } span { (label) } } } }
            div.columns {
                div #dates { h3 { "What happens, and when" } (list(&story::outline(study, calendar))) }
                @if !reasons.is_empty() { div #why { h3 { "Why" } (list(&reasons)) } }
            }
            (scope_line(study.instance, &proof(study), scope::outline))
        }
    }
}

/// The id, figure and label of each.
fn tiles(study: &Study, difference: Option<&Difference>) -> Vec<(&'static str, String, String)> {
    let (units, mut tiles) = (&study.units, Vec::new());
    if let Some(difference) = difference.filter(|difference| difference.is_due_to_decisions()) {
        let (id, label) =
            if difference.verdict == Verdict::Cheaper { ("saving", "saved against") } else { ("extra", "more than") };
        tiles.push((id, units.rounded(difference.cost_less_plan.abs()), format!("{label} {}", difference.name())));
        tiles
            .extend(difference.payback(study).map(|payback| ("payback", payback.figure(study), "payback time".into())));
    }
    if study.outlay() > 0.0 {
        tiles.push(("outlay", units.rounded(study.outlay()), "to invest and close".into()));
    }
    tiles.push(("total", units.rounded(study.costs.total()), "total cost".into()));
    if let Some(per_m3) = study.per_m3() {
        let cost = units.with_currency(units.unit_cost(Some(per_m3)));
        tiles.push(("per-volume", cost, format!("running cost {}", units.per_volume())));
    }
    tiles
}

fn proof(study: &Study) -> String {
    let rivals = if study.instance.scenario.is_some() { "no plan of this scenario" } else { "no plan" };
    let opening = if study.plan.status == Status::Feasible { "The search stopped early, but it" } else { "It" };
    match study.gap() {
        Some(gap) if gap == "0%" => format!("It is proved that {rivals} is cheaper."),
        Some(gap) => format!("{opening} is proved that {rivals} is cheaper by more than {gap}."),
        None => "The plan keeps every rule, but has no bound, so a cheaper one may exist.".into(),
    }
}
