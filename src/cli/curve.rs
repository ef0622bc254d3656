//! `depotree curve`: the cost of the best plan for each number of warehouses.

use std::path::PathBuf;

use super::Exit;
use super::batch::{BatchArgs, Job};
use super::output::{self, Guard};
use super::results::Results;
use crate::io::formats::prose;
use crate::io::report::{Curve, Page, scope_lines};
use crate::io::source::Source;
use crate::io::tables;
use crate::io::what_if::WhatIf;
use crate::model::{Error, Instance, Mode, Scenario};

const EXAMPLES: &str =
    "Each point has exactly that many warehouses in every period. The points run from --min-warehouses
[default: 1] to --max-warehouses [default: all sites that can be one]. The other what-if flags hold for all of them.

Examples:
  depotree curve network.xlsx --report curve.html
  depotree curve network.xlsx --min-warehouses 2 --max-warehouses 8 --max-km 600 --tables curve.xlsx --plans plans";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Write the chart and the table as a page that works offline.
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the table as a workbook (.xlsx), or as curve.csv in a folder.
    #[arg(long, value_name = "OUT")]
    tables: Option<PathBuf>,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    instance: Source,
    #[command(flatten)]
    scenario: WhatIf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let base = self.instance.load()?;
        self.scenario.apply(&base)?;
        let counts = self.counts(&base)?;
        let shared = WhatIf { min_warehouses: None, max_warehouses: None, ..self.scenario.clone() }.scenario(&base)?;
        let instance = base.with_scenario(&shared)?;
        let job = |&count: &usize| Job {
            name: prose::count(count, "warehouse"),
            stem: format!("warehouses-{count}"),
            scenario: shared.clone().min_warehouses(count).max_warehouses(count),
        };
        let jobs: Vec<Job> = counts.iter().map(job).collect();
        let guard = Guard::default()
            .reads([&self.instance.path])
            .reads(&self.instance.mapping)
            .reads(&self.scenario.futures)
            .writes(&self.report)
            .writes_tables(&self.tables);
        let (mut curve, mut results) = (Curve::new(&base), Results::default());
        let exit = self.batch.run(&base, &jobs, guard, &mut results, |position, plan, study, reasons| {
            curve.add(counts[position], plan, study, &reasons);
        })?;
        if let Some(path) = &self.tables {
            results.attempt(tables::write(path, &[curve.sheet()]));
        }
        if let Some(path) = &self.report {
            results.attempt(Page::of_curve(&instance, &curve).write(path));
        }
        let scenario =
            (shared != Scenario::default()).then(|| format!("Scenario  {}\n\n", prose::printable(&shared.to_string())));
        results.attempt(output::print(format_args!(
            "{}{curve}{}",
            scenario.unwrap_or_default(),
            scope_lines(&instance)
        )));
        Ok(results.exit(exit))
    }

    fn counts(&self, instance: &Instance) -> Result<Vec<usize>, Error> {
        let possible = instance.sites.iter().filter(|site| site.can_be(Mode::Warehouse)).count();
        let last = self.scenario.max_warehouses.unwrap_or(possible).min(possible);
        let first = self.scenario.min_warehouses.unwrap_or(last.min(1));
        if first > last {
            let cause = format!("only {} can be a warehouse", prose::count(possible, "site"));
            return Err(Error::invalid(format!("--min-warehouses {first}"), cause));
        }
        Ok((first..=last).collect())
    }
}
