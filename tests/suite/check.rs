//! The checker can fail: for each rule, a plan that breaks only that rule is refused by name.

use depotree::{CostItem, Instance, Plan, Rule, Scenario, check};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_close, read_json, repository};

fn instance() -> Instance {
    Instance::read(repository("tests/cases/rules/instance.json")).unwrap()
}

/// The valid plan, with each value put at its JSON pointer. A null removes a list's item, and `-` appends one.
fn edited(edits: &[(&str, Value)]) -> Value {
    let mut plan = read_json(repository("tests/cases/rules/plan.json"));
    for (pointer, value) in edits {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        match (plan.pointer_mut(parent).unwrap(), key.parse::<usize>()) {
            (Value::Array(items), Ok(index)) if value.is_null() => drop(items.remove(index)),
            (Value::Array(items), Ok(index)) => items[index] = value.clone(),
            (Value::Array(items), _) => items.push(value.clone()),
            (object, _) => object[key] = value.clone(),
        }
    }
    plan
}

fn plan(edits: &[(&str, Value)]) -> Plan {
    Plan::from_json(&edited(edits).to_string()).unwrap()
}

/// With every price at 0 the objective stays right, so that an edit breaks its one rule and no other.
#[track_caller]
fn refused(rule: Rule, words: &str, edits: &[(&str, Value)]) {
    let free = CostItem::ALL.iter().fold(Scenario::default(), |free, &item| free.scale_cost(item, 0.0));
    let instance = instance().with_scenario(&free).unwrap();
    let unpriced = [("/objective", json!(0))];
    assert_eq!(check(&instance, &plan(&unpriced)).unwrap().total(), 0.0);
    let violation = check(&instance, &plan(&[&unpriced, edits].concat())).unwrap_err();
    assert_eq!(violation.rule, rule, "{violation}");
    assert!(violation.to_string().contains(words), "{violation}");
}

fn shipment(from: &str, to: &str, period: usize, volume: f64) -> Value {
    json!({"from": from, "to": to, "period": period, "volume": volume})
}

#[test]
fn a_valid_plan_is_priced_by_item_and_year() {
    let costs = check(&instance(), &plan(&[])).unwrap();
    let by_year = [
        (CostItem::Investment, [500.0 + 30.0, 0.0]),
        (CostItem::Closing, [9.0, 70.0]),
        (CostItem::Warehouse, [100.0 + 110.0 + 2.0 * 50.0, 2.0 * 110.0]),
        (CostItem::Crossdock, [2.0 * (20.0 + 7.0), 2.0 * (20.0 + 7.0)]),
        (CostItem::Transport, [2.0 * (20.0 + 14.0 + 10.0), 2.0 * (60.0 + 10.0) + 20.0]),
        (CostItem::Inbound, [10.0, 0.0]),
        (CostItem::Stock, [2.0 * 28.0, 2.0 * 28.0]),
        (CostItem::Rent, [3.0 * 5.0, 2.0 * 3.0 * 3.0]),
    ];
    for (item, [first, second]) in by_year {
        assert_eq!([costs.years[0].item(item), costs.years[1].item(item)], [first, second], "{item}");
        assert_close(costs.item(item), first + second / 1.25);
    }
    assert_eq!(costs.years[1].per_m3(), Some(508.0 / 60.0));
}

#[test]
fn rule_1_one_mode_a_period_that_the_site_has() {
    refused(Rule::SiteMode, "rule 1", &[("/sites/3/modes", json!(["none", "none", "warehouse", "warehouse"]))]);
    refused(Rule::SiteMode, "3 modes for 4 periods", &[("/sites/3/modes/0", Value::Null)]);
    refused(Rule::SiteMode, "does not list site \"Y\"", &[("/sites/3", Value::Null)]);
    refused(Rule::SiteMode, "twice", &[("/sites/-", json!({"id": "Y", "modes": ["none", "none", "none", "none"]}))]);
}

#[test]
fn rule_2_changes_at_reviews_and_no_return() {
    refused(Rule::SiteReview, "rule 2 (site review): site \"Y\"", &[("/sites/3/modes/0", json!("crossdock"))]);
    refused(Rule::NoReopening, "period 3", &[("/sites/3/modes", json!(["none", "none", "crossdock", "crossdock"]))]);
}

