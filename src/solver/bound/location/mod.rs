//! The fast path for plain location problems: subgradient steps on a Lagrangian with a knapsack for each site, and the
//! heuristics that it guides. Only this file and `translation` know of the rest of the solver.

mod ascent;
mod assignment;
mod crossover;
mod facilities;
mod interchange;
mod lagrangian;
mod redesign;
mod repair;
#[cfg(test)]
mod tests;
mod translation;

use std::sync::Arc;

use ascent::{Averages, Effort, ascend};
use facilities::{Allocation, Customer, Facilities};
use lagrangian::Lagrangian;
use redesign::{Guide, Redesign};
pub(super) use translation::is_location_problem;

use super::node::{Inheritance, NodeBound, NodeState, Open, Turn, WarmStart, inherited};
use super::weights::Weights;
use crate::model::{Mode, SiteId};
use crate::solver::primal::Solution;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, Terms};

/// Only the root's bound is worth its last digits.
const ROOT: Effort = Effort { patience: 25, last_step: 0.002 };
const NODE: Effort = Effort { patience: 6, last_step: 0.03 };
const PROBE: Effort = Effort { patience: 2, ..NODE };
/// The root is bounded again while fixing leaves less than this share of its terms.
const REBOUND_SHARE: f64 = 0.7;
/// A dual starts at its customer's second cheapest pair, but no more than so many scales above the cheapest, as the
/// second may be prohibitive.
const FIRST_DUAL_SCALES: f64 = 100.0;

pub(super) struct Location<'a> {
    context: &'a Context<'a>,
    root: &'a Domain,
    facilities: Facilities,
}

struct Start {
    /// By customer.
    duals: Vec<f64>,
    guide: Arc<Guide>,
}

impl Inheritance for Start {
    fn bytes(&self) -> usize {
        size_of_val(&self.duals[..])
    }
}

fn first_dual(customer: &Customer) -> f64 {
    match customer.pairs[..] {
        [] => 0.0,
        [only] => only.cost,
        [first, second, ..] => second.cost.min(first.cost + FIRST_DUAL_SCALES * customer.scale),
    }
}

impl<'a> Location<'a> {
    pub(super) fn new(context: &'a Context<'a>, root: &'a Domain) -> Self {
        Self { context, root, facilities: translation::facilities(context, root) }
    }

    fn ascend(
        &self,
        lagrangian: &mut Lagrangian,
        duals: &mut Vec<f64>,
        node: &mut NodeState,
        is_root: bool,
    ) -> Averages {
        let effort = if is_root {
            ROOT
        } else if node.is_probe {
            PROBE
        } else {
            NODE
        };
        ascend(lagrangian, duals, effort, |lagrangian, step| {
            node.raise(step.bound);
            self.context.counters.steps.add(1);
            if step.is_plan && !node.is_pruned() {
                self.seek_plan(node, || lagrangian.allocation());
            } else if is_root && step.is_milestone {
                self.repair(lagrangian, node);
                node.report();
            }
            (!node.is_over()).then_some(node.best)
        })
    }

    fn repair(&self, lagrangian: &Lagrangian, node: &mut NodeState) {
        let (lower, best) = (node.lower, node.best);
        self.seek_plan(node, || repair::repair(lagrangian, lower, best, self.context.stop));
    }

    fn seek_plan(&self, node: &mut NodeState, search: impl FnOnce() -> Option<Allocation>) {
        if self.context.options.heuristics && !node.is_probe {
            let found = self.context.counters.heuristic_time.time(search);
            let better = found.filter(|found| self.facilities.cost(found) < node.best);
            node.offer(better.and_then(|found| translation::solution(self.context, self.root, &found)));
        }
    }

