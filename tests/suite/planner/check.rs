//! The rules as the reader and the checker take them.

use depotree::{CostItem, Instance, Plan, Rule, Scenario, check};
use serde_json::{Value, json};

use super::line;
use crate::support::{assert_close, read_json, repository};

/// The instance of `tests/cases/rules`, with limits that its plan just keeps.
fn tight() -> Value {
    let mut file = read_json(repository("tests/cases/rules/instance.json"));
    file["max_km"] = json!(20);
    file["site_limits"] = json!([
        {"mode": "operating", "min": 2, "max": 3},
        {"mode": "warehouse", "sites": ["B", "X"], "max": 0, "first_period": 3},
    ]);
    file["modules"][0]["throughput"] = json!(10);
    for (site, section, most) in [(0, "warehouse", 20), (1, "warehouse", 10), (2, "crossdock", 10)] {
        file["sites"][site][section]["max_throughput"] = json!(most);
    }
    file
}

fn plan() -> Plan {
    Plan::read(repository("tests/cases/rules/plan.json")).unwrap()
}

fn instance(file: &Value) -> Instance {
    Instance::from_json(&file.to_string()).unwrap()
}

#[test]
fn a_plan_that_passes_a_limit_is_refused_by_name() {
    check(&instance(&tight()), &plan()).unwrap();
    for (pointer, value, rule, words) in [
        ("/sites/0/warehouse/max_throughput", 19, Rule::Throughput, "period 1, site \"A\" handles 20"),
        ("/modules/0/throughput", 9, Rule::Throughput, "period 3, site \"A\" handles 30 m³, but may handle 29"),
        ("/sites/2/crossdock/max_throughput", 9, Rule::Throughput, "site \"X\""),
        ("/max_km", 19, Rule::MaximumDistance, "goes 20 km"),
        ("/site_limits/0/min", 3, Rule::SiteLimit, "exactly 3 operating sites, but period 3 has 2"),
        ("/site_limits/1/first_period", 2, Rule::SiteLimit, "site limit 2 asks for exactly 0 warehouses"),
    ] {
        let mut file = tight();
        *file.pointer_mut(pointer).unwrap() = json!(value);
        let violation = check(&instance(&file), &plan()).unwrap_err();
        assert!(violation.rule == rule && violation.detail.contains(words), "{violation}");
    }
}

#[test]
fn handling_and_rates_are_paid_and_scaled_with_their_items() {
    let before = check(&instance(&tight()), &plan()).unwrap();
    let mut file = tight();
    file["sites"][1]["warehouse"]["handling_cost"] = json!(2);
    file["routes"][0]["stops"][0]["rate"] = json!(0.5);
    file["routes"][2]["stops"][0]["rate"] = json!(1000);
    // B delivers 20 m³, then sends 4 as it closes. The cross-dock's fee covers its rate.
    let (handling, freight) = (2.0 * (20.0 + 4.0 / 1.25), 0.5 * (20.0 + 20.0 / 1.25));
    for (item, added) in [(CostItem::Warehouse, handling), (CostItem::Transport, freight)] {
        let doubled = instance(&file).with_scenario(&Scenario::default().scale_cost(item, 2.0)).unwrap();
        let mut plan = plan();
        plan.objective = Some(before.total() + handling + freight + before.item(item) + added);
        assert_close(check(&doubled, &plan).unwrap().item(item), 2.0 * (before.item(item) + added));
    }
}

#[test]
fn a_malformed_limit_is_named() {
    for (limit, message) in [
        (json!({"min": 3, "max": 2}), "site limit 2, min: is 3, which is above its max of 2"),
        (json!({"sites": ["A", "A"]}), "site limit 2, sites: \"A\" is listed twice"),
        (json!({"sites": ["D"]}), "site limit 2, sites: there is no site \"D\""),
        (json!({"first_period": 0}), "site limit 2, first_period: must be from 1 to 2, but is 0"),
        (json!({"last_period": 3}), "site limit 2, last_period: must be from 1 to 2"),
        (json!({"first_period": 2, "last_period": 1}), "after its last_period"),
        (json!({"max": 1.5}), "2, max: must be a whole number"),
        (json!({"mode": "none"}), "2, mode"),
        (json!({"maximum": 1}), "maximum"),
    ] {
        let mut file = line(json!({"periods": 2, "site_limits": [{"mode": "operating"}, {"mode": "warehouse"}]}));
        file["site_limits"][1].as_object_mut().unwrap().extend(limit.as_object().unwrap().clone());
        let error = Instance::from_json(&file.to_string()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
