//! Runs on demand. A depot with long routes lists only some of their runs, and gains the others as they pay.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::model::StoreId;
use crate::solver::presolve::{Depot, LongRoute, PricingRequest, RoutingSubproblem, RunKey, RunList};
use crate::solver::subproblems::Context;

/// The most sets that are looked at for one stop of one route. What is left over counts at its bound.
const SETS_PER_ANCHOR: usize = 20_000;
/// Of the runs that a search for the best one passes, this many are kept: the runners-up often pay next.
const KEPT_PER_ANCHOR: usize = 2;

/// Searches one depot's long routes. An *earning* is what a slot's store pays a run; −∞ if it may not be served.
pub(crate) struct RunPricer<'a> {
    context: &'a Context<'a>,
    subproblem: &'a RoutingSubproblem,
    depot: &'a Depot,
}

impl<'a> RunPricer<'a> {
    pub(crate) fn new(context: &'a Context<'a>, subproblem: usize, depot: usize) -> Self {
        let subproblem = &context.problem.catalog.subproblems[subproblem];
        Self { context, subproblem, depot: &subproblem.depots[depot] }
    }

    pub(crate) fn slot_of(&self, store: StoreId) -> Option<usize> {
        self.depot.runs.rows.binary_search(&(self.subproblem.stores.binary_search(&store).ok()? as u32)).ok()
    }

    /// Calls `search(route, anchor, its slot, the earning of each stop)` for each stop of the long routes.
    fn each_anchor(&self, earnings: &[f64], mut search: impl FnMut(&LongRoute, usize, usize, &[f64])) {
        let (instance, fleets) = (self.context.problem.instance, &self.context.problem.catalog.fleets);
        for &id in &self.depot.long_routes {
            let route = LongRoute::new(instance, fleets, id, self.subproblem.block, self.depot.free_trips);
            if route.needs_no_search() {
                continue;
            }
            let slots: Vec<Option<usize>> = route.stops().iter().map(|stop| self.slot_of(stop.store)).collect();
            let by_stop: Vec<f64> =
                slots.iter().map(|slot| slot.map_or(f64::NEG_INFINITY, |slot| earnings[slot])).collect();
            for (anchor, slot) in slots.into_iter().enumerate().filter(|&(anchor, _)| by_stop[anchor].is_finite()) {
                search(&route, anchor, slot.unwrap_or(0), &by_stop);
            }
        }
    }

    fn request(&self, floor: f64, keeps_all: bool, budget: usize) -> PricingRequest<'a> {
        let stop = self.context.stop;
        PricingRequest { floor, keeps_all, budget, stop, found: Vec::new(), unseen: f64::NEG_INFINITY }
    }

    /// Raises `best`, by anchor, to the most that any run of a long route can earn. Returns runs that beat it, with
    /// their costs.
    pub(crate) fn improve(&self, earnings: &[f64], best: &mut [f64]) -> Vec<(RunKey, f64)> {
        let mut found = Vec::new();
        self.each_anchor(earnings, |route, anchor, slot, by_stop| {
            let mut request = self.request(best[slot], false, SETS_PER_ANCHOR);
            route.search(anchor, by_stop, &mut request);
            best[slot] = request.floor.max(request.unseen);
            found.extend(request.found.iter().rev().take(KEPT_PER_ANCHOR).map(|&key| (key, route.price(key.stops))));
        });
        found
    }

    /// The sum over the anchors of the most that any run can earn; and `runs` with better ones added, if there are any.
    pub(crate) fn generate(&self, runs: &RunList, earnings: &[f64]) -> (f64, Option<Arc<RunList>>) {
        let best_known = |anchor: usize| runs.best_at(anchor, earnings).map_or(0.0, |(_, earning)| earning);
        let mut best: Vec<f64> = (0..earnings.len()).map(best_known).collect();
        let added = self.improve(earnings, &mut best);
        (best.iter().sum(), self.with_runs(runs, added))
    }

    /// `runs` with all those that earn more than `floor`; `None` if that takes more than the budget.
    pub(super) fn all_above(
        &self,
        runs: &Arc<RunList>,
        earnings: &[f64],
        floor: f64,
        budget: &mut usize,
    ) -> Option<Arc<RunList>> {
        let mut added = Vec::new();
        self.each_anchor(earnings, |route, anchor, _, by_stop| {
            let mut request = self.request(floor, true, *budget);
            route.search(anchor, by_stop, &mut request);
            *budget = request.budget;
            let found = request.found.iter().filter(|_| request.budget > 0);
            added.extend(found.map(|&key| (key, route.price(key.stops))));
        });
        (*budget > 0).then(|| self.with_runs(runs, added).unwrap_or_else(|| Arc::clone(runs)))
    }

    /// `runs` with these added, or `None` if it has them all.
    fn with_runs(&self, runs: &RunList, mut added: Vec<(RunKey, f64)>) -> Option<Arc<RunList>> {
        let known: FxHashSet<&RunKey> = runs.keys.iter().filter(|_| !added.is_empty()).collect();
        added.retain(|(key, cost)| cost.is_finite() && !known.contains(key));
        added.first()?;
        self.context.counters.runs_generated.add(added.len() as u64);
        added.extend(runs.keys.iter().copied().zip(runs.costs.iter().copied()));
        let slot_of = |store: StoreId| self.slot_of(store).unwrap_or(0) as u32;
        Some(Arc::new(RunList::new(self.context.problem.instance, runs.rows.clone(), &added, slot_of)))
    }
}
