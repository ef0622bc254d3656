//! The instance argument that every command shares.

use std::path::PathBuf;

use crate::formats::orlib;
use crate::model::{Error, Instance};

#[derive(clap::Args)]
pub(super) struct InstanceArgs {
    /// The instance file.
    #[arg(value_name = "INSTANCE")]
    pub path: PathBuf,
    /// Reads INSTANCE as a public facility-location file of this format.
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub from: Option<orlib::Dialect>,
}

impl InstanceArgs {
    pub(super) fn load(&self) -> Result<Instance, Error> {
        if let Some(dialect) = self.from {
            return orlib::read(&self.path, dialect);
        }
        Instance::read(&self.path)
    }
}
