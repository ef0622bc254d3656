//! One routing subproblem's side of the relaxation, with multipliers on its stores.
//!
//! Each store is paid its multiplier u once, and pays it back to the run that carries it. A depot's *gain* is the
//! most that its runs could earn this way: with links w ≥ 0 on its stores, at most Σw plus each anchor's best
//! earning at u − w, because a store is in at most one run. The gain is paid to the site's time line if it is in
//! that mode throughout the block, which every plan with such a run is (rule 4).

mod exact;
mod table;

use std::sync::Arc;

use exact::Solved;
use table::ModeTable;

use super::potentials::TRACE;
use super::prices::{Prices, relative_error};
use crate::solver::algorithms::steps::{Momentum, Step};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::presolve::{Depot, RoutingSubproblem, RunList};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::{PricedSubproblem, RunPricer, Supplier};
use crate::solver::terms::{Design, Domain};

/// A store that many runs carry moves no faster than one with this many too many.
const STEEPEST: f64 = 3.0;

/// What a subproblem hands down to the node's children.
#[derive(Clone, Default)]
pub(super) struct RoutingDuals {
    /// By row. They include the price of the goods.
    stores: Vec<f64>,
    /// By depot and slot; empty where they are all 0.
    links: Vec<Vec<f64>>,
    /// By depot, if the subproblem has had a table.
    fees: Vec<f64>,
    /// By depot, its runs with any that have been generated.
    runs: Vec<Arc<RunList>>,
    solved: Vec<Arc<Solved>>,
}

/// A depot that the node's terms allow.
pub(super) struct Source<'a> {
    pub at: usize,
    pub depot: &'a Depot,
    /// Whether every plan of the node has it.
    pub is_sure: bool,
    /// For each slot, the price of the store's goods here; ∞ if it may not be served from here.
    prices: Arc<[f64]>,
    pub gain: f64,
    /// For each slot, how many of the earning runs carry it, and the average of that while the site operates.
    counts: Vec<u8>,
    shares: Vec<f32>,
    momenta: Vec<Momentum>,
}

pub(super) struct RoutingSide<'a> {
    context: &'a Context<'a>,
    pub at: usize,
    pub subproblem: &'a RoutingSubproblem,
    pub duals: RoutingDuals,
    pub sources: Vec<Source<'a>>,
    /// Takes the place of the multipliers once it is built.
    table: Option<ModeTable>,
    /// The subproblem's part of the bound, as last evaluated.
    pub value: Tally,
    momenta: Vec<Momentum>,
    scratch: Vec<f64>,
}

impl RoutingDuals {
    pub(super) fn bytes(&self) -> usize {
        self.links.iter().chain([&self.stores, &self.fees]).map(|duals| size_of_val(&duals[..])).sum()
    }
}

impl<'a> RoutingSide<'a> {
    pub(super) fn new(
        context: &'a Context<'a>,
        at: usize,
        domain: &Domain,
        prices: &Prices,
        duals: RoutingDuals,
    ) -> Self {
        let subproblem = &context.problem.catalog.subproblems[at];
        let source = |(position, depot): (usize, &'a Depot)| {
            let (modes, slots) = (domain.block_modes[depot.site][subproblem.block], depot.runs.rows.len());
            modes.has(depot.mode).then(|| Source {
                at: position,
                depot,
                is_sure: modes.is_only(depot.mode),
                prices: slot_prices(context, at, position, domain, prices),
                gain: 0.0,
                counts: vec![0; slots],
                shares: vec![0.0; slots],
                momenta: Vec::new(),
            })
        };
        let sources = subproblem.depots.iter().enumerate().filter_map(source).collect();
        let (momenta, value) = (vec![Momentum::default(); subproblem.stores.len()], Tally::default());
        let mut side =
            Self { context, at, subproblem, duals, sources, table: None, value, momenta, scratch: Vec::new() };
        if side.duals.stores.is_empty() {
            side.duals.runs = subproblem.depots.iter().map(|depot| Arc::clone(&depot.runs)).collect();
            side.duals.links = vec![Vec::new(); subproblem.depots.len()];
            side.duals.stores = side.priced(|_| true).first_duals();
        }
        for source in &mut side.sources {
            if source.is_sure {
                side.duals.links[source.at] = Vec::new();
            } else if side.duals.runs[source.at].has_shared_runs() {
                side.duals.links[source.at].resize(source.counts.len(), 0.0);
                source.momenta = vec![Momentum::default(); source.counts.len()];
            }
        }
        side
    }

