//! `depotree read`: how the tables are understood, and a mapping to correct that.

use std::path::PathBuf;

use super::Exit;
use super::output::{self, Guard};
use crate::io::formats::atomic;
use crate::io::source::{Source, remarks};
use crate::model::Error;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  depotree read client.xlsx --out client.toml        # then edit client.toml
  depotree read client.xlsx --mapping client.toml
  depotree solve client.xlsx --mapping client.toml --out plan.json")]
pub(super) struct Args {
    #[command(flatten)]
    instance: Source,
    /// Write the guesses to this new file, as a mapping to edit.
    #[arg(long, value_name = "FILE.toml")]
    out: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        Guard::default().reads([&self.instance.path]).writes(&self.out).check()?;
        // What is there may be a mapping that took an hour to edit.
        if let Some(out) = self.out.as_ref().filter(|out| out.is_file() && out.metadata().is_ok_and(|it| it.len() > 0))
        {
            return Err(Error::invalid("", "it exists already; give another name with --out").in_file(out));
        }
        let reading = self.instance.reading()?;
        if reading.account.is_empty() {
            reading.instance?;
            let cause = "it is no workbook and no folder of tables, so nothing is guessed in reading it";
            return Err(Error::invalid("", cause).in_file(&self.instance.path));
        }
        let summary = reading.instance.as_ref().map(|instance| instance.account()).unwrap_or_default();
        output::print(format!("{summary}{}\n", reading.account).trim_start())?;
        remarks(&reading).for_each(output::tell);
        if let Some(out) = &self.out {
            atomic::write(out, |file| file.write_all(reading.mapping.as_bytes()))?;
            output::tell(format_args!(
                "wrote {0}; edit it, and give it to any command with --mapping {0}",
                out.display()
            ));
        }
        reading.instance.map(|_| Exit::Success)
    }
}
