//! Completes a design and its routings into a whole plan, by choosing feeders and the cheapest flow of goods.

mod flow;

use std::sync::Arc;

use flow::{Deliveries, GoodsFlow, GoodsNetwork};

use crate::model::{FREE_EXCESS, Mode, SiteId};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Routing;
use crate::solver::terms::{Design, Domain, Grid, Problem, obeys_rules};

/// A feasible plan, in the search's own terms.
pub(crate) struct Solution {
    pub cost: f64,
    /// The same less all that rounding may have added: no plan with its design, routings and feeders costs less.
    pub least_cost: f64,
    pub design: Design,
    /// By subproblem.
    pub routings: Vec<Arc<Routing>>,
    /// By site and period.
    pub received: Grid<f64>,
    /// By site and period, what one more m³ of space would save.
    pub space_prices: Grid<f64>,
    /// Lane, period and volume.
    pub shipments: Vec<(usize, usize, f64)>,
}

/// Returns `None` if a rule is broken, the goods cannot flow or the search stops. Where the domain leaves one feeder for
/// each block, the flow is the cheapest and `None` is a proof; otherwise each block takes the feeder that would send most.
pub(crate) fn complete(
    context: &Context,
    domain: &Domain,
    design: &Design,
    routings: &[Arc<Routing>],
) -> Option<Solution> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let deliveries = obeys_rules(problem, design).then(|| deliveries(problem, routings))?;
    let charges = delivery_charges(problem, &deliveries)?;
    let (network, goods) = cheapest_flow(context, domain, design, &deliveries)?;
    let sites = design.entries().map(|(site, timeline)| timeline.cost(instance, site));
    let fixed: f64 = sites.chain(routings.iter().map(|routing| routing.trips)).sum::<f64>() + problem.stock_cost;
    // None of its terms is negative, and none has been through more additions than this.
    let additions = 2 * instance.periods + instance.sites.len() + instance.stores.len() + routings.len();
    let others = Tally::within(fixed, rounding(additions, fixed)) + charges;
    Some(Solution {
        cost: others.sum + goods.cost,
        least_cost: (others + goods.least_cost).safe().max(0.0),
        design: design.clone(),
        routings: routings.to_vec(),
        received: network.received(&goods),
        space_prices: network.space_prices(&goods),
        shipments: network.shipments(&goods),
    })
}

fn deliveries(problem: &Problem, routings: &[Arc<Routing>]) -> Deliveries {
    let instance = problem.instance;
    let mut deliveries = [(); 2].map(|()| Grid::filled(instance.sites.len(), instance.periods, Tally::default()));
    for (subproblem, routing) in problem.catalog.subproblems.iter().zip(routings) {
        let periods = instance.block(subproblem.block);
        for (&store, &(depot, _)) in subproblem.stores.iter().zip(&routing.served) {
            let depot = &subproblem.depots[depot as usize];
            let totals = deliveries[depot.mode as usize][depot.site][periods.clone()].iter_mut();
            totals.zip(&instance.stores[store].demand[periods.clone()]).for_each(|(total, &volume)| *total += volume);
        }
    }
    deliveries
}

/// Handling, fees and the cross-docks' overflow, which no flow changes. `None` if a cross-dock passes a hard limit.
fn delivery_charges(problem: &Problem, deliveries: &Deliveries) -> Option<Tally> {
    let instance = problem.instance;
    let mut total = Tally::default();
    for site in instance.sites.ids() {
        for mode in [Mode::Warehouse, Mode::Crossdock] {
            let volumes = deliveries[mode as usize][site].iter().zip(&instance.discount);
            let weighted: Tally = volumes.map(|(&volume, &weight)| volume * weight).sum();
            total += weighted * problem.delivery_fee(site, mode);
        }
        let (limit, price) =
            (problem.base_throughput(site, Mode::Crossdock), problem.overflow_cost(site, Mode::Crossdock));
        for (&volume, weight) in deliveries[Mode::Crossdock as usize][site].iter().zip(&instance.discount) {
            if price.is_infinite() && volume.sum > limit + problem.noise {
                return None;
            } else if price.is_finite() && volume.sum > limit + FREE_EXCESS {
                total += (volume + -limit) * (price * weight);
            }
        }
    }
    Some(total)
}

