//! `depotree tree`: draws a search's trace as a page.

use std::path::PathBuf;

use super::Exit;
use super::output::{self, Guard};
use crate::io::formats::atomic;
use crate::io::report::tree::Trace;
use crate::model::Error;

const EXAMPLES: &str = "Examples:
  depotree solve network.json --out plan.json --trace trace.jsonl
  depotree tree trace.jsonl --out tree.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The file that `solve --trace` wrote.
    trace: PathBuf,
    /// The page to write. It needs no other file and no network.
    #[arg(long, value_name = "FILE.html")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        Guard::default().reads([&self.trace]).writes([&self.out]).check()?;
        let trace = Trace::read(&self.trace)?;
        if trace.is_cut_short {
            output::tell(format_args!("note: {}: the last line is unfinished, and is left out", self.trace.display()));
        }
        let page = trace.page(&self.trace.file_name().unwrap_or_default().to_string_lossy());
        atomic::write(&self.out, |out| out.write_all(page.as_bytes())).map(|()| Exit::Success)
    }
}
