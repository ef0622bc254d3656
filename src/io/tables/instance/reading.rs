//! The outcome of reading tables: the instance or its faults, and the account of how they were read.

use std::path::Path;

use super::{from_source, layouts};
use crate::io::formats::text;
use crate::io::tables::source::Source;
use crate::io::tables::workbook::Workbook;
use crate::io::tables::{self, Log, Mapping, Sheet};
use crate::model::{Error, Instance};

const INTRODUCTION: &str = "\
# How depotree reads these tables. Edit it, and give it to any command with --mapping.
# A line that starts with # does nothing: to use it, remove the # and replace each ?.
";

const EXAMPLES: &str = r#"
# ---- What a line can say
# sheets.Depots = "sites"                           a table, or "ignore"
# sheets."Inputs!A10:D20" = "trucks"                a part of a sheet
# columns.Depots.Rent = "operating_cost (k€/year)"  a role, with a unit if the title has none; or "ignore"
# values.Volumes = "cages per week"                 the unit of a matrix, or of the columns of periods
# rows.Inputs.Term = "periods (years)"              the setting in a row
# settings.periods = "5 years"                      a setting that the sheets lack or have wrong
# settings.round_trip = "yes"                       whether trucks are paid for the way back
# units.cage = "0.9 m³"                             a unit of your own
# words.Bestand = "existing"                        a word in any cell: existing, candidate, yes, no, n/a, …
# fill.Depots.initial = "existing"                  a value for empty cells, or for a missing column
# fill.Depots.Rent.Leeds = 120                      the value of one cell, by its row's id
# skip.Depots.Stage = ["dropped"]                   rows to leave out; keep.… names those to read
#
# ---- Tables and their roles. Without a unit, values are in m³, km and money, for one period
"#;

/// What came of reading tables. The account and the mapping are there also if the tables are refused.
///
/// ```no_run
/// use depotree::{Mapping, Reading};
///
/// let reading = Reading::of("client.xlsx", &Mapping::read("client.toml")?);
/// println!("{}", reading.account);
/// let plan = depotree::solve(&reading.instance?, &Default::default())?;
/// # Ok::<(), depotree::Error>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The instance, or all the faults.
    pub instance: Result<Instance, Error>,
    /// Each sheet and column with its role, unit and conversion, or with what it holds if it was left out.
    pub account: String,
    /// The text of a mapping file: the guesses, and then the mapping that was given.
    pub mapping: String,
    /// What was ignored, converted or assumed.
    pub notes: Vec<String>,
    /// What could change the answer, and data that can hardly be meant.
    pub warnings: Vec<String>,
}

impl Reading {
    /// Reads a workbook or a folder of CSV files. Any other file is read as JSON, and has no account.
    pub fn of(path: impl AsRef<Path>, mapping: &Mapping) -> Self {
        let (path, log) = (path.as_ref(), Log::default());
        let read = || match () {
            () if path.is_dir() => from_source(Source::folder(path)?, mapping, &log),
            () if tables::is_readable_workbook(path) => {
                from_source(Source::Workbook(Workbook::open(&text::read_bytes(path)?)?), mapping, &log)
            }
            () if tables::has_extension(path, &["xlsb", "numbers"]) => {
                Err(Error::invalid("", "this kind of workbook cannot be read; save it as .xlsx"))
            }
            () if tables::is_other_spreadsheet(path) => Err(Error::invalid(
                "",
                "an instance is a .json file, a workbook, or the folder that holds its CSV tables",
            )),
            () if !mapping.text.is_empty() => {
                Err(Error::invalid("", "a mapping is for tables, but this is read as JSON"))
            }
            () => Instance::read(path),
        };
        Self::new(read().map_err(|error| error.in_file(path)), mapping, &log)
    }

    /// Reads tables in memory, as if they were a workbook's sheets.
    pub fn of_tables(tables: &[Sheet], mapping: &Mapping) -> Self {
        let log = Log::default();
        Self::new(from_source(Source::Memory(tables), mapping, &log), mapping, &log)
    }

    fn new(instance: Result<Instance, Error>, given: &Mapping, log: &Log) -> Self {
        let guesses = log.guesses(given);
        let help = format!("{EXAMPLES}{}", legend());
        // A dotted key would fall under any `[header]` before it, so the given lines come last.
        let own = given.text_after(&guesses).replace(INTRODUCTION, "").replace(&help, "");
        let mapping = format!("{INTRODUCTION}{guesses}{}{own}{help}", if own.is_empty() { "" } else { "\n" });
        Self { instance, account: log.account(), mapping, notes: log.notes(), warnings: log.warnings() }
    }
}

/// Each table with its roles, in lines of comment.
fn legend() -> String {
    const WIDTH: usize = 110;
    let mut text = String::new();
    for layout in layouts::ALL {
        let is_settings = layout.name() == layouts::SETTINGS.name();
        let mut keys: Vec<&str> = layout.keys().collect();
        keys.extend(layout.has_periods.then_some("or a period such as Jan"));
        let settings = is_settings.then(|| ("(rows)", layouts::SETTING_ROWS.iter().map(|it| it.key()).collect()));
        for (name, keys) in [(layout.name(), keys)].into_iter().chain(settings) {
            let mut line = format!("# {name:12}");
            for key in keys {
                if line.len() + key.len() > WIDTH {
                    text += &(std::mem::replace(&mut line, format!("# {:12}", "")) + "\n");
                }
                line += &format!(" {key},");
            }
            text += &format!("{}\n", line.trim_end_matches(','));
        }
    }
    text
}

impl Instance {
    /// Reads and validates a JSON file, a workbook or a folder of CSV tables. [`Reading`] takes a mapping too.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Reading::of(path, &Mapping::default()).instance
    }

    /// Reads tables with the names and columns of a workbook's sheets, through the same reader.
    ///
    /// ```
    /// use depotree::{Cell, Instance, Sheet};
    ///
    /// let table = |name: &str, header: &[&str], row: &[Cell]| {
    ///     let mut sheet = Sheet::new(name, header.iter().copied());
    ///     sheet.push(row.iter().cloned());
    ///     sheet
    /// };
    /// let instance = Instance::from_tables(&[
    ///     table("settings", &["setting", "value"], &["periods".into(), 12.0.into()]),
    ///     table("sites", &["id", "operating_cost"], &["North".into(), 900.0.into()]),
    ///     table("stores", &["id", "demand"], &["Leeds".into(), 40.0.into()]),
    ///     table("rates", &["site", "store", "rate"], &["North".into(), "Leeds".into(), 2.5.into()]),
    /// ])?;
    /// assert_eq!(depotree::solve(&instance, &Default::default())?.objective, Some(12_000.0));
    /// # Ok::<(), depotree::Error>(())
    /// ```
    pub fn from_tables(tables: &[Sheet]) -> Result<Self, Error> {
        Reading::of_tables(tables, &Mapping::default()).instance
    }

    /// What was understood of its tables, in a few lines to check. It is empty if it did not come from tables.
    pub fn account(&self) -> String {
        self.provenance.account.iter().map(|(topic, line)| format!("{topic:10}{line}\n")).collect()
    }

    /// What the reader of its tables ignored, converted or assumed.
    pub fn notes(&self) -> &[String] {
        &self.provenance.notes
    }

    /// What could change the answer, and what the reader found in its tables that can hardly be meant.
    pub fn warnings(&self) -> &[String] {
        &self.provenance.warnings
    }
}