#[test]
fn rule_3_modules() {
    let module = |period: usize| json!({"period": period, "module": "m"});
    refused(Rule::Expansion, "no review period", &[("/sites/0/expansions/0", module(2))]);
    refused(Rule::Expansion, "no review period", &[("/sites/0/expansions/0", module(5))]);
    refused(Rule::Expansion, "not one of its modules", &[("/sites/0/expansions/0/module", json!("other"))]);
    refused(Rule::Expansion, "no warehouse", &[("/sites/1/expansions/-", module(3))]);
    refused(Rule::Expansion, "second module", &[("/sites/1/expansions", json!([module(1), module(1)]))]);
    refused(Rule::ExpansionLimit, "rule 3", &[("/sites/0/expansions/-", module(3))]);
}

#[test]
fn rule_4_one_run_for_each_store_from_an_operating_site() {
    refused(Rule::OneRun, "\"a\" has demand but no run", &[("/runs/0", Value::Null)]);
    refused(Rule::OneRun, "\"idle\" has a run but no demand", &[("/runs/0/stores/-", json!("idle"))]);
    let twice = [("/runs/0/stores/-", json!("b")), ("/runs/0/trips", json!([{"big": 2}, {"big": 2}]))];
    let supplied = [("/sites/0/received", json!([30, 20, 30, 30])), ("/sites/1/received", json!([0, 10, 0, 0]))];
    refused(Rule::OneRun, "served already", &[twice, supplied].concat());
    refused(Rule::OneRun, "does not start a block", &[("/runs/0/first_period", json!(2))]);
    let from_closed = json!({"route": "from B", "first_period": 3, "stores": ["b"], "trips": [{"big": 2}, {"big": 2}]});
    refused(Rule::OperatingSite, "rule 4", &[("/runs/3/stores/1", Value::Null), ("/runs/-", from_closed)]);
}

#[test]
fn rule_5_stops_of_the_route() {
    let swapped = [("/runs/0/stores/0", json!("b")), ("/runs/1/stores/0", json!("a"))];
    refused(Rule::RouteStops, "\"a\", which is not on the route", &swapped);
    let empty = json!({"route": "from B", "first_period": 1, "stores": [], "trips": [{}, {}]});
    refused(Rule::RouteStops, "serves no store", &[("/runs/-", empty)]);
}

#[test]
fn rule_6_trips() {
    refused(Rule::TruckCapacity, "hold 15 m³ in period 4", &[("/runs/3/trips/1", json!({"small": 3}))]);
    refused(Rule::MinimumFill, "at least 12.5 m³", &[("/runs/0/trips/0", json!({"small": 5}))]);
    refused(Rule::MinimumVisits, "1 of the 2 trips", &[("/runs/0/trips/0", json!({"big": 1}))]);
    refused(Rule::RouteTrucks, "truck \"other\"", &[("/runs/0/trips/0", json!({"other": 2}))]);
    assert!(check(&instance(), &plan(&[("/runs/0/trips/0", json!({"small": 2.0, "other": 0}))])).is_ok());
}

#[test]
fn rule_7_trips_are_paid_for_unless_the_fee_covers_them() {
    let dearer = |run: &str| check(&instance(), &plan(&[(run, json!({"small": 3}))]));
    assert_eq!(dearer("/runs/0/trips/0").unwrap_err().rule, Rule::Objective);
    assert!(dearer("/runs/2/trips/0").is_ok());
}

#[test]
fn rule_8_purchases() {
    refused(Rule::Purchases, "29 m³ are received in period 4", &[("/sites/0/received/3", json!(29))]);
    let edits =
        [("/sites/0/received/1", json!(14)), ("/sites/1/received/1", json!(16)), ("/shipments/4/volume", json!(10))];
    refused(Rule::InboundShare, "from 0 to 15 m³", &edits);
}

#[test]
fn rule_9_stock_is_never_negative() {
    let edits = [("/sites/0/received", json!([25, 15, 30, 30])), ("/sites/1/received", json!([5, 15, 0, 0]))];
    refused(Rule::Stock, "period 1, site \"B\" is left with a stock of -1 m³", &edits);
}

#[test]
fn rule_10_lanes() {
    let there_and_back = [("/shipments/-", shipment("A", "B", 1, 1.0)), ("/shipments/4/volume", json!(5))];
    refused(Rule::Lanes, "has no lane", &there_and_back);
    refused(Rule::Lanes, "listed twice", &[("/shipments/-", shipment("A", "X", 1, 0.0))]);
    refused(Rule::Lanes, "-1 m³", &[("/shipments/-", shipment("B", "A", 1, -1.0)), ("/shipments/4/volume", json!(5))]);
}

