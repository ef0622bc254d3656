//! Runs on demand. A source with long routes starts with some of their runs, and gains the others as they pay.
//! Multipliers move on the runs at hand; a value counts as a bound only after a search of all the others.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{SheetSide, Source};
use crate::model::StoreId;
use crate::routes::{LongRoute, Quest, RunKey, RunList};

/// The most sets that are looked at for one stop of one route. What is left over counts at its bound.
const SETS_PER_ANCHOR: usize = 20_000;

impl SheetSide<'_> {
    pub(crate) fn has_long_routes(&self) -> bool {
        self.sources.iter().any(|source| !source.offer.long_routes.is_empty())
    }

    fn slot_of(&self, source: &Source, store: StoreId) -> Option<usize> {
        source.runs.rows.binary_search(&(self.sheet.stores.binary_search(&store).ok()? as u32)).ok()
    }

    /// Calls `search(route, anchor, its slot, the earning of each stop)` for each stop of the source's long routes.
    fn each_anchor(&self, source: &Source, earnings: &[f64], mut search: impl FnMut(&LongRoute, usize, usize, &[f64])) {
        let problem = self.bounder.problem;
        for &id in &source.offer.long_routes {
            let route = LongRoute::new(
                problem.instance,
                &problem.catalog.fleets,
                id,
                self.sheet.block,
                source.offer.free_trips,
            );
            if route.needs_no_search() {
                continue;
            }
            let slots: Vec<Option<usize>> =
                problem.instance.routes[id].stops.iter().map(|stop| self.slot_of(source, stop.store)).collect();
            let by_stop: Vec<f64> =
                slots.iter().map(|slot| slot.map_or(f64::NEG_INFINITY, |slot| earnings[slot])).collect();
            for (anchor, slot) in slots.into_iter().enumerate().filter(|&(anchor, _)| by_stop[anchor].is_finite()) {
                search(&route, anchor, slot.unwrap_or(0), &by_stop);
            }
        }
    }

    fn quest(&self, floor: f64, keeps_all: bool, budget: usize) -> Quest<'_> {
        Quest { floor, keeps_all, budget, stop: self.bounder.stop, found: Vec::new(), unseen: f64::NEG_INFINITY }
    }

    /// The source's runs with these added, or `None` if it has them all.
    fn with_runs(&self, source: &Source, mut added: Vec<(RunKey, f64)>) -> Option<Arc<RunList>> {
        let known: FxHashSet<&RunKey> = source.runs.keys.iter().filter(|_| !added.is_empty()).collect();
        added.retain(|(key, cost)| cost.is_finite() && !known.contains(key));
        added.first()?;
        self.bounder.counters.runs_generated.add(added.len() as u64);
        added.extend(source.runs.keys.iter().copied().zip(source.runs.costs.iter().copied()));
        let slot_of = |store: StoreId| self.slot_of(source, store).unwrap_or(0) as u32;
        Some(Arc::new(RunList::new(self.bounder.problem.instance, source.runs.rows.clone(), &added, slot_of)))
    }

    /// Adds each anchor's best run at these earnings, if it beats those at hand. Returns the sum over the anchors of
    /// the most that any run can earn, and whether a run was added.
    pub(crate) fn generate(&mut self, at: usize, earnings: &[f64]) -> (f64, bool) {
        let source = &self.sources[at];
        let best_known = |anchor: usize| source.runs.best_at(anchor, earnings).map_or(0.0, |(_, earning)| earning);
        let mut best: Vec<f64> = (0..earnings.len()).map(best_known).collect();
        let mut added = Vec::new();
        self.each_anchor(source, earnings, |route, anchor, slot, by_stop| {
            let mut quest = self.quest(best[slot], false, SETS_PER_ANCHOR);
            route.search(anchor, by_stop, &mut quest);
            best[slot] = quest.floor.max(quest.unseen);
            added.extend(quest.found.iter().rev().take(2).map(|&key| (key, route.price(key.stops))));
        });
        let grown = self.with_runs(source, added);
        let has_grown = grown.is_some();
        if let Some(runs) = grown {
            self.duals.runs[source.at] = Some(Arc::clone(&runs));
            self.sources[at].runs = runs;
        }
        (best.iter().sum(), has_grown)
    }

    /// The source's runs with all those that earn more than `floor`; `None` if that takes more than the budget.
    pub(crate) fn all_runs_above(
        &self,
        source: &Source,
        earnings: &[f64],
        floor: f64,
        budget: &mut usize,
    ) -> Option<Arc<RunList>> {
        let mut added = Vec::new();
        self.each_anchor(source, earnings, |route, anchor, _, by_stop| {
            let mut quest = self.quest(floor, true, *budget);
            route.search(anchor, by_stop, &mut quest);
            *budget = quest.budget;
            added.extend(quest.found.iter().filter(|_| quest.budget > 0).map(|&key| (key, route.price(key.stops))));
        });
        (*budget > 0).then(|| self.with_runs(source, added).unwrap_or_else(|| Arc::clone(&source.runs)))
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
            let gain = links.iter().sum::<f64>() + self.generate(at, &earnings).0;
            let source = &mut self.sources[at];
            self.value += if source.is_sure { source.gain - gain } else { 0.0 };
            source.gain = gain;
        }
    }
}
