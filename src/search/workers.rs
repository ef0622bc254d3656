//! Runs the search on a pool whose idle threads stay awake for a while.
//!
//! A node's parallel steps take a tenth of a millisecond, which is about as long as it takes to wake a thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, Yield};

/// A thread that finds no work for this long takes naps between its looks.
const PATIENCE: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(100);

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub(super) fn run<T: Send>(pool: &ThreadPool, work: impl Fn() -> T + Sync) -> T {
    let is_done = AtomicBool::new(false);
    let results = pool.broadcast(|thread| {
        if thread.index() > 0 {
            help(&is_done);
            return None;
        }
        // Also in a panic, which would otherwise leave the helpers waiting for ever.
        let _release = SetOnDrop(&is_done);
        Some(work())
    });
    results.into_iter().flatten().next().expect("a pool has a first thread")
}

fn help(is_done: &AtomicBool) {
    let mut last_busy = Instant::now();
    while !is_done.load(Ordering::Relaxed) {
        if rayon::yield_now() == Some(Yield::Executed) {
            last_busy = Instant::now();
        } else if last_busy.elapsed() < PATIENCE {
            std::thread::yield_now();
        } else {
            std::thread::sleep(NAP);
        }
    }
}
