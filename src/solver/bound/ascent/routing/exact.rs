//! A subproblem solved exactly for some of its sources, and what that result still says after prices have moved.

use std::sync::Arc;

use super::RoutingSide;
use crate::solver::algorithms::Tally;
use crate::solver::subproblems::routing::{Limits, Routing};

pub(super) struct Solved {
    /// For each depot, the prices of its slots at the time; `None` if it was not to be used.
    pub prices: Vec<Option<Arc<[f64]>>>,
    /// At those prices, no routing costs less.
    lower: f64,
    pub routing: Option<Arc<Routing>>,
    duals: Vec<f64>,
}

impl Solved {
    /// A bound at today's prices, on routings that use only the depots that were open then.
    ///
    /// Each store's price has risen by at least its lowest rise over those depots, whichever of them serves it.
    pub(super) fn lower_now(&self, side: &RoutingSide) -> f64 {
        let pairs = || side.sources.iter().filter_map(|source| Some((source, self.prices[source.at].as_ref()?)));
        if pairs().all(|(source, old)| source.prices == *old) {
            return self.lower;
        }
        let mut rises = vec![f64::INFINITY; side.subproblem.stores.len()];
        for (source, old) in pairs() {
            let slots = source.depot.runs.rows.iter().zip(source.prices.iter().zip(&**old));
            for (&row, (new, old)) in slots.filter(|(_, (new, _))| new.is_finite()) {
                rises[row as usize] = rises[row as usize].min(new - old);
            }
        }
        (rises.into_iter().sum::<Tally>() + self.lower).safe()
    }

    /// The routing's cost at today's prices; ∞ if there is none, or the node's terms forbid it.
    pub(super) fn upper_now(&self, side: &RoutingSide) -> f64 {
        let price = |&(depot, slot): &(u32, u32)| {
            side.source(depot as usize).map_or(f64::INFINITY, |at| side.sources[at].prices[slot as usize])
        };
        self.routing.as_ref().map_or(f64::INFINITY, |it| it.trips + it.served.iter().map(price).sum::<f64>())
    }
}

impl RoutingSide<'_> {
    /// Solves the subproblem with the sources that are `open`, and keeps the result in place of an older one for them.
    pub(super) fn solve(&mut self, open: &[bool], limits: Limits) -> Arc<Solved> {
        let (mut problem, mut prices) = (self.priced(|at| open[at]), vec![None; self.subproblem.depots.len()]);
        problem.suppliers.iter().for_each(|supplier| prices[supplier.depot] = Some(Arc::clone(&supplier.prices)));
        let is_same = |old: &Arc<Solved>| old.prices.iter().map(Option::is_some).eq(prices.iter().map(Option::is_some));
        let older = self.duals.solved.iter().position(is_same).map(|at| self.duals.solved.remove(at));
        let mut duals = self.first_duals(open, older.as_deref());
        let (lower, routing) = problem.solve(&mut duals, limits);
        problem.suppliers.into_iter().for_each(|supplier| self.duals.runs[supplier.depot] = supplier.runs);
        let solved = Arc::new(Solved { prices, lower, routing: routing.map(Arc::new), duals });
        self.duals.solved.push(Arc::clone(&solved));
        solved
    }

    fn first_duals(&self, open: &[bool], older: Option<&Solved>) -> Vec<f64> {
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
        for (source, _) in self.sources.iter().zip(open).filter(|(_, is_open)| **is_open) {
            for (&row, link) in source.depot.runs.rows.iter().zip(&self.duals.links[source.at]) {
                duals[row as usize] = duals[row as usize].min(self.duals.stores[row as usize] - link);
            }
        }
        duals
    }
}
