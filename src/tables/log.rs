//! Collects what a reader has to say, so that all faults are listed at once.

use std::cell::RefCell;
use std::collections::HashSet;

use crate::model::{Error, Fault, limits};

/// Faults, which refuse the input, and notes, which say what was ignored or assumed.
#[derive(Default)]
pub(crate) struct Log {
    faults: RefCell<Vec<Fault>>,
    notes: RefCell<Vec<Fault>>,
    topics: RefCell<HashSet<String>>,
}

impl Log {
    pub(crate) fn fault(&self, place: impl Into<String>, cause: impl Into<String>) {
        if !self.is_full() {
            self.faults.borrow_mut().push(Fault::new(place, cause));
        }
    }

    /// Adds a fault unless its place has one, from which it would only follow.
    pub(crate) fn first_fault(&self, place: String, cause: impl Into<String>) {
        if !self.is_full() && self.faults.borrow().iter().all(|fault| fault.place != place) {
            self.fault(place, cause);
        }
    }

    pub(crate) fn note(&self, place: impl Into<String>, remark: impl Into<String>) {
        self.notes.borrow_mut().push(Fault::new(place, remark));
    }

    /// Whether this is the first time that `topic` comes up. One note can then stand for many cells.
    pub(crate) fn is_new(&self, topic: String) -> bool {
        self.topics.borrow_mut().insert(topic)
    }

    pub(crate) fn has_faults(&self) -> bool {
        !self.faults.borrow().is_empty()
    }

    /// Whether no more faults would be listed.
    pub(crate) fn is_full(&self) -> bool {
        self.faults.borrow().len() > limits::FAULTS
    }

    /// Fails with the faults so far, if there are any.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.has_faults() { Err(self.error()) } else { Ok(()) }
    }

    pub(super) fn error(&self) -> Error {
        Error::from_faults(self.faults.borrow().clone())
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        self.notes.borrow().iter().map(Fault::to_string).collect()
    }
}

/// The first few of `names`, for a message.
pub(super) fn some_of(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<&str> = names.iter().take(SHOWN).map(AsRef::as_ref).collect();
    let rest = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    shown.join(", ") + &rest
}
