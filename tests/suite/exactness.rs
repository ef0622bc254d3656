//! The solver against brute force, on seeded instances.

use depotree::{Instance, Settings, Status};
use fastrand::Rng;
use serde_json::Value;

use crate::brute::{self, Change, Rule};
use crate::random::{self, Size};

const SEEDS: u64 = 200;

fn small_instance(seed: u64) -> Value {
    let (sites, stores, periods) = [(3, 3, 2), (2, 2, 3), (3, 2, 2), (3, 4, 1), (4, 3, 1)][seed as usize % 5];
    random::instance(&mut Rng::with_seed(seed), Size { sites, stores, periods })
}

/// The solver's proven optimum, from a plan that passes the check; `None` if it proves that there is no plan.
fn proven_optimum(instance: &Instance) -> Option<f64> {
    let plan = depotree::solve(instance, &Settings::builder().gap(0.0).threads(1).node_limit(100_000).build().unwrap())
        .unwrap();
    if plan.status == Status::Infeasible {
        return None;
    }
    assert_eq!(plan.status, Status::Optimal);
    let cost = depotree::check(instance, &plan).unwrap().total();
    assert!(are_equal(plan.bound, Some(cost)), "the bound is {:?}, and the cost {cost}", plan.bound);
    Some(cost)
}

/// Within a relative 1e-6, at any scale.
fn are_equal(one: Option<f64>, other: Option<f64>) -> bool {
    one.zip(other).map_or(one == other, |(one, other)| (one - other).abs() <= 1e-6 * one.max(other))
}

#[test]
fn the_solver_matches_brute_force() {
    for seed in 0..SEEDS {
        let file = small_instance(seed);
        let (found, expected) =
            (proven_optimum(&Instance::from_json(&file.to_string()).unwrap()), brute::optimum(&file));
        assert!(are_equal(found, expected), "seed {seed}: {found:?}, but brute force finds {expected:?} for\n{file}");
    }
}

/// Without this, the test above could pass on instances that never try the hard rules.
#[test]
fn each_hard_rule_binds_in_a_tenth_of_the_instances() {
    let solved: Vec<_> =
        (0..SEEDS).map(small_instance).filter_map(|file| Some((brute::optimum(&file)?, file))).collect();
    assert!((SEEDS * 7 / 10..SEEDS).contains(&(solved.len() as u64)), "{} are feasible", solved.len());
    for change in [Change::NoShareLimits, Change::NoMinimumFill, Change::ManyFeeders, Change::NoClosures] {
        let moved = solved.iter().filter(|(optimum, file)| brute::binds(file, change, *optimum));
        let tenth = SEEDS as usize / 10;
        assert_eq!(moved.take(tenth).count(), tenth, "{change:?}");
    }
}

/// Returns in how many of the instances the rules move the optimum.
fn assert_exact_with(rules: &[Rule]) -> usize {
    let moves = |&seed: &u64| {
        let (mut file, rng) = (small_instance(seed), &mut Rng::with_seed(!seed));
        let plain = brute::optimum(&file);
        rules.iter().for_each(|rule| rule.add_to(&mut file, rng));
        let (found, expected) =
            (proven_optimum(&Instance::from_json(&file.to_string()).unwrap()), brute::optimum(&file));
        assert!(are_equal(found, expected), "seed {seed}: {found:?}, but brute force finds {expected:?} for\n{file}");
        expected.is_some() && !are_equal(plain, expected)
    };
    (0..SEEDS / 4).filter(moves).count()
}

#[test]
fn the_solver_matches_brute_force_with_trips_needs_and_dates() {
    for rule in [Rule::Trips, Rule::Needs, Rule::Dates] {
        assert!(assert_exact_with(&[rule]) >= 10, "{rule:?} seldom binds");
    }
}

#[test]
fn the_solver_matches_brute_force_with_overflow_conditions_and_all_rules() {
    for rules in [&[Rule::Overflow][..], &[Rule::Conditions], &Rule::ALL] {
        assert!(assert_exact_with(rules) >= 10, "{rules:?} seldom bind");
    }
}

/// One store's sites get too few goods in period 1, and trips cost up to 10¹⁰ a km.
#[test]
fn a_shortage_is_proved_in_few_nodes_whatever_the_costs() {
    let instance = Instance::read(crate::support::repository("tests/cases/short-with-wide-costs.json")).unwrap();
    let plan = depotree::solve(&instance, &Settings::builder().threads(1).node_limit(20).build().unwrap()).unwrap();
    assert_eq!(plan.status, Status::Infeasible);
}
