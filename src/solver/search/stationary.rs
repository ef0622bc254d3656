//! Merges the periods of an instance in which nothing changes over time and no stock is held.
//!
//! **Why that is exact.** Take any plan. Each of its periods t, repeated throughout the horizon, is a plan too; its
//! changes of mode are among those that the first plan has made by t. Average these plans with the discount weights wₜ.
//! The running costs come to those of the first plan. A change in period s gets the weight Σ wₜ (t ≥ s) / Σ wₜ, which
//! is at most wₛ, as discounting is geometric. So one of the plans that never change costs no more than the first.

use crate::model::plan::{Run, Shipment, SitePlan};
use crate::model::{Build, Instance, Plan, Site};

/// Purchases and demand are taken to be equal within this share, which covers the rounding of their sums.
const ROUNDING: f64 = 1e-14;

fn is_constant<T: PartialEq>(series: &[T]) -> bool {
    series.iter().all(|value| *value == series[0])
}

fn is_stationary(instance: &Instance) -> bool {
    // A module is not there in the first period, so it would have to be of no use.
    let is_steady = |site: &Site| {
        let has_state = site.warehouse.as_ref().is_some_and(|own| {
            let grows = own.modules.iter().any(|&module| instance.modules[module].throughput > 0.0);
            own.initial_stock > 0.0 || grows && own.max_throughput.is_finite()
        });
        let builds = site.forced_builds.iter().any(|build| matches!(build, Some(Build::Module(_))));
        let warehouse = site.warehouse.iter().flat_map(|it| [&it.opening_cost, &it.closing_cost]);
        let crossdock = site.crossdock.iter().flat_map(|it| [&it.opening_cost, &it.closing_cost]);
        let is_undated = warehouse.chain(crossdock).all(|costs| is_constant(costs));
        !has_state && !builds && is_undated && is_constant(&site.forced_modes)
    };
    instance.stores.iter().all(|store| is_constant(&store.demand))
        && is_constant(&instance.purchases)
        && (instance.purchases[0] - instance.total_demand(0)).abs() <= ROUNDING * instance.purchases[0]
        && instance.sites.iter().all(is_steady)
        && instance.site_limits.iter().all(|limit| limit.periods.len() == instance.periods)
        && instance.excluded_designs.is_empty()
        && instance.conditions.is_empty()
        && instance.asset_life.is_none()
}

/// One period with the weight of all, if there are several and some cheapest plan is the same in each.
pub(super) fn merged(instance: &Instance) -> Option<Instance> {
    let mut merged = (instance.periods > 1 && is_stationary(instance)).then(|| instance.clone())?;
    let weight: f64 = instance.discount.iter().sum();
    (merged.periods, merged.site_review, merged.route_review, merged.discount) = (1, 1, 1, vec![weight]);
    merged.purchases.truncate(1);
    merged.stores.iter_mut().for_each(|store| store.demand.truncate(1));
    merged.site_limits.iter_mut().for_each(|limit| limit.periods = 0..1);
    for site in merged.sites.iter_mut() {
        site.forced_modes.truncate(1);
        site.forced_builds.truncate(1);
        // These are paid once.
        let warehouse = site.warehouse.iter_mut().flat_map(|own| [&mut own.opening_cost, &mut own.closing_cost]);
        let crossdock = site.crossdock.iter_mut().flat_map(|own| [&mut own.opening_cost, &mut own.closing_cost]);
        warehouse.chain(crossdock).for_each(|costs| *costs = vec![costs[0] / weight]);
    }
    Some(merged)
}

/// A plan of the merged instance, in each of the periods of `instance`.
pub(super) fn repeated(instance: &Instance, plan: Plan) -> Plan {
    let periods = instance.periods;
    let site = |site: &SitePlan| SitePlan {
        modes: site.modes.repeat(periods),
        received: site.received.repeat(periods),
        ..site.clone()
    };
    let shipments =
        (1..=periods).flat_map(|period| plan.shipments.iter().map(move |own| Shipment { period, ..own.clone() }));
    let runs = (0..instance.block_count()).map(|block| instance.block(block)).flat_map(|block| {
        let (first_period, length) = (block.start + 1, block.len());
        let trips = move |run: &Run| run.trips.iter().cycle().take(length).cloned().collect();
        plan.runs.iter().map(move |run| Run { first_period, trips: trips(run), ..run.clone() })
    });
    Plan { sites: plan.sites.iter().map(site).collect(), shipments: shipments.collect(), runs: runs.collect(), ..plan }
}
