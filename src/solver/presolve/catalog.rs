//! Every useful run of an instance, arranged in *routing subproblems*: one for each cluster of stores and block.
//!
//! Stores of different clusters share no route, so with prices on the goods each subproblem is a problem of its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::listing::{Subsets, stretch_width};
use super::run_costs::{cost_rounding, reachable_stops};
use super::{Fleets, LongRoute, RunCosts, RunKey, RunList, StopSignal};
use crate::model::{Instance, Mode, RouteId, SiteId, StoreId, Table};
use crate::solver::parallel;

/// Small clusters with the same sites share a subproblem, up to this many stores, to save overhead.
const PACKED_STORES: usize = 64;

/// Which runs are listed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing {
    /// Whether dominated runs are dropped.
    pub dominance: bool,
    /// Longer routes are listed only in part, and named in [`Depot::long_routes`].
    pub most_stops: usize,
}

pub(crate) struct Catalog {
    pub fleets: Fleets,
    /// By cluster, then by block. A cluster with no demand in a block has no subproblem for it.
    pub subproblems: Vec<RoutingSubproblem>,
    /// Feasible runs that were priced, counted once for each mode of their site.
    pub feasible_runs: usize,
    /// Those of them that are left after dominance.
    pub kept_runs: usize,
    /// The share by which rounding may have raised the cost of a run.
    pub cost_rounding: f64,
}

pub(crate) struct RoutingSubproblem {
    pub block: usize,
    /// The *rows*: the cluster's stores that have demand in the block, sorted.
    pub stores: Vec<StoreId>,
    /// By site, warehouse before cross-dock.
    pub depots: Vec<Depot>,
}

/// One site in one operating mode, with its runs in a subproblem.
pub(crate) struct Depot {
    pub site: SiteId,
    pub mode: Mode,
    /// Their costs are those of the trips and freight rates, without a cross-dock's fee.
    pub runs: Arc<RunList>,
    /// Whether a fee covers the trips.
    pub free_trips: bool,
    /// Routes that have more runs than are listed.
    pub long_routes: Arc<[LongRoute]>,
}

#[derive(Default)]
struct Cluster {
    stores: Vec<StoreId>,
    routes: BTreeMap<SiteId, Vec<RouteId>>,
}

/// A site's part of a cluster.
struct Branch {
    site: SiteId,
    subsets: Subsets,
    stores: Vec<StoreId>,
    long_routes: Vec<RouteId>,
}

impl Catalog {
    /// Returns `None` if `stop` says so before the work is done.
    pub(crate) fn build(instance: &Instance, listing: Listing, stop: StopSignal) -> Option<Self> {
        let fleets = Fleets::new(instance);
        let build_cluster = |cluster: &Cluster| -> Option<Vec<(RoutingSubproblem, usize)>> {
            let branch = |(&site, routes): (&SiteId, &Vec<RouteId>)| {
                (!stop()).then(|| Branch::new(instance, site, routes, listing))
            };
            let branches: Vec<Branch> = parallel::map(&cluster.routes, 1, branch).into_iter().collect::<Option<_>>()?;
            let subproblem = |block: usize| {
                let is_active = |store: &StoreId| instance.stores[*store].is_active(instance.block(block));
                let stores = cluster.stores.iter().copied().filter(is_active).collect();
                let (mut subproblem, mut feasible) = (RoutingSubproblem { block, stores, depots: Vec::new() }, 0);
                for branch in &branches {
                    feasible +=
                        (!stop()).then(|| branch.add_depots(instance, &fleets, listing, &mut subproblem, stop))?;
                }
                Some((subproblem, feasible))
            };
            parallel::map(0..instance.block_count(), 1, subproblem).into_iter().collect()
        };
        let built: Vec<_> = parallel::map(&clusters(instance), 1, build_cluster).into_iter().collect::<Option<_>>()?;
        let (subproblems, feasible): (Vec<RoutingSubproblem>, Vec<usize>) =
            built.into_iter().flatten().filter(|(subproblem, _)| !subproblem.stores.is_empty()).unzip();
        let kept_runs =
            subproblems.iter().flat_map(|subproblem| &subproblem.depots).map(|depot| depot.runs.len()).sum();
        let (feasible_runs, cost_rounding) = (feasible.iter().sum(), cost_rounding(instance));
        // A search for trucks that was stopped has left a wrong cost.
        (!stop()).then_some(Self { fleets, subproblems, feasible_runs, kept_runs, cost_rounding })
    }
}

