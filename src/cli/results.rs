//! Writes the results of a search, so that one output that fails takes no other with it.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{Exit, output};
use crate::io::formats::json_layout;
use crate::model::{Error, Plan};

/// Remembers whether any output has failed.
#[derive(Default)]
pub(super) struct Results {
    has_failed: bool,
}

impl Results {
    /// Tells of a failure at once, and goes on.
    pub(super) fn attempt<T>(&mut self, outcome: Result<T, Error>) -> Option<T> {
        self.has_failed |= outcome.is_err();
        outcome.map_err(|error| output::tell(format_args!("error: {error}"))).ok()
    }

    /// If the plan cannot go to `path`, it goes to a new file in the current folder or the temporary one.
    pub(super) fn save(&mut self, plan: &Plan, path: &Path) {
        let is_stream = output::is_stdout(path);
        let written = match is_stream {
            true => write(plan, io::stdout().lock()).map_err(|source| Error::io(Path::new("standard output"), source)),
            false => plan.write(path),
        };
        if self.attempt(written).is_some() || plan.objective.is_none() {
            return;
        }
        let mut folders = [PathBuf::from("."), std::env::temp_dir()];
        // A reader that closes its pipe early, as `head` does, should not litter the current folder.
        if is_stream {
            folders.reverse();
        }
        match folders.iter().find_map(|folder| rescue(plan, folder).ok()) {
            Some(copy) => output::tell(format_args!("a rescue copy of the plan is in {}", copy.display())),
            None => output::tell("error: no rescue copy of the plan could be written either"),
        }
    }

    /// `exit`, unless an output has failed.
    pub(super) fn exit(self, exit: Exit) -> Exit {
        if self.has_failed { Exit::BadInput } else { exit }
    }
}

fn write(plan: &Plan, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    json_layout::write(&mut out, plan)?;
    out.flush()
}

fn rescue(plan: &Plan, folder: &Path) -> io::Result<PathBuf> {
    let file = tempfile::Builder::new().prefix("depotree-rescue-").suffix(".json").tempfile_in(folder)?;
    write(plan, file.as_file())?;
    file.as_file().sync_all()?;
    Ok(file.keep()?.1.components().collect())
}
