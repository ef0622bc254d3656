//! Costs, listing and dominance against enumeration.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{Catalog, Fleets, Listing, RunCosts, positions};
use crate::model::{Instance, RouteId, StoreId};
use crate::solver::enumeration::instance_of;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// One site whose first route has all the stores, and one block. Some have twins, small drops, or rules 17 and 18.
pub(crate) fn deliveries(rng: &mut Rng, stores: usize, routes: usize) -> Value {
    let (periods, has_trips, has_needs) = (rng.usize(1..4), rng.bool(), rng.u8(..3) == 0);
    let (demands, fixed) = (pick(rng, &[(1, 3), (0, 5), (0, 25)]), f64::from(u8::from(has_trips)));
    let truck = |(id, capacity): (&str, u32)| {
        let (per_trip, per_stop) = (fixed * f64::from(rng.u32(..60)), fixed * pick(rng, &[0.0, 1.0, 4.0, 9.0]));
        let per_km = 0.5 + f64::from(capacity) * (0.03 + 0.1 * rng.f64());
        json!({"id": id, "capacity": capacity, "cost_per_km": per_km, "cost_per_trip": per_trip, "cost_per_stop": per_stop})
    };
    let trucks = [("van", 7), ("rigid", 12), ("semi", 30)].map(truck);
    let store = |at: usize| {
        let demand: Vec<u32> = (0..periods).map(|_| rng.u32(demands.0..demands.1)).collect();
        let mut store = json!({"id": format!("c{at}"), "demand": demand});
        if has_needs && rng.u8(..3) == 0 {
            store["min_visits"] = json!(rng.u8(..4));
        }
        if has_needs && rng.u8(..3) == 0 {
            store["trucks"] = json!(pick(rng, &[&["van"][..], &["van", "rigid"], &["rigid", "semi"]]));
        }
        store
    };
    let store_specs: Vec<Value> = (0..stores).map(store).collect();
    let route = |at: usize| {
        let mut order: Vec<usize> = (0..stores).collect();
        rng.shuffle(&mut order);
        order.truncate(if at == 0 { stores } else { rng.usize(1..=stores) });
        let (mut km, mut back) = (rng.u32(..20), 0);
        let stop = |store: usize| {
            (km, back) = (km + pick(rng, &[0, 1, 4, 15]), back + u32::from(has_trips) * rng.u32(..9));
            json!({"store": format!("c{store}"), "km": km, "back_km": back, "rate": pick(rng, &[0, 0, 1])})
        };
        let stops: Vec<Value> = order.into_iter().map(stop).collect();
        let trucks = pick(rng, &[&["van", "rigid", "semi"][..], &["van", "semi"], &["rigid"]]);
        json!({"id": format!("r{at}"), "site": "A", "stops": stops, "trucks": trucks})
    };
    let routes: Vec<Value> = (0..routes).map(route).collect();
    json!({
        "format": 1, "periods": periods, "periods_per_year": 1, "discount_rate": 0.2, "route_review": periods,
        "min_visits": pick(rng, &[0, 1, 1, 3]), "min_fill": pick(rng, &[0.0, 0.0, 0.4, 0.7]), "trucks": trucks,
        "sites": [{"id": "A", "initial": "warehouse", "warehouse": {"capacity": 0}, "crossdock": {}}],
        "stores": store_specs, "routes": routes,
    })
}

/// What some trips of each truck cost in a period, read straight from the rules; ∞ if they break one.
fn trips_cost(instance: &Instance, route: RouteId, stops: u64, period: usize, counts: [u64; 3]) -> f64 {
    let route = &instance.routes[route];
    let stores = || positions(stops).map(|at| &instance.stores[route.stops[at].store]);
    let with_demand = || stores().filter(|store| store.demand[period] > 0.0);
    let (mut cost, mut capacity, last) = (0.0, 0.0, &route.stops[stops.ilog2() as usize]);
    for ((id, truck), count) in instance.trucks.entries().zip(counts).filter(|&(_, count)| count > 0) {
        if !route.trucks.contains(&id) || !stores().all(|store| store.accepts(id)) {
            return f64::INFINITY;
        }
        let fixed = truck.cost_per_trip + truck.cost_per_stop * with_demand().count() as f64;
        cost += count as f64 * (truck.cost_per_km * (last.km + last.back_km) + fixed);
        capacity += count as f64 * truck.capacity;
    }
    let volume: f64 = stores().map(|store| store.demand[period]).sum();
    let is_frequent = with_demand().all(|store| counts.iter().sum::<u64>() >= store.min_visits as u64);
    let is_filled = instance.min_fill * capacity <= volume + 1e-6;
    if is_frequent && is_filled && capacity >= volume { cost } else { f64::INFINITY }
}

#[track_caller]
pub(crate) fn assert_same(found: f64, expected: f64, seed: u64) {
    let is_close = found == expected || (found - expected).abs() <= 1e-9 * (1.0 + expected.abs().min(found.abs()));
    assert!(is_close, "seed {seed}: found {found}, expected {expected}");
}

