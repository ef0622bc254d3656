//! A subproblem solved exactly for some of its sources, and what that result still says after prices have moved.

use std::sync::Arc;

use super::{RoutingSide, Source};
use crate::solver::subproblems::routing::{Limits, PricedSubproblem, Routing, Supplier};

pub(crate) struct Solved {
    /// For each depot, the prices of its slots at the time; `None` if it was not to be used.
    pub prices: Vec<Option<Arc<[f64]>>>,
    /// At those prices, no routing costs less.
    pub lower: f64,
    pub routing: Option<Arc<Routing>>,
    duals: Vec<f64>,
}

impl Solved {
    /// A bound at today's prices, on routings that use only the depots that were open then.
    ///
    /// Each store's price has risen by at least its lowest rise over those depots, whichever of them serves it.
    pub(crate) fn lower_now(&self, side: &RoutingSide) -> f64 {
        let pairs = || side.sources.iter().filter_map(|source| Some((source, self.prices[source.at].as_ref()?)));
        if pairs().all(|(source, old)| source.prices == *old) {
            return self.lower;
        }
        let mut rises = vec![f64::INFINITY; side.subproblem.stores.len()];
        for (source, old) in pairs() {
            for ((&row, new), old) in source.runs.rows.iter().zip(&*source.prices).zip(&**old) {
                if new.is_finite() && old.is_infinite() {
                    return f64::NEG_INFINITY;
                }
                rises[row as usize] = rises[row as usize].min(if new.is_finite() { new - old } else { f64::INFINITY });
            }
        }
        let size: f64 = rises.iter().map(|rise| rise.abs()).filter(|rise| rise.is_finite()).sum();
        self.lower + rises.iter().sum::<f64>() - crate::solver::algorithms::ROUNDING * size
    }
}

impl Routing {
    /// The cost at today's prices; ∞ if the node's terms forbid it.
    pub(crate) fn cost_now(&self, side: &RoutingSide) -> f64 {
        let price = |&(depot, slot): &(u32, u32)| {
            side.source(depot as usize).map_or(f64::INFINITY, |at| side.sources[at].prices[slot as usize])
        };
        self.trips + self.served.iter().map(price).sum::<f64>()
    }
}

impl RoutingSide<'_> {
    /// The place of a depot among the sources.
    pub(crate) fn source(&self, depot: usize) -> Option<usize> {
        self.sources.binary_search_by_key(&depot, |source| source.at).ok()
    }

    pub(crate) fn tolerance(&self, limits: Limits) -> f64 {
        limits.tolerance * self.scales().iter().sum::<f64>()
    }

    /// Solves the subproblem with the sources that are `open`, and remembers the result in place of an older one for them.
    pub(crate) fn solve(&mut self, open: &[bool], limits: Limits) -> Arc<Solved> {
        let open: Vec<usize> = (0..self.sources.len()).filter(|&at| open[at]).collect();
        let mut prices = vec![None; self.subproblem.depots.len()];
        open.iter()
            .map(|&at| &self.sources[at])
            .for_each(|source| prices[source.at] = Some(Arc::clone(&source.prices)));
        let is_same =
            |old: &Arc<Solved>| old.prices.iter().zip(&prices).all(|(old, new)| old.is_some() == new.is_some());
        let older = self.duals.solved.iter().position(is_same).map(|at| self.duals.solved.remove(at));
        let mut duals = self.first_duals(&open, older.as_deref());
        let supplier = |&at: &usize| {
            let Source { at: depot, runs, prices, .. } = &self.sources[at];
            Supplier { depot: *depot, runs: Arc::clone(runs), prices: Arc::clone(prices) }
        };
        let mut problem = PricedSubproblem {
            context: self.context,
            subproblem: self.at,
            suppliers: open.iter().map(supplier).collect(),
        };
        let (lower, routing) = problem.solve(&mut duals, limits);
        for (&at, supplier) in open.iter().zip(problem.suppliers) {
            self.keep_runs(at, supplier.runs);
        }
        let solved = Arc::new(Solved { prices, lower, routing: routing.map(Arc::new), duals });
        self.duals.solved.push(Arc::clone(&solved));
        solved
    }

    fn first_duals(&self, open: &[usize], older: Option<&Solved>) -> Vec<f64> {
        if let Some(Solved { routing: Some(routing), duals, prices, .. }) = older {
            let moved = |(dual, &(depot, slot)): (&f64, &(u32, u32))| {
                let (now, then) =
                    (&self.sources[self.source(depot as usize)?].prices, prices[depot as usize].as_ref()?);
                Some(dual + now[slot as usize] - then[slot as usize]).filter(|dual| dual.is_finite())
            };
            let rows = duals.iter().zip(&routing.served).zip(&self.duals.stores);
            return rows.map(|(pair, &fallback)| moved(pair).unwrap_or(fallback)).collect();
        }
        let mut duals = self.duals.stores.clone();
        for source in open.iter().map(|&at| &self.sources[at]).filter(|source| !source.is_sure) {
            for (&row, link) in source.runs.rows.iter().zip(&self.duals.links[source.at]) {
                duals[row as usize] = duals[row as usize].min(self.duals.stores[row as usize] - link);
            }
        }
        duals
    }
}
