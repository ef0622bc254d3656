//! The report: one page that needs no network. Only the map needs a script; the rest is plain HTML and SVG.

mod assumptions;
mod basemap;
mod chart;
mod curve;
mod designs;
mod distances;
mod goods;
mod items;
mod map;
mod network;
mod savings;
mod timeline;

use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::calendar::duration;
use super::grid::Grid;
use super::payback::Savings;
use super::study::unit_cost;
use super::summary::horizon;
use super::{Calendar, Curve, Designs, Study, cost_table, saving, scope, story, throughput};
use crate::io::formats::{atomic, prose};
use crate::model::{Error, Instance, Plan, Scenario, Status};

pub(crate) struct Page(Markup);

/// A plan with the name of its column or panel. The baseline, if there is one, comes first.
struct Side<'a> {
    name: &'static str,
    study: &'a Study<'a>,
}

impl Page {
    pub(crate) fn of_plan(
        study: &Study,
        baseline: Option<&Study>,
        designs: Option<&Designs>,
        calendar: Calendar,
    ) -> Self {
        let before = baseline.map(|study| Side { name: study.baseline_name(), study });
        let sides: Vec<Side> = before.into_iter().chain([Side { name: "the plan", study }]).collect();
        let body = html! {
            (decision(study, baseline, calendar))
            @if let Some(designs) = designs { (designs::section(study, designs)) }
            (map::section(&sides, calendar))
            @if let Some(baseline) = baseline { (savings::section(study, baseline, calendar)) }
            (timeline::section(study, calendar))
            (distances::section(&sides))
            @if let Some(grid) = throughput::table(study, calendar) {
                section #throughput {
                    h2 { "Throughput against its limit" }
                    p.note { "What each site delivers and sends in the plan, in its fullest period." }
                    (table(&grid))
                }
            }
            (items::section(&sides))
            section #years {
                h2 { "Cost by year" }
                p.note { "Each year's row is not discounted" (study.in_currency()) ". The cost per m³ leaves out investment and closing." }
                @for side in &sides {
                    figure { figcaption { (side.name) } (table(&cost_table(side.study, calendar))) }
                }
            }
            (goods::section(&sides, calendar))
            (assumptions::section(study, baseline))
            script { (PreEscaped(include_str!("map.js"))) (PreEscaped(include_str!("zoom.js"))) }
        };
        Self::around(study.instance, body)
    }

    /// The page for an outcome with no plan, so that an earlier report is not taken for this one's.
    pub(crate) fn without_plan(instance: &Instance, plan: &Plan, reasons: &[String]) -> Self {
        let headline = match plan.status {
            Status::Infeasible => "No plan exists",
            Status::Cutoff => "No plan beats the cutoff",
            _ => "The search stopped before it found a plan",
        };
        let body = html! {
            h1 { (headline) }
            @if let Some(scenario) = &instance.scenario { p { "Scenario: " code { (scenario) } } }
            ul #reasons { @for reason in reasons { li { (reason) } } }
            (warnings(instance))
        };
        Self::around(instance, body)
    }

    pub(crate) fn of_curve(instance: &Instance, curve: &Curve, scenario: &Scenario) -> Self {
        Self::around(instance, curve::body(instance, curve, scenario))
    }

    pub(super) fn into_string(self) -> String {
        self.0.into_string()
    }

    pub(crate) fn write(&self, path: &Path) -> Result<(), Error> {
        atomic::write(path, |out| out.write_all(self.0.0.as_bytes()))
    }

    fn around(instance: &Instance, body: Markup) -> Self {
        let name = instance.name().unwrap_or("Distribution network");
        let size = [(instance.stores.len(), "store"), (instance.sites.len(), "site")];
        let currency = instance.provenance.currency.as_deref().unwrap_or("the instance's own unit");
        Self(html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
                    title { (name) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    header { b { (name) } @for (count, noun) in size { " · " (prose::count(count, noun)) } " · " (duration(instance, instance.periods)) }
                    main { (body) }
                    footer { "Made by depotree " (env!("CARGO_PKG_VERSION")) ". Money is in " (currency) "." }
                }
            }
        })
    }
}

fn decision(study: &Study, baseline: Option<&Study>, calendar: Calendar) -> Markup {
    let total = study.costs.total();
    let tile = |id: &str, figure: &str, label: &str| html! { div { b id=(id) { (figure) } span { (label) } } };
    html! {
        section #decision {
            h1 { (story::headline(study)) }
            p.lead {
                @if let Some(baseline) = baseline { (saving(study, baseline)) " In all, the plan" } @else { "The plan" }
                " costs " (study.amount(total)) " " (horizon(study)) ". " (proof(study))
            }
            (caveats(study.instance))
            div.tiles {
                @if let Some(baseline) = baseline {
                    @let saved = baseline.costs.total() - total;
                    @let label = if saved < 0.0 { "more than" } else { "saved against" };
                    (tile("saving", &study.amount(saved.abs()), &format!("{label} {}", baseline.baseline_name())))
                    @if let Some(payback) = Savings::new(study, baseline).payback().filter(|_| saved > 0.0) {
                        (tile("payback", &payback.figure(study), "payback time"))
                    }
                }
                (tile("total", &study.amount(total), "total cost"))
                (tile("per-m3", &study.with_currency(unit_cost(study.per_m3())), "running cost per m³"))
                (tile("gap", study.gap().as_deref().unwrap_or("none"), "proven gap"))
            }
            ul { @for sentence in story::sentences(study, calendar) { li { (sentence) } } }
            @let unusual = baseline.filter(|baseline| !(baseline.is_current_network() && baseline.has_data_of(study)));
            @for (label, study) in [("Scenario", Some(study)), ("Baseline", unusual)] {
                @if let Some(scenario) = study.and_then(|study| study.instance.scenario.as_ref()) {
                    p.note { (label) ": " code { (scenario) } }
                }
            }
        }
    }
}

/// What stands beside every gap.
fn caveats(instance: &Instance) -> Markup {
    let scope = scope::sentences(instance);
    html! {
        @if !scope.is_empty() { p #scope { b { "What the proof covers. " } (scope.join(" ")) } }
        (warnings(instance))
    }
}

fn warnings(instance: &Instance) -> Markup {
    let warnings = &instance.provenance.warnings;
    html! {
        @if !warnings.is_empty() {
            div #warnings { b { "Check these in the data first" } ul { @for warning in warnings { li { (warning) } } } }
        }
    }
}

fn proof(study: &Study) -> String {
    let rivals = if study.instance.scenario.is_some() { "no plan of this scenario" } else { "no plan" };
    match (study.gap(), study.room_for_gain()) {
        (Some(gap), _) if gap == "0%" => format!("It is proved that {rivals} is cheaper."),
        (Some(gap), Some(room)) => {
            let opening = if study.plan.status == Status::Feasible { "The search stopped early, but it" } else { "It" };
            format!("{opening} is proved that {rivals} is cheaper by more than {gap} ({}).", study.amount(room))
        }
        _ => "It keeps every rule, but has no bound, so a cheaper plan may exist.".into(),
    }
}

fn table(grid: &Grid) -> Markup {
    html! {
        div.scroll { table {
            thead { tr { @for name in &grid.rows[0] { th scope="col" { (name) } } } }
            tbody { @for row in &grid.rows[1..] {
                tr { th scope="row" { (row[0]) } @for cell in &row[1..] { td { (cell) } } }
            } }
        } }
    }
}

/// Each entry is a swatch's class and its meaning.
fn legend(entries: &[(&str, &str)]) -> Markup {
    html! { p.legend { @for (class, label) in entries { span { i class=(class) {} (label) } } } }
}
