//! Propagation, each relaxation and its fixing, against all plans of random nodes.

use fastrand::Rng;
use serde_json::Value;

use super::supply::lacks_goods;
use super::{Bounder, Request};
use crate::solver::enumeration::{self, assert_at_most, holds, instance_of, random_node, with_context};
use crate::solver::subproblems::BoundMethod;
use crate::solver::terms::{Terms, propagate};

fn network(rng: &mut Rng) -> Value {
    let stores = rng.usize(2..5);
    enumeration::network(rng, stores)
}

#[test]
fn propagation_and_the_test_of_supply_lose_no_plan() {
    let mut narrowed = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng)), BoundMethod::Auto, 9, |context| {
            let Some(node) = random_node(context, rng) else { return };
            let domain = node.domain(context.problem);
            assert!(node.plans.iter().all(|plan| holds(context.problem, &domain.terms, &plan.1)), "seed {seed}");
            assert!(!lacks_goods(context, &domain), "seed {seed}");
            narrowed += usize::from(domain.terms != node.terms);
        });
    }
    assert!(narrowed >= 100, "only {narrowed} nodes were narrowed");
}

/// The enumeration's own leaves pass through the order of expansions, so that is tested apart from it.
#[test]
fn expansions_may_come_in_any_rising_reviews() {
    let mut adjacent = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        with_context(&instance_of(&network(rng)), BoundMethod::Auto, 9, |context| {
            let (problem, layout) = (context.problem, &context.problem.layout);
            let has_plans = |terms: &Terms| propagate(problem, &mut terms.clone(), false);
            let Some(mut terms) = problem.root_terms().filter(has_plans) else { return };
            for site in problem.instance.sites.ids() {
                let review = |term: usize| layout.build(problem.instance, site, term).map(|build| build.0);
                let mut earliest = 0;
                for rank in layout.ranks[site].clone() {
                    let later = layout.allowed(&terms, rank).iter_ones();
                    let later: Vec<usize> =
                        later.filter(|&term| review(term).is_none_or(|at| at >= earliest)).collect();
                    let chosen = rng.choice(later).unwrap();
                    layout.retain(&mut terms, rank, |term| term == chosen);
                    adjacent += usize::from(earliest > 0 && review(chosen) == Some(earliest));
                    earliest = review(chosen).map_or(usize::MAX, |at| at + 1);
                }
            }
            assert!(has_plans(&terms), "seed {seed}");
        });
    }
    assert!(adjacent >= 10, "only {adjacent} builds followed another at once");
}

/// Returns how many bounds were tight, and how many nodes lost terms to fixing.
fn bound_random_nodes(method: BoundMethod, seeds: u64, generate: fn(&mut Rng) -> Value) -> (usize, usize) {
    let (mut tight, mut fixed) = (0, 0);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        // With one listed stop, all shared runs are priced on demand.
        let most_stops = if method.form().is_none() && seed % 3 == 0 { 1 } else { 9 };
        with_context(&instance_of(&generate(rng)), method, most_stops, |context| {
            let Some(node) = random_node(context, rng) else { return };
            let (problem, domain) = (context.problem, node.domain(context.problem));
            let (bounder, mut start) = (Bounder::new(context, Some(&domain), None).unwrap(), None);
            // First as a root with no plan; then as a child, with a plan that some of the node's beat.
            for best in [f64::INFINITY, node.plans[rng.usize(..node.plans.len())].0 * 1.001 + 1.0] {
                let (terms, listener) = (node.terms.clone(), &|_, _: Option<&_>| f64::INFINITY);
                let bounded = bounder.bound(Request {
                    terms,
                    start: start.as_ref(),
                    lower: 0.0,
                    best,
                    is_probe: false,
                    listener,
                });
                tight += usize::from(node.assert_bounded_by(bounded.lower, seed));
                let Some(open) = bounded.open else { break };
                for (cost, leaf) in &node.plans {
                    let is_left = holds(problem, &open.domain.terms, leaf);
                    assert_at_most(if is_left { bounded.remaining } else { bounded.dropped }, *cost, seed);
                }
                fixed += usize::from(bounded.dropped.is_finite());
                start = Some(open.start);
            }
        });
    }
    (tight, fixed)
}

#[test]
fn the_master_lp_is_a_bound() {
    for (method, seeds) in [(BoundMethod::Pdhg, 400), (BoundMethod::Simplex, 60)] {
        let (tight, fixed) = bound_random_nodes(method, seeds, network);
        assert!(tight as u64 >= seeds / 2 && fixed as u64 >= seeds / 30, "{tight} were tight, and {fixed} fixed terms");
    }
}

#[test]
fn the_ascent_is_a_bound() {
    let (tight, fixed) = bound_random_nodes(BoundMethod::Decomposition, 400, network);
    assert!(tight >= 200 && fixed >= 13, "{tight} were tight, and {fixed} fixed terms");
}

#[test]
fn both_ways_to_move_the_duals_give_bounds_under_all_rules() {
    let conditioned = |rng: &mut Rng| {
        let stores = rng.usize(2..4);
        enumeration::conditioned_network(rng, stores)
    };
    for method in [BoundMethod::Decomposition, BoundMethod::Pdhg] {
        let (tight, _) = bound_random_nodes(method, 300, conditioned);
        assert!(tight >= 100, "{method:?}: {tight} were tight");
    }
}

#[test]
fn the_ascent_is_a_bound_at_prohibitive_prices() {
    let dear_network = |rng: &mut Rng| {
        let (mut file, price) = (network(rng), 10_f64.powi(rng.i32(6..=15)));
        let places = ["/rent_cost", "/lanes/0/cost", "/sites/1/warehouse/inbound_cost", "/modules/0/investment"];
        for place in places.into_iter().filter(|_| rng.bool()) {
            file.pointer_mut(place).into_iter().for_each(|cost| *cost = price.into());
        }
        file
    };
    let (tight, _) = bound_random_nodes(BoundMethod::Decomposition, 200, dear_network);
    assert!(tight >= 60, "{tight} were tight");
}

#[test]
fn the_location_bound_is_a_bound() {
    let (tight, fixed) = bound_random_nodes(BoundMethod::Auto, 400, enumeration::location);
    assert!(tight >= 200 && fixed >= 20, "{tight} were tight, and {fixed} fixed terms");
}

#[test]
fn the_plain_lps_are_bounds() {
    for (method, least) in [(BoundMethod::Runs, 10), (BoundMethod::Hull, 1), (BoundMethod::Bigm, 1)] {
        let (tight, _) = bound_random_nodes(method, 50, network);
        assert!(tight >= least, "{method:?}: {tight} were tight");
    }
}
