//! What an analyst checks and a board skips: warnings, exact bounds, assumptions, flags, and how the tables were read.

use maud::{Markup, html};

use super::{Side, list, table};
use crate::io::report::grid::Grid;
use crate::model::Instance;

/// `details` follow the warnings. `flags` has the name and the what-if flags of each plan that has any.
pub(super) fn section(instance: &Instance, details: Markup, flags: &[(&str, String)]) -> Markup {
    let provenance = &instance.provenance;
    let parts = html! {
        @if !provenance.warnings.is_empty() { div #warnings { h3 { "Warnings on the data" } (list(&provenance.warnings)) } }
        (details)
        @if !flags.is_empty() {
            h3 { "What-if flags" }
            dl #flags { @for (name, flags) in flags { dt { (name) } dd { code { (flags) } } } }
        }
        @if !provenance.account.is_empty() || !provenance.notes.is_empty() {
            h3 { "How the tables were read" }
            dl #account { @for (topic, line) in &provenance.account { dt { (topic) } dd { (line) } } }
            div.note { (list(&provenance.notes)) }
        }
    };
    html! { @if !parts.0.is_empty() { section #appendix { h2 { "Appendix" } (parts) } } }
}

pub(super) fn bounds(sides: &[Side]) -> Markup {
    let mut grid = Grid::new("", ["status", "cost", "bound", "gap"]);
    for Side { name, study } in sides {
        let bound = study.plan.bound.map_or("none".into(), |bound| study.money(bound));
        let gap = study.gap().unwrap_or("none".into());
        grid.push(*name, [study.plan.status.to_string(), study.money(study.costs.total()), bound, gap]);
    }
    html! {
        h3 { "Exact costs and bounds" }
        p.note {
            "No plan of the same scenario costs less than the bound."
            @if sides.len() > 1 { " A saving is stated only if the plan costs less than the other's bound." }
        }
        div #bounds { (table(&grid)) }
    }
}
