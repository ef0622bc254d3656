//! The order in which a node's LP, the stages of its bound and the search for plans get their turns.

use std::sync::Arc;

use super::blend::rounded_design;
use super::diving::{ROUNDS, routing_limits};
use super::exact_routes;
use super::memory::{Start, Trials};
use super::plan_search::PlanSearch;
use super::relaxation::{Basis, Relaxation};
use crate::model::SiteId;
use crate::solver::bound::node::{LpStatus, NodeBound, NodeState, Open, Turn, WarmStart, inherited};
use crate::solver::bound::supply::lacks_goods;
use crate::solver::bound::thin_lp;
use crate::solver::params::MASTER;
use crate::solver::primal::{LocalSearch, Solution};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::design_cut::{DesignCut, SiteSolvers};
use crate::solver::terms::{Domain, Timeline};

pub(in crate::solver::bound) struct Master<'a> {
    pub context: &'a Context<'a>,
    /// The terms of the root, within which plans are sought.
    pub root: &'a Domain,
    pub local_search: Option<&'a LocalSearch<'a>>,
}

#[derive(Clone, Copy)]
struct Effort {
    iterations: usize,
    /// The work ends once the bound is within this share of the distance from the LP's optimum to the cutoff.
    slack: f64,
    cut_rounds: usize,
}

/// The work on one node.
struct Visit<'a, 'b, 'c> {
    plans: PlanSearch<'a>,
    node: &'b mut NodeState<'c>,
    is_root: bool,
    lp: Relaxation<'a>,
    /// The terms that are left after fixing. The LP may still have more.
    domain: Arc<Domain>,
    cuts: Vec<Arc<DesignCut>>,
    trials: Trials,
}

impl<'a> Master<'a> {
    fn plans(&self) -> PlanSearch<'a> {
        PlanSearch { context: self.context, root: self.root, local_search: self.local_search }
    }
}

impl NodeBound for Master<'_> {
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let (context, start) = (self.context, inherited::<Start>(start));
        let (cuts, trials) = start.map(|start| (start.cuts.clone(), start.trials.clone())).unwrap_or_default();
        // The parent's best cut may prune the node before any LP is built.
        if let Some(cut) = cuts.last() {
            node.raise(SiteSolvers::new(context, &domain, &[]).minimize(cut).bound());
            (!node.is_pruned()).then_some(())?;
        }
        let lp = match start {
            Some(start) => Relaxation::new(context, Arc::clone(&domain), &start.basis),
            None => Relaxation::new(context, Arc::clone(&domain), &Basis::first(context, &domain)),
        };
        let mut visit = Visit { plans: self.plans(), node, is_root: start.is_none(), lp, domain, cuts, trials };
        if visit.node.is_probe {
            visit.converge(Effort { iterations: MASTER.probe_iterations, slack: 0.0, cut_rounds: 0 });
        } else if visit.is_root {
            let effort = Effort { iterations: MASTER.root_iterations, slack: MASTER.node_slack, cut_rounds: 0 };
            visit.converge(effort);
            visit.plans.at_root(&visit.lp, visit.node, &mut visit.trials, true);
            visit.bound(Effort { slack: MASTER.root_slack, cut_rounds: MASTER.root_cut_rounds, ..effort });
        } else {
            visit.bound(Effort {
                iterations: MASTER.node_iterations,
                slack: MASTER.node_slack,
                cut_rounds: MASTER.node_cut_rounds,
            });
        }
        let Visit { node, lp, domain, mut cuts, trials, .. } = visit;
        (!node.is_pruned()).then_some(())?;
        cuts.drain(..cuts.len().saturating_sub(2));
        let start = Arc::new(Start { basis: lp.basis(), cuts, trials });
        Some(Open { weights: lp.weights(&domain), domain, start, pooled: None })
    }

    fn improve(&self, turn: Turn) -> Option<Solution> {
        self.plans().beside_tree(turn)
    }
}

