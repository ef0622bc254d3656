//! `depotree schema`: the JSON Schemas of the files.

use super::{Exit, output};
use crate::model::Error;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  depotree schema instance > instance.schema.json")]
pub(super) struct Args {
    /// The kind of file.
    file: File,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    Instance,
    Plan,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        output::print(match self.file {
            File::Instance => include_str!("../../schemas/instance.schema.json"),
            File::Plan => include_str!("../../schemas/plan.schema.json"),
        })?;
        Ok(Exit::Success)
    }
}
