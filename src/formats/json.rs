//! Instances and plans as JSON.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::{atomic, json_layout};
use crate::model::{Error, Instance, Plan};

impl Instance {
    /// Reads and validates an instance in JSON.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Self::from_spec(parse(text)?)
    }

    /// Reads and validates a JSON instance file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        read(path.as_ref(), Self::from_json)
    }

    /// Writes the instance as JSON. An existing file is replaced whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        atomic::write(path.as_ref(), |out| json_layout::write(out, &self.spec))
    }
}

impl Plan {
    /// Reads a plan in JSON, without checking it against any instance.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        parse(text)
    }

    /// Reads a plan file, without checking it against any instance.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        read(path.as_ref(), Self::from_json)
    }

    /// Writes the plan as JSON. An existing file is replaced whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        atomic::write(path.as_ref(), |out| json_layout::write(out, self))
    }
}

fn read<T>(path: &Path, from_json: impl FnOnce(&str) -> Result<T, Error>) -> Result<T, Error> {
    let text = std::fs::read_to_string(path).map_err(|source| Error::io(path, source))?;
    from_json(&text).map_err(|error| error.in_file(path))
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut reader)
        .map_err(|error| Error::invalid(error.path().to_string(), error.inner().to_string()))?;
    reader.end().map_err(|error| Error::invalid("", error.to_string()))?;
    Ok(value)
}
