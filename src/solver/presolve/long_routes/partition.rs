//! The cheapest runs for stores that only one route can serve.
//!
//! With small drops there are far too many runs to list, and the LP pays for fractions of trips. So this searches
//! depth first: it picks the run of the farthest stop, stop by stop, and goes on with the stops that are left. The
//! bound is [`TripBound`]. Of twins, a run takes the farthest: swapping two lengthens neither run.

use rustc_hash::FxHashMap;

use super::LongRoute;
use super::trip_bound::{Leg, TripBound};
use crate::solver::presolve::run_costs::cost_rounding;
use crate::solver::presolve::{RunCosts, RunKey};

/// Each pass looks for plans within this share of the bound so far. Narrow passes do not get lost below a poor choice.
const PASSES: [f64; 7] = [1e-9, 0.002, 0.004, 0.008, 0.016, 0.032, f64::INFINITY];
/// The bounds that are remembered take up to 35 MB.
const MOST_SETS: usize = 900_000;

pub(crate) struct RoutePartition {
    /// No partition costs less; ∞ if there is none.
    pub lower: f64,
    /// The cost of `runs`; ∞ if none were found.
    pub upper: f64,
    pub runs: Vec<(RunKey, f64)>,
    /// Whether only rounding lies between the two.
    pub is_proved: bool,
}

impl LongRoute {
    /// Partitions some servable stops into runs, in at most `budget` steps.
    pub(crate) fn partition(&self, costs: &RunCosts, stops: u64, budget: usize) -> RoutePartition {
        let tie = 2.0 * cost_rounding(costs.instance);
        let (upper, best) = self.best_consecutive(costs, stops);
        let (bound, known, path) = (TripBound::new(self, costs, stops), FxHashMap::default(), Vec::new());
        let mut search = Search { route: self, costs, bound, known, path, best, upper, cutoff: 0.0, tie, budget };
        let (mut lower, mut is_proved) = (0.0_f64, false);
        // With a cutoff of 0, the first pass only gives the bound.
        for share in [0.0].into_iter().chain(PASSES) {
            let target = if share.is_finite() { lower * (1.0 + share) } else { share };
            search.cutoff = target.min(search.upper * (1.0 - tie));
            let found = search.cover(stops, 0.0);
            if (costs.stop)() {
                break;
            }
            lower = lower.max(found).max(if search.budget > 0 { search.cutoff } else { 0.0 });
            is_proved = lower >= search.upper * (1.0 - tie);
            if is_proved || search.budget == 0 {
                break;
            }
        }
        RoutePartition {
            lower: lower.min(search.upper) * (1.0 - tie),
            upper: search.upper,
            runs: search.best,
            is_proved,
        }
    }

    /// A shortest path over the consecutive runs, which come by falling first stop.
    fn best_consecutive(&self, costs: &RunCosts, stops: u64) -> (f64, Vec<(RunKey, f64)>) {
        let next = |key: RunKey| (stops & !1 << key.stops.ilog2()).trailing_zeros() as usize;
        let mut from = vec![(f64::INFINITY, None); u64::BITS as usize];
        from.push((0.0, None));
        for run @ (key, cost) in self.consecutive_runs(costs, stops) {
            let (first, total) = (key.stops.trailing_zeros() as usize, cost + from[next(key)].0);
            if total < from[first].0 {
                from[first] = (total, Some(run));
            }
        }
        let (cost, first) = from[stops.trailing_zeros() as usize];
        (cost, std::iter::successors(first, |&(key, _)| from[next(key)].1).collect())
    }
}

struct Search<'a> {
    route: &'a LongRoute,
    costs: &'a RunCosts<'a>,
    bound: TripBound<'a>,
    /// Bounds on the cost of sets of stops.
    known: FxHashMap<u64, f64>,
    path: Vec<(RunKey, f64)>,
    best: Vec<(RunKey, f64)>,
    upper: f64,
    /// Only a lower total is of interest.
    cutoff: f64,
    tie: f64,
    budget: usize,
}