    /// The terms without those that do not fit, or that would lift the bound to the cutoff. The Lagrangian's last
    /// evaluation was at these duals.
    fn fix(&self, lagrangian: &mut Lagrangian, duals: &[f64], node: &mut NodeState, domain: &Domain) -> Option<Terms> {
        let (layout, cutoff) = (&self.context.problem.layout, node.cutoff());
        let bounds = (self.context.options.fixing && !node.is_probe).then(|| lagrangian.site_bounds());
        let mut keeps =
            |bound: Option<f64>| bound.is_none_or(|bound| node.keeps(self.facilities.rounded(bound), cutoff));
        let mut terms = domain.terms.clone();
        for (site, decided) in lagrangian.decided.iter().enumerate() {
            layout.retain(&mut terms, layout.site_disjunction(SiteId::new(site), 0), |term| {
                let is_open = term == Mode::Warehouse as usize;
                *decided != Some(!is_open) && keeps(bounds.as_ref().map(|bounds| bounds[site][usize::from(is_open)]))
            });
        }
        let routes = layout.rows.first().map_or(terms.len(), |rows| layout.bits(rows.start).start);
        terms[routes..].fill(false);
        lagrangian.settled.iter().for_each(|(_, pair)| terms.set(pair.bit as usize, true));
        for (at, pair) in lagrangian.pairs.iter().enumerate() {
            let bound = bounds.as_ref().map(|bounds| lagrangian.pair_bound(at, duals, bounds[pair.site as usize][1]));
            terms.set(pair.bit as usize, keeps(bound));
        }
        node.narrowed(domain, terms)
    }

    fn weights(&self, lagrangian: &Lagrangian, averages: &Averages, domain: &Domain) -> Weights {
        let (problem, layout) = (self.context.problem, &self.context.problem.layout);
        let mut weights = Weights::zero(problem);
        for (site, &weight) in averages.sites.iter().enumerate() {
            let first = layout.bits(layout.site_disjunction(SiteId::new(site), 0)).start;
            weights.0[first + Mode::Warehouse as usize] = weight as f32;
            weights.0[first + Mode::None as usize] = (1.0 - weight).max(0.0) as f32;
        }
        for (pair, &weight) in lagrangian.pairs.iter().zip(&averages.pairs) {
            weights.0[pair.bit as usize] = weight as f32;
        }
        weights.normalized(problem, domain)
    }
}

impl NodeBound for Location<'_> {
    fn relax(&self, node: &mut NodeState, mut domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let (facilities, parent) = (&self.facilities, inherited::<Start>(start));
        let first_duals = || facilities.customers.iter().map(first_dual).collect();
        let mut duals = parent.map_or_else(first_duals, |start| start.duals.clone());
        loop {
            let decided = (0..facilities.sites.len()).map(|site| translation::decided(&domain, site)).collect();
            let Some(mut lagrangian) = Lagrangian::new(facilities, decided, |pair| domain.terms[pair.bit as usize])
            else {
                node.raise(f64::INFINITY);
                return None;
            };
            let averages = self.ascend(&mut lagrangian, &mut duals, node, parent.is_none());
            node.estimate = averages.value;
            if !node.is_over() {
                self.repair(&lagrangian, node);
            }
            let narrowed = if node.is_pruned() { None } else { self.fix(&mut lagrangian, &duals, node, &domain) };
            if node.is_pruned() {
                return None;
            }
            let before = domain.terms.count_ones() as f64;
            domain = narrowed.map_or(domain, |terms| Arc::new(Domain::new(self.context.problem, terms)));
            if parent.is_some() || node.is_over() || domain.terms.count_ones() as f64 > REBOUND_SHARE * before {
                let weights = self.weights(&lagrangian, &averages, &domain);
                let from_root = || Arc::new(Guide::new(&mut lagrangian, &duals, averages.value));
                let guide = parent.map_or_else(from_root, |start| Arc::clone(&start.guide));
                return Some(Open { domain, start: Arc::new(Start { duals, guide }), weights, pooled: None });
            }
        }
    }

    fn improve(&self, Turn { node, start, bound, cost, best }: Turn) -> Option<Solution> {
        let (context, facilities) = (self.context, &self.facilities);
        let (guide, mut random) = (&*inherited::<Start>(start)?.guide, fastrand::Rng::with_seed(node));
        (facilities.is_capacitated && random.f64() < guide.chance(node, 1.0 - bound / cost)).then_some(())?;
        let plan = best.map(|best| translation::allocation(context.problem, best));
        let redesign = Redesign { facilities, guide, plan, cost, random, stop: context.stop };
        translation::solution(context, self.root, &context.counters.heuristic_time.time(|| redesign.run())?)
    }
}
