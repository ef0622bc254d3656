//! What a search leaves for later ones that resume parts of the same tree in the same process, as a cluster's tasks do.
//! It holds what a checkpoint leaves out: pseudocosts, the root's result and the open nodes' warm starts.

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::branching::History;
use super::checkpoint::{SavedForm, saved_form};
use super::open_nodes::TreeNode;
use super::tree::Tree;
use crate::solver::bound::WarmStart;
use crate::solver::parallel::locked;
use crate::solver::terms::{Problem, Terms};

/// The searches that share one must have the same instance, and settings that differ only in their limits and cutoff.
#[derive(Default)]
pub struct Carryover {
    pub(super) history: History,
    pub(super) root: OnceLock<RootBound>,
    last: Mutex<Option<Leftover>>,
}

pub(super) struct RootBound {
    /// Bounds on the plans without and with the terms that are left.
    pub dropped: f64,
    pub remaining: f64,
    /// Those terms and their warm start, unless the root was pruned.
    pub open: Option<(Arc<Terms>, WarmStart)>,
}

/// The tree at the end of the last search.
struct Leftover {
    open: FxHashMap<SavedForm, TreeNode>,
    closed_bound: f64,
    next_id: u64,
}

impl Carryover {
    pub(super) fn keep(&self, problem: &Problem, tree: &Tree) {
        let open = tree.open.iter().map(|node| (saved_form(problem, node), node.clone())).collect();
        *locked(&self.last) = Some(Leftover { open, closed_bound: tree.closed_bound, next_id: tree.next_id });
    }

    /// Numbers a checkpoint's nodes, and gives those that the last search left their whole state back.
    pub(super) fn recall(&self, problem: &Problem, tree: &mut Tree, nodes: &mut [TreeNode]) {
        let Some(mut last) = locked(&self.last).take() else { return };
        // This covers the terms that were fixed on the way to a node, and that its saved form still has.
        tree.close(last.closed_bound);
        tree.next_id += last.next_id;
        for node in nodes {
            let id = last.next_id + node.id;
            *node = TreeNode { id, ..last.open.remove(&saved_form(problem, node)).unwrap_or_else(|| node.clone()) };
        }
    }
}
