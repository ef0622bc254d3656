//! Each site's modes and modules over the horizon.

use maud::{Markup, html};

use super::{legend, list};
use crate::io::formats::prose;
use crate::io::report::{Calendar, Study, story};
use crate::model::{Instance, SiteId};

pub(super) fn section(study: &Study, calendar: Calendar) -> Markup {
    let instance = study.instance;
    let is_used = |&site: &SiteId| story::is_ever_open(study, site);
    let (used, unused): (Vec<SiteId>, Vec<SiteId>) = instance.sites.ids().partition(is_used);
    let share = |periods: usize| format!("{:.3}%", 100.0 * periods as f64 / instance.periods as f64);
    let longest_name = used.iter().map(|&site| instance.sites[site].id.chars().count()).max().unwrap_or(0) + 1;
    let (unit, ticks) = time_axis(instance, calendar);
    html! {
        section #timeline style={ "--names:" (longest_name) "ch" } {
            h2 { "Each site's time line" }
            (legend(&[("warehouse", "warehouse"), ("crossdock", "cross-dock"), ("none", "closed"), ("module", "module built")]))
            div.line.axis {
                span { (unit) }
                span { "today" }
                div { @for (period, label) in &ticks { span style={ "left:" (share(*period)) } { (label) } } }
            }
            @for site in used {
                @let (name, initial) = (&instance.sites[site].id, instance.sites[site].initial);
                @let states = &study.ledger.sites[site];
                div.line {
                    span title=(name) { (name) }
                    span class=(initial) title=(story::mode_noun(initial)) {}
                    div {
                        @for stretch in states.chunk_by(|one, next| one.mode == next.mode) {
                            span class=(stretch[0].mode) style={ "width:" (share(stretch.len())) } {
                                (story::mode_noun(stretch[0].mode).trim_start_matches("a "))
                            }
                        }
                        @for (period, state) in states.iter().enumerate() { @if let Some(module) = state.built {
                            i.module style={ "left:" (share(period)) }
                                title={ (instance.modules[module].id) ", " (calendar.period(period)) } {}
                        } }
                    }
                }
            }
            @let (changes, outline) = (story::changes(study, calendar), story::outline(study, calendar));
            @if changes.iter().any(|change| !outline.contains(change)) { (list(&changes)) }
            @if !unused.is_empty() {
                p.note { "Never open: " (prose::list(unused.iter().map(|&site| instance.sites[site].id.clone()))) "." }
            }
        }
    }
}

/// The axis's unit, and at most twelve labels, each with the period at which it starts.
pub(super) fn time_axis(instance: &Instance, calendar: Calendar) -> (&'static str, Vec<(usize, String)>) {
    let years = instance.periods.div_ceil(instance.periods_per_year);
    let labelled = |count: usize| (0..count).step_by(count.div_ceil(12));
    if years > 2 {
        ("year", labelled(years).map(|year| (year * instance.periods_per_year, calendar.year(year))).collect())
    } else {
        (
            prose::period_noun(instance.periods_per_year),
            labelled(instance.periods).map(|period| (period, (period + 1).to_string())).collect(),
        )
    }
}
