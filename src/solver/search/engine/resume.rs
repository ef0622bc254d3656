//! The engine's passage to and from a checkpoint.

use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{self, RecvTimeoutError};

use super::Engine;
use crate::model::Error;
use crate::solver::bound::{Bounded, Request};
use crate::solver::parallel::locked;
use crate::solver::search::carryover::RootBound;
use crate::solver::search::checkpoint::{BOUND_REVISION, Checkpoint, SavedTree, State, fingerprint};
use crate::solver::search::open_nodes::TreeNode;
use crate::solver::terms::{Terms, adopt_proved};

/// Checkpoints are at least this far apart, so that writing them leaves time for the search.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(5);

impl Engine<'_> {
    /// Runs the work while a thread of its own hands over checkpoints, so that a long node does not hold one up.
    pub(super) fn save_periodically(&self, work: impl FnOnce()) {
        let Some((every, _)) = self.settings.on_checkpoint else { return work() };
        std::thread::scope(|scope| {
            // Dropping the sender, also in a panic, ends the thread.
            let (_sender, ended) = channel::bounded::<()>(0);
            scope.spawn(move || {
                while ended.recv_timeout(every.max(SHORTEST_INTERVAL)) == Err(RecvTimeoutError::Timeout) {
                    self.save();
                }
            });
            work();
        });
    }

    pub(super) fn save(&self) {
        if let Some((_, save)) = self.settings.on_checkpoint.as_ref().filter(|_| self.failure.get().is_none()) {
            self.note(self.checkpoint().and_then(|checkpoint| save(&checkpoint)));
        }
    }

    fn checkpoint(&self) -> Result<Checkpoint, Error> {
        let (problem, tree) = (self.bounder.context.problem, locked(&self.tree));
        let (nodes, closed_bound) = (tree.nodes, (tree.closed_bound < problem.ceiling).then_some(tree.closed_bound));
        let open: Vec<TreeNode> = tree.running.values().chain(tree.open.iter()).cloned().collect();
        drop(tree);
        // The plan is taken after the nodes, so it is at least as good as any that they were pruned against.
        Ok(Checkpoint(State {
            instance: fingerprint(problem.instance),
            bound_revision: BOUND_REVISION,
            is_merged: self.incumbent.is_merged(problem),
            gap: self.settings.gap,
            cutoff: self.settings.cutoff,
            best: self.incumbent.plan(problem)?,
            tree: SavedTree::of(problem, &open),
            nodes,
            closed_bound,
        }))
    }

    /// Fills the tree with the root or the checkpoint's nodes. Says whether any of them is below the root.
    pub(super) fn plant(&self, root: Option<&Terms>) -> Result<bool, Error> {
        let (problem, mut tree) = (self.bounder.context.problem, locked(&self.tree));
        let Some(root) = root else { return Ok(false) };
        let mut nodes = vec![TreeNode::root(root.clone())];
        if let Some(checkpoint) = &self.settings.resume {
            tree.nodes = checkpoint.0.nodes;
            if checkpoint.has_sound_bounds(problem.instance) {
                tree.close(checkpoint.0.closed_bound.unwrap_or(f64::INFINITY));
                nodes = checkpoint.0.tree.restore(problem, root)?;
            }
        }
        tree.next_id = nodes.len() as u64;
        self.carryover.recall(problem, &mut tree, &mut nodes);
        let is_below_root = nodes.iter().any(|node| node.waiting.depth > 0);
        nodes.into_iter().for_each(|node| tree.push(node, false));
        self.monitor.report(self.progress(&mut tree));
        Ok(is_below_root)
    }

    /// Saved nodes have no warm start, and only that of an ancestor suits them. They also take over what the root now
    /// proves, which may be more than before, as the best plan is better.
    pub(super) fn apply_root(&self, terms: Terms) -> Result<(), Error> {
        if self.carryover.root.get().is_none() {
            self.bound_root_again(terms)?;
        }
        let Some(RootBound { dropped, remaining, open }) = self.carryover.root.get() else { return Ok(()) };
        let (layout, mut tree) = (&self.bounder.context.problem.layout, locked(&self.tree));
        // The plans that leave the open nodes here obey both the root's bound and their node's.
        let leaving = dropped.max(tree.open.lowest_bound());
        tree.close(leaving);
        let nodes = tree.open.take_all();
        let Some((terms, start)) = open else { return Ok(()) };
        for mut node in nodes {
            node.waiting.bound = node.waiting.bound.max(*remaining);
            // A node with a warm start has come from this root already.
            if node.start.is_none() {
                adopt_proved(layout, Arc::make_mut(&mut node.inherited), terms);
            }
            tree.push(node, false);
        }
        tree.root_start = Some(Arc::clone(start));
        Ok(())
    }

    fn bound_root_again(&self, terms: Terms) -> Result<(), Error> {
        let (best, listener) = (self.incumbent.target(), &|_, solution: Option<&_>| self.hear(None, solution));
        let request = Request { terms, start: None, lower: 0.0, best, is_probe: false, listener };
        let bounded = self.bounder.context.counters.bound_time.time(|| self.bounder.bound(request));
        if self.monitor.should_stop() {
            return Ok(());
        }
        self.witness.map_or(Ok(()), |witness| witness.survives(0, &bounded))?;
        let Bounded { lower, open, dropped, remaining, .. } = bounded;
        let dropped = if open.is_some() { dropped } else { lower };
        let open = open.map(|root| (Arc::new(root.domain.terms.clone()), root.start));
        self.carryover.root.get_or_init(|| RootBound { dropped, remaining, open });
        Ok(())
    }
}
