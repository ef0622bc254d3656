//! The lanes between rival sites, and their routes to the stores.

use crate::generate::country::Country;
use crate::generate::random::rounded;
use crate::model::Mode;
use crate::model::spec::{LaneSpec, RouteSpec, SiteSpec, StopSpec};

/// The nearest sites that compete for a store.
const SITES_PER_STORE: usize = 5;
/// The nearest sites that a new warehouse can supply.
const LANES_PER_SITE: usize = 8;
/// For each m³. Below the cost of a delivery, which is what makes cross-docks worth having.
const LANE_COST_PER_KM: f64 = 0.022;

/// The sites in order of their distance from a place.
pub(in crate::generate) fn nearest_first(country: &Country, homes: &[usize], place: usize) -> Vec<usize> {
    let km: Vec<f64> = homes.iter().map(|&home| country.km(home, place)).collect();
    let mut sites: Vec<usize> = (0..homes.len()).collect();
    sites.sort_by(|&a, &b| km[a].total_cmp(&km[b]));
    sites
}

/// Today's warehouses are joined to every site.
pub(in crate::generate) fn lanes(country: &Country, homes: &[usize], sites: &[SiteSpec]) -> Vec<LaneSpec> {
    let mut lanes = Vec::new();
    for (from, site) in sites.iter().enumerate().filter(|(_, site)| site.warehouse.is_some()) {
        let count = if site.initial == Mode::Warehouse { sites.len() } else { LANES_PER_SITE };
        let targets = nearest_first(country, homes, homes[from]).into_iter().filter(|&to| to != from).take(count);
        lanes.extend(targets.map(|to| LaneSpec {
            from: site.id.clone(),
            to: sites[to].id.clone(),
            cost: rounded(country.drive(homes[from], homes[to]) * LANE_COST_PER_KM, 2),
        }));
    }
    lanes
}

/// A store is reached by its nearest sites, and by the nearest of today's warehouses.
pub(super) fn routes(country: &Country, homes: &[usize], sites: &[SiteSpec], most_stops: usize) -> Vec<RouteSpec> {
    let mut reached = vec![Vec::new(); sites.len()];
    for store in 0..country.places.len() {
        let order = nearest_first(country, homes, store);
        let current = order.iter().position(|&site| sites[site].initial == Mode::Warehouse);
        let rivals = order.iter().enumerate().filter(|&(rank, _)| rank < SITES_PER_STORE || Some(rank) == current);
        rivals.for_each(|(_, &site)| reached[site].push(store));
    }
    let mut routes = Vec::new();
    for ((site, &home), stores) in sites.iter().zip(homes).zip(reached) {
        routes.extend((1..).zip(sweeps(country, home, stores, most_stops)).map(|(number, path)| RouteSpec {
            id: format!("{}-{number}", site.id),
            site: site.id.clone(),
            trucks: None,
            stops: stops(country, home, &path),
        }));
    }
    routes
}

/// Two sweeps around the site cut its stores into paths, the second half a path later, so that routes overlap.
fn sweeps(country: &Country, home: usize, mut stores: Vec<usize>, most_stops: usize) -> Vec<Vec<usize>> {
    stores.sort_by(|&a, &b| country.bearing(home, a).total_cmp(&country.bearing(home, b)));
    let mut paths: Vec<Vec<usize>> = stores.chunks(most_stops).map(<[usize]>::to_vec).collect();
    if most_stops > 1 && stores.len() > most_stops {
        let (head, rest) = stores.split_at(most_stops.div_ceil(2));
        paths.extend([head].into_iter().chain(rest.chunks(most_stops)).map(<[usize]>::to_vec));
    }
    for path in &mut paths {
        path.sort_by(|&a, &b| country.km(home, a).total_cmp(&country.km(home, b)));
    }
    paths
}

pub(in crate::generate) fn stops(country: &Country, home: usize, path: &[usize]) -> Vec<StopSpec> {
    let (mut before, mut km) = (home, country.drive(home, home));
    let stop = |&store: &usize| {
        (before, km) = (store, km + country.km(before, store));
        StopSpec::new(country.places[store].name.clone(), rounded(km, 1))
    };
    path.iter().map(stop).collect()
}
