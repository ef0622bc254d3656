//! The searches of a long route against all its subsets.

use fastrand::Rng;
use serde_json::json;

use super::{LongRoute, PricingRequest, RouteSearch};
use crate::model::RouteId;
use crate::solver::enumeration::{assert_at_most, instance_of};
use crate::solver::presolve::tests::{assert_same, cheapest_partitions, deliveries};
use crate::solver::presolve::{Fleets, RunCosts, positions};

const STOPS: usize = 8;

/// Calls `test` with the price of each set of stops, for each route that needs a search.
fn with_routes(seeds: u64, mut test: impl FnMut(&LongRoute, &RunCosts, &[f64], &mut Rng, u64)) {
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let mut file = deliveries(rng, STOPS, 1);
        if seed % 7 == 0 {
            file["trucks"][rng.usize(..3)]["cost_per_km"] = json!(10_f64.powi(rng.i32(6..=15)));
        }
        let instance = instance_of(&file);
        let fleets = Fleets::new(&instance);
        let costs = RunCosts::new(&instance, &fleets, RouteId::new(0), 0, seed % 10 == 0);
        let Some(route) = LongRoute::new(&costs, |store| store.index() as u32) else { continue };
        let price = |stops: u64| if stops & !route.servable == 0 { costs.price(stops) } else { f64::INFINITY };
        let prices: Vec<f64> = [0.0].into_iter().chain((1..1 << STOPS).map(price)).collect();
        test(&route, &costs, &prices, rng, seed);
    }
}

#[test]
fn pricing_finds_the_best_runs_or_bounds_what_it_has_not_seen() {
    let mut shared = 0;
    with_routes(250, |route, costs, prices, rng, seed| {
        let size = [15.0, 60.0, 300.0][rng.usize(..3)];
        let earning = |_| if rng.u8(..12) == 0 { -1e15 } else { size * (2.0 * rng.f64() - 0.3) };
        let earnings: Vec<f64> = (0..STOPS).map(earning).collect();
        let net =
            |stops: u64| positions(stops).map(|at| earnings[route.slot(at)]).sum::<f64>() - prices[stops as usize];
        for anchor in positions(route.servable) {
            let search = |floor, all_up_to, budget| {
                let mut request = PricingRequest { floor, all_up_to, budget, found: Vec::new(), unseen: floor };
                RouteSearch::default().run(route, costs, route.servable & !(!1 << anchor), &earnings, &mut request);
                request
            };
            let (sets, full, short) = (1 << anchor..2 << anchor, search(0.0, None, 999), search(0.0, None, 2));
            let best = sets.clone().map(net).fold(0.0, f64::max);
            assert_same(full.floor.max(full.unseen), best, seed);
            assert_same(full.found.last().map_or(0.0, |key| net(key.stops)), best, seed);
            assert_at_most(best, short.floor.max(short.unseen), seed);
            shared += usize::from(full.found.last().is_some_and(|key| key.stops.count_ones() > 2));
            let mut listed: Vec<u64> = search(-size, Some(999), 999).found.iter().map(|key| key.stops).collect();
            listed.sort_unstable();
            assert_eq!(listed, sets.filter(|&stops| net(stops) > -size).collect::<Vec<_>>(), "seed {seed}");
        }
        for (stops, &price) in (0..).zip(prices).filter(|(_, price)| price.is_finite()) {
            assert_at_most(positions(stops).map(|at| route.least_cost(at)).sum(), price, seed);
        }
    });
    assert!(shared >= 300, "only {shared} best runs had three stops");
}

#[test]
fn a_partition_is_the_cheapest_or_brackets_it() {
    let (mut feasible, mut tight) = (0, 0);
    with_routes(300, |route, costs, prices, rng, seed| {
        let lowest = cheapest_partitions(STOPS, prices.iter().copied().enumerate());
        for stops in [route.servable, route.servable & rng.u64(..)].into_iter().filter(|&stops| stops != 0) {
            let optimum = lowest[stops as usize];
            let [unsearched, short, full] = [0, 40, usize::MAX].map(|budget| route.partition(costs, stops, budget));
            for found in [&unsearched, &short, &full] {
                assert!(found.lower <= optimum, "seed {seed}: {} is above {optimum}", found.lower);
                assert_at_most(optimum, found.upper, seed);
            }
            assert!(full.is_proved, "seed {seed}");
            assert_same(full.lower, optimum, seed);
            if optimum.is_finite() {
                assert_same(full.runs.iter().map(|run| prices[run.0.stops as usize]).sum(), optimum, seed);
                assert_eq!(full.runs.iter().map(|run| run.0.stops).sum::<u64>(), stops, "seed {seed}");
                (feasible, tight) = (feasible + 1, tight + usize::from(unsearched.is_proved));
            }
        }
    });
    assert!(feasible >= 300 && tight >= 30, "{feasible} were feasible, and {tight} had a tight bound");
}
