//! Why there is no plan, in the user's terms.

mod studied;

use depotree::{Instance, Mode, Scenario, Settings, explain, solve};
use serde_json::{Value, json};

use crate::support::{Scratch, read_json, tiny_cases};

/// One warehouse that serves two stores for three periods, with some keys replaced.
fn network(changes: Value) -> Value {
    let mut file = json!({
        "format": 1, "periods": 3, "trucks": [{"id": "van", "capacity": 10, "cost_per_km": 1}],
        "modules": [{"id": "m", "capacity": 1, "investment": 1}],
        "sites": [{"id": "W", "initial": "warehouse", "warehouse": {"capacity": 9, "modules": ["m"], "max_expansions": 1}}],
        "stores": [{"id": "a", "demand": 10}, {"id": "b", "demand": 10}],
        "routes": [route("W", &["a"]), route("W", &["b"])],
    });
    file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    file
}

fn route(site: &str, stores: &[&str]) -> Value {
    let stops: Value = stores.iter().map(|store| json!({"store": store, "km": 1})).collect();
    json!({"id": format!("{site}-{}", stores.concat()), "site": site, "stops": stops})
}

fn has_plan(instance: &Instance) -> bool {
    solve(instance, &Settings::builder().threads(1).build().unwrap()).unwrap().objective.is_some()
}

#[track_caller]
fn explained(changes: Value, scenario: Scenario, expected: &[&str]) {
    let instance = Instance::from_json(&network(changes).to_string()).unwrap().with_scenario(&scenario).unwrap();
    assert!(!has_plan(&instance));
    let reasons = explain(&instance).join("\n");
    for words in expected {
        assert!(reasons.contains(words), "{words:?} is not in:\n{reasons}");
    }
}

fn free() -> Scenario {
    Scenario::default()
}

#[test]
fn a_store_that_nothing_reaches() {
    explained(json!({"routes": [route("W", &["a"])]}), free(), &["Store \"b\" needs 10 m³ in period 1, but no route"]);
    let closed =
        ["Stores \"a\" and \"b\" need 20 m³ in period 2", "site \"W\" is kept closed", "20 m³ purchased in period 2"];
    explained(json!({}), free().fix("W", Mode::None, 2..=2), &closed);
    let sites = json!([{"id": "W", "warehouse": {"capacity": 1}}, {"id": "X", "crossdock": {}}]);
    let changes = json!({"sites": sites, "routes": [route("W", &["a"]), route("X", &["b"])]});
    explained(changes, free(), &["site \"X\" could only be a cross-dock, with no lane"]);
}

#[test]
fn a_store_that_cannot_fill_its_trucks() {
    let stores = |demand: f64| json!([{"id": "a", "demand": 10}, {"id": "b", "demand": [10, demand, 10]}]);
    let small = "\"b\" needs 4 m³ in period 2, which cannot fill 2 trips of its route's smallest truck (10 m³) to 40%";
    explained(json!({"min_visits": 2, "min_fill": 0.4, "stores": stores(4.0)}), free(), &[small, "takes 8 m³"]);
    explained(json!({"min_fill": 0.8, "stores": stores(12.0)}), free(), &["\"b\" needs 12 m³ in period 2", "no mix"]);
}

#[test]
fn goods_that_fall_short_or_cannot_come_in() {
    explained(json!({"purchases": [25, 5, 40]}), free(), &["Purchases fall 10 m³ short in period 2"]);
    let warehouse = |id: &str, share: f64| json!({"id": id, "warehouse": {"capacity": 1, "max_inbound_share": share}});
    explained(json!({"sites": [warehouse("W", 0.75)]}), free(), &["(\"W\" 75%) leaves 5 m³ over"]);
    let apart = json!({"sites": [warehouse("W", 0.75), warehouse("V", 1.0)]});
    explained(apart, free(), &["Goods fall 5 m³ short in period 1", "only come through site \"W\""]);
}

