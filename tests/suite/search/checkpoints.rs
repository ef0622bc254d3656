//! Saving and resuming a search, and the checkpoints that are refused.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use depotree::branching::Kind;
use depotree::{Checkpoint, Instance, Part, Plan, SettingsBuilder, Status};
use fastrand::Rng;
use serde_json::{Value, json};

use super::optima::assert_proved;
use super::{LONG, WEAK, exact, read_plan, solve, weak};
use crate::random::pick;
use crate::support::{Scratch, assert_close, repository, signed_checkpoint as signed, tiny, tiny_cases};

fn solve_and_save(instance: &Instance, settings: SettingsBuilder) -> (Plan, Checkpoint) {
    let last = Arc::new(Mutex::new(None));
    let sink = Arc::clone(&last);
    let settings = settings.on_checkpoint(Duration::MAX, move |checkpoint| {
        *sink.lock().unwrap() = Some(checkpoint.clone());
        Ok(())
    });
    (solve(instance, settings), last.lock().unwrap().take().unwrap())
}

/// The first leg splits every kind of disjunction, and the next goes on with other parts of the solver.
#[test]
fn each_tiny_case_resumes_to_its_optimum_under_other_settings() {
    let mut unfinished = 0;
    for (at, (path, optimum)) in tiny_cases().into_iter().enumerate() {
        let instance = Instance::read(&path).unwrap();
        let kind = [Kind::Site, Kind::Expansion, Kind::Feed, Kind::Route][at % 4];
        let first = weak().without(Part::Heuristics).without(Part::Dominance).kind_order(&[kind]).node_limit(8);
        let (stopped, checkpoint) = solve_and_save(&instance, first);
        unfinished += usize::from(matches!(stopped.status, Status::Feasible | Status::Unknown));
        let plan = solve(&instance, exact().threads(2).without(Part::Heuristics).resume(checkpoint.clone()));
        assert_proved(&path, &instance, &plan, optimum);
        assert!(plan.stats.nodes >= stopped.stats.nodes);
        assert!(checkpoint.bound() <= optimum.map_or(f64::INFINITY, |cost| cost * (1.0 + 1e-6)));
    }
    assert!(unfinished >= 20, "only {unfinished} were stopped in mid-search");
}

#[test]
fn no_leg_of_a_search_loses_the_optimum() {
    let (mut plan, mut checkpoint) = solve_and_save(&LONG.instance, weak().node_limit(1));
    let mut legs = 0;
    while plan.status != Status::Optimal {
        let (before, leg) = (checkpoint.bound(), weak().known_optimum(LONG.plan.clone()).node_limit(150));
        (plan, checkpoint) = solve_and_save(&LONG.instance, leg.resume(checkpoint));
        LONG.assert_honest(&plan);
        legs += 1;
        assert!(checkpoint.bound() >= before && legs < 100);
    }
    assert!(legs >= 3);
}

/// A folder with `run.ckpt`, saved in mid-search with these flags.
fn stopped(flags: &str) -> Scratch {
    let scratch = LONG.scratch();
    scratch.run(&format!("solve in.json {flags} --node-limit 20 --checkpoint run.ckpt"));
    scratch
}

