//! Turns signals into a request to stop, so that the results are still written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::model::Error;
use crate::solver::search::SettingsBuilder;

/// Signals this close to the first are the same request: `timeout` signals both the process and its group.
const SAME_REQUEST: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(50);

/// Whether a signal has asked the command to stop.
#[derive(Clone)]
pub(super) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From now on a signal sets it. A later Ctrl-C or SIGTERM ends the process.
    pub(super) fn catch() -> Result<Self, Error> {
        let interrupt = Self(Arc::default());
        interrupt.register().map_err(|error| Error::Internal(format!("signals cannot be caught: {error}")))?;
        Ok(interrupt)
    }

    fn register(&self) -> io::Result<()> {
        let (interrupt, may_quit) = (self.clone(), Arc::new(AtomicBool::new(false)));
        for signal in [SIGINT, SIGTERM].into_iter().chain(other_signals()) {
            flag::register(signal, Arc::clone(&self.0))?;
        }
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&may_quit))?;
        }
        let arm = move || {
            while !interrupt.is_set() {
                thread::sleep(POLL);
            }
            thread::sleep(SAME_REQUEST);
            may_quit.store(true, Ordering::SeqCst);
        };
        thread::Builder::new().spawn(arm).map(drop)
    }

    pub(super) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(super) fn cancels(&self, settings: SettingsBuilder) -> SettingsBuilder {
        let interrupt = self.clone();
        settings.cancel_when(move || interrupt.is_set())
    }
}

/// What a closed terminal, a batch scheduler or a CPU limit sends. One that is ignored, as under `nohup`, stays so.
#[cfg(unix)]
fn other_signals() -> Vec<i32> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGALRM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU};

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Where the system does not tell, a terminal shows that `nohup` is not in use.
    let is_ignored = |signal: i32| match ignored {
        Some(mask) => (mask >> (signal - 1)) & 1 == 1,
        None => signal == SIGHUP && !io::stderr().is_terminal(),
    };
    [SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal)).collect()
}

#[cfg(not(unix))]
fn other_signals() -> Vec<i32> {
    Vec::new()
}
