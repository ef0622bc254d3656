//! The engine's passage to and from a checkpoint.

use std::sync::Arc;

use super::Engine;
use crate::bound::{Bounded, Request};
use crate::model::Error;
use crate::search::checkpoint::{Checkpoint, SavedTree, State, fingerprint};
use crate::search::open_nodes::Subproblem;
use crate::terms::Terms;

impl Engine<'_> {
    pub(super) fn checkpoint(&self) -> Result<Checkpoint, Error> {
        let problem = self.bounder.context.problem;
        Ok(Checkpoint(State {
            instance: fingerprint(problem.instance),
            gap: self.settings.gap,
            cutoff: self.settings.cutoff,
            nodes: self.nodes,
            closed_bound: (self.closed_bound < problem.ceiling).then_some(self.closed_bound),
            best: self.incumbent.plan(problem)?,
            tree: SavedTree::of(problem, &self.open),
        }))
    }

    pub(super) fn resume(&mut self, Checkpoint(state): &Checkpoint, root: Terms) -> Result<(), Error> {
        let nodes = state.tree.restore(self.bounder.context.problem, &root)?;
        self.closed_bound = state.closed_bound.unwrap_or(f64::INFINITY);
        (self.nodes, self.next_id) = (state.nodes, nodes.len() as u64);
        let is_below_root = nodes.iter().any(|node| node.waiting.depth > 0);
        nodes.into_iter().for_each(|node| self.push(node, false));
        self.monitor.report(self.progress());
        if is_below_root { self.bound_root_again(root) } else { Ok(()) }
    }

    /// Saved nodes have no multipliers, and only those of an ancestor suit them. They also take over what the root
    /// now proves, which may be more than before, as the best plan is better.
    fn bound_root_again(&mut self, terms: Terms) -> Result<(), Error> {
        let (bounder, best) = (self.bounder, self.incumbent.target);
        let request = Request { terms, start: None, lower: 0.0, best, is_probe: false, listener: &|_, best| best };
        let bounded = bounder.context.counters.bound_time.time(|| bounder.bound(request));
        if self.monitor.should_stop() {
            return Ok(());
        }
        self.witness.as_ref().map_or(Ok(()), |witness| witness.survives(0, &bounded))?;
        let Bounded { lower, open, dropped, solution, remaining } = bounded;
        if let Some(solution) = solution {
            self.incumbent.offer(solution);
        }
        // The plans that leave the open nodes here obey both the root's bound and their node's.
        let leaving = if open.is_some() { dropped } else { lower };
        self.closed_bound = self.closed_bound.min(leaving.max(self.open.lowest_bound()));
        let nodes = self.open.take_all();
        let Some(root) = open else { return Ok(()) };
        for mut node in nodes {
            node.waiting.bound = node.waiting.bound.max(remaining);
            let terms = Arc::unwrap_or_clone(node.inherited) & &root.domain.terms;
            self.push(Subproblem { inherited: Arc::new(terms), ..node }, false);
        }
        self.root_start = Some(root.start);
        Ok(())
    }
}