#[test]
fn only_a_checkpoint_may_replace_the_one_that_is_resumed() {
    let scratch = stopped(WEAK);
    let before = scratch.read("run.ckpt");
    for flags in ["--out run.ckpt", "--trace run.ckpt", "--checkpoint in.json", "--checkpoint same --out same"] {
        scratch.run(&format!("solve in.json --resume run.ckpt {flags}")).exits(2).says("it would overwrite");
    }
    scratch.run("solve in.json --checkpoint nowhere/run.ckpt").exits(2).says("cannot be written");
    assert_eq!(scratch.read("run.ckpt"), before);
    for _ in ["to the end", "from the end"] {
        scratch.run("solve in.json --gap 0 --resume run.ckpt --checkpoint run.ckpt --out plan.json").exits(0);
        LONG.assert_optimal(&read_plan(&scratch));
        assert_close(Checkpoint::read(scratch.path("run.ckpt")).unwrap().bound(), LONG.optimum);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_for_checkpoints_does_not_cost_the_plan() {
    let scratch = LONG.scratch();
    let outcome = scratch.run("solve in.json --gap 0 --checkpoint /dev/full --checkpoint-every 0 --out plan.json");
    assert_eq!(outcome.exits(2).stderr.matches("warning: the checkpoint was not saved").count(), 1);
    LONG.assert_optimal(&read_plan(&scratch));
}

#[test]
fn a_checkpoint_of_another_problem_is_refused() {
    let scratch = stopped(WEAK);
    let mut other = scratch.json("in.json");
    other["rent_cost"] = json!(123.0);
    scratch.write("other.json", other.to_string());
    for problem in ["other.json", "in.json --demand 1.1", "in.json --keep-current"] {
        let outcome = scratch.run(&format!("solve {problem} --resume run.ckpt"));
        outcome.exits(2).says("run.ckpt: checkpoint: it belongs to another instance or scenario");
    }
}

#[test]
fn a_checkpoint_that_cannot_give_the_proof_is_refused() {
    stopped("--gap 0.01").run("solve in.json --resume run.ckpt").exits(2).says("pruned to a gap of 0.01");
    let scratch = stopped("--cutoff 100");
    for flags in ["", "--cutoff 101"] {
        scratch.run(&format!("solve in.json --resume run.ckpt {flags}")).exits(2).says("pruned to a cutoff of 100");
    }
    scratch.run("solve in.json --resume run.ckpt --cutoff 100").exits(4).says("no plan beats the cutoff");
}

#[test]
fn a_damaged_or_newer_checkpoint_is_refused() {
    let scratch = stopped(WEAK);
    let text = scratch.read("run.ckpt");
    let files = [
        (text[..text.len() - 10].to_owned(), "is damaged: its checksum"),
        (text.replace("\"nodes\":20", "\"nodes\":21"), "is damaged: its checksum"),
        (text.replacen("\"format\":1", "\"format\":2", 1), "upgrade depotree"),
        (scratch.read("in.json"), "it is not a checkpoint"),
        (String::new(), "it is not a checkpoint"),
        (signed("{}"), "is damaged: missing field"),
    ];
    for (contents, cause) in files {
        scratch.write("bad.ckpt", contents);
        scratch.run("solve in.json --resume bad.ckpt").exits(2).says("bad.ckpt: ").says(cause);
    }
}

/// It has splits of every kind, and a plan that is not optimal.
const SAVED: &str = include_str!("../../cases/saved/search.ckpt");

fn saved_instance() -> Instance {
    Instance::read(tiny("tiny-33")).unwrap()
}

#[test]
fn the_saved_checkpoint_still_resumes() {
    let checkpoint = Checkpoint::read(repository("tests/cases/saved/search.ckpt")).unwrap();
    assert_close(checkpoint.bound(), 6411.090714);
    // With no heuristics, the optimum has to come from the saved nodes.
    let trusted = Checkpoint::read(Scratch::new().write("run.ckpt", signed(&trusted_state().to_string()))).unwrap();
    for (checkpoint, is_searched_again) in [(checkpoint, true), (trusted, false)] {
        let plan = solve(&saved_instance(), weak().without(Part::Heuristics).resume(checkpoint));
        assert_eq!(
            (plan.status, plan.stats.counts.contains_key("searched_again")),
            (Status::Optimal, is_searched_again)
        );
        assert_close(plan.objective.unwrap(), 7457.5513);
    }
}

/// Its state, as if today's release had saved it, so that its tree is used.
fn trusted_state() -> Value {
    let mut state: Value = serde_json::from_str(SAVED.split_once('\n').unwrap().1).unwrap();
    state["bound_revision"] = json!(u32::MAX);
    state
}

#[test]
fn damaged_bytes_are_refused_or_change_nothing() {
    let (scratch, mut rng) = (Scratch::new(), Rng::with_seed(1));
    let whole = format!("{:?}", Checkpoint::read(scratch.write("whole", SAVED)).unwrap());
    for _ in 0..1_000 {
        let mut bytes = SAVED.as_bytes().to_vec();
        let reach = pick(&mut rng, &[200, bytes.len() - 8]);
        let (at, cut, added) = (rng.usize(..reach), rng.usize(..8), rng.usize(..4));
        bytes.splice(at..at + cut, (0..added).map(|_| rng.u8(..)));
        match Checkpoint::read(scratch.write("bad", bytes)) {
            Ok(checkpoint) => assert_eq!(format!("{checkpoint:?}"), whole),
            Err(error) => assert!(error.to_string().contains("checkpoint"), "{error}"),
        }
    }
}

/// Changes one value somewhere inside, mostly to another that parses.
fn mutate(rng: &mut Rng, value: &mut Value) {
    match value {
        Value::Object(fields) if !fields.is_empty() => {
            let at = rng.usize(..fields.len());
            mutate(rng, fields.values_mut().nth(at).unwrap());
        }
        Value::Array(items) if !items.is_empty() => match (rng.usize(..items.len()), rng.u8(..10)) {
            (at, 0) => drop(items.remove(at)),
            (at, 1) => items.push(items[at].clone()),
            (at, _) => mutate(rng, &mut items[at]),
        },
        Value::String(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
            *text = text.chars().map(|digit| if rng.u8(..8) == 0 { rng.char('0'..='8') } else { digit }).collect();
        }
        Value::String(_) => *value = json!(pick(rng, &["site", "expansion", "feed", "route", "none", "é"])),
        _ => {
            let odd = [json!(null), json!(-1), json!(1e308), json!(u32::MAX), json!(u64::MAX)];
            *value = if rng.bool() { json!(rng.u8(..6)) } else { rng.choice(odd).unwrap() };
        }
    }
}

#[test]
fn a_false_state_under_a_true_checksum_gives_an_error_or_a_valid_plan() {
    let (scratch, instance, mut rng) = (Scratch::new(), saved_instance(), Rng::with_seed(2));
    let saved = trusted_state();
    let (mut refused, mut searched) = (0, 0);
    for _ in 0..600 {
        let mut state = saved.clone();
        for _ in 0..rng.usize(1..4) {
            let part = state.pointer_mut(pick(&mut rng, &["", "/best", "/tree", "/tree", "/tree"])).unwrap();
            mutate(&mut rng, part);
        }
        let settings = weak().without(pick(&mut rng, &[Part::Heuristics, Part::Propagation])).node_limit(10);
        let outcome = Checkpoint::read(scratch.write("bad", signed(&state.to_string())))
            .and_then(|checkpoint| depotree::solve(&instance, &settings.resume(checkpoint).build()?));
        match outcome {
            Ok(plan) => {
                assert!(plan.objective.is_none() || depotree::check(&instance, &plan).is_ok(), "{state}");
                searched += usize::from(plan.stats.nodes != saved["nodes"]);
            }
            Err(error) => {
                assert!(error.to_string().contains("checkpoint"), "{error} for {state}");
                refused += 1;
            }
        }
    }
    assert!(refused >= 100 && searched >= 100, "{refused} were refused and {searched} searched");
}
