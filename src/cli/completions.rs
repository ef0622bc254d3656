//! `depotree completions`: a shell's completion script.

use clap::CommandFactory;

use super::{Cli, Exit, output};
use crate::model::Error;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(depotree completions bash)
  depotree completions fish > ~/.config/fish/completions/depotree.fish")]
pub(super) struct Args {
    /// The shell.
    shell: clap_complete::Shell,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        // clap_complete panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "depotree", &mut script);
        output::print(String::from_utf8_lossy(&script))?;
        Ok(Exit::Success)
    }
}
