//! How far the goods travel from their site to their store, before and after.

use std::collections::HashMap;

use maud::{Markup, html};

use super::chart::grid_step;
use super::{Side, legend};
use crate::io::formats::prose;
use crate::io::report::Study;
use crate::model::Route;

/// The km and m³ of each delivery in the horizon's last year, when the plan's changes have been made.
fn deliveries(study: &Study) -> Vec<(f64, f64)> {
    let instance = study.instance;
    let routes: HashMap<&String, &Route> = instance.routes.iter().map(|route| (&route.id, route)).collect();
    let last_year = instance.periods.saturating_sub(instance.periods_per_year);
    let mut found = Vec::new();
    for run in &study.plan.runs {
        let block = instance.block((run.first_period - 1) / instance.route_review);
        let periods = block.start.max(last_year).min(block.end)..block.end;
        let served =
            routes[&run.route].stops.iter().filter(|stop| run.stores.contains(&instance.stores[stop.store].id));
        let volumes = served.map(|stop| (stop.km, instance.stores[stop.store].demand[periods.clone()].iter().sum()));
        found.extend(volumes.filter(|&(_, volume): &(f64, f64)| volume > 0.0));
    }
    found
}

pub(super) fn section(sides: &[Side]) -> Markup {
    let deliveries: Vec<Vec<(f64, f64)>> = sides.iter().map(|side| deliveries(side.study)).collect();
    let longest = |list: &[(f64, f64)]| list.iter().map(|&(km, _)| km).fold(0.0, f64::max);
    let highest = deliveries.iter().map(|list| longest(list)).fold(0.0, f64::max);
    if highest == 0.0 {
        return html! {};
    }
    let mean = |list: &[(f64, f64)], of: &dyn Fn(f64) -> f64| {
        let all: f64 = list.iter().map(|&(_, volume)| volume).sum();
        list.iter().map(|&(km, volume)| of(km) * volume).sum::<f64>() / all.max(f64::MIN_POSITIVE) + 0.0
    };
    let step = grid_step(0.7 * highest);
    let band = |km: f64| ((km / step).ceil() as usize).max(1) - 1;
    let share = |list: &[(f64, f64)], at: usize| 100.0 * mean(list, &|km| f64::from(band(km) == at));
    let km = |km: f64| format!("{} km", prose::number(km, usize::from(highest < 100.0)));
    let classes = &["before", "after"][2 - sides.len()..];
    let keys: Vec<(&str, &str)> = classes.iter().zip(sides).map(|(&class, side)| (class, side.name)).collect();
    let instance = sides[0].study.instance;
    html! {
        section #distances {
            h2 { "Delivery distances" }
            p.note {
                "From the site to the store along its route, as shares of the m³ delivered"
                @if instance.periods > instance.periods_per_year { " in the last year" } "."
            }
            div.scroll { table {
                thead { tr {
                    th scope="col" { "km" }
                    td.bars { (legend(&keys)) }
                    @for side in sides { th scope="col" { (side.name) } }
                } }
                tbody { @for at in 0..=band(highest) { tr {
                    th scope="row" { (prose::quantity(at as f64 * step)) " to " (prose::quantity((at + 1) as f64 * step)) }
                    td.bars { @for (class, list) in classes.iter().zip(&deliveries) {
                        div class=(class) style=(format!("width:{:.2}%", share(list, at))) {}
                    } }
                    @for list in &deliveries { td { (prose::number(share(list, at), 1)) "%" } }
                } } }
                tfoot {
                    tr { th scope="row" { "average" } td {} @for list in &deliveries { td { (km(mean(list, &|km| km))) } } }
                    tr { th scope="row" { "longest" } td {} @for list in &deliveries { td { (km(longest(list))) } } }
                }
            } }
        }
    }
}
