//! The instance as a mixed-integer linear program for other solvers, and the way between its variables and plans.

#[cfg(feature = "cli")]
mod circles;
mod conditions;
mod extensive;
#[cfg(feature = "cli")]
mod from_plan;
mod goods;
mod network;
mod paths;
mod program;
mod runs;
mod sites;
mod size;
mod slots;
#[cfg(feature = "cli")]
mod solution;
mod terms;
mod throughput;
#[cfg(feature = "cli")]
mod to_plan;
mod trips;
mod variable;
mod write;

use std::fmt;
use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::model::{Error, Instance, Mode, SiteId, StoreId};
use extensive::Part;
use program::Column;
pub(crate) use program::{Domain, Program, Sense};
use runs::PricedRun;
use variable::{Labels, Var, fitted};

const OPERATING: [Mode; 2] = [Mode::Warehouse, Mode::Crossdock];

/// How the disjunctions become linear rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Form {
    /// The paper's method: terms switch rows off, with the tightest M that the data allow.
    Bigm,
    /// The compact convex hull: each term has its own copy of the variables, and trips are integers.
    Hull,
    /// One binary for each run that is not dominated, with its trips priced beforehand.
    Runs,
    /// `runs`, with rows that name the warehouse behind each store's cross-dock. The strongest.
    Paths,
}

impl Form {
    fn lists_runs(self) -> bool {
        matches!(self, Self::Runs | Self::Paths)
    }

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

/// A file format for a solver's start.
#[cfg(feature = "cli")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum StartFormat {
    /// Lines of a name and a number, as in MIPLIB.
    Plain,
    /// Each line starts with the column's number, as CBC's `mipstart` needs.
    Cbc,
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
    /// Empty unless the form lists runs.
    runs: Vec<PricedRun>,
    /// For each store, first period of a block and site, the variables that serve the store from there.
    choices: FxHashMap<(StoreId, usize, SiteId), Vec<Var>>,
    /// Empty unless the instance has futures.
    parts: Vec<Part<'a>>,
}

impl<'a> Milp<'a> {
    fn empty(instance: &'a Instance, form: Form) -> Self {
        Self {
            instance,
            form,
            labels: Labels::new(instance),
            program: Program::default(),
            runs: Vec::new(),
            choices: FxHashMap::default(),
            parts: Vec::new(),
        }
    }

    pub(crate) fn new(instance: &'a Instance, form: Form) -> Result<Self, Error> {
        if !instance.futures.is_empty() {
            return Self::extensive(instance, form);
        }
        let mut milp = Self::empty(instance, form);
        let mut deliveries = Deliveries::default();
        size::check(instance, form)?;
        milp.add_sites();
        milp.add_site_limits();
        milp.add_conditions();
        match form {
            Form::Bigm | Form::Hull => milp.add_slots(&mut deliveries),
            Form::Runs | Form::Paths => milp.add_runs(&mut deliveries)?,
        }
        milp.add_goods(&deliveries);
        if form == Form::Paths {
            milp.add_paths();
        }
        if milp.program.columns.is_empty() {
            milp.program.add(Var::Unused, Domain::Continuous, 0.0);
        }
        milp.program.ensure_a_row();
        Ok(milp)
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn write(&self, out: &mut dyn Write, syntax: Syntax) -> io::Result<()> {
        match syntax {
            Syntax::Mps => write::mps(out, &self.program, &self.column_names()),
            Syntax::Lp => write::lp(out, &self.program, &self.column_names()),
        }
    }

    /// Writes a value for each column, for a solver to start from.
    #[cfg(feature = "cli")]
    pub(crate) fn write_values(&self, out: &mut dyn Write, values: &[f64], format: StartFormat) -> io::Result<()> {
        let cost = write::Number(self.program.cost(values));
        match format {
            StartFormat::Plain => writeln!(out, "=obj= {cost}")?,
            StartFormat::Cbc => writeln!(out, "Feasible - objective value {cost}")?,
        }
        for (column, (name, &value)) in self.column_names().into_iter().zip(values).enumerate() {
            if format == StartFormat::Cbc {
                write!(out, "{column} ")?;
            }
            writeln!(out, "{name} {}", write::Number(value))?;
        }
        Ok(())
    }

    /// As they are in files.
    fn column_names(&self) -> Vec<String> {
        let name = |(position, column): (usize, &Column)| fitted(self.column_name(column.var), position);
        self.program.columns.iter().enumerate().map(name).collect()
    }

    fn column_name(&self, var: Var) -> String {
        let Var::InFuture(future, column) = var else {
            return self.labels.column(var, |index| self.runs[index].label(&self.labels));
        };
        let part = &self.parts[future].milp;
        self.labels.in_future(future, &part.column_name(part.program.columns[column].var))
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

#[cfg(all(test, feature = "cli"))]
mod tests;
