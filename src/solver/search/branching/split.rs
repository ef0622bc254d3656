//! A rule's proposal.

use super::{Disjunction, Term};

/// The terms of one disjunction, shared out among children.
#[derive(Clone, Debug)]
pub struct Split {
    pub(super) disjunction: usize,
    pub(super) children: Vec<Vec<Term>>,
}

impl Split {
    /// One child for each list. There must be two or more, none empty, with each open term in exactly one.
    pub fn new(disjunction: &Disjunction<'_>, children: Vec<Vec<Term>>) -> Self {
        Self { disjunction: disjunction.id, children }
    }

    /// One child for each term.
    pub fn each_term(disjunction: &Disjunction<'_>) -> Self {
        Self::new(disjunction, disjunction.terms().map(|term| vec![term]).collect())
    }

    /// Two children: the terms that pass the test, and the others.
    pub fn in_two(disjunction: &Disjunction<'_>, is_first: impl FnMut(&Term) -> bool) -> Self {
        let (first, second) = disjunction.terms().partition(is_first);
        Self::new(disjunction, vec![first, second])
    }

    /// The terms of each child.
    pub fn children(&self) -> &[Vec<Term>] {
        &self.children
    }
}
