//! The best prices for a small network whose modes are decided: the LP proposes, and the relaxation proves.

use super::Work;
use crate::solver::bound::decomposition::price_lp::PriceLp;
use crate::solver::bound::decomposition::relaxation::Relaxation;
use crate::solver::params::DECOMPOSITION;

impl Work<'_, '_, '_> {
    /// Generates columns until the LP's prices are the best, or good enough. Returns `None` if the LP fails.
    pub(super) fn solve_price_lp(&mut self, relaxation: &mut Relaxation) -> Option<()> {
        let (context, limits) = (self.context, self.limits(relaxation));
        if relaxation.sites.duals.is_pooled {
            relaxation.set_pooled(false);
        }
        let evaluate = |work: &mut Self, relaxation: &mut Relaxation| {
            context
                .counters
                .routing_time
                .time(|| relaxation.map_subproblems(|subproblem, domain| subproblem.solve_only_entry(domain, limits)));
            work.node.raise(relaxation.evaluate());
            work.node.report();
        };
        evaluate(self, relaxation);
        let mut radius = DECOMPOSITION.price_radius * context.scales.price;
        for _ in 0..DECOMPOSITION.most_widenings {
            if self.node.is_over() {
                break;
            }
            let mut lp = context.counters.lp_time.time(|| PriceLp::new(relaxation, radius))?;
            for _ in 0..DECOMPOSITION.most_column_rounds {
                let value = lp.value(relaxation)?;
                lp.set_prices_of(relaxation);
                evaluate(self, relaxation);
                if self.node.is_over() {
                    return Some(());
                }
                if value - relaxation.value
                    < DECOMPOSITION.negligible * (self.node.cutoff().min(self.node.lower + self.gap()) - value)
                    || !context.counters.lp_time.time(|| lp.learn(relaxation))?
                {
                    break;
                }
            }
            if !context.counters.lp_time.time(|| lp.conclude(relaxation))? {
                break;
            }
            radius *= 5.0;
        }
        Some(())
    }
}