impl Branch {
    fn new(instance: &Instance, site: SiteId, routes: &[RouteId], listing: Listing) -> Self {
        let stops = |route: &RouteId| reachable_stops(instance, *route);
        let servable = routes.iter().flat_map(stops).filter(|stop| instance.can_serve(site, stop));
        let mut stores: Vec<StoreId> = servable.map(|stop| stop.store).collect();
        stores.sort_unstable();
        stores.dedup();
        let long_routes = routes.iter().copied().filter(|route| stops(route).len() > listing.most_stops).collect();
        Self { site, subsets: Subsets::new(instance, routes, listing.most_stops), stores, long_routes }
    }

    /// Returns the number of feasible runs.
    fn add_depots(
        &self,
        instance: &Instance,
        fleets: &Fleets,
        listing: Listing,
        subproblem: &mut RoutingSubproblem,
        stop: StopSignal,
    ) -> usize {
        let found =
            self.stores.iter().filter_map(|&store| Some((store, subproblem.stores.binary_search(&store).ok()? as u32)));
        let (stores, rows): (Vec<StoreId>, Vec<u32>) = found.unzip();
        let site = &instance.sites[self.site];
        let slot_of = |store: StoreId| stores.partition_point(|&other| other < store) as u32;
        let mut lists = [None, None];
        let mut feasible = 0;
        for mode in [Mode::Warehouse, Mode::Crossdock].into_iter().filter(|&mode| site.can_be(mode) && !rows.is_empty())
        {
            let free_trips =
                mode == Mode::Crossdock && site.crossdock.as_ref().is_some_and(|dock| dock.fee_covers_delivery);
            let (runs, long_routes, count) = lists[usize::from(free_trips)].get_or_insert_with(|| {
                let costs = |route| RunCosts::new(instance, fleets, route, subproblem.block, free_trips).until(stop);
                let long_routes = self.long_routes.iter().take_while(|_| !stop());
                let long_routes: Arc<[LongRoute]> =
                    long_routes.filter_map(|&route| LongRoute::new(&costs(route), slot_of)).collect();
                let mut listed = self.subsets.list(costs, listing.dominance);
                for route in long_routes.iter().take_while(|_| !stop()) {
                    let runs = wide_runs(route, &costs(route.route), listing);
                    listed.feasible += runs.len();
                    listed.runs.extend(runs);
                }
                (Arc::new(RunList::new(instance, rows.clone(), &listed.runs, slot_of)), long_routes, listed.feasible)
            });
            feasible += *count;
            let (runs, long_routes) = (Arc::clone(runs), Arc::clone(long_routes));
            subproblem.depots.push(Depot { site: self.site, mode, runs, free_trips, long_routes });
        }
        feasible
    }
}

/// The runs of consecutive stops that no stretch has. Where drops are small, only such runs fill a truck.
fn wide_runs(route: &LongRoute, costs: &RunCosts, listing: Listing) -> Vec<(RunKey, f64)> {
    let mut runs = route.consecutive_runs(costs, route.servable);
    let width = stretch_width(listing.most_stops) as u32;
    runs.retain(|(key, _)| key.stops.ilog2() - key.stops.trailing_zeros() >= width);
    runs
}

fn clusters(instance: &Instance) -> Vec<Cluster> {
    fn root(parents: &mut Table<StoreId, StoreId>, mut store: StoreId) -> StoreId {
        while parents[store] != store {
            parents[store] = parents[parents[store]];
            store = parents[store];
        }
        store
    }
    let mut parents: Table<StoreId, StoreId> = instance.stores.ids().collect();
    for pair in instance.routes.ids().flat_map(|route| reachable_stops(instance, route).windows(2)) {
        let (first, second) = (root(&mut parents, pair[0].store), root(&mut parents, pair[1].store));
        parents[second] = first;
    }
    let mut connected: BTreeMap<StoreId, Cluster> = BTreeMap::new();
    for store in instance.stores.ids() {
        connected.entry(root(&mut parents, store)).or_default().stores.push(store);
    }
    for (id, route) in instance.routes.entries() {
        if let Some(stop) = reachable_stops(instance, id).first() {
            let cluster = connected.entry(root(&mut parents, stop.store)).or_default();
            cluster.routes.entry(route.site).or_default().push(id);
        }
    }
    let mut packed: Vec<Cluster> = Vec::new();
    let mut latest: BTreeMap<Vec<SiteId>, usize> = BTreeMap::new();
    for cluster in connected.into_values() {
        let at = latest.entry(cluster.routes.keys().copied().collect()).or_insert(packed.len());
        if packed.get(*at).is_none_or(|pack| pack.stores.len() + cluster.stores.len() > PACKED_STORES) {
            *at = packed.len();
            packed.push(Cluster::default());
        }
        let pack = &mut packed[*at];
        pack.stores.extend(cluster.stores);
        pack.stores.sort_unstable();
        for (site, routes) in cluster.routes {
            pack.routes.entry(site).or_default().extend(routes);
        }
    }
    packed
}
