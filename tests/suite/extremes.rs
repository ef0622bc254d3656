//! Long sums, prohibitive prices and wild ratios: no false proof, and no internal error.

use depotree::{Error, Instance, Plan, Settings, Status};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_close, read_json, repository};

fn case(name: &str) -> Value {
    read_json(repository(&format!("tests/cases/extremes/{name}.json")))
}

/// The node limit turns a search that has gone astray into a failure, not a hang.
fn solve(file: &Value) -> Result<Plan, Error> {
    let instance = Instance::from_json(&file.to_string()).unwrap();
    let plan = depotree::solve(&instance, &Settings::builder().gap(1e-6).threads(1).node_limit(20_000).build()?)?;
    if plan.objective.is_some() {
        depotree::check(&instance, &plan).unwrap();
    }
    Ok(plan)
}

#[track_caller]
fn proved(file: &Value) -> f64 {
    let plan = solve(file).unwrap();
    assert_eq!(plan.status, Status::Optimal, "{:?} with a bound of {:?}", plan.objective, plan.bound);
    plan.objective.unwrap()
}

#[test]
fn a_long_sum_is_not_rounded_up_past_the_optimum() {
    assert_eq!(proved(&case("rounded-up")), 2013.0);
}

#[test]
fn a_prohibitive_rent_does_not_hide_the_modules_costs() {
    assert_close(proved(&case("rent-3-periods")), 20_030.0);
    assert_close(proved(&case("rent-60-periods")), 249_499.947_5);
}

#[test]
fn a_prohibitive_inbound_cost_is_avoided() {
    assert_close(proved(&case("dear-inbound")), 122.0);
}

#[test]
fn no_rent_is_charged_on_a_residue() {
    let mut file = case("rent-residue");
    let cost = proved(&file);
    assert!(cost >= 2_755_048.66 * (1.0 - 1e-6), "{cost}");
    file["rent_cost"] = json!(1e15);
    assert_close(proved(&file), cost);
}

#[test]
fn an_excess_that_pays_no_rent_needs_no_module() {
    let mut file = case("rent-3-periods");
    file["purchases"] = json!([100.0, 10_100.000_000_5, 100.0]);
    assert_close(proved(&file), 10_030.0);
}

#[test]
fn tiny_costs_count_beside_a_huge_one() {
    let mut file = case("scale-costs");
    assert_close(proved(&file), 0.002_997);
    for (site, cost) in [(0, 1.001e-26), (1, 9.99e-27)] {
        file["sites"][site]["warehouse"]["inbound_cost"] = json!(cost);
    }
    assert_close(1e20 * solve(&file).unwrap().objective.unwrap(), 0.002_997);
}

#[test]
fn a_huge_stock_does_not_excuse_a_small_overload() {
    let mut file = case("scale-stock");
    assert_close(proved(&file), 30.0);
    file["sites"][0]["warehouse"]["initial_stock"] = json!(1e17);
    match solve(&file) {
        Ok(plan) => assert!(plan.bound.unwrap() <= 30.0 && plan.objective.unwrap() >= 30.0),
        Err(error) => assert!(error.to_string().contains("state the volumes in a larger unit"), "{error}"),
    }
}

/// The sums of their demands are off by far more than one rounding, and differ with the order.
#[test]
fn thousands_of_equal_stores_fill_their_sites_exactly() {
    let site = |id: &str| json!({"id": id, "warehouse": {"capacity": 0, "operating_cost": 1, "max_throughput": 600}});
    let route = |at: usize| {
        let stops = [json!({"store": at.to_string(), "km": 1})];
        json!({"id": at.to_string(), "site": if at.is_multiple_of(2) { "A" } else { "B" }, "stops": stops})
    };
    let file = json!({
        "format": 1, "periods": 1, "purchases": 1200, "rent_cost": 1e15, "sites": [site("A"), site("B")],
        "trucks": [{"id": "van", "capacity": 1, "cost_per_km": 1}], "lanes": [{"from": "A", "to": "B", "cost": 1e15}],
        "stores": (0..12_000).map(|at| json!({"id": at.to_string(), "demand": 0.1})).collect::<Vec<_>>(),
        "routes": (0..12_000).map(route).collect::<Vec<_>>(),
    });
    assert_close(proved(&file), 12_002.0);
}

#[test]
fn resuming_keeps_a_plan_whose_feeders_are_all_idle() {
    let scratch = Scratch::new();
    scratch.write("in.json", case("idle-feeders").to_string());
    let solve = "solve in.json --out plan.json --threads 1 --no-heuristics --checkpoint saved";
    scratch.run(&format!("{solve} --branching first --node-limit 1"));
    scratch.run(&format!("{solve} --resume saved --branching first --order feed,site --node-limit 2"));
    scratch.run(&format!("{solve} --resume saved --cutoff 100")).exits(0);
    let plan = scratch.json("plan.json");
    assert_eq!((&plan["status"], &plan["objective"]), (&json!("optimal"), &json!(20.0)));
}

#[test]
fn too_few_warehouses_for_the_shares_are_proved_so_at_the_root() {
    let scratch = Scratch::new();
    scratch.run("generate --layout capped --stores 60 --sites 30 --periods 12 --out in.json").exits(0);
    scratch.run("solve in.json --out plan.json --max-warehouses 1 --node-limit 1").exits(3);
    assert_eq!(scratch.json("plan.json")["stats"]["lp_solves"], 0);
}
