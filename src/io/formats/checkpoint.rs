//! A checkpoint file: one line of JSON that names the format and holds a checksum, then the state as JSON.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::atomic;
use crate::model::Error;
use crate::solver::search::{Checkpoint, digest};

const KIND: &str = "depotree checkpoint";
const FORMAT: u64 = 1;
/// So that some other file is refused without being read.
const LONGEST_HEADER: u64 = 4096;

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
            let state = serde_json::to_vec(&self.0)?;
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
        let unreadable = |source| Error::io(path, source);
        let refusal = |cause: String| Error::invalid("", cause).in_file(path);
        let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
        let (mut line, mut state) = (Vec::new(), Vec::new());
        file.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut line).map_err(unreadable)?;
        let header = Header::parse(&line).map_err(refusal)?;
        file.read_to_end(&mut state).map_err(unreadable)?;
        let damage = |cause: String| refusal(format!("the checkpoint is damaged: {cause}"));
        if digest(state.trim_ascii()) != header.sha256 {
            return Err(damage("its checksum does not match".into()));
        }
        serde_json::from_slice(&state).map(Self).map_err(|error| damage(error.to_string()))
    }
}

impl Header {
    fn parse(line: &[u8]) -> Result<Self, String> {
        match serde_json::from_slice::<Self>(line).ok().filter(|header| header.kind == KIND) {
            Some(header) if header.format == FORMAT => Ok(header),
            Some(Self { format, .. }) if format > FORMAT => Err(format!(
                "the checkpoint is of format {format}, and this depotree reads format {FORMAT}; upgrade depotree"
            )),
            _ => Err("it is not a checkpoint, or its first line is damaged".into()),
        }
    }
}
