//! Why there is no plan under rules 17 to 21.

use depotree::{Instance, Mode, Scenario, explain};
use serde_json::{Value, json};

use super::{explained, free, network, route};

fn trucks() -> Value {
    json!([{"id": "van", "capacity": 10, "cost_per_km": 1}, {"id": "semi", "capacity": 40, "cost_per_km": 2}])
}

/// Either of two warehouses can serve both stores.
fn rivals(limit: Value, changes: Value) -> Value {
    let warehouse = json!({"capacity": 9, "opening_cost": [5, 6, 7], "modules": ["m"], "max_throughput": limit});
    let mut file = json!({
        "sites": [{"id": "W", "initial": "warehouse", "warehouse": warehouse}, {"id": "V", "warehouse": warehouse}],
        "routes": [route("W", &["a", "b"]), route("V", &["a", "b"])],
    });
    file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    file
}

fn reasons(changes: Value) -> String {
    explain(&Instance::from_json(&network(changes).to_string()).unwrap()).join("\n")
}

#[test]
fn a_store_whose_trucks_or_visits_cannot_be_had() {
    let stores = |needs: Value| json!([{"id": "a", "demand": 10}, needs]);
    let mut vans = route("W", &["a", "b"]);
    vans["trucks"] = json!(["van"]);
    let semi = stores(json!({"id": "b", "demand": 10, "trucks": ["semi"]}));
    let barred = ["no truck of route \"W-ab\" may deliver to it", "accepts only truck \"semi\""];
    explained(json!({"trucks": trucks(), "stores": semi, "routes": [vans]}), free(), &barred);
    explained(json!({"trucks": trucks(), "stores": semi, "min_fill": 0.5}), free(), &["(40 m³) to 50%", barred[1]]);
    let often = stores(json!({"id": "b", "demand": 10, "min_visits": 3}));
    explained(json!({"stores": often, "min_fill": 0.5}), free(), &["cannot fill 3 trips", "has a min_visits of 3"]);
    // A store's own visits also replace stricter ones.
    let seldom = json!([{"id": "a", "demand": 10, "min_visits": 1}, {"id": "b", "demand": 10, "min_visits": 1}]);
    assert_eq!(reasons(json!({"stores": seldom, "min_fill": 0.5, "min_visits": 3})), "");
}

#[test]
fn throughput_that_runs_out_says_when_by_how_much_and_what_helps() {
    let store = |id: &str| json!({"id": id, "demand": [5, 8, 9], "current_site": "W"});
    let mut file = rivals(json!(15), json!({"stores": [store("a"), store("b")]}));
    let today = || Scenario::default().keep_current().fix("V", Mode::Warehouse, 1..=3);
    let short =
        ["\"W\" runs out of throughput in period 2, by 1 m³", "most in period 3: 3 m³", "overflow_cost", "ties 2"];
    explained(file.clone(), today(), &short);
    file["sites"][0]["warehouse"]["overflow_cost"] = json!(4);
    let lifted = Instance::from_json(&network(file).to_string()).unwrap().with_scenario(&today()).unwrap();
    assert_eq!(explain(&lifted), [""; 0]);
}

fn is(id: &str, site: &str, period: usize, mode: &str) -> Value {
    json!({"id": id, "min": 1, "terms": [{"site": site, "period": period, "is": mode}]})
}

#[test]
fn a_condition_that_cannot_hold_by_itself() {
    let late = json!({"id": "late", "min": 1, "terms": [{"site": "V", "period": 2, "opens": "warehouse"}]});
    let file = rivals(Value::Null, json!({"conditions": [late], "site_review": 2}));
    explained(file, free(), &["Condition \"late\" cannot hold", "must be at least 1, but is at most 0"]);
    let spent = free().build("W", "m", 1).budget(0.5, 1..=1);
    explained(rivals(Value::Null, json!({})), spent, &["\"budget of year 1\" cannot hold", "is at least 1"]);
}

#[test]
fn a_minimal_set_of_conditions_is_named() {
    let (idle, back) = (is("idle", "V", 3, "warehouse"), is("back", "W", 3, "warehouse"));
    let file = rivals(Value::Null, json!({"conditions": [is("shut", "W", 2, "none"), idle, back]}));
    explained(file, free(), &["Conditions \"shut\" and \"back\" cannot hold together under the rules for sites"]);
    let conditions = [is("no W", "W", 2, "none"), is("idle", "W", 1, "warehouse"), is("no V", "V", 2, "none")];
    let both =
        "Conditions \"no W\" and \"no V\" cannot hold together in a plan that meets the demand of periods 1 to 2";
    explained(rivals(Value::Null, json!({"conditions": conditions})), free(), &[both, "any fewer of them can"]);
    explained(
        rivals(json!(15), json!({})),
        free().budget(1.0, 1..=1),
        &["Condition \"budget of year 1\" cannot hold in a plan"],
    );
}
