//! Routes and lanes for a network of which only distances are known.

mod distances;

pub(crate) use distances::{Distances, Point};

use crate::model::Mode;
use crate::model::spec::{InstanceSpec, LaneSpec, RouteSpec, StopSpec};

/// A store joins another's route only if the way through it is at most this factor, plus these km, of the direct one.
const MAX_DETOUR: (f64, f64) = (1.25, 10.0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteRules {
    pub max_stops: usize,
    /// Each store gets routes from this many nearest sites.
    pub sites_per_store: usize,
}

impl Default for RouteRules {
    fn default() -> Self {
        Self { max_stops: 6, sites_per_store: 4 }
    }
}

/// Outward chains of stores from each site. Every store that a site can reach is on a route from its nearest ones.
pub(crate) fn routes(spec: &InstanceSpec, distances: &Distances, rules: RouteRules) -> Vec<RouteSpec> {
    let mut reach = vec![Vec::new(); spec.sites.len()];
    for store in 0..spec.stores.len() {
        for site in serving_sites(spec, distances, store, rules.sites_per_store) {
            reach[site].push(store);
        }
    }
    let mut routes = Vec::new();
    for (site, stores) in reach.into_iter().enumerate() {
        let id = &spec.sites[site].id;
        for (number, chain) in (1..).zip(chains(distances, site, stores, rules.max_stops)) {
            let legs = chain.windows(2).map(|pair| distances.between_stores(pair[0], pair[1]));
            let mut km = 0.0;
            let stop = |(&store, leg): (&usize, f64)| {
                km += leg;
                StopSpec::new(spec.stores[store].id.clone(), rounded(km))
            };
            let stops = chain.iter().zip([distances.to_store(site, chain[0])].into_iter().chain(legs)).map(stop);
            routes.push(RouteSpec {
                id: format!("{id}-{number}"),
                site: id.clone(),
                trucks: None,
                stops: stops.collect(),
            });
        }
    }
    routes
}

/// The nearest sites, and the nearest of today's warehouses, so that today's network can always serve the store.
fn serving_sites(spec: &InstanceSpec, distances: &Distances, store: usize, count: usize) -> Vec<usize> {
    let km = |site: usize| distances.to_store(site, store);
    let mut sites: Vec<usize> = (0..spec.sites.len()).filter(|&site| km(site).is_finite()).collect();
    sites.sort_by(|&one, &other| km(one).total_cmp(&km(other)));
    let current = sites.iter().position(|&site| spec.sites[site].initial == Mode::Warehouse);
    sites
        .into_iter()
        .enumerate()
        .filter(|&(rank, _)| rank < count || Some(rank) == current)
        .map(|(_, site)| site)
        .collect()
}

/// Hangs each store on the closest nearer one that is about on its way, and cuts the tree's branches into chains.
fn chains(distances: &Distances, site: usize, mut stores: Vec<usize>, max_stops: usize) -> Vec<Vec<usize>> {
    stores.sort_by(|&one, &other| distances.to_store(site, one).total_cmp(&distances.to_store(site, other)));
    // For each store, by its rank: the rank of the one before it, and the km from the site along the tree.
    let mut tree: Vec<(Option<usize>, f64)> = Vec::with_capacity(stores.len());
    for &store in &stores {
        let direct = distances.to_store(site, store);
        let legs = stores.iter().zip(&tree).map(|(&other, &(_, km))| (km, distances.between_stores(other, store)));
        let on_the_way = legs.enumerate().filter(|(_, (km, leg))| km + leg <= MAX_DETOUR.0 * direct + MAX_DETOUR.1);
        let closest = on_the_way.min_by(|(_, (_, one)), (_, (_, other))| one.total_cmp(other));
        tree.push(closest.map_or((None, direct), |(rank, (km, leg))| (Some(rank), km + leg)));
    }
    let (mut is_covered, mut chains) = (vec![false; stores.len()], Vec::new());
    for last in (0..stores.len()).rev() {
        if !is_covered[last] {
            let ranks: Vec<usize> = std::iter::successors(Some(last), |&rank| tree[rank].0).take(max_stops).collect();
            ranks.iter().for_each(|&rank| is_covered[rank] = true);
            chains.push(ranks.into_iter().rev().map(|rank| stores[rank]).collect());
        }
    }
    chains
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

fn rounded(km: f64) -> f64 {
    (km * 10.0).round() / 10.0
}
