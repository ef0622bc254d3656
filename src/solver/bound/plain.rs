//! The plain LP bound: the LP of an export, with the terms that a node has dropped at 0. It is the baseline that the
//! other bounds are measured against.

use std::sync::Arc;

use bitvec::vec::BitVec;

use super::node::{Inheritance, LpStatus, NodeBound, NodeState, Open, WarmStart, inherited};
use super::weights::Weights;
use crate::model::Error;
use crate::solver::algorithms::lp::warm::{Basis, Column, Constraint, WarmLp};
use crate::solver::milp::{self, Form, Milp, Sense};
use crate::solver::primal::construct;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Domain, Problem};

/// Beyond this many runs and flows, minilp takes hours.
const MOST_COLUMNS: usize = 12_000;

pub(super) struct PlainLp<'a> {
    context: &'a Context<'a>,
    lp: WarmLp,
}

struct Start {
    dual: Option<Basis>,
    primal: Option<Basis>,
    bytes: usize,
}

impl Inheritance for Start {
    fn bytes(&self) -> usize {
        self.bytes
    }
}

fn is_small(problem: &Problem) -> bool {
    let mut depots = problem.catalog.subproblems.iter().flat_map(|subproblem| &subproblem.depots);
    let flows = problem.instance.periods * (problem.instance.lanes.len() + 8 * problem.instance.sites.len());
    depots.all(|depot| depot.long_routes.is_empty()) && problem.catalog.kept_runs + flows <= MOST_COLUMNS
}

impl<'a> PlainLp<'a> {
    pub(super) fn new(context: &'a Context<'a>, form: Form) -> Result<Self, Error> {
        let problem = context.problem;
        if !is_small(problem) {
            return Err(Error::invalid("plain LP", "the instance is too large for one LP; keep the default bound"));
        }
        let mut milp = Milp::new(problem.instance, form)?;
        let groups = milp.add_terms(problem);
        let columns = milp.program().columns.iter().zip(milp.column_sizes(problem)).map(|(own, (unit, most))| Column {
            cost: own.cost,
            unit,
            most,
            is_capped: matches!(own.domain, milp::Domain::Integer(_)),
        });
        let constraints = milp.program().rows.iter().map(|row| {
            let sign = if row.sense == Sense::AtMost { -1.0 } else { 1.0 };
            let terms = row.terms.iter().map(|&(at, factor)| (at, sign * factor)).collect();
            Constraint { terms, limit: sign * row.limit, is_equality: row.sense == Sense::Equal }
        });
        let money = context.scales.total / problem.instance.periods as f64;
        Ok(Self { context, lp: WarmLp::new(columns.collect(), constraints.collect(), groups, money) })
    }
}

impl NodeBound for PlainLp<'_> {
    fn relax(&self, node: &mut NodeState, domain: Arc<Domain>, start: Option<&WarmStart>) -> Option<Open> {
        let (context, problem, start) = (self.context, self.context.problem, inherited::<Start>(start));
        // The root leaves out what propagation has found, so that its LP is exactly the export's.
        let zeroed: BitVec = domain.terms.iter().map(|is_left| start.is_some() && !*is_left).collect();
        let (watch, timer) = (context.watch(), &context.counters.lp_time);
        let dual = timer.time(|| self.lp.solve_dual(&zeroed, start.and_then(|own| own.dual.as_ref()), watch));
        let bound = match start {
            Some(_) => dual.as_ref().map(|dual| self.lp.bound(dual)),
            None => timer.time(|| self.lp.root_bound(dual.as_ref(), watch)),
        };
        node.lp = Some(match bound {
            Some(f64::INFINITY) => LpStatus::Infeasible,
            Some(_) => LpStatus::Optimal,
            None => LpStatus::Failed,
        });
        node.raise(bound.unwrap_or(f64::NEG_INFINITY));
        if node.is_pruned() {
            return None;
        }
        let solve = || self.lp.solve_primal(&zeroed, start.and_then(|own| own.primal.as_ref()), watch);
        let primal = if node.is_probe { None } else { timer.time(solve) };
        let weights = |primal: &Basis| Weights(self.lp.weights(primal).map(|weight| weight as f32).collect());
        let weights = primal.as_ref().map_or_else(|| Weights::zero(problem), weights).normalized(problem, &domain);
        if let Some(design) = weights.design(problem).filter(|_| context.options.heuristics && primal.is_some()) {
            let limits = Limits { most_nodes: 0, ..Limits::EXACT };
            let plan = || construct(context, &domain.with_design(problem, &design)?, &design, limits);
            node.offer(context.counters.heuristic_time.time(plan));
        }
        let start = Arc::new(Start { dual, primal, bytes: self.lp.basis_bytes() });
        (!node.is_pruned()).then(|| Open { domain, start, weights, pooled: None })
    }
}
