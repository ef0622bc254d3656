//! Routes and lanes for a network of which only distances are known.
//!
//! Stored plans and checkpoints depend on every id and km that comes from here; see [`crate::model::derivation`].
//! A function that returns `None` was cancelled.

mod chains;
mod distances;
mod ways;

use chains::Chains;
pub(crate) use distances::{Distances, Point};

use crate::cancel;
use crate::model::derivation::Shortcut;
use crate::model::spec::{InstanceSpec, LaneSpec, RouteSpec};
use crate::model::{Mode, limits};

/// The most stops that are derived in all, which keeps the instance under about 500 MB.
const MAX_STOPS_IN_ALL: usize = 3_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteRules {
    pub max_stops: usize,
    /// Each store gets routes from this many nearest sites; from all if it is `None`.
    pub sites_per_store: Option<usize>,
    /// Whether stops get their way back.
    pub round_trip: bool,
}

impl Default for RouteRules {
    fn default() -> Self {
        Self { max_stops: 6, sites_per_store: None, round_trip: false }
    }
}

#[derive(Default)]
pub(crate) struct Derived {
    pub routes: Vec<RouteSpec>,
    pub shortcuts: Vec<Shortcut>,
    /// The nearest sites from which each store has routes. It is below the number of sites only if the rules say so,
    /// or if the routes from all would pass the limits on size.
    pub sites_per_store: usize,
}

/// Outward chains of stores from each site.
pub(crate) fn routes(spec: &InstanceSpec, distances: &Distances, rules: RouteRules) -> Option<Derived> {
    let builder = Chains::new(distances, spec.stores.len());
    let most_stops = MAX_STOPS_IN_ALL.min(limits::STOP_PERIODS / spec.periods.max(1));
    let mut count = rules.sites_per_store.unwrap_or(usize::MAX).min(spec.sites.len());
    loop {
        let reach = reach(spec, distances, count)?.into_iter().enumerate();
        let chains: Vec<_> =
            reach.map(|(site, stores)| builder.of_site(site, &stores, rules.max_stops)).collect::<Option<_>>()?;
        let (routes, stops) = (chains.iter().flatten().count(), chains.iter().flatten().map(Vec::len).sum::<usize>());
        let excess = (routes as f64 / limits::ROUTES as f64).max(stops as f64 / most_stops as f64);
        if excess <= 1.0 || count == 1 || rules.sites_per_store.is_some() {
            let mut derived = Derived { sites_per_store: count, ..Derived::default() };
            for (site, chains) in chains.iter().enumerate() {
                cancel::check()?;
                ways::Site { spec, distances, site, round_trip: rules.round_trip }.add_routes(chains, &mut derived);
            }
            return Some(derived);
        }
        count = ((count as f64 / excess) as usize).clamp(1, count - 1);
    }
}

/// For each site, the stores that have it among their `count` nearest. Each store also gets its `current_site` and the
/// nearest of today's warehouses, so that today's network can always serve it.
fn reach(spec: &InstanceSpec, distances: &Distances, count: usize) -> Option<Vec<Vec<usize>>> {
    let mut reach = vec![Vec::new(); spec.sites.len()];
    for (store, written) in spec.stores.iter().enumerate() {
        cancel::check()?;
        let sites = (0..spec.sites.len()).map(|site| (site, distances.to_store(site, store)));
        let mut sites: Vec<(usize, f64)> = sites.filter(|(_, km)| km.is_finite()).collect();
        sites.sort_by(|one, other| one.1.total_cmp(&other.1));
        let warehouse = sites.iter().position(|&(site, _)| spec.sites[site].initial == Mode::Warehouse);
        for (rank, (site, _)) in sites.into_iter().enumerate() {
            if rank < count || Some(rank) == warehouse || written.current_site.as_ref() == Some(&spec.sites[site].id) {
                reach[site].push(store);
            }
        }
    }
    Some(reach)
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
