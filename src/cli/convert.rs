//! `depotree convert`: an instance between JSON, a workbook and a folder of tables.

use std::path::{Path, PathBuf};

use super::Exit;
use super::output::{self, Guard};
use crate::io::formats::prose;
use crate::io::source::Source;
use crate::io::tables;
use crate::model::Error;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  depotree convert network.json --out network.xlsx
  depotree convert network.xlsx --out full.xlsx     # with the derived routes and lanes, to edit
  depotree convert network.xlsx --out tables        # a folder of CSV files")]
pub(super) struct Args {
    #[command(flatten)]
    instance: Source,
    /// A .json file, an .xlsx workbook, or a folder for CSV tables.
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        let form = Form::of(&self.out)?;
        form.guard(&self.out).reads([&self.instance.path]).reads(&self.instance.mapping).check()?;
        let instance = self.instance.load()?;
        match form {
            Form::Json => instance.write(&self.out)?,
            Form::Tables => tables::instance::write(&instance, &self.out)?,
        }
        let counts = [
            (instance.sites.len(), "site"),
            (instance.stores.len(), "store"),
            (instance.routes.len(), "route"),
            (instance.periods, "period"),
        ];
        let counts = counts.map(|(count, noun)| prose::count(count, noun)).join(", ");
        output::tell(format_args!("wrote {}: {counts}", self.out.display()));
        Ok(Exit::Success)
    }
}

/// The form in which an instance is written, as its path shows.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Json,
    Tables,
}

impl Form {
    pub(super) fn of(path: &Path) -> Result<Self, Error> {
        let is_stream =
            path.starts_with("/dev/fd") || path == Path::new("/dev/stdout") || path == Path::new("/dev/null");
        if is_stream || tables::has_extension(path, &["json"]) {
            Ok(Self::Json)
        } else if tables::is_other_spreadsheet(path) && !path.is_dir() {
            Err(Error::invalid("", "give a name that ends in .json or .xlsx, or a folder for CSV tables").in_file(path))
        } else {
            Ok(Self::Tables)
        }
    }

    pub(super) fn guard(self, path: &Path) -> Guard {
        match self {
            Self::Json => Guard::default().writes([path]),
            Self::Tables => Guard::default().writes_tables([path]),
        }
    }
}
