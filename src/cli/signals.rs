//! What a signal does. A search takes it as a request to stop, so that the results are still written. Any other command
//! ends at once, but leaves no temporary file.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::cancel::Cancel;
use crate::io::formats::atomic;
use crate::model::Error;
use crate::solver::search::SettingsBuilder;

/// Signals this close to the first are the same request: `timeout` signals both the process and its group.
const SAME_REQUEST: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(10);

/// The last signal that has not been dealt with, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static IS_CAUGHT: AtomicBool = AtomicBool::new(false);

fn refusal(error: io::Error) -> Error {
    Error::Internal(format!("signals cannot be caught: {error}"))
}

/// Every command starts with this.
pub(super) fn watch() -> Result<(), Error> {
    thread::Builder::new().spawn(act_on_signals).map_err(refusal)?;
    ending_signals().into_iter().try_for_each(record)
}

fn record(signal: i32) -> Result<(), Error> {
    flag::register_usize(signal, Arc::clone(&PENDING), signal as usize).map(drop).map_err(refusal)
}

fn act_on_signals() {
    let mut first = None;
    loop {
        thread::sleep(POLL);
        let signal @ 1.. = PENDING.swap(0, Ordering::SeqCst) as i32 else { continue };
        let is_caught = IS_CAUGHT.load(Ordering::SeqCst);
        let is_repeated = first.get_or_insert_with(Instant::now).elapsed() > SAME_REQUEST;
        if !is_caught || is_repeated && [SIGINT, SIGTERM].contains(&signal) {
            atomic::discard_unfinished();
            if !is_caught {
                low_level::emulate_default_handler(signal).ok();
            }
            low_level::exit(128 + signal);
        }
    }
}

/// Whether a signal has asked the command to stop.
#[derive(Clone)]
pub(super) struct Interrupt(Cancel);

impl Interrupt {
    /// From now on a signal sets it. A later Ctrl-C or SIGTERM ends the process.
    pub(super) fn catch() -> Result<Self, Error> {
        let cancel = Cancel::default();
        // A shell's background job ignores Ctrl-C, but a search obeys one that is sent to it.
        [SIGINT, SIGTERM].into_iter().try_for_each(record)?;
        for signal in [SIGINT, SIGTERM].into_iter().chain(ending_signals()) {
            flag::register(signal, Arc::clone(&cancel.0)).map_err(refusal)?;
        }
        IS_CAUGHT.store(true, Ordering::SeqCst);
        Ok(Self(cancel))
    }

    pub(super) fn is_set(&self) -> bool {
        self.0.is_requested()
    }

    pub(super) fn cancels(&self, settings: SettingsBuilder) -> SettingsBuilder {
        let interrupt = self.clone();
        settings.cancel_when(move || interrupt.is_set())
    }

    /// Runs work whose explanations end at a signal.
    pub(super) fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.run(work)
    }
}

/// What a user, a closed terminal, a batch scheduler or a CPU limit sends. One that is ignored, as under `nohup`, stays so.
#[cfg(unix)]
fn ending_signals() -> Vec<i32> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGALRM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU};

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Where the system does not tell, a terminal shows that `nohup` is not in use.
    let is_ignored = |signal: i32| match ignored {
        Some(mask) => (mask >> (signal - 1)) & 1 == 1,
        None => signal == SIGHUP && !io::stderr().is_terminal(),
    };
    let signals = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];
    signals.into_iter().filter(|&signal| !is_ignored(signal)).collect()
}

#[cfg(not(unix))]
fn ending_signals() -> Vec<i32> {
    vec![SIGINT, SIGTERM]
}
