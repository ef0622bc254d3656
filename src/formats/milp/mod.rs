//! The instance as a mixed-integer linear program for other solvers, and the way between its variables and plans.

mod circles;
mod from_plan;
mod goods;
mod program;
mod runs;
mod sites;
mod solution;
mod to_plan;
mod trips;
mod variable;
mod write;

use std::fmt;
use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::model::{Error, Instance, Mode, SiteId};
use program::{Domain, Program};
use runs::PricedRun;
use variable::{Labels, Var};

const OPERATING: [Mode; 2] = [Mode::Warehouse, Mode::Crossdock];

/// How the disjunctions become linear rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Form {
    /// The paper's method: terms switch rows off, with the tightest M that the data allow.
    Bigm,
    /// The compact convex hull: each term has its own copy of the variables, and trips are integers.
    Hull,
    /// One binary for each run that is not dominated, with its trips priced beforehand. The strongest.
    Runs,
}

impl Form {
    /// Which copy of the delivery variables a mode uses.
    fn split(self, mode: Mode) -> Option<Mode> {
        (self != Self::Bigm).then_some(mode)
    }
}

/// A file format for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Mps,
    Lp,
}

/// For each site, copy and period, the variables that deliver, each with its m³.
#[derive(Default)]
struct Deliveries(FxHashMap<(SiteId, Option<Mode>, usize), Terms>);

type Terms = Vec<(Var, f64)>;

impl Deliveries {
    fn extend(&mut self, site: SiteId, mode: Option<Mode>, t: usize, terms: impl IntoIterator<Item = (Var, f64)>) {
        self.0.entry((site, mode, t)).or_default().extend(terms);
    }

    fn of(&self, site: SiteId, mode: Option<Mode>, t: usize) -> &[(Var, f64)] {
        self.0.get(&(site, mode, t)).map_or(&[], Vec::as_slice)
    }
}

/// An instance in one form. Its objective is the plan's cost, with no constant left out.
pub(crate) struct Milp<'a> {
    instance: &'a Instance,
    form: Form,
    labels: Labels,
    program: Program,
    /// Empty unless this is the run form.
    runs: Vec<PricedRun>,
}

impl<'a> Milp<'a> {
    pub(crate) fn new(instance: &'a Instance, form: Form) -> Result<Self, Error> {
        let mut milp =
            Self { instance, form, labels: Labels::new(instance), program: Program::default(), runs: Vec::new() };
        let mut deliveries = Deliveries::default();
        milp.add_sites();
        match form {
            Form::Bigm | Form::Hull => milp.add_slots(&mut deliveries)?,
            Form::Runs => milp.add_runs(&mut deliveries)?,
        }
        milp.add_goods(&deliveries);
        if milp.program.columns.is_empty() {
            milp.program.add(Var::Unused, Domain::Continuous, 0.0);
        }
        Ok(milp)
    }

    pub(crate) fn write(&self, out: &mut dyn Write, syntax: Syntax) -> io::Result<()> {
        match syntax {
            Syntax::Mps => write::mps(out, &self.program, &self.column_names()),
            Syntax::Lp => write::lp(out, &self.program, &self.column_names()),
        }
    }

    /// Writes a value for each column, in the plain format that MIPLIB uses and solvers take as a start.
    pub(crate) fn write_values(&self, out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
        writeln!(out, "=obj= {}", write::Number(self.program.cost(values)))?;
        let mut pairs = self.column_names().into_iter().zip(values);
        pairs.try_for_each(|(name, &value)| writeln!(out, "{name} {}", write::Number(value)))
    }

    fn column_names(&self) -> Vec<String> {
        self.program.columns.iter().map(|column| self.column_name(column.var)).collect()
    }

    fn column_name(&self, var: Var) -> String {
        self.labels.column(var, |index| self.runs[index].label(&self.labels))
    }

    fn site_row(&self, rule: &str, site: SiteId, period: usize) -> String {
        format!("{rule}.{}.{}", self.labels.sites[site], period + 1)
    }

    fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let instance = self.instance;
        (0..instance.block_count()).map(|block| instance.block(block))
    }

    fn block_at(&self, period: usize) -> Range<usize> {
        self.instance.block(period / self.instance.route_review)
    }
}

/// Its size.
impl fmt::Display for Milp<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Program { rows, columns, .. } = &self.program;
        let binaries = columns.iter().filter(|column| column.domain == Domain::Binary).count();
        let integers = columns.iter().filter(|column| matches!(column.domain, Domain::Integer(_))).count();
        let nonzeros: usize = rows.iter().map(|row| row.terms.len()).sum();
        let (rows, columns) = (rows.len(), columns.len());
        write!(out, "{rows} rows, {columns} columns ({binaries} binary, {integers} integer), {nonzeros} nonzeros")
    }
}

/// Refuses a program that would not fit in memory, before building it. `terms` estimates its nonzeros.
fn check_size(terms: f64, advice: &str) -> Result<(), Error> {
    const MOST_TERMS: f64 = 2e8;
    if terms > MOST_TERMS {
        let cause = format!("this form would take some {terms:.0e} terms, and the limit is {MOST_TERMS:e}; {advice}");
        return Err(Error::invalid("--form", cause));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
