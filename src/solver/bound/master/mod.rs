//! The bound for networks in which many sites compete: a master LP over time lines, runs and goods.
//!
//! ```text
//! min  Σ cost·λ (time lines) + Σ cost·x (runs) + Σ cost·f (receipts, stock, transfers)
//!      Σ λ = 1 for each site,    Σ x = 1 for each store and block,    the balances of the goods,
//!      receipts, arrivals, stock, rent and throughput ≤ what the site's time lines provide,
//!      a store's share from warehouse a, straight or through any cross-dock ≤ the weight of a as a warehouse,
//!      its share through cross-dock b fed by a ≤ the weight of a as b's feeder,    Σ feeders ≤ the weight of b,
//!      the site limits, and rounding cuts on the network's space, throughput and shares, and on each site's throughput.
//! ```
//!
//! Columns are generated as they pay. The LP only proposes duals: each bound is the Lagrangian at them.

mod builder;
mod columns;
mod covers;
mod cuts;
mod duals;
mod lagrangian;
mod model;
mod part;
mod plans;
mod relaxation;
mod restricted;
mod run_pricing;
#[cfg(test)]
mod tests;
mod weights;

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::node::{Inheritance, LpStatus, NodeBound, NodeState, Open, WarmStart, inherited};
use super::supply::lacks_goods;
use crate::solver::params::MASTER;
use crate::solver::primal::{LocalSearch, Solution, move_modules};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Design, Domain};
use model::Model;
use relaxation::{Basis, Relaxation};

pub(super) struct Master<'a> {
    pub context: &'a Context<'a>,
    /// The terms of the root, within which plans are sought.
    pub root: &'a Domain,
    pub local_search: Option<&'a LocalSearch<'a>>,
}

/// What a node hands down to its children.
struct Start {
    basis: Basis,
    dives: Dives,
    /// How many of its ancestors had their modes decided, itself included.
    settled: u32,
}

/// The search for plans on the path to a node.
#[derive(Clone, Default)]
struct Dives {
    /// Digests of the designs that have been tried.
    tried: Vec<u64>,
    /// The iterations that may still be spent on designs that are far from the LP's solution.
    allowance: f64,
}

impl Inheritance for Start {
    fn bytes(&self) -> usize {
        self.basis.bytes()
    }
}

impl NodeBound for Master<'_> {
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let (context, options) = (self.context, self.context.options);
        let inherited = inherited::<Start>(start);
        let mut dives = inherited.map_or_else(Dives::default, |own| own.dives.clone());
        let mut settled = inherited.map_or(0, |own| own.settled);
        let mut relaxation = match inherited {
            Some(Start { basis, .. }) => Relaxation::new(context, domain, basis),
            None => Relaxation::new(context, Arc::clone(&domain), &Basis::first(context, &domain)),
        };
        let effort = match inherited {
            _ if node.is_probe => {
                Effort { iterations: MASTER.probe_iterations, slack: 0.0, cut_rounds: 0, is_root: false }
            }
            Some(_) => Effort {
                iterations: MASTER.node_iterations,
                slack: MASTER.node_slack,
                cut_rounds: MASTER.node_cut_rounds,
                is_root: false,
            },
            None => Effort {
                iterations: MASTER.root_iterations,
                slack: MASTER.root_slack,
                cut_rounds: MASTER.root_cut_rounds,
                is_root: true,
            },
        };
        let seeks_plans = options.heuristics && !node.is_probe;
        if inherited.is_none() && seeks_plans {
            converge(&mut relaxation, node, Effort { slack: MASTER.node_slack, cut_rounds: 0, ..effort });
            self.round(&relaxation, node, true, &mut dives);
        }
        converge(&mut relaxation, node, effort);
        let mut domain = Arc::clone(&relaxation.model.domain);
        if let Some(terms) = relaxation.fix_sites(node) {
            domain = Arc::new(Domain::new(context.problem, terms));
        }
        if node.is_pruned() {
            return None;
        }
        dives.allowance += MASTER.dive_share * relaxation.iterations as f64;
        let may_dive = inherited.is_none() || dives.allowance > 0.0;
        if domain.are_modes_decided() && !node.is_probe {
            if !Arc::ptr_eq(&domain, &relaxation.model.domain) {
                relaxation = Relaxation::new(context, Arc::clone(&domain), &relaxation.basis());
                converge(&mut relaxation, node, effort);
            }
            let is_due = settled.is_multiple_of(MASTER.repair_interval) || !context.problem.limits_throughput();
            self.settle_routes(&mut relaxation, node, seeks_plans && is_due);
            settled += 1;
        } else if seeks_plans && (may_dive || relaxation.are_modes_whole() || has_poor_plan(node)) {
            self.round(&relaxation, node, inherited.is_none(), &mut dives);
        }
        let start = Arc::new(Start { basis: relaxation.basis(), dives, settled });
        (!node.is_pruned()).then(|| Open { weights: relaxation.weights(&domain), domain, start, pooled: None })
    }
}

