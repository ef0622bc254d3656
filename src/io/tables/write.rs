//! Writes sheets to a workbook or to a folder of CSV files.

use std::io::{self, Write};
use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use super::cell::needs_apostrophe;
use super::{Cell, SHEET_COLUMNS, SHEET_ROWS, is_workbook};
use crate::io::formats::atomic;
use crate::model::Error;

const MAX_COLUMN_PIXELS: u32 = 600;

/// A table in memory, like a workbook's sheet or a CSV file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sheet {
    /// Such as `stores`.
    pub name: String,
    /// The names of the columns.
    pub header: Vec<String>,
    /// A row may be shorter than the header.
    pub rows: Vec<Vec<Cell>>,
}

impl Sheet {
    /// A table with no rows yet.
    pub fn new(name: &str, header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { name: name.to_owned(), header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    /// Writes the sheet as CSV. The byte-order mark makes Excel read it as UTF-8.
    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all("\u{feff}".as_bytes())?;
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(out);
        writer.write_record(self.header.iter().map(|name| csv_text(name)))?;
        for row in &self.rows {
            let padding = std::iter::repeat_n(&Cell::Empty, self.header.len().saturating_sub(row.len()));
            writer.write_record(row.iter().chain(padding).map(|cell| match cell {
                Cell::Empty => String::new(),
                Cell::Text(text) => csv_text(text),
                Cell::Number(number) => number.to_string(),
            }))?;
        }
        writer.flush()
    }
}

fn csv_text(text: &str) -> String {
    if needs_apostrophe(text) { format!("'{text}") } else { text.to_owned() }
}

/// Writes a workbook if `path` ends in `.xlsx`, and otherwise a folder with one CSV file for each sheet.
pub(crate) fn write(path: &Path, sheets: &[Sheet]) -> Result<(), Error> {
    if is_workbook(path) { write_workbook(path, sheets) } else { write_folder(path, sheets) }
}

fn write_folder(folder: &Path, sheets: &[Sheet]) -> Result<(), Error> {
    if !folder.is_dir() {
        std::fs::create_dir(folder).map_err(|source| Error::io(folder, source))?;
    }
    // No table is replaced until all are on disk, so that a full disk cannot leave a mix of old and new.
    let stage = |sheet: &Sheet| atomic::stage(&folder.join(format!("{}.csv", sheet.name)), |out| sheet.write_csv(out));
    let staged: Vec<atomic::Staged> = sheets.iter().map(stage).collect::<Result<_, _>>()?;
    staged.into_iter().try_for_each(atomic::Staged::commit)
}

fn write_workbook(path: &Path, sheets: &[Sheet]) -> Result<(), Error> {
    let is_too_large = |sheet: &&Sheet| sheet.rows.len() >= SHEET_ROWS || sheet.header.len() > SHEET_COLUMNS;
    if let Some(sheet) = sheets.iter().find(is_too_large) {
        let cause = format!("the table {:?} is too large for a workbook; write a folder of CSV files", sheet.name);
        return Err(Error::invalid("", cause).in_file(path));
    }
    atomic::write(path, |out| out.write_all(&workbook_bytes(sheets).map_err(io::Error::other)?))
}

pub(super) fn workbook_bytes(sheets: &[Sheet]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // With a fixed date, the same tables give the same bytes.
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    // The text format keeps an id such as 007 or =1+1 as text when someone edits its cell.
    let (bold, as_text) = (Format::new().set_bold(), Format::new().set_num_format("@"));
    for sheet in sheets {
        let page = workbook.add_worksheet().set_name(&sheet.name)?;
        page.write_row_with_format(0, 0, &sheet.header, &bold)?.set_freeze_panes(1, 0)?;
        for (row, cells) in (1..).zip(&sheet.rows) {
            for (column, cell) in (0..).zip(cells) {
                match cell {
                    Cell::Empty => continue,
                    Cell::Text(text) => page.write_string_with_format(row, column, text, &as_text)?,
                    Cell::Number(number) => page.write_number(row, column, *number)?,
                };
            }
        }
        page.set_autofit_max_width(MAX_COLUMN_PIXELS).autofit();
    }
    workbook.save_to_buffer()
}
