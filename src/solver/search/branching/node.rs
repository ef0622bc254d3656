//! What a branching rule sees of a node, and the engine's test of its answer.

use std::sync::Mutex;

use super::{Disjunction, History, Kind, Observation, Site, Split, Term, names};
use crate::model::Error;
use crate::solver::bound::{Bounder, Open, Request};
use crate::solver::parallel::{self, locked};

/// A probe gains at most this share of the node's value. An infeasible child would otherwise swamp the pseudocosts.
const MOST_GAIN: f64 = 0.05;
/// Before anything has been seen, a whole weight is taken to be worth this share of the node's value.
const FIRST_PSEUDOCOST: f64 = 1e-3;

/// A node that has been bounded and must be split.
pub struct Node<'a> {
    pub(super) bounder: &'a Bounder<'a>,
    pub(super) open: &'a Open,
    lower: f64,
    estimate: f64,
    depth: u32,
    best: f64,
    pub(super) history: &'a History,
    kind_order: &'a [Kind],
    /// Each probe with its bound, so that children start with what was proved for them.
    probes: Mutex<Vec<(Observation, f64)>>,
}

/// What a [`Node`] is made from.
pub(in crate::solver::search) struct Facts<'a> {
    pub bounder: &'a Bounder<'a>,
    pub open: &'a Open,
    pub lower: f64,
    pub estimate: f64,
    pub depth: u32,
    pub best: f64,
    pub history: &'a History,
    pub kind_order: &'a [Kind],
}

pub(super) struct Probe {
    pub bound: f64,
    /// By how much the relaxation's value is estimated to rise, up to the best plan's cost.
    pub gain: f64,
}

/// What the pseudocosts expect of a child.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// By how much the relaxation's value will rise.
    pub gain: f64,
    /// How many children like it have been seen.
    pub observations: u32,
}

pub(in crate::solver::search) struct Child {
    /// Sorted.
    pub terms: Vec<usize>,
    pub weight: f64,
    pub bound: f64,
}

impl<'a> Node<'a> {
    pub(in crate::solver::search) fn new(facts: Facts<'a>) -> Self {
        let Facts { bounder, open, lower, estimate, depth, best, history, kind_order } = facts;
        Self { bounder, open, lower, estimate, depth, best, history, kind_order, probes: Mutex::default() }
    }

    /// What the probes have shown, in an order that does not depend on the threads.
    pub(in crate::solver::search) fn observations(&self) -> Vec<Observation> {
        let mut seen: Vec<Observation> = locked(&self.probes).iter().map(|own| own.0.clone()).collect();
        seen.sort_by(|a, b| (a.disjunction, &a.terms).cmp(&(b.disjunction, &b.terms)));
        seen
    }

    pub(super) fn probe(&self, disjunction: usize, kept: &[Term]) -> Probe {
        let Self { bounder, open, best, lower, .. } = *self;
        let (weight, kept, mut terms) = (kept.iter().map(Term::weight).sum(), indexes(kept), open.domain.terms.clone());
        bounder.context.problem.layout.retain(&mut terms, disjunction, |term| kept.binary_search(&term).is_ok());
        let listener = &|_, _: Option<&_>| f64::INFINITY;
        // A probe that meets a leaf may find a plan. Its cost is then the bound, and the child finds the plan again.
        let probed = bounder.bound(Request { terms, start: Some(&open.start), lower, best, is_probe: true, listener });
        bounder.context.counters.probes.add(1);
        let most = MOST_GAIN * self.estimate.max(bounder.context.scales.total);
        let gain = (probed.estimate.min(best) - self.estimate).min(most);
        locked(&self.probes).push((Observation { disjunction, terms: kept, weight, gain }, probed.lower));
        Probe { bound: probed.lower, gain }
    }

    /// No plan of the node costs less.
    pub fn bound(&self) -> f64 {
        self.lower
    }

    /// The value that its relaxation would have if it were solved to the end. It is at least the bound, and no proof.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    /// Whether the bound pools the sites' modules, and so does not see where they stand: see [`Site::pool_rank`].
    pub fn pools_modules(&self) -> bool {
        self.open.pooled.is_some()
    }

