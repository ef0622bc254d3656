//! Cancels long work that has no settings of its own: reading tables, explaining and exporting.
//!
//! The request belongs to the thread, so the many functions between a caller and a long loop need not pass it on.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static CURRENT: RefCell<Cancel> = RefCell::default();
}

/// A request to stop, which any thread can make.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(crate) Arc<AtomicBool>);

impl Cancel {
    /// Asks the work that runs under it to stop.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been asked to.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Runs the work on this thread, under this request.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Cancel);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.clone());
            }
        }
        let _outer = Restore(CURRENT.replace(self.clone()));
        work()
    }

    /// The one that this thread runs under, to hand to other threads.
    pub(crate) fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }
}

/// `None` once this thread's work is cancelled, so that a long loop can poll with `cancel::check()?`.
pub(crate) fn check() -> Option<()> {
    CURRENT.with_borrow(|cancel| (!cancel.is_requested()).then_some(()))
}
