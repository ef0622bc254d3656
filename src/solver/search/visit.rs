//! One worker's job: bound a node and, if it stays open, split it. It shares results only through the listener.

use std::sync::Arc;

use super::Settings;
use super::branching::{Child, Facts, History, Node, Observation};
use super::heuristics::Heuristics;
use super::open_nodes::TreeNode;
use super::witness::Witness;
use crate::model::Error;
use crate::solver::bound::{Bounded, Bounder, Listener, LpStatus, Request, WarmStart};
use crate::solver::primal::Solution;
use crate::solver::terms::Terms;

pub(super) struct Visitor<'a> {
    pub bounder: &'a Bounder<'a>,
    pub settings: &'a Settings,
    pub history: &'a History,
    pub witness: Option<&'a Witness>,
    pub heuristics: Option<&'a Heuristics<'a>>,
    pub target: f64,
    pub listener: Listener<'a>,
}

pub(super) struct Visit {
    /// A bound on all of the node's plans.
    pub lower: f64,
    /// Of its relaxation's value.
    pub estimate: f64,
    /// See [`Bounded::own`].
    pub own: f64,
    pub lp: Option<LpStatus>,
    pub probes: Vec<Observation>,
    pub solution: Option<Arc<Solution>>,
    pub outcome: Outcome,
    pub thread: usize,
}

pub(super) enum Outcome {
    Closed,
    Interrupted,
    Split(Family),
}

pub(super) struct Family {
    /// A bound on the plans that no child has.
    pub dropped: f64,
    pub estimate: f64,
    pub terms: Arc<Terms>,
    pub start: WarmStart,
    pub disjunction: usize,
    pub children: Vec<Child>,
}

impl Visitor<'_> {
    pub(super) fn visit(&self, node: &TreeNode) -> Result<Visit, Error> {
        let (bounder, layout) = (self.bounder, &self.bounder.context.problem.layout);
        let terms = node.terms(layout);
        let witness = self.witness.filter(|witness| witness.is_in(&terms));
        let found = self.heuristics.and_then(|own| own.restart(node.id)).filter(|found| found.cost < self.target);
        let start = node.start.as_ref();
        let request = Request {
            terms,
            start,
            lower: node.waiting.bound,
            best: found.as_ref().map_or(self.target, |found| found.cost),
            is_probe: false,
            listener: self.listener,
        };
        let bounded = bounder.context.counters.bound_time.time(|| bounder.bound(request));
        witness.map_or(Ok(()), |witness| witness.survives(node.id, &bounded))?;
        let Bounded { lower, own, lp, dropped, estimate, .. } = bounded;
        let (solution, mut probes) = (bounded.solution.clone().or(found), Vec::new());
        let best = solution.as_ref().map_or(self.target, |solution| solution.cost);
        let outcome = match &bounded.open {
            _ if (bounder.context.stop)() && lower < bounder.context.cutoff(best) => Outcome::Interrupted,
            None => Outcome::Closed,
            Some(open) => {
                let (history, kind_order) = (self.history, &self.settings.kind_order[..]);
                let (lower, depth) = (bounded.remaining, node.waiting.depth);
                let view = Node::new(Facts { bounder, open, lower, estimate, depth, best, history, kind_order });
                let split = bounder.context.counters.branching_time.time(|| self.settings.branching.branch(&view));
                let (disjunction, children) = view.accept(split)?;
                witness.map_or(Ok(()), |witness| {
                    witness.survives_split(node.id, open, layout.bits(disjunction).start, &children)
                })?;
                probes = view.observations();
                let (terms, start) = (Arc::new(open.domain.terms.clone()), Arc::clone(&open.start));
                Outcome::Split(Family { dropped, estimate, terms, start, disjunction, children })
            }
        };
        Ok(Visit {
            lower,
            own,
            lp,
            estimate,
            probes,
            solution,
            outcome,
            thread: rayon::current_thread_index().unwrap_or(0),
        })
    }
}
