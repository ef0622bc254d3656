//! The stages that every node goes through, and the trait of the relaxations that bound it.

use std::any::Any;
use std::sync::Arc;

use rayon::prelude::*;

use super::weights::Weights;
use crate::model::SiteId;
use crate::primal::{Solution, complete};
use crate::subproblems::Context;
use crate::subproblems::routing::{Limits, RoutingProblem};
use crate::terms::{Domain, Terms, propagate};

/// What a relaxation hands down to the node's children, such as its duals. It can only save time, not change a proof.
pub(crate) type WarmStart = Arc<dyn Any + Send + Sync>;

/// A relaxation of the plans that a node's terms allow.
pub(super) trait NodeBound: Sync {
    /// Raises the node's bound, and offers it any plans that turn up. Returns what is left to search, or `None` if the
    /// node is pruned. The domain has an open disjunction; `start` is the parent's, and `None` at the root.
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open>;
}

pub(crate) struct Request<'a> {
    pub terms: Terms,
    pub start: Option<&'a WarmStart>,
    /// A bound that is known already.
    pub lower: f64,
    /// The cost of the best plan so far; ∞ if there is none.
    pub best: f64,
    /// A quick look: a few steps, and no search for plans.
    pub is_probe: bool,
    /// Hears the node's bound and the best cost now and then, while the work goes on. It answers with the best
    /// cost that is known anywhere.
    pub listener: &'a (dyn Fn(f64, f64) -> f64 + Sync),
}

pub(crate) struct Bounded {
    /// No plan of the node costs less: the lesser of the next two.
    pub lower: f64,
    /// No plan with the terms that are left costs less.
    pub remaining: f64,
    /// No plan with a term that was dropped on the way costs less.
    pub dropped: f64,
    /// What is still to be searched; `None` if the node is done with.
    pub open: Option<Open>,
    /// A plan that beats the request's best.
    pub solution: Option<Solution>,
}

pub(crate) struct Open {
    /// The terms that are left, after [`propagate`].
    pub domain: Arc<Domain>,
    pub start: WarmStart,
    pub weights: Weights,
    /// The sites whose free modules the bound pools, the one where it takes them all to stand first.
    pub pooled: Vec<SiteId>,
}

/// Propagation, then the relaxation; and where no choice is left, the exact solution.
pub(super) fn bound(context: &Context, method: &dyn NodeBound, request: Request) -> Bounded {
    let Request { mut terms, start, lower, best, is_probe, listener } = request;
    let problem = context.problem;
    let mut node = NodeState { context, listener, lower, best, is_probe, dropped: f64::INFINITY, solution: None };
    let mut open = None;
    if propagate(problem, &mut terms, context.options.propagation) {
        let domain = Arc::new(Domain::new(problem, terms));
        if domain.has_open_disjunction(problem) {
            open = method.relax(&mut node, domain, start);
        } else {
            node.settle_leaf(&domain);
        }
    } else {
        node.lower = f64::INFINITY;
    }
    if let Some(leaf) = open.take_if(|open| !open.domain.has_open_disjunction(problem)) {
        node.settle_leaf(&leaf.domain);
    }
    let NodeState { lower, dropped, solution, .. } = node;
    Bounded { lower: lower.min(dropped), remaining: lower, dropped, open, solution }
}

/// What is known of the node that is being bounded.
pub(super) struct NodeState<'a> {
    context: &'a Context<'a>,
    listener: &'a (dyn Fn(f64, f64) -> f64 + Sync),
    /// A bound on the plans with the terms that are left.
    pub lower: f64,
    /// The cost of the best plan; ∞ if there is none.
    pub best: f64,
    pub is_probe: bool,
    /// A bound on the plans with a term that has been dropped.
    pub dropped: f64,
    solution: Option<Solution>,
}

impl NodeState<'_> {
    pub(super) fn cutoff(&self) -> f64 {
        self.context.cutoff(self.best)
    }

    pub(super) fn is_pruned(&self) -> bool {
        self.lower >= self.cutoff()
    }

    /// Whether the node is pruned or the search has to stop.
    pub(super) fn is_over(&self) -> bool {
        self.is_pruned() || (self.context.stop)()
    }

    /// Tells the search how far the node has got, and hears of better plans.
    pub(super) fn report(&mut self) {
        self.best = (self.listener)(self.lower.min(self.dropped), self.best);
    }

    pub(super) fn offer(&mut self, solution: Option<Solution>) {
        if let Some(solution) = solution.filter(|solution| solution.cost < self.best) {
            self.best = solution.cost;
            self.solution = Some(solution);
            self.report();
        }
    }

    /// With every store's site and every feeder decided, the flow of goods is the same for all routings. So the flow
    /// and each sheet are solved exactly and apart.
    pub(super) fn settle_leaf(&mut self, domain: &Domain) {
        let (context, problem) = (self.context, self.context.problem);
        let routing = |sheet: usize| {
            let mut routes = RoutingProblem::at_leaf(context, domain, sheet);
            routes.solve(&mut routes.first_duals(), Limits::EXACT).1.map(Arc::new)
        };
        let sheets = (0..problem.catalog.sheets.len()).into_par_iter().with_min_len(context.sheets_per_task(1));
        let solution = domain.design(problem).and_then(|design| {
            let routings: Vec<_> = sheets.map(routing).collect::<Option<_>>()?;
            complete(context, domain, &design, &routings)
        });
        if !(context.stop)() {
            self.lower = solution.as_ref().map_or(f64::INFINITY, |solution| solution.cost);
        }
        self.offer(solution);
    }
}
