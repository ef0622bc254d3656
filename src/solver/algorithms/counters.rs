//! Counts and times of the parts of a solve, shared by all threads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use crossbeam::utils::CachePadded;

#[derive(Default)]
pub(crate) struct Counter(CachePadded<AtomicU64>);

impl Counter {
    /// Returns the count before.
    pub(crate) fn add(&self, amount: u64) -> u64 {
        self.0.fetch_add(amount, Ordering::Relaxed)
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Adds the nanoseconds that `work` takes.
    pub(crate) fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(start.elapsed().as_nanos() as u64);
        result
    }
}

#[derive(Default)]
pub(crate) struct Counters {
    pub lp_solves: Counter,
    pub lp_failures: Counter,
    pub steps: Counter,
    pub flows: Counter,
    pub routing_solves: Counter,
    pub run_nodes: Counter,
    pub fixed_terms: Counter,
    pub multiplier_time: Counter,
    pub price_time: Counter,
    pub routing_time: Counter,
    pub heuristic_time: Counter,
    pub pdhg_iterations: Counter,
    pub columns_added: Counter,
    pub cuts_added: Counter,
    pub dives: Counter,
    /// The nodes whose bound the thin LP raised.
    pub thin_lp_gains: Counter,
    pub pdhg_time: Counter,
    pub build_time: Counter,
    pub reroute_time: Counter,
    pub local_search_time: Counter,
    pub probes: Counter,
    pub runs_generated: Counter,
    pub pricing_time: Counter,
    pub lp_time: Counter,
    pub bound_time: Counter,
    pub branching_time: Counter,
}

impl Counters {
    pub(crate) fn counts(&self) -> impl Iterator<Item = (String, u64)> {
        let counts = [
            ("lp_failures", &self.lp_failures),
            ("multiplier_steps", &self.steps),
            ("price_steps", &self.flows),
            ("route_searches", &self.routing_solves),
            ("route_search_nodes", &self.run_nodes),
            ("terms_fixed", &self.fixed_terms),
            ("runs_generated", &self.runs_generated),
            ("pdhg_iterations", &self.pdhg_iterations),
            ("columns_added", &self.columns_added),
            ("cuts_added", &self.cuts_added),
            ("thin_lp_gains", &self.thin_lp_gains),
            ("dives", &self.dives),
            ("probes", &self.probes),
        ];
        counts.into_iter().map(|(name, count)| (name.to_owned(), count.get()))
    }

    pub(crate) fn seconds(&self) -> impl Iterator<Item = (String, f64)> {
        let times = [
            ("bound", &self.bound_time),
            ("bound_multipliers", &self.multiplier_time),
            ("bound_lp", &self.lp_time),
            ("bound_pricing", &self.pricing_time),
            ("bound_pdhg", &self.pdhg_time),
            ("bound_building", &self.build_time),
            ("rerouting", &self.reroute_time),
            ("local_search", &self.local_search_time),
            ("bound_prices", &self.price_time),
            ("bound_route_searches", &self.routing_time),
            ("bound_heuristics", &self.heuristic_time),
            ("branching", &self.branching_time),
        ];
        times.into_iter().map(|(name, nanoseconds)| (name.to_owned(), nanoseconds.get() as f64 / 1e9))
    }
}
