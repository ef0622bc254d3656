//! Long work that Ctrl-C can end. It runs on a thread of its own, while the caller's looks for signals.

use std::time::{Duration, Instant};

use crossbeam::channel::{self, RecvTimeoutError};
use depotree::Error;
use depotree::bindings::{self, Cancel};
use pyo3::exceptions::{PyOSError, PyTimeoutError};
use pyo3::prelude::*;

use crate::errors::{InternalError, caught, exception};

const POLL: Duration = Duration::from_millis(20);
/// Cancelled work that takes longer than this to end, as in freeing millions of stops, does so by itself.
const PATIENCE: Duration = Duration::from_millis(200);
/// As for the main thread.
const STACK_BYTES: usize = 8 << 20;

/// Raises what a signal's handler raises, or `TimeoutError` after `seconds`.
pub fn interruptible<T: Send + 'static>(
    py: Python,
    seconds: Option<f64>,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (started, cancel, (sender, result)) = (Instant::now(), Cancel::default(), channel::bounded(1));
    let run = {
        let cancel = cancel.clone();
        move || _ = sender.send(cancel.run(|| caught(work)))
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run).map_err(|it| PyOSError::new_err(it.to_string()))?;
    let raised = loop {
        match py.detach(|| result.recv_timeout(POLL)) {
            Ok(outcome) => return outcome.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => return Err(InternalError::new_err("a thread failed")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(raised) = py.check_signals() {
            break raised;
        } else if seconds.is_some_and(|limit| started.elapsed().as_secs_f64() >= limit) {
            break PyTimeoutError::new_err("the time limit has passed");
        }
    };
    cancel.request();
    // The process may end next, and a temporary file must be gone by then.
    py.detach(|| {
        while matches!(result.recv_timeout(PATIENCE), Err(RecvTimeoutError::Timeout)) && bindings::is_writing() {}
    });
    Err(raised)
}
