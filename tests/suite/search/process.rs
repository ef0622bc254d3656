//! A solve that runs beside the test.

use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::support::Scratch;

/// Only so that a broken test fails instead of hanging.
const PATIENCE: Duration = Duration::from_secs(300);

/// It is killed when dropped.
pub(super) struct Running(pub Child);

impl Running {
    pub(super) fn start(scratch: &Scratch, line: &str) -> Self {
        Self(scratch.command().args(line.split_whitespace()).stdout(Stdio::null()).spawn().unwrap())
    }

    /// Returns how the process ended, if it did so before `is_reached` held.
    pub(super) fn watch(&mut self, mut is_reached: impl FnMut() -> bool) -> Option<ExitStatus> {
        let started = Instant::now();
        while !is_reached() {
            if let Some(status) = self.0.try_wait().unwrap() {
                return Some(status);
            }
            assert!(started.elapsed() < PATIENCE, "the process hangs");
            std::thread::sleep(Duration::from_millis(1));
        }
        None
    }

    #[track_caller]
    pub(super) fn run_until(&mut self, is_reached: impl FnMut() -> bool) {
        assert_eq!(self.watch(is_reached), None, "the process ended too soon");
    }

    /// Sends a signal such as `INT`, and waits for the end.
    pub(super) fn end_with(&mut self, signal: &str) -> ExitStatus {
        self.send(signal);
        self.watch(|| false).unwrap()
    }

    pub(super) fn send(&self, signal: &str) {
        let line = format!("kill -s {signal} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}
