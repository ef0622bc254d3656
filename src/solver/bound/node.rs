//! The stages that every node goes through, and the trait of the relaxations that bound it.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;

use super::supply::lacks_goods;
use super::weights::Weights;
use crate::model::SiteId;
use crate::solver::primal::{Solution, complete};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::{Limits, PricedSubproblem};
use crate::solver::terms::{Domain, Terms, propagate};

/// What a relaxation hands down to the node's children, such as its duals. It can only save time, not change a proof.
pub(crate) type WarmStart = Arc<dyn Inheritance>;

pub(crate) trait Inheritance: Any + Send + Sync {
    /// Roughly the memory that it holds.
    fn bytes(&self) -> usize;
}

/// A warm start as the relaxation that made it knows it.
pub(super) fn inherited<T: Inheritance>(start: Option<&WarmStart>) -> Option<&T> {
    (&**start? as &dyn Any).downcast_ref()
}

/// A relaxation of the plans that a node's terms allow.
pub(super) trait NodeBound: Sync {
    /// Raises the node's bound, and offers it any plans that turn up. Returns what is left to search, or `None` if the
    /// node is pruned. The domain has an open disjunction; `start` is the parent's, and `None` at the root.
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open>;

    /// A better plan, if a search for one is due at this turn and finds it.
    fn improve(&self, _turn: Turn) -> Option<Solution> {
        None
    }
}

/// What is known just before a node is bounded. It is the same for any number of threads in a deterministic search.
pub(crate) struct Turn<'a> {
    pub node: u64,
    pub start: Option<&'a WarmStart>,
    pub bound: f64,
    /// The cost to beat, and its plan if the search has found it itself.
    pub cost: f64,
    pub best: Option<&'a Solution>,
}

/// For a root in which propagation leaves no plan.
pub(super) struct Empty;

impl NodeBound for Empty {
    fn relax(&self, node: &mut NodeState, _: Arc<Domain>, _: Option<&WarmStart>) -> Option<Open> {
        node.raise(f64::INFINITY);
        None
    }
}

/// Hears a node's bound now and then, and each better plan. It answers with the best cost that it knows of.
pub(crate) type Listener<'a> = &'a (dyn Fn(f64, Option<&Arc<Solution>>) -> f64 + Sync);

pub(crate) struct Request<'a> {
    pub terms: Terms,
    pub start: Option<&'a WarmStart>,
    /// A bound that is known already.
    pub lower: f64,
    /// The cost of the best plan so far; ∞ if there is none.
    pub best: f64,
    /// A quick look: a few steps, and no search for plans.
    pub is_probe: bool,
    pub listener: Listener<'a>,
}

/// How the LP of a node ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LpStatus {
    /// It was solved.
    Optimal,
    /// It was solved as far as the gap needs.
    Converged,
    /// It was left at a limit on iterations or time, or once the node could be pruned.
    Unfinished,
    /// It is proved to have no solution.
    Infeasible,
    /// minilp gave no answer, so the node keeps its parent's bound.
    Failed,
}

pub(crate) struct Bounded {
    /// What the node's own relaxation proved, without what was known before; −∞ if nothing.
    pub own: f64,
    pub lp: Option<LpStatus>,
    /// No plan of the node costs less: the lesser of the next two.
    pub lower: f64,
    /// No plan with the terms that are left costs less.
    pub remaining: f64,
    /// No plan with a term that was dropped on the way costs less.
    pub dropped: f64,
    /// Of the relaxation's value, had it been solved to the end. It only advises the branching rules.
    pub estimate: f64,
    /// What is still to be searched; `None` if the node is done with.
    pub open: Option<Open>,
    /// A plan that beats the request's best.
    pub solution: Option<Arc<Solution>>,
}

pub(crate) struct Open {
    /// The terms that are left, after [`propagate`].
    pub domain: Arc<Domain>,
    pub start: WarmStart,
    pub weights: Weights,
    /// The sites whose free modules the bound pools, the one where it takes them all to stand first.
    pub pooled: Option<Vec<SiteId>>,
}

/// Propagation, then the relaxation; and where no choice is left, the exact solution.
pub(super) fn bound(context: &Context, method: &dyn NodeBound, request: Request) -> Bounded {
    bound_to_gap(context, method, request, context.options.gap)
}

/// For the plans that turn up on the way, a node can be taken closer to its optimum than the proof needs.
pub(super) fn bound_to_gap(context: &Context, method: &dyn NodeBound, request: Request, gap: f64) -> Bounded {
    let Request { mut terms, start, lower, best, is_probe, listener } = request;
    let problem = context.problem;
    let (own, dropped) = (f64::NEG_INFINITY, f64::INFINITY);
    let mut node = NodeState {
        context,
        listener,
        gap,
        lower,
        own,
        lp: None,
        best,
        is_probe,
        dropped,
        estimate: 0.0,
        solution: None,
    };
    let mut open = None;
    if propagate(problem, &mut terms, context.options.propagation) {
        let domain = Arc::new(Domain::new(problem, terms));
        // Where the root has found no plan, many nodes are likely to have none. For a small instance the test is quick.
        let may_be_short = context.options.propagation && start.is_some() && best.is_infinite() && !context.is_large;
        if may_be_short && lacks_goods(context, &domain) {
            node.raise(f64::INFINITY);
        } else if domain.has_open_disjunction(problem) {
            open = method.relax(&mut node, domain, start);
        } else {
            node.settle_leaf(&domain);
        }
    } else {
        node.raise(f64::INFINITY);
    }
    if let Some(leaf) = open.take_if(|open| !open.domain.has_open_disjunction(problem)) {
        node.settle_leaf(&leaf.domain);
    }
    let NodeState { lower, own, lp, dropped, estimate, solution, .. } = node;
    Bounded {
        own: own.min(dropped),
        lp,
        lower: lower.min(dropped),
        remaining: lower,
        dropped,
        estimate: estimate.max(lower),
        open,
        solution,
    }
}

