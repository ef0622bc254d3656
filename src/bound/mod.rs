//! Lower bounds on a node's plans, and the plans that they suggest.

mod capacity;
mod counters;
mod exact;
mod fill;
mod goods;
mod linear;
mod long_routes;
mod lp;
mod master;
mod min_cost_flow;
mod node;
mod partition;
pub(crate) mod plain;
mod prices;
mod relaxation;
mod sheet;
mod sites;
mod solution;
mod steps;
mod table;
mod timeline;
mod weights;

use std::iter::Sum;
use std::ops::{Add, AddAssign};

pub(crate) use counters::Counters;
pub(crate) use node::{Bounded, Open, Request};
pub(crate) use relaxation::Duals;
pub(crate) use solution::Solution;
pub(crate) use weights::Weights;

use crate::routes::Sheet;
use crate::terms::Problem;

pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_owned(), v.parse().ok()?))).collect()
    });
    ALL.iter().find(|pair| pair.0 == name).map_or(default, |pair| pair.1)
}

/// A bound gives up this share of the sizes of its terms, which covers the rounding errors of adding them.
const ROUNDING: f64 = 2e-14;

/// Sheets are worked on in parallel once they hold this many runs.
const PARALLEL_RUNS: usize = 20_000;

/// The parts of the bound that can be switched off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub gap: f64,
    pub propagation: bool,
    pub heuristics: bool,
    pub exact_routes: bool,
    pub network_rent: bool,
    pub fixing: bool,
    pub decomposition: bool,
}

/// What all nodes share.
pub(crate) struct Bounder<'a> {
    pub problem: &'a Problem<'a>,
    pub options: Options,
    pub counters: &'a Counters,
    pub stop: &'a (dyn Fn() -> bool + Sync),
    /// For each sheet and row, what serving the store typically costs. All steps are sized by these, so the search
    /// does the same in any currency.
    scales: Vec<Vec<f64>>,
    total_scale: f64,
    /// A large difference between two prices of a m³.
    price_scale: f64,
    pub is_large: bool,
    start: std::time::Instant,
}

impl<'a> Bounder<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        options: Options,
        counters: &'a Counters,
        stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let instance = problem.instance;
        let mut scales: Vec<Vec<f64>> =
            problem.catalog.sheets.iter().map(|sheet| store_scales(problem, sheet)).collect();
        let rows = scales.iter().map(Vec::len).sum::<usize>().max(1) as f64;
        let upkeep = instance.sites.iter().flat_map(|site| {
            let warehouse =
                site.warehouse.iter().map(|own| own.opening_cost + own.running_cost * problem.weight_from[0]);
            warehouse.chain(site.crossdock.iter().map(|own| own.opening_cost + own.fixed_cost * problem.weight_from[0]))
        });
        let mut upkeep: Vec<f64> = upkeep.filter(|&cost| cost > 0.0).collect();
        upkeep.sort_by(f64::total_cmp);
        // Where trips cost little, it is the sites' costs that the stores' multipliers have to share out.
        let routing: f64 = scales.iter().flatten().sum();
        let floor = upkeep.get(upkeep.len() / 2).map_or(0.0, |median| (tune("FLOOR", 2.0) * median - routing).max(0.0));
        let floor = if routing + floor > 0.0 { floor.max(0.01 * routing) } else { 1e-3 * problem.ceiling };
        scales.iter_mut().flatten().for_each(|scale| *scale += floor / rows);
        let total_scale = routing + floor;
        let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let price_scale = highest(&mut instance.lanes.iter().map(|lane| lane.cost))
            + highest(&mut instance.sites.iter().flat_map(|site| &site.warehouse).map(|own| own.inbound_cost))
            + instance.rent_cost
            + total_scale / problem.goods.max(f64::MIN_POSITIVE.sqrt().sqrt());
        let is_large = problem.catalog.kept_runs >= PARALLEL_RUNS;
        Self {
            problem,
            options,
            counters,
            stop,
            scales,
            total_scale,
            price_scale,
            is_large,
            start: std::time::Instant::now(),
        }
    }

    /// Runs both, in parallel if the instance is large enough for that to pay.
    fn join<A: Send, B: Send>(&self, first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
        if self.is_large { rayon::join(first, second) } else { (first(), second()) }
    }

    /// A node whose bound reaches this cannot improve on `best` by more than the gap.
    pub(crate) fn cutoff(&self, best: f64) -> f64 {
        // A hair above, so that the gap that is reported stays within the one asked for after rounding.
        (best * (1.0 - 0.999 * self.options.gap)).min(self.problem.ceiling)
    }
}

/// Each store's share of its cheapest paid run, averaged over the sites and drawn towards the sheet's mean.
fn store_scales(problem: &Problem, sheet: &Sheet) -> Vec<f64> {
    let mut shares: Vec<Vec<f64>> = vec![Vec::new(); sheet.stores.len()];
    for offer in sheet.offers.iter().filter(|offer| !offer.free_trips) {
        let slots = offer.runs.rows.iter().zip(offer.runs.cheapest_shares()).filter(|(_, share)| share.is_finite());
        slots.for_each(|(&row, share)| shares[row as usize].push(share));
    }
    let typical = |mut shares: Vec<f64>| {
        shares.sort_by(f64::total_cmp);
        shares.truncate(4);
        shares.iter().sum::<f64>() / shares.len().max(1) as f64
    };
    let _ = problem;
    let own: Vec<f64> = shares.into_iter().map(typical).collect();
    let mean = own.iter().sum::<f64>() / own.len() as f64;
    let pull = tune("PULL", 0.3);
    own.into_iter().map(|own| (1.0 - pull) * own + pull * mean).collect()
}

/// A sum, and the sum of the sizes of its terms.
#[derive(Clone, Copy, Default)]
struct Tally {
    sum: f64,
    size: f64,
}

impl Tally {
    /// At most the exact sum. NaN, which only overflow can cause, proves nothing.
    fn safe(self) -> f64 {
        match self.sum {
            f64::INFINITY => f64::INFINITY,
            sum if (sum + self.size).is_finite() => sum - ROUNDING * self.size,
            _ => f64::NEG_INFINITY,
        }
    }
}

impl From<f64> for Tally {
    fn from(term: f64) -> Self {
        Self { sum: term, size: term.abs() }
    }
}

impl<T: Into<Self>> Add<T> for Tally {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self { sum: self.sum + other.sum, size: self.size + other.size }
    }
}

impl<T: Into<Self>> AddAssign<T> for Tally {
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl Sum<f64> for Tally {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
