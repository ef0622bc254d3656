//! Rule 22 as the reader, the checker and the exports take it.

use depotree::{CostItem, Instance, Mode, Plan, Rule, Scenario, check};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_close, repository};

/// One store over two periods. In the future "high" it needs 15 m³ and then 30 m³, and transport costs double.
fn file() -> Value {
    let route = |site: &str, km: u32| json!({"id": site, "site": site, "stops": [{"store": "a", "km": km}]});
    json!({
        "format": 1, "periods": 2, "purchases": 12, "stock_cost": 1, "commit_periods": 1,
        "trucks": [{"id": "van", "capacity": 10, "cost_per_km": 1}],
        "sites": [
            {"id": "A", "initial": "warehouse", "warehouse": {"capacity": 9}},
            {"id": "B", "warehouse": {"capacity": 9, "opening_cost": 7}},
        ],
        "stores": [{"id": "a", "demand": 10}],
        "routes": [route("A", 5), route("B", 1)],
        "futures": [
            {"id": "same", "probability": 0.75},
            {"id": "high", "probability": 0.25, "demand": 1.5, "stores": {"a": [1, 2]}, "cost": {"transport": 2}},
        ],
    })
}

const EXPECTED: f64 = 0.75 * 16.0 + 0.25 * 39.0;

/// Only "high" opens B, in period 2. Each future buys 2 m³ more than it delivers, and keeps them at A.
fn plan_file() -> Value {
    let run = |route: &str, period: u32, vans: u32| json!({"route": route, "first_period": period, "stores": ["a"], "trips": [{"van": vans}]});
    let sites = |second: &str, received: [[u32; 2]; 2]| {
        json!([
            {"id": "A", "modes": ["warehouse", "warehouse"], "received": received[0]},
            {"id": "B", "modes": ["none", second], "received": received[1]},
        ])
    };
    let high = [run("A", 1, 2), run("B", 2, 3)];
    json!({
        "format": 1, "objective": EXPECTED, "sites": [], "runs": [],
        "futures": [
            {"id": "same", "objective": 10 + 6, "sites": sites("none", [[12, 12], [0, 0]]),
             "runs": [run("A", 1, 1), run("A", 2, 1)]},
            {"id": "high", "objective": 2 * 13 + 7 + 6, "sites": sites("warehouse", [[17, 2], [0, 30]]), "runs": high},
        ],
    })
}

fn read(file: &Value, plan: &Value) -> (Instance, Plan) {
    (Instance::from_json(&file.to_string()).unwrap(), Plan::from_json(&plan.to_string()).unwrap())
}

fn changed(mut file: Value, pointer: &str, value: Value) -> Value {
    *file.pointer_mut(pointer).unwrap() = value;
    file
}

#[test]
fn a_plan_costs_what_its_futures_do_on_average() {
    let (instance, plan) = read(&file(), &plan_file());
    let costs = check(&instance, &plan).unwrap();
    assert_close(costs.item(CostItem::Transport), 0.75 * 10.0 + 0.25 * 26.0);
    assert_close(costs.item(CostItem::Investment), 0.25 * 7.0);
    assert_close(costs.years[0].volume, 0.75 * 20.0 + 0.25 * 45.0);
}

#[test]
fn a_fault_names_its_future() {
    for (pointer, value, rule, words) in [
        ("/futures/1/id", json!("low"), Rule::Futures, "future 2 of the plan is \"low\", not \"high\""),
        ("/futures", json!([]), Rule::Futures, "the instance has 2 futures, but the plan 0"),
        ("/futures/1/runs/1/trips/0/van", json!(2), Rule::TruckCapacity, "in future \"high\", the run"),
        ("/futures/0/objective", json!(15), Rule::Objective, "in future \"same\", the plan states 15"),
        ("/objective", json!(16), Rule::Objective, "the plan states 16"),
    ] {
        let (instance, plan) = read(&file(), &changed(plan_file(), pointer, value));
        let violation = check(&instance, &plan).unwrap_err();
        assert!(violation.rule == rule && violation.detail.contains(words), "{violation}");
    }
}

#[test]
fn what_ifs_reach_each_future() {
    let (instance, plan) = read(&file(), &plan_file());
    let fault = |scenario: Scenario| check(&instance.with_scenario(&scenario).unwrap(), &plan).unwrap_err().to_string();
    assert!(fault(Scenario::default().commit(2)).contains("the mode of site \"B\" in period 2 is not that of future"));
    assert!(fault(Scenario::default().fix("B", Mode::None, 2..=2)).starts_with("scenario: in future \"high\""));
    assert!(fault(Scenario::default().budget(6.0, 1..=1)).contains("in future \"high\", the budget of year 1"));
    assert!(fault(Scenario::default().scale_demand(2.0)).contains("in future \"same\""));
}

