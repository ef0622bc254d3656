//! Reads the rows of trucks, modules, lanes, stores and routes.
//!
//! A faulty cell has been logged, and gets a stand-in value so that the rest can still be checked.

use std::collections::{HashMap, HashSet};

use super::ids::Ids;
use crate::io::tables::names::loosened;
use crate::io::tables::{Entry, Row};
use crate::model::spec::{LaneSpec, ModuleSpec, RouteSpec, Series, StopSpec, StoreSpec, TruckSpec};
use crate::model::spelling::quoted;

fn id(row: Row<'_>) -> String {
    row.get("id").text().unwrap_or_default()
}

fn amount(row: Row<'_>, key: &'static str) -> f64 {
    row.get(key).number().unwrap_or(0.0)
}

pub(super) fn truck(row: Row<'_>) -> TruckSpec {
    let capacity = row.get("capacity").number().unwrap_or(f64::from(u32::MAX));
    TruckSpec { id: id(row), capacity, cost_per_km: amount(row, "cost_per_km"), ..TruckSpec::default() }
}

pub(super) fn module(row: Row<'_>) -> ModuleSpec {
    ModuleSpec {
        id: id(row),
        capacity: amount(row, "capacity"),
        investment: amount(row, "investment"),
        labor_cost: amount(row, "labor_cost"),
        operating_cost: amount(row, "operating_cost"),
        throughput: amount(row, "throughput"),
    }
}

/// A store without its demand.
pub(super) fn store(row: Row<'_>) -> StoreSpec {
    StoreSpec {
        id: id(row),
        lat: row.get("lat").degrees(),
        lon: row.get("lon").degrees(),
        demand: Series::Constant(0.0),
        ..StoreSpec::default()
    }
}

pub(super) fn lane(row: Row<'_>, sites: &Ids) -> LaneSpec {
    LaneSpec { from: sites.id(row.get("from")), to: sites.id(row.get("to")), cost: amount(row, "cost") }
}

/// What a route's rows refer to.
pub(super) struct Referents<'i> {
    pub sites: &'i Ids,
    pub stores: &'i Ids,
    pub trucks: &'i Ids,
}

/// Each row is a stop. Returns each route with its rows; the first of them names its site and trucks.
pub(super) fn routes<'a>(rows: impl Iterator<Item = Row<'a>>, known: &Referents<'_>) -> Vec<(RouteSpec, Vec<Row<'a>>)> {
    let mut routes: Vec<(RouteSpec, Vec<Row<'a>>)> = Vec::new();
    let mut positions: HashMap<String, usize> = HashMap::new();
    let (mut loose_ids, mut skipped) = (HashSet::new(), HashSet::new());
    for row in rows {
        let Some(id) = row.get("route").text() else { continue };
        let (site, trucks) = (row.get("site"), row.get("trucks"));
        if known.sites.is_skipped(site) || skipped.contains(&id) {
            skipped.insert(id);
            continue;
        }
        let position = *positions.entry(id).or_insert_with_key(|id| {
            if !loose_ids.insert(loosened(id)) {
                row.get("route").note_once("similar routes", || {
                    format!("{} is spelt almost like an earlier route, but is read as another one", quoted(id))
                });
            }

            let (site, trucks) = (known.sites.id(site), known.trucks.ids(trucks));
            routes.push((RouteSpec { id: id.clone(), site, trucks, stops: Vec::new() }, Vec::new()));
            routes.len() - 1
        });
        let (route, rows) = &mut routes[position];
        if !rows.is_empty() {
            let differs =
                |entry: Entry<'_>| entry.fault(format!("it differs from the route's first row, {}", rows[0].number()));
            if !site.is_empty() && known.sites.id(site) != route.site && !route.site.is_empty() {
                differs(site);
            }
            if !trucks.is_empty() && known.trucks.ids(trucks) != route.trucks {
                differs(trucks);
            }
        }
        let (store, km) = (row.get("store"), row.get("km"));
        // A route may have no stops, and then has one row with neither.
        if (rows.is_empty() && store.is_empty() && km.is_empty()) || known.stores.is_skipped(store) {
            rows.extend(rows.is_empty().then_some(row));
            continue;
        }
        let km = km.required().number().or(route.stops.last().map(|stop| stop.km)).unwrap_or(0.0);
        rows.truncate(route.stops.len());
        rows.push(row);
        let (rate, back_km) = (amount(row, "rate"), amount(row, "back_km"));
        route.stops.push(StopSpec { store: known.stores.id(store), km, rate, back_km });
    }
    routes
}
