//! Drops the site terms that cannot be in a better plan.
//!
//! A term's penalty is what forcing it adds to the relaxation at the same multipliers, so their sum is a bound.

use std::sync::Arc;

use super::Work;
use crate::bound::decomposition::relaxation::Relaxation;
use crate::terms::{Domain, Terms, propagate};

impl<'a> Work<'a, '_, '_> {
    /// Goes on without the site terms that would lift the bound to the cutoff.
    pub(super) fn fix(&mut self, mut relaxation: Relaxation<'a>) -> Option<Relaxation<'a>> {
        if let Some(terms) = self.narrow(&mut relaxation) {
            let mut fixed = self.relax(Arc::new(Domain::new(self.context.problem, terms)), relaxation.duals())?;
            self.evaluate(&mut fixed);
            fixed.inherit_averages(relaxation);
            relaxation = fixed;
        }
        (!self.node.is_pruned()).then_some(relaxation)
    }

    /// The terms without those of the sites that would lift the bound to the cutoff, if there are any such.
    pub(super) fn narrow(&mut self, relaxation: &mut Relaxation) -> Option<Terms> {
        let (problem, layout) = (self.context.problem, &self.context.problem.layout);
        if self.node.is_pruned()
            || !self.context.options.fixing
            || self.node.is_probe
            || relaxation.domain.are_modes_decided()
        {
            return None;
        }
        self.node.lower = self.node.lower.max(relaxation.certify());
        let (penalties, cutoff) = (relaxation.sites.penalties(&relaxation.domain), self.node.cutoff());
        let mut terms = relaxation.domain.terms.clone();
        let mut count = 0;
        for site in problem.instance.sites.ids() {
            for (review, penalties) in penalties[site].iter().enumerate() {
                layout.retain(&mut terms, layout.site_disjunction(site, review), |term| {
                    let bound = relaxation.value + penalties[term];
                    if bound >= cutoff {
                        self.node.dropped = self.node.dropped.min(bound);
                        count += 1;
                    }
                    bound < cutoff
                });
            }
        }
        if count == 0 {
            return None;
        }
        self.context.counters.fixed_terms.add(count);
        if !propagate(problem, &mut terms, self.context.options.propagation) {
            self.node.lower = f64::INFINITY;
            return None;
        }
        Some(terms)
    }
}
