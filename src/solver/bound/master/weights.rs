//! What the master LP's solution says about the terms, and which of them its duals rule out.

use super::relaxation::Relaxation;
use crate::model::SiteId;
use crate::solver::bound::node::NodeState;
use crate::solver::bound::weights::Weights;
use crate::solver::terms::{Domain, Terms};

impl Relaxation<'_> {
    /// On the terms that `domain` has left.
    pub(super) fn weights(&self, domain: &Domain) -> Weights {
        let (problem, layout) = (self.model.problem, &self.model.problem.layout);
        let mut weights = Weights::zero(problem);
        for (site, columns) in self.columns.timelines.entries() {
            columns.iter().for_each(|column| weights.add_timeline(problem, site, &column.timeline, column.value));
        }
        for (at, (subproblem, runs)) in problem.catalog.subproblems.iter().zip(&self.columns.runs).enumerate() {
            for run in runs.iter().filter(|run| run.value > 0.0) {
                let bits = &layout.depot_bits[at][run.source.depot as usize];
                run.slots.iter().for_each(|&slot| weights.0[bits[slot as usize] as usize] += run.value as f32);
                if let Some(lane) = run.source.lane {
                    weights.add_feed(problem, lane as usize, subproblem.block, run.value * run.slots.len() as f64);
                }
            }
        }
        weights.normalized(problem, domain)
    }

    /// The terms without those of the sites that would lift the bound to the cutoff, if there are any such.
    pub(super) fn fix_sites(&self, node: &mut NodeState) -> Option<Terms> {
        let penalties = |site: SiteId| self.lagrangian.timelines[site].penalties(self.evaluation.site_costs[site]);
        node.fix_sites(&self.model.domain, self.evaluation.bound, penalties)
    }
}
