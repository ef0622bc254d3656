//! The typical sizes of an instance's costs. All steps are sized by these, so the search does the same in any currency.
//!
//! Modellers forbid a lane, a site or rent by giving it a huge cost. Steps of that size would never settle the other
//! duals, so such costs are left out.

use crate::solver::presolve::RoutingSubproblem;
use crate::solver::terms::Problem;

/// A store next to a site has a tiny cost of its own, yet its dual moves with its neighbors'.
const PULL_TO_MEAN: f64 = 0.3;
/// A store's scale is the mean over this many of its cheapest sites.
const NEAREST: usize = 4;
/// About this share of the possible warehouses operate in a good plan.
const OPEN_SHARE: f64 = 0.4;
/// A cost is prohibitive at the first multiple of what it competes with, or at the second of both that and its own kind.
const FAR_ABOVE_OTHERS: f64 = 1000.0;
const FAR_ABOVE_ITS_KIND: f64 = 30.0;

pub(crate) struct Scales {
    /// For each subproblem and row, what serving the store typically costs.
    pub stores: Vec<Vec<f64>>,
    pub total: f64,
    /// A large difference between two prices of a m³.
    pub price: f64,
    /// What it typically costs to deliver a m³, and to lack space for it for a period.
    pub unit: f64,
    pub rent: f64,
    /// What it typically costs to have a site over the horizon.
    pub site: f64,
    /// What a warehouse typically delivers in a period.
    pub volume: f64,
}

impl Scales {
    pub(crate) fn of(problem: &Problem) -> Self {
        let (instance, tiny) = (problem.instance, f64::MIN_POSITIVE.sqrt().sqrt());
        let mut stores: Vec<Vec<f64>> = problem.catalog.subproblems.iter().map(store_scales).collect();
        let (rows, routing) = (stores.iter().map(Vec::len).sum::<usize>().max(1) as f64, stores.iter().flatten().sum());
        let upkeep = typical_upkeep(problem, routing);
        // Where trips cost little, it is the sites' costs that the stores' multipliers have to share out.
        let floor = (2.0 * upkeep - routing).max(0.0);
        let floor = if routing + floor > 0.0 { floor.max(0.01 * routing) } else { 1e-3 * problem.ceiling };
        stores.iter_mut().flatten().for_each(|scale| *scale += floor / rows);
        let total = routing + floor;
        let demand: f64 = problem.demand.iter().zip(&instance.discount).map(|(volume, weight)| volume * weight).sum();
        let unit = total / if demand > 0.0 { demand } else { problem.goods.max(tiny) };
        let warehouses = || instance.sites.iter().flat_map(|site| &site.warehouse);
        let lanes = plausible(instance.lanes.iter().map(|lane| lane.cost), unit);
        let inbound = plausible(warehouses().map(|own| own.inbound_cost), unit);
        let rent = instance.rent_cost.min(FAR_ABOVE_ITS_KIND * unit);
        Self {
            price: lanes.last().into_iter().chain(inbound.last()).sum::<f64>() + rent + total / problem.goods.max(tiny),
            site: upkeep.max(total / instance.sites.len().max(1) as f64),
            volume: (problem.goods / instance.periods as f64 / (OPEN_SHARE * warehouses().count() as f64).max(1.0))
                .max(tiny),
            stores,
            total,
            unit,
            rent,
        }
    }
}

/// Those of some costs of one kind that are not prohibitive, in rising order. They compete with a cost of `others`.
fn plausible(costs: impl Iterator<Item = f64>, others: f64) -> Vec<f64> {
    let mut costs: Vec<f64> = costs.filter(|&cost| cost <= FAR_ABOVE_OTHERS * others).collect();
    costs.sort_by(f64::total_cmp);
    let positive = &costs[costs.partition_point(|&cost| cost <= 0.0)..];
    let median = positive.get(positive.len().saturating_sub(1) / 2).map_or(0.0, |&median| median);
    costs.retain(|&cost| cost <= FAR_ABOVE_ITS_KIND * median.max(others));
    costs
}

fn typical_upkeep(problem: &Problem, routing: f64) -> f64 {
    let upkeep = problem.instance.sites.iter().flat_map(|site| {
        let warehouse =
            site.warehouse.iter().map(|own| own.opening_cost[0] + own.running_cost * problem.weight_from[0]);
        warehouse.chain(site.crossdock.iter().map(|own| own.opening_cost[0] + own.fixed_cost * problem.weight_from[0]))
    });
    let upkeep = upkeep.filter(|&cost| cost > 0.0);
    let upkeep = plausible(upkeep.clone(), upkeep.fold(f64::INFINITY, f64::min).max(routing));
    upkeep.get(upkeep.len() / 2).map_or(0.0, |&median| median)
}

/// Each store's share of its cheapest paid run, averaged over the sites and drawn towards the subproblem's mean.
fn store_scales(subproblem: &RoutingSubproblem) -> Vec<f64> {
    let mut shares: Vec<Vec<f64>> = vec![Vec::new(); subproblem.stores.len()];
    for depot in subproblem.depots.iter().filter(|depot| !depot.free_trips) {
        let slots = depot.runs.rows.iter().zip(depot.runs.cheapest_shares()).filter(|(_, share)| share.is_finite());
        slots.for_each(|(&row, share)| shares[row as usize].push(share));
    }
    shares.iter_mut().for_each(|shares| shares.sort_by(f64::total_cmp));
    let mut cheapest: Vec<f64> = shares.iter().filter_map(|own| own.iter().copied().find(|&it| it > 0.0)).collect();
    cheapest.sort_by(f64::total_cmp);
    let median = cheapest.get(cheapest.len() / 2).map_or(0.0, |&median| median);
    let typical = |shares: Vec<f64>| {
        let others = shares.first().map_or(median, |first| first.max(median));
        let nearest = plausible(shares.into_iter().take(NEAREST), others);
        nearest.iter().sum::<f64>() / nearest.len().max(1) as f64
    };
    let own: Vec<f64> = shares.into_iter().map(typical).collect();
    let mean = own.iter().sum::<f64>() / own.len() as f64;
    own.into_iter().map(|own| (1.0 - PULL_TO_MEAN) * own + PULL_TO_MEAN * mean).collect()
}