/// Solves with all feeders, and again with the busiest one wherever several feed a cross-dock in one block.
fn cheapest_flow<'a>(
    context: &'a Context,
    domain: &Domain,
    design: &'a Design,
    deliveries: &Deliveries,
) -> Option<(GoodsNetwork<'a>, GoodsFlow)> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let (docked, blocks) = (&deliveries[Mode::Crossdock as usize], instance.block_count());
    let mut feeders = Grid::from_fn(instance.sites.len(), blocks, |site: SiteId, block| -> Vec<usize> {
        let can_send = |&lane: &usize| {
            let operating = design[instance.lanes[lane].from].periods(instance, Mode::Warehouse);
            instance.block(block).all(|period| docked[site][period].sum == 0.0 || operating.contains(&period))
        };
        domain.feed_lanes(problem, site, block).filter(can_send).collect()
    });
    loop {
        let network = GoodsNetwork::new(problem, design, deliveries, &feeders);
        let goods = network.solve(context.stop)?;
        let (fed, mut is_split) = (network.fed(&goods), false);
        for (at, lanes) in feeders.cells_mut().iter_mut().enumerate() {
            let volume = |lane: &usize| fed[lane * blocks + at % blocks];
            if lanes.iter().filter(|lane| volume(lane) > 0.0).count() > 1 {
                *lanes = lanes.iter().copied().max_by(|a, b| volume(a).total_cmp(&volume(b))).into_iter().collect();
                is_split = true;
            }
        }
        if !is_split {
            return Some((network, goods));
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::solver::enumeration::{instance_of, random_node, with_context};
    use crate::solver::subproblems::BoundMethod;

    /// Warehouses A and B can each pass 6 m³ to the store's 10, which go through C. B's lane costs 3 more than A's.
    fn cost_with(a: &Value, last: &Value) -> Option<f64> {
        let mut sites = vec![json!({"id": "A", "warehouse": a}), last.clone()];
        let mut lanes = vec![json!({"from": "A", "to": "C", "cost": 0})];
        if last.get("warehouse").is_some() {
            sites.push(json!({"id": "B", "warehouse": {"capacity": 0, "max_throughput": 6}}));
            lanes.push(json!({"from": "B", "to": "C", "cost": 3}));
        }
        let instance = instance_of(&json!({
            "format": 1, "periods": 1, "trucks": [{"id": "van", "capacity": 10, "cost_per_km": 0}],
            "sites": sites, "lanes": lanes, "stores": [{"id": "s", "demand": 10}],
            "site_limits": [{"mode": "operating", "min": sites.len()}],
            "routes": [{"id": "r", "site": "C", "stops": [{"store": "s", "km": 1}]}],
        }));
        with_context(&instance, BoundMethod::Auto, 8, |context| {
            random_node(context, &mut fastrand::Rng::with_seed(1)).map(|node| node.plans[0].0)
        })
    }

    #[test]
    fn overflow_is_paid_only_where_it_is_the_cheapest_way() {
        let limited = |overflow_cost: f64| json!({"capacity": 0, "max_throughput": 6, "overflow_cost": overflow_cost});
        let warehouse = json!({"id": "C", "warehouse": {"capacity": 0, "max_inbound_share": 0}});
        assert_eq!(cost_with(&limited(2.0), &warehouse), Some(4.0 * 2.0));
        assert_eq!(cost_with(&limited(1e15), &warehouse), Some(4.0 * 3.0));
        let dock = |section: Value| json!({"id": "C", "crossdock": section});
        let soft = dock(json!({"max_throughput": 9, "overflow_cost": 7}));
        assert_eq!(cost_with(&limited(2.0), &soft), Some(4.0 * 2.0 + 7.0));
        assert_eq!(cost_with(&limited(2.0), &dock(json!({"max_throughput": 9}))), None);
    }
}
