//! Shares work out among rayon's threads. All parallel work within a node goes through here, so it can be recorded.

mod lockstep;
pub(crate) mod recording;

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

pub(crate) use lockstep::lockstep;

/// As the fewest items of a task, it keeps all of them on the calling thread.
pub(crate) const SERIAL: usize = usize::MAX;
/// Enough that items of uneven sizes even out.
pub(crate) const TASKS_PER_THREAD: usize = 8;

/// The number of threads that work should be cut up for.
pub(crate) fn threads() -> usize {
    if recording::is_on() { recording::WORKERS } else { rayon::current_num_threads() }
}

/// A panic is passed on by rayon and ends the solve, so a poisoned lock needs no error of its own.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The results in the order of the items. A task has at least `fewest` items.
pub(crate) fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    fewest: usize,
    work: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let items: Vec<T> = items.into_iter().collect();
    let apply = |items: Vec<T>| -> Vec<U> { items.into_iter().map(&work).collect() };
    if items.len() / 2 < fewest.max(1) || threads() == 1 {
        return apply(items);
    }
    let size = fewest.max(items.len() / (TASKS_PER_THREAD * threads())).max(1);
    let (count, mut items) = (items.len().div_ceil(size), items.into_iter());
    let tasks: Vec<Mutex<(Vec<T>, Vec<U>)>> =
        (0..count).map(|_| Mutex::new((items.by_ref().take(size).collect(), Vec::new()))).collect();
    run(count, &|at| {
        let mut task = locked(&tasks[at]);
        task.1 = apply(std::mem::take(&mut task.0));
    });
    tasks.iter().flat_map(|task| std::mem::take(&mut locked(task).1)).collect()
}

pub(crate) fn join<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    let Some(mut fork) = recording::Fork::new() else { return rayon::join(first, second) };
    (fork.task(first), fork.task(second))
}

fn run(count: usize, task: &(dyn Fn(usize) + Sync)) {
    match recording::Fork::new() {
        Some(mut fork) => (0..count).for_each(|at| fork.task(|| task(at))),
        None => (0..count).into_par_iter().with_max_len(1).for_each(task),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_their_items() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        for (count, fewest) in [(0, 1), (1, 1), (7, 1), (1000, 1), (1000, 300), (1000, SERIAL)] {
            let squares = pool.install(|| map(0..count, fewest, |item: u64| item * item));
            assert!(squares.into_iter().eq((0..count).map(|item| item * item)));
        }
    }

    #[test]
    fn each_round_sees_the_whole_of_the_one_before() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let totals = [1, 2, 5].map(|threads| {
            let (mut items, mut total, mut rounds) = (Vec::from_iter(0..7_u64), 0, 0..200);
            let sum = |total: &mut u64, items: &mut dyn Iterator<Item = &u64>| {
                *total = items.sum();
                rounds.next().is_some()
            };
            pool.install(|| {
                lockstep(&mut items, &mut total, threads, sum, |item, total, half| {
                    *item = ((3 + half as u64) * *item + total) % 1009
                })
            });
            total
        });
        assert!(totals[0] != 21 && totals == [totals[0]; 3]);
    }

    #[test]
    fn a_recording_says_what_each_task_waits_for() {
        let ((), tasks) = recording::record(|| {
            join(|| map(0..2, 1, drop), || ());
        });
        let waits: Vec<&[usize]> = tasks.iter().map(|task| &task.after[..]).collect();
        assert_eq!(waits, [&[][..], &[0], &[1], &[1], &[2, 3], &[0], &[4, 5]]);
        assert!(!recording::is_on());
    }
}
