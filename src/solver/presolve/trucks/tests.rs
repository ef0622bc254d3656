//! The search and the table against a dynamic program over trips and capacity.

use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use super::fleet::{Fleet, TripRange};
use super::mix::{MixRules, Tariff, Trip, Vehicle};
use super::search::MixSearch;
use crate::model::TruckId;

const TRIPS: TripRange = TripRange { least_km: 1.0, most_km: 300.0, most_stops: 9 };

/// With capacities of whole `unit`s, and costs that are concave, on a line, proportional, random or prohibitive.
fn random_fleet(rng: &mut Rng, count: usize, largest: u32, unit: f64) -> Vec<Vehicle> {
    let (shape, step, has_fixed_costs) = (rng.u8(..6), rng.u32(1..4), rng.bool());
    let vehicle = |at: usize| {
        let size = f64::from(2 + step * rng.u32(..largest / step));
        let per_km = match shape {
            0 => size.sqrt(),
            1 => 0.7 + 0.1 * size,
            2 => (71.0 + 3.3 * size).round() / 100.0,
            3 => 0.1 * size,
            4 if rng.bool() => 10_f64.powi(rng.i32(6..=15)),
            _ => f64::from(rng.u8(..9)),
        };
        let fixed = |rng: &mut Rng, most: u8| if has_fixed_costs { f64::from(rng.u8(..most)) } else { 0.0 };
        let tariff = Tariff { per_km, per_trip: fixed(rng, 200), per_stop: fixed(rng, 30) };
        Vehicle { id: TruckId::new(at), capacity: size * unit, tariff }
    };
    (0..count).map(vehicle).collect()
}

/// By total capacity in units, the lowest cost of at least `visits` trips.
fn lowest_costs(vehicles: &[Vehicle], unit: f64, visits: u32, trip: Trip, most: usize) -> Vec<f64> {
    let trucks: Vec<(usize, f64)> = vehicles
        .iter()
        .map(|vehicle| ((vehicle.capacity / unit).round() as usize, vehicle.tariff.cost(trip)))
        .collect();
    let one_more = |costs: &[f64], total: usize| {
        let fitting = trucks.iter().filter(|truck| truck.0 <= total);
        fitting.map(|&(units, cost)| costs[total - units] + cost).fold(f64::INFINITY, f64::min)
    };
    let mut costs: Vec<f64> = (0..=most).map(|total| if total == 0 { 0.0 } else { f64::INFINITY }).collect();
    for _ in 0..visits {
        costs = (0..=most).map(|total| one_more(&costs, total)).collect();
    }
    (0..=most).for_each(|total| costs[total] = costs[total].min(one_more(&costs, total)));
    costs
}

fn assert_exact(seed: u64, trucks: usize, most_visits: u32, most_units: u32) {
    let rng = &mut Rng::with_seed(seed);
    let (unit, min_fill) = ([1.0, 0.25, 1.0 / 3.0][rng.usize(..3)], [0.0, 0.0, 0.4, 0.9, 1.0][rng.usize(..5)]);
    // Thirds have no common unit, which only a few trucks can do without.
    let unit = if trucks > 4 { 0.25 } else { unit };
    let (vehicles, visits) = (random_fleet(rng, trucks, 40, unit), rng.u32(..=most_visits));
    let rules = || MixRules::new(vehicles.clone(), visits, min_fill);
    let fleets =
        [0, usize::MAX].map(|most| Fleet::new(rules(), TRIPS, f64::from(most_units) * unit, |all| all.min(most)));
    let trip = Trip { km: f64::from(rng.u32(1..=300)), stops: f64::from(rng.u32(1..=9)) };
    let costs = lowest_costs(&vehicles, unit, visits, trip, (most_units + 45 * (visits + 1)) as usize);
    for _ in 0..12 {
        let volume = f64::from(rng.u32(1..most_units)) * unit + [0.0, 0.0, 5e-7, 1.5e-6, -0.07][rng.usize(..5)];
        let obeys = |capacity: f64| volume <= capacity + 1e-6 && min_fill * capacity <= volume + 1e-6;
        let allowed = costs.iter().enumerate().filter(|&(total, _)| obeys(total as f64 * unit));
        let lowest = allowed.map(|(_, &cost)| cost).fold(f64::INFINITY, f64::min);
        let planned = fleets[0].trips(volume, trip).map_or(f64::INFINITY, |trips| {
            let sum = |of: &dyn Fn(&Vehicle) -> f64| -> f64 {
                trips.iter().map(|&(truck, count)| count as f64 * of(&vehicles[truck.index()])).sum()
            };
            assert!(obeys(sum(&|vehicle| vehicle.capacity)) && sum(&|_| 1.0) >= f64::from(visits), "seed {seed}");
            sum(&|vehicle| vehicle.tariff.cost(trip))
        });
        for found in fleets.iter().map(|fleet| fleet.cost(volume, trip, &|| false)).chain([planned]) {
            let is_same = found == lowest || (found - lowest).abs() <= 1e-13 * found.min(lowest);
            assert!(is_same, "seed {seed}, {volume} m³: found {found}, expected {lowest}");
        }
    }
}

#[test]
fn small_fleets_get_the_cheapest_mix() {
    (0..400).for_each(|seed| assert_exact(seed, 1 + seed as usize % 4, 4, 200));
}

#[test]
fn large_volumes_get_the_cheapest_mix() {
    (0..40).for_each(|seed| assert_exact(seed, 2 + seed as usize % 3, 2, 4000));
}

#[test]
fn many_trucks_and_visits_get_the_cheapest_mix() {
    (0..30).for_each(|seed| assert_exact(seed, [6, 10, 32][seed as usize % 3], 30, 700));
}

#[test]
fn the_most_trips_take_few_steps() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (vehicles, visits) = (random_fleet(rng, 2 + seed as usize % 5, 90, 1.0), [1, 100_000][rng.usize(..2)]);
        let (rules, trip) = (MixRules::new(vehicles, visits, 0.0), Trip { km: 50.0, stops: 2.0 });
        let search = MixSearch::run(&rules, (2e6 * rng.f64()).into(), trip, &|| false);
        assert!(search.mix().is_some() && search.steps < 2_000_000, "seed {seed}: {} steps", search.steps);
    }
}

/// With equal rates and no common unit, the cheapest mix is a subset sum.
#[test]
fn a_hard_search_obeys_the_stop_and_leaves_nothing_in_the_table() {
    let vehicle = |at: usize| {
        let capacity = (at as f64 + 20.5).sqrt();
        Vehicle { id: TruckId::new(at), capacity, tariff: Tariff { per_km: capacity, ..Tariff::default() } }
    };
    let fleet = Fleet::new(MixRules::new((0..32).map(vehicle).collect(), 1, 0.0), TripRange::ONE_KM, 500.0, |all| all);
    let (trip, looks) = (Trip { km: 1.0, stops: 1.0 }, AtomicUsize::new(0));
    assert!(fleet.cost(400.0, trip, &|| looks.fetch_add(1, Ordering::Relaxed) > 3) >= 400.0 - 1e-6);
    assert!((4..20).contains(&looks.into_inner()));
    assert!(fleet.cost(4.0, trip, &|| true) > 0.0);
    assert_eq!(fleet.cost(4.0, trip, &|| false), 20.5_f64.sqrt());
}
