//! Steps on the subproblems' tables, and on the prices that suit their exact routings.

use std::sync::Arc;

use super::Visit;
use crate::solver::bound::ascent::params::ASCENT;
use crate::solver::bound::ascent::relaxation::{Relaxation, join};
use crate::solver::bound::ascent::routing::RoutingSide;
use crate::solver::terms::Domain;

impl Visit<'_, '_, '_> {
    /// Gives tables to the subproblems with few combinations, and solves the entries that the bound leans on.
    /// Returns whether any subproblem has a table.
    fn fill_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        let (clock, limits) = (&self.context.counters.routing_time, self.limits(relaxation));
        // Where no run is shared, the multipliers already give all that a table could.
        let has_shared_runs = relaxation.subproblems.iter().any(RoutingSide::has_shared_runs);
        let most_entries = if has_shared_runs { ASCENT.most_entries } else { 1.0 };
        let tabulate = |side: &mut RoutingSide, domain: &Domain| {
            (side.combination_count(domain) <= most_entries).then(|| side.tabulate(domain, limits)).is_some()
        };
        if !clock.time(|| relaxation.map_subproblems(tabulate)).contains(&true) {
            return false;
        }
        (relaxation.averaged, relaxation.norm) = (0, 0.0);
        self.node.raise(relaxation.evaluate());
        for pass in 0..ASCENT.most_passes {
            let before = relaxation.value();
            let has_multipliers = !relaxation.domain.are_modes_decided() || relaxation.sites.has_multipliers();
            let steps = if has_multipliers { ASCENT.table_steps } else { 1 };
            self.take_steps(relaxation, steps, ASCENT.first_table_aim, ASCENT.last_table_aim);
            self.node.report();
            if self.node.is_over() || self.node.is_probe {
                break;
            }
            let has_refined = clock.time(|| relaxation.map_subproblems(|side, _| side.refine(limits))).contains(&true);
            if !has_refined && (pass > 0 || relaxation.value() <= before) {
                break;
            }
            self.evaluate(relaxation);
        }
        true
    }

    /// Alternates exact routings with the prices that suit them, and ends at the best prices.
    /// Returns whether all subproblems have tables.
    pub(super) fn improve_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        let (context, domain) = (self.context, Arc::clone(&relaxation.domain));
        if !self.fill_tables(relaxation) {
            return false;
        }
        if self.node.is_over() || self.node.is_probe || !relaxation.is_all_tabled() {
            self.look_for_plan(relaxation);
            return relaxation.is_all_tabled();
        }
        self.memory.trust = (self.memory.trust * 1.5).min(1.0);
        let (mut best, mut loads) = ((relaxation.value(), relaxation.duals()), relaxation.loads());
        let (mut misses, mut is_new) = (0, true);
        for _ in 0..ASCENT.most_moves {
            let jump = relaxation.goods.jump(context, &domain, loads.clone(), self.memory.trust);
            let look = || std::mem::take(&mut is_new).then(|| self.look_for_plan(relaxation));
            let (_, trial) = join(context, look, || jump.solve(context, &domain));
            let share =
                ASCENT.least_table_ascent * ASCENT.stall_factor.powi(self.memory.stalls.min(ASCENT.most_stalls));
            let worthwhile = share * (self.node.cutoff() - self.node.lower).min(self.gap());
            if self.node.is_over() || !trial.is_some_and(|trial| relaxation.take(trial, worthwhile)) {
                break;
            }
            self.fill_tables(relaxation);
            if self.node.is_over() {
                return true;
            }
            // A step that went too far still shows how the loads answer, which the next step heeds.
            is_new = relaxation.value() > best.0;
            loads.blend(&relaxation.loads(), if is_new { 0.7 } else { 0.3 });
            self.memory.trust = (self.memory.trust * if is_new { 2.0 } else { 0.3 }).min(1.0);
            if is_new {
                (best, misses) = ((relaxation.value(), relaxation.duals()), 0);
            } else {
                relaxation.restore(best.1.clone());
                misses += 1;
            }
            if misses >= ASCENT.most_misses {
                break;
            }
        }
        if is_new {
            self.look_for_plan(relaxation);
        }
        relaxation.is_all_tabled() || self.fill_tables(relaxation)
    }
}
