//! A sheet solved exactly for some of its sources, and what that result still says after prices have moved.

use std::sync::Arc;

use super::partition::{self, Columns, Task};
use super::sheet::{SheetSide, Source};
use crate::routes::RunKey;

/// The runs of one sheet.
#[derive(Clone, Default)]
pub(crate) struct Routing {
    /// Each run, with its offer.
    pub runs: Vec<(usize, RunKey)>,
    /// For each row, the offer and slot that serve it.
    pub served: Vec<(u32, u32)>,
    /// The discounted cost of the trips.
    pub trips: f64,
}

pub(super) struct Solved {
    /// For each offer, the prices of its slots at the time; `None` if it was not to be used.
    pub prices: Vec<Option<Arc<[f64]>>>,
    /// At those prices, no routing costs less.
    pub lower: f64,
    pub routing: Option<Arc<Routing>>,
    duals: Vec<f64>,
}

/// How hard an exact solve tries.
#[derive(Clone, Copy)]
pub(super) struct Care {
    /// The gap that may stay, for each unit of the stores' scales.
    pub tolerance: f64,
    pub most_nodes: usize,
}

impl Solved {
    /// A bound at today's prices, on routings that use only the offers that were open then.
    ///
    /// Each store's price has risen by at least its lowest rise over those offers, whichever of them serves it.
    pub(super) fn lower_now(&self, side: &SheetSide) -> f64 {
        let pairs = || side.sources.iter().filter_map(|source| Some((source, self.prices[source.at].as_ref()?)));
        if pairs().all(|(source, old)| source.prices == *old) {
            return self.lower;
        }
        let mut rises = vec![f64::INFINITY; side.sheet.stores.len()];
        for (source, old) in pairs() {
            for ((&row, new), old) in source.offer.runs.rows.iter().zip(&*source.prices).zip(&**old) {
                if new.is_finite() && old.is_infinite() {
                    return f64::NEG_INFINITY;
                }
                rises[row as usize] = rises[row as usize].min(if new.is_finite() { new - old } else { f64::INFINITY });
            }
        }
        let size: f64 = rises.iter().map(|rise| rise.abs()).filter(|rise| rise.is_finite()).sum();
        self.lower + rises.iter().sum::<f64>() - super::ROUNDING * size
    }
}

impl Routing {
    /// The cost at today's prices; ∞ if the node's terms forbid it.
    pub(super) fn cost_now(&self, side: &SheetSide) -> f64 {
        let price = |&(offer, slot): &(u32, u32)| {
            side.source(offer as usize).map_or(f64::INFINITY, |at| side.sources[at].prices[slot as usize])
        };
        self.trips + self.served.iter().map(price).sum::<f64>()
    }
}

impl SheetSide<'_> {
    /// The place of an offer among the sources.
    pub(super) fn source(&self, offer: usize) -> Option<usize> {
        self.sources.binary_search_by_key(&offer, |source| source.at).ok()
    }

    pub(super) fn tolerance(&self, care: Care) -> f64 {
        care.tolerance * self.scales().iter().sum::<f64>()
    }

    /// Solves the sheet with the sources that are `open`, and remembers the result in place of an older one for them.
    pub(super) fn solve(&mut self, open: &[bool], care: Care) -> Arc<Solved> {
        let sources: Vec<&Source> = self.sources.iter().zip(open).filter(|pair| *pair.1).map(|pair| pair.0).collect();
        let mut prices = vec![None; self.sheet.offers.len()];
        sources.iter().for_each(|source| prices[source.at] = Some(Arc::clone(&source.prices)));
        let is_same =
            |old: &Arc<Solved>| old.prices.iter().zip(&prices).all(|(old, new)| old.is_some() == new.is_some());
        let older = self.duals.solved.iter().position(is_same);
        let mut duals = self.first_duals(&sources, older.map(|at| &*self.duals.solved[at]));
        let (columns, origins) = columns(self.sheet.stores.len(), &sources);
        let (bounder, tolerance) = (self.bounder, self.tolerance(care));
        let task = Task {
            scales: self.scales(),
            tolerance,
            most_nodes: care.most_nodes,
            counters: bounder.counters,
            stop: bounder.stop,
        };
        let partition = partition::solve(&columns, &mut duals, &task);
        let routing = partition.upper.is_finite().then(|| {
            let mut routing = Routing { served: vec![(0, 0); duals.len()], ..Routing::default() };
            for (source, anchor, run) in partition.chosen.iter().map(|&tag| origins[tag as usize]) {
                let (source, run) = (sources[source as usize], run as usize);
                let runs = &source.offer.runs;
                routing.runs.push((source.at, runs.keys[run]));
                routing.trips += runs.costs[run];
                for &slot in runs.others(run).iter().chain([&anchor]) {
                    routing.served[runs.rows[slot as usize] as usize] = (source.at as u32, slot);
                }
            }
            Arc::new(routing)
        });
        let lower = partition.lower - super::ROUNDING * duals.iter().map(|dual| dual.abs()).sum::<f64>();
        let solved = Arc::new(Solved { prices, lower, routing, duals });
        if let Some(at) = older {
            self.duals.solved.remove(at);
        }
        self.duals.solved.push(Arc::clone(&solved));
        solved
    }

    fn first_duals(&self, sources: &[&Source], older: Option<&Solved>) -> Vec<f64> {
        if let Some(Solved { routing: Some(routing), duals, prices, .. }) = older {
            let moved = |(dual, &(offer, slot)): (&f64, &(u32, u32))| {
                let (now, then) =
                    (&self.sources[self.source(offer as usize)?].prices, prices[offer as usize].as_ref()?);
                Some(dual + now[slot as usize] - then[slot as usize]).filter(|dual| dual.is_finite())
            };
            let rows = duals.iter().zip(&routing.served).zip(&self.duals.stores);
            return rows.map(|(pair, &fallback)| moved(pair).unwrap_or(fallback)).collect();
        }
        let mut duals = self.duals.stores.clone();
        for source in sources.iter().filter(|source| !source.is_sure) {
            for (&row, link) in source.offer.runs.rows.iter().zip(&self.duals.links[source.at]) {
                duals[row as usize] = duals[row as usize].min(self.duals.stores[row as usize] - link);
            }
        }
        duals
    }
}

/// The runs of the sources as columns, and for each its source, anchor and run.
fn columns(row_count: usize, sources: &[&Source]) -> (Columns, Vec<(u32, u32, u32)>) {
    let expected = sources.iter().map(|source| source.offer.runs.len()).sum();
    let (mut columns, mut origins) = (Columns::new(row_count, expected), Vec::with_capacity(expected));
    let mut next_slots = vec![0; sources.len()];
    for row in 0..row_count as u32 {
        for (at, (source, anchor)) in sources.iter().zip(&mut next_slots).enumerate() {
            let runs = &source.offer.runs;
            if runs.rows.get(*anchor) != Some(&row) {
                continue;
            }
            for run in runs.anchored_at(*anchor) {
                let others = runs.others(run).iter().map(|&slot| slot as usize);
                let cost = others
                    .clone()
                    .fold(runs.costs[run] + source.prices[*anchor], |cost, slot| cost + source.prices[slot]);
                if cost.is_finite() {
                    columns.push(
                        cost,
                        origins.len() as u32,
                        [row].into_iter().chain(others.map(|slot| runs.rows[slot])),
                    );
                    origins.push((at as u32, *anchor as u32, run as u32));
                }
            }
            *anchor += 1;
        }
    }
    (columns, origins)
}
