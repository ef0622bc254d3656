//! What all nodes and heuristics of one solve share.

use super::scales::Scales;
use crate::solvers::Counters;
use crate::terms::Problem;

/// A node's work is shared out once it equals that on this many runs.
const PARALLEL_RUNS: usize = 20_000;
/// What one period of one site counts for, with its flows and time lines.
const RUNS_PER_SITE_PERIOD: usize = 50;

/// The parts of the bound that can be switched off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub gap: f64,
    pub propagation: bool,
    pub heuristics: bool,
    pub exact_routes: bool,
    pub network_rent: bool,
    pub fixing: bool,
    pub decomposition: bool,
}

/// What all nodes share.
pub(crate) struct Context<'a> {
    pub problem: &'a Problem<'a>,
    pub options: Options,
    pub counters: &'a Counters,
    pub stop: &'a (dyn Fn() -> bool + Sync),
    pub scales: Scales,
    /// Whether the work inside a node is worth sharing out.
    pub is_large: bool,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        options: Options,
        counters: &'a Counters,
        stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let site_periods = problem.instance.sites.len() * problem.instance.periods;
        let is_large = problem.catalog.kept_runs + RUNS_PER_SITE_PERIOD * site_periods >= PARALLEL_RUNS;
        Self { problem, options, counters, stop, scales: Scales::of(problem), is_large }
    }

    /// Runs both, in parallel if the instance is large enough for that to pay.
    pub(crate) fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.is_large { rayon::join(first, second) } else { (first(), second()) }
    }

    /// The fewest sheets that one thread takes on: all of them, unless the instance is large.
    pub(crate) fn sheets_per_task(&self, if_large: usize) -> usize {
        if self.is_large { if_large } else { usize::MAX }
    }

    /// A node whose bound reaches this cannot improve on `best` by more than the gap.
    pub(crate) fn cutoff(&self, best: f64) -> f64 {
        // A hair above, so that the gap that is reported stays within the one asked for after rounding.
        (best * (1.0 - 0.999 * self.options.gap)).min(self.problem.ceiling)
    }
}
