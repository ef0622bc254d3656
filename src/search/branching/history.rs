//! Pseudocosts: how much the bound has risen for each unit of weight that a split took away.

use rustc_hash::FxHashMap;

use crate::terms::{Kind, Problem, Subject};

/// A child that loses less weight than this says little about the cost of losing weight.
const LEAST_LOSS: f64 = 0.02;

/// Disjunctions of one site or store share their record across periods, as each alone is split too rarely.
#[derive(Default)]
pub(in crate::search) struct History {
    /// The sum of the gains, and their number, by kind and item; under `None` for the whole kind.
    records: FxHashMap<(Kind, Option<usize>), (f64, f64)>,
}

fn key(problem: &Problem, disjunction: usize) -> (Kind, Option<usize>) {
    let subject = problem.layout.subjects[disjunction];
    let item = match subject {
        Subject::Site { site, .. } | Subject::Expansion { site, .. } | Subject::Feed { site, .. } => site.index(),
        Subject::Route { sheet, row } => problem.catalog.sheets[sheet].stores[row].index(),
    };
    (subject.kind(), Some(item))
}

impl History {
    pub(in crate::search) fn observe(&mut self, problem: &Problem, disjunction: usize, weight: f64, gain: f64) {
        if 1.0 - weight >= LEAST_LOSS && gain.is_finite() {
            let (kind, item) = key(problem, disjunction);
            for item in [item, None] {
                let (sum, count) = self.records.entry((kind, item)).or_default();
                (*sum, *count) = (*sum + gain.max(0.0) / (1.0 - weight), *count + 1.0);
            }
        }
    }

    /// Falls back on the mean of the kind.
    pub(super) fn pseudocost(&self, problem: &Problem, disjunction: usize) -> Option<f64> {
        let (kind, item) = key(problem, disjunction);
        [item, None].into_iter().find_map(|item| self.records.get(&(kind, item))).map(|(sum, count)| sum / count)
    }
}
