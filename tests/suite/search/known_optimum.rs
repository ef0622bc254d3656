//! The mode that follows a known optimal plan can fail.
//!
//! The check allows 1e-3 m³ for rounding and the solver does not. So a plan that spends this slack is valid, and yet
//! is cut off, just as a true optimum would be by a faulty bound.

use serde_json::json;

use crate::support::Scratch;

/// A warehouse gets the purchases and serves a demand of 1; the plan has it receive `received`.
fn case(purchases: f64, received: f64) -> Scratch {
    let scratch = Scratch::new();
    let instance = json!({
        "format": 1, "periods": 1, "purchases": purchases,
        "trucks": [{"id": "van", "capacity": 5, "cost_per_km": 1}],
        "sites": [{"id": "W", "initial": "warehouse", "warehouse": {"capacity": 10, "inbound_cost": 1000}}],
        "stores": [{"id": "c", "demand": 1}],
        "routes": [{"id": "r", "site": "W", "stops": [{"store": "c", "km": 10}]}],
    });
    let plan = json!({
        "format": 1, "objective": 10.0 + 1000.0 * received,
        "sites": [{"id": "W", "modes": ["warehouse"], "received": [received]}],
        "runs": [{"route": "r", "first_period": 1, "stores": ["c"], "trips": [{"van": 1}]}],
    });
    scratch.write("in.json", instance.to_string());
    scratch.write("known.json", plan.to_string());
    scratch
}

const SOLVE: &str = "solve in.json --gap 0 --known-optimum known.json --out plan.json";

#[test]
fn a_true_optimum_passes() {
    case(2.0, 2.0).run(SOLVE).exits(0).says("optimal");
}

#[test]
fn a_bound_above_the_plan_fails() {
    let scratch = case(2.0, 1.9995);
    scratch.run("check in.json known.json").exits(0);
    scratch.run(SOLVE).says("at node 0").says("cut off the known optimum");
    assert!(!scratch.path("plan.json").exists());
}

#[test]
fn a_false_infeasible_fails() {
    case(0.9995, 0.9995).run(SOLVE).says("presolve cut off the known optimum");
}

#[test]
fn a_plan_that_breaks_a_rule_is_bad_input() {
    case(2.0, 1.5).run(SOLVE).exits(2).says("known.json: known optimum");
}
