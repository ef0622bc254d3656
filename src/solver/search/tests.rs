//! Tests that need the solver's insides: LP faults, runs on demand for routes of any length, and carried-over state.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::monitor::Monitor;
use super::{Carryover, Part, Settings, search, solve};
use crate::model::{Instance, Plan, Status};
use crate::solver::algorithms::lp::faults;
use crate::solver::enumeration::assert_at_most;
use crate::solver::subproblems::BoundMethod;

/// Each tiny case, with its optimum if it has a plan.
fn tiny_cases() -> Vec<(Instance, Option<f64>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/tiny");
    let optima = std::fs::read_to_string(folder.join("optima.csv")).unwrap();
    let rows = optima.lines().skip(1).map(|line| line.split_once(',').unwrap());
    rows.map(|(file, optimum)| (Instance::read(folder.join(file)).unwrap(), optimum.parse().ok())).collect()
}

fn assert_proves(plan: &Plan, optimum: Option<f64>, case: usize) {
    assert_eq!(plan.status, if optimum.is_some() { Status::Optimal } else { Status::Infeasible }, "case {case}");
    let (found, known) = (plan.objective.unwrap_or(0.0), optimum.unwrap_or(0.0));
    assert!((found - known).abs() <= 1e-6 * known, "case {case}: {found} is not {known}");
}

fn solve_with_faults(instance: &Instance, settings: &Settings, seed: u64) -> Plan {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).start_handler(move |_| faults::SEED.set(Some(seed)));
    let pool = pool.build().unwrap();
    Monitor::watch(instance, settings, Instant::now(), |monitor| pool.install(|| search(instance, settings, monitor)))
        .unwrap()
}

#[test]
fn lp_faults_never_change_the_answer() {
    // Where most LPs of a node must succeed for a good bound, a few trees grow long.
    let exact = || Settings::builder().gap(0.0).node_limit(40);
    for (settings, rounds) in [
        (exact().bound(BoundMethod::Decomposition), 5),
        (exact().bound(BoundMethod::Simplex), 1),
        (exact().without(Part::Decomposition), 1),
    ] {
        let (settings, mut failures, mut stopped) = (settings.build().unwrap(), 0, 0);
        for (case, (instance, optimum)) in tiny_cases().iter().enumerate() {
            for round in 0..rounds {
                let plan = solve_with_faults(instance, &settings, (100 * case as u64 + round) << 32);
                if matches!(plan.status, Status::Feasible | Status::Unknown) {
                    assert_at_most(plan.bound.unwrap(), optimum.unwrap_or(f64::INFINITY) * (1.0 + 1e-6), case as u64);
                    stopped += 1;
                } else {
                    assert_proves(&plan, *optimum, case);
                }
                failures += plan.stats.counts["lp_failures"];
            }
        }
        assert!(failures >= 50 && stopped <= 30 * rounds, "{failures} LPs failed, and {stopped} solves were stopped");
    }
}

#[test]
fn a_search_in_many_short_parts_takes_over_their_state_and_proves_the_optimum() {
    let mut recalled = 0;
    for (case, (instance, optimum)) in tiny_cases().iter().enumerate() {
        let method = [BoundMethod::Pdhg, BoundMethod::Decomposition][case % 2];
        let weak = Settings::builder().gap(0.0).threads(1).bound(method).without(Part::ExactRoutes);
        // Two workers take turns, so that each meets nodes of its own and of the other.
        let (workers, saved) = ([(); 2].map(|()| Arc::new(Carryover::default())), Arc::new(Mutex::new(None)));
        for part in 0.. {
            let own = Arc::clone(&saved);
            let settings = weak.clone().node_limit(1 + part / 4).carryover(Arc::clone(&workers[part as usize / 3 % 2]));
            let settings = settings.on_checkpoint(Duration::from_secs(3600), move |checkpoint| {
                *own.lock().unwrap() = Some(checkpoint.clone());
                Ok(())
            });
            let settings = saved.lock().unwrap().take().into_iter().fold(settings, |own, state| own.resume(state));
            let plan = solve(instance, &settings.build().unwrap()).unwrap();
            if matches!(plan.status, Status::Optimal | Status::Infeasible) {
                assert_proves(&plan, *optimum, case);
                break;
            }
            assert_at_most(plan.bound.unwrap(), optimum.unwrap_or(f64::INFINITY) * (1.0 + 1e-6), case as u64);
            assert!(part < 500, "case {case} does not end");
            recalled += usize::from(workers[0].root.get().is_some());
        }
    }
    assert!(recalled >= 50, "only {recalled} parts took over a root");
}

#[test]
fn runs_on_demand_give_the_optimum_of_the_full_list() {
    for (listed_stops, method) in
        [(1, BoundMethod::Pdhg), (1, BoundMethod::Decomposition), (2, BoundMethod::Decomposition)]
    {
        let mut settings = Settings::builder().gap(0.0).threads(1).bound(method).build().unwrap();
        settings.listed_stops = listed_stops;
        let mut generated = 0;
        for (case, (instance, optimum)) in tiny_cases().iter().enumerate() {
            let plan = solve(instance, &settings).unwrap();
            assert_proves(&plan, *optimum, case);
            generated += plan.stats.counts["runs_generated"] + plan.stats.counts["columns_added"];
        }
        assert!(generated >= 50, "only {generated} runs were generated");
    }
}
