//! Routing subproblems with long routes, against a table over all sets of stores.

use std::sync::Arc;

use fastrand::Rng;
use serde_json::json;

use super::pricer::Allowance;
use super::{Limits, PricedSubproblem, Supplier, on_demand};
use crate::solver::enumeration::{assert_at_most, instance_of, with_context};
use crate::solver::presolve::tests::{all_runs, assert_same, cheapest_partitions, deliveries};
use crate::solver::subproblems::BoundMethod;

const STORES: usize = 7;

/// The site's two modes are rival suppliers. With room for no run, only branching and isolated routes are left.
#[test]
fn a_solve_is_exact_however_few_runs_may_be_listed() {
    let mut feasible = 0;
    for seed in 0..80 {
        let rng = &mut Rng::with_seed(seed);
        let mut file = deliveries(rng, STORES, 1 + seed as usize % 2);
        file["sites"][0]["crossdock"]["fee_covers_delivery"] = json!(seed % 3 == 0);
        let instance = instance_of(&file);
        with_context(&instance, BoundMethod::Auto, 2, |context| {
            let subproblem = &context.problem.catalog.subproblems[0];
            let (mut suppliers, mut runs) = (Vec::new(), Vec::new());
            for (at, depot) in subproblem.depots.iter().enumerate() {
                let odd = [f64::INFINITY, 1e15, -20.0];
                let price = |_| odd.get(rng.usize(..[20, 4][at])).copied().unwrap_or_else(|| 40.0 * rng.f64());
                let prices: Vec<f64> = (0..STORES).map(price).collect();
                let goods =
                    |set: usize| (0..STORES).filter(|store| set >> store & 1 == 1).map(|it| prices[it]).sum::<f64>();
                runs.extend(
                    all_runs(&instance, depot.free_trips).into_iter().map(|(set, cost)| (set, cost + goods(set))),
                );
                let prices = depot.runs.rows.iter().map(|&row| prices[subproblem.stores[row as usize].index()]);
                suppliers.push(Supplier { depot: at, runs: Arc::clone(&depot.runs), prices: prices.collect() });
            }
            let served: usize = subproblem.stores.iter().map(|store| 1 << store.index()).sum();
            let optimum = cheapest_partitions(STORES, runs)[served];
            feasible += usize::from(optimum.is_finite());
            let mut problem = PricedSubproblem { context, subproblem: 0, suppliers };
            let no_room = Allowance { sets: 1000, runs: 0 };
            let branched = on_demand::solve(&problem, &problem.first_duals(), Limits::EXACT, no_room);
            assert_same(branched.routing.map_or(f64::INFINITY, |routing| problem.cost(&routing)), optimum, seed);
            for most_nodes in [0, 1, usize::MAX] {
                let (lower, routing) =
                    problem.solve(&mut problem.first_duals(), Limits { most_nodes, ..Limits::EXACT });
                let upper = routing.map_or(f64::INFINITY, |routing| problem.cost(&routing));
                assert!(lower <= optimum, "seed {seed}: {lower} is above {optimum}");
                assert_at_most(optimum, upper, seed);
                if most_nodes == usize::MAX {
                    [lower, upper, branched.lower].into_iter().for_each(|found| assert_same(found, optimum, seed));
                }
            }
        });
    }
    assert!((50..80).contains(&feasible), "{feasible} were feasible");
}
