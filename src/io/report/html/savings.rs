//! The cumulative saving against the baseline.

use maud::{Markup, html};

use super::chart::Chart;
use super::legend;
use crate::io::report::baseline::Difference;
use crate::io::report::payback::{Payback, Savings};
use crate::io::report::{Calendar, Study};

pub(super) fn section(study: &Study, difference: &Difference, calendar: Calendar) -> Markup {
    if !difference.is_due_to_decisions() {
        return html! {};
    }
    let savings = Savings::new(study, &difference.baseline);
    let payback = savings.payback();
    let chart = Chart::covering(study.instance, savings.plain.iter().chain(&savings.discounted).copied());
    let line = |sums: &[f64]| {
        html! {
            "M0 " (chart.y(0.0)) @for (period, &sum) in sums.iter().enumerate() { "L" (chart.x(period + 1)) " " (chart.y(sum)) }
        }
    };
    let is_discounted = savings.plain != savings.discounted;
    let keys = [("saved", "saved so far"), ("saved-discounted", "the same, discounted")];
    let paths = html! {
        path.zero d={ "M0 " (chart.y(0.0)) "H" (chart.x(study.instance.periods)) } {}
        @if is_discounted { path.saved-discounted d=(line(&savings.discounted)) {} }
        path.saved d=(line(&savings.plain)) {}
        @if let Payback::After(periods) = payback {
            circle.payback cx=(chart.x(periods)) cy=(chart.y(savings.plain[periods - 1])) r="5" {
                title { "Paid back in " (calendar.period(periods - 1)) }
            }
        }
    };
    html! {
        section #savings {
            h2 { "Cumulative saving" }
            p.note {
                "What " (difference.name()) " would have cost up to each date, less what the plan costs, with its \
                investments and closures" (study.units.in_currency()) ". " (payback.sentence(study))
                @if study.residual() > 0.0 || difference.baseline.residual() > 0.0 {
                    " Residual values bring in no cash, so they are left out here."
                }
            }
            (legend(&keys[..1 + usize::from(is_discounted)]))
            (chart.draw("The cumulative saving at the close of each period", calendar, paths))
        }
    }
}
