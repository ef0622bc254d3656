//! `depotree report`: the page and the tables for a saved plan.

use std::path::PathBuf;
use std::time::Duration;

use super::Exit;
use super::check::{broken_rule, read_plan};
use super::input::seconds;
use super::outcome::{Followup, ViewArgs};
use super::output::{self, Guard};
use crate::io::report::Study;
use crate::io::source::Source;
use crate::model::Error;
use crate::solver::search::{Settings, SettingsBuilder, solve};

const EXAMPLES: &str = "The plan is checked first, under the scenario that it records.

Examples:
  depotree report network.xlsx plan.json --out report.html
  depotree report network.xlsx plan.json --baseline today.json --first-year 2027 --out report.html
  depotree report network.xlsx plan.json --tables plan.xlsx";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Write the report, a page that works offline.
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
    /// The gap to prove for --baseline current.
    #[arg(long, default_value_t = 1e-4, value_name = "FRACTION")]
    gap: f64,
    /// The time limit for --baseline current.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Print no summary.
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    instance: Source,
    /// The plan file.
    #[arg(help_heading = None::<&str>)]
    plan: PathBuf,
    #[command(flatten)]
    view: ViewArgs,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        self.view
            .guard(
                Guard::default()
                    .reads([&self.instance.path, &self.plan])
                    .reads(&self.instance.mapping)
                    .writes(&self.out),
            )
            .check()?;
        let base = self.instance.load()?;
        let read = read_plan(&base, &self.plan);
        let violation = match &read {
            Ok((instance, plan)) => plan.objective.and(Study::new(instance, plan).err()).map(|it| it.to_string()),
            Err(error) => broken_rule(error),
        };
        if let Some(violation) = violation {
            output::tell(format_args!("{}: invalid: {violation}", self.plan.display()));
            return Ok(Exit::BrokenRule);
        }
        let (instance, plan) = read?;
        let settings =
            self.time_limit.into_iter().fold(Settings::builder().gap(self.gap), SettingsBuilder::time_limit).build()?;
        let followup =
            Followup { quiet: self.quiet, time_left: self.time_limit, solve: &|other| solve(other, &settings) };
        self.view.prepare(&base, self.out.as_deref())?.present(&instance, &plan, followup)
    }
}
