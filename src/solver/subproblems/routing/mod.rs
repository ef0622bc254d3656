//! The routing subproblem: one subproblem's cheapest runs, given what each store's goods cost at each site.
//!
//! It is a set partitioning: min Σ (trips + goods) of the chosen runs, with each store in exactly one.

mod on_demand;
mod pricer;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use pricer::RunPricer;

use super::Context;
use crate::solver::algorithms::partition::{self, Columns, Task};
use crate::solver::algorithms::rounding;
use crate::solver::presolve::{RunKey, RunList};
use crate::solver::terms::Domain;

/// The runs of one subproblem.
#[derive(Clone, Default)]
pub(crate) struct Routing {
    /// Each run, with its depot.
    pub runs: Vec<(usize, RunKey)>,
    /// For each row, the depot and slot that serve it.
    pub served: Vec<(u32, u32)>,
    /// The discounted cost of the trips and freight rates.
    pub trips: f64,
}

/// How hard a solve tries.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The gap that may stay, for each unit of the stores' scales.
    pub tolerance: f64,
    /// See [`Task::most_nodes`].
    pub most_nodes: usize,
    /// See [`Task::is_hasty`].
    pub is_hasty: bool,
}

impl Limits {
    pub(crate) const EXACT: Self = Self { tolerance: 0.0, most_nodes: usize::MAX, is_hasty: false };
}

/// A depot that may be used.
#[derive(Clone)]
pub(crate) struct Supplier {
    pub depot: usize,
    /// The depot's runs, and any that have been generated since.
    pub runs: Arc<RunList>,
    /// For each slot, the price of the store's goods here; ∞ if it may not be served from here.
    pub prices: Arc<[f64]>,
}

pub(crate) struct PricedSubproblem<'a> {
    pub context: &'a Context<'a>,
    pub subproblem: usize,
    /// In the order of their depots.
    pub suppliers: Vec<Supplier>,
}

impl Supplier {
    /// What each slot's store pays a run, over the price of its goods.
    pub(crate) fn earnings(&self, duals: &[f64]) -> Vec<f64> {
        self.runs.rows.iter().zip(&*self.prices).map(|(&row, price)| duals[row as usize] - price).collect()
    }
}

impl<'a> PricedSubproblem<'a> {
    /// With each store's site decided. Goods are free, as prices would add the same to every routing.
    pub(crate) fn at_leaf(context: &'a Context<'a>, domain: &Domain, subproblem: usize) -> Self {
        let (own, depot_bits) =
            (&context.problem.catalog.subproblems[subproblem], &context.problem.layout.depot_bits[subproblem]);
        let open = own.depots.iter().enumerate();
        let open = open.filter(|(_, depot)| domain.block_modes[depot.site][own.block].has(depot.mode));
        let price = |&bit: &u32| if domain.terms[bit as usize] { 0.0 } else { f64::INFINITY };
        let suppliers = open.map(|(at, depot)| Supplier {
            depot: at,
            runs: Arc::clone(&depot.runs),
            prices: depot_bits[at].iter().map(price).collect(),
        });
        Self { context, subproblem, suppliers: suppliers.collect() }
    }

