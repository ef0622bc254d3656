//! From the master LP's prices to a plan.

use super::duals::Row;
use super::relaxation::Relaxation;
use crate::model::Mode;
use crate::solver::primal::{Capacities, RoutedSubproblem, Solution, finish};
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Design, Grid};

/// A smaller transfer than this share of a typical volume is only what a first-order method leaves over.
const LEAST_TRANSFER: f64 = 1e-3;

impl Relaxation<'_> {
    /// Completes routings at these prices to a plan. The design must have the node's modes.
    pub(super) fn plan(&self, design: &Design, subproblems: &[RoutedSubproblem], rounds: usize) -> Option<Solution> {
        let (context, problem, instance) = (self.model.context, self.model.problem, self.model.problem.instance);
        let mut sent = Grid::filled(instance.sites.len(), instance.periods, 0.0);
        for column in &self.columns.arcs {
            if let GoodsArc::Transfer(lane) = column.arc {
                sent[instance.lanes[lane as usize].from][column.period as usize] += column.value;
            }
        }
        let weights = self.weights(&self.model.domain);
        let feeders = Grid::from_fn(instance.sites.len(), instance.block_count(), |site, block| {
            let term = weights.heaviest(problem.layout.bits(problem.layout.feeds[site].clone().nth(block)?));
            Some(instance.lanes[problem.layout.lanes_into[site][term]].from)
        });
        let rebates = [Mode::Warehouse, Mode::Crossdock].map(|mode| {
            Grid::from_fn(instance.sites.len(), instance.periods, |site, period| match mode {
                // What a warehouse does not deliver, it can send on.
                Mode::Warehouse if sent[site][period] > LEAST_TRANSFER * context.scales.volume => 0.0,
                Mode::Warehouse => self.duals[Row::Throughput(site, period)],
                _ => self.duals[Row::DockThroughput(site, period)],
            })
        });
        let capacities =
            Capacities { rebates, ..Capacities::new(context, design, feeders, |site, period| sent[site][period]) };
        finish(context, &self.model.domain, design, subproblems, &capacities, rounds)
    }
}
