//! Pseudocosts: how much the relaxation's value has risen for each unit of weight that a split took away.

use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::solver::terms::{Kind, Problem, Subject};

/// A child that loses less weight than this says little about the cost of losing weight.
const LEAST_LOSS: f64 = 0.02;

/// Disjunctions of one site or store share their record across periods, as each alone is split too rarely.
#[derive(Default)]
pub(in crate::solver::search) struct History {
    /// The sum of the gains, and their number.
    records: RwLock<FxHashMap<Key, (f64, u32)>>,
}

/// A kind, an item and a side of the split. A record under `None` covers all items, or all sides.
type Key = (Kind, Option<usize>, Option<usize>);

/// What one child gained over its parent.
#[derive(Clone)]
pub(in crate::solver::search) struct Observation {
    pub disjunction: usize,
    /// The terms that it kept, sorted; and their weight in the parent.
    pub terms: Vec<usize>,
    pub weight: f64,
    pub gain: f64,
}

/// From the narrowest to the widest.
fn keys(problem: &Problem, disjunction: usize, terms: &[usize]) -> [Key; 3] {
    let subject = problem.layout.subjects[disjunction];
    let (item, side) = match subject {
        // Each child is named by its first mode, and whether that is its only one.
        Subject::Site { site, .. } => {
            (site.index(), terms.first().map_or(0, |first| 2 * first + usize::from(terms.len() > 1)))
        }
        Subject::Expansion { site, .. } => {
            (site.index(), usize::from(terms.last() == Some(&(problem.layout.bits(disjunction).len() - 1))))
        }
        // One block's feeder says little about another's, so the block stands in for the side.
        Subject::Feed { site, block } => (site.index(), block),
        Subject::Route { subproblem, row } => (problem.catalog.subproblems[subproblem].stores[row].index(), 0),
    };
    [(subject.kind(), Some(item), Some(side)), (subject.kind(), Some(item), None), (subject.kind(), None, None)]
}

impl History {
    pub(in crate::solver::search) fn observe(&self, problem: &Problem, seen: &Observation) {
        if 1.0 - seen.weight >= LEAST_LOSS && seen.gain.is_finite() {
            let mut records = self.records.write().unwrap_or_else(PoisonError::into_inner);
            for key in keys(problem, seen.disjunction, &seen.terms) {
                let (sum, count) = records.entry(key).or_default();
                (*sum, *count) = (*sum + seen.gain.max(0.0) / (1.0 - seen.weight), *count + 1);
            }
        }
    }

    /// For a child that keeps these terms, or for any child. It falls back on wider records; the count is the narrowest's.
    pub(super) fn pseudocost(
        &self,
        problem: &Problem,
        disjunction: usize,
        terms: Option<&[usize]>,
    ) -> Option<(f64, u32)> {
        let keys = keys(problem, disjunction, terms.unwrap_or_default());
        let records = self.records.read().unwrap_or_else(PoisonError::into_inner);
        let (sum, count) = keys[usize::from(terms.is_none())..].iter().find_map(|key| records.get(key))?;
        Some((sum / f64::from(*count), records.get(&keys[0]).map_or(0, |own| own.1)))
    }
}
