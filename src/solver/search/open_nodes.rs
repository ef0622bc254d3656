//! The nodes that wait, in the order in which they are to be taken and in the order of their bounds.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::selection::{NodeSelection, Waiting};
use crate::solver::bound::WarmStart;
use crate::solver::terms::{Layout, Terms};

/// The split that made a node, and through `earlier` all those above it.
pub(super) struct Decision {
    pub disjunction: usize,
    /// The terms that were kept, sorted.
    pub terms: Vec<usize>,
    pub earlier: Option<Arc<Decision>>,
}

impl Decision {
    /// This split and those above it.
    pub(super) fn path(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |made| made.earlier.as_deref())
    }

    pub(super) fn apply(&self, layout: &Layout, terms: &mut Terms) {
        layout.retain(terms, self.disjunction, |term| self.terms.binary_search(&term).is_ok());
    }
}

impl Drop for Decision {
    /// In a loop, as a very deep path would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut earlier) = self.earlier.take().and_then(Arc::into_inner) {
            self.earlier = earlier.earlier.take();
        }
    }
}

#[derive(Clone)]
pub(super) struct TreeNode {
    pub id: u64,
    pub parent: Option<u64>,
    pub waiting: Waiting,
    /// Of the value of its parent's relaxation.
    pub estimate: f64,
    /// The terms before the last decision; siblings share them.
    pub inherited: Arc<Terms>,
    pub decision: Option<Arc<Decision>>,
    pub start: Option<WarmStart>,
}

impl TreeNode {
    pub(super) fn root(terms: Terms) -> Self {
        let waiting = Waiting { bound: 0.0, depth: 0, weight: 1.0 };
        Self { id: 0, parent: None, waiting, estimate: 0.0, inherited: Arc::new(terms), decision: None, start: None }
    }

    /// The split that made it; unknown for a node from a checkpoint.
    pub(super) fn origin(&self) -> Option<&Decision> {
        self.parent.and(self.decision.as_deref())
    }

    /// The splits that led to it, the last one first.
    pub(super) fn path(&self) -> impl Iterator<Item = &Decision> {
        self.decision.iter().flat_map(|last| last.path())
    }

    pub(super) fn terms(&self, layout: &Layout) -> Terms {
        let mut terms = Terms::clone(&self.inherited);
        if let Some(decision) = &self.decision {
            decision.apply(layout, &mut terms);
        }
        terms
    }
}

/// An integer that sorts as the float does.
fn rank(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

type Key = ([i64; 3], u64);

#[derive(Default)]
pub(super) struct OpenNodes {
    by_priority: BTreeMap<Key, TreeNode>,
    by_bound: BTreeSet<(i64, Key)>,
}

impl OpenNodes {
    pub(super) fn len(&self) -> usize {
        self.by_priority.len()
    }

    /// An urgent node goes before all that are not.
    pub(super) fn push(&mut self, node: TreeNode, selection: &dyn NodeSelection, is_urgent: bool) {
        let Waiting { bound, depth, weight } = node.waiting;
        let priority = if is_urgent { i64::MIN } else { rank(selection.priority(&node.waiting)) };
        let key = ([priority, -i64::from(depth), -rank(weight)], node.id);
        self.by_bound.insert((rank(bound), key));
        self.by_priority.insert(key, node);
    }

    pub(super) fn pop(&mut self) -> Option<TreeNode> {
        let (key, node) = self.by_priority.pop_first()?;
        self.by_bound.remove(&(rank(node.waiting.bound), key));
        Some(node)
    }

    /// Takes out a node whose bound has reached the cutoff.
    pub(super) fn pop_beaten(&mut self, cutoff: f64) -> Option<TreeNode> {
        self.by_bound.last().filter(|(bound, _)| *bound >= rank(cutoff))?;
        self.by_priority.remove(&self.by_bound.pop_last()?.1)
    }

    pub(super) fn lowest_bound(&self) -> f64 {
        self.by_bound.first().map_or(f64::INFINITY, |(_, key)| self.by_priority[key].waiting.bound)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &TreeNode> {
        self.by_priority.values()
    }

    pub(super) fn take_all(&mut self) -> impl Iterator<Item = TreeNode> + use<> {
        std::mem::take(self).by_priority.into_values()
    }
}