    fn scales(&self) -> &'a [f64] {
        &self.context.scales.stores[self.at]
    }

    /// The place of a depot among the sources.
    fn source(&self, depot: usize) -> Option<usize> {
        self.sources.binary_search_by_key(&depot, |source| source.at).ok()
    }

    /// The set partitioning with some of the sources, which go by their places.
    fn priced(&self, is_open: impl Fn(usize) -> bool) -> PricedSubproblem<'a> {
        let supplier = |(_, source): (usize, &Source)| Supplier {
            depot: source.at,
            runs: Arc::clone(&self.duals.runs[source.at]),
            prices: Arc::clone(&source.prices),
        };
        let suppliers = self.sources.iter().enumerate().filter(|source| is_open(source.0)).map(supplier).collect();
        PricedSubproblem { context: self.context, subproblem: self.at, suppliers }
    }

    pub(super) fn has_table(&self) -> bool {
        self.table.is_some()
    }

    pub(super) fn has_shared_runs(&self) -> bool {
        self.sources.iter().any(|source| self.duals.runs[source.at].has_shared_runs())
    }

    /// Whether its value leaves out runs of long routes until it is certified.
    pub(super) fn has_unlisted_runs(&self) -> bool {
        self.table.is_none() && self.sources.iter().any(|source| !source.depot.long_routes.is_empty())
    }

    /// Moves each store's multiplier along with the price that it mostly pays. Any table is dropped.
    pub(super) fn set_prices(&mut self, domain: &Domain, prices: &Prices) {
        let shares = self.shares();
        for (source, shares) in self.sources.iter_mut().zip(shares) {
            let new = slot_prices(self.context, self.at, source.at, domain, prices);
            for (slot, share) in shares.into_iter().enumerate().filter(|&(_, share)| share > 0.0) {
                self.duals.stores[source.depot.runs.rows[slot] as usize] += share * (new[slot] - source.prices[slot]);
            }
            source.prices = new;
        }
        self.table = None;
    }

    /// Takes over the averages of the same subproblem in a node with more terms.
    pub(super) fn inherit_averages(&mut self, wider: &Self) {
        for (source, shares) in wider.sources.iter().zip(wider.shares()) {
            if let Some(at) = self.source(source.at) {
                self.sources[at].shares = shares.into_iter().map(|share| share as f32).collect();
            }
        }
    }

    pub(super) fn evaluate(&mut self) {
        if let Some(table) = &mut self.table {
            self.value = table.evaluate(&mut self.sources, &self.duals.fees, relative_error(self.context.problem));
            return;
        }
        for source in &mut self.sources {
            source.earnings(&self.duals, &mut self.scratch);
            let earned = source.count_best_runs(&self.duals.runs[source.at], &self.scratch);
            source.set_gain(&self.duals, earned);
        }
        self.add_up();
    }

    /// After an evaluation: makes the gains and the value hold for all runs, listed or not, and lists those that pay.
    pub(super) fn certify(&mut self) {
        if !self.has_unlisted_runs() {
            return;
        }
        for source in &mut self.sources {
            source.earnings(&self.duals, &mut self.scratch);
            let runs = &mut self.duals.runs[source.at];
            let (earned, grown) = RunPricer::new(self.context, self.at, source.at).generate(runs, &self.scratch);
            grown.into_iter().for_each(|grown| *runs = grown);
            source.set_gain(&self.duals, earned);
        }
        self.add_up();
    }

    /// Rounding can matter only in a run that earns about 0 or more. Its costs, links and positive prices then come to
    /// no more than its stores' multipliers and its negative prices, for which [`Prices::constant`] allows.
    fn add_up(&mut self) {
        let stores = &self.duals.stores;
        let (sum, magnitude) = stores.iter().fold((0.0, 0.0), |(sum, size), dual| (sum + dual, size + dual.abs()));
        let error = rounding(stores.len(), magnitude) + 2.0 * magnitude * relative_error(self.context.problem);
        let sure = self.sources.iter().filter(|source| source.is_sure);
        self.value = sure.fold(Tally::within(sum, error), |value, source| value + -source.gain);
    }

    /// After an evaluation that chose `design`: updates the averages, and moves the multipliers. Returns what a step of
    /// size 1 would gain.
    pub(super) fn advance(&mut self, design: &Design, step: Step) -> f64 {
        let (instance, block, scales) = (self.context.problem.instance, self.subproblem.block, self.scales());
        let operates =
            |source: &Source| source.is_sure || design[source.depot.site].covers(instance, source.depot.mode, block);
        if let Some(table) = &mut self.table {
            return table.advance(&self.sources, &mut self.duals.fees, operates, step);
        }
        let (slopes, weight) = (&mut self.scratch, step.weight as f32);
        slopes.clear();
        slopes.resize(scales.len(), 1.0);
        for source in &mut self.sources {
            let rows = &source.depot.runs.rows;
            source
                .shares
                .iter_mut()
                .for_each(|share| *share = if *share > 1e-9 { *share * (1.0 - weight) } else { 0.0 });
            if operates(source) {
                for ((&row, &count), share) in rows.iter().zip(&source.counts).zip(&mut source.shares) {
                    slopes[row as usize] -= f64::from(count);
                    *share += weight * f32::from(count);
                }
            }
            // The best links do not depend on whether the site operates, so they move either way.
            let links = self.duals.links[source.at].iter_mut().zip(&mut source.momenta);
            for ((link, momentum), (&row, &count)) in links.zip(rows.iter().zip(&source.counts)) {
                let slope = if count == 0 && *link == 0.0 { 0.0 } else { f64::from(count) - 1.0 };
                *link = (*link + scales[row as usize] * momentum.advance(slope, step)).max(0.0);
            }
        }
        let stores = self.duals.stores.iter_mut().zip(&mut self.momenta);
        for ((dual, momentum), (slope, scale)) in stores.zip(slopes.iter().zip(scales)) {
            *dual += scale * momentum.advance(slope.max(-STEEPEST), step);
        }
        slopes.iter().zip(scales).map(|(slope, scale)| scale * slope * slope.max(-STEEPEST)).sum()
    }

    /// For each source and slot, the share of the store that it serves on average. A store's shares add up to 1.
    pub(super) fn shares(&self) -> Vec<Vec<f64>> {
        let mut routings = self.table.iter().flat_map(ModeTable::routings).peekable();
        let kept = if routings.peek().is_some() { 0.0 } else { 1.0 };
        let relaxed = |source: &Source| source.shares.iter().map(|&share| kept * f64::from(share)).collect();
        let mut shares: Vec<Vec<f64>> = self.sources.iter().map(relaxed).collect();
        for (routing, weight) in routings {
            let places = routing.served.iter().filter_map(|&(depot, slot)| Some((self.source(depot as usize)?, slot)));
            places.for_each(|(source, slot)| shares[source][slot as usize] += weight);
        }
        let mut totals = vec![0.0; self.subproblem.stores.len()];
        for (source, shares) in self.sources.iter().zip(&mut shares) {
            for ((share, price), &row) in shares.iter_mut().zip(&*source.prices).zip(&source.depot.runs.rows) {
                *share = if price.is_finite() { *share + TRACE } else { 0.0 };
                totals[row as usize] += *share;
            }
        }
        for (source, shares) in self.sources.iter().zip(&mut shares) {
            let slots = shares.iter_mut().zip(&source.depot.runs.rows).filter(|(share, _)| **share > 0.0);
            slots.for_each(|(share, &row)| *share /= totals[row as usize]);
        }
        shares
    }

    /// Whether some store has no source left.
    pub(super) fn strands_a_store(&self) -> bool {
        let mut is_reached = vec![false; self.subproblem.stores.len()];
        for source in &self.sources {
            let slots = source.depot.runs.rows.iter().zip(&*source.prices).filter(|(_, price)| price.is_finite());
            slots.for_each(|(&row, _)| is_reached[row as usize] = true);
        }
        is_reached.contains(&false)
    }
}

