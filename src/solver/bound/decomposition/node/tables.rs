//! Steps on the subproblems' tables, and on the prices that suit their exact routings.

use super::Work;
use crate::solver::bound::decomposition::price_lp::PriceLp;
use crate::solver::bound::decomposition::relaxation::Relaxation;
use crate::solver::bound::decomposition::routing::RoutingSide;
use crate::solver::params::DECOMPOSITION;
use crate::solver::terms::Domain;

impl Work<'_, '_, '_> {
    /// Gives tables to the subproblems with few combinations, and solves the entries that the bound leans on.
    /// Returns whether any subproblem has a table.
    fn fill_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        let (counters, limits) = (self.context.counters, self.limits(relaxation));
        // Where no run is shared, the multipliers already give all that a table could.
        let has_shared_runs = relaxation
            .subproblems
            .iter()
            .flat_map(|subproblem| &subproblem.sources)
            .any(|source| source.runs.has_shared_runs());
        let tabulate = |subproblem: &mut RoutingSide, domain: &Domain| {
            let count = subproblem.combination_count(domain);
            let is_worthwhile = count <= 1.0 || count <= DECOMPOSITION.most_entries && has_shared_runs;
            if is_worthwhile {
                subproblem.tabulate(domain, limits);
            }
            is_worthwhile
        };
        if !counters.routing_time.time(|| relaxation.map_subproblems(tabulate)).contains(&true) {
            return false;
        }
        relaxation.forget_averages();
        relaxation.norm = 0.0;
        self.node.raise(relaxation.evaluate());
        for pass in 0..DECOMPOSITION.most_passes {
            let before = relaxation.value;
            let steps = if relaxation.domain.are_modes_decided() && !relaxation.sites.has_multipliers() {
                1
            } else {
                DECOMPOSITION.table_steps
            };
            self.subgradient_steps(relaxation, steps, 0.3, 0.05);
            self.node.report();
            if self.node.is_over() || self.node.is_probe {
                break;
            }
            let has_refined = counters
                .routing_time
                .time(|| relaxation.map_subproblems(|subproblem, _| subproblem.refine(limits)))
                .contains(&true);
            if !has_refined && (pass > 0 || relaxation.value <= before) {
                break;
            }
            relaxation.evaluate();
            self.node.raise(relaxation.charge_for_closing());
        }
        true
    }

    /// Alternates exact routings with the prices that suit them, and ends at the best prices.
    /// Returns whether all subproblems have tables.
    pub(super) fn improve_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        if !self.fill_tables(relaxation) {
            return false;
        }
        if self.node.is_over() || self.node.is_probe || !relaxation.is_all_tabled() {
            self.look_for_plan(relaxation);
            return relaxation.is_all_tabled();
        }
        let rounds = if PriceLp::could_suit(relaxation) { 1 } else { DECOMPOSITION.most_moves };
        self.memory.trust = (self.memory.trust * 1.5).min(1.0);
        let (mut best, mut loads, mut misses) = ((relaxation.value, relaxation.duals()), relaxation.loads(), 0);
        let mut is_new = true;
        for _ in 0..rounds {
            let dual_step = relaxation.prepare_jump(&loads, self.memory.trust);
            let (_, trial) =
                self.context.join(|| std::mem::take(&mut is_new).then(|| self.look_for_plan(relaxation)), dual_step);
            let share = DECOMPOSITION.least_table_ascent
                * DECOMPOSITION.stall_factor.powi(self.memory.stalls.min(DECOMPOSITION.most_stalls));
            let worthwhile = share * (self.node.cutoff() - self.node.lower).min(self.gap());
            if self.node.is_over() || !relaxation.take(trial, worthwhile) {
                break;
            }
            self.fill_tables(relaxation);
            if self.node.is_over() {
                return true;
            }
            // A step that went too far still shows how the loads answer, which the next step heeds.
            if relaxation.value > best.0 {
                (best, misses, is_new) = ((relaxation.value, relaxation.duals()), 0, true);
                loads.blend(&relaxation.loads(), 0.7);
                self.memory.trust = (self.memory.trust * 2.0).min(1.0);
            } else {
                loads.blend(&relaxation.loads(), 0.3);
                self.memory.trust *= 0.3;
                relaxation.restore(best.1.clone());
                misses += 1;
                if misses >= DECOMPOSITION.most_misses {
                    break;
                }
            }
        }
        if is_new {
            self.look_for_plan(relaxation);
        }
        relaxation.is_all_tabled() || self.fill_tables(relaxation)
    }
}
