//! What-ifs: forced terms and changed data, one at a time and as a table.

use depotree::{CostItem, Instance, Mode, Plan, Scenario, Settings, check, solve};
use serde_json::json;

use crate::support::{Scratch, assert_close, read_json, repository};

const RULES: &str = "tests/cases/rules/instance.json";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(repository(RULES), "in.json");
    scratch
}

fn optimum(instance: &Instance, scenario: &Scenario) -> Plan {
    solve(&instance.with_scenario(scenario).unwrap(), &Settings::builder().gap(0.0).build().unwrap()).unwrap()
}

#[test]
fn scaling_a_cost_item_scales_that_item_alone() {
    let instance = Instance::read(repository(RULES)).unwrap();
    let mut plan = Plan::read(repository("tests/cases/rules/plan.json")).unwrap();
    let before = check(&instance, &plan).unwrap();
    for &scaled in CostItem::ALL {
        plan.scenario = Some(Scenario::default().scale_cost(scaled, 3.0));
        plan.objective = Some(before.total() + 2.0 * before.item(scaled));
        let after = check(&instance, &plan).unwrap();
        assert!(before.item(scaled) > 0.0);
        assert_close(after.item(scaled), 3.0 * before.item(scaled));
    }
}

#[test]
fn changed_volumes_and_rates_equal_an_edited_file() {
    let with = |demand: serde_json::Value, purchases: serde_json::Value, growth: f64, discount_rate: f64| {
        let mut file = read_json(repository(RULES));
        (0..3).for_each(|store| file["stores"][store]["demand"] = demand.clone());
        (file["purchases"], file["annual_growth"], file["discount_rate"]) =
            (purchases, json!(growth), json!(discount_rate));
        Instance::from_json(&file.to_string()).unwrap()
    };
    let (yearly, listed) =
        (with(json!(10), json!([32, 30]), 0.25, 0.0), with(json!([10, 10, 8, 8]), json!(30), 0.0, 0.0));
    let none = Scenario::default;
    let cases = [
        (&yearly, none().scale_demand(1.5), with(json!(15), json!([48, 45]), 0.25, 0.0)),
        (&yearly, none().growth(0.5).discount_rate(0.1), with(json!(10), json!([32, 30]), 0.5, 0.1)),
        (&yearly, none().extra_growth(0.2), with(json!(10), json!([32, 30]), 0.5, 0.0)),
        (&listed, none().extra_growth(0.5), with(json!([10, 10, 12, 12]), json!(30), 0.5, 0.0)),
    ];
    for (instance, scenario, edited) in cases {
        assert_close(optimum(instance, &scenario).objective.unwrap(), optimum(&edited, &none()).objective.unwrap());
    }
    assert!(listed.with_scenario(&none().growth(0.5)).unwrap_err().to_string().contains("use --extra-growth"));
}

#[test]
fn forced_terms_are_kept_recorded_and_checked() {
    let scratch = scratch();
    let flags = "--keep-current --fix X=crossdock --fix B=none@3- --build A=m@3 --cost rent=+50%";
    scratch.run(&format!("solve in.json --out plan.json {flags}")).exits(0).says("B closes in period 3");
    let plan = Plan::read(scratch.path("plan.json")).unwrap();
    assert_eq!(plan.sites[1].modes, [Mode::Warehouse, Mode::Warehouse, Mode::None, Mode::None]);
    assert_eq!(plan.sites[3].modes, [Mode::Crossdock; 4]);
    assert_eq!(scratch.json("plan.json")["sites"][0]["expansions"], json!([{"period": 3, "module": "m"}]));
    assert_close(plan.costs.unwrap().total(), plan.objective.unwrap());
    scratch.run("check in.json plan.json").exits(0).says("--fix B=none@3-4 --build A=m@3 --cost rent=1.5");
    scratch
        .run("report in.json plan.json")
        .exits(0)
        .says("A stays a warehouse and builds module m (+12 m³) in period 3");
}

