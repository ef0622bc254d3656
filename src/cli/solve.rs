//! `depotree solve`.

mod limits;
mod progress;
mod saver;
pub(super) mod search_args;
mod stats;
mod trace;

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Exit;
use super::input::seconds;
use super::outcome::{Followup, OutcomeArgs};
use super::output::{self, Guard};
use super::results::Results;
use super::signals::Interrupt;
use crate::io::formats::atomic;
use crate::io::source::Source;
use crate::io::what_if::WhatIf;
use crate::model::{Error, Instance, Plan, Scenario, Status};
use crate::solver::search::{
    Alternatives, Checkpoint, OUT_OF_MEMORY, SEARCHED_AGAIN, SettingsBuilder, alternatives, solve,
};
use limits::{Limits, Stop};
use saver::Saver;
use search_args::SearchArgs;
use trace::Trace;

const LONG_RUNS: &str = "Long runs";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  depotree solve network.json --out plan.json
  depotree solve network.xlsx --out plan.json --baseline current --report report.html
  depotree solve network.json --out plan.json --max-warehouses 3 --alternatives 3
  depotree solve network.json --out plan.json --gap 0 --checkpoint run.ckpt
  depotree solve network.json --out plan.json --gap 0 --checkpoint run.ckpt --resume run.ckpt

Exit codes: 0 a plan was found, 2 bad input, 3 infeasible, 4 stopped with no plan.")]
pub(super) struct Args {
    #[command(flatten)]
    instance: Source,
    /// Write the plan here, whatever its status; `-` is standard output.
    #[arg(long, value_name = "PLAN.json", value_parser = output::plan_path())]
    out: Option<PathBuf>,
    /// Find the N cheapest designs that differ in some site's last mode. The others go to PLAN-2.json and so on.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    alternatives: u16,
    /// Stop after this long, reading and presolve included.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Print neither progress nor the summary.
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    search: SearchArgs,
    /// Look only for plans that cost less than this.
    #[arg(long, help_heading = search_args::RESEARCH, value_name = "COST")]
    cutoff: Option<f64>,
    /// Start from this plan.
    #[arg(long, help_heading = search_args::RESEARCH, value_name = "PLAN.json")]
    start: Option<PathBuf>,
    /// Fail at the first bound or prune that cuts off this optimal plan.
    #[arg(long, help_heading = search_args::RESEARCH, value_name = "PLAN.json")]
    known_optimum: Option<PathBuf>,
    /// Record each node, for `depotree tree`.
    #[arg(long, help_heading = search_args::RESEARCH, value_name = "FILE.jsonl")]
    trace: Option<PathBuf>,
    /// Search on one thread, and record each task's duration and what it waits for.
    #[arg(long, help_heading = search_args::RESEARCH, value_name = "FILE.json", conflicts_with_all = ["deterministic", "alternatives"])]
    tasks: Option<PathBuf>,
    /// Print the time and counts of each part.
    #[arg(long, help_heading = search_args::RESEARCH)]
    stats: bool,
    /// Save the search here, now and then and when it stops.
    #[arg(long, help_heading = LONG_RUNS, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints.
    #[arg(long, help_heading = LONG_RUNS, value_name = "SECONDS", value_parser = seconds, default_value = "60", requires = "checkpoint")]
    checkpoint_every: Duration,
    /// Go on from this checkpoint.
    #[arg(long, help_heading = LONG_RUNS, value_name = "FILE")]
    resume: Option<PathBuf>,
    /// Stay within this much memory: shed caches and go depth-first, then stop with the best plan.
    #[arg(long, help_heading = LONG_RUNS, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    memory_limit: Option<u32>,
    #[command(flatten)]
    scenario: WhatIf,
    #[command(flatten)]
    outcome: OutcomeArgs,
}

