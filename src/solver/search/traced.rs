//! A node of a trace as a MILP: the plans that the splits above it leave.

use std::borrow::Cow;

use super::branching::names;
use super::{Settings, stationary};
use crate::model::{Error, Instance};
use crate::solver::milp::{Form, Milp};
use crate::solver::presolve::Catalog;
use crate::solver::terms::Problem;

/// The splits from a node up to the root.
#[derive(Default)]
pub(crate) struct Path {
    /// Each one's disjunction by name and by number, and the terms that it kept.
    pub splits: Vec<(String, usize, Vec<usize>)>,
    pub is_merged: bool,
}

fn mismatch() -> Error {
    Error::invalid("--trace", "it belongs to another instance or scenario")
}

impl Path {
    /// The instance that the search worked on.
    pub(crate) fn searched<'a>(&self, instance: &'a Instance) -> Result<Cow<'a, Instance>, Error> {
        match self.is_merged {
            true => stationary::merged(instance).map(Cow::Owned).ok_or_else(mismatch),
            false => Ok(Cow::Borrowed(instance)),
        }
    }

    pub(crate) fn milp<'a>(&self, searched: &'a Instance, form: Form) -> Result<Milp<'a>, Error> {
        let mut milp = Milp::new(searched, form)?;
        let catalog = Catalog::build(searched, Settings::default().listing(), &|| false);
        let problem =
            Problem::new(searched, catalog.ok_or_else(|| Error::Internal("presolve stopped unasked".into()))?);
        let columns = milp.add_terms(&problem);
        for (name, disjunction, kept) in &self.splits {
            if *disjunction >= problem.layout.subjects.len() || names::disjunction(&problem, *disjunction) != *name {
                return Err(mismatch());
            }
            let terms = columns[problem.layout.bits(*disjunction)].iter().enumerate();
            terms.filter(|(term, _)| !kept.contains(term)).for_each(|(_, columns)| milp.forbid(columns));
        }
        Ok(milp)
    }
}