fn has_poor_plan(node: &NodeState) -> bool {
    node.best > node.lower * (1.0 + MASTER.poor_plan)
}

#[derive(Clone, Copy)]
struct Effort {
    iterations: usize,
    /// The work ends once the bound is within this share of the distance from the LP's optimum to the cutoff.
    slack: f64,
    cut_rounds: usize,
    is_root: bool,
}

/// Moves the duals until the node is pruned, or it is clear that it will not be and the bound is near the LP's.
fn converge(relaxation: &mut Relaxation, node: &mut NodeState, effort: Effort) {
    let (last, mut cut_rounds) = (relaxation.iterations + effort.iterations, 0..effort.cut_rounds);
    node.raise(relaxation.evaluation.bound);
    let floor = MASTER.gap_floor * (node.cutoff() - node.lower);
    let floor = if effort.is_root || node.best.is_infinite() { 0.0 } else { floor };
    let mut may_be_short = true;
    node.lp = Some(LpStatus::Unfinished);
    while !node.is_over() && relaxation.iterations < last {
        relaxation.advance();
        let estimate = relaxation.estimate;
        node.raise(relaxation.evaluation.bound);
        node.estimate = estimate;
        node.report();
        if relaxation.is_drifting && !node.is_pruned() {
            let Model { context, domain, .. } = &relaxation.model;
            if context.options.propagation && std::mem::take(&mut may_be_short) && lacks_goods(context, domain) {
                node.raise(f64::INFINITY);
                node.lp = Some(LpStatus::Infeasible);
            }
            continue;
        }
        let to_cutoff = if node.best.is_finite() { node.cutoff() - estimate } else { f64::INFINITY };
        let at_stake = to_cutoff.min(MASTER.most_at_stake * estimate.abs());
        let allowed = (effort.slack * at_stake).max(floor.min(effort.slack * MASTER.most_at_stake * estimate.abs()));
        let allowed = allowed.max(1e-12 * estimate.abs());
        let patience = if effort.is_root { MASTER.root_patience } else { MASTER.node_patience };
        let eases = relaxation.model.context.is_large && to_cutoff > 0.0;
        let easing = if eases { (1.0 + relaxation.iterations as f64 / patience).min(MASTER.most_easing) } else { 1.0 };
        let is_close = relaxation.error() <= easing * allowed;
        if is_close && relaxation.iterations + MASTER.cut_iterations <= last && !cut_rounds.is_empty() {
            let has_added = relaxation.add_cuts(MASTER.cut_worth * allowed / effort.slack);
            cut_rounds.start = if has_added { cut_rounds.start + 1 } else { cut_rounds.end };
            if has_added {
                continue;
            }
        }
        if is_close {
            node.lp = Some(LpStatus::Converged);
            return;
        }
    }
}

