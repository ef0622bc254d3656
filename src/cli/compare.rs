//! `depotree compare`: solves a table of scenarios and sets them side by side.

use std::path::PathBuf;

use super::Exit;
use super::batch::{BatchArgs, Job};
use super::output::{self, Guard};
use super::results::Results;
use crate::io::report::{Calendar, Comparison, Page, Start, scope_lines};
use crate::io::source::Source;
use crate::io::tables;
use crate::io::what_if;
use crate::model::{Error, Scenario};

const EXAMPLES: &str = "The table has a scenario in each row. Only the name is required:
  name,keep_current,fix,build,demand_change,growth,transport_change
  today,yes,,,,,
  best,,,,,,
  leave the north,,S2=none; S3=none@13-,,,,
  boom and dear fuel,,,,+10%,5%,+25%
Other columns: no_build, extra_growth, discount_rate, min_warehouses, max_warehouses, max_km,
and ITEM_change for each cost item.

Examples:
  depotree compare network.xlsx scenarios.csv --report comparison.html
  depotree compare network.xlsx scenarios.csv --plans plans --tables comparison.xlsx --time-limit 60";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Write the comparison as a page that works offline.
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// When period 1 starts, for dates on the page: 2027, or 2027-07 [default: as the tables' dates say].
    #[arg(long, value_name = "YEAR[-MONTH]")]
    first_year: Option<Start>,
    /// Write the comparison as a workbook (.xlsx), or as comparison.csv in a folder.
    #[arg(long, value_name = "OUT")]
    tables: Option<PathBuf>,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    instance: Source,
    /// The scenarios: a CSV file, or a workbook with a sheet named `scenarios`.
    #[arg(help_heading = None::<&str>)]
    scenarios: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let base = self.instance.load()?;
        let scenarios = what_if::table::read(&self.scenarios, self.instance.tables, &base, &mut |it| output::tell(it))?;
        let jobs: Vec<Job> = (1..).zip(scenarios).map(job).collect();
        let guard = Guard::default()
            .reads([&self.instance.path, &self.scenarios])
            .reads(&self.instance.mapping)
            .writes(&self.report)
            .writes_tables(&self.tables);
        let (mut comparison, mut results) =
            (Comparison::new(&base, Calendar::new(&base, self.first_year)), Results::default());
        let exit = self.batch.run(&base, &jobs, guard, &mut results, |position, plan, study, reasons| {
            comparison.add(&jobs[position].name, plan, study, reasons);
        })?;
        if let Some(path) = &self.tables {
            results.attempt(tables::write(path, &[comparison.sheet()]));
        }
        if let Some(path) = &self.report {
            results.attempt(Page::of_comparison(&comparison).write(path));
        }
        results.attempt(output::print(format_args!("{comparison}{}", scope_lines(&base))));
        Ok(results.exit(exit))
    }
}

/// Its file is `1-today.json`, say. The number keeps apart names that differ only in what a file name cannot hold.
fn job((number, (name, scenario)): (usize, (String, Scenario))) -> Job {
    let stem: String = name.chars().take(50).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    Job { name, stem: format!("{number}-{stem}"), scenario }
}
