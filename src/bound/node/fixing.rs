//! Drops the site terms that cannot be in a better plan.
//!
//! A term's penalty is what forcing it adds to the relaxation at the same multipliers, so their sum is a bound.

use super::Work;
use crate::bound::relaxation::Relaxation;
use crate::terms::{Terms, propagate};

impl<'a> Work<'a, '_> {
    /// Goes on without the site terms that would lift the bound to the cutoff.
    pub(super) fn fix(&mut self, mut relaxation: Relaxation<'a>) -> Option<Relaxation<'a>> {
        if let Some(terms) = self.narrow(&mut relaxation) {
            let mut fixed = self.relax(terms, relaxation.duals())?;
            self.evaluate(&mut fixed);
            fixed.inherit_averages(relaxation);
            relaxation = fixed;
        }
        (!self.is_pruned()).then_some(relaxation)
    }

    /// The terms without those of the sites that would lift the bound to the cutoff, if there are any such.
    pub(super) fn narrow(&mut self, relaxation: &mut Relaxation) -> Option<Terms> {
        let (problem, layout) = (self.bounder.problem, &self.bounder.problem.layout);
        if self.is_pruned() || !self.bounder.options.fixing || self.is_probe || relaxation.domain.are_modes_decided() {
            return None;
        }
        self.lower = self.lower.max(relaxation.certify());
        let (penalties, cutoff) = (relaxation.sites.penalties(&relaxation.domain), self.cutoff());
        let mut terms = relaxation.domain.terms.clone();
        let mut count = 0;
        for site in problem.instance.sites.ids() {
            for (review, penalties) in penalties[site].iter().enumerate() {
                layout.retain(&mut terms, layout.site_disjunction(site, review), |term| {
                    let bound = relaxation.value + penalties[term];
                    if bound >= cutoff {
                        self.dropped = self.dropped.min(bound);
                        count += 1;
                    }
                    bound < cutoff
                });
            }
        }
        if count == 0 {
            return None;
        }
        self.bounder.counters.fixed_terms.add(count);
        if !propagate(problem, &mut terms, self.bounder.options.propagation) {
            self.lower = f64::INFINITY;
            return None;
        }
        Some(terms)
    }
}
