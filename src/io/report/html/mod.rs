//! The report: one page that needs no network. Only the map needs a script; the rest is plain HTML and SVG.

mod appendix;
mod assumptions;
mod basemap;
mod breakdown;
mod chart;
mod comparison;
mod curve;
mod decision;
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

use super::baseline::name_of;
use super::calendar::duration;
use super::grid::Grid;
use super::{Baseline, Calendar, Comparison, Curve, Designs, Study, scope, with_shortage};
use crate::io::formats::{atomic, prose};
use crate::model::{Error, Instance, Plan, Status};

pub(crate) struct Page(Markup);

/// A plan with the name of its column or panel. The baseline, if there is one, comes first.
struct Side<'a> {
    name: &'static str,
    study: &'a Study<'a>,
}

impl Page {
    pub(crate) fn of_plan(
        study: &Study,
        baseline: Option<&Baseline>,
        designs: Option<&Designs>,
        calendar: Calendar,
    ) -> Self {
        let (calendar, difference) = (calendar.dates_only(), baseline.and_then(Baseline::difference));
        let before = difference.map(|difference| Side { name: difference.name(), study: &difference.baseline });
        let sides: Vec<Side> = before.into_iter().chain([Side { name: "the plan", study }]).collect();
        let (maps, volumes) = map::sections(&sides, calendar);
        let named = baseline.map(|baseline| (name_of(baseline.instance()), baseline.instance()));
        let flags: Vec<_> = named.into_iter().chain([("the plan", study.instance)]).filter_map(flags_of).collect();
        let details = html! {
            (appendix::bounds(&sides))
            @let narrowings = scope::sentences(study.instance);
            @if narrowings != scope::outline(study.instance) { h3 { "What the proof covers" } (list(&narrowings)) }
            @if let Some(baseline) = baseline.filter(|baseline| !baseline.reasons().is_empty()) {
                h3 { "Why " (name_of(baseline.instance())) " has no plan" }
                (list(baseline.reasons()))
            }
            (assumptions::section(study, baseline))
        };
        let body = html! {
            (volumes)
            @if let Some(designs) = designs { (designs::section(study, designs)) }
            @if let Some(difference) = difference { (savings::section(study, difference, calendar)) }
            (timeline::section(study, calendar))
            (items::section(&sides, difference))
            (breakdown::conditions(study, calendar))
            (breakdown::sites(study, calendar))
            (breakdown::stores(study))
            (distances::section(&sides))
            (breakdown::trucks(&sides))
            (breakdown::years(&sides, calendar))
            (goods::section(&sides, calendar))
            (appendix::section(study.instance, details, &flags))
            script { (PreEscaped(include_str!("map.js"))) (PreEscaped(include_str!("zoom.js"))) }
        };
        let decision = decision::section(study, baseline, designs, calendar);
        Self::around(study.instance, html! { div #first-page { (header(study.instance)) (decision) (maps) } (body) })
    }

    /// The page for an outcome with no plan, so that an earlier report is not taken for this one's.
    pub(crate) fn without_plan(instance: &Instance, plan: &Plan, reasons: &[String], calendar: Calendar) -> Self {
        let headline = match plan.status {
            Status::Infeasible => "No plan exists",
            Status::Cutoff => "No plan beats the cutoff",
            _ => "The search stopped before it found a plan",
        };
        let body = html! {
            (header(instance))
            h1 { (headline) }
            p.lead { (scope::what_if(instance).join(" ")) }
            (warnings_line(instance))
            div #reasons { (list(&with_shortage(reasons, instance, calendar))) }
            (appendix::section(instance, html! {}, flags_of(("the search", instance)).as_slice()))
        };
        Self::around(instance, body)
    }

    /// `instance` is under the scenario that all points share.
    pub(crate) fn of_curve(instance: &Instance, curve: &Curve) -> Self {
        let appendix = appendix::section(instance, html! {}, flags_of(("every point", instance)).as_slice());
        Self::around(instance, html! { (header(instance)) (curve::body(instance, curve)) (appendix) })
    }

    pub(crate) fn of_comparison(comparison: &Comparison) -> Self {
        Self::around(comparison.base, html! { (header(comparison.base)) (comparison::body(comparison)) })
    }

    pub(super) fn into_string(self) -> String {
        self.0.into_string()
    }

    pub(crate) fn write(&self, path: &Path) -> Result<(), Error> {
        atomic::write(path, |out| out.write_all(self.0.0.as_bytes()))
    }

    fn around(instance: &Instance, body: Markup) -> Self {
        let currency = instance.provenance.currency.as_deref().unwrap_or("the instance's own unit");
        Self(html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
                    title { (title(instance)) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    main { (body) }
                    footer { "Made by depotree " (env!("CARGO_PKG_VERSION")) ". Money is in " (currency) "." }
                }
            }
        })
    }
}

fn title(instance: &Instance) -> &str {
    instance.name().unwrap_or("Distribution network")
}

fn header(instance: &Instance) -> Markup {
    let (stores, sites) = (prose::count(instance.stores.len(), "store"), prose::count(instance.sites.len(), "site"));
    html! { header { b { (title(instance)) } " · " (stores) " · " (sites) " · " (duration(instance, instance.periods)) } }
}

fn flags_of<'a>((name, instance): (&'a str, &Instance)) -> Option<(&'a str, String)> {
    Some((name, instance.scenario.as_ref()?.to_string()))
}

/// A claim of proof, with all that narrows the problem beside it.
fn scope_line(instance: &Instance, proof: &str, narrowings: fn(&Instance) -> Vec<String>) -> Markup {
    let sentences = scope::what_if(instance).into_iter().chain(narrowings(instance));
    html! { p #scope { b { (proof) } @for sentence in sentences { " " (sentence) } } }
}

fn warnings_line(instance: &Instance) -> Markup {
    let count = instance.provenance.warnings.len();
    html! { @if count > 0 {
        p #warned { "The data have " a href="#warnings" { (prose::count(count, "warning")) } ". Check the appendix before you rely on this page." }
    } }
}

fn list(sentences: &[String]) -> Markup {
    html! { @if !sentences.is_empty() { ul { @for sentence in sentences { li { (sentence) } } } } }
}

fn table(grid: &Grid) -> Markup {
    html! {
        div.scroll { table {
            thead { tr { @for name in &grid.rows[0] { th scope="col" { (name) } } } }
            tbody { @for row in &grid.rows[1..] {
                tr.sum[row[0] == "all"] { th scope="row" { (row[0]) } @for column in 1..grid.rows[0].len() { td { @if let Some(cell) = row.get(column) { (cell) } } } }
            } }
        } }
    }
}

/// Each entry is a swatch's class and its meaning.
fn legend(entries: &[(&str, &str)]) -> Markup {
    html! { p.legend { @for (class, label) in entries { span { i class=(class) {} (label) } } } }
}
