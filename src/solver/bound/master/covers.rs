//! Cuts on the stores that fit within a site's limit on throughput.
//!
//! In each period Σ dᵢ·xᵢ ≤ K, where xᵢ is 1 if store i's goods pass the site in that block. An LP fills the site with
//! part of a store. Counting some xᵢ from 1 down and rounding gives Σ wᵢ·xᵢ ≤ L: for a large store to come in whole,
//! others have to leave. Both sides are 0 where the site does not operate, so L is multiplied by the site's weight.

use rustc_hash::FxHashMap;

use super::cuts::Cut;
use super::duals::Row;
use super::relaxation::Relaxation;
use crate::model::{Mode, SiteId, StoreId, Table};
use crate::solver::params::MASTER;
use crate::solver::terms::{Domain, Problem};

/// Stores with more than one of these shares are counted from 1 down.
const THRESHOLDS: [f64; 3] = [0.1, 0.5, 0.9];
/// The demands of so many of the largest fractional stores are tried as divisors.
const DIVISORS: usize = 6;
/// A share nearer than this to 0 or 1 is whole, and so is a site with less weight.
const LEAST_SHARE: f64 = 0.02;
/// A fraction nearer than this to a whole number gives a cut that is mostly rounding error.
const LEAST_FRACTION: f64 = 1e-3;
/// The limit gives up this share of the sizes involved, far more than rounding can have taken from it.
const SAFETY: f64 = 1e-11;
/// Of a site's periods in a block, so many get a cut in one round. The seasons make the others much alike.
const PERIODS_PER_BLOCK: usize = 2;

/// The stores' side of a [`Cut`].
#[derive(Clone)]
pub(super) struct Cover {
    pub site: SiteId,
    pub mode: Mode,
    /// What each store counts for, in m³.
    pub weights: Table<StoreId, f64>,
    /// The cut holds only in nodes that let the site handle no more than this.
    capacity: f64,
}

impl Cut {
    pub(super) fn holds_in(&self, problem: &Problem, domain: &Domain) -> bool {
        self.cover.iter().all(|own| most_throughput(problem, domain, own.site, own.mode, self.period) <= own.capacity)
    }
}

/// With the largest module of each expansion that can be in use by then.
pub(super) fn most_throughput(problem: &Problem, domain: &Domain, site: SiteId, mode: Mode, period: usize) -> f64 {
    let own = &domain.expansions[site];
    let ranks = own.free.iter().map(|rank| &rank.builds[..]).chain(own.fixed.chunks(1));
    let added = ranks.filter(|_| mode == Mode::Warehouse).map(|builds| {
        let in_use = builds.iter().take_while(|build| problem.review_starts[build.0] < period);
        in_use.map(|build| problem.instance.modules[build.1].throughput).fold(0.0, f64::max)
    });
    problem.base_throughput(site, mode) + added.sum::<f64>()
}

/// A rounding of Σ dᵢ·xᵢ ≤ K.
pub(super) struct Rounding {
    pub weights: Vec<f64>,
    pub limit: f64,
    /// By how much the shares exceed it; and what a store that tips the site over counts for.
    pub excess: f64,
    size: f64,
}

