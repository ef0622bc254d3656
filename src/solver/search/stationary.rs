//! Merges the periods of an instance in which nothing changes over time and no stock is held.
//!
//! **Why that is exact.** Take any plan. Each of its periods t, repeated throughout the horizon, is a plan too; its
//! changes of mode are among those that the first plan has made by t. Average these plans with the discount weights wₜ.
//! The running costs come to those of the first plan. A change in period s gets the weight Σ wₜ (t ≥ s) / Σ wₜ on what
//! it costs in period 1. If that is at most what it costs in s, as it is for an undated cost under geometric
//! discounting, one of the plans that never change costs no more than the first.
//!
//! The model's structs are taken apart in full, so that a new rule cannot be left out unnoticed.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::plan::{Run, Shipment, SitePlan};
use crate::model::{Build, Condition, Crossdock, Event, Instance, Mode, Plan, Site, SiteId, Store, Warehouse};
use crate::solver::terms::RowBuilder;

/// Two amounts are taken to be equal within this share, which covers the rounding of their sums.
const ROUNDING: f64 = 1e-14;

fn is_constant<T: PartialEq>(series: &[T]) -> bool {
    series.iter().all(|value| *value == series[0])
}

fn is_stationary(instance: &Instance) -> bool {
    let Instance {
        periods,
        purchases,
        site_limits,
        excluded_designs,
        sites,
        stores,
        // `lasting_conditions` and `gains_nothing_by_waiting` judge these.
        conditions: _,
        asset_life: _,
        discount: _,
        // These are the same in each period, or only concern stock.
        spec: _,
        scenario: _,
        provenance: _,
        futures: _,
        commit_periods: _,
        periods_per_year: _,
        site_review: _,
        route_review: _,
        min_visits: _,
        min_fill: _,
        storage_fraction: _,
        stock_cost: _,
        rent_cost: _,
        max_km: _,
        trucks: _,
        modules: _,
        lanes: _,
        routes: _,
    } = instance;
    let is_steady = |store: &Store| {
        let Store { demand, id: _, min_visits: _, trucks: _, current_site: _, forced_site: _ } = store;
        is_constant(demand)
    };
    stores.iter().all(is_steady)
        && is_constant(purchases)
        && (purchases[0] - instance.total_demand(0)).abs() <= ROUNDING * purchases[0]
        && sites.ids().all(|site| has_no_state(instance, site) && gains_nothing_by_waiting(instance, site))
        && site_limits.iter().all(|limit| limit.is_void() || limit.periods.len() == *periods)
        && excluded_designs.is_empty()
}

/// A module is not there in the first period, so it has to be of no use.
fn has_no_state(instance: &Instance, site: SiteId) -> bool {
    let Site { warehouse, forced_modes, forced_builds, id: _, initial: _, crossdock: _ } = &instance.sites[site];
    let has_state = warehouse.as_ref().is_some_and(|warehouse| {
        let Warehouse {
            initial_stock,
            modules,
            max_throughput,
            capacity: _,
            running_cost: _,
            opening_cost: _,
            closing_cost: _,
            inbound_cost: _,
            max_inbound_share: _,
            max_expansions: _,
            handling_cost: _,
            overflow_cost: _,
        } = warehouse;
        let grows = modules.iter().any(|&module| instance.modules[module].throughput > 0.0);
        *initial_stock > 0.0 || grows && *max_throughput < instance.purchases[0]
    });
    !has_state && is_constant(forced_modes) && !forced_builds.iter().any(|it| matches!(it, Some(Build::Module(_))))
}

fn gains_nothing_by_waiting(instance: &Instance, site: SiteId) -> bool {
    let total: f64 = instance.discount.iter().sum();
    let changes = [Mode::Warehouse, Mode::Crossdock].map(|mode| [(Mode::None, mode), (mode, Mode::None)]);
    let mut later = 0.0;
    (1..instance.periods).rev().all(|period| {
        later += instance.discount[period];
        !instance.is_review(period)
            || changes.as_flattened().iter().all(|&(from, to)| {
                let cost = |period: usize| instance.change_cost(site, from, to, period);
                cost(0) * later / total <= cost(period) * (1.0 + ROUNDING)
            })
    })
}

