//! A mixed-integer linear program that is minimized, over variables that are never negative.

use rustc_hash::FxHashMap;

use super::variable::{Var, fitted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Domain {
    Binary,
    /// Up to this bound.
    Integer(f64),
    Continuous,
}

pub(crate) struct Column {
    pub(super) var: Var,
    pub domain: Domain,
    pub cost: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    AtMost,
    Equal,
    AtLeast,
}

pub(crate) struct Row {
    pub name: String,
    /// Column and coefficient, in order, without repeats or zeros.
    pub terms: Vec<(usize, f64)>,
    pub sense: Sense,
    pub limit: f64,
}

#[cfg(feature = "cli")]
impl Row {
    /// By how much these values of the columns break it.
    pub(super) fn excess(&self, values: &[f64]) -> f64 {
        let above = self.terms.iter().map(|&(column, factor)| factor * values[column]).sum::<f64>() - self.limit;
        match self.sense {
            Sense::AtMost => above.max(0.0),
            Sense::Equal => above.abs(),
            Sense::AtLeast => (-above).max(0.0),
        }
    }
}

#[derive(Default)]
pub(crate) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    positions: FxHashMap<Var, usize>,
}

impl Program {
    pub(super) fn add(&mut self, var: Var, domain: Domain, cost: f64) -> Var {
        self.positions.insert(var, self.columns.len());
        self.columns.push(Column { var, domain, cost });
        var
    }

    pub(super) fn position(&self, var: Var) -> Option<usize> {
        self.positions.get(&var).copied()
    }

    /// Adds a row. A variable that has not been added stands for 0, such as a mode that a site has no section for.
    pub(super) fn require(
        &mut self,
        name: String,
        terms: impl IntoIterator<Item = (Var, f64)>,
        sense: Sense,
        limit: f64,
    ) {
        let mut terms: Vec<_> =
            terms.into_iter().filter_map(|(var, factor)| Some((self.position(var)?, factor))).collect();
        terms.sort_by_key(|&(column, _)| column);
        terms.dedup_by(|repeat, kept| {
            if repeat.0 == kept.0 {
                kept.1 += repeat.1;
            }
            repeat.0 == kept.0
        });
        terms.retain(|&(_, factor)| factor != 0.0);
        let always_holds = match sense {
            Sense::AtMost => limit >= 0.0 && terms.iter().all(|term| term.1 < 0.0),
            Sense::Equal => limit == 0.0 && terms.is_empty(),
            Sense::AtLeast => limit <= 0.0 && terms.iter().all(|term| term.1 > 0.0),
        };
        if !always_holds {
            terms.shrink_to_fit();
            self.rows.push(Row { name: fitted(name, self.rows.len()), terms, sense, limit });
        }
    }

    /// GLPK refuses a file without rows. This one holds for any values.
    pub(super) fn ensure_a_row(&mut self) {
        if self.rows.is_empty() {
            self.rows.push(Row { name: "unused".into(), terms: vec![(0, 1.0)], sense: Sense::AtLeast, limit: 0.0 });
        }
    }

    #[cfg(feature = "cli")]
    pub(super) fn cost(&self, values: &[f64]) -> f64 {
        self.columns.iter().zip(values).map(|(column, value)| column.cost * value).sum()
    }
}
