//! The limit that leaves no plan is named.

use depotree::{Instance, Mode, Scenario, explain};
use serde_json::{Value, json};

use super::line;

fn reasons(file: &Value, scenario: &Scenario) -> String {
    explain(&Instance::from_json(&file.to_string()).unwrap().with_scenario(scenario).unwrap()).join("\n")
}

#[track_caller]
fn explained(file: &Value, scenario: Scenario, expected: &str) {
    let reasons = reasons(file, &scenario);
    assert!(reasons.contains(expected), "{expected:?} is not in:\n{reasons}");
}

fn free() -> Scenario {
    Scenario::default()
}

fn with_throughput(most: [u32; 3]) -> Value {
    let mut file = line(json!({}));
    (0..3).for_each(|site| file["sites"][site]["warehouse"]["max_throughput"] = json!(most[site]));
    file
}

#[test]
fn too_little_throughput() {
    explained(&with_throughput([10, 10, 5]), free(), "The warehouses can handle 25 m³ in period 1");
    explained(&with_throughput([8, 9, 7]), free(), "the largest with a route to it, \"B\", can handle 9 m³");
    let two = free().max_warehouses(2);
    explained(&with_throughput([10, 15, 12]), two, "Under --max-warehouses 2, the warehouses can handle 27 m³");
    explained(&with_throughput([15, 15, 5]), free(), "if site \"A\" had no max_throughput");
}

#[test]
fn modules_count_once_they_can_be_in_use() {
    let mut file = with_throughput([10, 10, 10]);
    file["periods"] = json!(2);
    file["modules"] = json!([{"id": "dock", "capacity": 0, "investment": 1, "throughput": 10}]);
    file["sites"][0]["warehouse"]["modules"] = json!(["dock"]);
    file["stores"][0]["demand"] = json!([10, 20]);
    assert_eq!(reasons(&file, &free()), "");
    explained(&file, free().no_build("A", 1..=1), "\"a\" needs 20 m³ in period 2");
}

#[test]
fn site_limits_that_cannot_be_kept() {
    let limited = |limits: Value| line(json!({"site_limits": limits}));
    explained(
        &limited(json!([{"mode": "crossdock", "min": 1}])),
        free(),
        "(at least 1 cross-dock) cannot be kept: no site",
    );
    let forced = free().fix("A", Mode::Warehouse, 1..=1).fix("C", Mode::Warehouse, 1..=1).max_warehouses(1);
    explained(&line(json!({})), forced, "the forced terms make sites \"A\" and \"C\" count");
    let both = json!([{"mode": "warehouse", "sites": ["A", "B"], "min": 2}, {"mode": "operating", "max": 1}]);
    explained(
        &limited(both),
        free(),
        "among sites \"A\" and \"B\") contradicts site limit 2 (at most 1 operating site)",
    );
    explained(&line(json!({})), free().max_km(5.0).max_warehouses(1), "if --max-warehouses 1 allowed 3");
}

#[test]
fn stores_beyond_max_km() {
    let mut file = line(json!({"max_km": 5}));
    explained(&file, free().fix("A", Mode::None, 1..=1), "Only stops within the max_km of 5 count here");
    file["routes"].as_array_mut().unwrap().pop();
    explained(&file, free(), "Store \"c\" is 10 km away on its shortest route, from site \"B\", but max_km is 5.");
}
