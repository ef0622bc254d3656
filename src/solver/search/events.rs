//! What the search tells its hooks.

use std::time::Duration;

use serde::Serialize;

use crate::solver::bound::LpStatus;
use crate::solver::terms::Kind;

/// The state of a search.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Since the solve began.
    pub elapsed: Duration,
    /// Nodes that have been bounded.
    pub nodes: u64,
    /// Nodes that wait.
    pub open: usize,
    /// The cost of the best plan.
    pub best: Option<f64>,
    /// No plan costs less; ∞ once it is proved that there is none.
    pub bound: f64,
    /// Whether this is the last report.
    pub is_final: bool,
}

impl Progress {
    /// (best − bound) / best, once there is a plan.
    pub fn gap(&self) -> Option<f64> {
        self.best.map(|best| gap(best, self.bound))
    }
}

pub(super) fn gap(objective: f64, bound: f64) -> f64 {
    if objective > bound { (objective - bound) / objective } else { 0.0 }
}

/// What became of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fate {
    /// It was split.
    Branched,
    /// Its bound came within the gap of the best plan.
    Pruned,
    /// It holds no plan.
    Infeasible,
    /// It gave a better plan, and needs no split.
    Solved,
    /// The search stopped while it was being bounded.
    Stopped,
}

/// One node of the tree. As JSON it is a line of a trace file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NodeRecord {
    /// The node's number.
    pub node: u64,
    /// `None` for the root, and for nodes that come from a checkpoint.
    pub parent: Option<u64>,
    /// 0 for the root.
    pub depth: u32,
    /// The kind of the disjunction whose split made this node.
    pub kind: Option<Kind>,
    /// That disjunction.
    pub disjunction: Option<String>,
    /// The terms of it that this node kept.
    pub terms: Vec<String>,
    /// `None` if the node holds no plan.
    pub bound: Option<f64>,
    /// What its own relaxation proved, which may be less than its parent's did. `None` if it was not bounded or has no plan.
    pub own_bound: Option<f64>,
    /// How its LP ended; `None` if its bound is no LP, or it needed none.
    pub lp: Option<LpStatus>,
    /// What became of it.
    pub fate: Fate,
    /// The worker that bounded it.
    pub thread: usize,
    /// Seconds since the solve began.
    pub time: f64,
    /// The cost of the best plan by then.
    pub best: Option<f64>,
    /// The bound on all plans by then.
    pub global_bound: Option<f64>,
    /// The disjunction and the terms by their numbers, and whether they are those of merged periods.
    pub(crate) split: Option<(usize, Vec<usize>)>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_merged: bool,
}
