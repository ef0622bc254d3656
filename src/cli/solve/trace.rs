//! Writes the trace. Its lines gather in a temporary file, so the trace appears whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::io::formats::atomic;
use crate::model::Error;
use crate::solver::search::NodeRecord;

pub(super) struct Trace {
    path: PathBuf,
    lines: Mutex<BufWriter<File>>,
}

impl Trace {
    pub(super) fn create(path: &Path) -> Result<Self, Error> {
        let file = tempfile::tempfile_in(atomic::folder_of(path)).or_else(|_| tempfile::tempfile());
        Ok(Self {
            path: path.to_owned(),
            lines: Mutex::new(BufWriter::new(file.map_err(|source| Error::io(path, source))?)),
        })
    }

    pub(super) fn add(&self, record: &NodeRecord) -> Result<(), Error> {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        let written =
            serde_json::to_writer(&mut *lines, record).map_err(io::Error::from).and_then(|()| lines.write_all(b"\n"));
        written.map_err(|source| Error::io(&self.path, source))
    }

    pub(super) fn finish(&self) -> Result<(), Error> {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        atomic::write(&self.path, |out| {
            lines.rewind()?;
            io::copy(lines.get_mut(), out).map(|_| ())
        })
    }
}
