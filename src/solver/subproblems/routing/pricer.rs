//! Runs on demand. A depot with long routes lists only some of their runs, and gains the others as they pay.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::model::{RouteId, StoreId};
use crate::solver::presolve::{
    Depot, LongRoute, PricingRequest, RouteSearch, RoutingSubproblem, RunCosts, RunKey, RunList, positions,
};
use crate::solver::subproblems::Context;

/// The most sets that are looked at for one stop of one route. What is left over counts at its bound.
const SETS_PER_ANCHOR: usize = 20_000;
/// Of the runs that a search for the best one passes, this many are kept: the runners-up often pay next.
const KEPT_PER_ANCHOR: usize = 2;

/// What a listing of runs may still take.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// The sets of stops to look at.
    pub sets: usize,
    pub runs: usize,
}

/// Searches one depot's long routes. An *earning* is what a slot's store pays a run; −∞ if it may not be served.
pub(crate) struct RunPricer<'a> {
    context: &'a Context<'a>,
    subproblem: &'a RoutingSubproblem,
    depot: &'a Depot,
    /// Stops to leave out.
    barred: &'a [RunKey],
}

impl<'a> RunPricer<'a> {
    pub(crate) fn new(context: &'a Context<'a>, subproblem: usize, depot: usize) -> Self {
        let subproblem = &context.problem.catalog.subproblems[subproblem];
        Self { context, subproblem, depot: &subproblem.depots[depot], barred: &[] }
    }

    pub(super) fn without(self, barred: &'a [RunKey]) -> Self {
        Self { barred, ..self }
    }

    pub(crate) fn slot_of(&self, store: StoreId) -> Option<usize> {
        self.depot.runs.rows.binary_search(&(self.subproblem.stores.binary_search(&store).ok()? as u32)).ok()
    }

    pub(super) fn costs(&self, route: RouteId) -> RunCosts<'a> {
        let (problem, block) = (self.context.problem, self.subproblem.block);
        RunCosts::new(problem.instance, &problem.catalog.fleets, route, block, self.depot.free_trips)
            .until(self.context.stop)
    }

    /// The long routes with their stops that are not barred and whose slots have a finite amount, if there are any.
    pub(super) fn routes(&self, amounts: &[f64]) -> impl Iterator<Item = (&'a LongRoute, u64)> {
        self.depot.long_routes.iter().filter_map(|route| {
            let barred = self.barred.iter().filter(|barred| barred.route == route.route);
            let stops = positions(barred.fold(route.servable, |stops, barred| stops & !barred.stops));
            let stops: u64 = stops.map(|stop| u64::from(amounts[route.slot(stop)].is_finite()) << stop).sum();
            (stops != 0).then_some((route, stops))
        })
    }

    /// Raises `best`, by anchor, to the most that any run of a long route can earn. Returns runs that beat it, with
    /// their costs.
    pub(crate) fn improve(&self, earnings: &[f64], best: &mut [f64]) -> Vec<(RunKey, f64)> {
        let (mut found, mut search, mut request) = (Vec::new(), RouteSearch::default(), PricingRequest::default());
        for (route, stops) in self.routes(earnings) {
            let costs = self.costs(route.route);
            let margin = |stop: usize| earnings[route.slot(stop)] - route.least_cost(stop);
            // The most that the nearer stops add to a run, with a share of their earnings for rounding.
            let mut nearer = 0.0;
            for anchor in positions(stops) {
                let best = &mut best[route.slot(anchor)];
                let margin = margin(anchor) + 1e-9 * earnings[route.slot(anchor)].abs();
                if margin + nearer > *best {
                    (request.floor, request.budget, request.unseen) = (*best, SETS_PER_ANCHOR, *best);
                    search.run(route, &costs, stops & !(!1 << anchor), earnings, &mut request);
                    *best = request.floor.max(request.unseen);
                    let kept = request.found.drain(..).rev().take(KEPT_PER_ANCHOR);
                    found.extend(kept.map(|key| (key, costs.price(key.stops))).filter(|run| run.1.is_finite()));
                }
                nearer += margin.max(0.0);
            }
        }
        found
    }

    /// The sum over the anchors of the most that any run can earn; and `runs` with better ones added, if there are any.
    pub(crate) fn generate(&self, runs: &RunList, earnings: &[f64]) -> (f64, Option<Arc<RunList>>) {
        let best_known = |anchor: usize| runs.best_at(anchor, earnings).map_or(0.0, |(_, earning)| earning);
        let mut best: Vec<f64> = (0..earnings.len()).map(best_known).collect();
        let added = self.improve(earnings, &mut best);
        (best.iter().sum(), self.with_runs(runs, added))
    }

    /// `runs` with all those that earn more than `floor`; `None` if that takes more than is allowed.
    pub(super) fn all_above(
        &self,
        runs: &Arc<RunList>,
        earnings: &[f64],
        floor: f64,
        allowance: &mut Allowance,
    ) -> Option<Arc<RunList>> {
        let mut request =
            PricingRequest { floor, all_up_to: Some(allowance.runs), budget: allowance.sets, ..Default::default() };
        let mut search = RouteSearch::default();
        for (route, stops) in self.routes(earnings) {
            let costs = self.costs(route.route);
            for anchor in positions(stops) {
                search.run(route, &costs, stops & !(!1 << anchor), earnings, &mut request);
                (request.budget > 0).then_some(())?;
            }
        }
        *allowance = Allowance { sets: request.budget, runs: allowance.runs - request.found.len() };
        let added = request.found.into_iter().map(|key| (key, self.costs(key.route).price(key.stops))).collect();
        (!(self.context.stop)()).then(|| self.with_runs(runs, added).unwrap_or_else(|| Arc::clone(runs)))
    }

    /// `runs` with these added, or `None` if it has them all.
    pub(super) fn with_runs(&self, runs: &RunList, mut added: Vec<(RunKey, f64)>) -> Option<Arc<RunList>> {
        let known: FxHashSet<&RunKey> = runs.keys.iter().filter(|_| !added.is_empty()).collect();
        added.retain(|(key, cost)| cost.is_finite() && !known.contains(key));
        added.first().filter(|_| !(self.context.stop)())?;
        self.context.counters.runs_generated.add(added.len() as u64);
        added.extend(runs.entries());
        Some(self.list(&added))
    }

    pub(super) fn list(&self, runs: &[(RunKey, f64)]) -> Arc<RunList> {
        let slot_of = |store: StoreId| self.slot_of(store).unwrap_or(0) as u32;
        Arc::new(RunList::new(self.context.problem.instance, self.depot.runs.rows.clone(), runs, slot_of))
    }
}
