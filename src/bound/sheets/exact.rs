//! A sheet solved exactly for some of its sources, and what that result still says after prices have moved.

use std::sync::Arc;

use super::partition::{self, Columns, Task};
use super::{SheetSide, Source};
use crate::routes::{RunKey, RunList};

/// How many sets of stops may be looked at for each node that a solve may branch at.
const SETS_PER_NODE: usize = 5_000;

type List<'a> = (&'a Source<'a>, Arc<RunList>);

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

pub(crate) struct Solved {
    /// For each offer, the prices of its slots at the time; `None` if it was not to be used.
    pub prices: Vec<Option<Arc<[f64]>>>,
    /// At those prices, no routing costs less.
    pub lower: f64,
    pub routing: Option<Arc<Routing>>,
    duals: Vec<f64>,
}

/// How hard an exact solve tries.
#[derive(Clone, Copy)]
pub(crate) struct Care {
    /// The gap that may stay, for each unit of the stores' scales.
    pub tolerance: f64,
    pub most_nodes: usize,
    /// See [`Task::is_hasty`].
    pub is_hasty: bool,
}

impl Solved {
    /// A bound at today's prices, on routings that use only the offers that were open then.
    ///
    /// Each store's price has risen by at least its lowest rise over those offers, whichever of them serves it.
    pub(crate) fn lower_now(&self, side: &SheetSide) -> f64 {
        let pairs = || side.sources.iter().filter_map(|source| Some((source, self.prices[source.at].as_ref()?)));
        if pairs().all(|(source, old)| source.prices == *old) {
            return self.lower;
        }
        let mut rises = vec![f64::INFINITY; side.sheet.stores.len()];
        for (source, old) in pairs() {
            for ((&row, new), old) in source.runs.rows.iter().zip(&*source.prices).zip(&**old) {
                if new.is_finite() && old.is_infinite() {
                    return f64::NEG_INFINITY;
                }
                rises[row as usize] = rises[row as usize].min(if new.is_finite() { new - old } else { f64::INFINITY });
            }
        }
        let size: f64 = rises.iter().map(|rise| rise.abs()).filter(|rise| rise.is_finite()).sum();
        self.lower + rises.iter().sum::<f64>() - crate::bound::ROUNDING * size
    }
}

impl Routing {
    /// The cost at today's prices; ∞ if the node's terms forbid it.
    pub(crate) fn cost_now(&self, side: &SheetSide) -> f64 {
        let price = |&(offer, slot): &(u32, u32)| {
            side.source(offer as usize).map_or(f64::INFINITY, |at| side.sources[at].prices[slot as usize])
        };
        self.trips + self.served.iter().map(price).sum::<f64>()
    }
}

