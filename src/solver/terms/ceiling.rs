//! A cost that no plan with cheapest trips and flows reaches.
//!
//! The model's structs are taken apart in full, so that a new price cannot be left out unnoticed.

use crate::model::{Crossdock, Instance, Lane, Module, Stop, Truck, Warehouse};

fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// Adds up the most that each item could cost at the first period's weight, and doubles it. `goods` are all the m³ that
/// enter the network. A residual value only lowers a cost.
pub(super) fn ceiling(instance: &Instance, goods: f64) -> f64 {
    let Instance {
        periods,
        stock_cost,
        rent_cost,
        discount,
        modules,
        sites,
        lanes,
        // These are priced by `deliveries`.
        trucks: _,
        stores: _,
        routes: _,
        // These add no cost.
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
        purchases: _,
        max_km: _,
        site_limits: _,
        conditions: _,
        asset_life: _,
        excluded_designs: _,
    } = instance;
    let periods = *periods as f64;
    let module = highest(modules.iter().map(|module| {
        let Module { investment, running_cost, id: _, capacity: _, throughput: _ } = module;
        investment + periods * running_cost
    }));
    let warehouses = sites.iter().flat_map(|site| &site.warehouse).map(|it| warehouse(it, periods, goods, module));
    let crossdocks = sites.iter().flat_map(|site| &site.crossdock).map(|it| crossdock(it, periods, goods));
    let lanes: f64 = lanes.iter().map(|Lane { cost, from: _, to: _ }| cost).sum();
    let holding = periods * goods * (lanes + stock_cost + rent_cost);
    let total = warehouses.chain(crossdocks).sum::<f64>() + deliveries(instance, goods) + holding;
    if total > 0.0 { 2.0 * total * discount[0].max(1.0) } else { 1.0 }
}

fn overflow_price(max_throughput: f64, overflow_cost: f64) -> f64 {
    if max_throughput.is_finite() && overflow_cost.is_finite() { overflow_cost } else { 0.0 }
}

fn warehouse(warehouse: &Warehouse, periods: f64, goods: f64, dearest_module: f64) -> f64 {
    let Warehouse {
        running_cost,
        opening_cost,
        closing_cost,
        inbound_cost,
        handling_cost,
        max_throughput,
        overflow_cost,
        capacity: _,
        initial_stock: _,
        max_inbound_share: _,
        modules: _,
        max_expansions: _,
    } = warehouse;
    let changes = highest(opening_cost.iter().copied()) + highest(closing_cost.iter().copied());
    let passing = handling_cost + overflow_price(*max_throughput, *overflow_cost);
    changes + periods * (running_cost + dearest_module) + goods * (inbound_cost + periods * passing)
}

fn crossdock(crossdock: &Crossdock, periods: f64, goods: f64) -> f64 {
    let Crossdock {
        fee,
        fixed_cost,
        opening_cost,
        closing_cost,
        max_throughput,
        overflow_cost,
        fee_covers_delivery: _,
    } = crossdock;
    let changes = highest(opening_cost.iter().copied()) + highest(closing_cost.iter().copied());
    changes + periods * fixed_cost + goods * (fee + overflow_price(*max_throughput, *overflow_cost))
}

/// A run's cheapest trips are no more than its visits, or than would carry its volume in the smallest truck.
fn deliveries(instance: &Instance, goods: f64) -> f64 {
    let stops = || instance.routes.iter().flat_map(|route| &route.stops);
    let km = highest(stops().map(|Stop { km, back_km, rate: _, store: _ }| km + back_km));
    let most_stops = highest(instance.routes.iter().map(|route| route.stops.len() as f64));
    let trip = highest(instance.trucks.iter().map(|truck| {
        let Truck { cost_per_km, cost_per_trip, cost_per_stop, capacity: _, id: _, co2_per_km: _ } = truck;
        km * cost_per_km + cost_per_trip + most_stops * cost_per_stop
    }));
    let smallest_truck = instance.trucks.iter().map(|truck| truck.capacity).fold(f64::INFINITY, f64::min);
    let visits: f64 = instance.stores.iter().map(|store| store.min_visits as f64 + 1.0).sum();
    (goods / smallest_truck + instance.periods as f64 * visits) * trip + goods * highest(stops().map(|stop| stop.rate))
}
