//! What the figures rest on.

use maud::{Markup, html};

use crate::io::formats::prose;
use crate::io::report::calendar::duration;
use crate::io::report::{Study, scope};
use crate::model::Instance;
use crate::model::spec::Series;

pub(super) fn section(study: &Study, baseline: Option<&Study>) -> Markup {
    let instance = study.instance;
    html! {
        section #assumptions {
            h2 { "Assumptions" }
            ul {
                @for sentence in [time(instance), demand(instance), trucks(study), stock(study)] { li { (sentence) } }
                @for sentence in scope::sentences(instance) { li { (sentence) } }
                @if baseline.is_some_and(Study::is_current_network) {
                    li { "Today's network keeps its sites and builds nothing, but its routes and stock are optimized too." }
                }
            }
            @if !instance.provenance.notes.is_empty() {
                p.note { "How the tables were read:" }
                ul.note { @for note in &instance.provenance.notes { li { (note) } } }
            }
        }
    }
}

fn time(instance: &Instance) -> String {
    let every = |periods: usize| match periods {
        _ if periods >= instance.periods => "only at the start".to_owned(),
        _ => format!("every {}", duration(instance, periods).trim_start_matches("1 ")),
    };
    let discount = match instance.spec.discount_rate {
        0.0 => "are not discounted".to_owned(),
        rate => format!("after the first year are discounted at {} a year", prose::percent(rate)),
    };
    let (horizon, sites, routes) =
        (duration(instance, instance.periods), every(instance.site_review), every(instance.route_review));
    format!(
        "The horizon is {horizon}, and nothing after it counts. Costs {discount}. Sites can change {sites}, and routes {routes}."
    )
}

fn demand(instance: &Instance) -> String {
    let first_year = instance.periods.min(instance.periods_per_year);
    let volume = prose::volume((0..first_year).map(|period| instance.total_demand(period)).sum());
    let is_listed = |demand: &Series| matches!(demand, Series::List(list) if list.len() == instance.periods);
    let later = match instance.spec.annual_growth {
        _ if instance.periods == first_year => String::new(),
        _ if instance.spec.stores.iter().all(|store| is_listed(&store.demand)) => ", and is given for the rest".into(),
        0.0 => ", and does not grow".into(),
        growth => format!(", and changes by {} a year", prose::percent(growth)),
    };
    format!(
        "Demand is {volume} in the first {}{later}. All of it is delivered.",
        duration(instance, first_year).trim_start_matches("1 ")
    )
}

fn trucks(study: &Study) -> String {
    let instance = study.instance;
    let has_rates = instance.routes.iter().flat_map(|route| &route.stops).any(|stop| stop.rate > 0.0);
    if instance.trucks.iter().all(|truck| truck.cost_per_km == 0.0) {
        return if has_rates { "Deliveries cost their freight rate for each m³." } else { "Trips cost nothing." }
            .into();
    }
    let kinds = prose::list(instance.trucks.iter().map(|truck| {
        format!(
            "{} ({}, {} a km)",
            truck.id,
            prose::volume(truck.capacity),
            study.with_currency(prose::quantity(truck.cost_per_km))
        )
    }));
    let period = prose::period_noun(instance.periods_per_year);
    let mut text = format!(
        "Any number of these trucks can be used: {kinds}. A trip pays for the km to its farthest stop, one way."
    );
    if instance.min_visits > 1 {
        text += &format!(" A store gets at least {} deliveries a {period}.", instance.min_visits);
    }
    if instance.min_fill > 0.0 {
        text += &format!(" Trucks are at least {} full.", prose::percent(instance.min_fill));
    }
    if has_rates { text + " Freight rates for each m³ come on top." } else { text }
}

fn stock(study: &Study) -> String {
    let instance = study.instance;
    let warehouses = || instance.sites.iter().filter_map(|site| site.warehouse.as_ref());
    let limits = match warehouses().filter(|it| it.max_throughput.is_finite()).count() {
        0 => "No warehouse has a limit on what it ships.".to_owned(),
        count => {
            format!("Throughput is limited at {count} of {}.", prose::count(warehouses().count(), "possible warehouse"))
        }
    };
    if !study.holds_stock() {
        return format!("The network holds no stock, so storage capacity has no effect. {limits}");
    }
    let [stock, rent] =
        [instance.stock_cost, instance.rent_cost].map(|cost| study.with_currency(prose::quantity(cost)));
    let (period, usable) = (prose::period_noun(instance.periods_per_year), prose::percent(instance.storage_fraction));
    format!(
        "Stock costs {stock} for each m³ and {period}, and {rent} more where it is above {usable} of a warehouse's capacity. {limits}"
    )
}
