//! The weights that the averaged solutions put on the terms.

use super::relaxation::Relaxation;
use crate::solver::bound::weights::Weights;
use crate::solver::terms::Domain;

impl Relaxation<'_> {
    /// On the terms that `domain` has left.
    pub(super) fn weights(&self, domain: &Domain) -> Weights {
        let (problem, blocks) = (self.context.problem, self.context.problem.instance.block_count());
        let mut weights = Weights::zero(problem);
        for (site, average) in self.sites.averages.entries() {
            average.iter().for_each(|(timeline, weight)| weights.add_timeline(problem, site, timeline, *weight));
        }
        for (at, &volume) in self.fed.iter().enumerate().filter(|(_, volume)| **volume > 0.0) {
            weights.add_feed(problem, at / blocks, at % blocks, volume);
        }
        for (subproblem, shares) in self.subproblems.iter().zip(self.shares()) {
            for (source, shares) in subproblem.sources.iter().zip(shares) {
                let bits = &problem.layout.depot_bits[subproblem.at][source.at];
                bits.iter().zip(shares).for_each(|(&bit, share)| weights.0[bit as usize] += share as f32);
            }
        }
        weights.normalized(problem, domain)
    }
}
