//! The library's hooks, and stops at any moment.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use depotree::{Error, Progress, Status};

use super::{LONG, exact, refusal, solve, weak};

#[test]
fn progress_moves_one_way_and_ends_with_the_result() {
    let heard = Arc::new(Mutex::new(Vec::<Progress>::new()));
    let sink = Arc::clone(&heard);
    let plan = solve(&LONG.instance, weak().threads(2).on_progress(move |now| sink.lock().unwrap().push(*now)));
    let heard = heard.lock().unwrap();
    assert!(heard.len() >= 2);
    let best = |now: &Progress| now.best.unwrap_or(f64::INFINITY);
    for pair in heard.windows(2) {
        let (before, now) = (&pair[0], &pair[1]);
        assert!(!before.is_final && before.elapsed <= now.elapsed && before.nodes <= now.nodes, "{pair:?}");
        assert!(best(now) <= best(before) && before.bound <= now.bound && now.bound <= best(now), "{pair:?}");
    }
    let last = heard.last().unwrap();
    assert_eq!((last.is_final, last.open, last.nodes), (true, 0, plan.stats.nodes));
    assert_eq!((last.best, Some(last.bound), last.gap()), (plan.objective, plan.bound, plan.gap));
}

#[test]
fn a_cancelled_search_returns_its_best_plan_and_an_honest_bound() {
    let nodes = Arc::new(AtomicU64::new(0));
    let count = Arc::clone(&nodes);
    let settings = weak().threads(2).cancel_when(move || nodes.load(Ordering::Relaxed) >= 50).on_node(move |_| {
        // The hook is asked from another thread, which must get its turn on a busy machine.
        if count.fetch_add(1, Ordering::Relaxed) >= 50 {
            std::thread::sleep(Duration::from_millis(10));
        }
        Ok(())
    });
    let plan = solve(&LONG.instance, settings);
    assert_eq!(plan.status, Status::Feasible);
    LONG.assert_honest(&plan);
}

#[test]
fn a_stop_before_any_work_gives_the_start_plan_or_nothing() {
    for settings in [exact().cancel_when(|| true), exact().time_limit(Duration::ZERO)] {
        let plan = solve(&LONG.instance, settings.clone());
        assert_eq!((plan.status, plan.bound, plan.stats.nodes), (Status::Unknown, Some(0.0), 0));
        let plan = solve(&LONG.instance, settings.start(LONG.plan.clone()));
        assert_eq!((plan.status, &plan.runs), (Status::Feasible, &LONG.plan.runs));
    }
}

#[test]
fn a_stop_within_a_node_leaves_the_bound_honest() {
    for milliseconds in (0..60).step_by(3) {
        let limit = Duration::from_millis(milliseconds);
        LONG.assert_honest(&solve(&LONG.instance, exact().threads(2).time_limit(limit)));
    }
}

#[test]
fn a_hook_that_fails_ends_the_solve_with_its_error() {
    let failure = || Err(Error::Internal("out of paper".into()));
    assert!(refusal(&LONG.instance, weak().on_node(move |_| failure())).contains("out of paper"));
    assert!(refusal(&LONG.instance, weak().on_checkpoint(Duration::ZERO, move |_| failure())).contains("out of paper"));
}
