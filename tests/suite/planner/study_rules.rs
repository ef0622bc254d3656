//! Rules 17 to 21 as the reader, the checker, the what-ifs and the exports take them.

use depotree::{CostItem, Instance, Mode, Plan, Rule, Scenario, check};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_close};

/// Two years of two periods, the second with the weight 0.8.
fn file() -> Value {
    let stop = |store: &str, km: u32, back_km: u32| json!({"store": store, "km": km, "back_km": back_km});
    json!({
        "format": 1, "periods": 4, "periods_per_year": 2, "discount_rate": 0.25, "route_review": 2, "asset_life": 4,
        "trucks": [
            {"id": "van", "capacity": 10, "cost_per_km": 1, "cost_per_trip": 5, "cost_per_stop": 2},
            {"id": "semi", "capacity": 30, "cost_per_km": 2},
        ],
        "modules": [{"id": "m", "capacity": 1, "investment": 16}],
        "sites": [
            {"id": "A", "initial": "warehouse",
             "warehouse": {"capacity": 0, "closing_cost": [0, 0, 40, 0], "max_throughput": 12, "overflow_cost": 3}},
            {"id": "B", "warehouse": {"capacity": 0, "opening_cost": [100, 90, 80, 70], "modules": ["m"]}},
        ],
        "stores": [
            {"id": "a", "demand": 5, "min_visits": 2, "trucks": ["van"], "current_site": "A"},
            {"id": "b", "demand": [10, 0, 10, 10]},
        ],
        "routes": [
            {"id": "far", "site": "A", "stops": [stop("a", 10, 10), stop("b", 15, 12)]},
            {"id": "near", "site": "B", "stops": [stop("a", 1, 1), stop("b", 2, 2)]},
        ],
        "conditions": [{"id": "move", "min": 2.5, "terms": [
            {"site": "A", "period": 3, "closes": "warehouse"}, {"site": "B", "period": 3, "opens": "warehouse"},
            {"site": "B", "period": 3, "builds": "m"}, {"site": "B", "period": 1, "is": "none", "weight": -0.5},
        ]}],
    })
}

/// B replaces A in the second year, and two vans go in every period.
fn plan(objective: f64) -> Plan {
    let run = |route: &str, first: u32| json!({"route": route, "first_period": first, "stores": ["a", "b"], "trips": [{"van": 2}, {"van": 2}]});
    let plan = json!({
        "format": 1, "objective": objective, "runs": [run("far", 1), run("near", 3)],
        "sites": [
            {"id": "A", "modes": ["warehouse", "warehouse", "none", "none"], "received": [15, 5, 0, 0]},
            {"id": "B", "modes": ["none", "none", "warehouse", "warehouse"], "received": [0, 0, 15, 15],
             "expansions": [{"period": 3, "module": "m"}]},
        ],
    });
    Plan::from_json(&plan.to_string()).unwrap()
}

/// The trips pay for two stops, except in period 2. A quarter of the investments' life is used.
const COSTS: [(CostItem, f64); 4] = [
    (CostItem::Transport, 2.0 * (27.0 + 9.0) + 2.0 * (27.0 + 7.0) + 0.8 * 4.0 * (4.0 + 9.0)),
    (CostItem::Rent, 3.0 * 3.0),
    (CostItem::Closing, 0.8 * 40.0),
    (CostItem::Investment, 0.8 * (80.0 + 16.0) / 4.0),
];
const TOTAL: f64 = 241.8;

fn instance(file: &Value) -> Instance {
    Instance::from_json(&file.to_string()).unwrap()
}

fn changed(pointer: &str, value: Value) -> Value {
    let mut file = file();
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    file.pointer_mut(parent).unwrap()[key] = value;
    file
}

#[test]
fn each_price_is_paid_and_scaled_with_its_item() {
    for (item, cost) in COSTS {
        assert_close(check(&instance(&file()), &plan(TOTAL)).unwrap().item(item), cost);
        let doubled = instance(&file()).with_scenario(&Scenario::default().scale_cost(item, 2.0)).unwrap();
        assert_close(check(&doubled, &plan(TOTAL + cost)).unwrap().item(item), 2.0 * cost);
    }
}

#[test]
fn a_residue_of_rounding_pays_no_overflow() {
    let mut file = changed("/sites/0/warehouse/overflow_cost", json!(1e12));
    file["sites"][0]["warehouse"]["max_throughput"] = json!(15.0 - 5e-7);
    assert_eq!(check(&instance(&file), &plan(TOTAL - 9.0)).unwrap().item(CostItem::Rent), 0.0);
}