#[test]
fn a_term_that_cannot_be_meant_is_bad_input() {
    let scratch = scratch();
    let cases = [
        ("--fix Z=none", "there is no site \"Z\""),
        ("--fix A=shut", "\"shut\" is no mode"),
        ("--fix A=crossdock", "no crossdock section"),
        ("--fix A=none@0-2", "the periods are 1 to 4"),
        ("--fix A=none@3-2", "after the last"),
        ("--fix A=none@1-3 --fix A=warehouse@3-4", "--fix A=warehouse@3-4: clashes with --fix A=none@1-3"),
        ("--build A=other@1", "no module \"other\""),
        ("--build A=m@2", "reviewed every 2 periods"),
        ("--build A=m", "SITE=MODULE@PERIOD"),
        ("--demand 10%", "ambiguous"),
        ("--demand -150%", "must be 0 or more"),
        ("--growth 5", "write 5% or 500%"),
        ("--cost fuel=2", "no cost item"),
        ("--cost rent=2 --cost rent=3", "scaled twice"),
    ];
    for (flags, words) in cases {
        scratch.run(&format!("solve in.json --out plan.json {flags}")).exits(2).says(words);
    }
    assert!(!scratch.path("plan.json").exists());
}

#[test]
fn a_table_of_scenarios_gives_what_the_flags_give() {
    let scratch = scratch();
    let table = "Name;Keep current;Fix;Demand change;Rent change\n\
                 free;;;;\ntoday;yes;;;\n=1+1;;\"B=warehouse; X=crossdock\";+12,5%;-0,5\n";
    scratch.write("what-if.csv", table);
    let outcome = scratch.run("compare in.json what-if.csv --gap 0 --plans plans --tables out").exits(0);
    outcome.says("today: Store \"x\" needs 20 m³ in periods 1 to 2");
    let instance = Instance::read(repository(RULES)).unwrap();
    let third = Scenario::default().fix("B", Mode::Warehouse, 1..=4).fix("X", Mode::Crossdock, 1..=4);
    let third = third.scale_demand(1.125).scale_cost(CostItem::Rent, 0.5);
    assert_eq!(Plan::read(scratch.path("plans/3--1-1.json")).unwrap().scenario.as_ref(), Some(&third));
    let [free, forced] = [Scenario::default(), third].map(|it| optimum(&instance, &it).objective.unwrap());
    let rows = csv::Reader::from_path(scratch.path("out/comparison.csv")).unwrap().into_records();
    let rows: Vec<csv::StringRecord> = rows.map(Result::unwrap).collect();
    assert_eq!([&rows[1][2], &rows[2][0]], ["infeasible", "'=1+1"]);
    assert_close(rows[0][4].parse().unwrap(), free);
    assert_close(rows[2][6].parse().unwrap(), forced - free);
}

#[test]
fn all_faults_of_a_table_are_listed_before_any_solve() {
    let scratch = scratch();
    scratch.write("bad.csv", "name,fix,demand_change,transport,rent\none,Z=none,,,\none,,1.1,,\n");
    let outcome = scratch.run("compare in.json bad.csv").exits(2).says("did you mean \"transport_change\"");
    let outcome = outcome.says("did you mean \"rent_change\"").says("row 2: --fix Z=none@1-4: there is no site");
    assert!(!outcome.says("another scenario is named").says("1.1 is ambiguous").stderr.contains("solving"));
}

#[test]
fn a_percentage_typed_into_a_workbook_is_a_change() {
    let scratch = scratch();
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet().write_row(0, 0, ["name", "demand_change", "growth"]).unwrap();
    sheet.write(1, 0, "boom").unwrap().write_row(1, 1, [0.1, 0.05]).unwrap();
    book.save(scratch.path("what-if.xlsx")).unwrap();
    scratch.run("compare in.json what-if.xlsx --plans plans").exits(0);
    assert_eq!(scratch.json("plans/1-boom.json")["scenario"], json!({"demand": 1.1, "growth": 0.05}));
}
