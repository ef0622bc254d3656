//! The order in which a node's multipliers, prices, tables, thin LP and fixing get their turns.

mod plans;
mod rounds;
mod tables;

use std::sync::Arc;

use super::params::ASCENT;
use super::relaxation::{Duals, Relaxation};
use super::routing::{RoutingDuals, RoutingSide};
use crate::model::{Mode, SiteId};
use crate::solver::bound::master::Master;
use crate::solver::bound::node::{Inheritance, NodeBound, NodeState, Open, WarmStart, inherited};
use crate::solver::bound::thin_lp;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Domain, Terms, Timeline};

/// An average load passes a limit if it is this share above it, which is more than the traces on idle terms add.
const LEAST_OVERLOAD: f64 = 1e-4;

/// The ascent, with the master LP for the nodes in which a limit on throughput binds.
pub(in crate::solver::bound) struct Ascent<'a>(pub Master<'a>);

/// What a node hands down to its children.
struct Start {
    duals: Duals,
    memory: Memory,
}

/// What has been learned on the path to a node.
#[derive(Clone, Copy)]
struct Memory {
    /// Whether every subproblem had a table, so that the multipliers on the stores need no more steps.
    is_settled: bool,
    /// A digest of the design and routings that were last completed to a plan.
    last_tried: u64,
    /// How far prices may move in a step on exact routings, as a share of their scale.
    trust: f64,
    /// For how many generations the bound has hardly risen.
    stalls: i32,
}

impl Inheritance for Start {
    fn bytes(&self) -> usize {
        self.duals.subproblems.iter().map(RoutingDuals::bytes).sum()
    }
}

/// The work on one node.
struct Visit<'a, 'b, 'c> {
    ascent: &'a Ascent<'a>,
    context: &'a Context<'a>,
    node: &'b mut NodeState<'c>,
    memory: Memory,
}

impl NodeBound for Ascent<'_> {
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let context = self.0.context;
        let (duals, memory) = match inherited::<Start>(start) {
            Some(start) => (start.duals.clone(), start.memory),
            None if start.is_some() => return self.0.relax(node, domain, start),
            None => {
                (Duals::first(context, &domain), Memory { is_settled: false, last_tried: 0, trust: 0.1, stalls: 0 })
            }
        };
        Visit { ascent: self, context, node, memory }.run(domain, duals, start.is_none())
    }
}

impl<'a> Visit<'a, '_, '_> {
    /// The distance from the bound to the best plan, or a guess at it.
    fn gap(&self) -> f64 {
        (self.node.best - self.node.lower).min(0.2 * self.context.scales.total)
    }

    fn limits(&self, relaxation: &Relaxation) -> Limits {
        let tolerance = 0.1 * self.context.options.gap * self.node.lower.max(0.0) / self.context.scales.total;
        Limits { tolerance, most_nodes: if relaxation.domain.are_modes_decided() { 200 } else { 4 }, is_hasty: false }
    }

    fn run(&mut self, domain: Arc<Domain>, duals: Duals, is_root: bool) -> Option<Open> {
        let mut relaxation = self.relax(domain, duals)?;
        let was_settled = self.memory.is_settled;
        if !was_settled {
            self.evaluate(&mut relaxation);
            match is_root {
                true => self.improve_root(&mut relaxation),
                false => self.improve(
                    &mut relaxation,
                    if self.node.is_probe { 1 } else { ASCENT.node_rounds },
                    ASCENT.last_aim,
                ),
            }
            if let Some(terms) = self.fix(&mut relaxation) {
                let mut fixed = self.relax(Arc::new(Domain::new(self.context.problem, terms)), relaxation.duals())?;
                self.evaluate(&mut fixed);
                fixed.inherit_averages(relaxation);
                relaxation = fixed;
            }
        }
        let before = self.node.lower;
        let wants_tables = self.context.options.exact_routes && (was_settled || !self.node.is_probe);
        let may_go_on = !self.node.is_over() && !self.is_overloaded(&relaxation, LEAST_OVERLOAD);
        self.memory.is_settled = wants_tables && may_go_on && self.improve_tables(&mut relaxation);
        if !self.memory.is_settled {
            self.look_for_plan(&mut relaxation);
            return self.conclude(relaxation, None);
        }
        let has_stalled = was_settled && self.node.lower - before < ASCENT.stall * self.gap();
        self.memory.stalls = if has_stalled { self.memory.stalls + 1 } else { 0 };
        let narrowed = self.fix(&mut relaxation);
        self.conclude(relaxation, narrowed)
    }