/// The instance without and with the what-if. Neither is freed, as that takes long and the process ends with them.
fn read(source: &Source, what_if: &WhatIf) -> Result<(&'static Instance, &'static Instance), Error> {
    let base: &Instance = Box::leak(Box::new(source.load()?));
    let scenario = what_if.scenario(base)?;
    Ok((base, if scenario == Scenario::default() { base } else { Box::leak(Box::new(base.with_scenario(&scenario)?)) }))
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let bytes = self.memory_limit.map(|megabytes| (megabytes as usize).saturating_mul(1_000_000));
        let limits = Limits { started: Instant::now(), interrupt: Interrupt::catch()?, time: self.time_limit, bytes };
        let files = self.plan_files();
        self.guard(&files)?;
        let (source, what_if) = (self.instance.clone(), self.scenario.clone());
        match limits.read(&self.instance.path, move || read(&source, &what_if))? {
            Ok((base, instance)) => self.solve(base, instance, &limits, &files),
            Err(stop) => Ok(self.give_up(stop, &limits, &files)),
        }
    }

    /// Ends a run that was stopped before it had its instance. Any checkpoint stays as it was.
    fn give_up(&self, stop: Stop, limits: &Limits, files: &[PathBuf]) -> Exit {
        let (mut plan, mut results) = (Plan::unstarted(limits.started.elapsed().as_secs_f64()), Results::default());
        plan.stats.counts.extend(matches!(stop, Stop::Memory).then(|| (OUT_OF_MEMORY.to_owned(), 1)));
        files.first().into_iter().for_each(|path| results.save(&plan, path));
        output::tell(format_args!("warning: {stop} stopped the run while it read the instance and derived its routes"));
        if !self.quiet {
            results.attempt(output::print("Status    unknown: the search did not start\n"));
        }
        results.exit(Exit::NoPlan)
    }

    fn solve(&self, base: &Instance, instance: &Instance, limits: &Limits, files: &[PathBuf]) -> Result<Exit, Error> {
        let outcome = self.outcome.prepare(base)?;
        let trace = self.trace.as_deref().map(Trace::create).transpose()?.map(Arc::new);
        let saver = self.checkpoint.as_deref().map(|path| Arc::new(Saver::new(path, self.resume.as_deref())));
        let (sender, tasks) = crossbeam::channel::unbounded();
        let settings = self.settings(trace.clone(), saver.clone())?;
        let settings =
            if self.tasks.is_some() { settings.on_tasks(move |tasks| _ = sender.send(tasks)) } else { settings };
        let settings = limits.apply(settings, outcome.share_of_time())?;
        let found = alternatives(instance, &settings, self.alternatives.into()).map_err(|error| self.blame(error))?;
        let found = ManuallyDrop::new(found);
        let plan = found.plans.first().or(found.shortfall.as_ref());
        let plan = plan.ok_or_else(|| Error::Internal("the search had no outcome".into()))?;

        let mut results = Results::default();
        save_plans(plan, &found, files, &mut results);
        results.attempt(trace.map_or(Ok(()), |trace| trace.finish()));
        results.attempt(saver.map_or(Ok(()), |saver| saver.finish()));
        if let Some((path, tasks)) = self.tasks.as_ref().zip(tasks.try_recv().ok()) {
            results.attempt(atomic::write(path, |out| Ok(serde_json::to_writer(out, &tasks)?)));
        }
        warn_of_restarts_and_memory(plan);
        let solve = |other: &Instance| solve(other, &limits.apply(self.search.settings(), 1.0)?);
        let followup = Followup { quiet: self.quiet, time_left: limits.time_left(), solve: &solve };
        let outcome = if self.alternatives > 1 { outcome.with_alternatives(&found) } else { outcome };
        let exit = limits.interrupt.run(|| outcome.present(&*instance.as_seen_by(plan)?, plan, followup))?;
        if self.stats {
            results.attempt(output::print(stats::table(&plan.stats)));
        }
        Ok(results.exit(exit))
    }

    /// Where each design goes: `plan.json`, `plan-2.json` and so on. A pipe or device takes only the first.
    fn plan_files(&self) -> Vec<PathBuf> {
        let Some(first) = &self.out else { return Vec::new() };
        if self.alternatives > 1 && (output::is_stdout(first) || matches!(atomic::probe(first), Ok(None))) {
            output::tell("warning: --out is no file, so only the cheapest design is written");
            return vec![first.clone()];
        }
        let numbered = |number: u16| {
            let mut name = first.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{number}"));
            if let Some(extension) = first.extension() {
                name.push(".");
                name.push(extension);
            }
            first.with_file_name(name)
        };
        [first.clone()].into_iter().chain((2..=self.alternatives).map(numbered)).collect()
    }

    fn guard(&self, plan_files: &[PathBuf]) -> Result<(), Error> {
        let common = || {
            let guard = Guard::default()
                .reads([&self.instance.path])
                .reads(&self.instance.mapping)
                .reads(&self.scenario.futures)
                .reads(&self.start)
                .reads(&self.known_optimum);
            self.outcome.guard(guard.writes(plan_files).writes(&self.trace).writes(&self.tasks))
        };
        // Only the checkpoint may replace the one that the search resumed from.
        common().reads(&self.resume).check()?;
        common().writes(&self.checkpoint).check()
    }

    fn settings(&self, trace: Option<Arc<Trace>>, saver: Option<Arc<Saver>>) -> Result<SettingsBuilder, Error> {
        let mut settings = self.search.settings();
        if let Some(cost) = self.cutoff {
            settings = settings.cutoff(cost);
        }
        if let Some(path) = &self.start {
            settings = settings.start(Plan::read(path)?);
        }
        if let Some(path) = &self.known_optimum {
            settings = settings.known_optimum(Plan::read(path)?);
        }
        if let Some(path) = &self.resume {
            settings = settings.resume(Checkpoint::read(path)?);
        }
        if let Some(saver) = saver {
            settings = settings.on_checkpoint(self.checkpoint_every, move |checkpoint| {
                saver.save(checkpoint);
                Ok(())
            });
        }
        if let Some(trace) = trace {
            settings = settings.on_node(move |record| trace.add(record));
        }
        Ok(if self.quiet { settings } else { settings.on_progress(progress::printer()) })
    }

    /// Names the file that a fault found by the solver lies in.
    fn blame(&self, error: Error) -> Error {
        let Error::Invalid { faults, .. } = &error else { return error };
        let files = [("start plan", &self.start), ("known optimum", &self.known_optimum), ("checkpoint", &self.resume)];
        let file = files.into_iter().find(|(place, _)| faults.iter().any(|fault| fault.place == *place));
        file.and_then(|(_, path)| path.as_ref()).into_iter().fold(error, |error, path| error.in_file(path))
    }
}

/// `first` is the best plan, or the outcome without one.
fn save_plans(first: &Plan, found: &Alternatives, files: &[PathBuf], results: &mut Results) {
    let plans = [first].into_iter().chain(found.plans.iter().skip(1));
    plans.zip(files).for_each(|(plan, path)| results.save(plan, path));
    for stale in files.iter().skip(found.plans.len().max(1)).filter(|path| path.exists()) {
        let stale = stale.display();
        output::tell(format_args!("warning: {stale} is from an earlier run; this one found no such design"));
    }
}

fn warn_of_restarts_and_memory(plan: &Plan) {
    if plan.stats.counts.contains_key(SEARCHED_AGAIN) {
        output::tell(
            "warning: the checkpoint is from a version whose bounds could be false, so only its plan was kept, and the search began again",
        );
    }
    if matches!(plan.status, Status::Feasible | Status::Unknown) && plan.stats.counts.contains_key(OUT_OF_MEMORY) {
        output::tell("warning: the search stopped at the memory limit");
    }
}
