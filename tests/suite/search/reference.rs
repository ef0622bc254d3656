//! The reference cases that are too many to bundle. They are looked for in `DEPOTREE_CASES`, or else in
//! `../shared/cases`; without that folder these tests are skipped.

use std::path::PathBuf;
use std::time::Duration;

use depotree::{Instance, Settings, Status};

use super::optima::assert_proved;
use super::{exact, solve};
use crate::support::repository;

/// Larger networks belong to the benchmarks.
const MOST_BYTES: u64 = 50_000;

/// Each case that a table lists, with the cost of the best known plan, or `None` if it is infeasible.
fn cases(folder: &str, table: &str) -> Vec<(PathBuf, Option<f64>)> {
    let named = std::env::var_os("DEPOTREE_CASES").map(PathBuf::from);
    let Some(root) = named.or_else(|| Some(repository("../shared/cases")).filter(|root| root.is_dir())) else {
        eprintln!("skipped: there are no reference cases");
        return Vec::new();
    };
    let rows = csv::Reader::from_path(root.join(folder).join(table)).unwrap().into_records().map(Result::unwrap);
    let case = |row: csv::StringRecord| {
        let path = root.join(folder).join(&row[0]);
        let is_small = path.metadata().unwrap().len() <= MOST_BYTES;
        is_small.then(|| (path, (&row[1] != "infeasible").then(|| row[1].parse().unwrap())))
    };
    let cases: Vec<_> = rows.filter_map(case).collect();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn the_tiny_cases_have_their_optima() {
    for (path, optimum) in cases("tiny", "optima.csv") {
        let instance = Instance::read(&path).unwrap();
        assert_proved(&path, &instance, &solve(&instance, exact()), optimum);
    }
}

#[test]
fn a_stopped_search_has_a_valid_plan_and_a_bound_below_the_best_known() {
    let (mut planned, mut feasible) = (0, 0);
    for (folder, nodes) in [("tangled", 30), ("networks", 2)] {
        for (path, best) in cases(folder, "reference.csv") {
            let instance = Instance::read(&path).unwrap();
            let plan = solve(&instance, Settings::builder().node_limit(nodes).time_limit(Duration::from_secs(20)));
            let Some(best) = best else {
                assert_eq!(plan.status, Status::Infeasible, "{path:?}");
                continue;
            };
            assert!(plan.bound.is_some_and(|bound| bound <= best * (1.0 + 1e-8)), "{path:?}: {:?}", plan.bound);
            feasible += 1;
            if plan.objective.is_some() {
                depotree::check(&instance, &plan).unwrap_or_else(|violation| panic!("{path:?}: {violation}"));
                planned += 1;
            }
        }
    }
    assert!(2 * planned >= feasible, "only {planned} of {feasible} got a plan");
}