/// The choice of one run among the stops that are left.
struct Choice {
    left: u64,
    /// The cost of the runs before it.
    spent: f64,
    legs: Vec<Leg>,
    fixed: f64,
    /// For each leg that is decided, the least cost for each km of the stops beyond it that are not in the run.
    others_per_km: Vec<f64>,
}

/// The decided stops that are in the run, or those that are not.
struct Group {
    stops: u64,
    volumes: Vec<f64>,
    per_km: f64,
}

impl Choice {
    fn bound(&self, run_per_km: f64) -> f64 {
        let last = self.others_per_km.last().unwrap_or(&0.0);
        let legs = self.legs.iter().zip(self.others_per_km.iter().chain(std::iter::repeat(last)));
        self.fixed + legs.map(|(leg, others)| leg.km * leg.least_per_km.max(run_per_km + others)).sum::<f64>()
    }
}

impl Search<'_> {
    /// Looks for cheaper plans that end with runs for the stops that are `left`. Returns a bound on these runs' cost.
    fn cover(&mut self, left: u64, spent: f64) -> f64 {
        if left == 0 && spent < self.upper {
            (self.upper, self.cutoff) = (spent, self.cutoff.min(spent * (1.0 - self.tie)));
            self.best.clone_from(&self.path);
        }
        let known = self.known.get(&left).copied();
        if left == 0 || known.is_some_and(|known| spent + known >= self.cutoff) {
            return known.unwrap_or(0.0);
        }
        self.budget = self.budget.saturating_sub(left.count_ones() as usize);
        let lower = self.bound.legs(left).map_or(f64::INFINITY, |(legs, fixed)| {
            let mut choice = Choice { left, spent, legs, fixed, others_per_km: Vec::new() };
            let empty = Group { stops: 0, volumes: vec![0.0; self.costs.periods.len()], per_km: 0.0 };
            self.decide(&mut choice, &empty, &empty).max(known.unwrap_or(0.0))
        });
        if known.is_some() || self.known.len() < MOST_SETS {
            self.known.insert(left, lower);
        }
        lower
    }

    /// Puts the next stop in the run, and then leaves it out. Returns a bound on the cost of all that are left.
    fn decide(&mut self, choice: &mut Choice, run: &Group, others: &Group) -> f64 {
        let bound = choice.bound(run.per_km);
        if choice.spent + bound >= self.cutoff || self.budget == 0 {
            return bound;
        }
        self.budget = if (self.costs.stop)() { 0 } else { self.budget - 1 };
        let Some(&Leg { position, least_per_km, .. }) = choice.legs.get(choice.others_per_km.len()) else {
            return bound.max(self.take(choice, run.stops));
        };
        let mut lower = f64::INFINITY;
        if self.route.stops[position].twins & others.stops == 0 {
            // Until a stop is left out, no other run drives the leg.
            let larger = self.with_stop(run, position, if others.stops == 0 { least_per_km } else { run.per_km });
            choice.others_per_km.push(others.per_km);
            lower = self.decide(choice, &larger, others);
            choice.others_per_km.pop();
        }
        if run.stops != 0 {
            let more = self.with_stop(others, position, 0.0);
            choice.others_per_km.push(more.per_km);
            lower = lower.min(self.decide(choice, run, &more));
            choice.others_per_km.pop();
        }
        bound.max(lower)
    }

    fn with_stop(&self, group: &Group, position: usize, least_per_km: f64) -> Group {
        let mut volumes = group.volumes.clone();
        self.costs.add_demand(position, &mut volumes);
        Group { stops: group.stops | 1 << position, per_km: self.bound.per_km(&volumes).max(least_per_km), volumes }
    }

    fn take(&mut self, choice: &Choice, stops: u64) -> f64 {
        let cost = self.costs.price(stops);
        if choice.spent + cost >= self.cutoff {
            return cost;
        }
        self.path.push((RunKey { route: self.route.route, stops }, cost));
        let rest = self.cover(choice.left & !stops, choice.spent + cost);
        self.path.pop();
        cost + rest
    }
}
