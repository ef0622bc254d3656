//! Drops the site terms that cannot be in a better plan.

use std::sync::Arc;

use super::Work;
use crate::solver::bound::decomposition::relaxation::Relaxation;
use crate::solver::terms::{Domain, Terms};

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
        if self.node.is_pruned()
            || !self.context.options.fixing
            || self.node.is_probe
            || relaxation.domain.are_modes_decided()
        {
            return None;
        }
        self.node.raise(relaxation.certify());
        self.node.fix_sites(&relaxation.domain, relaxation.value, |site| relaxation.sites.penalties(site))
    }
}
