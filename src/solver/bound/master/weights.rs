//! What the master LP's solution says about the terms.

use super::blend::Blend;
use super::relaxation::Relaxation;
use crate::solver::bound::weights::Weights;
use crate::solver::terms::Domain;

impl Relaxation<'_> {
    pub(super) fn blend(&self) -> Blend {
        let of_site =
            |site| self.columns.used_timelines(site).map(|(timeline, weight)| (timeline.clone(), weight)).collect();
        self.columns.timelines.ids().map(of_site).collect()
    }

    /// On the terms that `domain` has left.
    pub(super) fn weights(&self, domain: &Domain) -> Weights {
        let (problem, layout) = (self.model.problem, &self.model.problem.layout);
        let mut weights = Weights::zero(problem);
        for site in problem.instance.sites.ids() {
            self.columns
                .used_timelines(site)
                .for_each(|(timeline, weight)| weights.add_timeline(problem, site, timeline, weight));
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
}
