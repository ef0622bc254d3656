//! How much weight a relaxation puts on each term. Weights only advise the branching rules.

use super::relaxation::Relaxation;
use crate::model::Mode;
use crate::terms::{Domain, Problem};

/// By bit. The weights of a disjunction's allowed terms add up to 1.
pub(crate) struct Weights(pub Vec<f32>);

impl Weights {
    /// The relaxation's weights on the terms that `domain` has left.
    pub(crate) fn of(relaxation: &Relaxation, domain: &Domain) -> Self {
        let (problem, instance, layout) =
            (relaxation.bounder.problem, relaxation.bounder.problem.instance, &relaxation.bounder.problem.layout);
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

    /// The heaviest term of the disjunction with these bits.
    pub(crate) fn heaviest(&self, bits: std::ops::Range<usize>) -> usize {
        self.0[bits].iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(term, _)| term)
    }

    /// A disjunction with no weight on any allowed term gets it all on the last.
    pub(crate) fn normalized(problem: &Problem, domain: &Domain, mut weights: Vec<f32>) -> Self {
        domain.terms.iter_zeros().for_each(|bit| weights[bit] = 0.0);
        for disjunction in 0..problem.layout.subjects.len() {
            let own = &mut weights[problem.layout.bits(disjunction)];
            let total: f32 = own.iter().sum();
            if total > 0.0 {
                own.iter_mut().for_each(|weight| *weight /= total);
            } else if let Some(last) = problem.layout.allowed(&domain.terms, disjunction).last_one() {
                own[last] = 1.0;
            }
        }
        Self(weights)
    }
}
