//! When plans are sought, and by which means: rounding, dives, and annealing where throughput is short.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::blend::{are_modes_whole, is_design, rounded_design};
use super::diving::{Diver, Found};
use super::memory::{Start, Trials};
use super::relaxation::Relaxation;
use crate::solver::bound::node::{NodeState, Turn, inherited};
use crate::solver::params::MASTER;
use crate::solver::primal::{LocalSearch, Sizing, Solution, move_modules};
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain};

/// Annealing takes so many sweeps at the root. Beside the tree it starts again at this node and at each power of two
/// after it, with so many moves for each node so far: about a tenth of the time.
const SWEEPS: usize = 30;
const FIRST_RESTART: u64 = 16;
const MOVES_PER_NODE: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct PlanSearch<'a> {
    pub context: &'a Context<'a>,
    /// The terms of the root, within which plans are sought.
    pub root: &'a Domain,
    pub local_search: Option<&'a LocalSearch<'a>>,
}

impl<'a> PlanSearch<'a> {
    fn diver(&self, node: &NodeState) -> Diver<'a> {
        Diver { context: self.context, root: self.root, best: node.best, lower: node.lower }
    }

    /// After the root's first LP, and again after its cuts.
    pub(super) fn at_root(&self, lp: &Relaxation, node: &mut NodeState, trials: &mut Trials, is_first: bool) {
        let context = self.context;
        if !context.options.heuristics || node.is_over() {
            return;
        }
        trials.is_throughput_short = lp.prices_throughput();
        let rounded = rounded_design(context, self.root, &lp.blend());
        if trials.is_throughput_short && !is_design(&lp.blend()) {
            let diver = self.diver(node);
            let plan = context.counters.heuristic_time.time(|| {
                let dived = if is_first { None } else { diver.dive(lp).0 };
                let (start, basis) = dived.map_or_else(
                    || (rounded, lp.basis()),
                    |(blend, basis)| (rounded_design(context, self.root, &blend), basis),
                );
                let seeds = [0, 1].map(|seed| 2 * seed + u64::from(is_first));
                diver.anneal(&start, &basis, SWEEPS * Sizing::sweep(context), &seeds)
            });
            return self.offer(node, plan);
        }
        let polished = self.local_search.and_then(|search| search.improve(&rounded));
        polished
            .map(|found| found.1)
            .iter()
            .chain([&rounded])
            .for_each(|design| self.try_design(lp, node, trials, design));
        self.dive_if_poor(lp, node, trials);
    }

    pub(super) fn at_node(&self, lp: &Relaxation, node: &mut NodeState, trials: &mut Trials) {
        if !self.context.options.heuristics || node.is_over() {
            return;
        }
        // Rounding overlooks throughput, so where that is short only the LP's own designs are tried.
        let blend = lp.blend();
        let is_due = trials.allowance > 0.0 || are_modes_whole(self.context.problem, &blend) || has_poor_plan(node);
        if is_design(&blend) || is_due && !lp.prices_throughput() {
            self.try_design(lp, node, trials, &rounded_design(self.context, self.root, &blend));
        }
        if trials.allowance > 0.0 {
            self.dive_if_poor(lp, node, trials);
        }
    }

    /// Anneals the best plan's design, if that is due.
    pub(super) fn beside_tree(&self, turn: Turn) -> Option<Solution> {
        let (context, start) = (self.context, inherited::<Start>(turn.start)?);
        (start.trials.is_throughput_short && turn.node >= FIRST_RESTART && turn.node.is_power_of_two()).then_some(())?;
        let diver = Diver { context, root: self.root, best: turn.cost, lower: turn.bound };
        let moves = (MOVES_PER_NODE * turn.node as usize).max(SWEEPS * Sizing::sweep(context));
        let design = turn.best.map(|best| best.design.clone()).or_else(|| Some(self.local_search?.fullest()?.1))?;
        context.counters.heuristic_time.time(|| diver.anneal(&design, &start.basis, moves, &[turn.node]))
    }

    fn dive_if_poor(&self, lp: &Relaxation, node: &mut NodeState, trials: &mut Trials) {
        if !has_poor_plan(node) || node.is_over() {
            return;
        }
        let (dived, iterations) = self.context.counters.heuristic_time.time(|| self.diver(node).dive(lp));
        trials.allowance -= iterations as f64;
        if let Some((blend, _)) = dived {
            self.try_design(lp, node, trials, &rounded_design(self.context, self.root, &blend));
        }
    }

    fn try_design(&self, lp: &Relaxation, node: &mut NodeState, trials: &mut Trials, design: &Design) {
        let digest = FxBuildHasher.hash_one(&**design);
        if trials.designs.contains(&digest) || node.is_over() {
            return;
        }
        trials.designs.push(digest);
        let (plan, iterations): Found<Solution> =
            self.context.counters.heuristic_time.time(|| self.diver(node).route(design, &lp.basis()));
        trials.allowance -= iterations as f64;
        self.offer(node, plan);
    }

    /// A plan that is nearly the best gets its modules moved, unless the node is done with anyway.
    pub(super) fn offer(&self, node: &mut NodeState, plan: Option<Solution>) {
        let Some(plan) = plan else { return };
        let is_needed = node.lower < self.context.cutoff(plan.cost.min(node.best));
        let is_promising = plan.cost < node.best * (1.0 + MASTER.module_gain);
        let moved = |plan| self.context.counters.heuristic_time.time(|| move_modules(self.context, self.root, plan));
        node.offer(Some(if is_needed && is_promising { moved(plan) } else { plan }));
    }
}

fn has_poor_plan(node: &NodeState) -> bool {
    node.best > node.lower * (1.0 + MASTER.poor_plan)
}