#[test]
fn a_plan_that_breaks_a_rule_is_refused_by_name() {
    for (pointer, value, rule, words) in [
        ("/stores/1/min_visits", json!(3), Rule::MinimumVisits, "makes 2 of the 3 trips required in period 1"),
        ("/stores/1/trucks", json!(["semi"]), Rule::StoreTrucks, "truck \"van\", which store \"b\" bars"),
        ("/sites/0/warehouse", json!({"capacity": 0, "max_throughput": 12}), Rule::Throughput, "handles 15"),
        ("/conditions/0/min", json!(2.500_002), Rule::Condition, "condition \"move\""),
        ("/conditions/0/terms/0/period", json!(4), Rule::Condition, "come to 1.5"),
    ] {
        let violation = check(&instance(&changed(pointer, value)), &plan(TOTAL)).unwrap_err();
        assert!(violation.rule == rule && violation.detail.contains(words), "{violation}");
    }
}

#[test]
fn a_malformed_rule_is_named() {
    for (pointer, value, message) in [
        ("/routes/0/stops/1/back_km", json!(4), "route \"far\", stop 2, back_km: km + back_km falls from 20 to 19"),
        ("/routes/0/stops", json!([]), "store \"a\", current_site: site \"A\" has no route to the store"),
        ("/stores/0/trucks", json!([]), "store \"a\", trucks: the list is empty"),
        ("/trucks/0/cost_per_stop", json!(-1), "truck \"van\", cost_per_stop: must be 0 or more"),
        ("/sites/1/warehouse/opening_cost", json!([1, 2]), "opening_cost: has 2 values, but must be one number"),
        ("/sites/1/warehouse/opening_cost", json!(-3), "opening_cost: must be 0 or more"),
        ("/asset_life", json!(0), "asset_life: must be above 0"),
        ("/conditions/0/max", json!(2), "condition \"move\", min: is 2.5, which is above its max of 2"),
        ("/conditions/0/terms", json!([]), "condition \"move\", terms: the list is empty"),
        ("/conditions/0/terms/0/is", json!("none"), "term 1, is: a term needs exactly one of"),
        ("/conditions/0/terms/0/closes", json!("crossdock"), "term 1, closes: site \"A\" has no crossdock section"),
        ("/conditions/0/terms/1/opens", json!("none"), "term 2, opens: must be warehouse or crossdock"),
        ("/conditions/0/terms/2/site", json!("A"), "term 3, builds: \"m\" is not among the modules of site \"A\""),
        ("/conditions/0/terms/3/period", json!(5), "term 4, period: must be from 1 to 4"),
    ] {
        let error = Instance::from_json(&changed(pointer, value).to_string()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_checker_holds_a_plan_to_budgets_propositions_and_current_sites() {
    let verdict = |scenario: Scenario, objective: f64| {
        let checked = check(&instance(&file()).with_scenario(&scenario).unwrap(), &plan(objective));
        checked.err().map(|violation| violation.detail).unwrap_or_default()
    };
    let free = Scenario::default;
    assert_eq!(verdict(free().budget(0.0, 1..=2).budget(96.0, 2..=2).require("A=none <-> B=m"), TOTAL), "");
    assert_eq!(
        verdict(free().budget(95.0, 1..=2), TOTAL),
        "the budget of year 2 is at most 95, but the plan invests 96"
    );
    assert!(verdict(free().budget(96.0, 1..=2).scale_cost(CostItem::Investment, 2.0), TOTAL).ends_with("invests 192"));
    assert!(verdict(free().require("B=warehouse -> A=warehouse"), TOTAL).contains("from period 3"));
    let moved = free().keep_current().fix("B", Mode::Warehouse, 3..=4).build("B", "m", 3).fix("A", Mode::None, 3..=4);
    assert_eq!(verdict(moved, TOTAL), "");
}

#[test]
fn every_form_holds_the_plan_at_no_more_than_its_cost() {
    let scratch = Scratch::new();
    scratch.write("in.json", file().to_string());
    plan(TOTAL).write(scratch.path("plan.json")).unwrap();
    for form in ["bigm", "hull", "runs", "paths"] {
        scratch.run(&format!("export in.json --form {form} --out m.lp --plan plan.json --values v.sol")).exits(0);
        scratch.run(&format!("import in.json v.sol --form {form} --out back.json")).exits(0);
        let objective = scratch.json("back.json")["objective"].as_f64().unwrap();
        if ["bigm", "hull"].contains(&form) {
            assert_close(objective, TOTAL);
        }
        assert!(objective <= TOTAL + 1e-9, "{form}: {objective}");
    }
}
