//! What a node of the master LP hands down to its children.

use std::sync::Arc;

use super::relaxation::Basis;
use crate::solver::bound::node::Inheritance;
use crate::solver::subproblems::design_cut::DesignCut;

pub(super) struct Start {
    pub basis: Basis,
    /// The last cuts on the designs, which hold in the whole subtree.
    pub cuts: Vec<Arc<DesignCut>>,
    pub trials: Trials,
}

/// The search for plans on the path to a node.
#[derive(Clone, Default)]
pub(super) struct Trials {
    /// Digests of the designs that have been tried.
    pub designs: Vec<u64>,
    /// The iterations that may still be spent on designs that are far from the LP's solution.
    pub allowance: f64,
    /// Whether the root's LP put a price on some warehouse's throughput.
    pub is_throughput_short: bool,
}

impl Inheritance for Start {
    fn bytes(&self) -> usize {
        self.basis.bytes() + self.cuts.iter().map(|cut| cut.bytes()).sum::<usize>()
    }
}
