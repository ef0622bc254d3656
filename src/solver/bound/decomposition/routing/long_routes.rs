//! Runs on demand. A source with long routes starts with some of their runs, and gains the others as they pay.
//! Multipliers move on the runs at hand; a value counts as a bound only after a search of all the others.

use std::sync::Arc;

use super::RoutingSide;
use crate::solver::presolve::RunList;
use crate::solver::subproblems::routing::RunPricer;

impl RoutingSide<'_> {
    pub(crate) fn has_long_routes(&self) -> bool {
        self.sources.iter().any(|source| !source.depot.long_routes.is_empty())
    }

    /// Takes over a source's runs, if some have been generated.
    pub(super) fn keep_runs(&mut self, at: usize, runs: Arc<RunList>) {
        if !Arc::ptr_eq(&runs, &self.sources[at].runs) {
            self.duals.runs[self.sources[at].at] = Some(Arc::clone(&runs));
            self.sources[at].runs = runs;
        }
    }

    /// After an evaluation with multipliers: makes the gains and the value hold for all runs, listed or not.
    pub(crate) fn certify(&mut self) {
        if self.table.is_some() || !self.has_long_routes() {
            return;
        }
        let mut earnings = Vec::new();
        for at in 0..self.sources.len() {
            let source = &self.sources[at];
            let links = if source.is_sure { &[][..] } else { &self.duals.links[source.at] };
            source.earnings(&self.duals.stores, links, &mut earnings);
            let (earned, grown) = RunPricer::new(self.context, self.at, source.at).generate(&source.runs, &earnings);
            let gain = links.iter().sum::<f64>() + earned;
            grown.into_iter().for_each(|runs| self.keep_runs(at, runs));
            let source = &mut self.sources[at];
            self.value += if source.is_sure { source.gain - gain } else { 0.0 };
            source.gain = gain;
        }
    }
}
