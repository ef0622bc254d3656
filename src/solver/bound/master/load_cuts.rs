//! Cuts that give each size of a site its own knapsack.
//!
//! In each period Σ dᵢ·xᵢ ≤ K, where xᵢ is 1 if store i's goods pass the site, and K depends on the site's size. The LP
//! has only the mean of K over the site's time lines, and fills it with parts of stores. For any weights w, though,
//! Σ wᵢ·xᵢ ≤ Σ over the sizes (its weight × the most that Σ wᵢ·xᵢ can be within its K). Two kinds of w are tried:
//!
//! - the demands of the stores that the site serves most fully. A large size gains nothing by room that they cannot
//!   fill. These *cover* cuts give the hull of the sizes' continuous knapsacks;
//! - a mixed-integer rounding of the demands: for a large store to come in whole, others have to leave.

use rustc_hash::FxHashMap;

use super::columns::Columns;
use super::cuts::{Cut, CutKind, LoadTerms, most_throughput};
use super::duals::{Duals, Row};
use super::model::Model;
use super::network_cuts::LEAST_FRACTION;
use crate::model::{Mode, SiteId, StoreId, Table};
use crate::solver::algorithms::rounding;
use crate::solver::terms::Timeline;

/// Stores with more than one of these shares are counted from 1 down.
const THRESHOLDS: [f64; 3] = [0.1, 0.5, 0.9];
/// The demands of so many of the largest fractional stores are tried as divisors.
const DIVISORS: usize = 6;
/// A share nearer than this to 0 or 1 is whole, and so is a site with less weight.
const LEAST_SHARE: f64 = 0.02;
/// Of a site's periods in a block, so many are looked at: those with the highest prices. The seasons make them alike.
const PERIODS_PER_BLOCK: usize = 2;
/// A cut gains about this many times its violation at today's price, as the price rises.
const GAIN: f64 = 3.0;

/// A site in one period of the LP's solution.
pub(super) struct Knapsacks {
    /// By store.
    pub demands: Vec<f64>,
    pub shares: Vec<f64>,
    /// By size: its limit on throughput, and its weight.
    pub sizes: Vec<(f64, f64)>,
}

/// Σ weights × shares ≤ Σ room × the sizes' weights.
pub(super) struct Inequality {
    pub weights: Vec<f64>,
    pub room: Vec<f64>,
    /// By how much the solution exceeds it; and the typical size of a term.
    pub excess: f64,
    size: f64,
}

/// The cuts that the LP's solution misses, each with what it may add to the bound.
pub(super) fn separate(model: &Model, duals: &Duals, columns: &Columns) -> Vec<(f64, Cut)> {
    let (problem, instance) = (model.problem, model.problem.instance);
    let mut flows: Vec<_> = shares_by_site(model, columns).into_iter().collect();
    flows.sort_unstable_by_key(|flow| flow.0);
    let cuts = model.context.map(flows, |((site, mode, block), shares)| {
        let row = if mode == Mode::Warehouse { Row::Throughput } else { Row::DockThroughput };
        let price = |period: usize| {
            let cuts = model.loads(site, mode, block).filter(|cut| cut.1.period == period);
            duals[row(site, period)] + cuts.map(|cut| duals[cut.0]).sum::<f64>()
        };
        let mut periods: Vec<(f64, usize)> = instance.block(block).map(|period| (price(period), period)).collect();
        let total_price: f64 = periods.iter().map(|period| period.0).sum();
        periods.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut found = Vec::new();
        for (_, period) in periods.into_iter().take(PERIODS_PER_BLOCK).filter(|period| period.0 > 0.0) {
            let (sizes, capacity) = sizes(model, columns, site, mode, period);
            let demands: Vec<f64> = instance.stores.iter().map(|store| store.demand[period]).collect();
            // The flow of goods lets a plan pass a limit by its noise.
            let sizes = sizes.into_iter().map(|(limit, weight)| (limit + 2.0 * problem.noise, weight)).collect();
            let knapsacks = Knapsacks { demands, shares: shares.to_vec(), sizes };
            for Inequality { weights, room, excess, size } in knapsacks.cover().into_iter().chain(knapsacks.round()) {
                let terms = LoadTerms { site, mode, weights: weights.into_iter().collect(), room, capacity };
                found.push((GAIN * total_price * excess, Cut { period, limit: 0.0, size, kind: CutKind::Load(terms) }));
            }
        }
        found
    });
    cuts.into_iter().flatten().collect()
}

/// For each site with a hard limit, mode and block: how far each store's goods pass it.
fn shares_by_site(model: &Model, columns: &Columns) -> FxHashMap<(SiteId, Mode, usize), Table<StoreId, f64>> {
    let (problem, mut shares) = (model.problem, FxHashMap::<_, Table<StoreId, f64>>::default());
    for (at, (subproblem, runs)) in problem.catalog.subproblems.iter().zip(&columns.runs).enumerate() {
        for run in runs.iter().filter(|run| run.value > 0.0) {
            let passed = model.path(at, run.source).sites();
            for (site, mode) in passed.filter(|&(site, mode)| problem.hard_throughput(site, mode).is_finite()) {
                let zeros = || problem.instance.stores.map(|_| 0.0);
                let by_store = shares.entry((site, mode, subproblem.block)).or_insert_with(zeros);
                run.key.stores(problem.instance).for_each(|store| by_store[store] += run.value);
            }
        }
    }
    shares
}