/// The mixed-integer rounding that some shares exceed most, for the length of its weights.
pub(super) fn round(demands: &[f64], shares: &[f64], capacity: f64) -> Option<Rounding> {
    let is_fractional = |at: &usize| (LEAST_SHARE..1.0 - LEAST_SHARE).contains(&shares[*at]) && demands[*at] > 0.0;
    let mut divisors: Vec<f64> = (0..shares.len()).filter(is_fractional).map(|at| demands[at]).collect();
    divisors.sort_unstable_by(|a, b| b.total_cmp(a));
    divisors.truncate(DIVISORS);
    let stores = || demands.iter().copied().zip(shares.iter().copied());
    let rounding = |threshold: f64, divisor: f64| {
        let room = capacity - stores().filter(|own| own.1 > threshold).map(|own| own.0).sum::<f64>();
        let fraction = (room / divisor).rem_euclid(1.0);
        (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction).then_some(())?;
        let size = divisor * (1.0 - fraction);
        let rounded =
            |a: f64| size * (a / divisor).floor() + divisor * ((a / divisor).rem_euclid(1.0) - fraction).max(0.0);
        let weights: Vec<f64> =
            stores().map(|(m3, share)| if share > threshold { -rounded(-m3) } else { rounded(m3) }).collect();
        let weighed = || weights.iter().zip(shares);
        let counted: f64 = weighed().filter(|own| *own.1 > threshold).map(|own| own.0).sum();
        let limit = size * (room / divisor).floor() + counted + SAFETY * (capacity + demands.iter().sum::<f64>());
        let excess = weighed().map(|(weight, share)| weight * share).sum::<f64>() - limit;
        let length = weighed().filter(|own| *own.1 > 0.0).map(|own| own.0 * own.0).sum::<f64>().sqrt();
        (excess > 0.0).then(|| (excess / length, Rounding { weights, limit, excess, size }))
    };
    let trials = THRESHOLDS
        .iter()
        .flat_map(|&threshold| divisors.iter().flat_map(move |&m3| [(threshold, m3), (threshold, m3 / 2.0)]));
    trials
        .filter_map(|(threshold, divisor)| rounding(threshold, divisor))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
}

impl Relaxation<'_> {
    /// The cuts that the LP's solution misses, each with what it may add to the bound.
    pub(super) fn covers(&self) -> Vec<(f64, Cut)> {
        let (problem, instance) = (self.model.problem, self.model.problem.instance);
        let mut flows: Vec<_> = self.shares_by_site().into_iter().collect();
        flows.sort_unstable_by_key(|own| own.0);
        let cuts = self.model.context.map(flows, |((site, mode, block), shares)| {
            let row = if mode == Mode::Warehouse { Row::Throughput } else { Row::DockThroughput };
            let covers = self.model.covers(site, mode, block).map(|own| self.duals[own.0]);
            // What a m³ in each period of the block is worth.
            let price: f64 = instance.block(block).map(|period| self.duals[row(site, period)]).chain(covers).sum();
            let cut = |period: usize| {
                let weight = self.mode_weights(site, problem.review_of(period))[mode as usize];
                (weight > LEAST_SHARE && price > 0.0).then_some(())?;
                let capacity = most_throughput(problem, &self.model.domain, site, mode, period);
                let demands: Vec<f64> = instance.stores.iter().map(|store| store.demand[period]).collect();
                let shares: Vec<f64> = shares.iter().map(|share| (share / weight).min(1.0)).collect();
                // The flow of goods lets a plan pass a limit by its noise.
                let Rounding { weights, limit, excess, size } =
                    round(&demands, &shares, capacity + 2.0 * problem.noise)?;
                let cover = Cover { site, mode, weights: weights.into_iter().collect(), capacity };
                let mut cut = Cut { size, cover: Some(cover), ..Cut::empty(problem, period) };
                cut.sites[site][mode as usize] = limit;
                Some((MASTER.cover_gain * price * weight * excess, cut))
            };
            let mut cuts: Vec<(f64, Cut)> = instance.block(block).filter_map(cut).collect();
            cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
            cuts.truncate(PERIODS_PER_BLOCK);
            cuts
        });
        cuts.into_iter().flatten().collect()
    }

    /// For each site with a limit, mode and block: how far each store's goods pass it.
    fn shares_by_site(&self) -> FxHashMap<(SiteId, Mode, usize), Table<StoreId, f64>> {
        let (problem, mut shares) = (self.model.problem, FxHashMap::<_, Table<StoreId, f64>>::default());
        for (at, (subproblem, runs)) in problem.catalog.subproblems.iter().zip(&self.columns.runs).enumerate() {
            for run in runs.iter().filter(|run| run.value > 0.0) {
                let passed = self.model.path(at, run.source).sites();
                for (site, mode) in passed.filter(|&(site, mode)| problem.base_throughput(site, mode).is_finite()) {
                    let own = shares
                        .entry((site, mode, subproblem.block))
                        .or_insert_with(|| problem.instance.stores.map(|_| 0.0));
                    run.key.stores(problem.instance).for_each(|store| own[store] += run.value);
                }
            }
        }
        shares
    }
}
