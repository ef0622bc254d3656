//! Rows over the sites' terms in one period that hold for every plan: the site limits, and rounding cuts.
//!
//! The network needs enough space or rent for its stock, enough throughput for its demand and enough shares for its
//! purchases. Each is a row Σ aₖ·xₖ + r ≥ b in whole xₖ, which an LP meets with slivers of sites and modules. For any
//! divisor δ, with f the fraction of b/δ, mixed-integer rounding gives Σ F(aₖ)·xₖ + r ≥ F(b), where
//! F(a) = δ·(f·⌊a/δ⌋ + min(f, the fraction of a/δ)). It holds as F is subadditive, rising and no steeper than 1.

use super::covers::Cover;
use crate::model::{Mode, ModuleId, SiteId, Table};
use crate::solver::terms::{Problem, Timeline, limited_reviews};

/// A fraction nearer than this to a whole number gives a cut that is mostly rounding error.
const LEAST_FRACTION: f64 = 1e-3;
/// A rounding cut's limit gives up this share of the sizes involved, far more than rounding can have added to it.
const SAFETY: f64 = 1e-12;

/// Σ sites' factors by mode + Σ modules in use × their factors + rented m³ × `rent` − the stores' side ≥ `limit`.
#[derive(Clone)]
pub(super) struct Cut {
    pub period: usize,
    /// As a warehouse and as a cross-dock.
    pub sites: Table<SiteId, [f64; 2]>,
    pub modules: Table<ModuleId, f64>,
    pub rent: f64,
    pub cover: Option<Cover>,
    pub limit: f64,
    /// The typical size of its terms.
    pub size: f64,
    /// Whether it is a rule of the instance, and so is never dropped.
    pub is_rule: bool,
}

/// An LP solution in one period.
pub(super) struct Point {
    pub warehouses: Table<SiteId, f64>,
    pub modules: Table<ModuleId, f64>,
    pub rented: f64,
}

impl Point {
    pub(super) fn zero(problem: &Problem) -> Self {
        Self {
            warehouses: problem.instance.sites.map(|_| 0.0),
            modules: problem.instance.modules.map(|_| 0.0),
            rented: 0.0,
        }
    }

    pub(super) fn add(&mut self, problem: &Problem, period: usize, site: SiteId, timeline: &Timeline, weight: f64) {
        if timeline.mode(problem.review_of(period)) == Mode::Warehouse {
            self.warehouses[site] += weight;
            timeline.modules_in(problem.instance, period).for_each(|module| self.modules[module] += weight);
        }
    }
}

impl Cut {
    pub(super) fn empty(problem: &Problem, period: usize) -> Self {
        let (sites, modules) = (problem.instance.sites.map(|_| [0.0; 2]), problem.instance.modules.map(|_| 0.0));
        Self { period, sites, modules, rent: 0.0, cover: None, limit: 0.0, size: 1.0, is_rule: false }
    }

    /// The site limits (rule 16), and that some site differs from each design that has been ruled out.
    pub(super) fn rules(problem: &Problem) -> Vec<Self> {
        let instance = problem.instance;
        let rule = |review: usize, limit: f64| Self {
            limit,
            is_rule: true,
            ..Self::empty(problem, problem.review_starts[review])
        };
        let mut rules = Vec::new();
        for limit in &instance.site_limits {
            let lower = (limit.min > 0).then_some((1.0, limit.min));
            let upper = (limit.max < limit.sites.len()).then_some((-1.0, limit.max));
            for (sign, count) in lower.into_iter().chain(upper) {
                let factors =
                    [Mode::Warehouse, Mode::Crossdock].map(|mode| if limit.counts(mode) { sign } else { 0.0 });
                rules.extend(limited_reviews(problem, limit).map(|review| {
                    let mut rule = rule(review, sign * count as f64);
                    limit.sites.iter().for_each(|&site| rule.sites[site] = factors);
                    rule
                }));
            }
        }
        for excluded in &instance.excluded_designs {
            let operating = excluded.iter().filter(|&&mode| mode != Mode::None).count();
            let sites = excluded.map(|mode| match mode {
                Mode::Warehouse => [-1.0, 0.0],
                Mode::Crossdock => [0.0, -1.0],
                Mode::None => [1.0, 1.0],
            });
            rules.push(Self { sites, ..rule(problem.layout.reviews - 1, 1.0 - operating as f64) });
        }
        rules
    }

