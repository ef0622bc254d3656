//! Bounds one node: the order in which multipliers, prices, tables and fixing get their turns.

mod ascent;
mod fixing;
mod plans;
mod price_lp;
mod tables;

use std::sync::Arc;

use super::lp::master::Master;
use super::relaxation::{Duals, Memory, Relaxation};
use super::sheets::exact::Care;
use super::weights::Weights;
use super::{Bounder, Solution, plain};
use crate::model::SiteId;
use crate::terms::{Domain, Terms, propagate};

/// Rounds of steps on the multipliers that a node inherits.
const ROUNDS: usize = 2;
/// A node has stalled if its bound rises by less than this share of its gap.
const STALL: f64 = 0.05;

pub(crate) struct Request<'a> {
    pub terms: Terms,
    /// The parent's multipliers; `None` at the root.
    pub duals: Option<&'a Duals>,
    /// A bound that is known already.
    pub lower: f64,
    /// The cost of the best plan so far; ∞ if there is none.
    pub best: f64,
    /// A quick look: a few steps, and no search for plans.
    pub is_probe: bool,
    /// Hears the node's bound and the best cost now and then, while the work goes on. It answers with the best
    /// cost that is known anywhere.
    pub listener: &'a (dyn Fn(f64, f64) -> f64 + Sync),
}

pub(crate) struct Bounded {
    /// No plan with the node's terms costs less.
    pub lower: f64,
    /// What is still to be searched; `None` if the node is done with.
    pub open: Option<Open>,
    /// No plan with the terms that were dropped on the way costs less.
    pub dropped: f64,
    /// A plan that beats the request's best.
    pub solution: Option<Solution>,
}

pub(crate) struct Open {
    pub domain: Arc<Domain>,
    pub lower: f64,
    pub duals: Duals,
    pub weights: Weights,
    /// The sites whose free modules the bound pools, the one where it takes them all to stand first.
    pub pooled: Vec<SiteId>,
}

impl<'a> Bounder<'a> {
    pub(crate) fn bound(&'a self, request: Request) -> Bounded {
        let Request { mut terms, duals, lower, best, is_probe, listener } = request;
        let mut work = Work {
            bounder: self,
            listener,
            lower,
            best,
            is_probe,
            dropped: f64::INFINITY,
            solution: None,
            memory: Memory::default(),
        };
        let open = if propagate(self.problem, &mut terms, self.options.propagation) {
            work.run(terms, duals)
        } else {
            work.lower = f64::INFINITY;
            None
        };
        Bounded { lower: work.lower.min(work.dropped), open, dropped: work.dropped, solution: work.solution }
    }
}

struct Work<'a, 'b> {
    listener: &'b (dyn Fn(f64, f64) -> f64 + Sync),
    bounder: &'a Bounder<'a>,
    /// A bound on the terms that are left.
    lower: f64,
    best: f64,
    is_probe: bool,
    dropped: f64,
    solution: Option<Solution>,
    memory: Memory,
}

