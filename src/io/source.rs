//! Where an instance comes from, as a user of the command or of Python says it.

use std::path::PathBuf;

use crate::io::formats::location;
use crate::io::tables::{Mapping, ReadOptions, Reading};
use crate::model::{Error, Instance};

/// An instance's path, with what the user says about its form.
#[derive(Clone, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
pub struct Source {
    /// A JSON file, a workbook (.xlsx, .xlsm, .xls or .ods), or a folder of CSV tables.
    #[cfg_attr(feature = "cli", arg(value_name = "INSTANCE"))]
    pub path: PathBuf,
    /// Reads INSTANCE as a public facility-location file of this format.
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "FORMAT"))]
    pub from: Option<location::Dialect>,
    /// How to read the tables: the roles of their sheets and columns, their units and words. `depotree read` writes one.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "FILE.toml", help_heading = "Reading tables", conflicts_with = "from")
    )]
    pub mapping: Option<PathBuf>,
    /// A mapping that a program holds, in place of that file.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub given_mapping: Option<Mapping>,
    /// What its tables do not say themselves.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub tables: ReadOptions,
    /// The sign or code to show with amounts, such as € or USD [default: as the tables say]. Nothing is converted.
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGN", help_heading = "Report"))]
    pub currency: Option<String>,
}

impl Source {
    /// `tell` gets each note and warning.
    pub fn load_with(&self, tell: &mut dyn FnMut(String)) -> Result<Instance, Error> {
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

    /// With the account of how its tables were read.
    pub fn reading(&self) -> Result<Reading, Error> {
        let mapping = self.mapping.as_ref().map(Mapping::read).transpose()?;
        let mapping = mapping.or_else(|| self.given_mapping.clone()).unwrap_or_default();
        Ok(Reading::of(&self.path, &mapping.with_options(self.tables)))
    }
}

/// Its notes and warnings, each with its kind in front.
pub fn remarks(reading: &Reading) -> impl Iterator<Item = String> {
    let notes = reading.notes.iter().map(|note| format!("note: {note}"));
    notes.chain(reading.warnings.iter().map(|warning| format!("warning: {warning}")))
}