impl Master<'_> {
    fn limits(&self, node: &NodeState, most_nodes: usize) -> Limits {
        let tolerance = 0.1 * self.context.options.gap * node.lower.max(0.0) / self.context.scales.total;
        Limits { tolerance, most_nodes, is_hasty: false }
    }

    /// For a node whose modes are decided: whole routings raise its bound, and make a plan.
    fn settle_routes(&self, relaxation: &mut Relaxation, node: &mut NodeState, seeks_plan: bool) {
        let options = self.context.options;
        if node.is_over() || !(options.exact_routes || seeks_plan) {
            return;
        }
        let subproblems =
            relaxation.route(self.limits(node, if options.exact_routes { MASTER.route_nodes } else { 0 }));
        if options.exact_routes {
            node.raise(relaxation.bound_with(&subproblems));
        }
        if seeks_plan && node.lower < node.best {
            self.context.counters.heuristic_time.time(|| {
                let design = relaxation.rounded_design(self.root, 1.0);
                match relaxation.model.cuts().iter().any(|cut| cut.cover.is_some()) {
                    true => _ = self.dive(relaxation, node, Arc::clone(&relaxation.model.domain), &design),
                    false => node.offer(relaxation.plan(&design, &subproblems)),
                }
            });
        }
        // The links' duals suit fractions of runs. With whole runs, each store's cheapest feeder can prove more.
        if options.exact_routes
            && !self.context.is_large
            && !node.is_over()
            && relaxation.duals.links.iter().any(|own| !own.is_empty())
        {
            let links = std::mem::replace(&mut relaxation.duals.links, vec![Vec::new(); subproblems.len()]);
            let subproblems = relaxation.route(self.limits(node, MASTER.route_nodes));
            node.raise(relaxation.bound_with(&subproblems));
            relaxation.duals.links = links;
        }
    }

    /// Tries the design that the LP's solution rounds to, and with `polishes` the local optimum below it.
    fn round(&self, relaxation: &Relaxation, node: &mut NodeState, polishes: bool, dives: &mut Dives) {
        if node.is_over() {
            return;
        }
        let rounded = relaxation.rounded_design(self.root, 1.0);
        let polished = self.local_search.filter(|_| polishes).and_then(|search| search.improve(&rounded));
        let mut try_design = |design: Design, node: &mut NodeState| {
            let digest = FxBuildHasher.hash_one(&*design);
            if !dives.tried.contains(&digest) && !node.is_over() {
                dives.tried.push(digest);
                let Some(domain) = self.root.with_design(self.context.problem, &design) else { return };
                dives.allowance -= self
                    .context
                    .counters
                    .heuristic_time
                    .time(|| self.dive(relaxation, node, Arc::new(domain), &design))
                    as f64;
            }
        };
        polished.map(|found| found.1).into_iter().chain([rounded]).for_each(|design| try_design(design, node));
        if has_poor_plan(node) {
            try_design(relaxation.rounded_design(self.root, MASTER.sliver), node);
        }
    }

    /// A plan that is nearly the best gets its modules moved, unless the node is done with anyway.
    fn offer(&self, node: &mut NodeState, plan: Option<Solution>) {
        let Some(plan) = plan else { return };
        let is_needed = node.lower < self.context.cutoff(plan.cost.min(node.best));
        let is_promising = plan.cost < node.best * (1.0 + MASTER.module_gain);
        node.offer(Some(if is_needed && is_promising { move_modules(self.context, self.root, plan) } else { plan }));
    }

    /// Solves the LP of a domain with a design's modes, and routes the design at its prices. Returns the iterations that it took.
    fn dive(&self, relaxation: &Relaxation, node: &mut NodeState, domain: Arc<Domain>, design: &Design) -> usize {
        let mut fixed = Relaxation::new(self.context, domain, &relaxation.basis().without_covers());
        let mut may_be_short = true;
        self.context.counters.dives.add(1);
        while fixed.iterations < MASTER.node_iterations && !(self.context.stop)() {
            fixed.advance();
            let (bound, estimate) = (fixed.evaluation.bound, fixed.estimate);
            let is_short = fixed.is_drifting
                && std::mem::take(&mut may_be_short)
                && lacks_goods(self.context, &fixed.model.domain);
            if is_short || bound >= node.best.min(self.context.problem.ceiling) {
                return fixed.iterations;
            }
            if fixed.error() <= MASTER.dive_tolerance * estimate.abs() {
                break;
            }
        }
        let plan = fixed.plan(design, &fixed.route(self.limits(node, 0)));
        self.offer(node, plan);
        fixed.iterations
    }
}
