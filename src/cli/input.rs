//! The instance argument that every command shares.

use std::path::PathBuf;

use crate::model::{Error, Instance};

#[derive(clap::Args)]
pub(super) struct InstanceArgs {
    /// The instance file.
    #[arg(value_name = "INSTANCE")]
    pub path: PathBuf,
}

impl InstanceArgs {
    pub(super) fn load(&self) -> Result<Instance, Error> {
        Instance::read(&self.path)
    }
}
