//! Rule 22 as the extensive form: each future's program, weighted by its probability, with one set of columns for the
//! sites' decisions in the committed periods.

use super::size::Size;
use super::variable::{Var, fitted};
use super::{Form, Milp};
use crate::model::{Error, Instance};

/// A future's program without its rows, which have moved to the extensive form.
pub(super) struct Part<'a> {
    pub milp: Milp<'a>,
    /// For each of its columns, that of the extensive form.
    pub columns: Vec<usize>,
}

impl<'a> Milp<'a> {
    pub(super) fn extensive(instance: &'a Instance, form: Form) -> Result<Self, Error> {
        let mut whole = Self::empty(instance, form);
        for (number, future) in instance.futures.iter().enumerate() {
            let mut milp = Self::new(&future.instance, form)?;
            if number == 0 {
                Size::of_copies(&milp.program, instance.futures.len()).check("export fewer futures")?;
            }
            let mut columns = Vec::with_capacity(milp.program.columns.len());
            for (position, column) in milp.program.columns.iter().enumerate() {
                let var = if is_shared(instance, column.var) { column.var } else { Var::InFuture(number, position) };
                let at = whole.program.position(var).unwrap_or_else(|| {
                    whole.program.add(var, column.domain, 0.0);
                    whole.program.columns.len() - 1
                });
                whole.program.columns[at].cost += future.probability * column.cost;
                columns.push(at);
            }
            for mut row in std::mem::take(&mut milp.program.rows) {
                row.name = fitted(whole.labels.in_future(number, &row.name), whole.program.rows.len());
                row.terms.iter_mut().for_each(|(column, _)| *column = columns[*column]);
                row.terms.sort_unstable_by_key(|&(column, _)| column);
                whole.program.rows.push(row);
            }
            whole.parts.push(Part { milp, columns });
        }
        Ok(whole)
    }
}

fn is_shared(instance: &Instance, var: Var) -> bool {
    matches!(var, Var::Mode(.., t) | Var::Opens(.., t) | Var::Closes(.., t) | Var::Build(.., t) if t < instance.commit_periods)
}