impl Visit<'_, '_, '_> {
    fn bound(&mut self, effort: Effort) {
        self.converge(effort);
        self.trials.allowance += MASTER.dive_share * self.lp.iterations as f64;
        self.solve_thin_lp();
        if self.domain.are_modes_decided() && !self.node.is_over() {
            if !Arc::ptr_eq(&self.domain, &self.lp.model.domain) {
                self.lp = Relaxation::new(self.plans.context, Arc::clone(&self.domain), &self.lp.basis());
                self.converge(effort);
            }
            if self.settle_routes() {
                return;
            }
        }
        match self.is_root {
            true => self.plans.at_root(&self.lp, self.node, &mut self.trials, false),
            false => self.plans.at_node(&self.lp, self.node, &mut self.trials),
        }
    }

    fn keep_cut(&mut self, cut: Arc<DesignCut>) {
        self.cuts.push(cut);
        self.cuts.drain(..self.cuts.len().saturating_sub(MASTER.design_cuts));
    }

    /// Moves the duals until the node is pruned, or it is clear that it will not be and the bound is near the LP's.
    fn converge(&mut self, effort: Effort) {
        let context = self.plans.context;
        let (last, mut cut_rounds) = (self.lp.iterations + effort.iterations, effort.cut_rounds);
        self.node.raise(self.lp.bound());
        let has_floor = !self.is_root && self.node.best.is_finite();
        let floor = if has_floor { MASTER.gap_floor * (self.node.cutoff() - self.node.lower) } else { 0.0 };
        let mut may_be_short = context.options.propagation;
        self.node.lp = Some(LpStatus::Unfinished);
        while !self.node.is_over() && self.lp.iterations < last {
            self.lp.advance();
            self.keep_cut(Arc::clone(&self.lp.evaluation.cut));
            self.node.raise(self.lp.bound());
            self.node.estimate = self.lp.estimate;
            self.node.report();
            if self.lp.is_drifting && !self.node.is_pruned() {
                if std::mem::take(&mut may_be_short) && lacks_goods(context, &self.lp.model.domain) {
                    self.node.raise(f64::INFINITY);
                    self.node.lp = Some(LpStatus::Infeasible);
                }
                continue;
            }
            let (allowed, easing) = self.allowed_error(effort.slack, floor);
            if self.lp.error() > easing * allowed {
                continue;
            }
            let may_cut = cut_rounds > 0 && self.lp.iterations + MASTER.cut_iterations <= last;
            if !(may_cut && self.lp.add_cuts(MASTER.cut_worth * allowed / effort.slack)) {
                self.node.lp = Some(LpStatus::Converged);
                return;
            }
            cut_rounds -= 1;
        }
    }

    /// How far the bound may stay from the LP's optimum; and a factor on that for a large LP that converges slowly.
    fn allowed_error(&self, slack: f64, floor: f64) -> (f64, f64) {
        let (size, most_at_stake) = (self.lp.estimate.abs(), MASTER.most_at_stake * self.lp.estimate.abs());
        let to_cutoff = if self.node.best.is_finite() { self.node.cutoff() - self.lp.estimate } else { f64::INFINITY };
        let allowed = (slack * to_cutoff.min(most_at_stake)).max(floor.min(slack * most_at_stake)).max(1e-12 * size);
        let patience = if self.is_root { MASTER.root_patience } else { MASTER.node_patience };
        let eases = self.plans.context.is_large && to_cutoff > 0.0;
        (allowed, if eases { (1.0 + self.lp.iterations as f64 / patience).min(MASTER.most_easing) } else { 1.0 })
    }

    /// Bounds the node and fixes terms by the best mean of the cuts, or else by the last of them.
    fn solve_thin_lp(&mut self) {
        let (context, lp) = (self.plans.context, &mut self.lp);
        let Some(last) = self.cuts.last().filter(|_| !self.node.is_over()) else { return };
        let mut minimum = lp.solvers.minimize(last);
        if context.options.node_lp {
            let known = |(site, best): (SiteId, &Timeline)| {
                let others = lp.columns.timelines[site].iter().map(|column| &*column.timeline).filter(|it| *it != best);
                [best].into_iter().chain(others).cloned().collect()
            };
            let timelines = minimum.design.entries().map(known).collect();
            let unit = (1e-4 * minimum.value.sum.abs()).max(1e-9 * context.scales.total);
            let solve = || thin_lp::best_mean(context, &mut lp.solvers, &self.cuts, timelines, unit);
            if let Some(mean) = context.counters.lp_time.time(solve).filter(|it| it.minimum.bound() > minimum.bound()) {
                context.counters.thin_lp_gains.add(u64::from(mean.minimum.bound() > self.node.lower));
                self.cuts.push(Arc::new(mean.cut));
            }
            // Fixing reads the programs' last solve.
            minimum = lp.solvers.minimize(&self.cuts[self.cuts.len() - 1]);
        }
        self.node.raise(minimum.bound());
        if let Some(terms) = self.node.fix_sites(&self.domain, |site| lp.solvers.bounds_by_mode(&minimum, site)) {
            self.domain = Arc::new(Domain::new(context.problem, terms));
        }
    }

    /// For a node whose modes are decided: whole routings raise its bound. Says whether they also served for a plan,
    /// which they cannot where cuts hold part of the price of throughput.
    fn settle_routes(&mut self) -> bool {
        let (context, options) = (self.plans.context, self.plans.context.options);
        let makes_plan = options.heuristics && !self.lp.prices_throughput();
        let has_links = self.lp.duals.links.iter().any(|links| !links.is_empty());
        // Without the links, each store takes its cheapest feeder. A small network can afford to try both.
        for pays_links in [true, false].into_iter().take(1 + usize::from(has_links && !context.is_large)) {
            if self.node.is_over() || !(options.exact_routes || makes_plan && pays_links) {
                break;
            }
            let limits =
                routing_limits(context, self.node.lower, if options.exact_routes { MASTER.route_nodes } else { 0 });
            let routed = exact_routes::route(&self.lp.model, &self.lp.duals, limits, pays_links);
            if options.exact_routes {
                let cut = exact_routes::cut(&self.lp.model, &self.lp.duals, &routed, pays_links);
                self.node.raise(self.lp.solvers.minimize(&cut).bound());
                self.keep_cut(cut);
            }
            if makes_plan && pays_links && self.node.lower < self.node.best {
                let design = rounded_design(context, self.plans.root, &self.lp.blend());
                let plan = context.counters.heuristic_time.time(|| self.lp.plan(&design, &routed, ROUNDS));
                self.plans.offer(self.node, plan);
            }
        }
        makes_plan
    }
}
