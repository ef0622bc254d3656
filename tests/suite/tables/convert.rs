//! `convert` loses nothing, and `init` gives a start.

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::support::{Scratch, assert_close, repository, tiny_cases};

/// Converts `in.json` to JSON both directly and by way of a folder and a workbook, and compares the two.
#[track_caller]
fn assert_round_trip(scratch: &Scratch) {
    for line in
        ["in.json --out direct.json", "in.json --out tables", "tables --out book.xlsx", "book.xlsx --out back.json"]
    {
        scratch.run(&format!("convert {line}")).exits(0);
    }
    assert_eq!(scratch.read("back.json"), scratch.read("direct.json"));
}

fn with_ids(ids: &[&str]) -> Value {
    let each = |item: &dyn Fn(&str) -> Value| ids.iter().map(|id| item(id)).collect::<Vec<_>>();
    json!({
        "format": 1, "name": ids[0], "periods": 1,
        "trucks": each(&|id| json!({"id": id, "capacity": 1.234, "cost_per_km": 1e-7})),
        "modules": each(&|id| json!({"id": id, "capacity": 0.1 + 0.2, "investment": 123_456_789_012_345.6})),
        "sites": each(&|id| json!({"id": id, "warehouse": {"capacity": 0, "modules": ids}})),
        "stores": each(&|id| json!({"id": id, "demand": 1})),
        "routes": each(&|id| json!({"id": id, "site": id, "trucks": [id], "stops": [{"store": id, "km": 1}]})),
    })
}

#[test]
fn every_tiny_case_keeps_its_optimum_through_a_folder_and_a_workbook() {
    for (case, optimum) in tiny_cases() {
        let scratch = Scratch::new();
        scratch.copy(case, "in.json");
        assert_round_trip(&scratch);
        for form in ["tables", "book.xlsx"] {
            let outcome = scratch.run(&format!("solve {form} --out plan.json --gap 0 --threads 1 --quiet"));
            outcome.exits(if optimum.is_some() { 0 } else { 3 });
            if let Some(optimum) = optimum {
                assert_close(scratch.json("plan.json")["objective"].as_f64().unwrap(), optimum);
            }
        }
    }
}

#[test]
fn a_network_of_the_papers_size_survives() {
    let scratch = Scratch::new();
    scratch.copy(repository("instances/ar-121x4x120-regions-r1-1.json"), "in.json");
    assert_round_trip(&scratch);
}

#[test]
fn every_form_of_series_and_a_route_without_stops_survive() {
    let mut instance = with_ids(&["a", "b", "c"]);
    (instance["periods"], instance["periods_per_year"], instance["purchases"]) = (json!(3), json!(2), json!(7.5));
    (instance["stores"][0]["demand"], instance["stores"][1]["demand"]) = (json!([1, 2]), json!([1, 2, 3]));
    instance["routes"][0]["stops"] = json!([]);
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    assert_round_trip(&scratch);
}

#[test]
fn throughput_rates_distance_and_site_limits_survive() {
    let mut instance = with_ids(&["a", "b;c"]);
    (instance["max_km"], instance["modules"][0]["throughput"]) = (json!(12.5), json!(3));
    instance["sites"][0]["warehouse"] = json!({"capacity": 1, "handling_cost": 0.25, "max_throughput": 0});
    instance["sites"][1]["crossdock"] = json!({"max_throughput": 7});
    instance["routes"][1]["stops"][0]["rate"] = json!(1.5);
    instance["site_limits"] = json!([
        {"mode": "warehouse", "max": 1},
        {"mode": "crossdock", "sites": ["b;c", "a"], "min": 0, "max": 2, "first_period": 1, "last_period": 1},
        {"mode": "operating"},
    ]);
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    assert_round_trip(&scratch);
    assert_eq!(scratch.json("back.json")["site_limits"], instance["site_limits"]);
}

#[test]
fn odd_ids_survive_and_stay_text() {
    let ids = [
        "=1+1",
        "<b>x</b>",
        "007",
        "7",
        "'=x",
        "-5",
        "@a",
        "a;b",
        "a,\"b\"",
        "two\nlines",
        "1,5",
        "Jan",
        "TRUE",
        "#1",
        "id",
    ];
    let scratch = Scratch::new();
    scratch.write("in.json", with_ids(&ids).to_string());
    assert_round_trip(&scratch);
    assert!(scratch.read("tables/stores.csv").contains("\n'=1+1,,,1\n<b>x</b>,,,1\n007,"));
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("book.xlsx")).unwrap();
    assert!(book.worksheet_formula("stores").unwrap().is_empty());
    let stores = book.worksheet_range("stores").unwrap();
    let cells: Vec<Data> = stores.rows().skip(1).map(|row| row[0].clone()).collect();
    assert_eq!(cells, ids.map(|id| Data::String(id.into())));
}

#[test]
fn what_tables_cannot_hold_is_refused() {
    let scratch = Scratch::new();
    scratch.write("in.json", with_ids(&["a "]).to_string());
    scratch.run("convert in.json --out book.xlsx").exits(2).says("has a space at one end");
    scratch.write("in.json", with_ids(&["a", "Total"]).to_string());
    scratch.run("convert in.json --out book.xlsx").exits(2).says("tables cannot hold this instance");
    assert!(!scratch.path("book.xlsx").exists());
}

#[test]
fn a_table_left_in_the_folder_is_not_mixed_in() {
    let scratch = Scratch::new();
    scratch.write("in.json", with_ids(&["a"]).to_string());
    scratch.write("tables/demand.csv", "store,demand\n");
    scratch.run("convert in.json --out tables").exits(2).says("demand.csv would be read with the new tables");
}

#[test]
fn init_writes_the_bundled_example_in_each_form_and_replaces_nothing() {
    let scratch = Scratch::new();
    scratch.run("init").exits(0);
    scratch.run("init --out tables").exits(0);
    scratch.run("init --out start.json").exits(0);
    let bundled = ["instances/starter", "instances/starter.xlsx"].map(repository);
    for source in [scratch.path("network.xlsx"), scratch.path("tables")].into_iter().chain(bundled) {
        let outcome = scratch.run_args(["convert", source.to_str().unwrap(), "--out", "out.json"]).exits(0);
        assert!(!outcome.says("derived").stderr.contains("ignored"));
        assert_eq!(scratch.read("out.json"), scratch.read("start.json"));
    }
    scratch.run("init").exits(2).says("exists already");
    scratch.run("init --out tables").exits(2).says("exists already");
}

#[test]
fn the_example_becomes_a_valid_plan_and_a_report_in_one_command() {
    let scratch = Scratch::new();
    scratch.run("init").exits(0);
    scratch.run("solve network.xlsx --out plan.json --report report.html").exits(0).says("derived").says("optimal");
    scratch.run("check network.xlsx plan.json").exits(0);
    assert!(scratch.read("report.html").contains("Córdoba"));
}
