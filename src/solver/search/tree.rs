//! The state of the tree: the nodes that wait or are being visited, and what has been proved about the rest.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::open_nodes::{Decision, OpenNodes, TreeNode};
use super::selection::{NodeSelection, Order, Waiting};
use super::visit::Family;
use crate::solver::bound::WarmStart;
use crate::solver::terms::Kind;

/// A plan is good once the bound has reached this share of its cost.
const GOOD_PLAN: f64 = 0.9;
/// What the open nodes may hold in warm starts, counted as if siblings did not share them. Others start from the root's.
const WARM_START_BYTES: usize = 1 << 30;

pub(super) struct Tree<'a> {
    selection: &'a dyn NodeSelection,
    pub open: OpenNodes,
    /// By id. Their bounds rise as the visits report.
    pub running: BTreeMap<u64, TreeNode>,
    /// A bound on all plans that are in no open or running node.
    pub closed_bound: f64,
    /// The highest bound on all plans so far.
    proved: f64,
    /// For nodes that have none of their own.
    pub root_start: Option<WarmStart>,
    /// Whether memory has run short, so that nodes keep no warm start and the search goes depth-first.
    pub is_lean: bool,
    pub next_id: u64,
    pub nodes: u64,
    pub nodes_by_kind: BTreeMap<Kind, u64>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(selection: &'a dyn NodeSelection) -> Self {
        Self {
            selection,
            open: OpenNodes::default(),
            running: BTreeMap::new(),
            closed_bound: f64::INFINITY,
            proved: 0.0,
            root_start: None,
            is_lean: false,
            next_id: 1,
            nodes: 0,
            nodes_by_kind: BTreeMap::new(),
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.open.len() == 0 && self.running.is_empty()
    }

    /// A bound on all plans, given the cost of the best.
    pub(super) fn bound(&mut self, best: Option<f64>) -> f64 {
        let running = self.running.values().map(|node| node.waiting.bound);
        self.proved = self.proved.max(running.fold(self.closed_bound.min(self.open.lowest_bound()), f64::min));
        self.proved.min(best.unwrap_or(f64::INFINITY))
    }

    pub(super) fn close(&mut self, bound: f64) {
        self.closed_bound = self.closed_bound.min(bound);
    }

    pub(super) fn push(&mut self, node: TreeNode, is_urgent: bool) {
        self.open.push(node, self.selection, is_urgent);
    }

    /// Takes the next node for a visit.
    pub(super) fn start_next(&mut self) -> Option<TreeNode> {
        let node = self.open.pop()?;
        self.running.insert(node.id, node.clone());
        Some(TreeNode { start: node.start.or_else(|| self.root_start.clone()), ..node })
    }

    /// Takes in the children of a node. `target` is what a plan has to beat.
    pub(super) fn adopt(&mut self, parent: &TreeNode, family: Family, target: f64) {
        self.close(family.dropped);
        self.root_start.get_or_insert_with(|| Arc::clone(&family.start));
        let weights = family.children.iter().map(|child| child.weight).enumerate();
        let heaviest = weights.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at);
        let lowest = family.children.iter().map(|child| child.bound).fold(self.open.lowest_bound(), f64::min);
        let dives = self.selection.dives(GOOD_PLAN * target <= lowest);
        let has_room = !self.is_lean && self.open.len() * family.start.bytes() <= WARM_START_BYTES;
        for (at, child) in family.children.into_iter().enumerate() {
            let is_urgent = dives && heaviest == Some(at);
            let decision =
                Decision { disjunction: family.disjunction, terms: child.terms, earlier: parent.decision.clone() };
            let node = TreeNode {
                id: self.next_id,
                parent: Some(parent.id),
                waiting: Waiting { bound: child.bound, depth: parent.waiting.depth + 1, weight: child.weight },
                estimate: family.estimate,
                inherited: Arc::clone(&family.terms),
                decision: Some(Arc::new(decision)),
                start: if is_urgent || has_room { Some(Arc::clone(&family.start)) } else { None },
            };
            self.next_id += 1;
            self.push(node, is_urgent);
        }
    }

    /// Drops the warm starts that open nodes hold, and goes depth-first, which keeps few nodes open.
    pub(super) fn shed_memory(&mut self) {
        (self.is_lean, self.selection) = (true, &Order::Depth);
        self.open.take_all().for_each(|node| self.push(TreeNode { start: None, ..node }, false));
    }
}
