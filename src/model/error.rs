//! What goes wrong with input: each fault names its place and its cause.

use std::fmt;
use std::path::{Path, PathBuf};

use super::limits;

/// One thing that is wrong with an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Where it is, such as `site "WH1", warehouse.capacity`; empty if it concerns the whole input.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
}

impl Fault {
    pub(crate) fn new(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { place: place.into(), cause: cause.into() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.place.is_empty() {
            write!(out, "{}", self.cause)
        } else {
            write!(out, "{}: {}", self.place, self.cause)
        }
    }
}

/// Why an input was refused or an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// An input is not valid.
    #[error("{}", list_faults(file.as_deref(), faults))]
    Invalid {
        /// The file that it came from, if any.
        file: Option<PathBuf>,
        /// All that is wrong with it.
        faults: Vec<Fault>,
    },
    /// The solver caught itself in a mistake, and gives no answer rather than a wrong one.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn invalid(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::from_faults(vec![Fault::new(place, cause)])
    }

    pub(crate) fn from_faults(mut faults: Vec<Fault>) -> Self {
        if faults.len() > limits::FAULTS {
            faults.truncate(limits::FAULTS);
            faults.push(Fault::new("", format!("there are more faults than these first {}", limits::FAULTS)));
        }
        Self::Invalid { file: None, faults }
    }

    pub(crate) fn io(path: &Path, source: std::io::Error) -> Self {
        Self::Io { path: path.to_owned(), source }
    }

    /// Names the file that the faults are in, unless one is named already.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Invalid { file: None, faults } => Self::Invalid { file: Some(path.to_owned()), faults },
            other => other,
        }
    }
}

fn list_faults(file: Option<&Path>, faults: &[Fault]) -> String {
    let prefix = file.map(|path| format!("{}: ", path.display())).unwrap_or_default();
    faults.iter().map(|fault| format!("{prefix}{fault}")).collect::<Vec<_>>().join("\n")
}
