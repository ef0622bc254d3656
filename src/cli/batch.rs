//! What `compare` and `curve` share: solving one instance under a list of scenarios.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::input::seconds;
use super::output::{self, Guard};
use super::results::Results;
use super::signals::Interrupt;
use super::{Exit, outcome};
use crate::io::formats::prose;
use crate::io::report::{Calendar, Study, with_shortage};
use crate::model::{Error, Instance, Plan, Scenario};
use crate::solver::search::{Settings, SettingsBuilder, solve};

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct BatchArgs {
    /// Save the plan of each row of the result in this folder.
    #[arg(long, value_name = "FOLDER")]
    plans: Option<PathBuf>,
    /// The relative gap to prove in each solve.
    #[arg(long, default_value_t = 1e-4, value_name = "FRACTION")]
    gap: f64,
    /// The time limit for each solve.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Worker threads [default: one for each core].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Print no progress.
    #[arg(long)]
    quiet: bool,
}

pub(super) struct Job {
    pub name: String,
    /// Its plan's file name, without the ending.
    pub stem: String,
    pub scenario: Scenario,
}

impl BatchArgs {
    /// Solves the jobs in turn and saves their plans. A signal stops the present solve, and the rest are left out.
    ///
    /// `guard` has the command's other paths. `record` gets each job's position and plan, and the plan's figures or the
    /// reasons why there is none.
    pub(super) fn run(
        &self,
        base: &Instance,
        jobs: &[Job],
        guard: Guard,
        results: &mut Results,
        mut record: impl FnMut(usize, &Plan, Option<&Study>, Vec<String>),
    ) -> Result<Exit, Error> {
        let interrupt = Interrupt::catch()?;
        let settings =
            interrupt.cancels(Settings::builder().gap(self.gap).threads(self.threads.map_or(0, usize::from)));
        let settings = self.time_limit.into_iter().fold(settings, SettingsBuilder::time_limit).build()?;
        let files = self.plan_files(jobs)?;
        guard.writes(&files).check()?;
        let mut exits = Vec::new();
        for (position, job) in jobs.iter().enumerate() {
            if interrupt.is_set() {
                let names = prose::list(jobs[position..].iter().map(|job| prose::printable(&job.name)));
                output::tell(format_args!("warning: stopped by a signal; not solved: {names}"));
                exits.push(Exit::NoPlan);
                break;
            }
            if !self.quiet {
                output::tell(format_args!(
                    "solving {} of {}: {}",
                    position + 1,
                    jobs.len(),
                    prose::printable(&job.name)
                ));
            }
            let (started, instance) = (Instant::now(), base.with_scenario(&job.scenario)?);
            let Some(plan) = results.attempt(solve(&instance, &settings)) else { break };
            files.get(position).into_iter().for_each(|file| results.save(&plan, file));
            let study = plan.objective.map(|_| outcome::checked(&instance, &plan)).transpose()?;
            let time_left = match interrupt.is_set() {
                true => Some(Duration::ZERO),
                false => self.time_limit.map(|limit| limit.saturating_sub(started.elapsed())),
            };
            let reasons = interrupt.run(|| outcome::reasons(&instance, &plan, time_left));
            let reasons = with_shortage(&reasons, &instance, Calendar::new(&instance, None));
            record(position, &plan, study.as_ref(), reasons);
            exits.push(Exit::of(&plan));
        }
        Ok([Exit::Success, Exit::NoPlan].into_iter().find(|exit| exits.contains(exit)).unwrap_or(Exit::Infeasible))
    }

    fn plan_files(&self, jobs: &[Job]) -> Result<Vec<PathBuf>, Error> {
        let Some(folder) = &self.plans else { return Ok(Vec::new()) };
        std::fs::create_dir_all(folder).map_err(|source| Error::io(folder, source))?;
        Ok(jobs.iter().map(|job| folder.join(format!("{}.json", job.stem))).collect())
    }
}
