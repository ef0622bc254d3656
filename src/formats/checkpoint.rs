//! A checkpoint file: one line of JSON that names the format and holds a checksum, then the state as JSON.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::atomic;
use crate::model::Error;
use crate::search::{Checkpoint, digest};

const KIND: &str = "depotree checkpoint";
const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    kind: String,
    format: u64,
    #[serde(default)]
    sha256: String,
    /// For people and scripts; the search does not read it.
    #[serde(default)]
    bound: Option<f64>,
}

impl Checkpoint {
    /// Writes the checkpoint. An existing file is replaced whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        atomic::write(path.as_ref(), |out| {
            let state = serde_json::to_vec(self)?;
            let header =
                Header { kind: KIND.into(), format: FORMAT, sha256: digest(&state), bound: Some(self.bound()) };
            serde_json::to_writer(&mut *out, &header)?;
            out.write_all(b"\n")?;
            out.write_all(&state)
        })
    }

    /// Reads a checkpoint, and refuses one that is damaged.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|source| Error::io(path, source))?;
        parse(&bytes).map_err(|cause| Error::invalid("", cause).in_file(path))
    }
}

fn parse(bytes: &[u8]) -> Result<Checkpoint, String> {
    let mut lines = bytes.splitn(2, |&byte| byte == b'\n');
    let header = lines.next().and_then(|line| serde_json::from_slice::<Header>(line).ok());
    let header =
        header.filter(|header| header.kind == KIND).ok_or("it is not a checkpoint, or its first line is damaged")?;
    if header.format != FORMAT {
        return Err(format!(
            "the checkpoint is of format {}, and this depotree reads format {FORMAT}; upgrade depotree",
            header.format
        ));
    }
    let state = lines.next().unwrap_or_default().trim_ascii();
    if digest(state) != header.sha256 {
        return Err("the checkpoint is damaged: its checksum does not match".into());
    }
    serde_json::from_slice(state).map_err(|error| format!("the checkpoint is damaged: {error}"))
}
