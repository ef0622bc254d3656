//! Networks in which any site may win: all sites cost about the same, and several can reach each store.
//!
//! A plan always exists. Today's warehouses reach every store, are joined by lanes and may together receive all
//! purchases; where there are none, every site may open as one. Stock never runs out, and the least demand fills two
//! small trucks to 30%.

mod goods;
mod links;
mod sites;

use super::country::Country;
use super::random::Random;
use super::{Layout, Recipe};
use crate::model::spec::{InstanceSpec, Series, StoreSpec, TruckSpec};
pub(super) use links::{lanes, nearest_first, stops};
pub(super) use sites::{Scale, homes};

/// What it costs to deliver a m³ one km in a full truck of the largest size.
const DELIVERY_COST_PER_KM: f64 = 2.9 / 88.0;

impl Layout {
    /// Whether purchases differ from demand, so that warehouses need space and modules.
    fn has_stock(self) -> bool {
        !matches!(self, Self::Flow | Self::Docks)
    }
}

pub(super) fn instance(recipe: &Recipe, random: &mut Random) -> InstanceSpec {
    let (layout, has_stock) = (recipe.layout, recipe.layout.has_stock());
    let country = Country::new(recipe.stores, random);
    let homes = sites::homes(recipe.stores, recipe.sites, random);
    let demands = goods::demands(&country, recipe.periods, random);
    let scale = Scale::new(&country, &homes, &demands, recipe.fixed_ratio());
    let sites = sites::sites(layout, &country, &homes, &scale, random);
    let initial_stock = sites.iter().filter_map(|site| site.warehouse.as_ref()).map(|own| own.initial_stock).sum();
    let purchases = has_stock.then(|| Series::List(goods::purchases(&demands, initial_stock)));
    let stores = country.places.iter().zip(demands).map(|(place, demand)| {
        let (lat, lon) = place.lat_lon();
        StoreSpec { id: place.name.clone(), lat, lon, demand: Series::List(demand), ..StoreSpec::default() }
    });
    let truck =
        |id: &str, capacity, cost_per_km| TruckSpec { id: id.into(), capacity, cost_per_km, ..TruckSpec::default() };
    InstanceSpec {
        name: Some(recipe.name()),
        periods: recipe.periods,
        periods_per_year: 12,
        discount_rate: 0.1,
        site_review: recipe.periods_per_site_review(),
        route_review: recipe.periods_per_block(),
        min_visits: 2,
        min_fill: if has_stock { 0.3 } else { 0.0 },
        storage_fraction: if has_stock { 0.9 } else { 1.0 },
        stock_cost: if has_stock { 2.0 } else { 0.0 },
        rent_cost: if has_stock { scale.rent() } else { 0.0 },
        purchases,
        trucks: vec![truck("7t", 30.0, 1.7), truck("18t", 55.0, 2.3), truck("40t", 88.0, 2.9)],
        modules: if has_stock { scale.modules() } else { Vec::new() },
        lanes: links::lanes(&country, &homes, &sites),
        routes: links::routes(&country, &homes, &sites, recipe.most_stops()),
        sites,
        stores: stores.collect(),
        ..InstanceSpec::default()
    }
}
