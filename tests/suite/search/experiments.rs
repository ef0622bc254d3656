//! The flags that experiments rest on: cutoff, start, node limit, trace, statistics and repeatable runs.

use std::collections::{BTreeMap, BTreeSet};

use depotree::{Instance, Plan, Status};
use serde_json::Value;

use super::{LONG, WEAK, exact, read_plan, solve, tangled, weak};
use crate::support::{Scratch, repository, tiny_cases};

#[test]
fn a_cutoff_that_nothing_beats_is_not_infeasibility() {
    let (scratch, cutoff) = (LONG.scratch(), 0.999 * LONG.optimum);
    let outcome = scratch.run(&format!("solve in.json --gap 0 --cutoff {cutoff} --out plan.json"));
    assert!(!outcome.exits(4).says("no plan beats the cutoff").stdout.contains("infeasible"));
    let plan = read_plan(&scratch);
    assert_eq!((plan.status, plan.objective), (Status::Cutoff, None));
    assert!((cutoff * (1.0 - 1e-9)..=LONG.optimum).contains(&plan.bound.unwrap()));
}

#[test]
fn a_cutoff_on_either_side_of_each_tiny_optimum() {
    for (path, optimum) in tiny_cases() {
        let instance = Instance::read(&path).unwrap();
        if let Some(optimum) = optimum.filter(|&cost| cost > 0.0) {
            assert_eq!(solve(&instance, exact().cutoff(0.9999 * optimum)).status, Status::Cutoff, "{path:?}");
            let plan = solve(&instance, exact().cutoff(1.0001 * optimum));
            super::optima::assert_proved(&path, &instance, &plan, Some(optimum));
        }
    }
}

#[test]
fn a_start_plan_is_kept_until_it_is_beaten() {
    let scratch = Scratch::new();
    scratch.run(&tangled(2)).exits(0);
    scratch.run("solve in.json --keep-current --out start.json").exits(0);
    let start = Plan::read(scratch.path("start.json")).unwrap();
    scratch.run("solve in.json --start start.json --node-limit 0 --out plan.json").exits(0);
    let plan = read_plan(&scratch);
    assert_eq!((plan.status, plan.bound), (Status::Feasible, Some(0.0)));
    assert_eq!((&plan.runs, &plan.scenario), (&start.runs, &None));
    scratch.run("solve in.json --start start.json --out plan.json").exits(0).says("optimal");
    assert!(read_plan(&scratch).objective.unwrap() < 0.9 * start.objective.unwrap());
}

#[test]
fn a_start_plan_that_breaks_a_rule_is_refused() {
    let (scratch, mut plan) = (LONG.scratch(), LONG.plan.clone());
    plan.runs.pop();
    plan.write(scratch.path("start.json")).unwrap();
    scratch.run("solve in.json --start start.json").exits(2).says("start.json: start plan");
}

#[test]
fn the_node_limit_is_kept_on_any_number_of_threads() {
    let scratch = LONG.scratch();
    for (limit, threads, code) in [(0, 1, 4), (37, 1, 0), (37, 4, 0), (101, 3, 0)] {
        scratch
            .run(&format!("solve in.json {WEAK} --node-limit {limit} --threads {threads} --out plan.json"))
            .exits(code);
        let plan = read_plan(&scratch);
        assert_eq!((plan.stats.nodes, plan.stats.threads), (limit, threads));
        LONG.assert_honest(&plan);
    }
}

#[test]
fn values_out_of_range_are_refused() {
    let scratch = LONG.scratch();
    let values = ["gap=1", "gap=NaN", "cutoff=-1", "cutoff=inf", "threads=0", "threads=5000", "time-limit=-1"];
    for value in values.into_iter().chain(["time-limit=1e99", "memory-limit=0", "checkpoint-every=1", "order=x"]) {
        scratch.run(&format!("solve in.json --{value}")).exits(2).says(value.split('=').next().unwrap());
    }
}

