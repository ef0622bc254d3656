//! The frame of a chart over the horizon: its grid, its labels and its scales.

use maud::{Markup, html};

use super::timeline::time_axis;
use crate::io::formats::prose;
use crate::io::report::Calendar;
use crate::model::Instance;

/// The plot's box in the SVG's units, and the room that one character of a label takes on its left.
const WIDTH: f64 = 900.0;
const HEIGHT: f64 = 190.0;
const CHARACTER: f64 = 7.5;

/// A round step that covers `span` in at most five.
pub(super) fn grid_step(span: f64) -> f64 {
    let least = if span > 0.0 { span / 5.0 } else { 1.0 };
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}

pub(super) struct Chart<'a> {
    instance: &'a Instance,
    step: f64,
    /// The lowest and highest grid line, in steps.
    lines: (i64, i64),
}

impl<'a> Chart<'a> {
    /// Its scale covers 0 and all of `values`.
    pub(super) fn covering(instance: &'a Instance, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((0.0, 0.0), |(low, high): (f64, f64), value| (low.min(value), high.max(value)));
        let step = grid_step(high - low);
        let lowest = (low / step + 1e-6).floor() as i64;
        Self { instance, step, lines: (lowest, ((high / step).ceil() as i64).max(lowest + 1)) }
    }

    /// Where a period starts.
    pub(super) fn x(&self, period: usize) -> String {
        format!("{:.1}", WIDTH * period as f64 / self.instance.periods as f64)
    }

    pub(super) fn y(&self, value: f64) -> String {
        let (lowest, highest) = (self.lines.0 as f64, self.lines.1 as f64);
        format!("{:.1}", HEIGHT * (highest - value / self.step) / (highest - lowest))
    }

    pub(super) fn draw(&self, label: &str, calendar: Calendar, paths: Markup) -> Markup {
        let (unit, ticks) = time_axis(self.instance, calendar);
        let values = || (self.lines.0..=self.lines.1).map(|line| line as f64 * self.step);
        let longest = values().map(|value| prose::quantity(value).len()).max().unwrap_or(0).max(unit.len());
        let margin = CHARACTER * longest as f64 + 10.0;
        html! {
            svg.chart viewBox=(format!("{} -10 {} {}", -margin, WIDTH + margin + 4.0, HEIGHT + 32.0)) role="img" aria-label=(label) {
                @for value in values() {
                    path.grid d={ "M0 " (self.y(value)) "H" (WIDTH) } {}
                    text x="-6" y=(self.y(value)) dy="4" text-anchor="end" { (prose::quantity(value)) }
                }
                text x="-6" y=(HEIGHT + 17.0) text-anchor="end" { (unit) }
                @for (period, label) in &ticks {
                    path.grid d={ "M" (self.x(*period)) " 0V" (HEIGHT + 18.0) } {}
                    text x=(self.x(*period)) dx="4" y=(HEIGHT + 17.0) { (label) }
                }
                (paths)
            }
        }
    }
}
