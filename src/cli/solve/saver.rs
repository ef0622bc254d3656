//! Writes checkpoints. A failure, such as a full disk, must not end the search that they are meant to protect.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::{fs, io};

use crate::cli::output;
use crate::model::Error;
use crate::solver::search::Checkpoint;

pub(super) struct Saver {
    path: PathBuf,
    /// Whether the file may still hold a search that this one does not continue.
    is_foreign: AtomicBool,
    last_failure: Mutex<Option<Error>>,
}

impl Saver {
    pub(super) fn new(path: &Path, resumed: Option<&Path>) -> Self {
        let is_continued = resumed.is_some_and(|resumed| output::same(resumed, path));
        Self { path: path.to_owned(), is_foreign: AtomicBool::new(!is_continued), last_failure: Mutex::new(None) }
    }

    /// Before the first save, gives an earlier file a second name: `run.ckpt.1`, or the next number that is free.
    fn keep_earlier(&self) -> io::Result<()> {
        if self.is_foreign.load(Ordering::Relaxed)
            && fs::metadata(&self.path).is_ok_and(|it| it.is_file() && it.len() > 0)
        {
            let mut names = (1_u32..).map(|number| {
                let mut name = self.path.clone().into_os_string();
                name.push(format!(".{number}"));
                PathBuf::from(name)
            });
            let kept = names.find(|name| fs::symlink_metadata(name).is_err()).unwrap_or_default();
            // With a link, no kill finds the name missing. Some file systems have no links.
            let earlier = self.path.canonicalize()?;
            fs::hard_link(&earlier, &kept).or_else(|_| fs::rename(&earlier, &kept))?;
            let (path, kept) = (self.path.display(), kept.display());
            output::tell(format_args!(
                "note: this search does not resume from {path}, so the earlier file is kept as {kept}"
            ));
        }
        self.is_foreign.store(false, Ordering::Relaxed);
        Ok(())
    }

    pub(super) fn save(&self, checkpoint: &Checkpoint) {
        let kept = self.keep_earlier().map_err(|source| Error::io(&self.path, source));
        let failure = kept.and_then(|()| checkpoint.write(&self.path)).err();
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