#[test]
fn a_malformed_future_is_named() {
    for (pointer, value, message) in [
        ("/futures/0/probability", json!(0.7), "futures: the probabilities must add up to 1, but add up to 0.95"),
        ("/futures/0/probability", json!(0), "future \"same\", probability: must be above 0"),
        ("/futures/0/id", json!("high"), "another future has the same id"),
        ("/futures/1/demand", json!([1, 2, 3]), "future \"high\", demand: has 3 values"),
        ("/futures/1/demand", json!(1e9), "future \"high\", factors: with them, route \"A\", trucks"),
        ("/futures/1/stores", json!({"A": 1}), "future \"high\", stores: there is no store \"A\"; did you mean \"a\"?"),
        ("/futures/1/stores/a", json!([1, -1]), "stores: the factor of \"a\" must be 0 or more"),
        ("/futures/1/cost", json!({"fuel": 2}), "fuel"),
        ("/futures/1/cost/transport", json!(-1), "cost: the factor of transport must be 0 or more"),
        ("/commit_periods", json!(3), "commit_periods: must be at most the 2 periods"),
    ] {
        let error = Instance::from_json(&changed(file(), pointer, value).to_string()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn futures_from_a_file_of_their_own_are_recorded_in_the_plan() {
    let (scratch, mut base) = (Scratch::new(), file());
    scratch.write("futures.json", base.as_object_mut().unwrap().remove("futures").unwrap().to_string());
    let table = "name,probability,stores,from_period,demand_change,transport_change\n\
        same,75%\nhigh,25%,,,+50%,+100%\nhigh,,a,2,+100%\n";
    scratch.write("futures.csv", table);
    base["commit_periods"] = json!(2);
    scratch.write("in.json", base.to_string());
    scratch.write("plan.json", plan_file().to_string());
    scratch.run("check in.json plan.json").exits(1).says("the plan has futures, but the instance has none");
    scratch.run("check in.json plan.json --futures futures.csv").exits(1).says("rule 22");
    scratch.run("check in.json plan.json --commit 1").exits(2).says("add --futures");
    for flags in ["--futures futures.json --commit 1", "--futures futures.csv --commit 1"] {
        scratch.run(&format!("export in.json {flags} --out m.lp --plan plan.json --values v.sol")).exits(0);
        scratch.run(&format!("import in.json v.sol {flags} --out back.json")).exits(0);
        scratch.run("check in.json back.json").exits(0).says(&format!("valid: {EXPECTED}"));
    }
    scratch.write("short.csv", "name,probability\nonly,90%\n");
    scratch.run("check in.json plan.json --futures short.csv").exits(2).says("short.csv: futures: the probabilities");
}

#[test]
fn the_bundled_futures_fit_the_bundled_grocer() {
    let (scratch, [grocer, futures]) =
        (Scratch::new(), ["grocer", "grocer-futures.csv"].map(|it| repository("instances").join(it)));
    let words =
        ["export", grocer.to_str().unwrap(), "--futures", futures.to_str().unwrap(), "--commit", "24", "--out", "m.lp"];
    scratch.run_args(words).exits(0);
    assert!(scratch.read("m.lp").contains("future.western_boom.warehouse.West.25"));
}

#[test]
fn the_extensive_form_shares_only_the_committed_decisions() {
    let scratch = Scratch::new();
    scratch.write("in.json", file().to_string());
    scratch.write("plan.json", plan_file().to_string());
    scratch.run("check in.json plan.json").exits(0).says("expected");
    for form in ["bigm", "hull", "runs", "paths"] {
        scratch.run(&format!("export in.json --form {form} --out m.lp --plan plan.json --values v.sol")).exits(0);
        let values = scratch.read("v.sol");
        assert!(
            values.contains("\nwarehouse.B.1 0\n") && values.contains("\nfuture.high.warehouse.B.2 1\n"),
            "{values}"
        );
        scratch.run(&format!("import in.json v.sol --form {form} --out back.json")).exits(0);
        assert_close(scratch.json("back.json")["objective"].as_f64().unwrap(), EXPECTED);
        scratch.run("check in.json back.json").exits(0);
    }
}
