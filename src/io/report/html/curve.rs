//! The chart of cost against the number of warehouses.

use maud::{Markup, html};

use super::chart::grid_step;
use super::{scope_line, table, warnings_line};
use crate::io::formats::prose;
use crate::io::report::curve::{Curve, Point};
use crate::io::report::scope;
use crate::model::Instance;

/// The plot's box in the SVG's units, and the margin on its left for the labels.
const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 300.0;
const MARGIN: f64 = 120.0;
/// The most counts that are written under the axis.
const LABELS: usize = 25;

type Series = (&'static str, &'static str, fn(&Point) -> Option<f64>);

const SERIES: [Series; 3] = [
    ("transport", "var(--orange)", Point::transport),
    ("other costs", "var(--gray)", Point::other_costs),
    ("total", "var(--blue)", Point::cost),
];

pub(super) fn body(instance: &Instance, curve: &Curve) -> Markup {
    html! {
        h1 { "Cost against the number of warehouses" }
        p.lead { (curve.verdict(&|cost| curve.units.rounded(cost))) }
        (warnings_line(instance))
        p.note {
            "Each point has exactly that many warehouses in every period. Costs are discounted, over the whole horizon"
            (curve.units.in_currency()) "."
        }
        @if curve.cheapest().is_some() {
            p.legend { @for (name, color, _) in SERIES { span { i style={ "background:" (color) } {} (name) } } }
            (chart(curve))
        }
        (table(&curve.grid()))
        (scope_line(instance, "No plan with so many warehouses is cheaper by more than its gap.", scope::sentences))
        h2 { "The warehouses of the last period, or why there is no plan" }
        ul { @for remark in curve.remarks() { li { (remark) } } }
    }
}

fn chart(curve: &Curve) -> Markup {
    let points = &curve.points;
    let highest = points.iter().filter_map(Point::cost).fold(0.0, f64::max);
    let (step, cheapest) = (grid_step(highest), curve.cheapest().map(|(count, _)| count));
    let lines = (highest / step).ceil().max(1.0);
    let x = |at: usize| format!("{:.1}", WIDTH * (at as f64 + 0.5) / points.len() as f64);
    let y = |cost: f64| format!("{:.1}", HEIGHT * (1.0 - cost / (lines * step)));
    html! {
        svg.chart viewBox=(format!("{} -14 {} {}", -MARGIN, WIDTH + MARGIN + 4.0, HEIGHT + 56.0)) role="img"
            aria-label="Cost against the number of warehouses" {
            @for cost in (0..=lines as usize).map(|line| line as f64 * step) {
                path.grid d={ "M0 " (y(cost)) "H" (WIDTH) } {}
                text x="-6" y=(y(cost)) dy="4" text-anchor="end" { (curve.units.rounded(cost)) }
            }
            @for (at, point) in points.iter().enumerate().step_by(points.len().div_ceil(LABELS)) {
                text x=(x(at)) y=(HEIGHT + 18.0) text-anchor="middle" { (point.count) }
            }
            text x=(WIDTH / 2.0) y=(HEIGHT + 38.0) text-anchor="middle" { "warehouses" }
            @for (name, color, value) in SERIES {
                @for (at, point) in points.iter().enumerate() {
                    @if let Some(cost) = value(point) {
                        // A count without a plan breaks the line.
                        @if let Some(next) = points.get(at + 1).and_then(value) {
                            path d={ "M" (x(at)) " " (y(cost)) "L" (x(at + 1)) " " (y(next)) }
                                style={ "stroke-width:2;stroke:" (color) } {}
                        }
                        @let radius = if name == "total" && Some(point.count) == cheapest { 7 } else { 3 };
                        circle cx=(x(at)) cy=(y(cost)) r=(radius) style={ "fill:" (color) } {
                            title { (prose::count(point.count, "warehouse")) ", " (name) ": " (curve.units.with_currency(prose::quantity(cost))) }
                        }
                    }
                }
            }
        }
    }
}
