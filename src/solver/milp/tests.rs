use std::collections::HashSet;

use serde_json::json;

use super::{Form, Milp, StartFormat, Syntax};
use crate::check;
use crate::io::formats::fuzz::mutations;
use crate::model::{Instance, Plan};

const FORMS: [Form; 4] = [Form::Bigm, Form::Hull, Form::Runs, Form::Paths];

/// Its ids clash once they are cut down to what a file allows.
fn instance() -> Instance {
    let stops = json!([{"store": "s 1", "km": 10}, {"store": "s_1", "km": 30}]);
    let spec = json!({
        "format": 1, "periods": 2, "route_review": 2, "min_visits": 2, "rent_cost": 3, "stock_cost": 1,
        "purchases": [50, 0],
        "trucks": [{"id": "1e5", "capacity": 10, "cost_per_km": 2}],
        "modules": [{"id": "", "capacity": 5, "investment": 7, "labor_cost": 1}],
        "sites": [
            {"id": "a:b", "initial": "warehouse", "warehouse": {"capacity": 4, "modules": [""]}},
            {"id": "a\nb", "warehouse": {"capacity": 9}, "crossdock": {"fee": 2, "opening_cost": 11}},
        ],
        "lanes": [{"from": "a:b", "to": "a\nb", "cost": 1}],
        "stores": [{"id": "s 1", "demand": [5, 0]}, {"id": "s_1", "demand": 15}],
        "routes": [{"id": "路", "site": "a:b", "stops": stops}, {"id": "線", "site": "a\nb", "stops": stops}],
    });
    Instance::from_json(&spec.to_string()).unwrap()
}

/// Opening 11, module 7 + 1, trips 40, fees 60, lane 30, stock 30 + 15, rent 3 × (26 + 6).
const COST: f64 = 290.0;

fn plan(spare_trips: u64) -> Plan {
    let plan = json!({
        "format": 1, "objective": COST + 20.0 * spare_trips as f64,
        "sites": [
            {"id": "a:b", "modes": ["warehouse", "warehouse"], "expansions": [{"period": 1, "module": ""}], "received": [50, 0]},
            {"id": "a\nb", "modes": ["crossdock", "crossdock"], "received": [0, 0]},
        ],
        "shipments": [
            {"from": "a:b", "to": "a\nb", "period": 1, "volume": 15},
            {"from": "a:b", "to": "a\nb", "period": 2, "volume": 15},
        ],
        "runs": [
            {"route": "路", "first_period": 1, "stores": ["s 1"], "trips": [{"1e5": 2}, {"1e5": spare_trips}]},
            {"route": "線", "first_period": 1, "stores": ["s_1"], "trips": [{"1e5": 2}, {"1e5": 2}]},
        ],
    });
    Plan::from_json(&plan.to_string()).unwrap()
}

