//! The next-best designs.

use depotree::{Instance, Plan, Settings, Status};
use serde_json::json;

use super::with_line;
use crate::support::{assert_close, repository};

#[test]
fn the_others_go_to_numbered_files_and_into_the_summary_and_the_report() {
    let scratch = with_line(json!({}));
    let run = scratch.run("solve in.json --out plan.json --alternatives 3 --gap 0 --report page.html").exits(0);
    let difference = "In design 3, B is closed instead of a warehouse throughout.";
    run.says(difference).says("+50.00%").says("No other design costs less than 18");
    assert!(scratch.read("page.html").contains(difference));
    for (file, cost) in [("plan.json", 12.0), ("plan-2.json", 17.0), ("plan-3.json", 18.0)] {
        assert_close(scratch.json(file)["objective"].as_f64().unwrap(), cost);
        scratch.run(&format!("check in.json {file}")).exits(0);
    }
    scratch.run("report in.json plan-3.json").exits(0).says("every design but the 2 listed before");
}

#[test]
fn a_plan_of_a_design_that_it_leaves_out_is_invalid() {
    let scratch = with_line(json!({}));
    scratch.run("solve in.json --out plan.json --alternatives 2").exits(0);
    let mut best = Plan::read(scratch.path("plan.json")).unwrap();
    best.scenario = Plan::read(scratch.path("plan-2.json")).unwrap().scenario;
    best.write(scratch.path("plan.json")).unwrap();
    scratch.run("check in.json plan.json").exits(1).says("a design that is left out");
}

#[test]
fn fewer_are_written_if_fewer_exist() {
    let scratch = with_line(json!({}));
    scratch.write("plan-5.json", "older");
    let run = scratch.run("solve in.json --out plan.json --alternatives 5 --max-warehouses 1").exits(0);
    run.says("It is proved that no other design has a plan").says("plan-5.json is from an earlier run");
    assert_close(scratch.json("plan-3.json")["objective"].as_f64().unwrap(), 35.0);
    assert!(!scratch.path("plan-4.json").exists());
    scratch.run("solve in.json --out plan.json --alternatives 2 --max-warehouses 0").exits(3);
    scratch.run("solve plan-2.json --out plan.json --alternatives 2").exits(2).says("would overwrite the input");
}

#[test]
fn each_ruled_case_gives_its_three_best_designs() {
    let rows = csv::Reader::from_path(repository("tests/cases/ruled/optima.csv")).unwrap().into_records();
    let rows: Vec<csv::StringRecord> = rows.map(Result::unwrap).collect();
    assert!(rows.len() >= 60);
    for row in rows {
        let instance = Instance::read(repository(&format!("tests/cases/ruled/{}", &row[0]))).unwrap();
        let settings = Settings::builder().gap(0.0).threads(1).node_limit(100_000).build().unwrap();
        let found = depotree::alternatives(&instance, &settings, 3).unwrap();
        let costs: Vec<f64> = row.iter().skip(1).filter_map(|cost| cost.parse().ok()).collect();
        assert_eq!(found.plans.len(), costs.len(), "{}", &row[0]);
        assert!(found.shortfall.is_none_or(|plan| plan.status == Status::Infeasible), "{}", &row[0]);
        for (plan, cost) in found.plans.iter().zip(costs) {
            assert_eq!(plan.status, Status::Optimal, "{}", &row[0]);
            assert_close(depotree::check(&instance, plan).unwrap().total(), cost);
        }
    }
}
