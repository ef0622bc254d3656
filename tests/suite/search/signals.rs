//! A search that is interrupted or killed.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use depotree::{Checkpoint, Status};
use fastrand::Rng;
use serde_json::Value;

use super::process::Running;
use super::{LONG, WEAK, read_plan};
use crate::support::Scratch;

/// Saving after each round lets a test follow the search, and makes it likely that a kill comes during a save.
const SAVING: &str = "--checkpoint run.ckpt --checkpoint-every 0 --quiet";

/// The nodes that are done and those that are open, as last saved.
fn saved_nodes(scratch: &Scratch) -> (u64, usize) {
    let Ok(text) = std::fs::read_to_string(scratch.path("run.ckpt")) else { return (0, 0) };
    let state: Value = serde_json::from_str(text.split_once('\n').unwrap().1).unwrap();
    (state["nodes"].as_u64().unwrap(), state["tree"]["open"].as_array().unwrap().len())
}

#[test]
fn ten_kills_in_mid_search_lose_nothing() {
    let (scratch, mut rng) = (LONG.scratch(), Rng::with_seed(4));
    let mut bounds = Vec::new();
    for kill in 0..10 {
        let resume = if kill == 0 { "" } else { "--resume run.ckpt" };
        let (threads, moment) = (rng.u8(1..3), saved_nodes(&scratch).0 + rng.u64(3..30));
        let line = format!("solve in.json {WEAK} {SAVING} {resume} --threads {threads} --out plan.json");
        let mut search = Running::start(&scratch, &line);
        search.run_until(|| saved_nodes(&scratch).0 >= moment);
        search.0.kill().unwrap();
        assert_eq!(search.0.wait().unwrap().signal(), Some(9));
        assert!(saved_nodes(&scratch).1 > 0 && !scratch.path("plan.json").exists(), "kill {kill} came too late");
        bounds.push(Checkpoint::read(scratch.path("run.ckpt")).unwrap().bound());
    }
    assert!(bounds.is_sorted() && bounds[0] < bounds[9] && bounds[9] <= LONG.optimum, "{bounds:?}");
    scratch.run(&format!("solve in.json {WEAK} --resume run.ckpt --threads 3 --out plan.json")).exits(0);
    LONG.assert_optimal(&read_plan(&scratch));
}

/// A search that has a plan, and would go on for hours.
fn endless(scratch: &Scratch, flags: &str) -> Running {
    scratch.run("generate --layout tangled --stores 20 --sites 6 --periods 24 --stops 2 --out endless.json").exits(0);
    let mut search = Running::start(scratch, &format!("solve endless.json {WEAK} {SAVING} --threads 2 {flags}"));
    search.run_until(|| saved_nodes(scratch).0 >= 10);
    search
}

#[test]
fn an_interrupt_writes_the_plan_the_trace_and_the_checkpoint() {
    for signal in ["INT", "TERM"] {
        let scratch = Scratch::new();
        assert_eq!(endless(&scratch, "--out plan.json --trace trace.jsonl").end_with(signal).code(), Some(0));
        scratch.run("check endless.json plan.json").exits(0);
        scratch.run("tree trace.jsonl --out tree.html").exits(0);
        let plan = read_plan(&scratch);
        assert_eq!((plan.status, plan.stats.nodes), (Status::Feasible, saved_nodes(&scratch).0));
        assert_eq!(plan.bound, Some(Checkpoint::read(scratch.path("run.ckpt")).unwrap().bound()));
        scratch.run("solve endless.json --node-limit 5 --out other.json").exits(0);
        assert!(plan.bound > Some(0.0) && plan.bound <= scratch.json("other.json")["objective"].as_f64());
    }
}

#[test]
fn a_second_interrupt_quits_at_once() {
    let scratch = Scratch::new();
    // Nobody reads this pipe, so after the first interrupt the process writes the plan and then waits for ever.
    assert!(Command::new("mkfifo").arg(scratch.path("pipe")).status().unwrap().success());
    let mut search = endless(&scratch, "--out plan.json --trace pipe");
    search.send("INT");
    search.run_until(|| scratch.path("plan.json").exists());
    // Those that come within half a second of the first are taken for the same request.
    let ended = std::iter::repeat_with(|| {
        search.send("INT");
        search.0.try_wait().unwrap()
    });
    assert_eq!(ended.take(100_000).flatten().next().unwrap().code(), Some(130));
}
