//! The limits on a whole run of `solve`, from reading the instance on.

use std::fmt;
use std::path::Path;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, RecvTimeoutError};

use crate::cancel::Cancel;
use crate::cli::signals::Interrupt;
use crate::io::tables;
use crate::model::Error;
use crate::solver::search::{Settings, SettingsBuilder};

const POLL: Duration = Duration::from_millis(4);
/// Reading may always take this long and this much, so that under any limit a small instance still has its faults named
/// and its start plan returned.
const LEAST_TIME: Duration = Duration::from_millis(350);
const LEAST_BYTES: usize = 32_000_000;
/// A file of up to this size is parsed in a moment, unless the machine is overloaded.
const SMALL_FILE_BYTES: u64 = 256_000;
/// Of the memory limit. The rest is for what is allocated before the reader notices.
const STOP_AT: f64 = 0.85;
/// As for the main thread.
const STACK_BYTES: usize = 8 << 20;

pub(super) struct Limits {
    pub started: Instant,
    pub interrupt: Interrupt,
    pub time: Option<Duration>,
    pub bytes: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Stop {
    Signal,
    Time,
    Memory,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Signal => "a signal",
            Self::Time => "the time limit",
            Self::Memory => "the memory limit",
        })
    }
}

impl Limits {
    pub(super) fn time_left(&self) -> Option<Duration> {
        match self.interrupt.is_set() {
            true => Some(Duration::ZERO),
            false => self.time.map(|limit| limit.saturating_sub(self.started.elapsed())),
        }
    }

    /// For a search that may use this share of the time that is left.
    pub(super) fn apply(&self, settings: SettingsBuilder, share: f64) -> Result<Settings, Error> {
        let settings = self.bytes.into_iter().fold(self.interrupt.cancels(settings), SettingsBuilder::memory_limit);
        let limit = self.time_left().map(|left| if share < 1.0 { left.mul_f64(share) } else { left });
        limit.into_iter().fold(settings, SettingsBuilder::time_limit).build()
    }

    /// Reads `path` on a thread of its own, and cancels that at a limit. If the input is large, the command then ends
    /// without waiting, as unpacking a workbook or freeing millions of stops cannot be cut short.
    pub(super) fn read<T: Send + 'static>(
        &self,
        path: &Path,
        read: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<Result<T, Stop>, Error> {
        let (cancel, (sender, result)) = (Cancel::default(), channel::bounded(1));
        let work = {
            let cancel = cancel.clone();
            move || _ = sender.send(cancel.run(read))
        };
        let (is_small, least_bytes) = (is_small(path), resident() + LEAST_BYTES);
        let most_bytes = self.bytes.map(|limit| ((STOP_AT * limit as f64) as usize).max(least_bytes));
        let failure = |cause: String| Error::Internal(format!("the reader's thread failed: {cause}"));
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map_err(|error| failure(error.to_string()))?;
        let mut stop = None;
        loop {
            match result.recv_timeout(POLL) {
                Ok(Ok(found)) => return Ok(Ok(found)),
                Ok(Err(error)) => return stop.map(Err).ok_or(error),
                Err(RecvTimeoutError::Disconnected) => return Err(failure("it panicked".into())),
                Err(RecvTimeoutError::Timeout) => stop = stop.or_else(|| self.reached(most_bytes)),
            }
            if let Some(stop) = stop {
                cancel.request();
                if !is_small || resident() > least_bytes {
                    return Ok(Err(stop));
                }
            }
        }
    }

    fn reached(&self, most_bytes: Option<usize>) -> Option<Stop> {
        if most_bytes.is_some_and(|most| resident() > most) {
            return Some(Stop::Memory);
        }
        let is_over = self.time_left() == Some(Duration::ZERO) && self.started.elapsed() >= LEAST_TIME;
        is_over.then(|| if self.interrupt.is_set() { Stop::Signal } else { Stop::Time })
    }
}

fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

fn is_small(path: &Path) -> bool {
    let files = if path.is_dir() { tables::files_in(path).unwrap_or_default() } else { vec![path.to_owned()] };
    // A pipe may hold anything.
    let bytes = |file: &std::path::PathBuf| file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    files.iter().map(bytes).sum::<Option<u64>>().is_some_and(|bytes| bytes <= SMALL_FILE_BYTES)
}
