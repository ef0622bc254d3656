//! Demand, stock, capacity and rented space in each period (the paper's Fig. 3).

use maud::{Markup, html};

use super::chart::Chart;
use super::{Side, legend};
use crate::io::report::{Calendar, Study};

/// The series, in drawing order, with their classes.
const SERIES: [(&str, &str); 5] = [
    ("stock", "stock"),
    ("rented", "rented space"),
    ("capacity", "capacity"),
    ("usable", "usable capacity"),
    ("demand", "demand"),
];

pub(super) fn section(sides: &[Side], calendar: Calendar) -> Markup {
    let series: Vec<Vec<[f64; 5]>> = sides.iter().map(|side| volumes(side.study)).collect();
    let holds_stock = sides.iter().any(|side| side.study.holds_stock());
    // With no stock, capacity has no effect.
    let is_shown = |&index: &usize| match SERIES[index].0 {
        "demand" => true,
        "usable" => holds_stock && series.iter().flatten().any(|values| values[index] != values[index - 1]),
        _ => holds_stock && series.iter().flatten().any(|values| values[index] > 1e-3),
    };
    let shown: Vec<usize> = (0..SERIES.len()).filter(is_shown).collect();
    let values = series.iter().flatten().flat_map(|values| shown.iter().map(|&index| values[index]));
    let chart = Chart::covering(sides[0].study.instance, values);
    let is_same = series
        .iter()
        .all(|volumes| shown.iter().all(|&at| volumes.iter().zip(&series[0]).all(|(a, b)| a[at] == b[at])));
    let label = "Demand, stock, capacity and rented space in each period";
    html! {
        section #goods {
            h2 { @if holds_stock { "Demand, stock and space" } @else { "Demand" } }
            p.note {
                "In " (sides[0].study.units.volume.plural) ", over all sites, for each period."
                @if holds_stock { " Stock above a warehouse's usable capacity is in rented space." }
            }
            (legend(&shown.iter().map(|&index| SERIES[index]).collect::<Vec<_>>()))
            @for (side, volumes) in sides.iter().zip(&series).take(if is_same { 1 } else { 2 }) {
                figure {
                    @if !is_same { figcaption { (side.name) } }
                    (chart.draw(label, calendar, paths(&chart, volumes, &shown)))
                }
            }
        }
    }
}

/// For each period, the values of [`SERIES`].
fn volumes(study: &Study) -> Vec<[f64; 5]> {
    let (instance, ledger) = (study.instance, &study.ledger);
    let at = |period: usize| {
        let (stock, rented) = (ledger.network(period, |site| site.stock), ledger.network(period, |site| site.rented));
        let capacity = ledger.network(period, |site| site.capacity);
        [stock, rented, capacity, instance.storage_fraction * capacity, instance.total_demand(period)]
            .map(|volume| study.units.volume.convert(volume))
    };
    (0..instance.periods).map(at).collect()
}

fn paths(chart: &Chart, volumes: &[[f64; 5]], shown: &[usize]) -> Markup {
    html! {
        @for &index in shown {
            @let is_area = index < 2;
            path class=(SERIES[index].0) d={
                "M0 " (chart.y(if is_area { 0.0 } else { volumes[0][index] }))
                @for (period, values) in volumes.iter().enumerate() { "V" (chart.y(values[index])) "H" (chart.x(period + 1)) }
                @if is_area { "V" (chart.y(0.0)) "Z" }
            } {}
        }
    }
}