#[test]
fn rule_11_crossdocks() {
    refused(Rule::CrossdockBalance, "11 m³ arrive", &[("/shipments/0/volume", json!(11))]);
    let from_b = |period: usize| ("/shipments/4", shipment("B", "X", period, 4.0));
    refused(Rule::Feeder, "\"A\" feeds in the same block", &[("/shipments/1/volume", json!(6)), from_b(2)]);
    refused(Rule::Feeder, "not from an operating warehouse", &[("/shipments/2/volume", json!(6)), from_b(3)]);
}

#[test]
fn rule_12_a_closed_warehouse_holds_nothing() {
    refused(Rule::EmptySite, "stock of 4 m³", &[("/shipments/4", Value::Null)]);
}

#[test]
fn what_the_file_claims() {
    refused(Rule::Objective, "states 0.01", &[("/objective", json!(0.01))]);
    refused(Rule::Bound, "above the plan's own cost", &[("/bound", json!(0.01))]);
    refused(Rule::PlanFile, "holds no plan", &[("/objective", Value::Null)]);
}

#[test]
fn the_recorded_scenario_is_applied() {
    let verdict = |scenario: Value| check(&instance(), &plan(&[("/scenario", scenario)])).map_err(|fault| fault.rule);
    assert!(verdict(json!({"fix": [{"site": "B", "mode": "none", "periods": [3, 4]}]})).is_ok());
    assert_eq!(verdict(json!({"fix": [{"site": "B", "mode": "none", "periods": [1, 4]}]})), Err(Rule::Scenario));
    assert_eq!(verdict(json!({"build": [{"site": "A", "module": "m", "period": 3}]})), Err(Rule::Scenario));
    assert_eq!(verdict(json!({"no_build": [{"site": "A", "periods": [1, 1]}]})), Err(Rule::Scenario));
    assert_eq!(verdict(json!({"no_build": [{"site": "nowhere", "periods": [1, 1]}]})), Err(Rule::Scenario));
    assert_eq!(verdict(json!({"cost": {"rent": 2}})), Err(Rule::Objective));
}

#[test]
fn another_programs_costs_key_is_ignored() {
    assert_eq!(plan(&[("/costs", json!({"transport": 12}))]), plan(&[]));
}

#[test]
fn the_command_tells_valid_from_invalid_and_unreadable() {
    let scratch = Scratch::new();
    scratch.copy(repository("tests/cases/rules/instance.json"), "in.json");
    scratch.write("good.json", edited(&[]).to_string());
    scratch.write("bad.json", edited(&[("/shipments/4", Value::Null)]).to_string());
    scratch.write("what-if.json", edited(&[("/scenario", json!({"demand": 1}))]).to_string());
    scratch.write("half.json", edited(&[("/runs/0/trips/0/small", json!(2.5))]).to_string());
    scratch.write("depot.json", edited(&[("/sites/0/modes/1", json!("depot"))]).to_string());
    scratch.write("torn.json", "{\"format\": 1,");
    scratch.run("check in.json good.json").exits(0).says("valid: 1534.4000");
    scratch.run("check in.json bad.json").exits(1).says("invalid: rule 12");
    scratch.run("check in.json half.json").exits(1).says("invalid: rule 6 (whole trips)");
    scratch.run("check in.json depot.json").exits(1).says("invalid: rule 1 (site mode)").says("period 2 has \"depot\"");
    scratch.run("report in.json half.json --out page.html").exits(1).says("invalid: rule 6 (whole trips)");
    scratch.run("check in.json good.json --keep-current").exits(1).says("invalid: scenario");
    scratch.run("check in.json what-if.json --keep-current").exits(2).says("made under --demand 1");
    scratch.run("check in.json torn.json").exits(2).says("torn.json");
}

fn pointers(value: &Value, at: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => items.iter().enumerate().map(|(index, item)| (format!("{at}/{index}"), item)).collect(),
        Value::Object(items) => items.iter().map(|(key, item)| (format!("{at}/{key}"), item)).collect(),
        _ => Vec::new(),
    };
    children.into_iter().flat_map(|(pointer, child)| [pointers(child, &pointer), vec![pointer]].concat()).collect()
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_plan_is_refused_or_costs_what_it_says(
        pointer in prop::sample::select(pointers(&edited(&[]), "")),
        value in prop::sample::select(json!([null, 0, 3, 5, -1, 1e308, u64::MAX, "", "B", "none", "x", [], {}]).as_array().unwrap().clone()),
    ) {
        let plan = Plan::from_json(&edited(&[(&pointer, value)]).to_string());
        if let Some(costs) = plan.ok().and_then(|plan| check(&instance(), &plan).ok()) {
            assert_close(costs.total(), 1534.4);
        }
    }
}
