//! Plans from the relaxation's averages.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Memory, Start, Visit};
use crate::solver::bound::ascent::designs::{Averages, fullest};
use crate::solver::bound::ascent::params::ASCENT;
use crate::solver::bound::ascent::relaxation::Relaxation;
use crate::solver::bound::ascent::routing::RoutingSide;
use crate::solver::bound::node::{self, Listener, Request, WarmStart};
use crate::solver::primal::complete;
use crate::solver::subproblems::routing::Limits;
use crate::solver::terms::{Design, obeys_rules};

/// With this many stores in a subproblem, the first plan's routings are greedy ones.
const SLOW_SUBPROBLEM: usize = 400;

impl Visit<'_, '_, '_> {
    /// What the averages round to; or if that breaks a row, the last design that did not.
    fn nearest_design(&self, relaxation: &Relaxation) -> Design {
        let (problem, Relaxation { averages, domain, sites, .. }) = (self.context.problem, relaxation);
        let rounded = averages.rounded(problem, domain, &sites.pooled);
        let obedient = sites.obedient.as_ref().filter(|_| !obeys_rules(problem, &rounded));
        obedient.map_or(rounded, |design| Averages::only(design).rounded(problem, domain, &sites.pooled))
    }

    /// Tries the nearest design, and while there is no plan, the one that is likeliest to have one.
    pub(super) fn look_for_plan(&mut self, relaxation: &mut Relaxation) {
        if !self.context.options.heuristics || self.node.is_probe || self.node.is_over() {
            return;
        }
        let design = self.nearest_design(relaxation);
        self.try_design(relaxation, &design);
        if self.node.best.is_infinite() && !relaxation.domain.are_modes_decided() && !self.node.is_over() {
            self.try_design(relaxation, &fullest(self.context.problem, &relaxation.domain, &design));
        }
    }

    /// Bounds the node with the modes of the nearest design, for the plans that turn up there.
    pub(super) fn dive(&mut self, relaxation: &Relaxation) {
        let (context, layout, mut terms) =
            (self.context, &self.context.problem.layout, relaxation.domain.terms.clone());
        if !context.options.heuristics || self.node.is_over() || relaxation.domain.are_modes_decided() {
            return;
        }
        for (site, timeline) in self.nearest_design(relaxation).entries() {
            for review in 0..layout.reviews {
                layout.retain(&mut terms, layout.site_disjunction(site, review), |term| {
                    term == timeline.mode(review) as usize
                });
            }
        }
        // In a large network, prices that suit the design are far from the root's.
        let start = || {
            Arc::new(Start { duals: relaxation.duals(), memory: Memory { last_tried: 0, ..self.memory } }) as WarmStart
        };
        let (start, listener): (_, Listener) = ((!context.is_large).then(start), &|_, _| f64::INFINITY);
        let (lower, best, gap) = (self.node.lower, self.node.best, context.options.gap.min(ASCENT.dive_tolerance));
        let request = Request { terms, start: start.as_ref(), lower, best, is_probe: false, listener };
        context.counters.dives.add(1);
        self.node.offer(node::bound_to_gap(context, self.ascent, request, gap).solution.and_then(Arc::into_inner));
    }

    /// Routes a design at today's prices, and completes it.
    fn try_design(&mut self, relaxation: &mut Relaxation, design: &Design) {
        let (context, is_tabled) = (self.context, relaxation.is_all_tabled());
        let is_slow = |side: &RoutingSide| !side.has_table() && side.subproblem.stores.len() >= SLOW_SUBPROBLEM;
        let is_hasty = self.node.best.is_infinite() && relaxation.subproblems.iter().any(is_slow);
        let limits = Limits { is_hasty, ..self.limits(relaxation) };
        let mut is_new = |trips: f64| {
            let digest = FxBuildHasher.hash_one((&**design, trips.to_bits(), is_hasty));
            std::mem::replace(&mut self.memory.last_tried, digest) != digest
        };
        let solution = context.counters.heuristic_time.time(|| {
            (obeys_rules(context.problem, design) && (is_tabled || is_new(0.0))).then_some(())?;
            let routings = relaxation.map_subproblems(|side, _| side.routing_for(design, limits));
            let routings: Vec<_> = routings.into_iter().collect::<Option<_>>()?;
            (!is_tabled || is_new(routings.iter().map(|routing| routing.trips).sum())).then_some(())?;
            complete(context, &relaxation.domain, design, &routings)
        });
        self.node.offer(solution);
    }
}
