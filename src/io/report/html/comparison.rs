//! The page that sets scenarios side by side.

use maud::{Markup, html};

use super::{appendix, list, scope_line, table, warnings_line};
use crate::io::formats::prose;
use crate::io::report::story::mode_noun;
use crate::io::report::{Comparison, scope};
use crate::model::Mode;

pub(super) fn body(comparison: &Comparison) -> Markup {
    let (base, units, entries) = (comparison.base, &comparison.units, &comparison.entries);
    let flagged = entries.iter().filter(|entry| !entry.flags.is_empty());
    let flags: Vec<(&str, String)> = flagged.map(|entry| (entry.name.as_str(), entry.flags.clone())).collect();
    html! {
        h1 { (prose::count(entries.len(), "scenario")) " compared" }
        p.lead { (comparison.findings(&|amount| units.rounded(amount)).join(" ")) }
        (warnings_line(base))
        section #totals {
            (bars(comparison))
            (table(&comparison.totals()))
            p.note {
                "Costs are discounted, over the whole horizon" (units.in_currency()) ". Each change is from the first \
                scenario that has a plan, and is given only if it is beyond the gaps."
            }
            (scope_line(base, "No plan of a scenario is cheaper by more than its gap.", scope::sentences))
        }
        (final_networks(comparison))
        section #decisions {
            h2 { "The decision in each scenario" }
            @for entry in entries { div.scenario {
                h3 { (entry.name) }
                @if let Some(figures) = &entry.figures {
                    p { (entry.remarks.join(" ")) }
                    (list(&figures.changes))
                    @if !figures.scope.is_empty() { p.note { (figures.scope.join(" ")) } }
                } @else {
                    p { "There is no plan." }
                    (list(&entry.remarks))
                }
            } }
        }
        @if comparison.planned().next().is_some() { section #by-item { h2 { "Cost by item" } (table(&comparison.items())) } }
        (appendix::section(base, html! {}, &flags))
    }
}

/// A bar for each scenario's cost, divided by item.
fn bars(comparison: &Comparison) -> Markup {
    let items = comparison.paid_items();
    let longest = comparison.planned().map(|(_, figures)| figures.costs.total()).fold(f64::MIN_POSITIVE, f64::max);
    html! {
        p.legend { @for item in &items { span { i class={ "item-" (item) } {} (item) } } }
        @for (entry, figures) in comparison.planned() {
            div.stack {
                span title=(entry.name) { (entry.name) }
                div { @for &item in &items {
                    @let amount = figures.costs.item(item).max(0.0);
                    i class={ "item-" (item) } style=(format!("width:{:.2}%", 100.0 * amount / longest))
                        title={ (item) ": " (comparison.units.rounded(amount)) } {}
                } }
                b { (comparison.units.rounded(figures.costs.total())) }
            }
        }
    }
}

/// Which decisions hold whatever the scenario, and which do not.
fn final_networks(comparison: &Comparison) -> Markup {
    let planned: Vec<_> = comparison.planned().collect();
    let modes = |site: usize| planned.iter().map(move |(_, figures)| figures.final_modes[site]);
    let sites = comparison.base.sites.iter().enumerate();
    let used = sites.filter(|(at, site)| site.initial != Mode::None || modes(*at).any(|mode| mode != Mode::None));
    let cell = |mode: Mode| html! { td class=(mode) { (mode_noun(mode).trim_start_matches("a ")) } };
    html! { @if !planned.is_empty() {
        section #final {
            h2 { "Each site in the end" }
            p.note { "Its mode in the last period. Sites that are closed today and in every scenario are left out." }
            div.scroll { table {
                thead { tr {
                    th scope="col" { "site" }
                    th scope="col" { "at the start" }
                    @for (entry, _) in &planned { th scope="col" { (entry.name) } }
                } }
                tbody { @for (at, site) in used {
                    tr { th scope="row" { (site.id) } (cell(site.initial)) @for mode in modes(at) { (cell(mode)) } }
                } }
            } }
        }
    } }
}
