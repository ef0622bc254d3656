//! Rounding cuts on what the whole network needs in a period.
//!
//! It needs enough space or rent for its stock, enough throughput for its demand and enough shares for its purchases.
//! Each is a row Σ aₖ·xₖ + r ≥ b in whole xₖ, which an LP meets with fractions of sites and modules. For any divisor δ,
//! with f the fraction of b/δ, mixed-integer rounding gives Σ F(aₖ)·xₖ + r ≥ F(b), where
//! F(a) = δ·(f·⌊a/δ⌋ + min(f, the fraction of a/δ)). It holds as F is subadditive, rising and no steeper than 1.

use super::columns::Columns;
use super::cuts::{Cut, CutKind, NetworkTerms};
use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::algorithms::rounding;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::Problem;

/// A fraction nearer than this to a whole number gives a cut that is mostly rounding error.
pub(super) const LEAST_FRACTION: f64 = 1e-3;

/// A row and its limit. An LP solution in one period has the same form, with values in place of the factors.
pub(super) struct Need {
    pub terms: NetworkTerms,
    pub limit: f64,
}

/// The cuts that the LP's solution misses, each with what it may add to the bound.
pub(super) fn separate(context: &Context, columns: &Columns) -> Vec<(f64, Cut)> {
    let (problem, instance, scales) = (context.problem, context.problem.instance, &context.scales);
    let mut found = Vec::new();
    for (period, point) in points(problem, columns).iter().enumerate() {
        for need in
            needs(problem, period).into_iter().filter(|need| context.options.network_rent || need.terms.rent == 0.0)
        {
            let Some((cut, size)) = need.round(point) else { continue };
            let per_unit = scales.site / instance.periods as f64 / size;
            let price = if cut.terms.rent > 0.0 { scales.rent * instance.discount[period] } else { per_unit };
            let worth = price * cut.violation(point);
            found.push((worth, Cut { period, limit: cut.limit, size, kind: CutKind::Network(cut.terms) }));
        }
    }
    found
}

fn points(problem: &Problem, columns: &Columns) -> Vec<NetworkTerms> {
    let instance = problem.instance;
    let zero =
        NetworkTerms { warehouses: instance.sites.map(|_| 0.0), modules: instance.modules.map(|_| 0.0), rent: 0.0 };
    let mut points = vec![zero; instance.periods];
    for site in instance.sites.ids() {
        for (timeline, weight) in columns.used_timelines(site) {
            for period in timeline.periods(instance, Mode::Warehouse) {
                points[period].warehouses[site] += weight;
                timeline.modules_in(instance, period).for_each(|module| points[period].modules[module] += weight);
            }
        }
    }
    for column in columns.arcs.iter().filter(|column| matches!(column.arc, GoodsArc::Rent(_))) {
        points[column.period as usize].rent += column.value;
    }
    points
}

fn needs(problem: &Problem, period: usize) -> Vec<Need> {
    let instance = problem.instance;
    // No term needs to count for more than the limit.
    let need = |limit: f64, rent: f64, site: &dyn Fn(SiteId) -> f64, module: &dyn Fn(ModuleId) -> f64| {
        let warehouses = instance.sites.ids().map(|id| site(id).min(limit)).collect();
        let modules = instance.modules.ids().map(|id| module(id).min(limit)).collect();
        Need { terms: NetworkTerms { warehouses, modules, rent }, limit: limit - 2.0 * problem.noise }
    };
    let space = |capacity: f64| instance.storage_fraction * capacity;
    let base = |site: SiteId| space(instance.sites[site].warehouse.as_ref().map_or(0.0, |it| it.capacity));
    let stock = if instance.rent_cost > 0.0 { problem.stock[period] } else { 0.0 };
    let throughput = |site: SiteId| problem.hard_throughput(site, Mode::Warehouse);
    let needs = [
        need(stock, 1.0, &base, &|module| space(instance.modules[module].capacity)),
        need(problem.demand[period], 0.0, &throughput, &|module| instance.modules[module].throughput),
        need(instance.purchases[period], 0.0, &|site| problem.most_received(site, period), &|_| 0.0),
    ];
    needs.into_iter().filter(|need| need.limit > 0.0).collect()
}

impl Need {
    pub(super) fn violation(&self, point: &NetworkTerms) -> f64 {
        let dot = |factors: &[f64], values: &[f64]| factors.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
        let NetworkTerms { warehouses, modules, rent } = &self.terms;
        self.limit - dot(warehouses, &point.warehouses) - dot(modules, &point.modules) - rent * point.rent
    }

    /// The rounding that the point misses most, and the size of its terms. Sites that the point mostly has are counted
    /// from 1 down, so that the cut is about what is needed beyond them.
    pub(super) fn round(&self, point: &NetworkTerms) -> Option<(Self, f64)> {
        let NetworkTerms { warehouses, modules, rent } = &self.terms;
        let is_counted_down = |site: &SiteId| point.warehouses[*site] > 0.5;
        let had: f64 = warehouses.ids().filter(is_counted_down).map(|site| warehouses[site]).sum();
        let is_fractional = |&site: &SiteId| (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&point.warehouses[site]);
        let sizes = warehouses.ids().filter(is_fractional).map(|site| warehouses[site]).chain(modules.iter().copied());
        let sizes: Vec<f64> = sizes.filter(|&size| size > 0.0).collect();
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let divisors = sizes.iter().copied().chain(modules.iter().map(|size| size / 2.0)).chain([2.0 * largest]);
        let cut = |divisor: f64| {
            let fraction = ((self.limit - had) / divisor).rem_euclid(1.0);
            (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction).then_some(())?;
            let rounded =
                |a: f64| divisor * (fraction * (a / divisor).floor() + fraction.min((a / divisor).rem_euclid(1.0)));
            let site = |site: SiteId| match is_counted_down(&site) {
                true => -rounded(-warehouses[site]),
                false => rounded(warehouses[site]),
            };
            let counted: f64 = warehouses.ids().filter(is_counted_down).map(site).sum();
            // F is no steeper than 1, so each factor is off by a few ε of its argument. Those of a plan that only
            // just meets the row add up to no more than this.
            let error = rounding(warehouses.len() + 64, 2.0 * (self.limit + had) + divisor);
            let terms = NetworkTerms {
                warehouses: warehouses.ids().map(site).collect(),
                modules: modules.map(|&size| rounded(size)),
                rent: *rent,
            };
            Some((Self { terms, limit: rounded(self.limit - had) + counted - error }, divisor * fraction))
        };
        // With rent, a miss is in m³ and has a price. Without, it counts in whole units.
        let miss = |(cut, size): &(Self, f64)| cut.violation(point) / if *rent > 0.0 { 1.0 } else { *size };
        let cuts = divisors.filter(|&divisor| divisor > 0.0).filter_map(cut).map(|cut| (miss(&cut), cut));
        cuts.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0).map(|best| best.1)
    }
}
