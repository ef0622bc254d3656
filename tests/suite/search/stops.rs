//! Limits and signals outside the search: in reading, explaining and writing.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use fastrand::Rng;
use serde_json::json;

use super::process::Running;
use crate::support::Scratch;

/// Tables whose routes take many seconds to derive.
fn large_tables() -> Scratch {
    let (scratch, mut rng) = (Scratch::new(), Rng::with_seed(1));
    for (table, count, column) in [("sites", 500, "operating_cost"), ("stores", 5000, "demand")] {
        let row = |at| format!("{table}{at},{:.3},{:.3},10\n", 44.0 + 5.0 * rng.f64(), 7.0 * rng.f64());
        let rows: String = (0..count).map(row).collect();
        scratch.write(&format!("in/{table}.csv"), format!("id,lat,lon,{column}\n{rows}"));
    }
    scratch.write("in/trucks.csv", "id,capacity,cost_per_km\nvan,20,1\n");
    scratch.write("in/settings.csv", "setting,value\nperiods,1\n");
    scratch
}

#[test]
fn the_time_limit_stops_the_deriving_of_routes_and_spares_the_checkpoint() {
    let scratch = large_tables();
    scratch.write("run.ckpt", "earlier");
    let outcome = scratch.run("solve in --time-limit 0.1 --checkpoint run.ckpt --out plan.json");
    outcome.exits(4).says("the time limit stopped the run while it read the instance");
    assert!(scratch.json("plan.json")["status"] == "unknown" && scratch.read("run.ckpt") == "earlier");
}

#[test]
fn a_signal_in_an_export_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.run("generate --stores 60 --sites 3 --periods 60 --out in.json").exits(0);
    let files = || scratch.path("").read_dir().unwrap().flatten();
    let mut export = Running::start(&scratch, "export in.json --form hull --out out.mps");
    let is_filling =
        |file: std::fs::DirEntry| file.file_name() != "in.json" && file.metadata().is_ok_and(|it| it.len() > 0);
    export.run_until(|| files().any(is_filling));
    assert_eq!(export.end_with("TERM").signal(), Some(15));
    assert_eq!(files().count(), 1);
}

/// Each store needs a run in each period.
fn long_horizon(stores: usize, periods: usize) -> Scratch {
    let route = |at| json!({"id": format!("r{at}"), "site": "A", "stops": [{"store": format!("s{at}"), "km": 1}]});
    let file = json!({
        "format": 1, "periods": periods, "trucks": [{"id": "van", "capacity": 20, "cost_per_km": 1}],
        "sites": [{"id": "A", "warehouse": {"capacity": 1}}], "routes": Vec::from_iter((0..stores).map(route)),
        "stores": Vec::from_iter((0..stores).map(|at| json!({"id": format!("s{at}"), "demand": 5}))),
    });
    let scratch = Scratch::new();
    scratch.write("in.json", file.to_string());
    scratch
}

#[test]
fn a_plan_that_cannot_fit_in_memory_is_refused_before_the_search() {
    let scratch = long_horizon(1000, 5000);
    let mut capped = Command::new("sh");
    capped.args(["-c", "ulimit -v 2000000 && exec \"$0\" solve \"$1\"", env!("CARGO_BIN_EXE_depotree")]);
    let output = capped.arg(scratch.path("in.json")).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && errors.contains("more than this process can have"), "{errors}");
}

#[test]
fn a_table_that_is_streamed_to_a_workbook_keeps_every_row() {
    let scratch = long_horizon(6000, 1);
    scratch.run("convert in.json --out long.xlsx").exits(0);
    for (from, to) in [("in.json", "direct.json"), ("long.xlsx", "back.json")] {
        scratch.run(&format!("convert {from} --out {to}")).exits(0);
    }
    assert!(scratch.read("direct.json") == scratch.read("back.json"));
}
