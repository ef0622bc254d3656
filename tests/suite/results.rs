//! No result is lost to a signal, a failed output or a second run.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Scratch, tiny};

fn with_instance() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(tiny("tiny-01"), "in.json");
    scratch
}

#[test]
fn standard_output_holds_nothing_but_the_plan() {
    let scratch = with_instance();
    for name in ["-", "/dev/stdout"] {
        let run = scratch.run(&format!("solve in.json --out {name} --stats")).exits(0);
        assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap()["status"], "optimal");
        assert!(run.stderr.contains("Status") && !scratch.path("-").exists());
    }
    scratch.run("solve in.json --out - --trace /dev/stdout").exits(2).says("only one output");
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_fails_takes_no_other_with_it() {
    let scratch = with_instance();
    let run = scratch.run("solve in.json --out /dev/full --report page.html --tables out").exits(2).says("Status");
    let copy = run.stderr.lines().find_map(|line| line.strip_prefix("a rescue copy of the plan is in ")).unwrap();
    scratch.run_args(["check", "in.json", copy]).exits(0);
    assert!(scratch.path("page.html").exists() && scratch.path("out").is_dir());
    scratch.run("solve in.json --out plan.json --trace /dev/full --report /dev/full").exits(2).says("Status");
    scratch.run("check in.json plan.json").exits(0);
}

#[test]
fn a_checkpoint_that_is_not_resumed_is_kept() {
    let scratch = with_instance();
    scratch.run("solve in.json --checkpoint run.ckpt").exits(0);
    let first = scratch.read("run.ckpt");
    scratch.run("solve in.json --checkpoint run.ckpt --demand 1 --quiet").exits(0).says("kept as run.ckpt.1");
    assert!(scratch.read("run.ckpt.1") == first && scratch.read("run.ckpt") != first);
    scratch.run("solve in.json --checkpoint run.ckpt --resume run.ckpt.1").exits(0).says("kept as run.ckpt.2");
    scratch.run("solve in.json --checkpoint run.ckpt --resume ./run.ckpt").exits(0);
    assert!(!scratch.path("run.ckpt.3").exists());
}

/// Sends the signals once the command has printed a line that holds `cue`. Returns its exit code and what it said next.
fn signalled(scratch: &Scratch, line: &str, cue: &str, signals: &[&str]) -> (Option<i32>, String) {
    scratch.run("generate --layout tangled --stores 40 --sites 8 --periods 24 --out hard.json").exits(0);
    let mut command = scratch.command();
    command.args(line.split_whitespace()).args(["--gap", "0", "--threads", "1", "--time-limit", "300"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains(cue)));
    let script: String = signals.iter().map(|signal| format!("kill -s {signal} {};", child.id())).collect();
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    let rest = lines.collect();
    (child.wait().unwrap().code(), rest)
}

#[test]
fn a_doubled_signal_or_a_schedulers_warning_keeps_the_plan() {
    for signals in [&["TERM", "INT"][..], &["USR1"]] {
        let scratch = Scratch::new();
        assert_eq!(signalled(&scratch, "solve hard.json --out plan.json", "%", signals).0, Some(0));
        assert!(scratch.json("plan.json")["stats"]["seconds"].as_f64() < Some(300.0));
        scratch.run("check hard.json plan.json").exits(0);
    }
}

#[test]
fn an_interrupted_comparison_keeps_what_it_has() {
    let scratch = Scratch::new();
    scratch.write("s.csv", "name,demand_change\nfirst,\nsecond,+1%\n");
    let (code, said) = signalled(&scratch, "compare hard.json s.csv --plans plans --tables out", "solving 1", &["INT"]);
    assert!(matches!(code, Some(0 | 4)) && said.contains("not solved: second"), "{code:?}: {said}");
    assert!(scratch.path("plans/1-first.json").exists() && scratch.read("out/comparison.csv").contains("first"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_export_that_memory_cannot_hold_is_refused_first() {
    let scratch = Scratch::new();
    scratch.run("generate --stores 300 --stops 60 --periods 120 --out long.json").exits(0);
    let script = "ulimit -v 300000; exec \"$0\" export long.json --form hull --out m.mps";
    let mut shell = Command::new("sh");
    let run =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_depotree")]).current_dir(scratch.path("")).output().unwrap();
    assert_eq!(run.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&run.stderr).contains("GB of memory"));
}