impl<'a> Work<'a, '_> {
    fn cutoff(&self) -> f64 {
        self.bounder.cutoff(self.best)
    }

    fn is_pruned(&self) -> bool {
        self.lower >= self.cutoff()
    }

    fn is_over(&self) -> bool {
        self.is_pruned() || (self.bounder.stop)()
    }

    /// The distance from the bound to the best plan, or a guess at it.
    fn gap(&self) -> f64 {
        (self.best - self.lower).min(0.2 * self.bounder.scales.total)
    }

    fn report(&mut self) {
        self.best = (self.listener)(self.lower.min(self.dropped), self.best);
    }

    fn care(&self, relaxation: &Relaxation) -> Care {
        let most_nodes = if relaxation.domain.are_modes_decided() { 200 } else { 4 };
        Care {
            tolerance: 0.1 * self.bounder.options.gap * self.lower.max(0.0) / self.bounder.scales.total,
            most_nodes,
            is_hasty: false,
        }
    }

    fn run(&mut self, terms: Terms, inherited: Option<&Duals>) -> Option<Open> {
        let (bounder, options) = (self.bounder, self.bounder.options);
        let first = || Relaxation::first_duals(bounder, Domain::new(bounder.problem, terms.clone()));
        let duals = inherited.map_or_else(first, Duals::clone);
        self.memory = duals.memory;
        let had_price_lp = duals.sheets.iter().any(|sheet| !sheet.pool.is_empty());
        let mut relaxation = self.relax(terms, duals)?;
        // Only where the root has found no plan, and the flow with a node for each store and period is quick.
        let may_be_short = options.propagation && inherited.is_some() && self.best.is_infinite() && !bounder.is_large;
        if may_be_short && relaxation.lacks_goods() {
            self.lower = f64::INFINITY;
            return None;
        }
        if !options.decomposition {
            return self.run_plain(relaxation);
        }
        // In a small network, steps on the stores' multipliers are cheap enough to take at every node.
        let was_settled = std::mem::take(&mut self.memory.is_settled) && !Master::could_suit(&relaxation);
        if !was_settled {
            self.evaluate(&mut relaxation);
            if inherited.is_none() {
                self.improve_root(&mut relaxation);
            } else if !had_price_lp {
                self.improve(&mut relaxation, if self.is_probe { 1 } else { ROUNDS }, 1.0, 0.1);
            }
            relaxation = self.fix(relaxation)?;
        }
        if options.exact_routes && Master::suits(&relaxation) && self.solve_master(&mut relaxation).is_some() {
            self.round_master(&relaxation);
            return self.conclude(relaxation, None);
        }
        let before = self.lower;
        let wants_tables = options.exact_routes && !self.is_over() && (was_settled || !self.is_probe);
        self.memory.is_settled = wants_tables && self.improve_tables(&mut relaxation);
        if !self.memory.is_settled {
            self.look_for_plan(&mut relaxation);
            return self.conclude(relaxation, None);
        }
        let has_stalled = was_settled && self.lower - before < STALL * self.gap();
        self.memory.stalls = if has_stalled { self.memory.stalls + 1 } else { 0 };
        let narrowed = self.narrow(&mut relaxation);
        self.conclude(relaxation, narrowed)
    }

    fn run_plain(&mut self, mut relaxation: Relaxation) -> Option<Open> {
        let (lower, weights) = self.bounder.counters.lp_time.time(|| plain::relax(self.bounder, &relaxation.domain));
        self.lower = self.lower.max(lower);
        relaxation.evaluate();
        relaxation.follow(&weights);
        self.look_for_plan(&mut relaxation);
        Some(Open { weights, ..self.conclude(relaxation, None)? })
    }

    /// What is left of the node: the relaxation's terms, or the `narrowed` ones.
    fn conclude(&mut self, relaxation: Relaxation, narrowed: Option<Terms>) -> Option<Open> {
        if self.is_pruned() {
            return None;
        }
        let (problem, mut duals) = (self.bounder.problem, relaxation.duals());
        duals.memory = self.memory;
        let narrow = |terms: Terms| Arc::new(Domain::new(problem, terms));
        let domain = narrowed.map_or_else(|| Arc::clone(&relaxation.domain), narrow);
        if !domain.has_open_disjunction(problem) {
            return self.run(domain.terms.clone(), Some(&duals));
        }
        let weights = Weights::of(&relaxation, &domain);
        Some(Open { domain, lower: self.lower, duals, weights, pooled: relaxation.sites.pooled })
    }

    /// Sets up the relaxation, or settles the node if there is nothing to relax.
    fn relax(&mut self, terms: Terms, duals: Duals) -> Option<Relaxation<'a>> {
        let problem = self.bounder.problem;
        let mut relaxation = Relaxation::new(self.bounder, Arc::new(Domain::new(problem, terms)), duals);
        if relaxation.sheets.iter().any(|sheet| sheet.strands_a_store()) {
            self.lower = f64::INFINITY;
            return None;
        }
        if !relaxation.domain.has_open_disjunction(problem) {
            self.settle_leaf(&mut relaxation);
            return None;
        }
        Some(relaxation)
    }

    fn evaluate(&mut self, relaxation: &mut Relaxation) {
        self.lower = self.lower.max(relaxation.evaluate());
        self.lower = self.lower.max(relaxation.charge_for_closing());
    }

    fn offer(&mut self, solution: Option<Solution>) {
        if let Some(solution) = solution.filter(|solution| solution.cost < self.best) {
            self.best = solution.cost;
            self.solution = Some(solution);
            self.report();
        }
    }
}
