//! When the search for reasons has to end.

use std::time::{Duration, Instant};

use crate::cancel;

#[derive(Clone, Copy)]
pub(super) struct Deadline(Instant);

impl Deadline {
    pub(super) fn after(limit: Duration) -> Self {
        Self(Instant::now() + limit)
    }

    /// `None` once it has passed, or the work is cancelled.
    pub(super) fn time_left(self) -> Option<Duration> {
        cancel::check().and(self.0.checked_duration_since(Instant::now()))
    }

    pub(super) fn has_time(self) -> bool {
        self.time_left().is_some()
    }
}
