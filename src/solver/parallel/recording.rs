//! Records a solve on one thread as tasks: how long each takes and which it waits for. `benches/scaling.py` plays
//! them on any number of simulated workers.

use std::cell::RefCell;
use std::time::Instant;

use rustc_hash::FxHashMap;
use serde::Serialize;

/// The work is cut up as it would be for this many threads.
pub(super) const WORKERS: usize = 64;

#[derive(Serialize)]
pub(crate) struct Task {
    pub nanoseconds: u64,
    /// The places of the earlier tasks that it waits for.
    pub after: Vec<usize>,
}

struct Recorder {
    /// The last one is running.
    tasks: Vec<Task>,
    since: Instant,
    /// The last task of each node that has been visited.
    node_ends: FxHashMap<u64, usize>,
    /// The last task of the visit that found the best plan, or the one before the tree. Later visits wait for it, as
    /// without that plan they might have had more to do.
    plan_end: Option<usize>,
}

thread_local! {
    static RECORDER: RefCell<Option<Recorder>> = const { RefCell::new(None) };
}

impl Recorder {
    fn running(&self) -> usize {
        self.tasks.len() - 1
    }

    fn start(&mut self, after: Vec<usize>) {
        let (now, running) = (Instant::now(), self.running());
        self.tasks[running].nanoseconds = (now - std::mem::replace(&mut self.since, now)).as_nanos() as u64;
        self.tasks.push(Task { nanoseconds: 0, after });
    }
}

fn with<T>(action: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
    RECORDER.with_borrow_mut(|recorder| recorder.as_mut().map(action))
}

pub(super) fn is_on() -> bool {
    with(|_| ()).is_some()
}

/// The work must stay on the calling thread, as it does in a pool of one.
pub(crate) fn record<T>(work: impl FnOnce() -> T) -> (T, Vec<Task>) {
    let tasks = vec![Task { nanoseconds: 0, after: Vec::new() }];
    RECORDER.set(Some(Recorder { tasks, since: Instant::now(), node_ends: FxHashMap::default(), plan_end: None }));
    let result = work();
    with(|recorder| recorder.start(Vec::new()));
    let mut tasks = RECORDER.take().map_or_else(Vec::new, |recorder| recorder.tasks);
    tasks.pop();
    (result, tasks)
}

/// A visit waits for its node's parent.
pub(crate) fn start_visit(parent: Option<u64>) {
    with(|recorder| {
        let running = recorder.running();
        let plan_end = *recorder.plan_end.get_or_insert(running);
        let parent_end = parent.and_then(|parent| recorder.node_ends.get(&parent).copied());
        recorder.start(parent_end.into_iter().chain([plan_end]).collect());
    });
}

pub(crate) fn end_visit(node: u64, has_found_plan: bool) {
    with(|recorder| {
        let end = recorder.running();
        recorder.node_ends.insert(node, end);
        recorder.plan_end = has_found_plan.then_some(end).or(recorder.plan_end);
    });
}

/// What follows the tree waits for all its visits.
pub(crate) fn end_tree() {
    with(|recorder| recorder.start(recorder.node_ends.values().copied().chain([recorder.running()]).collect()));
}

/// Tasks that could run side by side. What comes after it is dropped waits for them all.
pub(super) struct Fork {
    before: usize,
    ends: Vec<usize>,
}

impl Fork {
    /// `None` if nothing is being recorded.
    pub(super) fn new() -> Option<Self> {
        with(|recorder| Self { before: recorder.running(), ends: Vec::new() })
    }

    pub(super) fn task<T>(&mut self, work: impl FnOnce() -> T) -> T {
        with(|recorder| recorder.start(vec![self.before]));
        let result = work();
        self.ends.extend(with(|recorder| recorder.running()));
        result
    }
}

impl Drop for Fork {
    fn drop(&mut self) {
        with(|recorder| recorder.start(std::mem::take(&mut self.ends)));
    }
}
