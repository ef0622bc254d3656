//! Networks whose difficulty lies in their runs: small drops that must fill a truck, and large fleets.

use depotree::{Instance, Plan, Settings, Status};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{assert_close, read_json, repository};

fn solve(file: &Value, gap: f64) -> Plan {
    let instance = Instance::from_json(&file.to_string()).unwrap();
    let plan = depotree::solve(&instance, &Settings::builder().gap(gap).threads(1).build().unwrap()).unwrap();
    if let Some(objective) = plan.objective {
        assert_close(depotree::check(&instance, &plan).unwrap().total(), objective);
    }
    plan
}

/// One route with a stop at each km from 10 on, and a van of 10 m³ that costs 1 a km.
fn milk_run(demands: &[f64], min_fill: f64) -> Value {
    let mut file = read_json(repository("tests/cases/extremes/milk-run.json"));
    file["min_fill"] = json!(min_fill);
    file["stores"] = (0..).zip(demands).map(|(at, demand)| json!({"id": format!("s{at}"), "demand": demand})).collect();
    file["routes"][0]["stops"] =
        (0..demands.len()).map(|at| json!({"store": format!("s{at}"), "km": 10 + at})).collect();
    file
}

/// The cheapest plan whose runs serve consecutive stops. With equal drops, no plan is cheaper.
fn best_consecutive(demands: &[f64], min_fill: f64) -> f64 {
    let mut lowest = vec![0.0];
    for end in 1..=demands.len() {
        let with_last_run = (0..end).map(|first| {
            let volume: f64 = demands[first..end].iter().sum();
            let trips = (volume / 10.0 - 1e-9).ceil();
            let is_filled = min_fill * 10.0 * trips <= volume + 1e-6;
            if is_filled { lowest[first] + trips * (9 + end) as f64 } else { f64::INFINITY }
        });
        lowest.push(with_last_run.fold(f64::INFINITY, f64::min));
    }
    lowest[demands.len()]
}

#[test]
fn equal_small_drops_are_proved_at_any_length() {
    let plan = solve(&read_json(repository("tests/cases/extremes/milk-run.json")), 1e-6);
    assert_eq!((plan.status, plan.objective), (Status::Optimal, Some(111.0)));
    for (stores, demand, min_fill) in [(13, 1.0, 0.7), (19, 1.0, 0.9), (33, 3.0, 0.8), (45, 0.3, 0.6), (64, 1.0, 0.9)] {
        let demands = vec![demand; stores];
        let (plan, optimum) = (solve(&milk_run(&demands, min_fill), 1e-6), best_consecutive(&demands, min_fill));
        assert_eq!(plan.status, if optimum.is_finite() { Status::Optimal } else { Status::Infeasible }, "{stores}");
        plan.objective.inspect(|&objective| assert_close(objective, optimum));
    }
}

#[test]
fn unequal_small_drops_are_proved() {
    let mut better = 0;
    for (seed, stores) in [(1, 24), (2, 32), (3, 40)] {
        let rng = &mut Rng::with_seed(seed);
        let demands: Vec<f64> = (0..stores).map(|_| f64::from(rng.u8(2..=8)) / 4.0).collect();
        let (plan, consecutive) = (solve(&milk_run(&demands, 0.7), 1e-6), best_consecutive(&demands, 0.7));
        assert_eq!(plan.status, Status::Optimal, "seed {seed}");
        assert!(plan.objective.unwrap() <= consecutive, "seed {seed}");
        better += usize::from(plan.objective.unwrap() < consecutive);
    }
    assert!(better > 0);
}

#[test]
fn many_trucks_and_visits_get_a_plan() {
    let mut file = read_json(repository("tests/cases/extremes/many-trucks.json"));
    let ten_trucks = solve(&file, 0.01);
    assert_eq!(ten_trucks.status, Status::Optimal);
    let more = (0..22).map(|at| json!({"id": format!("x{at}"), "capacity": 7.25 + 3.5 * f64::from(at), "cost_per_km": 0.8 + 0.11 * f64::from(at)}));
    file["trucks"].as_array_mut().unwrap().extend(more);
    let all_trucks = solve(&file, 0.01);
    assert_eq!(all_trucks.status, Status::Optimal);
    assert!(all_trucks.bound <= ten_trucks.objective);
}