    /// The rows from which a period's cuts are rounded.
    pub(super) fn needs(problem: &Problem, period: usize) -> Vec<Self> {
        let instance = problem.instance;
        // No term needs to count for more than the limit.
        let need = |limit: f64, site: &dyn Fn(SiteId) -> f64, module: &dyn Fn(ModuleId) -> f64| Self {
            sites: instance.sites.ids().map(|id| [site(id).min(limit), 0.0]).collect(),
            modules: instance.modules.ids().map(|id| module(id).min(limit)).collect(),
            limit: limit - problem.noise,
            ..Self::empty(problem, period)
        };
        let space = |capacity: f64| instance.storage_fraction * capacity;
        let base = |site: SiteId| space(instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.capacity));
        let stock = if instance.rent_cost > 0.0 { problem.stock[period] } else { 0.0 };
        let throughput = |site: SiteId| problem.base_throughput(site, Mode::Warehouse);
        let needs = [
            Self { rent: 1.0, ..need(stock, &base, &|module| space(instance.modules[module].capacity)) },
            need(problem.demand[period], &throughput, &|module| instance.modules[module].throughput),
            need(instance.purchases[period], &|site| problem.most_received(site, period), &|_| 0.0),
        ];
        needs.into_iter().filter(|need| need.limit > 0.0).collect()
    }

    /// By how much a point misses a row over warehouses, modules and rent.
    pub(super) fn violation(&self, point: &Point) -> f64 {
        let sites = self.sites.iter().zip(&*point.warehouses).map(|(factors, weight)| factors[0] * weight);
        let modules = self.modules.iter().zip(&*point.modules).map(|(factor, count)| factor * count);
        self.limit - sites.chain(modules).sum::<f64>() - self.rent * point.rented
    }

    /// The rounding of this row that the point misses most, for its size. Sites that the point mostly has are counted
    /// from 1 down, so that the cut is about what is needed beyond them.
    pub(super) fn round(&self, point: &Point) -> Option<Self> {
        let is_counted_down = |site: SiteId| point.warehouses[site] > 0.5;
        let factor = |site: SiteId| self.sites[site][0];
        let beyond = self.limit - self.sites.ids().filter(|&site| is_counted_down(site)).map(factor).sum::<f64>();
        let is_fractional = |&site: &SiteId| (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&point.warehouses[site]);
        let sizes = self.sites.ids().filter(is_fractional).map(factor).chain(self.modules.iter().copied());
        let sizes: Vec<f64> = sizes.filter(|&size| size > 0.0).collect();
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let divisors = sizes.iter().copied().chain(self.modules.iter().map(|size| size / 2.0)).chain([2.0 * largest]);
        let cut = |divisor: f64| {
            let fraction = (beyond / divisor).rem_euclid(1.0);
            (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction).then_some(())?;
            let rounded =
                |a: f64| divisor * (fraction * (a / divisor).floor() + fraction.min((a / divisor).rem_euclid(1.0)));
            let site =
                |site: SiteId| if is_counted_down(site) { -rounded(-factor(site)) } else { rounded(factor(site)) };
            let counted: f64 = self.sites.ids().filter(|&site| is_counted_down(site)).map(site).sum();
            Some(Self {
                sites: self.sites.ids().map(|id| [site(id), 0.0]).collect(),
                modules: self.modules.map(|&size| rounded(size)),
                limit: rounded(beyond) + counted - SAFETY * (self.limit + beyond.abs() + divisor),
                size: divisor * fraction,
                cover: None,
                ..*self
            })
        };
        // With rent, a miss is in m³ and has a price. Without, it counts in whole units.
        let miss = |cut: &Self| cut.violation(point) / if cut.rent > 0.0 { 1.0 } else { cut.size };
        let cuts = divisors.filter(|&divisor| divisor > 0.0).filter_map(cut).map(|cut| (miss(&cut), cut));
        cuts.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0).map(|best| best.1)
    }
}
