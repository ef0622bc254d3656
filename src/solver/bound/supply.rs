//! Whether a node's stores can get their goods at all.
//!
//! A bound shows a shortage only once prices pass the best plan's cost, which takes long if few m³ are missing. This
//! flow has no costs. It has every arc that some plan of the node could use, and lets a store draw on several
//! warehouses, so each plan's goods are a flow in it: if there is none, there is no plan.

use std::collections::BTreeMap;

use crate::model::{Mode, SiteId, StoreId};
use crate::solver::algorithms::min_cost_flow::Network;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Domain, Grid, Problem};

/// A shortfall counts once it is this many times what rounding can leave.
const MARGIN: f64 = 1e3;

pub(super) fn lacks_goods(context: &Context, domain: &Domain) -> bool {
    let (problem, instance) = (context.problem, context.problem.instance);
    let mut network = Network::new();
    let nodes = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
        network.add_node(period, if period == 0 { problem.initial_stock(site) } else { 0.0 })
    });
    for (period, &purchases) in instance.purchases.iter().enumerate() {
        let supplier = network.add_node(period, purchases);
        let add = |arc: GoodsArc| {
            let (from, to, most) = match arc {
                GoodsArc::Receipt(site) => (supplier, nodes[site][period], problem.most_received(site, period)),
                GoodsArc::Stock(_) => return,
                // After the last period, stock goes to node 0.
                GoodsArc::Rent(site) => {
                    (nodes[site][period], *nodes[site].get(period + 1).unwrap_or(&0), f64::INFINITY)
                }
                GoodsArc::Transfer(lane) => {
                    let lane = &instance.lanes[lane as usize];
                    (nodes[lane.from][period], nodes[lane.to][period], f64::INFINITY)
                }
            };
            network.add_arc(from, to, 0.0, most);
        };
        GoodsArc::each(problem, period, |site, period| domain.may_store(site, period), add);
    }
    for ((block, warehouses), stores) in stores_by_warehouses(problem, domain) {
        for period in instance.block(block) {
            let node = network
                .add_node(period, -stores.iter().map(|&store| instance.stores[store].demand[period]).sum::<f64>());
            for &site in warehouses.iter().filter(|&&site| domain.may_store(site, period)) {
                network.add_arc(nodes[site][period], node, 0.0, f64::INFINITY);
            }
        }
    }
    network.solve_until(context.stop).is_some_and(|flow| flow.shortfall > MARGIN * problem.noise)
}

/// The stores of each block, grouped by the warehouses that their goods could leave, straight or through a cross-dock.
fn stores_by_warehouses(problem: &Problem, domain: &Domain) -> BTreeMap<(usize, Vec<SiteId>), Vec<StoreId>> {
    let mut groups: BTreeMap<_, Vec<StoreId>> = BTreeMap::new();
    for (subproblem, depot_bits) in problem.catalog.subproblems.iter().zip(&problem.layout.depot_bits) {
        let mut warehouses = vec![Vec::new(); subproblem.stores.len()];
        let depots = subproblem.depots.iter().zip(depot_bits);
        for (depot, bits) in
            depots.filter(|(depot, _)| domain.block_modes[depot.site][subproblem.block].has(depot.mode))
        {
            let feeders =
                domain.feed_lanes(problem, depot.site, subproblem.block).map(|lane| problem.instance.lanes[lane].from);
            let own: Vec<SiteId> = if depot.mode == Mode::Warehouse { vec![depot.site] } else { feeders.collect() };
            for (&row, _) in depot.runs.rows.iter().zip(bits).filter(|(_, bit)| domain.terms[**bit as usize]) {
                warehouses[row as usize].extend(&own);
            }
        }
        for (&store, mut own) in subproblem.stores.iter().zip(warehouses) {
            own.sort_unstable();
            own.dedup();
            groups.entry((subproblem.block, own)).or_default().push(store);
        }
    }
    groups
}
