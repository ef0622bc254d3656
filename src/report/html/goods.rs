//! Demand, stock, capacity and rented space in each period (the paper's Fig. 3).

use maud::{Markup, html};

use super::timeline::time_axis;
use super::{Side, legend};
use crate::formats::prose;
use crate::report::{Calendar, Study};

/// The plot's box in the SVG's units, and the margin on its left for the labels.
const WIDTH: f64 = 900.0;
const HEIGHT: f64 = 190.0;
const MARGIN: f64 = 64.0;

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
    let highest = series.iter().flatten().flatten().copied().fold(0.0, f64::max);
    html! {
        section #goods {
            h2 { "Demand, stock and space" }
            p.note { "In m³, over all sites, at the close of each period. Stock above a warehouse's usable capacity is in rented space." }
            (legend(&SERIES))
            @for (side, volumes) in sides.iter().zip(&series) {
                figure { figcaption { (side.name) } (chart(side.study, volumes, highest, calendar)) }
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

/// A round step that covers `highest` in at most five.
pub(super) fn grid_step(highest: f64) -> f64 {
    let least = if highest > 0.0 { highest / 5.0 } else { 1.0 };
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn chart(study: &Study, volumes: &[[f64; 5]], highest: f64, calendar: Calendar) -> Markup {
    let step = grid_step(highest);
    let lines = (highest / step).ceil().max(1.0);
    let x = |period: usize| format!("{:.1}", WIDTH * period as f64 / volumes.len() as f64);
    let y = |volume: f64| format!("{:.1}", HEIGHT * (1.0 - volume / (lines * step)));
    let (unit, ticks) = time_axis(study.instance, calendar);
    html! {
        svg.chart viewBox=(format!("{} -10 {} {}", -MARGIN, WIDTH + MARGIN + 4.0, HEIGHT + 32.0)) role="img"
            aria-label="Demand, stock, capacity and rented space in each period" {
            @for volume in (0..=lines as usize).map(|line| line as f64 * step) {
                path.grid d={ "M0 " (y(volume)) "H" (WIDTH) } {}
                text x="-6" y=(y(volume)) dy="4" text-anchor="end" { (prose::quantity(volume)) }
            }
            text x="-6" y=(HEIGHT + 17.0) text-anchor="end" { (unit) }
            @for (period, label) in &ticks {
                path.grid d={ "M" (x(*period)) " 0V" (HEIGHT + 18.0) } {}
                text x=(x(*period)) dx="4" y=(HEIGHT + 17.0) { (label) }
            }
            @for (index, (class, _)) in SERIES.iter().enumerate() {
                @let is_area = index < 2;
                path class=(class) d={
                    "M0 " (y(if is_area { 0.0 } else { volumes[0][index] }))
                    @for (period, values) in volumes.iter().enumerate() { "V" (y(values[index])) "H" (x(period + 1)) }
                    @if is_area { "V" (HEIGHT) "Z" }
                } {}
            }
        }
    }
}
