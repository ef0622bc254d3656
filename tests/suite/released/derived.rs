//! Plans and checkpoints on routes that a release derived from tables.

use depotree::{Instance, Plan};
use serde_json::json;

use super::{copy_of, objective, released};
use crate::support::{Scratch, assert_close, repository, signed_checkpoint};

/// On the routes from each store's four nearest sites, and on those from all.
const STORED_COST: f64 = 741_825.92;
const TODAYS_OPTIMUM: f64 = 739_751.0;

fn with_tables() -> Scratch {
    let scratch = copy_of("7e5c390");
    for table in ["settings", "sites", "stores", "trucks"].map(|name| format!("derived/{name}.csv")) {
        scratch.copy(released(&table), &table);
    }
    scratch
}

/// A checkpoint holds a digest of every id, km and price. If this fails, keep the former routes as `EarlierRoutes`;
/// never change the digests.
#[test]
fn the_tables_give_all_that_each_release_derived() {
    let (scratch, folder) = (Scratch::new(), repository("tests/cases/released/derivations"));
    let resume = |tables: &str, digest: &str| {
        let tree = json!({"splits": [], "open": []});
        let state = json!({"instance": digest, "gap": 1e-4, "nodes": 0, "tree": tree});
        scratch.write("run.ckpt", signed_checkpoint(&state.to_string()));
        scratch.run_args([
            "solve",
            folder.join(tables).to_str().unwrap(),
            "--resume",
            "run.ckpt",
            "--node-limit",
            "0",
            "--no-heuristics",
        ])
    };
    let rows: Vec<_> = csv::Reader::from_path(folder.join("digests.csv")).unwrap().records().flatten().collect();
    assert_eq!(rows.len(), 9);
    for row in &rows {
        resume(&row[0], &row[2]).exits(4).says("the search began again");
    }
    resume("roads", &rows[0][2]).exits(2).says("it belongs to another instance");
}

#[test]
fn the_plan_is_checked_and_reported_on_the_routes_of_its_release() {
    let scratch = with_tables();
    scratch.run("check derived derived.plan.json").exits(0).says("valid: 741825.92");
    scratch.run("report derived derived.plan.json --out report.html --tables out").exits(0).says("first release");
    let instance = Instance::open(scratch.path("derived")).unwrap();
    let mut plan = Plan::read(scratch.path("derived.plan.json")).unwrap();
    assert_close(depotree::check(&instance, &plan).unwrap().total(), STORED_COST);
    assert!(depotree::report(&instance, &plan, None).unwrap().contains("741,826"));
    plan.runs.pop();
    assert!(depotree::check(&instance, &plan).unwrap_err().to_string().contains("has demand but no run"));
}

#[test]
fn the_plan_and_the_checkpoint_start_a_search_on_todays_routes() {
    let scratch = with_tables();
    for from in ["--start derived.plan.json", "--resume derived.ckpt"] {
        let stopped = "--node-limit 0 --no-heuristics --checkpoint run.ckpt --report report.html";
        scratch.run(&format!("solve derived {from} {stopped} --out kept.json")).exits(0);
        scratch.run("check derived kept.json").exits(0).says("valid: 741825.92");
        scratch.run("solve derived --resume run.ckpt --baseline derived.plan.json --out plan.json").exits(0);
        assert!((objective(&scratch, "plan.json") / TODAYS_OPTIMUM - 1.0).abs() <= 1.1e-4);
        scratch.run("convert derived --out today.json").exits(0);
        scratch.run("check today.json plan.json").exits(0);
    }
}
