//! What a release has stored still opens whole, and what was written against it still works.

mod derived;
mod second;

use std::path::{Path, PathBuf};
use std::process::Command;

use depotree::{Instance, Plan};
use serde_json::Value;

use crate::support::{Scratch, assert_close, read_json, repository, tiny, tiny_cases};

/// What the stored plan of `network.json` costs, and the bound that was stored with it.
const NETWORK_COST: f64 = 6_733_076.471_062_81;
const NETWORK_BOUND: f64 = 6_728_992.909_264_709;

fn released(name: &str) -> PathBuf {
    repository("tests/cases/released/7e5c390").join(name)
}

/// A scratch folder with all the files of a release, apart from its folders.
fn copy_of(release: &str) -> Scratch {
    let (scratch, folder) = (Scratch::new(), repository("tests/cases/released").join(release));
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        scratch.copy(&path, path.file_name().unwrap().to_str().unwrap());
    }
    scratch
}

fn objective(scratch: &Scratch, plan: &str) -> f64 {
    scratch.json(plan)["objective"].as_f64().unwrap()
}

/// Every value of `stored` is in `now`, which may have more keys.
#[track_caller]
fn assert_kept(stored: &Value, now: &Value, place: &str) {
    match stored {
        Value::Object(keys) => {
            keys.iter().for_each(|(key, value)| assert_kept(value, &now[key], &format!("{place}.{key}")));
        }
        Value::Array(items) => {
            assert_eq!(Some(items.len()), now.as_array().map(Vec::len), "{place}");
            items.iter().enumerate().for_each(|(at, item)| assert_kept(item, &now[at], &format!("{place}[{at}]")));
        }
        Value::Number(number) => assert_eq!(number.as_f64(), now.as_f64(), "{place}"),
        _ => assert_eq!(stored, now, "{place}"),
    }
}

#[test]
fn the_instance_opens_whole_in_all_three_forms() {
    let (scratch, stored) = (Scratch::new(), read_json(released("network.json")));
    assert_eq!(stored["stores"].as_array().unwrap().len(), 40);
    for name in ["network.json", "network.xlsx", "network"] {
        let out = format!("from-{name}.json");
        scratch.run_args(["convert", released(name).to_str().unwrap(), "--out", &out]).exits(0);
        assert_kept(&stored, &scratch.json(&out), name);
    }
}

#[test]
fn the_plan_opens_whole_and_keeps_its_cost() {
    let scratch = copy_of("7e5c390");
    let plan = Plan::read(scratch.path("network.plan.json")).unwrap();
    plan.write(scratch.path("again.json")).unwrap();
    assert_kept(&scratch.json("network.plan.json"), &scratch.json("again.json"), "plan");
    let instance = Instance::read(scratch.path("network.json")).unwrap();
    assert_close(depotree::check(&instance, &plan).unwrap().total(), NETWORK_COST);
    scratch.run("report network.json network.plan.json --out report.html").exits(0);
    assert!(scratch.read("report.html").contains("Santa Cruz de Tenerife"));
}

/// Without heuristics, the few nodes that are left to a new search would find no such plan.
#[test]
fn checkpoints_open_and_keep_their_plans() {
    for (name, cost, floor) in [("network", NETWORK_COST, NETWORK_BOUND), ("handover", 2242.0, 2142.0)] {
        let scratch = copy_of("7e5c390");
        let flags = "--no-heuristics --node-limit 1 --threads 1 --out plan.json";
        scratch.run(&format!("solve {name}.json --resume {name}.ckpt {flags}")).exits(0);
        scratch.run(&format!("check {name}.json plan.json")).exits(0);
        let found = objective(&scratch, "plan.json");
        assert!((floor * (1.0 - 1e-9)..=cost * (1.0 + 1e-9)).contains(&found), "{name}: {found}");
    }
}

/// What the release took after a flag: every choice, or else a sample. A switch has none.
fn values_of(flag: &str) -> &'static [&'static str] {
    match flag {
        "--filter" | "--help" | "--deterministic" | "--keep-current" | "--plain-lp" | "--quiet" | "--stats" => &[],
        "--no-build" => &["A", "A@1-2"],
        _ if flag.starts_with("--no-") => &[],
        "--branching" => &["default", "first", "most-fractional", "pseudocost", "strong", "binary"],
        "--bound" => &["auto", "decomposition", "simplex", "pdhg", "bigm", "hull", "runs"],
        "--values-format" => &["plain", "cbc"],
        "--split" => &["sets", "terms"],
        "--order" => &["site,expansion,feed,route"],
        "--select" => &["best", "depth", "dive"],
        "--form" => &["bigm", "hull", "runs", "paths"],
        "--from" => &["orlib", "simple", "orlib-cap", "holmberg", "diaz-fernandez", "pmed", "pmedcap"],
        "--layout" => &["regions", "mesh", "tangled", "flow", "docks", "hubs", "brown", "green", "capped"],
        "--decimal" => &["point", "comma"],
        "--encoding" => &["utf-8", "windows-1252"],
        "--baseline" => &["current", "plan.json"],
        "--fix" => &["A=none@1-2"],
        "--build" => &["A=small@1"],
        "--cost" => &["transport=1.25"],
        "--demand" => &["1.1", "-10%"],
        "--gap" | "--growth" | "--extra-growth" | "--discount-rate" => &["0", "0.05"],
        "--first-year" => &["2025"],
        _ => &["12"],
    }
}

/// The parser takes its words in order, so it reaches `--help` only if it has accepted all before it.
#[test]
fn every_flag_is_still_accepted() {
    let scratch = Scratch::new();
    scratch.run("solve --no-such-flag --help").exits(2);
    scratch.run("solve --select no-such-order --help").exits(2);
    let mut count = 0;
    let lists = ["7e5c390", "496029e"].map(|release| copy_of(release).read("flags.txt")).join("\n");
    for line in lists.lines().filter(|line| !line.is_empty()) {
        let (command, flags) = line.split_once(' ').unwrap_or((line, ""));
        scratch.run(&format!("{command} --help")).exits(0);
        for flag in flags.split_whitespace() {
            let values = values_of(flag);
            for value in if values.is_empty() { &[""] } else { values } {
                scratch.run(&format!("{command} {flag} {value} --help")).exits(0);
            }
            count += 1;
        }
    }
    assert_eq!(count, 117 + 180);
}

/// Cargo.toml lists the release's examples, so that each is built against today's library as a program of its own.
fn run_example(name: &str, instance: &Path) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(repository("")).args(["run", "--quiet", "--offline", "--example", &format!("7e5c390_{name}")]);
    let output = cargo.args((!cfg!(debug_assertions)).then_some("--release")).arg("--").arg(instance).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_examples_compile_and_find_the_optimum() {
    let instance = tiny("tiny-01");
    let optimum = tiny_cases().into_iter().find(|case| case.0 == instance).unwrap().1.unwrap();
    for (name, proofs) in [("solve", 1), ("custom_rule", 2)] {
        let said = run_example(name, &instance);
        assert_eq!(said.matches(": optimal").count(), proofs, "{said}");
        let costs = said.split("cost ").skip(1).map(|rest| rest.split(',').next().unwrap().parse::<f64>().unwrap());
        // They stop at the default gap, and round what they print.
        assert_eq!(costs.filter(|cost| (cost - optimum).abs() <= 1e-4 * optimum + 0.5).count(), proofs, "{said}");
    }
}
