//! Every way to search gives the known optima of the tiny cases.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use depotree::branching::{Choice, Kind, Rule, Shape};
use depotree::selection::Order;
use depotree::{BoundMethod, Instance, Part, Plan, SettingsBuilder, Status};

use super::{exact, solve};
use crate::support::{cases_with_optima, tiny_cases};

struct Case {
    path: PathBuf,
    instance: Instance,
    optimum: Option<f64>,
    /// What the default search gives.
    plan: Plan,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let case = |(path, optimum)| {
        let instance = Instance::read(&path).unwrap();
        Case { plan: solve(&instance, exact()), path, instance, optimum }
    };
    tiny_cases().into_iter().map(case).collect()
});

pub(super) fn assert_proved(path: &Path, instance: &Instance, plan: &Plan, optimum: Option<f64>) {
    let Some(optimum) = optimum else { return assert_eq!(plan.status, Status::Infeasible, "{path:?}") };
    assert_eq!(plan.status, Status::Optimal, "{path:?}");
    for found in [depotree::check(instance, plan).unwrap().total(), plan.bound.unwrap()] {
        assert!((found - optimum).abs() <= 1e-6 * optimum, "{path:?}: found {found}, expected {optimum}");
    }
}

/// An optimal plan is followed down each tree, so a wrong prune shows even where a heuristic has made up for it.
fn assert_all_proved(label: impl std::fmt::Debug, settings: &SettingsBuilder) {
    println!("{label:?}");
    for Case { path, instance, optimum, plan } in &*CASES {
        let settings = optimum.iter().fold(settings.clone(), |settings, _| settings.known_optimum(plan.clone()));
        let found = depotree::solve(instance, &settings.build().unwrap());
        assert_proved(path, instance, &found.unwrap_or_else(|error| panic!("{path:?}: {error}")), *optimum);
    }
}

#[test]
fn the_default_on_one_and_four_threads() {
    assert_eq!(CASES.len(), 86);
    CASES.iter().for_each(|case| assert_proved(&case.path, &case.instance, &case.plan, case.optimum));
    assert_all_proved("four threads", &exact().threads(4));
    assert_all_proved("deterministic", &exact().threads(4).deterministic(true));
}

#[test]
fn the_cases_with_a_study_s_rules() {
    for (path, optimum) in cases_with_optima("studied") {
        let instance = Instance::read(&path).unwrap();
        let plan = solve(&instance, exact());
        assert_proved(&path, &instance, &plan, optimum);
        let bare = exact().without(Part::Heuristics);
        let bare = if optimum.is_some() { bare.known_optimum(plan) } else { bare };
        assert_proved(&path, &instance, &solve(&instance, bare), optimum);
    }
}

#[test]
fn every_rule_and_shape() {
    for choice in super::rules::CHOICES {
        for shape in [Shape::Sets, Shape::Terms] {
            assert_all_proved((choice, shape), &exact().branching(Rule::new(choice, shape)));
        }
    }
}

#[test]
fn every_node_order() {
    for order in [Order::Best, Order::Depth, Order::Dive] {
        assert_all_proved(order, &exact().selection(order));
    }
}

#[test]
fn every_kind_of_disjunction_first() {
    for kind in [Kind::Expansion, Kind::Feed, Kind::Route] {
        assert_all_proved(kind, &exact().kind_order(&[kind]).branching(Rule::new(Choice::Pseudocost, Shape::Sets)));
    }
}

#[test]
fn every_switch_and_all_at_once() {
    let parts = [
        Part::Dominance,
        Part::Propagation,
        Part::Heuristics,
        Part::ExactRoutes,
        Part::NetworkRent,
        Part::Fixing,
        Part::NodeLp,
    ];
    parts.into_iter().for_each(|part| assert_all_proved(part, &exact().without(part)));
    assert_all_proved(parts, &parts.into_iter().fold(exact(), SettingsBuilder::without));
}

#[test]
fn every_bound() {
    for method in [BoundMethod::Decomposition, BoundMethod::Pdhg, BoundMethod::Simplex] {
        assert_all_proved(method, &exact().bound(method));
    }
}

#[test]
fn the_plain_lp() {
    assert_all_proved(Part::Decomposition, &exact().without(Part::Decomposition));
}