#[test]
fn forced_terms_that_clash() {
    let reopened = free().fix("W", Mode::None, 2..=2).fix("W", Mode::Warehouse, 3..=3);
    explained(
        json!({}),
        reopened,
        &["starts as a warehouse, must be closed in period 2 and must be a warehouse in period 3"],
    );
    let between = free().keep_current().fix("W", Mode::None, 2..=3);
    explained(json!({"site_review": 2}), between, &["in period 1 and must be closed in period 2, but no review"]);
    explained(json!({}), free().fix("W", Mode::None, 3..=3).build("W", "m", 3), &["closed in period 3 and must build"]);
    explained(json!({}), free().build("W", "m", 1).build("W", "m", 2), &["2 modules, but its max_expansions is 1"]);
}

#[test]
fn stock_with_nowhere_to_go() {
    let full = json!({"id": "V", "initial": "warehouse", "warehouse": {"capacity": 9, "initial_stock": 7}});
    let changes = json!({"sites": [{"id": "W", "warehouse": {"capacity": 1}}, full]});
    explained(changes.clone(), free().fix("V", Mode::None, 1..=1), &["\"V\"", "its stock of 7 m³"]);
    let later = free().fix("V", Mode::None, 3..=3).fix("W", Mode::Warehouse, 1..=3);
    let found =
        ["A plan exists for periods 1 to 2, but none", ": site \"V\" closed in period 3.", "lane from \"V\" to \"W\""];
    explained(changes, later, &found);
}

#[test]
fn stores_that_cannot_all_be_grouped() {
    let store = |id: &str| json!({"id": id, "demand": [10, 5, 10]});
    let changes = json!({
        "min_fill": 0.9, "stores": [{"id": "far", "demand": 10}, store("a"), store("b"), store("c")],
        "routes": [route("W", &["far"]), route("W", &["a", "b"]), route("W", &["b", "c"])],
    });
    let stores = "In period 2, the routes of \"a\" (5 m³), \"b\" (5 m³) and \"c\" (5 m³) leave no way";
    explained(changes, free(), &[stores, "if min_fill were 50%, not 90%", "any one of stores \"a\" and \"c\""]);
}

#[test]
fn each_infeasible_tiny_case_is_explained_and_no_other() {
    for (path, optimum) in tiny_cases() {
        let reasons = explain(&Instance::read(&path).unwrap()).join("\n");
        let file = read_json(&path);
        let mut items = ["sites", "stores"].iter().flat_map(|list| file[list].as_array().unwrap());
        let is_named =
            items.any(|item| reasons.contains(&item["id"].to_string())) || reasons.contains(" m³ short in period");
        assert!(if optimum.is_some() { reasons.is_empty() } else { is_named }, "{}: {reasons}", path.display());
    }
}

/// Each direct argument claims a proof, so the solver must agree with it on whatever is forced.
#[test]
fn reasons_are_given_just_when_there_is_no_plan() {
    let mut infeasible = 0;
    for (seed, (path, _)) in tiny_cases().into_iter().enumerate() {
        let (base, file) = (Instance::read(&path).unwrap(), read_json(&path));
        let sites = file["sites"].as_array().unwrap();
        let site = |turn: usize| sites[(seed + turn) % sites.len()]["id"].as_str().unwrap();
        let (last, mode) = (base.periods(), [Mode::None, Mode::Crossdock, Mode::Warehouse][seed % 3]);
        let scenarios = [
            free().keep_current(),
            free().fix(site(0), Mode::None, 1 + seed % last..=last),
            free().fix(site(1), mode, 1..=1).fix(site(2), Mode::None, last..=last),
            free().scale_demand(0.4),
        ];
        for instance in scenarios.iter().filter_map(|scenario| base.with_scenario(scenario).ok()) {
            let reasons = explain(&instance);
            assert_eq!(reasons.is_empty(), has_plan(&instance), "{}: {reasons:?}", path.display());
            infeasible += usize::from(!reasons.is_empty());
        }
    }
    assert!(infeasible > 50, "only {infeasible} cases were infeasible");
}

#[test]
fn solve_tells_the_reasons_and_puts_them_in_the_report() {
    let scratch = Scratch::new();
    scratch.write("in.json", network(json!({"purchases": [25, 5, 40]})).to_string());
    scratch.run("solve in.json --out plan.json --report page.html").exits(3).says("Purchases fall 10 m³ short");
    assert!(scratch.read("page.html").contains("Purchases fall 10 m³ short"));
    let quiet = scratch.run("solve in.json --out plan.json --quiet").exits(3).says("Purchases fall 10 m³ short");
    assert_eq!(quiet.stdout, "");
}