/// The conditions that can bind, moved to period 1, if each speaks of one review's modes and holds in every review.
fn lasting_conditions(instance: &Instance) -> Option<Vec<Condition>> {
    let rows = RowBuilder::new(instance);
    let mut kinds: BTreeMap<_, (Condition, BTreeSet<usize>)> = BTreeMap::new();
    for condition in instance.conditions.iter().filter(|condition| !rows.condition(condition).is_empty()) {
        let review = condition.terms.first()?.period / instance.site_review;
        let mut moved = condition.clone();
        for term in &mut moved.terms {
            (matches!(term.event, Event::Is(_)) && term.period / instance.site_review == review).then_some(())?;
            term.period = 0;
        }
        let terms: Vec<_> = moved.terms.iter().map(|term| (term.site, term.event, term.weight.to_bits())).collect();
        let kind = kinds.entry((terms, moved.min.to_bits(), moved.max.to_bits()));
        kind.or_insert((moved, BTreeSet::new())).1.insert(review);
    }
    let reviews = instance.periods.div_ceil(instance.site_review);
    kinds.into_values().map(|(condition, held)| (held.len() == reviews).then_some(condition)).collect()
}

/// One period with the weight of all, if there are several and some cheapest plan is the same in each.
pub(super) fn merged(instance: &Instance) -> Option<Instance> {
    let conditions = (instance.periods > 1 && is_stationary(instance)).then(|| lasting_conditions(instance))??;
    let weight: f64 = instance.discount.iter().sum();
    let mut merged = Instance { conditions, asset_life: None, discount: vec![weight], ..instance.clone() };
    (merged.periods, merged.site_review, merged.route_review) = (1, 1, 1);
    merged.purchases.truncate(1);
    merged.stores.iter_mut().for_each(|store| store.demand.truncate(1));
    merged.site_limits.iter_mut().for_each(|limit| limit.periods = 0..1);
    for (id, site) in instance.sites.ids().zip(merged.sites.iter_mut()) {
        site.forced_modes.truncate(1);
        site.forced_builds.truncate(1);
        // These are paid once.
        let once = |from: Mode, to: Mode| vec![instance.change_cost(id, from, to, 0) / weight];
        let changes = |mode: Mode| (once(Mode::None, mode), once(mode, Mode::None));
        if let Some(Warehouse { opening_cost, closing_cost, .. }) = &mut site.warehouse {
            (*opening_cost, *closing_cost) = changes(Mode::Warehouse);
        }
        if let Some(crossdock) = &mut site.crossdock {
            let Crossdock {
                opening_cost,
                closing_cost,
                fee: _,
                fixed_cost: _,
                fee_covers_delivery: _,
                max_throughput: _,
                overflow_cost: _,
            } = crossdock;
            (*opening_cost, *closing_cost) = changes(Mode::Crossdock);
        }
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

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn merged_with(changes: &Value, warehouse: &Value) -> Option<Instance> {
        let mut file = json!({
            "format": 1, "periods": 2, "trucks": [{"id": "van", "capacity": 10, "cost_per_km": 1}],
            "modules": [{"id": "bay", "capacity": 0, "investment": 1, "throughput": 5}],
            "sites": [{"id": "A", "warehouse": warehouse}], "stores": [{"id": "s", "demand": 10}],
            "routes": [{"id": "r", "site": "A", "stops": [{"store": "s", "km": 1}]}],
        });
        file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        merged(&Instance::from_json(&file.to_string()).unwrap())
    }

    #[test]
    fn periods_stay_apart_where_waiting_or_building_can_pay() {
        let merges = |warehouse: Value| merged_with(&json!({}), &warehouse).is_some();
        assert!(merges(json!({"capacity": 0, "opening_cost": [10, 5]})));
        assert!(!merges(json!({"capacity": 0, "opening_cost": [10, 4]})));
        assert!(!merges(json!({"capacity": 0, "closing_cost": [10, 0]})));
        assert!(merges(json!({"capacity": 0, "max_throughput": 10, "modules": ["bay"]})));
        assert!(!merges(json!({"capacity": 0, "max_throughput": 9, "overflow_cost": 1, "modules": ["bay"]})));
    }

    #[test]
    fn a_merged_opening_keeps_its_residual_value() {
        let merged = merged_with(&json!({"asset_life": 1}), &json!({"capacity": 0, "opening_cost": 60})).unwrap();
        assert!((merged.change_cost(SiteId::new(0), Mode::None, Mode::Warehouse, 0) - 10.0).abs() < 1e-9);
    }

    #[test]
    fn a_condition_must_hold_in_every_period_or_not_bind() {
        let condition = |period: usize, kind: &str, max: i32| json!({"id": period.to_string(), "max": max, "terms": [{"site": "A", "period": period, kind: "warehouse"}]});
        let kept = |conditions: Value| {
            merged_with(&json!({"conditions": conditions}), &json!({"capacity": 0})).map(|it| it.conditions.len())
        };
        assert_eq!(kept(json!([condition(1, "is", 0), condition(2, "is", 0)])), Some(1));
        assert_eq!(kept(json!([condition(2, "opens", 1)])), Some(0));
        assert_eq!(kept(json!([condition(2, "is", 0)])), None);
        assert_eq!(kept(json!([condition(1, "opens", 0), condition(2, "opens", 0)])), None);
    }
}
