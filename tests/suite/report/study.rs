//! What a study reports: the cost to serve, the sites' costs, trips, overflow, residual values and conditions.

use depotree::{Cell, Instance, Settings, Sheet};
use serde_json::json;

use super::{column, renamed, summary_value};
use crate::support::{Scratch, assert_close, tiny_cases};

#[track_caller]
fn assert_column(scratch: &Scratch, table: &str, name: &str, expected: &[f64]) {
    let found = column(scratch, table, name);
    assert_eq!(found.len(), expected.len(), "{found:?}");
    found.iter().zip(expected).for_each(|(found, &expected)| assert_close(found.parse().unwrap(), expected));
}

#[test]
fn a_sites_costs_follow_its_goods_to_the_stores() {
    let scratch = renamed("B", "b");
    scratch.run("report in.json plan.json --tables out").exits(0);
    // Of what leaves A in the horizon, a gets 40 m³, b 20, and x 40 through X. X costs 30 to open.
    assert_column(&scratch, "plan_stores", "investment", &[200.0, 100.0, 230.0, 0.0]);
    assert_column(&scratch, "plan_stores", "closing", &[65.0 / 3.0, 65.0 / 3.0, 65.0 / 3.0, 0.0]);
    assert_column(&scratch, "plan_stores", "crossdock", &[0.0, 0.0, 54.0 + 0.8 * 54.0, 0.0]);
    assert_column(&scratch, "plan_stores", "cost", &[509.9, 423.4, 601.1, 0.0]);
    // In year 1, a's trips cost 40 and its half of A 132.5. In year 2 it has a third of a run's 120 and of A's 314.
    assert_close(column(&scratch, "plan_stores", "per_m3")[0].parse().unwrap(), (172.5 + 434.0 / 3.0) / 40.0);
    assert_eq!(column(&scratch, "plan_stores", "site"), ["A", "A", "X", ""]);
    assert_column(&scratch, "plan_site_costs", "total", &[805.0, 434.0, 154.0, 70.0, 104.0, 74.0, 9.0, 0.0]);
    assert_eq!(column(&scratch, "plan_site_costs", "capacity_used")[2..5], ["0.4", "", ""]);
}

fn sum(sheets: &[Sheet], table: &str, name: &str) -> f64 {
    let sheet = sheets.iter().find(|sheet| sheet.name == table).unwrap();
    let at = sheet.header.iter().position(|header| header == name).unwrap();
    sheet.rows.iter().map(|row| if let Cell::Number(number) = row[at] { number } else { f64::NAN }).sum()
}

#[test]
fn the_stores_and_the_sites_each_add_up_to_the_total() {
    for (path, _) in tiny_cases().into_iter().filter(|(_, optimum)| optimum.is_some()) {
        let instance = Instance::read(&path).unwrap();
        let plan = depotree::solve(&instance, &Settings::builder().gap(0.5).threads(1).build().unwrap()).unwrap();
        let (sheets, total) = (depotree::plan_tables(&instance, &plan).unwrap(), plan.objective.unwrap());
        for found in [sum(&sheets, "plan_stores", "cost"), sum(&sheets, "plan_site_costs", "discounted")] {
            assert!((found - total).abs() <= 1e-9 * total, "{}: {found} for {total}", path.display());
        }
    }
}

#[test]
fn the_costs_of_an_idle_site_and_of_goods_that_go_in_a_circle_are_shared_by_all() {
    let site = |id: &str| json!({"id": id, "initial": "warehouse", "warehouse": {"capacity": 0, "labor_cost": 100}});
    let ids = ["A", "B", "C", "Idle"];
    let instance = json!({
        "format": 1, "periods": 1, "trucks": [{"id": "t", "capacity": 10, "cost_per_km": 0}], "sites": ids.map(site),
        "lanes": [{"from": "B", "to": "C", "cost": 0}, {"from": "C", "to": "B", "cost": 0}],
        "stores": [{"id": "s", "demand": 1}, {"id": "r", "demand": 3}],
        "routes": [{"id": "r", "site": "A", "stops": [{"store": "s", "km": 0}, {"store": "r", "km": 0}]}],
    });
    let sites = ids.map(|id| json!({"id": id, "modes": ["warehouse"], "received": [if id == "A" { 4 } else { 0 }]}));
    let shipments =
        [("B", "C"), ("C", "B")].map(|(from, to)| json!({"from": from, "to": to, "period": 1, "volume": 5}));
    let runs = json!([{"route": "r", "first_period": 1, "stores": ["s", "r"], "trips": [{"t": 1}]}]);
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    let plan = json!({"format": 1, "objective": 400, "sites": sites, "shipments": shipments, "runs": runs});
    scratch.write("plan.json", plan.to_string());
    scratch.run("report in.json plan.json --tables out").exits(0);
    assert_column(&scratch, "plan_stores", "cost", &[100.0, 300.0]);
}

