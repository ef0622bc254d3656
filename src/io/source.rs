//! The instance argument that every command shares.

use std::path::PathBuf;
use std::time::Duration;

use super::output;
use crate::io::formats::location;
use crate::io::tables::{Mapping, Mend, ReadOptions, Reading};
use crate::model::{Error, Instance};

#[derive(Clone, clap::Args)]
pub(super) struct InstanceArgs {
    /// A JSON file, a workbook (.xlsx, .xlsm, .xls or .ods), or a folder of CSV tables.
    #[arg(value_name = "INSTANCE")]
    pub path: PathBuf,
    /// Reads INSTANCE as a public facility-location file of this format.
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub from: Option<location::Dialect>,
    /// How to read the tables: the roles of their sheets and columns, their units and words. `depotree read` writes one.
    #[arg(long, value_name = "FILE.toml", help_heading = "Reading tables", conflicts_with = "from")]
    pub mapping: Option<PathBuf>,
    #[command(flatten)]
    pub tables: ReadOptions,
    /// The sign or code to show with amounts, such as € or USD [default: as the tables say]. Nothing is converted.
    #[arg(long, value_name = "SIGN", help_heading = "Report")]
    currency: Option<String>,
}

impl InstanceArgs {
    /// Prints what was understood of tables, and then the notes and warnings.
    pub(super) fn load(&self) -> Result<Instance, Error> {
        let mut remarks = Vec::new();
        let instance = self.load_with(&mut |remark| remarks.push(remark));
        instance.iter().for_each(|instance| instance.account().lines().for_each(output::tell));
        remarks.iter().for_each(output::tell);
        let faults = instance.as_ref().err().map(Error::to_string);
        if self.mapping.is_none() && remarks.iter().chain(&faults).any(|message| Mend::split(message).1.is_some()) {
            let path = self.path.display();
            output::tell(format_args!(
                "note: `depotree read {path} --out mapping.toml` writes a mapping, for --mapping"
            ));
        }
        instance
    }

    /// `tell` gets each note and warning.
    pub(super) fn load_with(&self, tell: &mut dyn FnMut(String)) -> Result<Instance, Error> {
        let mut instance = match self.from {
            Some(dialect) => {
                let (instance, warnings) = location::read(&self.path, dialect)?;
                warnings.iter().for_each(|it| tell(format!("warning: {}: {it}", self.path.display())));
                instance
            }
            None => {
                let reading = self.reading()?;
                remarks(&reading).for_each(tell);
                reading.instance?
            }
        };
        instance.provenance.currency = self.currency.clone().or(instance.provenance.currency);
        Ok(instance)
    }

    pub(super) fn reading(&self) -> Result<Reading, Error> {
        let mapping = self.mapping.as_ref().map(Mapping::read).transpose()?.unwrap_or_default();
        Ok(Reading::of(&self.path, &mapping.with_options(self.tables)))
    }
}

pub(super) fn remarks(reading: &Reading) -> impl Iterator<Item = String> {
    let notes = reading.notes.iter().map(|note| format!("note: {note}"));
    notes.chain(reading.warnings.iter().map(|warning| format!("warning: {warning}")))
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let parsed = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    parsed.ok_or_else(|| "it must be a number of seconds, 0 or more".into())
}
