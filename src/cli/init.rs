//! `depotree init`: a small, filled-in network to start from.

use std::path::PathBuf;

use super::convert::Form;
use super::{Exit, output};
use crate::io::tables::{self, instance::starter};
use crate::model::Error;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  depotree init && depotree solve network.xlsx --out plan.json
  depotree init --out tables     # a folder of CSV files")]
pub(super) struct Args {
    /// A new .xlsx workbook, folder or .json file.
    #[arg(long, value_name = "PATH", default_value = "network.xlsx")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let form = Form::of(&self.out)?;
        form.guard(&self.out).check()?;
        // What is there may be the example after a week of editing.
        let is_filled = self.out.is_file() && self.out.metadata().is_ok_and(|found| found.len() > 0);
        if is_filled || tables::files_in(&self.out).is_ok_and(|files| !files.is_empty()) {
            return Err(Error::invalid("", "it exists already; give another name with --out").in_file(&self.out));
        }
        match form {
            Form::Json => starter::instance()?.write(&self.out)?,
            Form::Tables => tables::write(&self.out, starter::sheets())?,
        }
        let out = self.out.display();
        output::tell(format_args!("wrote {out}; solve it with: depotree solve {out} --out plan.json"));
        Ok(Exit::Success)
    }
}
