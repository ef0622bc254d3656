//! What a branching rule sees of a node, and the engine's test of its answer.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{History, Kind, Observation, Split, names};
use crate::bound::{Bounder, Open, Request};
use crate::model::Error;
use crate::terms::Subject;

/// A node that has been bounded and must be split.
pub struct Node<'a> {
    pub(super) bounder: &'a Bounder<'a>,
    pub(super) open: &'a Open,
    lower: f64,
    pub(super) estimate: f64,
    depth: u32,
    best: f64,
    history: &'a History,
    kind_order: &'a [Kind],
    /// Each probe with its bound, so that children start with what was proved for them.
    probes: Mutex<Vec<(Observation, f64)>>,
}

/// What a [`Node`] is made from.
pub(in crate::search) struct Facts<'a> {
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

/// A disjunction with at least two terms left.
#[derive(Clone, Copy)]
pub struct Disjunction<'a> {
    pub(super) node: &'a Node<'a>,
    pub(super) id: usize,
}

/// One alternative of a disjunction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    disjunction: usize,
    pub(super) index: usize,
    weight: f64,
    period: Option<usize>,
}

pub(in crate::search) struct Child {
    /// Sorted.
    pub terms: Vec<usize>,
    pub weight: f64,
    pub bound: f64,
}

impl<'a> Node<'a> {
    pub(in crate::search) fn new(facts: Facts<'a>) -> Self {
        let Facts { bounder, open, lower, estimate, depth, best, history, kind_order } = facts;
        Self { bounder, open, lower, estimate, depth, best, history, kind_order, probes: Mutex::default() }
    }

    fn probes(&self) -> MutexGuard<'_, Vec<(Observation, f64)>> {
        self.probes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What the probes have shown, in an order that does not depend on the threads.
    pub(in crate::search) fn observations(&self) -> Vec<Observation> {
        let mut seen: Vec<Observation> = self.probes().iter().map(|own| own.0.clone()).collect();
        seen.sort_by(|a, b| (a.disjunction, &a.terms).cmp(&(b.disjunction, &b.terms)));
        seen
    }

    /// What the pseudocosts expect a child to gain, and how many like it they have seen.
    pub(super) fn predicted_gain(&self, disjunction: usize, kept: &[Term]) -> (f64, u32) {
        let record = self.history.pseudocost(self.bounder.context.problem, disjunction, Some(&indexes(kept)));
        let (cost, count) = record.unwrap_or((1e-3 * self.estimate.abs(), 0));
        (cost * (1.0 - kept.iter().map(Term::weight).sum::<f64>()), count)
    }

    pub(super) fn probe(&self, disjunction: usize, kept: &[Term]) -> Probe {
        let Self { bounder, open, best, lower, .. } = *self;
        let (weight, kept, mut terms) = (kept.iter().map(Term::weight).sum(), indexes(kept), open.domain.terms.clone());
        bounder.context.problem.layout.retain(&mut terms, disjunction, |term| kept.binary_search(&term).is_ok());
        let listener = &|_, _: Option<&_>| f64::INFINITY;
        // A probe that meets a leaf may find a plan. Its cost is then the bound, and the child finds the plan again.
        let probed = bounder.bound(Request { terms, start: Some(&open.start), lower, best, is_probe: true, listener });
        bounder.context.counters.probes.add(1);
        let gain = probed.estimate.min(best).min(bounder.context.problem.ceiling) - self.estimate;
        self.probes().push((Observation { disjunction, terms: kept, weight, gain }, probed.lower));
        Probe { bound: probed.lower, gain }
    }

    /// No plan of the node costs less.
    pub fn bound(&self) -> f64 {
        self.lower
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
    pub(in crate::search) fn accept(&self, split: Split) -> Result<(usize, Vec<Child>), Error> {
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
            let probes = self.probes();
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

impl<'a> Disjunction<'a> {
    pub(super) fn subject(&self) -> Subject {
        self.node.bounder.context.problem.layout.subjects[self.id]
    }

    /// What it decides.
    pub fn kind(&self) -> Kind {
        self.subject().kind()
    }

    /// The first period that it concerns, counting from 1; `None` for an expansion, whose terms have the periods.
    pub fn period(&self) -> Option<usize> {
        let problem = self.node.bounder.context.problem;
        match self.subject() {
            Subject::Site { review, .. } => Some(problem.review_starts[review] + 1),
            Subject::Expansion { .. } => None,
            Subject::Feed { block, .. } => Some(problem.instance.block(block).start + 1),
            Subject::Route { sheet, .. } => Some(problem.instance.block(problem.catalog.sheets[sheet].block).start + 1),
        }
    }

    /// The terms that are left. Those of an expansion come in order of time, with "never" last.
    pub fn terms(&self) -> impl Iterator<Item = Term> + use<'a> {
        let (problem, open, id, subject) = (self.node.bounder.context.problem, self.node.open, self.id, self.subject());
        let weights = &open.weights.0[problem.layout.bits(id)];
        problem.layout.allowed(&open.domain.terms, id).iter_ones().map(move |index| {
            let build = if let Subject::Expansion { site, .. } = subject {
                problem.layout.build(problem.instance, site, index)
            } else {
                None
            };
            let period = build.map(|(review, _)| problem.review_starts[review] + 1);
            Term { disjunction: id, index, weight: f64::from(weights[index]), period }
        })
    }

    /// A term in words, such as `crossdock` or `small@13`.
    pub fn name_of(&self, term: &Term) -> Option<String> {
        self.terms()
            .find(|own| own == term)
            .map(|own| names::term(self.node.bounder.context.problem, self.id, own.index))
    }

    /// The weight that is not on the heaviest term: 0 where the relaxation has made up its mind.
    pub fn fractionality(&self) -> f64 {
        let weights = &self.node.open.weights.0[self.node.bounder.context.problem.layout.bits(self.id)];
        (1.0 - f64::from(weights.iter().copied().fold(0.0, f32::max))).max(0.0)
    }

    /// How much the bound has risen, for each unit of weight lost, in earlier splits like this one.
    pub fn pseudocost(&self) -> Option<f64> {
        self.node.history.pseudocost(self.node.bounder.context.problem, self.id, None).map(|record| record.0)
    }

    /// A quick bound on the child that keeps only these terms; ∞ if it is seen to hold no plan.
    pub fn probe(&self, kept: &[Term]) -> f64 {
        self.node.probe(self.id, kept).bound
    }
}

impl fmt::Display for Disjunction<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&names::disjunction(self.node.bounder.context.problem, self.id))
    }
}

impl Term {
    /// The share that the relaxation gives it. Those of a disjunction add up to 1.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// For a term of an expansion, the period in which it builds; `None` for "never" and for other kinds.
    pub fn period(&self) -> Option<usize> {
        self.period
    }
}