#[test]
fn the_trace_and_the_statistics_tell_of_the_same_tree() {
    let scratch = LONG.scratch();
    let outcome = scratch.run(&format!("solve in.json {WEAK} --threads 3 --trace t.jsonl --stats --out plan.json"));
    let stats = read_plan(&scratch).stats;
    let lines: Vec<Value> = scratch.read("t.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let by_id: BTreeMap<u64, &Value> = lines.iter().map(|node| (node["node"].as_u64().unwrap(), node)).collect();
    assert!(by_id.keys().copied().eq(0..lines.len() as u64) && lines.len() as u64 >= stats.nodes);
    let bound = |node: &Value| node["bound"].as_f64().unwrap_or(f64::INFINITY);
    let mut children: BTreeMap<u64, u64> = BTreeMap::new();
    for node in &lines[1..] {
        let id = node["parent"].as_u64().unwrap();
        *children.entry(id).or_default() += 1;
        assert!(by_id[&id]["fate"] == "branched" && bound(node) >= bound(by_id[&id]), "{node}");
        assert!(node["disjunction"].is_string() && node["terms"][0].is_string() && node["thread"].as_u64() < Some(3));
    }
    assert_eq!(children.len(), lines.iter().filter(|node| node["fate"] == "branched").count());
    assert!(children.values().all(|&count| count >= 2));
    assert!(lines.iter().map(|node| node["time"].as_f64()).is_sorted());

    let by_kind = stats.counts.iter().filter(|(name, _)| name.starts_with("nodes_"));
    assert_eq!(by_kind.map(|(_, count)| count).sum::<u64>() + 1, stats.nodes);
    let table = outcome.exits(0).stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(table.contains(&format!("nodes {} ", stats.nodes)) && table.contains("whole solve"), "{table}");
    stats.counts.iter().for_each(|(name, n)| assert!(table.contains(&format!("{} {n} ", name.replace('_', " ")))));
}

#[test]
fn no_two_flags_give_the_same_searches() {
    let switches =
        "--no-dominance --no-propagation --no-heuristics --no-exact-routes --no-network-rent --no-fixing --no-node-lp";
    let others = "--plain-lp --branching=first --split=terms --order=route --select=depth --select=dive";
    let flags: Vec<&str> = switches.split(' ').chain(others.split(' ')).chain([""]).collect();
    let (scratch, mut searches) = (Scratch::new(), vec![Vec::new(); flags.len()]);
    let are_distinct = (2..20).any(|seed| {
        scratch.run(&tangled(seed)).exits(0);
        for (flag, searches) in flags.iter().zip(&mut searches) {
            let line = format!("solve in.json --gap 0 --threads 1 --node-limit 20 --out plan.json {flag}");
            assert!(matches!(scratch.run(&line).code, Some(0 | 4)));
            let plan = read_plan(&scratch);
            searches.push((plan.bound.map(f64::to_bits), plan.stats.counts));
        }
        BTreeSet::from_iter(&searches).len() == flags.len()
    });
    assert!(are_distinct);
}

#[test]
fn the_plain_lp_refuses_a_large_instance() {
    let scratch = Scratch::new();
    scratch.copy(repository("instances/ar-121x4x120-regions-r1-1.json"), "in.json");
    scratch.run("solve in.json --plain-lp").exits(2).says("too large for one LP");
}

#[test]
fn a_deterministic_search_is_the_same_on_any_number_of_threads() {
    // This one is large enough for parallel work inside its nodes.
    let scratch = Scratch::new();
    scratch.run("generate --periods 24 --route-review 1 --out large.json").exits(0);
    let large = Instance::read(scratch.path("large.json")).unwrap();
    for (instance, settings) in [(&LONG.instance, weak()), (&LONG.instance, exact()), (&large, exact().node_limit(3))] {
        let outcome = |threads: usize| {
            let mut plan = solve(instance, settings.clone().deterministic(true).threads(threads));
            let stats = std::mem::take(&mut plan.stats);
            (plan.bound, stats.nodes, plan)
        };
        let alone = outcome(1);
        for threads in [2, 5] {
            let other = outcome(threads);
            assert_eq!((other.0, other.1), (alone.0, alone.1), "on {threads} threads");
            assert!(other.2 == alone.2, "the plan differs on {threads} threads");
        }
    }
}
