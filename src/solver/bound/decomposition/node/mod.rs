//! Bounds one node: the order in which multipliers, prices, tables and fixing get their turns.

mod ascent;
mod column_generation;
mod fixing;
mod plans;
mod tables;

use std::sync::Arc;

use super::price_lp::PriceLp;
use super::relaxation::{Duals, Memory, Relaxation};
use crate::solver::bound::node::{NodeBound, NodeState, Open, WarmStart, inherited};
use crate::solver::params::DECOMPOSITION;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Domain, Terms};

/// The Lagrangian decomposition.
pub(crate) struct Decomposition<'a>(pub &'a Context<'a>);

impl NodeBound for Decomposition<'_> {
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let mut work = Work { context: self.0, node, memory: Memory::default() };
        work.run(domain, inherited(start))
    }
}

struct Work<'a, 'b, 'c> {
    context: &'a Context<'a>,
    node: &'b mut NodeState<'c>,
    memory: Memory,
}

impl<'a> Work<'a, '_, '_> {
    /// The distance from the bound to the best plan, or a guess at it.
    fn gap(&self) -> f64 {
        (self.node.best - self.node.lower).min(0.2 * self.context.scales.total)
    }

    fn limits(&self, relaxation: &Relaxation) -> Limits {
        let most_nodes = if relaxation.domain.are_modes_decided() { 200 } else { 4 };
        Limits {
            tolerance: 0.1 * self.context.options.gap * self.node.lower.max(0.0) / self.context.scales.total,
            most_nodes,
            is_hasty: false,
        }
    }

    fn run(&mut self, domain: Arc<Domain>, inherited: Option<&Duals>) -> Option<Open> {
        let (context, options) = (self.context, self.context.options);
        let first = || Relaxation::first_duals(context, Arc::clone(&domain));
        let duals = inherited.map_or_else(first, Duals::clone);
        self.memory = duals.memory;
        let had_price_lp = duals.subproblems.iter().any(|subproblem| !subproblem.pool.is_empty());
        let mut relaxation = self.relax(domain, duals)?;

        // In a small network, steps on the stores' multipliers are cheap enough to take at every node.
        let was_settled = std::mem::take(&mut self.memory.is_settled) && !PriceLp::could_suit(&relaxation);
        if !was_settled {
            self.evaluate(&mut relaxation);
            if inherited.is_none() {
                self.improve_root(&mut relaxation);
            } else if !had_price_lp {
                self.improve(&mut relaxation, if self.node.is_probe { 1 } else { DECOMPOSITION.node_rounds }, 1.0, 0.1);
            }
            relaxation = self.fix(relaxation)?;
        }
        if options.exact_routes && PriceLp::suits(&relaxation) && self.solve_price_lp(&mut relaxation).is_some() {
            self.round_price_lp(&relaxation);
            return self.conclude(relaxation, None);
        }
        let before = self.node.lower;
        let wants_tables = options.exact_routes && !self.node.is_over() && (was_settled || !self.node.is_probe);
        self.memory.is_settled = wants_tables && self.improve_tables(&mut relaxation);
        if !self.memory.is_settled {
            self.look_for_plan(&mut relaxation);
            return self.conclude(relaxation, None);
        }
        let has_stalled = was_settled && self.node.lower - before < DECOMPOSITION.stall * self.gap();
        self.memory.stalls = if has_stalled { self.memory.stalls + 1 } else { 0 };
        let narrowed = self.narrow(&mut relaxation);
        self.conclude(relaxation, narrowed)
    }

    /// What is left of the node: the relaxation's terms, or the `narrowed` ones.
    fn conclude(&mut self, relaxation: Relaxation, narrowed: Option<Terms>) -> Option<Open> {
        if self.node.is_pruned() {
            return None;
        }
        let (problem, mut duals) = (self.context.problem, relaxation.duals());
        duals.memory = self.memory;
        let narrow = |terms: Terms| Arc::new(Domain::new(problem, terms));
        let domain = narrowed.map_or_else(|| Arc::clone(&relaxation.domain), narrow);
        let weights = relaxation.weights(&domain);
        Some(Open { domain, start: Arc::new(duals), weights, pooled: Some(relaxation.sites.pooled) })
    }

    /// Sets up the relaxation, or settles the node if there is nothing to relax.
    fn relax(&mut self, domain: Arc<Domain>, duals: Duals) -> Option<Relaxation<'a>> {
        let problem = self.context.problem;
        let relaxation = Relaxation::new(self.context, domain, duals);
        if relaxation.subproblems.iter().any(|subproblem| subproblem.strands_a_store()) {
            self.node.raise(f64::INFINITY);
            return None;
        }
        if !relaxation.domain.has_open_disjunction(problem) {
            self.node.settle_leaf(&relaxation.domain);
            return None;
        }
        Some(relaxation)
    }

    fn evaluate(&mut self, relaxation: &mut Relaxation) {
        self.node.raise(relaxation.evaluate());
        self.node.raise(relaxation.charge_for_closing());
    }
}
