//! Watches the clock, the memory and the cancel hook from a thread of its own, and passes progress on.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};

use super::{Progress, Settings, footprint};
use crate::memory;
use crate::model::Instance;

const POLL: Duration = Duration::from_millis(4);
const REPORT: Duration = Duration::from_millis(200);
/// Shares of the memory that is left. The rest is for what is allocated before the workers notice.
const SHED_AT: f64 = 0.6;
const STOP_AT: f64 = 0.85;

#[derive(Default)]
struct Flags {
    /// The bytes that the search may use.
    room: Option<usize>,
    stop: AtomicBool,
    short_of_memory: AtomicBool,
    out_of_memory: AtomicBool,
}

pub(super) struct Monitor<'a> {
    started: Instant,
    flags: &'a Flags,
    events: Option<Sender<Progress>>,
}

impl Monitor<'_> {
    pub(super) fn watch<T>(
        instance: &Instance,
        settings: &Settings,
        started: Instant,
        work: impl FnOnce(&Monitor) -> T,
    ) -> T {
        // Room is kept for the plan: for any under the user's limit, and for the smallest under the system's cap.
        let asked = settings.memory_limit.map(|limit| limit.saturating_sub(footprint::most_bytes(instance)));
        let allowed = memory::cap().map(|cap| cap.saturating_sub(footprint::least_bytes(instance)));
        let flags = Flags { room: asked.into_iter().chain(allowed).min(), ..Flags::default() };
        flags.update(settings, started);
        let (sender, receiver) = channel::unbounded();
        std::thread::scope(|scope| {
            scope.spawn(|| flags.poll(settings, started, &receiver));
            // Dropping the sender, also in a panic, ends the polling.
            let events = settings.on_progress.is_some().then(|| sender.clone());
            let result = work(&Monitor { started, flags: &flags, events });
            drop(sender);
            result
        })
    }

    pub(super) fn should_stop(&self) -> bool {
        self.flags.stop.load(Ordering::Relaxed)
    }

    /// Ends the watch on the limits, so that writing out the plan does not count as running out of memory.
    pub(super) fn stop(&self) {
        self.flags.stop.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_short_of_memory(&self) -> bool {
        self.flags.short_of_memory.load(Ordering::Relaxed)
    }

    pub(super) fn is_out_of_memory(&self) -> bool {
        self.flags.out_of_memory.load(Ordering::Relaxed)
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(super) fn report(&self, progress: Progress) {
        if let Some(events) = &self.events {
            events.send(progress).ok();
        }
    }
}

impl Flags {
    fn update(&self, settings: &Settings, started: Instant) {
        if self.stop.load(Ordering::Relaxed) {
            return;
        }
        let share = |room: usize| Some(memory_stats::memory_stats()?.physical_mem as f64 / room as f64);
        let memory = self.room.and_then(share).unwrap_or(0.0);
        self.short_of_memory.fetch_or(memory >= SHED_AT, Ordering::Relaxed);
        self.out_of_memory.fetch_or(memory >= STOP_AT, Ordering::Relaxed);
        let is_late = settings.time_limit.is_some_and(|limit| started.elapsed() >= limit);
        let is_cancelled = settings.cancel.as_ref().is_some_and(|is_cancelled| is_cancelled());
        self.stop.fetch_or(is_late || is_cancelled || memory >= STOP_AT, Ordering::Relaxed);
    }

    fn poll(&self, settings: &Settings, started: Instant, events: &Receiver<Progress>) {
        let (mut latest, mut shown) = (Progress::default(), Progress::default());
        let mut next_poll = started;
        while !latest.is_final {
            match events.recv_deadline(next_poll) {
                Ok(progress) => latest = progress,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => latest.is_final = true,
            }
            if Instant::now() >= next_poll {
                self.update(settings, started);
                next_poll = Instant::now() + POLL;
            }
            latest.elapsed = started.elapsed();
            let is_news = latest.is_final || latest.best != shown.best || latest.elapsed >= shown.elapsed + REPORT;
            if let Some(show) = settings.on_progress.as_ref().filter(|_| is_news) {
                show(&latest);
                shown = latest;
            }
        }
    }
}
