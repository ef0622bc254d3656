//! One subproblem's side of the relaxation, with multipliers on its stores.
//!
//! Each store is paid its multiplier u once, and pays it back to the run that carries it. A depot's *gain* is the
//! most that its runs could earn this way: with links w ≥ 0 on its stores, at most Σw plus each anchor's best
//! earning at u − w, because a store is in at most one run. The gain is paid to the site's time line if it is in
//! that mode throughout the block, which every plan with such a run is (rule 4).

pub(crate) mod exact;
mod long_routes;
mod table;

use std::sync::Arc;

use crate::model::Mode;
use crate::solver::algorithms::Tally;
use crate::solver::algorithms::steps::{Momentum, Step};
use crate::solver::bound::decomposition::goods::prices::{Prices, TRACE};
use crate::solver::presolve::{Depot, RoutingSubproblem, RunList};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Routing;
use crate::solver::terms::{Design, Domain};
use exact::Solved;
use table::ModeTable;

/// What a subproblem hands down to the node's children.
#[derive(Clone, Default)]
pub(crate) struct RoutingDuals {
    /// By row. They include the price of the goods.
    pub stores: Vec<f64>,
    /// By depot and slot; empty where they are all 0.
    pub links: Vec<Vec<f64>>,
    /// By depot, if the subproblem has had a table.
    pub fees: Vec<f64>,
    /// By depot, its runs if some have been generated.
    pub runs: Vec<Option<Arc<RunList>>>,
    pub solved: Vec<Arc<Solved>>,
    /// Routings that the price LP has found useful.
    pub pool: Vec<Arc<Routing>>,
}

/// A depot that the node's terms allow.
pub(crate) struct Source<'a> {
    pub at: usize,
    pub depot: &'a Depot,
    /// The depot's runs, and any that have been generated since.
    pub runs: Arc<RunList>,
    /// Whether every plan of the node has it.
    pub is_sure: bool,
    /// For each slot, the price of the store's goods here; ∞ if it may not be served from here.
    pub prices: Arc<[f64]>,
    pub gain: f64,
    /// For each slot, how many of the earning runs carry it, and the average of that while the site operates.
    counts: Vec<u8>,
    shares: Vec<f32>,
    momenta: Vec<Momentum>,
}

pub(crate) struct RoutingSide<'a> {
    pub context: &'a Context<'a>,
    pub at: usize,
    pub subproblem: &'a RoutingSubproblem,
    pub duals: RoutingDuals,
    pub sources: Vec<Source<'a>>,
    /// Takes the place of the multipliers once it is built.
    pub table: Option<ModeTable>,
    /// The price LP's solution, the heaviest routing first. It takes the place of the averages.
    pub average: Vec<(Arc<Routing>, f64)>,
    /// The subproblem's part of the bound, as last evaluated.
    pub value: Tally,
    momenta: Vec<Momentum>,
    scratch: Vec<f64>,
}

impl<'a> RoutingSide<'a> {
    pub(crate) fn new(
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
                runs: Arc::clone(duals.runs.get(position).and_then(Option::as_ref).unwrap_or(&depot.runs)),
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
        let momenta = vec![Momentum::default(); subproblem.stores.len()];
        let mut side = Self {
            context,
            at,
            subproblem,
            duals,
            sources,
            table: None,
            average: Vec::new(),
            value: Tally::default(),
            momenta,
            scratch: Vec::new(),
        };
        if side.duals.stores.is_empty() {
            side.duals.runs = vec![None; subproblem.depots.len()];
            side.guess_duals();
        }
        for source in side.sources.iter_mut().filter(|source| !source.is_sure && source.runs.has_shared_runs()) {
            side.duals.links[source.at].resize(source.counts.len(), 0.0);
            source.momenta = vec![Momentum::default(); source.counts.len()];
        }
        side
    }

