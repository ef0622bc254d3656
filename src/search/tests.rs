//! Tests that need the solver's insides: LP faults, and runs on demand for routes of any length.

use std::path::Path;
use std::time::Instant;

use super::monitor::Monitor;
use super::{Part, Settings, search, solve};
use crate::enumeration::assert_at_most;
use crate::model::{Instance, Plan, Status};
use crate::solvers::lp::faults;
use crate::subproblems::BoundMethod;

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