    /// What the pseudocosts expect of each child of a split.
    pub fn predictions(&self, split: &Split) -> Vec<Prediction> {
        let predict = |kept: &Vec<Term>| {
            let record = self.history.pseudocost(self.bounder.context.problem, split.disjunction, Some(&indexes(kept)));
            let (cost, observations) = record.unwrap_or((FIRST_PSEUDOCOST * self.estimate.abs(), 0));
            Prediction { gain: cost * (1.0 - kept.iter().map(Term::weight).sum::<f64>()), observations }
        };
        split.children.iter().map(predict).collect()
    }

    /// Probes each child of each split, on idle threads too, and returns by how much each raises the estimate.
    pub fn probed_gains(&self, splits: &[&Split]) -> Vec<Vec<f64>> {
        let children = splits.iter().flat_map(|split| split.children.iter().map(|kept| (split.disjunction, kept)));
        let fewest = self.bounder.context.probes_per_task();
        let mut gains = parallel::map(children, fewest, |(at, kept)| self.probe(at, kept).gain).into_iter();
        splits.iter().map(|split| gains.by_ref().take(split.children.len()).collect()).collect()
    }

    /// All sites, decided or not, in the instance's order.
    pub fn sites(&self) -> impl Iterator<Item = Site<'_>> {
        self.bounder.context.problem.instance.sites.ids().map(|id| Site { node: self, id })
    }

    /// The cost that a plan has to beat, once there is a plan or a cutoff.
    pub fn best(&self) -> Option<f64> {
        self.best.is_finite().then_some(self.best)
    }

    /// 0 for the root.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// The kinds of disjunction, in the order that the settings ask for.
    pub fn kinds(&self) -> &[Kind] {
        self.kind_order
    }

    /// The open disjunctions of one kind.
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = Disjunction<'_>> {
        let problem = self.bounder.context.problem;
        let subjects = &problem.layout.subjects;
        let ids = subjects.partition_point(|subject| subject.kind() < kind)
            ..subjects.partition_point(|subject| subject.kind() <= kind);
        ids.filter(|&id| self.open.domain.is_open(problem, id)).map(|id| Disjunction { node: self, id })
    }

    /// All open disjunctions, kind by kind.
    pub fn disjunctions(&self) -> impl Iterator<Item = Disjunction<'_>> {
        self.kind_order.iter().flat_map(|&kind| self.of_kind(kind))
    }

    /// Refuses a split unless its children share out exactly the open terms of one disjunction.
    pub(in crate::solver::search) fn accept(&self, split: Split) -> Result<(usize, Vec<Child>), Error> {
        let (problem, id) = (self.bounder.context.problem, split.disjunction);
        let refusal = |cause: &str| Error::invalid("branching rule", cause);
        if id >= problem.layout.subjects.len() || !self.open.domain.is_open(problem, id) {
            return Err(refusal("its split is of a disjunction that is not open in this node"));
        }
        let refusal = |cause: &str| refusal(&format!("its split of \"{}\" {cause}", names::disjunction(problem, id)));
        if split.children.len() < 2 || split.children.iter().any(Vec::is_empty) {
            return Err(refusal("needs two or more children, each with a term"));
        }
        let mut left = problem.layout.allowed(&self.open.domain.terms, id).to_bitvec();
        for term in split.children.iter().flatten() {
            if term.disjunction != id || term.index >= left.len() || !left.replace(term.index, false) {
                return Err(refusal("repeats a term, or has one that is not open"));
            }
        }
        if let Some(lost) = left.first_one() {
            return Err(refusal(&format!("loses the term \"{}\"", names::term(problem, id, lost))));
        }
        let child = |terms: &Vec<Term>| {
            let (weight, terms) = (terms.iter().map(Term::weight).sum(), indexes(terms));
            let probes = locked(&self.probes);
            let proved =
                probes.iter().filter(|(seen, _)| seen.disjunction == id && seen.terms == terms).map(|own| own.1);
            Child { bound: proved.fold(self.bound(), f64::max), terms, weight }
        };
        Ok((id, split.children.iter().map(child).collect()))
    }
}

fn indexes(terms: &[Term]) -> Vec<usize> {
    let mut indexes: Vec<usize> = terms.iter().map(|term| term.index).collect();
    indexes.sort_unstable();
    indexes
}
