//! `--memory-limit`, against the kernel's own record of the peak.

use depotree::Status;

use super::process::Running;
use super::{LONG, WEAK, read_plan};
use crate::support::Scratch;

/// In MB; 0 once the process has ended.
fn peak(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    kibibytes.map_or(0.0, |number| number.parse::<f64>().unwrap() * 1024e-6)
}

fn peak_of(scratch: &Scratch, line: &str) -> f64 {
    let mut search = Running::start(scratch, line);
    let (id, mut highest) = (search.0.id(), 0.0);
    let status = search.watch(|| {
        highest = peak(id).max(highest);
        false
    });
    assert!(matches!(status.unwrap().code(), Some(0 | 4)));
    highest
}

#[test]
fn the_limit_leaves_room_for_a_large_plan() {
    let scratch = Scratch::new();
    scratch.run("generate --stores 300 --sites 2 --periods 240 --stops 1 --site-review 240 --out in.json").exits(0);
    let line = "solve in.json --gap 0.1 --threads 1 --quiet --out plan.json";
    let needed = peak_of(&scratch, line);
    let limit = (0.8 * needed).floor();
    let highest = peak_of(&scratch, &format!("{line} --memory-limit {limit}"));
    assert!(highest <= limit, "{highest} MB is above {limit}");
    // That room is there to be used.
    scratch.run(&format!("{line} --memory-limit {}", (1.75 * needed).ceil())).exits(0);
    assert!(!read_plan(&scratch).stats.counts.contains_key("memory_ran_out"));
}

#[test]
fn a_search_that_would_outgrow_the_limit_stays_within_it() {
    let scratch = Scratch::new();
    scratch.run("generate --layout tangled --stores 20 --sites 6 --periods 48 --stops 2 --out in.json").exits(0);
    let line = format!("solve in.json {WEAK} --threads 1 --checkpoint run.ckpt --quiet --out plan.json");
    let peak_with = |flags: String| peak_of(&scratch, &format!("{line} {flags}"));
    let limit = (1.5 * peak_with("--node-limit 3".into())).ceil();

    let mut free = Running::start(&scratch, &line);
    let id = free.0.id();
    free.run_until(|| peak(id) > limit);
    assert!(free.end_with("INT").success());
    let free = read_plan(&scratch);

    let highest = peak_with(format!("--memory-limit {limit} --node-limit {}", free.stats.nodes));
    assert!(highest <= limit, "{highest} MB is above {limit}");
    let lean = read_plan(&scratch);
    assert!(lean.stats.counts.contains_key("memory_ran_short") && lean.bound <= free.objective);
    assert_eq!(lean.stats.nodes, free.stats.nodes, "shedding should have let it go on");
    scratch.run("check in.json plan.json").exits(0);
}

#[test]
fn a_limit_that_cannot_be_kept_stops_the_search_and_says_so() {
    let scratch = LONG.scratch();
    LONG.plan.write(scratch.path("start.json")).unwrap();
    let outcome = scratch.run("solve in.json --memory-limit 1 --start start.json --out plan.json");
    outcome.exits(0).says("the search stopped at the memory limit");
    assert_eq!(read_plan(&scratch).status, Status::Feasible);
}
