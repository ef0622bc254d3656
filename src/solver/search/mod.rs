//! The logic-based branch-and-bound.

mod alternatives;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench_hooks;
pub mod branching;
mod carryover;
mod checkpoint;
mod engine;
mod events;
mod footprint;
mod heuristics;
mod incumbent;
mod monitor;
mod open_nodes;
pub mod selection;
mod settings;
mod stationary;
#[cfg(test)]
mod tests;
#[cfg(feature = "cli")]
pub(crate) mod traced;
mod tree;
mod visit;
mod witness;

use std::collections::BTreeMap;
use std::time::Instant;

pub use alternatives::{Alternatives, alternatives};
pub use carryover::Carryover;
pub(crate) use checkpoint::digest;
pub use checkpoint::{BOUND_REVISION, Checkpoint, Frontier};
pub use events::{Fate, NodeRecord, Progress};
pub use settings::{Part, Settings, SettingsBuilder};

use crate::model::{Error, Instance, Plan, Status};
use crate::solver::algorithms::Counters;
use crate::solver::bound::Bounder;
use crate::solver::parallel::recording;
use crate::solver::presolve::Catalog;
use crate::solver::primal::LocalSearch;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, Problem, propagate};
use engine::{Engine, Parts};
use heuristics::Heuristics;
use incumbent::Incumbent;
use monitor::Monitor;
use witness::Witness;

/// The count that a plan's statistics have if the memory limit was reached.
pub(crate) const OUT_OF_MEMORY: &str = "memory_ran_out";
/// The count that they have if the checkpoint's bounds could be false, so that only its plan was kept.
pub(crate) const SEARCHED_AGAIN: &str = "searched_again";

