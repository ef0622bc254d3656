//! How much weight a relaxation puts on each term. Weights only advise the branching rules.

use crate::terms::{Domain, Problem};

/// By bit. The weights of a disjunction's allowed terms add up to 1.
pub(crate) struct Weights(pub Vec<f32>);

impl Weights {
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
