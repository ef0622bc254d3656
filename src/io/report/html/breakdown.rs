//! The sections that are tables: by site, store, truck, condition and year.

use maud::{Markup, html};

use super::{Side, table};
use crate::io::report::fleet::Fleet;
use crate::io::report::grid::Grid;
use crate::io::report::summary::horizon;
use crate::io::report::{Calendar, Study, conditions, cost_table, cost_to_serve, site_costs, throughput};

fn section(id: &str, title: &str, note: &str, grid: Option<Grid>) -> Markup {
    html! { @if let Some(grid) = grid { section id=(id) { h2 { (title) } p.note { (note) } (table(&grid)) } } }
}

pub(super) fn sites(study: &Study, calendar: Calendar) -> Markup {
    let (units, overflow) =
        (&study.units, throughput::overflow(study, "the plan", calendar, &|amount| study.amount(amount)));
    let costs = format!(
        "Sums {}{}. A site bears its trips and the shipments that it receives. The {} are those that it delivers and \
         sends; the cost {} is not discounted, and leaves out the one-time costs of investing and closing. Stores are \
         counted at the end, and use in the fullest period; space above 100% is rented.",
        horizon(study),
        units.in_currency(),
        units.volume.plural,
        units.per_volume()
    );
    let limits = format!("What each site delivers and sends, in its fullest period. {}", overflow.unwrap_or_default());
    html! {
        (section("sites", "Each site's cost and use", &costs, Some(site_costs::grid(study))))
        (section("throughput", "Throughput against its limit", &limits, throughput::table(study, calendar)))
    }
}

pub(super) fn stores(study: &Study) -> Markup {
    let note = format!(
        "Sums {}{}. A run's costs are shared among its stores by volume and distance, and a site's costs follow its \
         goods. The cost {} is not discounted, and leaves out one-time costs. The site is the last to serve the store.",
        horizon(study),
        study.units.in_currency(),
        study.units.per_volume()
    );
    let grid = (!study.instance.stores.is_empty()).then(|| cost_to_serve::grid(study));
    section("stores", "Cost to serve each store", &note, grid)
}

pub(super) fn trucks(sides: &[Side]) -> Markup {
    let fleets: Vec<Fleet> = sides.iter().map(|side| Fleet::new(side.study)).collect();
    let grids: Vec<_> =
        sides.iter().zip(&fleets).filter_map(|(side, fleet)| Some((side.name, fleet.grid()?))).collect();
    html! { @if !grids.is_empty() {
        section #trucks {
            h2 { "Trips by truck" }
            p.note {
                "To stores, over the whole horizon, " (fleets[fleets.len() - 1].way_back())
                ". Shipments between sites are not counted."
                @if fleets.iter().any(Fleet::has_covered_trips) {
                    " Trips that a cross-dock's fee covers are counted, but were not optimized."
                }
            }
            div.columns { @for (name, grid) in &grids { figure { figcaption { (name) } (table(grid)) } } }
        }
    } }
}

pub(super) fn conditions(study: &Study, calendar: Calendar) -> Markup {
    section(
        "conditions",
        "Budgets and conditions",
        "The proof covers only plans that keep these.",
        conditions::grid(study, calendar),
    )
}

pub(super) fn years(sides: &[Side], calendar: Calendar) -> Markup {
    let study = sides[sides.len() - 1].study;
    html! {
        section #years {
            h2 { "Cost by year" }
            p.note {
                "Each year's row is not discounted" (study.units.in_currency()) ". The cost " (study.units.per_volume())
                " leaves out investment and closing."
                @if study.residual() > 0.0 {
                    " The plan's investment in the last year is net of " (study.amount(study.residual())) " in residual values."
                }
                @if sides.iter().any(|side| side.study.has_overflow()) { " Overflow is part of the rent." }
            }
            @for side in sides { figure { figcaption { (side.name) } (table(&cost_table(side.study, calendar))) } }
        }
    }
}
