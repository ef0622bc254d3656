//! The best prices for a small network whose modes are decided: the LP proposes, and the relaxation proves.

use super::Work;
use crate::bound::decomposition::master::Master;
use crate::bound::decomposition::relaxation::Relaxation;

/// How far prices may move at first, as a share of their scale, and how often that box may be widened.
const REACH: f64 = 0.1;
const MOST_BOXES: usize = 8;
const MOST_PROPOSALS: usize = 100;
/// The work ends once all that it could still add is this share of the gap that would remain.
const NEGLIGIBLE: f64 = 0.05;

impl Work<'_, '_, '_> {
    /// Generates proposals until the LP's prices are the best, or good enough. Returns `None` if the LP fails.
    pub(super) fn solve_master(&mut self, relaxation: &mut Relaxation) -> Option<()> {
        let (context, limits) = (self.context, self.limits(relaxation));
        if relaxation.sites.duals.is_pooled {
            relaxation.set_pooled(false);
        }
        let evaluate = |work: &mut Self, relaxation: &mut Relaxation| {
            context
                .counters
                .sheet_time
                .time(|| relaxation.map_sheets(|sheet, domain| sheet.solve_only_entry(domain, limits)));
            work.node.lower = work.node.lower.max(relaxation.evaluate());
            work.node.report();
        };
        evaluate(self, relaxation);
        let mut reach = REACH * context.scales.price;
        for _ in 0..MOST_BOXES {
            if self.node.is_over() {
                break;
            }
            let mut master = context.counters.lp_time.time(|| Master::new(relaxation, reach))?;
            for _ in 0..MOST_PROPOSALS {
                let hope = master.hope(relaxation)?;
                master.propose(relaxation);
                evaluate(self, relaxation);
                if self.node.is_over() {
                    return Some(());
                }
                if hope - relaxation.value < NEGLIGIBLE * (self.node.cutoff().min(self.node.lower + self.gap()) - hope)
                    || !context.counters.lp_time.time(|| master.learn(relaxation))?
                {
                    break;
                }
            }
            if !context.counters.lp_time.time(|| master.conclude(relaxation))? {
                break;
            }
            reach *= 5.0;
        }
        Some(())
    }
}
