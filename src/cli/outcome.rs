//! What `solve` and `report` do with a plan: the summary, the reasons why there is none, the page and the tables.
//!
//! ```text
//! args.guard(Guard::default().reads([&instance_path]).writes([&out])).check()?;
//! let outcome = args.prepare(&base)?;                 // before the search; `base` is under no scenario
//! // ... solve, and write the plan ...
//! outcome.present(&instance, &plan, Followup { quiet, time_left, solve: &|other| solve(other, &settings) })
//! ```

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::Exit;
use super::check::read_plan;
use super::output::{self, Guard};
use super::results::Results;
use crate::explain;
use crate::io::report::{self, Baseline, Calendar, Designs, Page, Start, Study};
use crate::io::tables;
use crate::model::{Error, Instance, Plan, Scenario, Status};
use crate::solver::search::Alternatives;

const HEADING: &str = "Report";
/// Today's network has its sites fixed, so it needs much less time than the plan.
const BASELINE_SHARE: f64 = 0.25;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct OutcomeArgs {
    /// Write the report, a page that works offline.
    #[arg(long, help_heading = HEADING, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    view: ViewArgs,
}

/// The flags that `solve` and `report` share.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct ViewArgs {
    /// Compare with this plan file, or write `current` to solve today's network and compare with that.
    #[arg(long, help_heading = HEADING, value_name = "PLAN|current")]
    baseline: Option<PathBuf>,
    /// Write the plan as tables: a workbook (.xlsx) or a folder of CSV files.
    #[arg(long, help_heading = HEADING, value_name = "OUT")]
    tables: Option<PathBuf>,
    /// When period 1 starts, for dates in the report: 2027, or 2027-07 [default: as the tables' dates say].
    #[arg(long, help_heading = HEADING, value_name = "YEAR[-MONTH]")]
    first_year: Option<Start>,
}

/// The outputs that were asked for, with their inputs read and checked.
pub(super) struct Outcome<'a> {
    view: &'a ViewArgs,
    page: Option<&'a Path>,
    base: &'a Instance,
    saved_baseline: Option<(Instance, Plan)>,
    alternatives: Option<&'a Alternatives>,
    results: Results,
}

/// What [`Outcome::present`] may do beyond writing files.
pub(super) struct Followup<'a> {
    /// Print no summary. The reasons why there is no plan are still told, on standard error.
    pub quiet: bool,
    /// What remains of the time limit, to look for those reasons in.
    pub time_left: Option<Duration>,
    /// Solves today's network, for `--baseline current`.
    pub solve: &'a dyn Fn(&Instance) -> Result<Plan, Error>,
}

impl OutcomeArgs {
    /// Adds these flags' paths to the command's guard.
    pub(super) fn guard(&self, guard: Guard) -> Guard {
        self.view.guard(guard.writes(&self.report))
    }

    /// Call it before the search, so that a bad baseline is refused at once.
    pub(super) fn prepare<'a>(&'a self, base: &'a Instance) -> Result<Outcome<'a>, Error> {
        self.view.prepare(base, self.report.as_deref())
    }
}

impl ViewArgs {
    fn baseline_file(&self) -> Option<&Path> {
        self.baseline.as_deref().filter(|path| path.as_os_str() != "current")
    }

    pub(super) fn guard(&self, guard: Guard) -> Guard {
        guard.reads(self.baseline_file()).writes_tables(&self.tables)
    }

    pub(super) fn prepare<'a>(&'a self, base: &'a Instance, page: Option<&'a Path>) -> Result<Outcome<'a>, Error> {
        let read = |path: &Path| {
            let (instance, plan) = read_plan(base, path)?;
            let refusal = |violation| Error::invalid("", format!("cannot be the baseline: {violation}")).in_file(path);
            if plan.objective.is_some() || plan.status != Status::Infeasible {
                Study::new(&instance, &plan).map_err(refusal)?;
            }
            Ok::<_, Error>((instance, plan))
        };
        Ok(Outcome {
            view: self,
            page,
            base,
            saved_baseline: self.baseline_file().map(read).transpose()?,
            alternatives: None,
            results: Results::default(),
        })
    }
}

impl<'a> Outcome<'a> {
    /// The part of the time limit that the main search may use. The rest is kept for today's network.
    pub(super) fn share_of_time(&self) -> f64 {
        if self.view.baseline.is_some() && self.saved_baseline.is_none() { 1.0 - BASELINE_SHARE } else { 1.0 }
    }

    /// Also shows the designs that follow the plan, which is the first of these.
    pub(super) fn with_alternatives(self, alternatives: &'a Alternatives) -> Self {
        Self { alternatives: Some(alternatives), ..self }
    }

    /// Writes the page and the tables, then prints the summary; each even if another fails. Returns the exit code.
    pub(super) fn present(mut self, instance: &Instance, plan: &Plan, followup: Followup) -> Result<Exit, Error> {
        let calendar = Calendar::new(instance, self.view.first_year);
        let text = match plan.objective {
            Some(_) => self.write_plan(&checked(instance, plan)?, calendar, &followup)?,
            None => self.write_reasons(instance, plan, calendar, &followup),
        };
        if !followup.quiet {
            self.results.attempt(output::print(text));
        }
        Ok(self.results.exit(Exit::of(plan)))
    }

