//! The weights that the averaged solutions put on the terms.

use super::relaxation::Relaxation;
use crate::bound::weights::Weights;
use crate::model::Mode;
use crate::terms::Domain;

impl Weights {
    /// The relaxation's weights on the terms that `domain` has left.
    pub(crate) fn of(relaxation: &Relaxation, domain: &Domain) -> Self {
        let (problem, instance, layout) =
            (relaxation.context.problem, relaxation.context.problem.instance, &relaxation.context.problem.layout);
        let mut weights = vec![0.0; layout.bit_count()];
        for (site, mixture) in relaxation.sites.mixtures.entries() {
            let forced: Vec<_> = problem.forced_builds(site).collect();
            for (timeline, weight) in mixture {
                for review in 0..layout.reviews {
                    let mode: Mode = timeline.mode(review);
                    weights[layout.bits(layout.site_disjunction(site, review)).start + mode as usize] += *weight as f32;
                }
                let mut builds = timeline.builds.iter().filter(|build| !forced.contains(build));
                for rank in layout.ranks[site].clone() {
                    weights[layout.bits(rank).start + layout.build_term(instance, site, builds.next().copied())] +=
                        *weight as f32;
                }
            }
            for (block, disjunction) in layout.feeds[site].clone().enumerate() {
                for (bit, lane) in layout.bits(disjunction).zip(&layout.lanes_into[site]) {
                    weights[bit] =
                        relaxation.fed.get(lane * instance.block_count() + block).map_or(0.0, |&volume| volume as f32);
                }
            }
        }
        for (sheet, shares) in relaxation.sheets.iter().zip(relaxation.shares()) {
            for (source, shares) in sheet.sources.iter().zip(shares) {
                layout.offer_bits[sheet.at][source.at]
                    .iter()
                    .zip(shares)
                    .for_each(|(&bit, share)| weights[bit as usize] += share as f32);
            }
        }
        Self::normalized(problem, domain, weights)
    }
}
