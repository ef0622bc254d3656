//! An open disjunction and its terms, as a branching rule sees them.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Kind, Node, Site, names};
use crate::model::Mode;
use crate::solver::terms::{Problem, Subject};

/// A disjunction with at least two terms left.
#[derive(Clone, Copy)]
pub struct Disjunction<'a> {
    pub(super) node: &'a Node<'a>,
    pub(super) id: usize,
}

/// One alternative of a disjunction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub(super) disjunction: usize,
    pub(super) index: usize,
    weight: f64,
    period: Option<usize>,
    mode: Option<Mode>,
}

impl<'a> Disjunction<'a> {
    fn problem(&self) -> &'a Problem<'a> {
        self.node.bounder.context.problem
    }

    fn subject(&self) -> Subject {
        self.problem().layout.subjects[self.id]
    }

    /// What it decides.
    pub fn kind(&self) -> Kind {
        self.subject().kind()
    }

    /// The site whose mode, expansion or feeder it decides; `None` for a route.
    pub fn site(&self) -> Option<Site<'a>> {
        match self.subject() {
            Subject::Site { site: id, .. } | Subject::Expansion { site: id, .. } | Subject::Feed { site: id, .. } => {
                Some(Site { node: self.node, id })
            }
            Subject::Route { .. } => None,
        }
    }

    /// For a route, the id of its store.
    pub fn store(&self) -> Option<&'a str> {
        let (Subject::Route { subproblem, row }, problem) = (self.subject(), self.problem()) else { return None };
        Some(&problem.instance.stores[problem.catalog.subproblems[subproblem].stores[row]].id)
    }

    /// For an expansion, how many of its site's unforced ones come before it.
    pub fn rank(&self) -> Option<usize> {
        if let Subject::Expansion { rank, .. } = self.subject() { Some(rank) } else { None }
    }

    /// The periods that it concerns, counting from 1. For an expansion, that is the whole horizon.
    pub fn periods(&self) -> RangeInclusive<usize> {
        let (problem, instance) = (self.problem(), self.problem().instance);
        let periods = match self.subject() {
            Subject::Site { review, .. } => problem.review_starts[review]..problem.review_starts[review + 1],
            Subject::Expansion { .. } => 0..instance.periods,
            Subject::Feed { block, .. } => instance.block(block),
            Subject::Route { subproblem, .. } => instance.block(problem.catalog.subproblems[subproblem].block),
        };
        periods.start + 1..=periods.end
    }

    /// The first of its [`periods`](Self::periods); `None` for an expansion, whose terms have the periods.
    pub fn period(&self) -> Option<usize> {
        (self.kind() != Kind::Expansion).then(|| *self.periods().start())
    }

    /// The terms that are left. Those of an expansion come in order of time, with "never" last.
    pub fn terms(&self) -> impl Iterator<Item = Term> + use<'a> {
        let (problem, open, disjunction, subject) = (self.problem(), self.node.open, self.id, self.subject());
        let weights = &open.weights.0[problem.layout.bits(disjunction)];
        problem.layout.allowed(&open.domain.terms, disjunction).iter_ones().map(move |index| {
            let (mode, build) = match subject {
                Subject::Site { .. } => (Some(Mode::ALL[index]), None),
                Subject::Expansion { site, .. } => (None, problem.layout.build(problem.instance, site, index)),
                Subject::Feed { .. } | Subject::Route { .. } => (None, None),
            };
            let period = build.map(|(review, _)| problem.review_starts[review] + 1);
            Term { disjunction, index, weight: f64::from(weights[index]), period, mode }
        })
    }

    /// A term in words, such as `crossdock` or `small@13`. For a feed or a route, it is the id of the term's site.
    pub fn name_of(&self, term: &Term) -> Option<String> {
        self.terms().find(|own| own == term).map(|own| names::term(self.problem(), self.id, own.index))
    }

    /// The weight that is not on the heaviest term: 0 where the relaxation has made up its mind.
    pub fn fractionality(&self) -> f64 {
        let weights = &self.node.open.weights.0[self.problem().layout.bits(self.id)];
        (1.0 - f64::from(weights.iter().copied().fold(0.0, f32::max))).max(0.0)
    }

    /// How much the bound has risen, for each unit of weight lost, in earlier splits like this one.
    pub fn pseudocost(&self) -> Option<f64> {
        self.node.history.pseudocost(self.problem(), self.id, None).map(|record| record.0)
    }

    /// A quick bound on the child that keeps only these terms; ∞ if it is seen to hold no plan.
    pub fn probe(&self, kept: &[Term]) -> f64 {
        self.node.probe(self.id, kept).bound
    }
}

impl fmt::Display for Disjunction<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&names::disjunction(self.problem(), self.id))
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

    /// For a term of a site disjunction, its mode.
    pub fn mode(&self) -> Option<Mode> {
        self.mode
    }
}
