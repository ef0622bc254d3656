//! Limits on the warehouses' throughput, and modules that raise them.

use super::MOST_EXPANSIONS;
use crate::generate::random::Random;
use crate::model::spec::{InstanceSpec, ModuleSpec};

/// Each module's throughput as a share of a typical limit, and its investment and its operating cost as multiples of
/// a warehouse's running cost for a month and for a period. The largest comes last.
const MODULES: [(&str, f64, f64, f64); 2] = [("bay", 0.33, 2.8, 0.15), ("hall", 0.73, 5.3, 0.29)];

/// Sizes the limits so that, with all sites open and growing as fast as they may, the busiest of them works at
/// `tightness` times its limit. `month` is a warehouse's running cost for a month.
pub(super) fn limit(
    spec: &mut InstanceSpec,
    demands: &[Vec<f64>],
    reach: &[Vec<usize>],
    tightness: f64,
    month: f64,
    random: &mut Random,
) {
    let sizes: Vec<f64> = spec.sites.iter().map(|_| random.between(0.7, 1.3)).collect();
    let typical = least_typical_limit(spec, demands, reach, &sizes) / tightness;
    let period = month * 12.0 / spec.periods_per_year as f64;
    let module = |(id, size, investment, running): (&str, f64, f64, f64)| ModuleSpec {
        id: id.into(),
        throughput: (size * typical).ceil(),
        investment: (investment * month).round(),
        operating_cost: (running * period).round(),
        ..ModuleSpec::default()
    };
    spec.modules = MODULES.map(module).to_vec();
    for (warehouse, size) in spec.sites.iter_mut().flat_map(|site| &mut site.warehouse).zip(sizes) {
        warehouse.max_throughput = Some((size * typical).ceil());
        warehouse.modules = MODULES.map(|module| module.0.into()).to_vec();
        warehouse.max_expansions = Some(MOST_EXPANSIONS);
    }
}

/// The typical limit that one way to serve the stores needs: in each block the largest store goes first, each to the
/// site that it leaves least busy.
fn least_typical_limit(spec: &InstanceSpec, demands: &[Vec<f64>], reach: &[Vec<usize>], sizes: &[f64]) -> f64 {
    let grown = |period: usize| MODULES[1].1 * period.div_ceil(spec.site_review).min(MOST_EXPANSIONS) as f64;
    let mut needed: f64 = 0.0;
    for first in (0..spec.periods).step_by(spec.route_review) {
        let block = first..spec.periods.min(first + spec.route_review);
        let volumes: Vec<f64> = demands.iter().map(|demand| demand[block.clone()].iter().sum()).collect();
        let mut order: Vec<usize> = (0..demands.len()).collect();
        order.sort_by(|&a, &b| volumes[b].total_cmp(&volumes[a]));
        let mut loads = vec![vec![0.0; block.len()]; sizes.len()];
        for store in order {
            let demand = &demands[store][block.clone()];
            let need_with = |site: usize| {
                let loads = loads[site].iter().zip(demand).zip(block.clone());
                loads.map(|((load, more), period)| (load + more) / (sizes[site] + grown(period))).fold(0.0, f64::max)
            };
            let needs = reach[store].iter().map(|&site| (need_with(site), site));
            let Some((need, site)) = needs.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            loads[site].iter_mut().zip(demand).for_each(|(load, more)| *load += more);
            needed = needed.max(need);
        }
    }
    needed
}
