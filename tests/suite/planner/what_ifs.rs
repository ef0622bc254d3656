//! Limits as flags, in a table of scenarios and along a curve.

use serde_json::json;

use super::with_line;
use crate::support::{Scratch, assert_close};

#[track_caller]
fn costs(scratch: &Scratch, flags: &str, expected: f64) {
    scratch.run(&format!("solve in.json --out plan.json --gap 0 {flags}")).exits(0);
    assert_close(scratch.json("plan.json")["objective"].as_f64().unwrap(), expected);
    scratch.run("check in.json plan.json").exits(0).says(flags);
}

#[test]
fn flags_limit_the_warehouses_and_the_distance() {
    let scratch = with_line(json!({}));
    costs(&scratch, "--max-warehouses 2", 17.0);
    costs(&scratch, "--fix B=none@1 --max-warehouses 1", 33.0);
    costs(&scratch, "--cost transport=0 --min-warehouses 2", 7.0);
    scratch.run("solve in.json --fix B=none --max-warehouses 1 --max-km 10").exits(3).says("if max_km were 20, not 10");
    scratch.run("solve in.json --min-warehouses 3 --max-warehouses 2").exits(2).says("--min-warehouses 3: is above");
    scratch.run("solve in.json --max-km -1").exits(2).says("--max-km: must be 0 or more");
}

#[test]
fn a_flag_replaces_the_instances_own_limit_on_the_same_thing_and_no_other() {
    let limits = json!([{"mode": "warehouse", "max": 1}, {"mode": "warehouse", "sites": ["A", "B"], "max": 1}]);
    let scratch = with_line(json!({"site_limits": limits, "max_km": 10}));
    costs(&scratch, "--max-warehouses 3", 18.0);
    costs(&scratch, "--fix B=none@1 --max-km 20", 33.0);
}

#[test]
fn todays_network_is_not_held_to_the_flags_limits() {
    let mut file = super::line(json!({}));
    file["sites"].as_array_mut().unwrap().iter_mut().for_each(|site| site["initial"] = json!("warehouse"));
    with_line(file)
        .run("solve in.json --max-warehouses 1 --baseline current")
        .exits(0)
        .says("more than today's network");
}

#[test]
fn a_table_of_scenarios_takes_the_limits() {
    let scratch = with_line(json!({}));
    scratch.write("s.csv", "name,min_warehouses,max_warehouses,max_km\none,,1,\nnear,,2,5\nmany,4,,\n");
    scratch.run("compare in.json s.csv --plans plans").exits(0).says("--min-warehouses 4 cannot be kept");
    assert_close(scratch.json("plans/1-one.json")["objective"].as_f64().unwrap(), 24.0);
    assert_eq!(scratch.json("plans/2-near.json")["status"], "infeasible");
}

#[test]
fn the_curve_has_the_best_cost_for_each_count() {
    let scratch = with_line(json!({}));
    let run = scratch.run("curve in.json --gap 0 --report curve.html --tables out --plans plans").exits(0);
    run.says("the cheapest plan has 3 warehouses and costs 12").says("2: A, B\n");
    for (count, cost) in [(1, 24.0), (2, 17.0), (3, 12.0)] {
        assert_close(scratch.json(&format!("plans/warehouses-{count}.json"))["objective"].as_f64().unwrap(), cost);
    }
    assert_eq!(scratch.read("curve.html").matches("<circle").count(), 9);
    assert_eq!(scratch.read("out/curve.csv").lines().count(), 4);
    scratch.run("curve in.json --max-km 5 --min-warehouses 2").exits(0).says("infeasible").says("Scenario  --max-km 5");
    scratch.run("curve in.json --min-warehouses 4").exits(2).says("only 3 sites can be a warehouse");
}

#[test]
fn location_files_are_solved_with_their_capacities() {
    let scratch = Scratch::new();
    // Site 2 alone would cost 13, but it can take only two of the three customers.
    scratch.write("cap.txt", "2 3\n30 10\n20 3\n9 1 4\n9 2 5\n9 9 1\n");
    scratch.run("solve cap.txt --from orlib --out plan.json").exits(0).says("warning: cap.txt: --from orlib ignores");
    assert_close(scratch.json("plan.json")["objective"].as_f64().unwrap(), 13.0);
    scratch.run("solve cap.txt --from orlib-cap --out plan.json").exits(0);
    assert_close(scratch.json("plan.json")["objective"].as_f64().unwrap(), 17.0);
    scratch.write("path.txt", "4 3 2\n1 2 1\n2 3 9\n3 4 2\n");
    scratch.run("solve path.txt --from pmed --out plan.json").exits(0);
    assert_close(scratch.json("plan.json")["objective"].as_f64().unwrap(), 3.0);
}