    fn scales(&self) -> &'a [f64] {
        &self.context.scales.stores[self.subproblem]
    }

    /// Duals to start from: each store's share of its cheapest run.
    pub(crate) fn first_duals(&self) -> Vec<f64> {
        let mut lowest = vec![f64::INFINITY; self.scales().len()];
        for Supplier { runs, prices, .. } in &self.suppliers {
            for ((&row, share), price) in runs.rows.iter().zip(runs.cheapest_shares()).zip(&**prices) {
                lowest[row as usize] = lowest[row as usize].min(share + price);
            }
        }
        lowest.into_iter().map(|dual| if dual.is_finite() { dual } else { 0.0 }).collect()
    }

    /// A routing's cost with its goods.
    pub(crate) fn cost(&self, routing: &Routing) -> f64 {
        let price = |&(depot, slot): &(u32, u32)| {
            self.suppliers[self.suppliers.partition_point(|own| own.depot < depot as usize)].prices[slot as usize]
        };
        routing.trips + routing.served.iter().map(price).sum::<f64>()
    }

    /// A bound on all routings with their goods, and the best one found. `duals` starts as a guess and ends improved.
    pub(crate) fn solve(&mut self, duals: &mut [f64], limits: Limits) -> (f64, Option<Routing>) {
        if (self.context.stop)() {
            return (f64::NEG_INFINITY, None);
        }
        let depots = &self.context.problem.catalog.subproblems[self.subproblem].depots;
        let (lower, routing) = match self.suppliers.iter().all(|own| depots[own.depot].long_routes.is_empty()) {
            true => self.partition(&self.suppliers, duals, limits),
            false => {
                let solved = on_demand::solve(self, duals, limits, on_demand::LISTING);
                duals.copy_from_slice(&solved.duals);
                self.suppliers = solved.suppliers;
                (solved.lower, solved.routing)
            }
        };
        // Only negative prices can cancel in a routing's cost, so they and the cost bound the sizes of its terms.
        let mut rebates = vec![0.0_f64; duals.len()];
        for Supplier { runs, prices, .. } in &self.suppliers {
            runs.rows
                .iter()
                .zip(&**prices)
                .for_each(|(&row, price)| rebates[row as usize] = rebates[row as usize].max(-price));
        }
        let size = lower.abs().min(f64::MAX) + 2.0 * rebates.iter().sum::<f64>();
        (lower - self.rounding(size), routing)
    }

    /// How far a sum over the rows and runs may be off, if its terms' sizes add up to `size`.
    fn rounding(&self, size: f64) -> f64 {
        self.context.problem.catalog.cost_rounding * size + rounding(self.scales().len() + self.suppliers.len(), size)
    }

    /// The best routing with these suppliers' runs, and a bound on all routings with them.
    fn partition(&self, suppliers: &[Supplier], duals: &mut [f64], limits: Limits) -> (f64, Option<Routing>) {
        let (columns, origins) = columns(duals.len(), suppliers);
        let task = Task {
            scales: self.scales(),
            tolerance: limits.tolerance * self.scales().iter().sum::<f64>(),
            most_nodes: limits.most_nodes,
            is_hasty: limits.is_hasty,
            watch: self.context.watch(),
        };
        let partition = partition::solve(&columns, duals, &task);
        let mut routing = Routing { served: vec![(0, 0); duals.len()], ..Routing::default() };
        for (supplier, anchor, run) in partition.chosen.iter().map(|&tag| origins[tag as usize]) {
            let (Supplier { depot, runs, .. }, run) = (&suppliers[supplier as usize], run as usize);
            routing.runs.push((*depot, runs.keys[run]));
            routing.trips += runs.costs[run];
            for &slot in runs.others(run).iter().chain([&anchor]) {
                routing.served[runs.rows[slot as usize] as usize] = (*depot as u32, slot);
            }
        }
        (partition.lower, partition.upper.is_finite().then_some(routing))
    }
}

/// The suppliers' runs as columns, and for each its supplier, anchor and run.
fn columns(row_count: usize, suppliers: &[Supplier]) -> (Columns, Vec<(u32, u32, u32)>) {
    let expected = suppliers.iter().map(|supplier| supplier.runs.len()).sum();
    let (mut columns, mut origins) = (Columns::new(row_count, expected), Vec::with_capacity(expected));
    let mut next_slots = vec![0; suppliers.len()];
    for row in 0..row_count as u32 {
        for (at, (Supplier { runs, prices, .. }, anchor)) in suppliers.iter().zip(&mut next_slots).enumerate() {
            if runs.rows.get(*anchor) != Some(&row) {
                continue;
            }
            for run in runs.anchored_at(*anchor) {
                let others = runs.others(run).iter().map(|&slot| slot as usize);
                let cost = others.clone().fold(runs.costs[run] + prices[*anchor], |cost, slot| cost + prices[slot]);
                if cost.is_finite() {
                    let rows = [row].into_iter().chain(others.map(|slot| runs.rows[slot]));
                    columns.push(cost, origins.len() as u32, rows);
                    origins.push((at as u32, *anchor as u32, run as u32));
                }
            }
            *anchor += 1;
        }
    }
    (columns, origins)
}
