//! The files of release 496029e.

use super::{assert_kept, copy_of, objective};
use crate::support::assert_close;

const SEARCHED_AGAIN: &str = "only its plan was kept, and the search began again";

#[test]
fn the_instance_with_limits_opens_whole_in_both_forms() {
    let scratch = copy_of("496029e");
    for name in ["limits.json", "limits.xlsx"] {
        scratch.run(&format!("convert {name} --out out.json")).exits(0);
        assert_kept(&scratch.json("limits.json"), &scratch.json("out.json"), name);
    }
}

#[test]
fn the_plans_keep_their_costs() {
    let scratch = copy_of("496029e");
    for (instance, name) in [("limits.json", "limits"), ("limits.xlsx", "limits"), ("starter.xlsx", "starter")] {
        let cost = objective(&scratch, &format!("{name}.plan.json"));
        scratch.run(&format!("check {instance} {name}.plan.json")).exits(0).says(&format!("valid: {cost:.4}"));
        scratch.run(&format!("report {instance} {name}.plan.json --out report.html")).exits(0);
    }
}

#[test]
fn the_checkpoints_keep_their_plans_and_drop_their_bounds() {
    let scratch = copy_of("496029e");
    scratch.run("solve limits.xlsx --resume limits.ckpt --time-limit 0 --out plan.json").exits(0).says(SEARCHED_AGAIN);
    let saved: serde_json::Value = serde_json::from_str(scratch.read("limits.ckpt").lines().nth(1).unwrap()).unwrap();
    assert_close(objective(&scratch, "plan.json"), saved["best"]["objective"].as_f64().unwrap());
    assert_eq!(scratch.json("plan.json")["bound"], 0.0);
}

#[test]
fn the_checkpoints_resume_to_their_optima() {
    let scratch = copy_of("496029e");
    for (instance, name, optimum) in [("limits.json", "limits", 6_812_892.0), ("starter.xlsx", "starter", 6_405_729.0)]
    {
        scratch.run(&format!("solve {instance} --resume {name}.ckpt --out plan.json")).exits(0).says(SEARCHED_AGAIN);
        assert!((objective(&scratch, "plan.json") / optimum - 1.0).abs() <= 2e-4, "{name}");
    }
}

#[test]
fn finished_searches_with_false_bounds_reach_the_true_optima() {
    let scratch = copy_of("496029e");
    for (name, optimum) in [("rounded-up", 2_013.0), ("rent-3-periods", 20_030.0)] {
        let outcome = scratch.run(&format!("solve {name}.json --resume {name}.ckpt --out plan.json"));
        outcome.exits(0).says(SEARCHED_AGAIN);
        assert_close(objective(&scratch, "plan.json"), optimum);
    }
}