/// Finds the cheapest plan and proves its gap, or proves that there is none.
///
/// Every outcome, a stop at a limit included, is a [`Plan`] whose [`Status`] says what is known. A plan with decisions
/// in it has passed [`check`](crate::check).
///
/// # Errors
///
/// If the start plan or the checkpoint does not fit the instance, a branching rule gives a faulty split, or a hook fails.
pub fn solve(instance: &Instance, settings: &Settings) -> Result<Plan, Error> {
    if !instance.futures.is_empty() {
        let cause = "the search takes one future at a time; `export` writes them all as a MILP";
        return Err(Error::invalid("futures", cause));
    }
    let started = Instant::now();
    footprint::admit(instance)?;
    // More threads than cores would only get in each other's way.
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if settings.threads == 0 { cores } else { settings.threads };
    let workers = if settings.on_tasks.is_some() { 1 } else { threads.min(cores) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(workers).stack_size(8 << 20).build();
    let pool = pool.map_err(|error| Error::invalid("threads", error.to_string()))?;
    let (plan, is_out_of_memory) = Monitor::watch(instance, settings, started, |monitor| {
        let search = || search(instance, settings, monitor);
        let plan = pool.install(|| {
            let Some(take) = &settings.on_tasks else { return search() };
            let (plan, tasks) = recording::record(search);
            take(tasks);
            plan
        });
        (plan, monitor.is_out_of_memory())
    });
    let mut plan = plan?;
    plan.stats.counts.extend(is_out_of_memory.then(|| (OUT_OF_MEMORY.to_owned(), 1)));
    let is_unsound = settings.resume.as_ref().is_some_and(|saved| !saved.has_sound_bounds(instance));
    plan.stats.counts.extend(is_unsound.then(|| (SEARCHED_AGAIN.to_owned(), 1)));
    plan.scenario.clone_from(&instance.scenario);
    plan.stats.threads = threads;
    plan.stats.seconds = started.elapsed().as_secs_f64();
    Ok(plan)
}

fn search(instance: &Instance, settings: &Settings, monitor: &Monitor) -> Result<Plan, Error> {
    let incumbent = Incumbent::new(instance, settings.cutoff);
    if let Some(plan) = &settings.start {
        incumbent.offer_plan(plan).map_err(|fault| Error::invalid("start plan", fault.to_string()))?;
    }
    if let Some(checkpoint) = &settings.resume {
        checkpoint.admit(instance, settings, &incumbent)?;
    }
    let merged = settings.merges_periods().then(|| stationary::merged(instance)).flatten();
    let instance = merged.as_ref().unwrap_or(instance);
    let stop = || monitor.should_stop();
    let catalog = Catalog::build(instance, settings.listing(), &stop);
    let Some(problem) = catalog.and_then(|catalog| Problem::until(instance, catalog, &stop)) else {
        let bound =
            settings.resume.as_deref().filter(|saved| saved.has_sound_bounds(instance)).map_or(0.0, Checkpoint::bound);
        let without_plan = if bound.is_finite() { Status::Unknown } else { Status::Infeasible };
        monitor.report(Progress { best: incumbent.cost(), bound, ..Progress::default() });
        let mut plan = conclude(incumbent.given(), bound, without_plan, settings);
        plan.stats.nodes = settings.resume.as_ref().map_or(0, |checkpoint| checkpoint.0.nodes);
        return Ok(plan);
    };
    let counters = Counters::default();
    let context = Context::new(&problem, settings.bound_options(), &counters, &stop);
    let root = problem.root_terms();
    let known_optimum = settings.known_optimum.as_ref().filter(|_| merged.is_none());
    let witness = known_optimum.map(|plan| Witness::new(&problem, plan, root.as_ref())).transpose()?;
    // Plans are sought within all that the root's logic leaves. If that is nothing, the root node will say so.
    let domain =
        root.clone().and_then(|mut terms| propagate(&problem, &mut terms, true).then(|| Domain::new(&problem, terms)));
    let searched =
        domain.as_ref().filter(|_| settings.has(Part::Heuristics) && !stop() && Bounder::wants_local_search(&context));
    let local_search = searched.map(|domain| counters.local_search_time.time(|| LocalSearch::new(&context, domain)));
    let heuristics =
        searched.zip(local_search.as_ref()).map(|(domain, search)| Heuristics::new(&context, domain, search));
    let bounder = Bounder::new(&context, domain.as_ref(), local_search.as_ref())?;
    let presolve = monitor.elapsed().as_secs_f64();
    let (heuristics, witness) = (heuristics.as_ref(), witness.as_ref());
    let mut tree =
        Engine::new(Parts { bounder: &bounder, heuristics, settings, monitor, incumbent: &incumbent, witness })
            .run(root)?;

    let bound = tree.bound(incumbent.cost());
    let without_plan = match (tree.is_finished(), settings.cutoff) {
        (false, _) => Status::Unknown,
        (true, Some(_)) if bound < problem.ceiling => Status::Cutoff,
        (true, _) => Status::Infeasible,
    };
    let mut plan = conclude(incumbent.plan(&problem)?, bound, without_plan, settings);
    plan.stats.nodes = tree.nodes;
    plan.stats.lp_solves = counters.lp_solves.get();
    let catalog = &problem.catalog;
    let runs =
        [("runs_feasible", catalog.feasible_runs), ("runs_dominated", catalog.feasible_runs - catalog.kept_runs)];
    let runs = runs.map(|(name, count)| (name.to_owned(), count as u64));
    let branches = tree.nodes_by_kind.iter().map(|(kind, &count)| (format!("nodes_{kind}"), count));
    plan.stats.counts = runs.into_iter().chain(branches).chain(counters.counts()).collect();
    plan.stats.counts.extend(merged.iter().map(|_| ("periods_merged".to_owned(), 1)));
    plan.stats.counts.extend(tree.is_lean.then(|| ("memory_ran_short".to_owned(), 1)));
    plan.stats.times = BTreeMap::from_iter(counters.seconds().chain([("presolve".to_owned(), presolve)]));
    Ok(plan)
}

/// Adds the proof to the best plan. The status follows from the figures, not from why the search ended.
fn conclude(best: Option<Plan>, bound: f64, without_plan: Status, settings: &Settings) -> Plan {
    let Some((objective, plan)) = best.and_then(|plan| Some((plan.objective?, plan))) else {
        return Plan { bound: (without_plan != Status::Infeasible).then_some(bound), ..Plan::empty(without_plan) };
    };
    let bound = bound.min(objective);
    let gap = events::gap(objective, bound);
    let status = if gap <= settings.gap { Status::Optimal } else { Status::Feasible };
    Plan { status, bound: Some(bound), gap: Some(gap), ..plan }
}
