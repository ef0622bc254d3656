//! Subgradient steps on the multipliers, in rounds with a step on the prices between them.

use super::Work;
use crate::solver::bound::decomposition::price_lp::PriceLp;
use crate::solver::bound::decomposition::relaxation::Relaxation;
use crate::solver::params::DECOMPOSITION;

impl Work<'_, '_, '_> {
    /// Takes subgradient steps, each aiming at a share of the gap that falls from `first` to `last`.
    /// Returns the size of the last one.
    pub(super) fn subgradient_steps(
        &mut self,
        relaxation: &mut Relaxation,
        steps: usize,
        first: f64,
        last: f64,
    ) -> f64 {
        let mut size = 0.0;
        self.context.counters.multiplier_time.time(|| {
            for step in 0..steps {
                if self.node.is_over() {
                    break;
                }
                let aim = first * (last / first).powf(step as f64 / steps as f64) * self.gap();
                let norm = if relaxation.norm > 0.0 { relaxation.norm } else { self.context.scales.total };
                size = (aim / norm.max(1e-3 * self.context.scales.total)).min(DECOMPOSITION.longest_step);
                self.node.raise(relaxation.step(size));
            }
        });
        size
    }

    /// Alternates steps on the multipliers with steps on the prices, and ends at the best of its rounds.
    pub(super) fn improve(&mut self, relaxation: &mut Relaxation, rounds: usize, first: f64, last: f64) {
        let aim = |round: usize| first * (last / first).powf(round as f64 / rounds as f64);
        let mut best = (f64::NEG_INFINITY, None);
        let (mut wait, mut due) = (0, 0);
        for round in 0..rounds {
            let between = aim(round + 1)
                * (aim(round) / aim(round + 1)).powf(DECOMPOSITION.late_steps as f64 / DECOMPOSITION.steps as f64);
            let size =
                self.subgradient_steps(relaxation, DECOMPOSITION.steps - DECOMPOSITION.late_steps, aim(round), between);
            let dual_step =
                (round >= due && round + 1 < rounds && !self.node.is_over()).then(|| relaxation.prepare_step(size));
            let (_, trial) = self.context.join(
                || self.subgradient_steps(relaxation, DECOMPOSITION.late_steps, between, aim(round + 1)),
                || dual_step.map(|ask| ask()),
            );
            if self.node.is_over() {
                return;
            }
            self.node.raise(relaxation.charge_for_closing());
            self.node.raise(relaxation.certify());
            self.node.report();
            if round + 1 == rounds {
                break;
            }
            if relaxation.value > best.0 {
                best = (relaxation.value, Some(relaxation.duals()));
            }
            if let Some(trial) = trial {
                let has_moved = relaxation.take_step(trial, DECOMPOSITION.least_ascent * aim(round) * self.gap());
                wait = if has_moved { 0 } else { 2 * wait + 1 };
                due = round + 1 + wait;
                if has_moved {
                    relaxation.evaluate();
                }
            }
        }
        if let Some(duals) = best.1.filter(|_| best.0 - relaxation.value > 0.1 * self.gap()) {
            relaxation.restore(duals);
            self.evaluate(relaxation);
        }
    }

    pub(super) fn improve_root(&mut self, relaxation: &mut Relaxation) {
        let may_pool = self.context.options.network_rent && relaxation.domain.has_free_expansions();
        if may_pool {
            relaxation.set_pooled(true);
        }
        self.improve(relaxation, 4, 1.0, 0.1);
        self.look_for_plan(relaxation);
        self.node.report();
        let (first, last) = (1.0, 0.05);
        self.improve(relaxation, 6, first, last);
        // Pooling blurs where modules stand, which matters when goods do not move freely. It shows as a wide gap.
        // In a small network, a linear price on space may then do better.
        let is_wide = self.node.best - self.node.lower > 0.005 * self.node.lower;
        if may_pool && is_wide && PriceLp::could_suit(relaxation) && !self.node.is_over() {
            let (pooled_value, pooled) = (relaxation.value, relaxation.duals());
            relaxation.set_pooled(false);
            self.improve(relaxation, 4, first, last);
            if relaxation.value < pooled_value {
                relaxation.restore(pooled);
                self.evaluate(relaxation);
            }
        }
        self.look_for_plan(relaxation);
        self.node.report();
        if self.node.best > self.node.lower * (1.0 + DECOMPOSITION.dive_gap) {
            self.dive(relaxation);
            for _ in 0..DECOMPOSITION.most_root_passes {
                let before = self.node.lower;
                self.improve(relaxation, 4, first, last);
                if self.node.is_over()
                    || self.node.lower - before < DECOMPOSITION.root_progress * (self.node.cutoff() - before)
                {
                    break;
                }
            }
        }
    }
}
