//! `depotree check`: verifies and prices a plan from any source.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::Exit;
use super::output;
use crate::check;
use crate::io::formats::prose;
use crate::io::report::{self, Calendar, Study};
use crate::io::source::Source;
use crate::io::what_if::WhatIf;
use crate::model::plan::{KNOWN_MODES, WHOLE_TRIPS};
use crate::model::{Costs, Error, Instance, Plan, Scenario};

const EXAMPLES: &str =
    "The scenario that the plan records is applied. The what-if flags are for a plan that records none.
Exit codes: 0 the plan is valid, 1 it breaks a rule, 2 a file cannot be read.

Examples:
  depotree check network.json plan.json
  depotree check network.xlsx foreign-plan.json --keep-current";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    instance: Source,
    /// The plan file.
    plan: PathBuf,
    #[command(flatten)]
    scenario: WhatIf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let base = self.instance.load()?;
        let read = read_plan(&base, &self.plan);
        if let Some(violation) = read.as_ref().err().and_then(broken_rule) {
            return refuse(violation);
        }
        let (mut instance, plan) = read?;
        let asked = self.scenario.scenario(&base)?;
        if asked != Scenario::default() {
            if let Some(recorded) = instance.scenario.as_ref().filter(|recorded| **recorded != asked) {
                let cause = format!("the plan was made under {recorded}; leave out the what-if flags");
                return Err(Error::invalid("scenario", cause).in_file(&self.plan));
            }
            instance = base.with_scenario(&asked)?.as_seen_by(&plan)?.into_owned();
        }
        if let Some(scenario) = &instance.scenario {
            output::print(format_args!("scenario: {}\n", prose::printable(&scenario.to_string())))?;
        }
        let priced = if instance.futures.is_empty() {
            let table = |study: &Study| report::cost_table(study, Calendar::new(&instance, None));
            Study::new(&instance, &plan).map(|study| (table(&study), study.costs))
        } else {
            let costs = check::verify_futures(&instance, &plan);
            costs.map(|costs| (report::future_cost_table(&instance, &costs), Costs::expected(&instance, &costs)))
        };
        match priced {
            Ok((table, costs)) => {
                output::print(format_args!("{table}valid: {:.4}\n", costs.total())).map(|()| Exit::Success)
            }
            Err(violation) => refuse(violation),
        }
    }
}

fn refuse(why: impl Display) -> Result<Exit, Error> {
    output::print(format_args!("invalid: {why}\n")).map(|()| Exit::BrokenRule)
}

/// The rule that a plan breaks, if that is why it could not be read.
pub(super) fn broken_rule(error: &Error) -> Option<String> {
    let Error::Invalid { faults, .. } = error else { return None };
    let fault = faults.first()?;
    let rules = [(KNOWN_MODES, "rule 1 (site mode)"), (WHOLE_TRIPS, "rule 6 (whole trips)")];
    rules.iter().find(|(cause, _)| fault.cause.starts_with(cause)).map(|(_, rule)| format!("{rule}: {fault}"))
}

/// A plan file, with the instance under the scenario that it records.
pub(super) fn read_plan(base: &Instance, path: &Path) -> Result<(Instance, Plan), Error> {
    let plan = Plan::read(path)?;
    Ok((base.as_seen_by(&plan).map_err(|error| error.in_file(path))?.into_owned(), plan))
}
