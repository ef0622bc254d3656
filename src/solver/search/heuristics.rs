//! When the local search runs: before the root, and now and then beside the tree.

use std::sync::{Arc, OnceLock};

use crate::solver::parallel;
use crate::solver::primal::{LocalSearch, Solution, construct};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Design, Domain};

/// The starts before the root: from today's network, and from all warehouses.
const FIRST_STARTS: u64 = 2;
/// A further start is made at this node, and at each power of two after it.
const FIRST_RESTART: u64 = 64;
/// The estimate misjudges a design by less than this share, so one that it puts further behind is not routed.
const ESTIMATE_ERROR: f64 = 0.01;
/// Quick routings: the bound's prices give better ones later.
const HASTY: Limits = Limits { tolerance: 0.0, most_nodes: 0, is_hasty: true };

pub(super) struct Heuristics<'a> {
    context: &'a Context<'a>,
    root: &'a Domain,
    search: &'a LocalSearch<'a>,
    /// The lowest estimate of the first starts, if they gave a plan.
    to_beat: OnceLock<f64>,
}

impl<'a> Heuristics<'a> {
    pub(super) fn new(context: &'a Context<'a>, root: &'a Domain, search: &'a LocalSearch<'a>) -> Self {
        Self { context, root, search, to_beat: OnceLock::new() }
    }

    fn explore(&self, seed: u64) -> Option<(f64, Design)> {
        self.context.counters.local_search_time.time(|| self.search.explore(seed))
    }

    fn route(&self, design: &Design) -> Option<Arc<Solution>> {
        if (self.context.stop)() {
            return None;
        }
        self.context.counters.heuristic_time.time(|| construct(self.context, self.root, design, HASTY).map(Arc::new))
    }

    /// Today's network is routed first, so that a search which is stopped at any time does no worse.
    pub(super) fn first_plans(&self, offer: &(dyn Fn(Arc<Solution>) -> f64 + Sync)) {
        let route = |(estimate, design): &(f64, Design)| self.route(design).map(|plan| (offer(plan), *estimate).1);
        let explore = || parallel::map(0..FIRST_STARTS, 1, |seed| self.explore(seed)).into_iter().flatten().collect();
        let today = self.search.today();
        let (routed, mut found): (_, Vec<(f64, Design)>) = parallel::join(|| today.as_ref().and_then(route), explore);
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.dedup_by(|a, b| a.1 == b.1);
        let is_new = |own: &&(f64, Design)| today.as_ref().is_none_or(|today| today.1 != own.1);
        let best = found.iter().filter(is_new).find_map(route).into_iter().chain(routed).fold(f64::INFINITY, f64::min);
        if best.is_infinite() {
            self.search.fullest().as_ref().and_then(route);
        }
        self.to_beat.get_or_init(|| best);
    }

    /// A plan from a further start, if one is due at this node and its design looks better than the first ones.
    pub(super) fn restart(&self, node: u64) -> Option<Arc<Solution>> {
        let (estimate, design) = (node >= FIRST_RESTART && node.is_power_of_two()).then(|| self.explore(node))??;
        let to_beat = self.to_beat.get().map_or(f64::INFINITY, |first| first * (1.0 + ESTIMATE_ERROR));
        (estimate < to_beat).then(|| self.route(&design))?
    }
}
