//! Writes checkpoints. A failure, such as a full disk, must not end the search that they are meant to protect.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::cli::output;
use crate::model::Error;
use crate::search::Checkpoint;

pub(super) struct Saver {
    path: PathBuf,
    last_failure: Mutex<Option<Error>>,
}

impl Saver {
    pub(super) fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), last_failure: Mutex::new(None) }
    }

    pub(super) fn save(&self, checkpoint: &Checkpoint) {
        let failure = checkpoint.write(&self.path).err();
        let mut last_failure = self.last_failure.lock().unwrap_or_else(PoisonError::into_inner);
        if let (Some(error), None) = (&failure, &*last_failure) {
            output::tell(format_args!("warning: the checkpoint was not saved: {error}"));
        }
        *last_failure = failure;
    }

    /// Fails if the file does not hold the last state.
    pub(super) fn finish(&self) -> Result<(), Error> {
        self.last_failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
