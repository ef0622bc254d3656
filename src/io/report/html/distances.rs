//! How far the goods travel from their site to their store, before and after.

use maud::{Markup, html};

use super::chart::grid_step;
use super::{Side, legend};
use crate::io::formats::prose;

pub(super) fn section(sides: &[Side]) -> Markup {
    let unit = &sides[0].study.units.distance;
    let converted =
        |side: &Side| side.study.final_deliveries().iter().map(|&(km, m3)| (unit.convert(km), m3)).collect();
    let deliveries: Vec<Vec<(f64, f64)>> = sides.iter().map(converted).collect();
    let longest = |list: &[(f64, f64)]| list.iter().map(|&(length, _)| length).fold(0.0, f64::max);
    let highest = deliveries.iter().map(|list| longest(list)).fold(0.0, f64::max);
    if highest == 0.0 {
        return html! {};
    }
    let mean = |list: &[(f64, f64)], of: &dyn Fn(f64) -> f64| {
        let all: f64 = list.iter().map(|&(_, volume)| volume).sum();
        list.iter().map(|&(length, volume)| of(length) * volume).sum::<f64>() / all.max(f64::MIN_POSITIVE) + 0.0
    };
    let step = grid_step(0.7 * highest);
    let band = |length: f64| ((length / step).ceil() as usize).max(1) - 1;
    let share = |list: &[(f64, f64)], at: usize| 100.0 * mean(list, &|length| f64::from(band(length) == at));
    let words = |length: f64| format!("{} {}", prose::number(length, usize::from(highest < 100.0)), unit.plural);
    let classes = &["before", "after"][2 - sides.len()..];
    let keys: Vec<(&str, &str)> = classes.iter().zip(sides).map(|(&class, side)| (class, side.name)).collect();
    let instance = sides[0].study.instance;
    html! {
        section #distances {
            h2 { "Delivery distances" }
            p.note {
                "From the site to the store along its route, as shares of the volume delivered"
                @if instance.periods > instance.periods_per_year { " in the last year" } "."
            }
            div.scroll { table {
                thead { tr {
                    th scope="col" { (unit.plural) }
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
                    tr { th scope="row" { "average" } td {} @for list in &deliveries { td { (words(mean(list, &|length| length))) } } }
                    tr { th scope="row" { "longest" } td {} @for list in &deliveries { td { (words(longest(list))) } } }
                }
            } }
        }
    }
}
