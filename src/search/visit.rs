//! One worker's job: bound a node and, if it stays open, split it. It changes nothing that is shared.

use std::sync::Arc;

use super::Settings;
use super::branching::{Child, History, Node};
use super::open_nodes::Subproblem;
use super::witness::Witness;
use crate::bound::{Bounded, Bounder, Request, WarmStart};
use crate::model::Error;
use crate::primal::Solution;
use crate::terms::Terms;

pub(super) struct Visitor<'a> {
    pub bounder: &'a Bounder<'a>,
    pub settings: &'a Settings,
    pub history: &'a History,
    pub witness: Option<&'a Witness>,
    /// For nodes that have no multipliers of their own.
    pub root_start: Option<&'a WarmStart>,
    pub target: f64,
    /// See [`Request::listener`].
    pub listener: &'a (dyn Fn(f64, f64) -> f64 + Sync),
}

pub(super) struct Visit {
    /// A bound on all of the node's plans.
    pub lower: f64,
    pub solution: Option<Solution>,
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
    pub terms: Arc<Terms>,
    pub start: WarmStart,
    pub disjunction: usize,
    pub children: Vec<Child>,
}

impl Visitor<'_> {
    pub(super) fn visit(&self, node: &Subproblem) -> Result<Visit, Error> {
        let (bounder, layout) = (self.bounder, &self.bounder.context.problem.layout);
        let terms = node.terms(layout);
        let witness = self.witness.filter(|witness| witness.is_in(&terms));
        let start = node.start.as_ref().or(self.root_start);
        let request = Request {
            terms,
            start,
            lower: node.waiting.bound,
            best: self.target,
            is_probe: false,
            listener: self.listener,
        };
        let bounded = bounder.context.counters.bound_time.time(|| bounder.bound(request));
        witness.map_or(Ok(()), |witness| witness.survives(node.id, &bounded))?;
        let Bounded { lower, open, dropped, solution, remaining } = bounded;
        let best = solution.as_ref().map_or(self.target, |solution| solution.cost);
        let outcome = match open {
            _ if (bounder.context.stop)() && lower < bounder.context.cutoff(best) => Outcome::Interrupted,
            None => Outcome::Closed,
            Some(open) => {
                let view = Node::new(
                    bounder,
                    &open,
                    remaining,
                    node.waiting.depth,
                    best,
                    self.history,
                    &self.settings.kind_order,
                );
                let split = bounder.context.counters.branching_time.time(|| self.settings.branching.branch(&view));
                let (disjunction, children) = view.accept(split)?;
                witness.map_or(Ok(()), |witness| {
                    witness.survives_split(node.id, &open, layout.bits(disjunction).start, &children)
                })?;
                let (terms, start) = (Arc::new(open.domain.terms.clone()), Arc::clone(&open.start));
                Outcome::Split(Family { dropped, terms, start, disjunction, children })
            }
        };
        Ok(Visit { lower, solution, outcome, thread: rayon::current_thread_index().unwrap_or(0) })
    }
}