/// One year. A opens for 1,000, of which 750 are left, and passes its limit by 5 m³ at 4 each.
/// Two trips of 60 km each cost 60, 10 for the trip and 3 for each stop; the near store's freight is 10.
fn priced_study() -> Scratch {
    let warehouse = json!({"capacity": 0, "opening_cost": 1000, "max_throughput": 15, "overflow_cost": 4});
    let truck = json!({"id": "t", "capacity": 10, "cost_per_km": 1, "cost_per_trip": 10, "cost_per_stop": 3, "co2_per_km": 0.5});
    let stops =
        json!([{"store": "near", "km": 10, "back_km": 10, "rate": 1}, {"store": "far", "km": 35, "back_km": 25}]);
    let opens = json!([{"site": "A", "period": 1, "opens": "warehouse", "weight": 1000}]);
    let instance = json!({
        "format": 1, "periods": 1, "periods_per_year": 1, "asset_life": 4, "sites": [{"id": "A", "warehouse": warehouse}],
        "trucks": [truck, {"id": "unused", "capacity": 1, "cost_per_km": 9}],
        "stores": [{"id": "near", "demand": 10}, {"id": "far", "demand": 10}],
        "routes": [{"id": "r", "site": "A", "stops": stops}],
        "conditions": [
            {"id": "budget of year 1", "max": 1200, "terms": opens},
            {"id": "<A> stays", "min": 1, "terms": [{"site": "A", "period": 1, "is": "warehouse"}]},
        ],
    });
    let sites = json!([{"id": "A", "modes": ["warehouse"], "received": [20]}]);
    let runs = json!([{"route": "r", "first_period": 1, "stores": ["near", "far"], "trips": [{"t": 2}]}]);
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    scratch.write("plan.json", json!({"format": 1, "objective": 432, "sites": sites, "runs": runs}).to_string());
    scratch
}

#[test]
fn trips_count_the_way_back_and_stores_bear_their_own_stops_and_freight() {
    let scratch = priced_study();
    let run = scratch.run("report in.json plan.json --tables out").exits(0).says("Trips to stores, with the way back");
    assert!(run.stdout.lines().any(|line| line.split_whitespace().eq(["t", "2", "120.0", "0.0600"])), "{}", run.stdout);
    assert_column(&scratch, "plan_stores", "transport", &[6.0 + 10.0 + 35.0, 6.0 + 105.0]);
    assert_column(&scratch, "plan_stores", "cost", &[51.0 + 135.0, 111.0 + 135.0]);
    assert_column(&scratch, "plan_trucks", "km", &[120.0, 0.0]);
    assert_eq!(column(&scratch, "plan_trucks", "co2_kg"), ["60", ""]);
    assert_eq!(
        ["km", "driven_km", "cost"].map(|name| column(&scratch, "plan_runs", name).remove(0)),
        ["35", "60", "162"]
    );
}

#[test]
fn overflow_residual_values_and_conditions_are_shown_and_said_beside_the_proof() {
    let scratch = priced_study();
    let run = scratch.run("report in.json plan.json --tables out --out page.html --currency €").exits(0);
    let run = run
        .says("Residual  €750.00")
        .says("From period 1, the plan passes its limits on throughput at A, by 5 m³ in all, and pays €20.00");
    run.says("Scope     Investments must stay within a budget of €1,200 a year.").says("the condition \"<A> stays\"");
    let page = scratch.read("page.html");
    let first_page = &page[..page.find("<section id=\"map\">").unwrap()];
    for words in [
        "net of €750 in residual",
        "<b id=\"outlay\">€1,000</b>",
        "€20 for the overflow",
        "€1,200 a year",
        "&lt;A&gt; stays",
    ] {
        assert!(first_page.contains(words), "{words}");
    }
    assert!(page.contains("budget of year 1</th><td>€1,200.00</td><td>€1,000.00</td>"));
    assert_eq!(summary_value(&scratch, "residual"), "750");
    assert_column(&scratch, "plan_sites", "overflow", &[5.0]);
    assert_column(&scratch, "plan_conditions", "value", &[1000.0, 1.0]);
}
