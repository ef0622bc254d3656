//! The bundled cases whose optimum is known to lie between a best bound and a best plan.

use std::path::PathBuf;
use std::time::Duration;

use depotree::{Instance, Settings, Status};

use super::solve;
use crate::support::repository;

/// Larger networks belong to the benchmarks.
const MOST_BYTES: u64 = 50_000;

struct Case {
    path: PathBuf,
    /// `None` if it is infeasible.
    best_plan: Option<f64>,
    best_bound: f64,
}

fn small_cases(folder: &str) -> Vec<Case> {
    let folder = repository(folder);
    let rows = csv::Reader::from_path(folder.join("reference.csv")).unwrap().into_records().map(Result::unwrap);
    let case = |row: csv::StringRecord| Case {
        path: folder.join(&row[0]),
        best_plan: (&row[1] != "infeasible").then(|| row[1].parse().unwrap()),
        best_bound: if row[2].is_empty() { 0.0 } else { row[2].parse().unwrap() },
    };
    rows.filter(|row| folder.join(&row[0]).metadata().unwrap().len() <= MOST_BYTES).map(case).collect()
}

/// Stops each search after some nodes. Its bound must be below the best plan, and its plan above the best bound.
fn assert_between(folder: &str, count: usize, nodes: u64) {
    let cases = small_cases(folder);
    assert_eq!(cases.len(), count);
    let (mut planned, mut feasible) = (0, 0);
    for Case { path, best_plan, best_bound } in cases {
        let instance = Instance::read(&path).unwrap();
        let plan = solve(&instance, Settings::builder().node_limit(nodes).time_limit(Duration::from_secs(20)));
        let Some(best_plan) = best_plan else {
            assert_eq!(plan.status, Status::Infeasible, "{path:?}");
            continue;
        };
        // The tables have four decimals.
        assert!(plan.bound.is_some_and(|bound| bound <= best_plan + 1e-4), "{path:?}: {:?}", plan.bound);
        feasible += 1;
        if plan.objective.is_some() {
            let costs = depotree::check(&instance, &plan).unwrap_or_else(|violation| panic!("{path:?}: {violation}"));
            assert!(costs.total() >= best_bound * (1.0 - 1e-6), "{path:?}: {}", costs.total());
            planned += 1;
        }
    }
    assert!(planned > 0 && 2 * planned >= feasible, "only {planned} of {feasible} got a plan");
}

#[test]
fn the_tangled_cases() {
    assert_between("tests/cases/tangled", 12, 30);
}

#[test]
fn the_networks() {
    assert_between("instances/networks", 9, 2);
}

#[test]
fn the_rival_networks() {
    assert_between("instances/rivals", 3, 2);
}

#[test]
fn the_cases_that_a_release_got_wrong_or_stalled_on() {
    assert_between("tests/cases/faults", 6, 30);
}

/// Modules that are planned for the network as a whole, and not moved afterwards, cost 0.2% more here.
#[test]
fn the_first_plans_put_modules_where_the_goods_need_them() {
    let instance = Instance::read(repository("instances/rivals/de-120x12x60-green-r3-2.json")).unwrap();
    let cost = solve(&instance, Settings::builder().gap(0.007).deterministic(true)).objective.unwrap();
    assert!(cost < 16_675_000.0, "{cost}");
}
