//! Lists and prices the runs of one site, and drops those that are dominated.
//!
//! **Why dominance is valid.** By Eq. 23 a run's distance is that of its farthest served stop, so its cost depends
//! only on its route and its stores. Take a plan with a run R, and runs of the same site, mode and block that serve
//! the same stores between them for no more. Swapping them for R changes no site's deliveries in any period, so every
//! other rule still holds, and the cost does not rise. Each swap leads to smaller runs, or to the first of the
//! cheapest routes for the same stores, so swaps end: some optimal plan uses only the runs that are kept. With
//! `min_fill`, a part of a feasible run may be infeasible; its cost is then infinite, and it dominates nothing.
//! Rules 17 and 18 leave the argument whole: they change what a run costs, but only through its own route and stores.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::run_costs::reachable_stops;
use super::{RunCosts, RunKey, positions};
use crate::model::{Instance, RouteId, StoreId};

/// A route that is too long to list in full starts with the runs within each stretch of this many stops.
const STRETCH: usize = 6;

/// The number of stops in each stretch of a long route.
pub(super) fn stretch_width(most_stops: usize) -> usize {
    STRETCH.min(most_stops)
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
            let width = if stops.len() <= most_stops { stops.len() } else { stretch_width(most_stops) };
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

    pub(super) fn list<'a>(&self, costs_of: impl Fn(RouteId) -> RunCosts<'a>, prune: bool) -> Listed {
        let mut cheapest: Vec<Option<(RunKey, f64)>> = vec![None; self.set_count];
        let (mut all, mut feasible, mut prices, mut sums) = (Vec::new(), 0, Vec::new(), Vec::new());
        for stretch in &self.stretches {
            stretch.price(&costs_of(stretch.route), &mut prices, &mut sums);
            for (subset, &cost) in prices.iter().enumerate().filter(|(_, cost)| cost.is_finite()) {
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
    /// Fills `prices` with each subset's cost; ∞ where it cannot be a run, or belongs to the stretch before.
    fn price(&self, costs: &RunCosts, prices: &mut Vec<f64>, sums: &mut Vec<f64>) {
        prices.clear();
        prices.resize(1 << self.stops.len(), f64::INFINITY);
        // Each stop's freight, and then the volumes of the subsets of each size on the way to the one at hand.
        sums.clear();
        sums.extend(self.stops.clone().map(|position| costs.freight(position)));
        sums.resize(self.stops.len() + (self.stops.len() + 1) * costs.periods.len(), 0.0);
        let (freights, volumes) = sums.split_at_mut(self.stops.len());
        let servable = self.stops.clone().filter(|&position| costs.is_servable(position));
        let mut pass = Pass { stops: self.stops.clone(), costs, freights, prices };
        if !(costs.stop)() {
            pass.extend(0, 0.0, servable.map(|position| 1 << position).sum(), volumes);
        }
    }
}

/// Prices the subsets of a stretch, each from the one without its farthest stop.
struct Pass<'a> {
    stops: Range<usize>,
    costs: &'a RunCosts<'a>,
    freights: &'a [f64],
    prices: &'a mut [f64],
}

impl Pass<'_> {
    /// Adds each of the `farther` stops to a set. `volumes` starts with the set's.
    fn extend(&mut self, set: u64, freight: f64, farther: u64, volumes: &mut [f64]) {
        let (first, periods) = (self.stops.start, self.costs.periods.len());
        let (before, after) = volumes.split_at_mut(periods);
        for position in positions(farther) {
            let (stops, freight) = (set | 1 << position, freight + self.freights[position - first]);
            let demands = before.iter().zip(self.costs.demand(position));
            after.iter_mut().zip(demands).for_each(|(volume, (before, demand))| *volume = before + demand);
            if first == 0 || position + 1 == self.stops.end {
                self.prices[(stops >> first) as usize] = self.costs.trips_cost(stops, &after[..periods]) + freight;
            }
            let beyond = farther & !1 << position;
            if beyond != 0 {
                self.extend(stops, freight, beyond, after);
            }
        }
    }
}