impl Source<'_> {
    /// What each slot's store pays a run of this source, over the price of its goods.
    fn earnings(&self, duals: &RoutingDuals, earnings: &mut Vec<f64>) {
        let slots = self.depot.runs.rows.iter().zip(&*self.prices);
        earnings.clear();
        earnings.extend(slots.map(|(&row, price)| duals.stores[row as usize] - price));
        earnings.iter_mut().zip(&duals.links[self.at]).for_each(|(earning, link)| *earning -= link);
    }

    /// Returns what the anchors' best runs earn.
    fn count_best_runs(&mut self, runs: &RunList, earnings: &[f64]) -> f64 {
        let mut earned = 0.0;
        if let Some(costs) = runs.single_costs() {
            for ((earning, cost), count) in earnings.iter().zip(costs).zip(&mut self.counts) {
                *count = u8::from(earning > cost);
                earned += if earning > cost { earning - cost } else { 0.0 };
            }
            return earned;
        }
        self.counts.fill(0);
        for anchor in 0..earnings.len() {
            let Some((run, earning)) = runs.best_at(anchor, earnings) else { continue };
            earned += earning;
            for slot in runs.others(run).iter().map(|&slot| slot as usize).chain([anchor]) {
                self.counts[slot] = self.counts[slot].saturating_add(1);
            }
        }
        earned
    }

    /// Rounded up. None of its terms is negative.
    fn set_gain(&mut self, duals: &RoutingDuals, earned: f64) {
        let gain = earned + duals.links[self.at].iter().sum::<f64>();
        self.gain = gain + rounding(self.counts.len() + 2, gain);
    }
}

fn slot_prices(context: &Context, at: usize, depot: usize, domain: &Domain, prices: &Prices) -> Arc<[f64]> {
    let (problem, subproblem) = (context.problem, &context.problem.catalog.subproblems[at]);
    let (bits, depot) = (&problem.layout.depot_bits[at][depot], &subproblem.depots[depot]);
    let price = |(&row, &bit): (&u32, &u32)| match domain.terms[bit as usize] {
        true => prices.of_delivery(problem, depot.site, depot.mode, subproblem.stores[row as usize], subproblem.block),
        false => f64::INFINITY,
    };
    depot.runs.rows.iter().zip(bits).map(price).collect()
}
