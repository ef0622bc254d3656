//! Rival warehouses that hold no stock, in three trades: `tight`, `modular` and `grocer`.
//!
//! A plan always exists. Today's warehouses reach every store. Where throughput has limits, they are sized so that
//! all sites together can serve the stores, if they open at once and build the largest module at each first chance.

mod demand;
mod routes;
mod throughput;

use super::country::Country;
use super::random::{Random, rounded};
use super::rivals::{Scale, homes, lanes};
use super::routes::site_id;
use super::{Layout, Recipe};
use crate::model::Mode;
use crate::model::spec::{CrossdockSpec, InstanceSpec, Series, SiteSpec, StoreSpec, TruckSpec, WarehouseSpec};

pub(super) const MOST_EXPANSIONS: usize = 3;
const GROCER_DOCK_CHANCE: f64 = 0.4;

pub(super) fn instance(recipe: &Recipe, random: &mut Random) -> InstanceSpec {
    let layout = recipe.layout;
    let periods_per_year = if layout == Layout::Modular { 1 } else { 12 };
    let country = Country::new(recipe.stores, random);
    let homes = homes(recipe.stores, recipe.sites, random);
    let demands = demand::demands(layout, &country, recipe.periods, random);
    let scale = Scale::new(&country, &homes, &demands, recipe.fixed_ratio());
    let month = scale.running_cost * periods_per_year as f64 / 12.0;
    let existing = if layout == Layout::Modular { 0 } else { scale.warehouses };
    let site = |(number, &home): (usize, &usize)| {
        let (lat, lon) = country.places[home].lat_lon();
        let initial = if number < existing { Mode::Warehouse } else { Mode::None };
        let warehouse = Some(warehouse(scale.running_cost, month, random));
        let may_dock = layout == Layout::Grocer && random.chance(GROCER_DOCK_CHANCE);
        let crossdock = may_dock.then(|| crossdock(month, random));
        SiteSpec { id: site_id(number), lat, lon, initial, warehouse, crossdock }
    };
    let sites: Vec<SiteSpec> = homes.iter().enumerate().map(site).collect();
    let reach = routes::reach(layout, &country, &homes, existing);
    let stores = country.places.iter().zip(&demands).map(|(place, demand)| {
        let (lat, lon) = place.lat_lon();
        StoreSpec { id: place.name.clone(), lat, lon, demand: Series::List(demand.clone()), ..StoreSpec::default() }
    });
    let mut spec = InstanceSpec {
        name: Some(recipe.name()),
        periods: recipe.periods,
        periods_per_year,
        discount_rate: 0.08,
        site_review: recipe.periods_per_site_review(),
        route_review: recipe.periods_per_block(),
        min_visits: match layout {
            Layout::Modular => 1,
            Layout::Grocer => 13,
            _ => 4,
        },
        trucks: trucks(layout, &demands),
        lanes: if layout == Layout::Grocer { lanes(&country, &homes, &sites) } else { Vec::new() },
        routes: routes::routes(recipe, &country, &homes, &reach),
        sites,
        stores: stores.collect(),
        ..InstanceSpec::default()
    };
    if let Some(tightness) = recipe.tightness() {
        throughput::limit(&mut spec, &demands, &reach, tightness, month, random);
    }
    spec
}

/// In `modular` a carrier charges a rate for each m³, and its trips cost nothing.
fn trucks(layout: Layout, demands: &[Vec<f64>]) -> Vec<TruckSpec> {
    let truck =
        |id: &str, capacity, cost_per_km| TruckSpec { id: id.into(), capacity, cost_per_km, ..TruckSpec::default() };
    match layout {
        Layout::Modular => vec![truck("carrier", demands.iter().flatten().copied().fold(1.0, f64::max), 0.0)],
        _ => vec![truck("van", 18.0, 1.3), truck("rigid", 42.0, 2.0), truck("artic", 85.0, 2.7)],
    }
}

/// From the typical running cost of a period, and of a month.
fn warehouse(period: f64, month: f64, random: &mut Random) -> WarehouseSpec {
    WarehouseSpec {
        operating_cost: (period * random.between(0.8, 1.2)).round(),
        handling_cost: rounded(random.between(1.7, 3.0), 2),
        opening_cost: (month * random.between(7.0, 15.0)).round().into(),
        closing_cost: (month * random.between(2.0, 5.0)).round().into(),
        ..WarehouseSpec::default()
    }
}

fn crossdock(month: f64, random: &mut Random) -> CrossdockSpec {
    CrossdockSpec {
        fee: rounded(random.between(1.0, 2.0), 2),
        fixed_cost: (month * random.between(0.05, 0.15)).round(),
        opening_cost: (month * random.between(0.3, 1.0)).round().into(),
        fee_covers_delivery: false,
        ..CrossdockSpec::default()
    }
}
