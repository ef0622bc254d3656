//! What the figures rest on.

use maud::{Markup, html};

use super::list;
use crate::io::formats::prose;
use crate::io::report::calendar::duration;
use crate::io::report::study::is_current_network;
use crate::io::report::{Baseline, Study};
use crate::model::spec::Series;
use crate::model::{Instance, Truck};

pub(super) fn section(study: &Study, baseline: Option<&Baseline>) -> Markup {
    let instance = study.instance;
    let today = baseline.map(Baseline::instance).filter(|instance| is_current_network(instance)).map(current_network);
    let sentences = [time(instance), demand(study), trucks(study), stock(study)];
    let sentences: Vec<String> = sentences.into_iter().chain(today).collect();
    html! { div #assumptions { h3 { "Assumptions" } (list(&sentences)) } }
}

fn current_network(instance: &Instance) -> String {
    let choices = match instance.stores.iter().filter(|store| store.forced_site.is_some()).count() {
        0 => "Which site serves each store, the routes and the stock are".to_owned(),
        kept => format!("It serves {} from their current sites; all else is", prose::count(kept, "store")),
    };
    format!("Today's network keeps its sites and builds nothing. {choices} optimized for it too.")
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
    let after = instance.asset_life.map_or("nothing after it counts".into(), |years| {
        let life = prose::quantity(years);
        format!("openings and modules, written off over {life} years, are credited their residual value at its end")
    });
    format!("The horizon is {horizon}, and {after}. Costs {discount}. Sites can change {sites}, and routes {routes}.")
}

fn demand(study: &Study) -> String {
    let instance = study.instance;
    let first_year = instance.periods.min(instance.periods_per_year);
    let volume = study.units.volume.words((0..first_year).map(|period| instance.total_demand(period)).sum());
    let is_listed = |demand: &Series| matches!(demand, Series::List(list) if list.len() == instance.periods);
    let later = match instance.spec.annual_growth {
        _ if instance.periods == first_year => String::new(),
        _ if instance.spec.stores.iter().all(|store| is_listed(&store.demand)) => ", and is given for the rest".into(),
        0.0 => ", and does not grow".into(),
        growth => format!(", and changes by {} a year", prose::percent(growth)),
    };
    format!(
        "Demand is {volume} in the first {}{later}. All of it is delivered, each store's from one site at a time.",
        duration(instance, first_year).trim_start_matches("1 ")
    )
}

fn trucks(study: &Study) -> String {
    let (instance, unit) = (study.instance, &study.units.volume.singular);
    let stops = || instance.routes.iter().flat_map(|route| &route.stops);
    let has_rates = stops().any(|stop| stop.rate > 0.0);
    if instance.trucks.iter().all(|truck| truck.cost_per_km + truck.cost_per_trip + truck.cost_per_stop == 0.0) {
        return if has_rates {
            format!("Deliveries cost their freight rate for each {unit}.")
        } else {
            "Trips cost nothing.".into()
        };
    }
    let kinds = prose::list(instance.trucks.iter().map(|kind| truck(study, kind)));
    let way = if stops().any(|stop| stop.back_km > 0.0) { " and back" } else { ", one way" };
    let mut text =
        format!("Any number of these trucks can be used: {kinds}. A trip pays for the way to its farthest stop{way}.");
    let visits = || instance.stores.iter().map(|store| store.min_visits);
    if let Some((fewest, most @ 2..)) = visits().min().zip(visits().max()) {
        let count = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
        text +=
            &format!(" A store gets at least {count} deliveries a {}.", prose::period_noun(instance.periods_per_year));
    }
    if let count @ 1.. = instance.stores.iter().filter(|store| store.trucks.is_some()).count() {
        text += &format!(" The choice of trucks is limited at {}.", prose::count(count, "store"));
    }
    if instance.min_fill > 0.0 {
        text += &format!(" Trucks are at least {} full.", prose::percent(instance.min_fill));
    }
    if has_rates { text + &format!(" Freight rates for each {unit} come on top.") } else { text }
}

/// `rigid (18 pallets, £1.9 a mile, £40 a trip)`.
fn truck(study: &Study, truck: &Truck) -> String {
    let (units, distance) = (&study.units, &study.units.distance);
    let per_distance = (truck.cost_per_km * distance.size, distance.singular.as_str());
    let prices = [per_distance, (truck.cost_per_trip, "trip"), (truck.cost_per_stop, "stop")];
    let prices = prices.into_iter().filter(|&(price, _)| price > 0.0);
    let prices: String =
        prices.map(|(price, per)| format!(", {} a {per}", units.with_currency(prose::quantity(price)))).collect();
    format!("{} ({}{prices})", truck.id, units.volume.words(truck.capacity))
}

fn stock(study: &Study) -> String {
    let instance = study.instance;
    let warehouses = || instance.sites.iter().filter_map(|site| site.warehouse.as_ref());
    let mut limits = match warehouses().filter(|it| it.max_throughput.is_finite()).count() {
        0 => "No warehouse has a limit on what it ships.".to_owned(),
        count => {
            format!("Throughput is limited at {count} of {}.", prose::count(warehouses().count(), "possible warehouse"))
        }
    };
    let crossdocks = instance.sites.iter().filter_map(|site| Some(site.crossdock.as_ref()?.overflow_cost));
    if warehouses().map(|warehouse| warehouse.overflow_cost).chain(crossdocks).any(f64::is_finite) {
        limits += " A site with an overflow cost may pass its limit at that price.";
    }
    if !study.holds_stock() {
        return format!("The network holds no stock, so storage capacity has no effect. {limits}");
    }
    let (units, unit) = (&study.units, &study.units.volume.singular);
    let price = |per_m3: f64| units.with_currency(prose::quantity(per_m3 * units.volume.size));
    let (stock, rent) = (price(instance.stock_cost), price(instance.rent_cost));
    let (period, usable) = (prose::period_noun(instance.periods_per_year), prose::percent(instance.storage_fraction));
    format!(
        "Stock costs {stock} for each {unit} and {period}, and {rent} more where it is above {usable} of a warehouse's capacity. {limits}"
    )
}
