//! Rounds of work on the same items, too short to wake a thread for. So a team stays awake from the first to the last.
//!
//! The caller leads. A helper joins whenever an idle thread takes it up, and no round waits for one that has not.
//! An item's work has two halves, so that two threads can share an odd number of items evenly.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError, RwLock};

use crossbeam::utils::{Backoff, CachePadded};

use super::{locked, recording};

/// The number of the round that tells the helpers to leave.
const END: usize = usize::MAX;

struct Team<'a, T, S> {
    /// Each item with its state: twice the halves that are done over all rounds, plus 1 while it is claimed.
    items: Vec<CachePadded<(AtomicUsize, Mutex<&'a mut T>)>>,
    shared: RwLock<&'a mut S>,
    round: CachePadded<AtomicUsize>,
    /// Items that have been worked on, over all rounds.
    done: CachePadded<AtomicUsize>,
}

/// Sets a counter when it is dropped, so that a panic leaves no thread waiting.
struct EndOnDrop<'a>(&'a AtomicUsize);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(END, Ordering::Release);
    }
}

/// In each round, `prepare` sets what the items share and says whether to go on; then `work` runs on each item,
/// for its half 0 and then for its half 1.
pub(crate) fn lockstep<T: Send, S: Send + Sync>(
    items: &mut [T],
    shared: &mut S,
    threads: usize,
    mut prepare: impl FnMut(&mut S, &mut dyn Iterator<Item = &T>) -> bool,
    work: impl Fn(&mut T, &S, usize) + Sync,
) {
    let threads = threads.min(items.len());
    if threads < 2 || recording::is_on() {
        while prepare(shared, &mut items.iter()) {
            let whole = |item: &mut T| (0..2).for_each(|half| work(item, shared, half));
            match (threads > 1).then(recording::Fork::new).flatten() {
                Some(mut fork) => items.iter_mut().for_each(|item| fork.task(|| whole(item))),
                None => items.iter_mut().for_each(whole),
            }
        }
        return;
    }
    let items = items.iter_mut().map(|item| CachePadded::new((AtomicUsize::new(0), Mutex::new(item)))).collect();
    let team = Team { items, shared: RwLock::new(shared), round: CachePadded::default(), done: CachePadded::default() };
    let (team, work) = (&team, &work);
    let first_of = |member: usize| (member * team.items.len()).div_ceil(threads);
    rayon::in_place_scope(|scope| {
        let _end = EndOnDrop(&team.round);
        (1..threads).for_each(|member| scope.spawn(move |_| team.help(first_of(member), work)));
        for round in 1.. {
            {
                let items: Vec<_> = team.items.iter().map(|item| locked(&item.1)).collect();
                let mut shared = team.shared.write().unwrap_or_else(PoisonError::into_inner);
                if !prepare(&mut shared, &mut items.iter().map(|item| &***item)) {
                    return;
                }
            }
            // A helper that has panicked has ended the rounds.
            if team.round.compare_exchange(round - 1, round, Ordering::AcqRel, Ordering::Acquire).is_err() {
                return;
            }
            if !team.items.len().is_multiple_of(threads) {
                // The other half of the odd item is left to whoever has finished its own items first.
                team.try_half(first_of(1) - 1, round, 0, work);
            }
            team.work_from(0, round, work);
            wait_until(|| {
                team.done.load(Ordering::Acquire) == round * team.items.len()
                    || team.round.load(Ordering::Acquire) == END
            });
        }
    });
}

fn wait_until(is_ready: impl Fn() -> bool) {
    let backoff = Backoff::new();
    while !is_ready() {
        backoff.snooze();
    }
}

impl<T, S> Team<'_, T, S> {
    fn help(&self, first: usize, work: &impl Fn(&mut T, &S, usize)) {
        let (_end, mut seen) = (EndOnDrop(&self.round), 0);
        loop {
            wait_until(|| self.round.load(Ordering::Acquire) != seen);
            seen = self.round.load(Ordering::Acquire);
            if seen == END {
                return;
            }
            self.work_from(first, seen, work);
        }
    }

    /// Each member starts at a place of its own, so an item mostly stays in one core's cache.
    fn work_from(&self, first: usize, round: usize, work: &impl Fn(&mut T, &S, usize)) {
        for at in (first..self.items.len()).chain((0..first).rev()) {
            (0..2).for_each(|half| self.try_half(at, round, half, work));
        }
    }

    /// Does nothing unless that half is next, and unclaimed.
    fn try_half(&self, at: usize, round: usize, half: usize, work: &impl Fn(&mut T, &S, usize)) {
        let ((state, item), ready) = (&*self.items[at], 2 * (2 * (round - 1) + half));
        if state.compare_exchange(ready, ready + 1, Ordering::AcqRel, Ordering::Relaxed).is_ok() {
            work(&mut locked(item), &self.shared.read().unwrap_or_else(PoisonError::into_inner), half);
            state.store(ready + 2, Ordering::Release);
            self.done.fetch_add(half, Ordering::Release);
        }
    }
}