#[test]
fn a_run_has_the_cheapest_trips_that_the_rules_allow() {
    let mut feasible = 0;
    for seed in 0..120 {
        let instance = instance_of(&deliveries(&mut Rng::with_seed(seed), 3, 1));
        let (fleets, route) = (Fleets::new(&instance), RouteId::new(0));
        let costs = RunCosts::new(&instance, &fleets, route, 0, false);
        for stops in 1..8 {
            let mut total = 0.0;
            for (period, weight) in instance.discount.iter().enumerate() {
                let cost = |counts| trips_cost(&instance, route, stops, period, counts);
                let lowest = (0..12 * 7 * 4)
                    .map(|code| cost([code % 12, code / 12 % 7, code / 84]))
                    .fold(f64::INFINITY, f64::min);
                let planned = costs.trips(stops, period).map_or(f64::INFINITY, |trips| {
                    cost([0, 1, 2].map(|at| trips.iter().find(|trip| trip.0.index() == at).map_or(0, |trip| trip.1)))
                });
                assert_same(planned, lowest, seed);
                let served = positions(stops).map(|at| &instance.routes[route].stops[at]);
                let freight: f64 = served.map(|stop| stop.rate * instance.stores[stop.store].demand[period]).sum();
                total += weight * (lowest + freight);
            }
            assert_same(costs.price(stops), total, seed);
            let free = RunCosts::new(&instance, &fleets, route, 0, true).price(stops);
            assert_eq!(free, if total.is_finite() { 0.0 } else { total }, "seed {seed}");
            feasible += usize::from(total.is_finite());
        }
    }
    assert!((400..800).contains(&feasible), "{feasible} runs were feasible");
}

/// For each set of stores, the cheapest partition into some of these sets.
pub(crate) fn cheapest_partitions(stores: usize, runs: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut lowest = vec![f64::INFINITY; 1 << stores];
    runs.into_iter().for_each(|(set, cost)| lowest[set] = lowest[set].min(cost));
    lowest[0] = 0.0;
    for set in 1..lowest.len() {
        let parts = std::iter::successors(Some(set), |part| Some((part - 1) & set).filter(|&part| part > 0));
        lowest[set] = parts.map(|part| lowest[part] + lowest[set ^ part]).fold(f64::INFINITY, f64::min);
    }
    lowest
}

/// Every run of every route, as its set of stores and its cost.
pub(crate) fn all_runs(instance: &Instance, is_free: bool) -> Vec<(usize, f64)> {
    let (fleets, mut runs) = (Fleets::new(instance), Vec::new());
    for (id, route) in instance.routes.entries() {
        let costs = RunCosts::new(instance, &fleets, id, 0, is_free);
        for stops in (1..1 << route.stops.len()).filter(|&stops| positions(stops).all(|at| costs.is_servable(at))) {
            runs.push((positions(stops).map(|at| 1 << route.stops[at].store.index()).sum(), costs.price(stops)));
        }
    }
    runs
}

#[test]
fn the_runs_that_are_kept_serve_any_stores_as_cheaply_as_all() {
    let mut dropped = 0;
    for seed in 0..150 {
        let instance = instance_of(&deliveries(&mut Rng::with_seed(seed), 5, 3));
        let catalog = Catalog::build(&instance, Listing { dominance: true, most_stops: 9 }, &|| false).unwrap();
        dropped += catalog.feasible_runs - catalog.kept_runs;
        for depot in catalog.subproblems.iter().flat_map(|subproblem| &subproblem.depots) {
            let kept =
                depot.runs.entries().map(|(key, cost)| (key.stores(&instance).map(|it| 1 << it.index()).sum(), cost));
            let expected = cheapest_partitions(5, all_runs(&instance, depot.free_trips));
            cheapest_partitions(5, kept)
                .into_iter()
                .zip(expected)
                .for_each(|(found, all)| assert_same(found, all, seed));
        }
    }
    assert!(dropped > 3000, "only {dropped} were dominated");
}

#[test]
fn a_store_that_is_tied_to_another_site_is_in_no_run() {
    let mut file = deliveries(&mut Rng::with_seed(0), 8, 2);
    file["sites"].as_array_mut().unwrap().push(json!({"id": "B", "warehouse": {"capacity": 0}}));
    file["stores"].as_array_mut().unwrap().iter_mut().for_each(|store| store["demand"] = json!(30));
    let (mut instance, tied) = (instance_of(&file), StoreId::new(3));
    instance.stores[tied].forced_site = instance.sites.ids().last();
    for most_stops in [2, 9] {
        let catalog = Catalog::build(&instance, Listing { dominance: false, most_stops }, &|| false).unwrap();
        let depot = &catalog.subproblems[0].depots[0];
        assert_eq!(depot.runs.rows, [0, 1, 2, 4, 5, 6, 7]);
        assert!(depot.runs.keys.iter().all(|key| key.stores(&instance).all(|store| store != tied)));
        assert!(depot.long_routes.first().is_none_or(|route| route.servable.count_ones() == 7));
    }
}