impl SheetSide<'_> {
    /// The place of an offer among the sources.
    pub(crate) fn source(&self, offer: usize) -> Option<usize> {
        self.sources.binary_search_by_key(&offer, |source| source.at).ok()
    }

    pub(crate) fn tolerance(&self, care: Care) -> f64 {
        care.tolerance * self.scales().iter().sum::<f64>()
    }

    /// Solves the sheet with the sources that are `open`, and remembers the result in place of an older one for them.
    pub(crate) fn solve(&mut self, open: &[bool], care: Care) -> Arc<Solved> {
        let open: Vec<usize> = (0..self.sources.len()).filter(|&at| open[at]).collect();
        let mut prices = vec![None; self.sheet.offers.len()];
        open.iter()
            .map(|&at| &self.sources[at])
            .for_each(|source| prices[source.at] = Some(Arc::clone(&source.prices)));
        let is_same =
            |old: &Arc<Solved>| old.prices.iter().zip(&prices).all(|(old, new)| old.is_some() == new.is_some());
        let older = self.duals.solved.iter().position(is_same).map(|at| self.duals.solved.remove(at));
        let mut duals = self.first_duals(&open, older.as_deref());
        let (lower, routing) = match open.iter().all(|&at| self.sources[at].offer.long_routes.is_empty()) {
            true => self.partition(&self.lists(&open), &mut duals, care),
            false => self.partition_on_demand(&open, &mut duals, care),
        };
        let lower = lower - crate::bound::ROUNDING * duals.iter().map(|dual| dual.abs()).sum::<f64>();
        let solved = Arc::new(Solved { prices, lower, routing: routing.map(Arc::new), duals });
        self.duals.solved.push(Arc::clone(&solved));
        solved
    }

    fn lists(&self, open: &[usize]) -> Vec<List<'_>> {
        open.iter().map(|&at| (&self.sources[at], Arc::clone(&self.sources[at].runs))).collect()
    }

    /// The best routing with these runs, and a bound on all routings with them.
    fn partition(&self, lists: &[List], duals: &mut [f64], care: Care) -> (f64, Option<Routing>) {
        let (columns, origins) = columns(duals.len(), lists);
        let (bounder, tolerance) = (self.bounder, self.tolerance(care));
        let task = Task {
            scales: self.scales(),
            tolerance,
            most_nodes: care.most_nodes,
            is_hasty: care.is_hasty,
            counters: bounder.counters,
            stop: bounder.stop,
        };
        let partition = partition::solve(&columns, duals, &task);
        let mut routing = Routing { served: vec![(0, 0); duals.len()], ..Routing::default() };
        for (list, anchor, run) in partition.chosen.iter().map(|&tag| origins[tag as usize]) {
            let ((source, runs), run) = (&lists[list as usize], run as usize);
            routing.runs.push((source.at, runs.keys[run]));
            routing.trips += runs.costs[run];
            for &slot in runs.others(run).iter().chain([&anchor]) {
                routing.served[runs.rows[slot as usize] as usize] = (source.at as u32, slot);
            }
        }
        (partition.lower, partition.upper.is_finite().then_some(routing))
    }

    /// Generates runs until the multipliers nearly hold for all of them. A better routing than the one at hand can
    /// then only use runs that lose less than the gap at those multipliers; if they are few, they are all listed.
    fn partition_on_demand(&mut self, open: &[usize], duals: &mut [f64], care: Care) -> (f64, Option<Routing>) {
        let earnings = |source: &Source, duals: &[f64]| {
            let mut earnings = Vec::new();
            source.earnings(duals, &[], &mut earnings);
            earnings
        };
        let (mut relaxed, mut routing) = (f64::NEG_INFINITY, None);
        for _ in 0..if care.most_nodes == 0 { 1 } else { 4 } {
            routing = self.partition(&self.lists(open), duals, Care { most_nodes: 0, ..care }).1;
            let generate = |&at: &usize| self.generate(at, &earnings(&self.sources[at], duals));
            let (gains, grown): (Vec<f64>, Vec<bool>) = open.iter().map(generate).unzip();
            relaxed = duals.iter().sum::<f64>() - gains.iter().sum::<f64>();
            if !grown.contains(&true) {
                break;
            }
        }
        let gap = routing.as_ref().map_or(f64::INFINITY, |routing| routing.cost_now(self)) - relaxed;
        let mut budget = care.most_nodes.saturating_mul(SETS_PER_NODE);
        let list = |&at: &usize| {
            let source = &self.sources[at];
            Some((source, self.all_runs_above(source, &earnings(source, duals), -gap * (1.0 + 1e-9), &mut budget)?))
        };
        let Some(lists) = open.iter().map(list).collect::<Option<Vec<List>>>() else { return (relaxed, routing) };
        let (lower, better) = self.partition(&lists, duals, care);
        (
            lower.max(relaxed),
            better.into_iter().chain(routing).min_by(|a, b| a.cost_now(self).total_cmp(&b.cost_now(self))),
        )
    }

    fn first_duals(&self, open: &[usize], older: Option<&Solved>) -> Vec<f64> {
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
        for source in open.iter().map(|&at| &self.sources[at]).filter(|source| !source.is_sure) {
            for (&row, link) in source.runs.rows.iter().zip(&self.duals.links[source.at]) {
                duals[row as usize] = duals[row as usize].min(self.duals.stores[row as usize] - link);
            }
        }
        duals
    }
}

/// The runs of the sources as columns, and for each its source, anchor and run.
fn columns(row_count: usize, sources: &[List]) -> (Columns, Vec<(u32, u32, u32)>) {
    let expected = sources.iter().map(|(_, runs)| runs.len()).sum();
    let (mut columns, mut origins) = (Columns::new(row_count, expected), Vec::with_capacity(expected));
    let mut next_slots = vec![0; sources.len()];
    for row in 0..row_count as u32 {
        for (at, ((source, runs), anchor)) in sources.iter().zip(&mut next_slots).enumerate() {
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