/// What is known of the node that is being bounded.
pub(super) struct NodeState<'a> {
    context: &'a Context<'a>,
    listener: Listener<'a>,
    gap: f64,
    /// A bound on the plans with the terms that are left.
    pub lower: f64,
    /// See [`Bounded::own`].
    own: f64,
    pub lp: Option<LpStatus>,
    /// The cost of the best plan; ∞ if there is none.
    pub best: f64,
    pub is_probe: bool,
    /// See [`Bounded::estimate`].
    pub estimate: f64,
    /// A bound on the plans with a term that has been dropped.
    pub dropped: f64,
    solution: Option<Arc<Solution>>,
}

impl NodeState<'_> {
    /// Takes in a bound on the plans with the terms that are left.
    pub(super) fn raise(&mut self, bound: f64) {
        (self.lower, self.own) = (self.lower.max(bound), self.own.max(bound));
    }

    pub(super) fn cutoff(&self) -> f64 {
        self.context.cutoff_at(self.gap, self.best)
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
        self.best = self.best.min((self.listener)(self.lower.min(self.dropped), self.solution.as_ref()));
    }

    pub(super) fn offer(&mut self, solution: Option<Solution>) {
        if let Some(solution) = solution.filter(|solution| solution.cost < self.best) {
            self.best = solution.cost;
            self.solution = Some(Arc::new(solution));
            self.report();
        }
    }

    /// Reduced-cost fixing: the terms without those of the sites whose bounds, by review and mode, reach the cutoff;
    /// `None` if there are none such.
    pub(super) fn fix_sites(
        &mut self,
        domain: &Domain,
        bounds: impl Fn(SiteId) -> Vec<[f64; 3]> + Sync,
    ) -> Option<Terms> {
        let (context, layout) = (self.context, &self.context.problem.layout);
        if self.is_pruned() || self.is_probe || !context.options.fixing {
            return None;
        }
        let is_undecided = |&site: &SiteId| domain.modes[site].iter().any(|modes| modes.len() > 1);
        let sites: Vec<SiteId> = context.problem.instance.sites.ids().filter(is_undecided).collect();
        let bounds: Vec<_> = context.map(&sites, |&site| bounds(site));
        let (cutoff, mut terms) = (self.cutoff(), domain.terms.clone());
        for (&site, bounds) in sites.iter().zip(bounds) {
            for (review, bounds) in bounds.into_iter().enumerate() {
                layout
                    .retain(&mut terms, layout.site_disjunction(site, review), |term| self.keeps(bounds[term], cutoff));
            }
        }
        self.narrowed(domain, terms)
    }

    /// Whether a term with this bound stays. If not, the bound is remembered.
    pub(super) fn keeps(&mut self, bound: f64, cutoff: f64) -> bool {
        if bound >= cutoff {
            self.dropped = self.dropped.min(bound);
        }
        bound < cutoff || bound.is_nan()
    }

    /// `terms` after propagation, if they are fewer than the domain's and some plan is left.
    pub(super) fn narrowed(&mut self, domain: &Domain, mut terms: Terms) -> Option<Terms> {
        let count = domain.terms.count_ones() - terms.count_ones();
        self.context.counters.fixed_terms.add(count as u64);
        if count > 0 && !propagate(self.context.problem, &mut terms, self.context.options.propagation) {
            self.raise(f64::INFINITY);
            return None;
        }
        (count > 0).then_some(terms)
    }

    /// With every store's site and every feeder decided, the flow of goods is the same for all routings. So the flow
    /// and each subproblem are solved exactly and apart.
    pub(super) fn settle_leaf(&mut self, domain: &Domain) {
        let (context, problem) = (self.context, self.context.problem);
        let routing = |subproblem: usize| {
            let mut routes = PricedSubproblem::at_leaf(context, domain, subproblem);
            routes.solve(&mut routes.first_duals(), Limits::EXACT).1.map(Arc::new)
        };

        let solution = domain.design(problem).and_then(|design| {
            let routings: Vec<_> =
                context.map(0..problem.catalog.subproblems.len(), routing).into_iter().collect::<Option<_>>()?;
            complete(context, domain, &design, &routings)
        });
        if !(context.stop)() {
            self.lower = solution.as_ref().map_or(f64::INFINITY, |solution| solution.least_cost);
            self.own = self.lower;
        }
        self.offer(solution);
    }
}
