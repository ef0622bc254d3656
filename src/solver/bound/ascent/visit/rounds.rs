//! Subgradient steps on the multipliers, in rounds with a step on the prices between them.

use std::sync::Arc;

use super::Visit;
use crate::solver::bound::ascent::params::ASCENT;
use crate::solver::bound::ascent::relaxation::{Relaxation, join};

impl Visit<'_, '_, '_> {
    /// Takes Polyak steps, with an aim that falls from `first` to `last`. Returns the size of the last one.
    pub(super) fn take_steps(&mut self, relaxation: &mut Relaxation, steps: usize, first: f64, last: f64) -> f64 {
        let (total, mut size) = (self.context.scales.total, 0.0);
        self.context.counters.multiplier_time.time(|| {
            for step in 0..steps {
                if self.node.is_over() {
                    break;
                }
                let aim = first * (last / first).powf(step as f64 / steps as f64) * self.gap();
                let norm = if relaxation.norm > 0.0 { relaxation.norm } else { total };
                size = (aim / norm.max(1e-3 * total)).min(ASCENT.longest_step);
                self.node.raise(relaxation.step(size));
            }
        });
        size
    }

    /// A pass: alternates steps on the multipliers with steps on the prices, and ends at the best of its rounds.
    pub(super) fn improve(&mut self, relaxation: &mut Relaxation, rounds: usize, last_aim: f64) {
        let (context, domain) = (self.context, Arc::clone(&relaxation.domain));
        let (aim, early_steps) = (|round: f64| last_aim.powf(round / rounds as f64), ASCENT.steps - ASCENT.late_steps);
        let (mut best, mut wait, mut due) = ((f64::NEG_INFINITY, None), 0, 0);
        for round in 0..rounds {
            let [first, between, last] =
                [0.0, early_steps as f64 / ASCENT.steps as f64, 1.0].map(|part| aim(round as f64 + part));
            let size = self.take_steps(relaxation, early_steps, first, between);
            let is_due = round >= due && round + 1 < rounds && !self.node.is_over();
            let price_step = is_due.then(|| relaxation.goods.step(context, relaxation.loads(), size));
            let late_steps = || self.take_steps(relaxation, ASCENT.late_steps, between, last);
            let (_, trial) = join(context, late_steps, || price_step?.solve(context, &domain));
            if self.node.is_over() {
                return;
            }
            self.node.raise(relaxation.charge_for_closing());
            self.node.raise(relaxation.certify());
            self.node.report();
            if round + 1 < rounds && relaxation.value() > best.0 {
                best = (relaxation.value(), Some(relaxation.duals()));
            }
            let (Some(trial), worthwhile) = (trial, ASCENT.least_ascent * first * self.gap()) else { continue };
            if trial.predicted_ascent > worthwhile {
                relaxation.goods.adapt_radii(&trial);
            }
            let has_moved = relaxation.take(trial, worthwhile);
            wait = if has_moved { 0 } else { 2 * wait + 1 };
            due = round + 1 + wait;
            if has_moved {
                self.node.raise(relaxation.evaluate());
            }
        }
        if let Some(duals) = best.1.filter(|_| best.0 - relaxation.value() > 0.1 * self.gap()) {
            relaxation.restore(duals);
            self.evaluate(relaxation);
        }
    }

    /// Pooling blurs where modules stand, which matters when goods do not move freely. It shows as a wide gap. In a
    /// small network, a linear price on space may then do better.
    fn try_unpooled(&mut self, relaxation: &mut Relaxation, last_aim: f64) {
        let is_wide = self.node.best > self.node.lower * (1.0 + ASCENT.unpooled_gap);
        if !is_wide || self.context.is_large || relaxation.sites.pooled.is_empty() || self.node.is_over() {
            return;
        }
        let (pooled_value, pooled, mut unpooled) = (relaxation.value(), relaxation.duals(), relaxation.duals());
        unpooled.sites.is_pooled = false;
        relaxation.restore(unpooled);
        self.evaluate(relaxation);
        self.improve(relaxation, ASCENT.root_rounds, last_aim);
        if relaxation.value() < pooled_value {
            relaxation.restore(pooled);
            self.evaluate(relaxation);
        }
        self.look_for_plan(relaxation);
    }

    pub(super) fn improve_root(&mut self, relaxation: &mut Relaxation) {
        let (rounds, fine_aim) = (ASCENT.root_rounds, 0.5 * ASCENT.last_aim);
        for (rounds, last_aim) in [(rounds, ASCENT.last_aim), (rounds + rounds / 2, fine_aim)] {
            self.improve(relaxation, rounds, last_aim);
            self.look_for_plan(relaxation);
            self.node.report();
            if self.is_overloaded(relaxation, ASCENT.rough_overload) {
                return;
            }
        }
        self.try_unpooled(relaxation, fine_aim);
        if self.node.best <= self.node.lower * (1.0 + ASCENT.dive_gap)
            || self.is_overloaded(relaxation, super::LEAST_OVERLOAD)
        {
            return;
        }
        self.dive(relaxation);
        for _ in 0..ASCENT.most_root_passes {
            let before = self.node.lower;
            self.improve(relaxation, rounds, fine_aim);
            if self.node.is_over() || self.node.lower - before < ASCENT.root_progress * (self.node.cutoff() - before) {
                break;
            }
        }
    }
}
