//! `depotree export`: writes the instance as a MILP for another solver.

use std::path::PathBuf;

use super::Exit;
use super::output::{self, Guard};
use crate::io::formats::atomic;
use crate::io::formats::milp::syntax_of;
use crate::io::report::tree::Trace;
use crate::io::source::Source;
use crate::io::what_if::WhatIf;
use crate::model::{Error, Plan};
use crate::solver::milp::{Form, Milp, StartFormat};

const EXAMPLES: &str = "Examples:
  depotree export network.json --form runs --out network.mps
  depotree export network.json --form hull --fix S2=none --out closed.lp
  depotree export network.json --out network.mps --plan plan.json --values start.sol
  depotree export network.json --trace search.jsonl --node 17 --out node.mps";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    instance: Source,
    /// How the disjunctions become linear rows.
    #[arg(long, value_enum, default_value_t = Form::Runs)]
    form: Form,
    /// The file to write: .mps (free MPS) or .lp (CPLEX LP).
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A plan to write as values of the variables.
    #[arg(long, value_name = "PLAN", requires = "values")]
    plan: Option<PathBuf>,
    /// Where those values go.
    #[arg(long, value_name = "FILE", requires = "plan")]
    values: Option<PathBuf>,
    /// How they are written.
    #[arg(long, value_enum, default_value_t = StartFormat::Plain, value_name = "FORMAT", requires = "values")]
    values_format: StartFormat,
    /// A trace of a search on this instance.
    #[arg(long, value_name = "FILE.jsonl", requires = "node", conflicts_with = "plan")]
    trace: Option<PathBuf>,
    /// Write only the plans of this node of the trace.
    #[arg(long, value_name = "N", requires = "trace")]
    node: Option<u64>,
    #[command(flatten)]
    scenario: WhatIf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let syntax = syntax_of(&self.out)?;
        Guard::default()
            .reads([&self.instance.path])
            .reads(&self.instance.mapping)
            .reads(&self.scenario.futures)
            .reads(&self.plan)
            .reads(&self.trace)
            .writes([&self.out])
            .writes(&self.values)
            .check()?;
        let instance = self.scenario.apply(&self.instance.load()?)?;
        let read =
            |(trace, node): (PathBuf, u64)| Trace::read(&trace)?.path_to(node).map_err(|error| error.in_file(&trace));
        let path = self.trace.zip(self.node).map(read).transpose()?;
        let searched = path.as_ref().map(|path| path.searched(&instance)).transpose()?;
        let milp = match path.as_ref().zip(searched.as_ref()) {
            Some((path, searched)) => path.milp(searched, self.form)?,
            None => Milp::new(&instance, self.form)?,
        };
        if let Some((plan, path)) = self.plan.zip(self.values) {
            let values = milp.values_of(&Plan::read(&plan)?).map_err(|error| error.in_file(&plan))?;
            atomic::write(&path, |out| milp.write_values(out, &values, self.values_format))?;
        }
        atomic::write(&self.out, |out| milp.write(out, syntax))?;
        output::print(format_args!("{milp}\n")).map(|()| Exit::Success)
    }
}
