//! `depotree import`: turns a MILP solver's solution file into a plan.

use std::path::PathBuf;

use super::Exit;
use super::output::{self, Guard};
use super::results::Results;
use crate::check;
use crate::io::formats::text;
use crate::io::source::Source;
use crate::io::what_if::WhatIf;
use crate::model::{Error, Status};
use crate::solver::milp::{Form, Milp};

const EXAMPLES: &str = "Give the instance, --form and what-if flags that the export had.
Exit codes: 0 the plan is valid, 1 it breaks a rule, 2 bad input, 3 the solver says infeasible, 4 it found nothing.

Examples:
  depotree import network.json highs.sol --out plan.json
  depotree import network.json scip.sol --form hull --fix S2=none --out plan.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    instance: Source,
    /// A solution file of HiGHS, SCIP, CBC or GLPK, or lines of a name and a number.
    solution: PathBuf,
    /// The form that was solved.
    #[arg(long, value_enum, default_value_t = Form::Runs)]
    form: Form,
    /// The plan file to write; `-` is standard output.
    #[arg(long, value_name = "PLAN", value_parser = output::plan_path())]
    out: PathBuf,
    #[command(flatten)]
    scenario: WhatIf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        Guard::default()
            .reads([&self.instance.path, &self.solution])
            .reads(&self.instance.mapping)
            .reads(&self.scenario.futures)
            .writes([&self.out])
            .check()?;
        let instance = self.scenario.apply(&self.instance.load()?)?;
        let text = text::read(&self.solution)?;
        let mut plan =
            Milp::new(&instance, self.form)?.read_solution(&text).map_err(|error| error.in_file(&self.solution))?;
        let (exit, verdict) = match plan.status {
            Status::Infeasible => (Exit::Infeasible, "no plan: the solver says that there is none".to_owned()),
            Status::Unknown => (Exit::NoPlan, "no plan: the solver found none".to_owned()),
            // A solution that is not optimal may pay for more rented space, say, than its plan needs.
            _ => match check::reprice(&instance, &mut plan) {
                Ok(cost) => (Exit::Success, format!("valid: {cost:.4}")),
                Err(violation) => (Exit::BrokenRule, format!("invalid: {violation}")),
            },
        };
        let mut results = Results::default();
        results.save(&plan, &self.out);
        output::print(format_args!("{verdict}\n")).map(|()| results.exit(exit))
    }
}