    pub(crate) fn scales(&self) -> &'a [f64] {
        &self.context.scales.stores[self.at]
    }

    /// Starts each store at its share of its cheapest run.
    fn guess_duals(&mut self) {
        let mut lowest = vec![f64::INFINITY; self.subproblem.stores.len()];
        for source in &self.sources {
            let runs = &source.runs;
            for (slot, share) in runs.cheapest_shares().into_iter().enumerate() {
                let dual = &mut lowest[runs.rows[slot] as usize];
                *dual = dual.min(share + source.prices[slot]);
            }
        }
        self.duals.stores = lowest.into_iter().map(|dual| if dual.is_finite() { dual } else { 0.0 }).collect();
        self.duals.links = vec![Vec::new(); self.subproblem.depots.len()];
    }

    /// Moves each store's multiplier along with the price that it mostly pays. Any table is dropped.
    pub(crate) fn set_prices(&mut self, domain: &Domain, prices: &Prices) {
        let shares = self.shares();
        for (source, shares) in self.sources.iter_mut().zip(shares) {
            let new = slot_prices(self.context, self.at, source.at, domain, prices);
            for (slot, share) in shares.into_iter().enumerate().filter(|&(_, share)| share > 0.0) {
                self.duals.stores[source.runs.rows[slot] as usize] += share * (new[slot] - source.prices[slot]);
            }
            source.prices = new;
        }
        self.table = None;
    }

    /// Takes over the averages of the same subproblem in a node with more terms.
    pub(crate) fn inherit_averages(&mut self, wider: &Self) {
        for (source, shares) in wider.sources.iter().zip(wider.shares()) {
            if let Some(at) = self.source(source.at) {
                self.sources[at].shares = shares.into_iter().map(|share| share as f32).collect();
            }
        }
    }

    pub(crate) fn evaluate(&mut self) {
        if let Some(table) = &mut self.table {
            self.value = table.evaluate(&mut self.sources, &self.duals.fees);
            return;
        }
        self.value = self.duals.stores.iter().copied().sum();
        for source in &mut self.sources {
            let links = if source.is_sure { &[][..] } else { &self.duals.links[source.at] };
            source.price_runs(&self.duals.stores, links, &mut self.scratch);
            self.value.size += source.gain;
            self.value.sum -= if source.is_sure { source.gain } else { 0.0 };
        }
    }

    /// After an evaluation of all parts: updates the averages, and moves the multipliers.
    pub(crate) fn advance(&mut self, design: &Design, step: Step) -> f64 {
        let (instance, block, scales) = (self.context.problem.instance, self.subproblem.block, self.scales());
        let operates =
            |source: &Source| source.is_sure || design[source.depot.site].covers(instance, source.depot.mode, block);
        if let Some(table) = &mut self.table {
            return table.advance(&self.sources, &mut self.duals.fees, operates, step);
        }
        let slopes = &mut self.scratch;
        slopes.clear();
        slopes.resize(scales.len(), 1.0);
        let weight = step.weight as f32;
        for source in &mut self.sources {
            let rows = &source.runs.rows;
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
        for ((dual, momentum), (&slope, scale)) in
            self.duals.stores.iter_mut().zip(&mut self.momenta).zip(slopes.iter().zip(scales))
        {
            *dual += scale * momentum.advance(slope.max(-3.0), step);
        }
        slopes.iter().zip(scales).map(|(slope, scale)| scale * slope * slope.max(-3.0)).sum()
    }

    /// For each source and slot, the share of the store that it serves on average. A store's shares add up to 1.
    pub(crate) fn shares(&self) -> Vec<Vec<f64>> {
        let relaxed = |source: &Source| source.shares.iter().map(|&share| f64::from(share)).collect();
        let tabled = self.table.iter().filter(|_| self.average.is_empty()).flat_map(ModeTable::routings);
        let mut routings = self.average.iter().map(|(routing, weight)| (routing, *weight)).chain(tabled).peekable();
        let mut shares: Vec<Vec<f64>> = match routings.peek() {
            Some(_) => self.sources.iter().map(|source| vec![0.0; source.prices.len()]).collect(),
            None => self.sources.iter().map(relaxed).collect(),
        };
        for (routing, weight) in routings {
            let places =
                routing.served.iter().filter_map(|&(depot, slot)| Some((self.source(depot as usize)?, slot as usize)));
            places.for_each(|(source, slot)| shares[source][slot] += weight);
        }
        let mut totals = vec![0.0; self.subproblem.stores.len()];
        for (source, shares) in self.sources.iter().zip(&mut shares) {
            for ((share, price), &row) in shares.iter_mut().zip(&*source.prices).zip(&source.runs.rows) {
                *share = if price.is_finite() { *share + TRACE } else { 0.0 };
                totals[row as usize] += *share;
            }
        }
        for (source, shares) in self.sources.iter().zip(&mut shares) {
            let slots = shares.iter_mut().zip(&source.runs.rows).filter(|(share, _)| **share > 0.0);
            slots.for_each(|(share, &row)| *share /= totals[row as usize]);
        }
        shares
    }

    /// Whether some store has no source left.
    pub(crate) fn strands_a_store(&self) -> bool {
        let mut is_reached = vec![false; self.subproblem.stores.len()];
        for source in &self.sources {
            let slots = source.runs.rows.iter().zip(&*source.prices).filter(|(_, price)| price.is_finite());
            slots.for_each(|(&row, _)| is_reached[row as usize] = true);
        }
        is_reached.contains(&false)
    }
}

impl Source<'_> {
    /// What each slot's store pays a run of this source, over the price of its goods.
    pub(crate) fn earnings(&self, stores: &[f64], links: &[f64], earnings: &mut Vec<f64>) {
        earnings.clear();
        earnings.extend(self.runs.rows.iter().zip(&*self.prices).map(|(&row, price)| stores[row as usize] - price));
        earnings.iter_mut().zip(links).for_each(|(earning, link)| *earning -= link);
    }

    fn price_runs(&mut self, stores: &[f64], links: &[f64], earnings: &mut Vec<f64>) {
        self.earnings(stores, links, earnings);
        let runs = &*self.runs;
        let mut gain: f64 = links.iter().sum();
        if let Some(costs) = runs.single_costs() {
            for ((earning, cost), count) in earnings.iter().zip(costs).zip(&mut self.counts) {
                *count = u8::from(earning > cost);
                gain += if earning > cost { earning - cost } else { 0.0 };
            }
            self.gain = gain;
            return;
        }
        self.counts.fill(0);
        for anchor in 0..earnings.len() {
            let Some((run, earning)) = runs.best_at(anchor, earnings) else { continue };
            gain += earning;
            for slot in runs.others(run).iter().map(|&slot| slot as usize).chain([anchor]) {
                self.counts[slot] = self.counts[slot].saturating_add(1);
            }
        }
        self.gain = gain;
    }
}

fn slot_prices(context: &Context, subproblem: usize, depot: usize, domain: &Domain, prices: &Prices) -> Arc<[f64]> {
    let problem = context.problem;
    let bits = &problem.layout.depot_bits[subproblem][depot];
    let (subproblem, depot) =
        (&problem.catalog.subproblems[subproblem], &problem.catalog.subproblems[subproblem].depots[depot]);
    debug_assert_ne!(depot.mode, Mode::None);
    let price = |(&row, &bit): (&u32, &u32)| match domain.terms[bit as usize] {
        true => prices.of_delivery(problem, depot.site, depot.mode, subproblem.stores[row as usize], subproblem.block),
        false => f64::INFINITY,
    };
    depot.runs.rows.iter().zip(bits).map(price).collect()
}
