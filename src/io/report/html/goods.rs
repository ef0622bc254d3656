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
    let chart = Chart::covering(sides[0].study.instance, series.iter().flatten().flatten().copied());
    let label = "Demand, stock, capacity and rented space in each period";
    html! {
        section #goods {
            h2 { "Demand, stock and space" }
            p.note { "In m³, over all sites, at the close of each period. Stock above a warehouse's usable capacity is in rented space." }
            (legend(&SERIES))
            @for (side, volumes) in sides.iter().zip(&series) {
                figure { figcaption { (side.name) } (chart.draw(label, calendar, paths(&chart, volumes))) }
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
    };
    (0..instance.periods).map(at).collect()
}

fn paths(chart: &Chart, volumes: &[[f64; 5]]) -> Markup {
    html! {
        @for (index, (class, _)) in SERIES.iter().enumerate() {
            @let is_area = index < 2;
            path class=(class) d={
                "M0 " (chart.y(if is_area { 0.0 } else { volumes[0][index] }))
                @for (period, values) in volumes.iter().enumerate() { "V" (chart.y(values[index])) "H" (chart.x(period + 1)) }
                @if is_area { "V" (chart.y(0.0)) "Z" }
            } {}
        }
    }
}
