//! Lists and prices the runs of one site, and drops those that are dominated.
//!
//! **Why dominance is valid.** By Eq. 23 a run's distance is that of its farthest served stop, so its cost depends
//! only on its route and its stores. Take a plan with a run R, and runs of the same site, mode and block that serve
//! the same stores between them for no more. Swapping them for R changes no site's deliveries in any period, so every
//! other rule still holds, and the cost does not rise. Each swap leads to smaller runs, or to the first of the
//! cheapest routes for the same stores, so swaps end: some optimal plan uses only the runs that are kept. With
//! `min_fill`, a part of a feasible run may be infeasible; its cost is then infinite, and it dominates nothing.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Fleets, RunKey, positions};
use crate::model::{Instance, RouteId, Stop, StoreId};

/// A route that is too long to list in full starts with the runs within each stretch of this many stops.
const STRETCH: usize = 6;

/// The stops that a run may serve (rule 15). They come first, as `km` never falls along a route.
pub(crate) fn reachable_stops(instance: &Instance, route: RouteId) -> &[Stop] {
    let stops = &instance.routes[route].stops;
    &stops[..stops.partition_point(|stop| stop.km <= instance.max_km)]
}

/// What a stop's rate adds to the run that serves it in a block, discounted (rule 14).
pub(crate) fn freight(instance: &Instance, stop: &Stop, block: usize) -> f64 {
    if stop.rate > 0.0 { stop.rate * instance.discounted_demand(stop.store, block) } else { 0.0 }
}

/// Consecutive stops of a route, all of whose subsets are listed.
struct Stretch {
    route: RouteId,
    stops: Range<usize>,
    /// For each subset, the number of its set of stores among those of the site.
    sets: Vec<u32>,
}

/// The sets of stores that a site's routes can serve. They are the same in every block.
pub(super) struct Subsets {
    stretches: Vec<Stretch>,
    set_count: usize,
}

/// The runs of a site in a block, with the discounted cost of their trips and freight rates.
pub(super) struct Listed {
    pub runs: Vec<(RunKey, f64)>,
    /// How many runs were feasible, before dominance.
    pub feasible: usize,
}

impl Subsets {
    pub(super) fn new(instance: &Instance, routes: &[RouteId], most_stops: usize) -> Self {
        // A set is named by the set without its highest store, and that store.
        let mut names: FxHashMap<(u32, StoreId), u32> = FxHashMap::default();
        let mut stretches = Vec::new();
        for &route in routes {
            let stops = reachable_stops(instance, route);
            let width = if stops.len() <= most_stops { stops.len() } else { STRETCH.min(most_stops) };
            for first in 0..=stops.len() - width {
                let mut sets = vec![0; 1 << width];
                for subset in 1..sets.len() {
                    let members = positions(subset as u64).map(|at| (stops[first + at].store, at));
                    let Some((store, at)) = members.max() else { continue };
                    let fresh = names.len() as u32 + 1;
                    sets[subset] = *names.entry((sets[subset ^ (1 << at)], store)).or_insert(fresh);
                }
                stretches.push(Stretch { route, stops: first..first + width, sets });
            }
        }
        Self { stretches, set_count: names.len() + 1 }
    }

    /// Where trips are `free`, because a cross-dock's fee covers them, they only have to obey rule 6.
    pub(super) fn list(
        &self,
        instance: &Instance,
        fleets: &Fleets,
        block: usize,
        free: bool,
        prune: bool,
        stop: &dyn Fn() -> bool,
    ) -> Listed {
        let mut cheapest: Vec<Option<(RunKey, f64)>> = vec![None; self.set_count];
        let mut all = Vec::new();
        let mut feasible = 0;
        let (mut costs, mut volumes, mut freights) = (Vec::new(), Vec::new(), Vec::new());
        for stretch in &self.stretches {
            stretch.price(instance, fleets, block, &mut costs, &mut volumes, stop);
            let stops = &instance.routes[stretch.route].stops[stretch.stops.clone()];
            freights.clear();
            freights.push(0.0);
            for stop in stops {
                let (half, freight) = (freights.len(), freight(instance, stop, block));
                freights.extend_from_within(..);
                freights[half..].iter_mut().for_each(|sum| *sum += freight);
            }
            // Subsets without the last stop belong to the stretch before.
            let first = if stretch.stops.start == 0 { 1 } else { costs.len() / 2 };
            for (subset, &per_km) in costs.iter().enumerate().skip(first).filter(|(_, cost)| cost.is_finite()) {
                let cost = if free { 0.0 } else { per_km * stops[subset.ilog2() as usize].km + freights[subset] };
                let run = (RunKey { route: stretch.route, stops: (subset as u64) << stretch.stops.start }, cost);
                feasible += 1;
                let best = &mut cheapest[stretch.sets[subset] as usize];
                if !prune {
                    all.push(run);
                } else if best.is_none_or(|(_, lowest)| cost < lowest) {
                    *best = Some(run);
                }
            }
        }
        if prune {
            self.drop_splittable(&mut cheapest);
            all.extend(cheapest.into_iter().flatten());
        }
        Listed { runs: all, feasible }
    }

    fn drop_splittable(&self, cheapest: &mut [Option<(RunKey, f64)>]) {
        // The lowest cost of each set, in one run or in several; NaN until it is known.
        let mut lowest = vec![f64::NAN; self.set_count];
        let mut local = Vec::new();
        for stretch in &self.stretches {
            local.clear();
            local.extend(stretch.sets.iter().map(|&set| lowest[set as usize]));
            for subset in 1..local.len() {
                if !local[subset].is_nan() {
                    continue;
                }
                let rest = subset & (subset - 1);
                let (mut part, mut split) = (rest, f64::INFINITY);
                while part != 0 {
                    let cost = local[part] + local[subset ^ part];
                    split = if cost < split { cost } else { split };
                    part = (part - 1) & rest;
                }
                let set = stretch.sets[subset] as usize;
                cheapest[set] = cheapest[set].filter(|&(_, whole)| whole < split);
                lowest[set] = cheapest[set].map_or(split, |(_, whole)| whole);
                local[subset] = lowest[set];
            }
        }
    }
}

impl Stretch {
    /// Fills `costs` with each subset's discounted cost for each km; infinite where it cannot be a run.
    fn price(
        &self,
        instance: &Instance,
        fleets: &Fleets,
        block: usize,
        costs: &mut Vec<f64>,
        volumes: &mut Vec<f64>,
        is_stopped: &dyn Fn() -> bool,
    ) {
        let stops = &instance.routes[self.route].stops[self.stops.clone()];
        let fleet = fleets.of(self.route);
        costs.clear();
        costs.push(0.0);
        for stop in stops {
            let half = costs.len();
            costs.extend_from_within(..);
            if !instance.stores[stop.store].is_active(instance.block(block)) {
                costs[half..].fill(f64::INFINITY);
            }
        }
        volumes.resize(costs.len(), 0.0);
        for period in instance.block(block) {
            for (at, stop) in stops.iter().enumerate() {
                let demand = instance.stores[stop.store].demand[period];
                let (without, with) = volumes.split_at_mut(1 << at);
                with.iter_mut().zip(&*without).for_each(|(with, without)| *with = without + demand);
            }
            let discount = instance.discount[period];
            for (cost, &volume) in costs.iter_mut().zip(&*volumes) {
                *cost += discount * fleet.cost_per_km_until(volume, is_stopped);
            }
        }
    }
}
