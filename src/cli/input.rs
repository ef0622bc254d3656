//! The instance argument that every command shares.

use std::path::PathBuf;
use std::time::Duration;

use super::output;
use crate::io::formats::location;
use crate::io::tables::{self, Log, ReadOptions};
use crate::model::{Error, Instance};

#[derive(Clone, clap::Args)]
pub(super) struct InstanceArgs {
    /// A JSON file, an .xlsx workbook, or a folder of CSV tables.
    #[arg(value_name = "INSTANCE")]
    pub path: PathBuf,
    /// Reads INSTANCE as a public facility-location file of this format.
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub from: Option<location::Dialect>,
    #[command(flatten)]
    pub tables: ReadOptions,
    /// The sign or code to show with amounts, such as € or USD [default: as the tables say]. Nothing is converted.
    #[arg(long, value_name = "SIGN", help_heading = "Report")]
    currency: Option<String>,
}

impl InstanceArgs {
    pub(super) fn load(&self) -> Result<Instance, Error> {
        self.load_with(&mut |remark| output::tell(remark))
    }

    /// `tell` gets each note and warning.
    pub(super) fn load_with(&self, tell: &mut dyn FnMut(String)) -> Result<Instance, Error> {
        let mut instance = self.read(tell)?;
        instance.provenance.currency = self.currency.clone().or(instance.provenance.currency);
        Ok(instance)
    }

    fn read(&self, tell: &mut dyn FnMut(String)) -> Result<Instance, Error> {
        if let Some(dialect) = self.from {
            let (instance, warnings) = location::read(&self.path, dialect)?;
            warnings.iter().for_each(|it| tell(format!("warning: {}: {it}", self.path.display())));
            return Ok(instance);
        }
        if self.path.is_dir() || tables::is_workbook(&self.path) {
            let log = Log::default();
            let instance = tables::instance::read(&self.path, self.tables, &log);
            log.notes().iter().for_each(|note| tell(format!("note: {note}")));
            log.warnings().iter().for_each(|warning| tell(format!("warning: {warning}")));
            return instance;
        }
        if tables::is_other_spreadsheet(&self.path) {
            let cause = "an instance is a .json file, an .xlsx workbook, or the folder that holds its CSV tables";
            return Err(Error::invalid("", cause).in_file(&self.path));
        }
        Instance::read(&self.path)
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let parsed = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    parsed.ok_or_else(|| "it must be a number of seconds, 0 or more".into())
}
