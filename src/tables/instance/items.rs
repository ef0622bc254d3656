//! Reads the rows of trucks, modules, sites, lanes, stores and routes.
//!
//! A faulty cell has been logged, and gets a stand-in value so that the rest can still be checked.

use std::collections::{HashMap, HashSet};

use super::ids::{Ids, loosened};
use crate::model::Mode;
use crate::model::spec::{
    CrossdockSpec, LaneSpec, ModuleSpec, RouteSpec, Series, SiteSpec, StopSpec, StoreSpec, TruckSpec, WarehouseSpec,
};
use crate::model::spelling::quoted;
use crate::tables::layout::Name;
use crate::tables::number::Reading;
use crate::tables::{Entry, Row};

const WAREHOUSE_KEYS: [&str; 10] = [
    "capacity",
    "labor_cost",
    "operating_cost",
    "opening_cost",
    "closing_cost",
    "initial_stock",
    "inbound_cost",
    "max_inbound_share",
    "modules",
    "max_expansions",
];
const CROSSDOCK_KEYS: [&str; 5] = [
    "crossdock_fee",
    "crossdock_fixed_cost",
    "crossdock_opening_cost",
    "crossdock_closing_cost",
    "fee_covers_delivery",
];

fn id(row: Row<'_>) -> String {
    row.get("id").text().unwrap_or_default()
}

fn amount(row: Row<'_>, key: &'static str) -> f64 {
    row.get(key).number().unwrap_or(0.0)
}

pub(super) fn truck(row: Row<'_>) -> TruckSpec {
    let capacity = row.get("capacity").number().unwrap_or(f64::from(u32::MAX));
    TruckSpec { id: id(row), capacity, cost_per_km: amount(row, "cost_per_km") }
}

pub(super) fn module(row: Row<'_>) -> ModuleSpec {
    ModuleSpec {
        id: id(row),
        capacity: amount(row, "capacity"),
        investment: amount(row, "investment"),
        labor_cost: amount(row, "labor_cost"),
        operating_cost: amount(row, "operating_cost"),
        ..ModuleSpec::default()
    }
}

/// A store without its demand.
pub(super) fn store(row: Row<'_>) -> StoreSpec {
    StoreSpec {
        id: id(row),
        lat: row.get("lat").degrees(),
        lon: row.get("lon").degrees(),
        demand: Series::Constant(0.0),
    }
}

pub(super) fn site(row: Row<'_>, modules: &Ids) -> SiteSpec {
    let initial = mode(row.get("initial")).unwrap_or_default();
    let warehouse = || WarehouseSpec {
        capacity: row.get("capacity").required().number().unwrap_or(0.0),
        labor_cost: amount(row, "labor_cost"),
        operating_cost: amount(row, "operating_cost"),
        opening_cost: amount(row, "opening_cost"),
        closing_cost: amount(row, "closing_cost"),
        initial_stock: amount(row, "initial_stock"),
        inbound_cost: amount(row, "inbound_cost"),
        max_inbound_share: row.get("max_inbound_share").fraction().unwrap_or(1.0),
        modules: modules.ids(row.get("modules")).unwrap_or_default(),
        max_expansions: row.get("max_expansions").count(),
        ..WarehouseSpec::default()
    };
    let crossdock = || CrossdockSpec {
        fee: amount(row, "crossdock_fee"),
        fixed_cost: amount(row, "crossdock_fixed_cost"),
        opening_cost: amount(row, "crossdock_opening_cost"),
        closing_cost: amount(row, "crossdock_closing_cost"),
        fee_covers_delivery: row.get("fee_covers_delivery").flag().unwrap_or(true),
        ..CrossdockSpec::default()
    };
    let site = SiteSpec {
        id: id(row),
        lat: row.get("lat").degrees(),
        lon: row.get("lon").degrees(),
        initial,
        warehouse: can_be(row, "warehouse", &WAREHOUSE_KEYS, initial == Mode::Warehouse).then(warehouse),
        crossdock: can_be(row, "crossdock", &CROSSDOCK_KEYS, initial == Mode::Crossdock).then(crossdock),
    };
    if site.warehouse.is_none() && site.crossdock.is_none() {
        row.get("id")
            .note_once("idle site", || "this site has no warehouse or cross-dock data, so it cannot open".into());
    }
    site
}

fn mode(entry: Entry<'_>) -> Option<Mode> {
    let text = entry.text()?;
    let spellings: [&[&str]; 3] =
        [&["warehouse", "wh"], &["crossdock", "crossdocking", "xd"], &["none", "closed", "candidate"]];
    let name = Name::new(&text);
    let found = Mode::ALL.into_iter().zip(spellings).find(|(_, names)| name.rank(names).is_some());
    found
        .map(|(mode, _)| mode)
        .or_else(|| entry.refuse(format!("must be warehouse, crossdock or none, but is {}", quoted(&text))))
}

/// Whether a site can run in a mode: as the mode's own column says, or else if any of its data is filled in.
fn can_be(row: Row<'_>, mode: &'static str, keys: &[&'static str], is_initial: bool) -> bool {
    let filled = || keys.iter().filter_map(|key| row.get(key).raw());
    let is_priced = keys.iter().filter(|&&key| key != "fee_covers_delivery").filter_map(|key| row.get(key).raw());
    let is_priced =
        is_priced.map(|value| Reading::of(&value.text())).any(|it| it.with_point.or(it.with_comma) != Some(0.0));
    match row.get(mode).flag() {
        Some(false) if is_priced => {
            row.get(mode).note_once(mode, || format!("where this says no, the site's {mode} data are ignored"));
            false
        }
        Some(flag) => flag,
        None if is_priced => true,
        // Zeros could mean "not here" as well as "free", and a free site would draw the whole plan to it.
        None if filled().next().is_some() && !is_initial => {
            row.get(mode).fault(format!("its {mode} costs are all 0; say yes or no in a column {mode:?}"));
            false
        }
        None => filled().next().is_some(),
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
    let mut loose_ids = HashSet::new();
    for row in rows {
        let Some(id) = row.get("route").text() else { continue };
        let (site, trucks) = (row.get("site"), row.get("trucks"));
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
        if rows.is_empty() && store.is_empty() && km.is_empty() {
            rows.push(row);
            continue;
        }
        let km = km.required().number().or(route.stops.last().map(|stop| stop.km)).unwrap_or(0.0);
        rows.truncate(route.stops.len());
        rows.push(row);
        route.stops.push(StopSpec::new(known.stores.id(store), km));
    }
    routes
}
