//! Whether a node's stores can get their goods at all.
//!
//! The bound shows a shortage only once prices pass the dearest plan's cost, which takes long if costs differ by many
//! powers of ten. This flow has no costs. It has every arc that some plan of the node could use, and lets a store draw
//! on several sites, so each plan's goods are a flow in it: if there is none, there is no plan.

use super::relaxation::Relaxation;
use crate::solvers::min_cost_flow::Network;
use crate::terms::Grid;

/// A shortfall counts once it is this many times what rounding can leave.
const MARGIN: f64 = 1e3;

impl Relaxation<'_> {
    pub(super) fn lacks_goods(&self) -> bool {
        let (problem, instance, domain) = (self.context.problem, self.context.problem.instance, &self.domain);
        let mut network = Network { supplies: vec![0.0], arcs: Vec::new() };
        let nodes = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let warehouse = instance.sites[site].warehouse.as_ref().filter(|_| period == 0);
            network.add_node(warehouse.map_or(0.0, |own| own.initial_stock))
        });
        for (period, &purchases) in instance.purchases.iter().enumerate() {
            let supplier = network.add_node(purchases);
            for (site, own) in instance.sites.entries().filter(|&(site, _)| domain.may_store(site, period)) {
                let share = own.warehouse.as_ref().map_or(0.0, |own| own.max_inbound_share);
                network.add_arc(supplier, nodes[site][period], 0.0, share * purchases);
                let next = nodes[site].get(period + 1).copied().unwrap_or(0);
                network.add_arc(nodes[site][period], next, 0.0, f64::INFINITY);
            }
            for lane in instance.lanes.iter() {
                if period == 0 || domain.may_store(lane.from, period - 1) || domain.may_store(lane.from, period) {
                    network.add_arc(nodes[lane.from][period], nodes[lane.to][period], 0.0, f64::INFINITY);
                }
            }
        }
        for side in &self.sheets {
            for period in instance.block(side.sheet.block) {
                let demands = side.sheet.stores.iter().map(|&store| instance.stores[store].demand[period]);
                let stores: Vec<usize> = demands.map(|demand| network.add_node(-demand)).collect();
                for source in &side.sources {
                    let slots = source.runs.rows.iter().zip(&*source.prices).filter(|(_, price)| price.is_finite());
                    for (&row, _) in slots {
                        network.add_arc(nodes[source.offer.site][period], stores[row as usize], 0.0, f64::INFINITY);
                    }
                }
            }
        }
        network.solve().shortfall > MARGIN * problem.noise
    }
}