/// See [`Knapsacks::sizes`] and [`LoadTerms::capacity`].
fn sizes(model: &Model, columns: &Columns, site: SiteId, mode: Mode, period: usize) -> (Vec<(f64, f64)>, f64) {
    let (problem, sizes) = (model.problem, &model.context.sizes[site]);
    let operating =
        columns.used_timelines(site).filter(|(timeline, _)| timeline.mode(problem.review_of(period)) == mode);
    if mode == Mode::Crossdock || sizes.len() == 0 {
        let capacity = most_throughput(problem, &model.domain, site, mode, period);
        return (vec![(capacity, operating.map(|(_, weight)| weight).sum())], capacity);
    }
    let forced = Timeline { builds: problem.forced_builds(site).collect(), ..Timeline::default() };
    let base = forced.throughput(problem.instance, site, period);
    let mut weighted: Vec<(f64, f64)> = sizes.added.iter().map(|added| (base + added, 0.0)).collect();
    operating.for_each(|(timeline, weight)| weighted[sizes.in_period(problem, site, timeline, period)].1 += weight);
    (weighted, f64::INFINITY)
}

impl Knapsacks {
    fn served(&self) -> Vec<usize> {
        (0..self.shares.len()).filter(|&store| self.shares[store] > 0.0 && self.demands[store] > 0.0).collect()
    }

    /// `most(K)` bounds the weights within a limit K. `None` unless the solution exceeds the result.
    fn inequality(&self, weights: Vec<f64>, size: f64, most: impl Fn(f64) -> f64) -> Option<Inequality> {
        let total: f64 = self.demands.iter().sum();
        let room = |&(limit, _): &(f64, f64)| most(limit) + rounding(weights.len() + 64, 2.0 * (limit + total));
        let room: Vec<f64> = self.sizes.iter().map(room).collect();
        let load: f64 = weights.iter().zip(&self.shares).map(|(weight, share)| weight * share).sum();
        let excess = load - room.iter().zip(&self.sizes).map(|(room, size)| room * size.1).sum::<f64>();
        (excess > 0.0).then_some(Inequality { weights, room, excess, size })
    }

    /// For a given total demand, the stores with the highest shares exceed the cut most.
    pub(super) fn cover(&self) -> Option<Inequality> {
        let mut served = self.served();
        served.sort_unstable_by(|&a, &b| self.shares[b].total_cmp(&self.shares[a]));
        let (mut demand, mut load, mut best) = (0.0, 0.0, (0.0, 0, 0.0));
        for (count, &store) in (1..).zip(&served) {
            (demand, load) = (demand + self.demands[store], load + self.demands[store] * self.shares[store]);
            let excess = load - self.sizes.iter().map(|&(limit, weight)| weight * limit.min(demand)).sum::<f64>();
            best = if excess > best.0 { (excess, count, demand) } else { best };
        }
        let (_, count, demand) = best;
        // Unless it cuts some size short, the LP has this row already.
        self.sizes.iter().any(|&(limit, weight)| weight > LEAST_SHARE && limit > demand && count > 0).then_some(())?;
        let mut weights = vec![0.0; self.demands.len()];
        served[..count].iter().for_each(|&store| weights[store] = self.demands[store]);
        self.inequality(weights, demand / count as f64, |limit| limit.min(demand))
    }

    /// The rounding for the heaviest size that the solution exceeds most, for the length of its weights. The rounding
    /// function is superadditive and rising, so it bounds the weights within any other limit too.
    pub(super) fn round(&self) -> Option<Inequality> {
        let &(limit, _) = self.sizes.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let operates: f64 = self.sizes.iter().map(|size| size.1).sum();
        (operates > LEAST_SHARE).then_some(())?;
        let (served, share) = (self.served(), |store: usize| self.shares[store] / operates);
        let is_fractional = |store: &&usize| (LEAST_SHARE..1.0 - LEAST_SHARE).contains(&share(**store));
        let mut divisors: Vec<f64> = served.iter().filter(is_fractional).map(|&store| self.demands[store]).collect();
        divisors.sort_unstable_by(|a, b| b.total_cmp(a));
        divisors.truncate(DIVISORS);
        let rounding = |threshold: f64, divisor: f64| {
            let had =
                || served.iter().filter(move |&&store| share(store) > threshold).map(|&store| self.demands[store]);
            let taken: f64 = had().sum();
            let fraction = ((limit - taken) / divisor).rem_euclid(1.0);
            (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction).then_some(())?;
            let size = divisor * (1.0 - fraction);
            let rounded = move |a: f64| {
                size * (a / divisor).floor() + divisor * ((a / divisor).rem_euclid(1.0) - fraction).max(0.0)
            };
            let weight = move |store: usize| match share(store) > threshold {
                true => -rounded(-self.demands[store]),
                false => rounded(self.demands[store]),
            };
            let counted: f64 = had().map(|demand| -rounded(-demand)).sum();
            let most = move |limit: f64| (rounded(limit - taken) + counted).max(0.0);
            let load: f64 = served.iter().map(|&store| weight(store) * self.shares[store]).sum();
            let excess = load - self.sizes.iter().map(|&(limit, weight)| weight * most(limit)).sum::<f64>();
            let length = served.iter().map(|&store| weight(store).powi(2)).sum::<f64>().sqrt();
            (excess > 0.0).then_some((excess / length, weight, most, size))
        };
        let trials = THRESHOLDS.iter().flat_map(|&it| divisors.iter().flat_map(move |&m3| [(it, m3), (it, m3 / 2.0)]));
        let best = trials.filter_map(|(threshold, divisor)| rounding(threshold, divisor));
        let (_, weight, most, size) = best.max_by(|a, b| a.0.total_cmp(&b.0))?;
        self.inequality((0..self.demands.len()).map(weight).collect(), size, most)
    }
}