fn values_text(milp: &Milp<'_>, plan: &Plan) -> String {
    let mut text = Vec::new();
    milp.write_values(&mut text, &milp.values_of(plan).unwrap(), StartFormat::Plain).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn a_plan_comes_back_from_its_values_without_its_waste() {
    let instance = instance();
    for form in FORMS {
        let milp = Milp::new(&instance, form).unwrap();
        let back = milp.read_solution(&values_text(&milp, &plan(3))).unwrap();
        assert_eq!(back.objective, Some(COST), "{form:?}");
        assert_eq!(check::check(&instance, &back).unwrap().total(), COST);
    }
}

#[test]
fn stock_that_leaves_a_closing_warehouse_and_comes_back_is_no_circle() {
    let spec = json!({
        "format": 1, "periods": 1, "trucks": [{"id": "van", "capacity": 9, "cost_per_km": 0}],
        "sites": [
            {"id": "A", "warehouse": {"capacity": 9}},
            {"id": "B", "initial": "warehouse", "warehouse": {"capacity": 9, "initial_stock": 3}, "crossdock": {}},
        ],
        "lanes": [{"from": "A", "to": "B", "cost": 1}, {"from": "B", "to": "A", "cost": 1}],
        "stores": [{"id": "s", "demand": 5}],
        "routes": [{"id": "r", "site": "B", "stops": [{"store": "s", "km": 1}]}],
    });
    let plan = json!({
        "format": 1, "objective": 8,
        "sites": [{"id": "A", "modes": ["warehouse"], "received": [5]}, {"id": "B", "modes": ["crossdock"]}],
        "shipments": [{"from": "A", "to": "B", "period": 1, "volume": 5}, {"from": "B", "to": "A", "period": 1, "volume": 3}],
        "runs": [{"route": "r", "first_period": 1, "stores": ["s"], "trips": [{"van": 1}]}],
    });
    let (instance, plan) =
        (Instance::from_json(&spec.to_string()).unwrap(), Plan::from_json(&plan.to_string()).unwrap());
    for form in FORMS {
        assert!(values_text(&Milp::new(&instance, form).unwrap(), &plan).starts_with("=obj= 8\n"));
    }
}

#[test]
fn names_are_plain_and_distinct() {
    let instance = instance();
    for form in FORMS {
        let milp = Milp::new(&instance, form).unwrap();
        let names: Vec<String> =
            milp.program.rows.iter().map(|row| row.name.clone()).chain(milp.column_names()).collect();
        assert_eq!(names.iter().collect::<HashSet<_>>().len(), names.len());
        for name in &names {
            assert!(name.starts_with(char::is_alphabetic) && !name.starts_with('e'), "{name}");
            assert!(name.chars().all(|sign| sign.is_ascii_alphanumeric() || "._".contains(sign)), "{name}");
        }
        for syntax in [Syntax::Mps, Syntax::Lp] {
            let mut text = Vec::new();
            milp.write(&mut text, syntax).unwrap();
            let text = String::from_utf8(text).unwrap();
            let words: HashSet<&str> = text.split([' ', '\n', ':']).collect();
            assert!(names.iter().all(|name| words.contains(name.as_str())));
        }
    }
}

#[test]
fn long_names_are_cut_to_what_cbc_reads() {
    let mut spec = instance().spec;
    spec.trucks[0].id = "t".repeat(40);
    spec.routes.iter_mut().for_each(|route| route.id = "r".repeat(40) + &route.id);
    spec.min_fill = 0.0;
    let instance = Instance::from_spec(spec).unwrap();
    let milp = Milp::new(&instance, Form::Hull).unwrap();
    let names: HashSet<&String> = milp.program.rows.iter().map(|row| &row.name).collect();
    assert_eq!((names.len(), names.iter().map(|name| name.len()).max()), (milp.program.rows.len(), Some(100)));
}

#[test]
fn values_that_fit_no_variable_are_refused() {
    let instance = instance();
    let milp = Milp::new(&instance, Form::Hull).unwrap();
    for (text, message) in [
        ("run.x.1 1", "line 1: \"run.x.1\" is no variable here"),
        ("warehouse.a_b.1 0.5", "must be a whole number from 0 to 1, but is 0.5"),
        ("stock.a_b.1 -2", "must be from 0"),
        ("stock.a_b.1 2\nstock.a_b.1 3", "line 2: \"stock.a_b.1\" is listed twice"),
    ] {
        let error = milp.read_solution(text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn damaged_solutions_are_refused_or_judged() {
    let instance = instance();
    for form in FORMS {
        let milp = Milp::new(&instance, form).unwrap();
        let plain = values_text(&milp, &plan(0));
        let (columns, listed) = (milp.program.columns.len(), plain.split_once('\n').unwrap().1);
        let highs =
            format!("Model status\nOptimal\n# Primal solution values\nFeasible\n# Columns {columns}\n{listed}# Rows 0");
        let scip = format!("solution status: unknown\nobjective value: 1\n{}", listed.replace('\n', " (obj:0)\n"));
        let damaged = [&plain, &highs, &scip].into_iter().flat_map(|sample| mutations(sample, 1000));
        let plans: Vec<Plan> = damaged.filter_map(|text| milp.read_solution(&text).ok()).collect();
        let valid = plans.iter().filter(|plan| check::audit(&instance, plan).is_ok()).count();
        assert!(0 < valid && valid < plans.len() && plans.len() < 2000, "{valid} of {}", plans.len());
    }
}
