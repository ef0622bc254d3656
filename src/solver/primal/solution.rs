//! Completes a design and its routings into a whole plan, by choosing feeders and the cheapest flow of goods.

use std::sync::Arc;

use crate::model::{Mode, SiteId};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::{GoodsNetwork, Loads};
use crate::solver::subproblems::routing::Routing;
use crate::solver::terms::{Design, Domain, Grid, Problem, obeys_rules};

/// A feasible plan, in the search's own terms.
pub(crate) struct Solution {
    pub cost: f64,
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

/// The loads of a design, before any delivery.
pub(crate) fn design_loads(problem: &Problem, design: &Design) -> Loads {
    let mut loads = Loads::zero(problem);
    for (site, timeline) in design.entries() {
        for period in timeline.periods(problem.instance, Mode::Warehouse) {
            loads.warehouse[site][period] = 1.0;
            loads.space[site][period] = timeline.space(problem.instance, site, period);
            loads.throughput[site][period] = timeline.throughput(problem.instance, site, period);
        }
    }
    loads
}

/// Returns `None` if a limit is broken, the goods cannot flow or the search stops. Where the domain leaves one feeder for each block, the flow is the
/// cheapest and `None` is a proof; otherwise each block takes the feeder that would send the most.
pub(crate) fn complete(
    context: &Context,
    domain: &Domain,
    design: &Design,
    routings: &[Arc<Routing>],
) -> Option<Solution> {
    let problem = context.problem;
    let (instance, blocks) = (problem.instance, problem.instance.block_count());
    let mut loads = design_loads(problem, design);
    for (subproblem, routing) in routings.iter().enumerate() {
        for (row, &(depot, _)) in routing.served.iter().enumerate() {
            loads.deliver(problem, subproblem, row, depot as usize, 1.0);
        }
    }
    let docked = &loads.delivered[Mode::Crossdock as usize];
    let is_overloaded = |site: SiteId| {
        let most = problem.base_throughput(site, Mode::Crossdock) + problem.noise;
        docked[site].iter().any(|&volume| volume > most)
    };
    if !obeys_rules(problem, design) || instance.sites.ids().any(is_overloaded) {
        return None;
    }
    let mut feeders = Grid::from_fn(instance.sites.len(), blocks, |site, block| -> Vec<usize> {
        let can_send = |&lane: &usize| {
            let operates = &loads.warehouse[instance.lanes[lane].from];
            instance.block(block).all(|period| docked[site][period] == 0.0 || operates[period] > 0.0)
        };
        domain.feed_lanes(problem, site, block).filter(can_send).collect()
    });
    let (goods, flow) = loop {
        let goods =
            GoodsNetwork::new(problem, &loads, |lane, block| feeders[instance.lanes[lane].to][block].contains(&lane));
        let flow = goods.network.solve_until(context.stop)?;
        if flow.shortfall > problem.noise {
            return None;
        }
        let fed = goods.fed(problem, &flow.volumes);
        let mut is_split = false;
        for (at, lanes) in feeders.cells_mut().iter_mut().enumerate() {
            let volume = |lane: &usize| fed[lane * blocks + at % blocks];
            if lanes.iter().filter(|lane| volume(lane) > 0.0).count() > 1 {
                *lanes = lanes.iter().copied().max_by(|a, b| volume(a).total_cmp(&volume(b))).into_iter().collect();
                is_split = true;
            }
        }
        if !is_split {
            break (goods, flow);
        }
    };
    let fees =
        instance.sites.ids().flat_map(|site| [(site, Mode::Warehouse), (site, Mode::Crossdock)]).map(|(site, mode)| {
            let delivered = loads.delivered[mode as usize][site].iter().zip(&instance.discount);
            problem.delivery_fee(site, mode) * delivered.map(|(volume, weight)| volume * weight).sum::<f64>()
        });
    let sites: f64 = design.entries().map(|(site, timeline)| timeline.cost(instance, site)).chain(fees).sum();
    let trips: f64 = routings.iter().map(|routing| routing.trips).sum();
    let shipments = goods.shipments.iter().map(|shipment| (shipment.lane, shipment.period, flow.volumes[shipment.arc]));
    Some(Solution {
        cost: sites + trips + goods.network.cost(&flow) + problem.stock_cost,
        design: design.clone(),
        routings: routings.to_vec(),
        received: Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            goods.receipt_arcs[site][period].map_or(0.0, |arc| flow.volumes[arc])
        }),
        space_prices: goods.savings(problem, &flow, &goods.space_arcs),
        shipments: shipments.filter(|shipment| shipment.2 > 0.0).collect(),
    })
}