    /// What is left of the node: the relaxation's terms, or the `narrowed` ones.
    fn conclude(&mut self, relaxation: Relaxation, narrowed: Option<Terms>) -> Option<Open> {
        (!self.node.is_pruned()).then_some(())?;
        let narrow = |terms: Terms| Arc::new(Domain::new(self.context.problem, terms));
        let domain = narrowed.map_or_else(|| Arc::clone(&relaxation.domain), narrow);
        let may_go_on = !self.node.is_over() && domain.has_open_disjunction(self.context.problem);
        if may_go_on && self.is_overloaded(&relaxation, LEAST_OVERLOAD) {
            return self.ascent.0.relax(self.node, domain, None);
        }
        let (weights, start) = (relaxation.weights(&domain), Start { duals: relaxation.duals(), memory: self.memory });
        Some(Open { domain, start: Arc::new(start), weights, pooled: Some(relaxation.sites.pooled) })
    }

    /// Sets up the relaxation, or settles the node if there is nothing to relax.
    fn relax(&mut self, domain: Arc<Domain>, duals: Duals) -> Option<Relaxation<'a>> {
        if !domain.has_open_disjunction(self.context.problem) {
            self.node.settle_leaf(&domain);
            return None;
        }
        let relaxation = Relaxation::new(self.context, domain, duals);
        if relaxation.subproblems.iter().any(RoutingSide::strands_a_store) {
            self.node.raise(f64::INFINITY);
            return None;
        }
        Some(relaxation)
    }

    fn evaluate(&mut self, relaxation: &mut Relaxation) {
        self.node.raise(relaxation.evaluate());
        self.node.raise(relaxation.charge_for_closing());
    }

    /// Whether the last flow passes some limit on throughput of the rounded design by more than `share`.
    fn is_overloaded(&self, relaxation: &Relaxation, share: f64) -> bool {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let Some(traffic) = relaxation.traffic.as_ref().filter(|_| problem.limits_throughput()) else { return false };
        let design = relaxation.averages.rounded(problem, &relaxation.domain, &relaxation.sites.pooled);
        design.entries().any(|(site, timeline)| {
            [Mode::Warehouse, Mode::Crossdock].into_iter().any(|mode| {
                let base = problem.base_throughput(site, mode);
                let limit = |period: usize| {
                    if mode == Mode::Warehouse { timeline.throughput(instance, site, period) } else { base }
                };
                let passes =
                    |period: usize| traffic.throughput[mode as usize][site][period] > (1.0 + share) * limit(period);
                base.is_finite() && timeline.periods(instance, mode).any(passes)
            })
        })
    }

    /// Raises the bound by the best mean of the last cuts. Returns the terms without those of the sites that would lift
    /// that mean to the cutoff, if there are any such.
    fn fix(&mut self, relaxation: &mut Relaxation) -> Option<Terms> {
        let (context, domain) = (self.context, Arc::clone(&relaxation.domain));
        let grows_alone =
            |site: SiteId| !domain.expansions[site].free.is_empty() && !relaxation.sites.pooled.contains(&site);
        let has_choice = !domain.are_modes_decided() || domain.expansions.ids().any(grows_alone);
        (has_choice && !self.node.is_over() && !self.node.is_probe).then_some(())?;
        self.node.raise(relaxation.certify());
        let Relaxation { solvers, cuts, averages, sites, .. } = relaxation;
        let cuts = &*cuts.make_contiguous();
        let mut minimum = solvers.minimize(cuts.first()?);
        if context.options.node_lp && cuts.len() > 1 && !self.node.is_pruned() {
            let known = |(site, best): (SiteId, &Timeline)| {
                let builds =
                    |line: &Timeline| if sites.pooled.contains(&site) { &best.builds } else { &line.builds }.clone();
                let others = averages.0[site].iter().map(|(line, _)| Timeline { builds: builds(line), ..line.clone() });
                [best.clone()].into_iter().chain(others.filter(|line| line != best)).collect()
            };
            let unit = (1e-4 * minimum.value.sum.abs()).max(1e-9 * context.scales.total);
            let timelines = minimum.design.entries().map(known).collect();
            let mean = context.counters.lp_time.time(|| thin_lp::best_mean(context, solvers, cuts, timelines, unit));
            let mean = mean.filter(|mean| mean.minimum.bound() > minimum.bound());
            minimum = solvers.minimize(mean.as_ref().map_or(&cuts[0], |mean| &mean.cut));
        }
        self.node.raise(minimum.bound());
        self.node.fix_sites(&domain, |site| solvers.bounds_by_mode(&minimum, site))
    }
}
