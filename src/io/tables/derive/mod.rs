//! Routes and lanes for a network of which only distances are known.

mod chains;
mod distances;

use chains::Chains;
pub(crate) use distances::{Distances, Point};

use crate::model::spec::{InstanceSpec, LaneSpec, RouteSpec, StopSpec};
use crate::model::{Mode, limits};

/// The most stops that are derived in all, which keeps the instance under about 500 MB.
const MAX_STOPS_IN_ALL: usize = 3_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteRules {
    pub max_stops: usize,
    /// Each store gets routes from this many nearest sites; from all if it is `None`.
    pub sites_per_store: Option<usize>,
}

impl Default for RouteRules {
    fn default() -> Self {
        Self { max_stops: 6, sites_per_store: None }
    }
}

pub(crate) struct Derived {
    pub routes: Vec<RouteSpec>,
    /// The nearest sites from which each store has routes. It is below the number of sites only if the rules say so,
    /// or if the routes from all would pass the limits on size.
    pub sites_per_store: usize,
}

/// Outward chains of stores from each site.
pub(crate) fn routes(spec: &InstanceSpec, distances: &Distances, rules: RouteRules) -> Derived {
    let builder = Chains::new(distances, spec.stores.len());
    let most_stops = MAX_STOPS_IN_ALL.min(limits::STOP_PERIODS / spec.periods.max(1));
    let mut count = rules.sites_per_store.unwrap_or(usize::MAX).min(spec.sites.len());
    loop {
        let reach = reach(spec, distances, count).into_iter().enumerate();
        let chains: Vec<_> = reach.map(|(site, stores)| builder.of_site(site, &stores, rules.max_stops)).collect();
        let (routes, stops) = (chains.iter().flatten().count(), chains.iter().flatten().map(Vec::len).sum::<usize>());
        let excess = (routes as f64 / limits::ROUTES as f64).max(stops as f64 / most_stops as f64);
        if excess <= 1.0 || count == 1 || rules.sites_per_store.is_some() {
            let routes = chains.into_iter().enumerate().flat_map(|(site, it)| site_routes(spec, distances, site, it));
            return Derived { routes: routes.collect(), sites_per_store: count };
        }
        count = ((count as f64 / excess) as usize).clamp(1, count - 1);
    }
}

/// For each site, the stores that have it among their `count` nearest. Each store also gets the nearest of today's
/// warehouses, so that today's network can always serve it.
fn reach(spec: &InstanceSpec, distances: &Distances, count: usize) -> Vec<Vec<usize>> {
    let mut reach = vec![Vec::new(); spec.sites.len()];
    for store in 0..spec.stores.len() {
        let sites = (0..spec.sites.len()).map(|site| (site, distances.to_store(site, store)));
        let mut sites: Vec<(usize, f64)> = sites.filter(|(_, km)| km.is_finite()).collect();
        sites.sort_by(|one, other| one.1.total_cmp(&other.1));
        let current = sites.iter().position(|&(site, _)| spec.sites[site].initial == Mode::Warehouse);
        for (_, (site, _)) in sites.into_iter().enumerate().filter(|&(rank, _)| rank < count || Some(rank) == current) {
            reach[site].push(store);
        }
    }
    reach
}

fn site_routes(spec: &InstanceSpec, distances: &Distances, site: usize, chains: Vec<Vec<usize>>) -> Vec<RouteSpec> {
    let mut ways: Vec<Vec<(usize, f64)>> = chains.iter().map(|chain| distances.along(site, chain)).collect();
    if distances.are_given() {
        // A store that is served alone pays the distance that the user gave, not that of a detour.
        let direct = |store: usize| (store, distances.to_store(site, store));
        let mut is_detoured = vec![None; spec.stores.len()];
        for &(store, km) in ways.iter().flatten() {
            *is_detoured[store].get_or_insert(true) &= km > direct(store).1;
        }
        let detoured = (0..spec.stores.len()).filter(|&store| is_detoured[store] == Some(true));
        ways.extend(detoured.map(|store| vec![direct(store)]));
    }
    let id = &spec.sites[site].id;
    let stop = |(store, km): (usize, f64)| StopSpec::new(spec.stores[store].id.clone(), km);
    let route = |(number, way): (usize, Vec<(usize, f64)>)| RouteSpec {
        id: format!("{id}-{number}"),
        site: id.clone(),
        trucks: None,
        stops: way.into_iter().map(stop).collect(),
    };
    (1..).zip(ways).map(route).collect()
}

/// A lane from each possible warehouse to every other site, at the cost of full trucks of the cheapest kind.
pub(crate) fn lanes(spec: &InstanceSpec, distances: &Distances) -> Vec<LaneSpec> {
    let rate = spec.trucks.iter().map(|truck| truck.cost_per_km / truck.capacity).fold(f64::INFINITY, f64::min);
    let mut lanes = Vec::new();
    for (start, from) in spec.sites.iter().enumerate().filter(|(_, site)| site.warehouse.is_some()) {
        for (end, to) in spec.sites.iter().enumerate().filter(|&(end, _)| end != start) {
            let cost = rate * distances.between_sites(start, end);
            if cost.is_finite() {
                // Six significant digits, whatever the unit of money.
                let cost = format!("{cost:.5e}").parse().unwrap_or(cost);
                lanes.push(LaneSpec { from: from.id.clone(), to: to.id.clone(), cost });
            }
        }
    }
    lanes
}