    /// Returns the summary.
    fn write_plan(&mut self, study: &Study, calendar: Calendar, followup: &Followup) -> Result<String, Error> {
        let outcome = match self.saved_baseline.take() {
            None if self.view.baseline.is_some() => {
                let current = self.solve_current(study.instance, followup);
                self.results.attempt(current)
            }
            saved => saved,
        };
        let baseline =
            outcome.as_ref().map(|(instance, plan)| baseline(study, instance, plan, followup)).transpose()?;
        if let Some(path) = &self.view.tables {
            self.results.attempt(tables::write(path, report::sheets(study, baseline.as_ref())));
        }
        let designs = self.alternatives.map(|found| designs(self.base, study, found, calendar)).transpose()?;
        if let Some(path) = self.page {
            self.results.attempt(Page::of_plan(study, baseline.as_ref(), designs.as_ref(), calendar).write(path));
        }
        Ok(report::summary_of(study, baseline.as_ref(), designs.as_ref(), calendar))
    }

    /// Today's network, under the same demand and prices as the plan.
    fn solve_current(&self, instance: &Instance, followup: &Followup) -> Result<(Instance, Plan), Error> {
        let data = instance.scenario.as_ref().map(Scenario::data_only).unwrap_or_default();
        let current = self.base.with_scenario(&data.keep_current())?;
        let plan = (followup.solve)(&current)?;
        if plan.objective.is_none() {
            let status = plan.status;
            output::tell(format_args!("warning: no baseline: today's network got no plan (its status is {status})"));
        }
        Ok((current, plan))
    }

    /// Returns the summary.
    fn write_reasons(&mut self, instance: &Instance, plan: &Plan, calendar: Calendar, followup: &Followup) -> String {
        let reasons = reasons(instance, plan, followup.time_left);
        if let Some(path) = self.page {
            self.results.attempt(Page::without_plan(instance, plan, &reasons, calendar).write(path));
        }
        if let Some(path) = &self.view.tables {
            output::tell(format_args!("warning: there is no plan, so {} was not written", path.display()));
        }
        if followup.quiet {
            report::with_shortage(&reasons, instance, calendar).iter().for_each(output::tell);
        }
        report::summary_without_plan(instance, plan, &reasons, calendar)
    }
}

fn baseline<'a>(
    study: &Study,
    instance: &'a Instance,
    plan: &'a Plan,
    followup: &Followup,
) -> Result<Baseline<'a>, Error> {
    if plan.objective.is_some() {
        return Ok(Baseline::planned(study, checked(instance, plan)?));
    }
    let reasons = reasons(instance, plan, followup.time_left);
    if followup.quiet {
        let all = report::with_shortage(&reasons, instance, Calendar::new(instance, None));
        all.iter().for_each(|reason| output::tell(format_args!("  {reason}")));
    }
    Ok(Baseline::Unplanned { instance, status: plan.status, reasons })
}

fn designs(base: &Instance, best: &Study, found: &Alternatives, calendar: Calendar) -> Result<Designs, Error> {
    // A start plan may be on routes that an earlier release derived, while the others are on today's.
    let today = base.with_scenario(&best.instance.scenario.clone().unwrap_or_default())?;
    let seen: Vec<_> = found.plans[1..].iter().map(|plan| today.as_seen_by(plan)).collect::<Result<_, _>>()?;
    let others = seen.iter().zip(&found.plans[1..]).map(|(instance, plan)| checked(instance, plan));
    let others: Vec<Study> = others.collect::<Result<_, _>>()?;
    Ok(Designs::new(best, &others, found.shortfall.as_ref().map(|plan| plan.status), calendar))
}

/// For plans that are known to be valid.
pub(super) fn checked<'a>(instance: &'a Instance, plan: &'a Plan) -> Result<Study<'a>, Error> {
    Study::new(instance, plan).map_err(|violation| Error::Internal(format!("the plan breaks {violation}")))
}

/// Why the instance is infeasible; nothing for any other status.
pub(super) fn reasons(instance: &Instance, plan: &Plan, time_left: Option<Duration>) -> Vec<String> {
    if plan.status != Status::Infeasible {
        return Vec::new();
    }
    let found = explain::within(instance, time_left.map_or(explain::PATIENCE, |left| left.min(explain::PATIENCE)));
    let found = if found.is_empty() { vec!["No cause was found in the time allowed.".into()] } else { found };
    found.into_iter().chain(report::narrowed_routes(instance)).collect()
}

impl Exit {
    pub(super) fn of(plan: &Plan) -> Self {
        match plan.status {
            _ if plan.objective.is_some() => Self::Success,
            Status::Infeasible => Self::Infeasible,
            _ => Self::NoPlan,
        }
    }
}
