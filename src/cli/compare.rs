//! `depotree compare`: solves a table of scenarios and sets them side by side.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::input::{InstanceArgs, seconds};
use super::output::{self, Guard};
use super::{Exit, outcome, scenario_table};
use crate::formats::prose;
use crate::model::Error;
use crate::report::Comparison;
use crate::search::{Settings, SettingsBuilder, solve};
use crate::tables;

const EXAMPLES: &str = "The table has a scenario in each row. Only the name is required:
  name,keep_current,fix,build,demand_change,growth,transport_change
  today,yes,,,,,
  best,,,,,,
  leave the north,,S2=none; S3=none@13-,,,,
  boom and dear fuel,,,,+10%,5%,+25%
Other columns: no_build, extra_growth, discount_rate, and ITEM_change for each cost item.

Examples:
  depotree compare network.xlsx scenarios.csv
  depotree compare network.xlsx scenarios.csv --plans plans --tables comparison.xlsx --time-limit 60";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Save each scenario's plan in this folder, named after its row.
    #[arg(long, value_name = "FOLDER")]
    plans: Option<PathBuf>,
    /// Write the comparison as a workbook (.xlsx), or as comparison.csv in a folder.
    #[arg(long, value_name = "OUT")]
    tables: Option<PathBuf>,
    /// The relative gap to prove for each scenario.
    #[arg(long, default_value_t = 1e-4, value_name = "FRACTION")]
    gap: f64,
    /// The time limit for each scenario.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Worker threads [default: one for each core].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Print no progress.
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    instance: InstanceArgs,
    /// The scenarios: a CSV file, or a workbook with a sheet named `scenarios`.
    #[arg(help_heading = None::<&str>)]
    scenarios: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let settings = self.settings()?;
        let base = self.instance.load()?;
        let scenarios = scenario_table::read(&self.scenarios, self.instance.tables, &base)?;
        let files = self.plan_files(scenarios.iter().map(|(name, _)| name.as_str()))?;
        let inputs = [&self.instance.path, &self.scenarios];
        Guard::default().reads(inputs).writes(&files).writes_tables(&self.tables).check()?;
        let (mut comparison, mut exits) = (Comparison::default(), Vec::new());
        for (position, (name, scenario)) in scenarios.iter().enumerate() {
            if !self.quiet {
                output::tell(format_args!(
                    "solving {} of {}: {}",
                    position + 1,
                    scenarios.len(),
                    prose::printable(name)
                ));
            }
            let (started, instance) = (Instant::now(), base.with_scenario(scenario)?);
            let plan = solve(&instance, &settings)?;
            files.get(position).map(|file| plan.write(file)).transpose()?;
            let study = plan.objective.map(|_| outcome::checked(&instance, &plan)).transpose()?;
            let time_left = self.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
            comparison.add(name, &plan, study.as_ref(), outcome::reasons(&instance, &plan, time_left));
            exits.push(Exit::of(&plan));
        }
        if let Some(path) = &self.tables {
            tables::write(path, &[comparison.sheet()])?;
        }
        output::print(comparison)?;
        Ok([Exit::Success, Exit::NoPlan].into_iter().find(|exit| exits.contains(exit)).unwrap_or(Exit::Infeasible))
    }

    fn settings(&self) -> Result<Settings, Error> {
        let settings = Settings::builder().gap(self.gap).threads(self.threads.map_or(0, usize::from));
        self.time_limit.into_iter().fold(settings, SettingsBuilder::time_limit).build()
    }

    /// `1-today.json` and so on. The number keeps apart names that differ only in what a file name cannot hold.
    fn plan_files<'a>(&self, names: impl Iterator<Item = &'a str>) -> Result<Vec<PathBuf>, Error> {
        let Some(folder) = &self.plans else { return Ok(Vec::new()) };
        std::fs::create_dir_all(folder).map_err(|source| Error::io(folder, source))?;
        let file = |(number, name): (usize, &str)| {
            let stem: String = name.chars().take(50).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
            folder.join(format!("{number}-{stem}.json"))
        };
        Ok((1..).zip(names).map(file).collect())
    }
}
