//! Writes sheets to a workbook or to a folder of CSV files, a row at a time.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::cell::needs_apostrophe;
use super::{Cell, SHEET_COLUMNS, SHEET_ROWS, is_workbook};
use crate::io::formats::atomic;
use crate::model::Error;

const MAX_COLUMN_PIXELS: u32 = 600;
/// A sheet with more cells goes through a temporary file, as the workbook takes some 100 bytes for each in memory.
const CELLS_IN_MEMORY: usize = 20_000;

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

    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        LazySheet::from(self).write_csv(out)
    }
}

/// A table whose rows are made as they are written, so that a long one takes no memory.
pub(crate) struct LazySheet<'a> {
    name: String,
    header: Vec<String>,
    rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
}

impl From<Sheet> for LazySheet<'_> {
    fn from(sheet: Sheet) -> Self {
        Self::new(&sheet.name, sheet.header, sheet.rows.into_iter())
    }
}

impl<'a> From<&'a Sheet> for LazySheet<'a> {
    fn from(sheet: &'a Sheet) -> Self {
        Self::new(&sheet.name, &sheet.header, sheet.rows.iter().cloned())
    }
}

impl<'a> LazySheet<'a> {
    pub(crate) fn new(
        name: &str,
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl Iterator<Item = Vec<Cell>> + 'a,
    ) -> Self {
        Self { name: name.to_owned(), header: header.into_iter().map(Into::into).collect(), rows: Box::new(rows) }
    }

    pub(crate) fn collect(self) -> Sheet {
        Sheet { name: self.name, header: self.header, rows: self.rows.collect() }
    }

    /// The byte-order mark makes Excel read it as UTF-8.
    fn write_csv(self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all("\u{feff}".as_bytes())?;
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(out);
        writer.write_record(self.header.iter().map(|name| csv_text(name)))?;
        for row in self.rows {
            let padding = std::iter::repeat_n(&Cell::Empty, self.header.len().saturating_sub(row.len()));
            writer.write_record(row.iter().chain(padding).map(|cell| match cell {
                Cell::Empty => String::new(),
                Cell::Text(text) => csv_text(text),
                Cell::Number(number) => number.to_string(),
            }))?;
        }
        writer.flush()
    }

    fn add_to(mut self, workbook: &mut Workbook) -> Result<(), XlsxError> {
        let too_large = || {
            let cause = format!("the table {:?} is too large for a workbook; write a folder of CSV files", self.name);
            XlsxError::IoError(io::Error::other(cause))
        };
        if self.header.len() > SHEET_COLUMNS || self.rows.size_hint().0 >= SHEET_ROWS {
            return Err(too_large());
        }
        let most_rows = CELLS_IN_MEMORY / self.header.len().max(1);
        let first_rows: Vec<Vec<Cell>> = self.rows.by_ref().take(most_rows).collect();
        let is_long = first_rows.len() == most_rows;
        let page = if is_long { workbook.add_worksheet_with_low_memory()? } else { workbook.add_worksheet() };
        page.set_name(&self.name)?.set_freeze_panes(1, 0)?.set_autofit_max_width(MAX_COLUMN_PIXELS);
        if is_long {
            fit_columns(page, &self.header, &first_rows)?;
        }
        page.write_row_with_format(0, 0, &self.header, &Format::new().set_bold())?;
        // The text format keeps an id such as 007 or =1+1 as text when someone edits its cell.
        let as_text = Format::new().set_num_format("@");
        for (row, cells) in (1..).zip(first_rows.into_iter().chain(self.rows)) {
            if row as usize >= SHEET_ROWS {
                return Err(too_large());
            }
            for (column, cell) in (0..).zip(cells) {
                match cell {
                    Cell::Empty => continue,
                    Cell::Text(text) => page.write_string_with_format(row, column, text, &as_text)?,
                    Cell::Number(number) => page.write_number(row, column, number)?,
                };
            }
        }
        if !is_long {
            page.autofit();
        }
        Ok(())
    }
}

/// By the first rows, as the others are no longer in memory at the end.
fn fit_columns(page: &mut Worksheet, header: &[String], rows: &[Vec<Cell>]) -> Result<(), XlsxError> {
    for (column, title) in header.iter().enumerate() {
        let width = |cell: &Cell| match cell {
            Cell::Empty => 0,
            Cell::Text(text) => rust_xlsxwriter::cell_autofit_width(text),
            Cell::Number(number) => rust_xlsxwriter::cell_autofit_width(&number.to_string()),
        };
        let widest = rows.iter().filter_map(|row| row.get(column)).map(width).fold(width(&title.into()), u32::max);
        page.set_column_autofit_width(column as u16, widest.min(MAX_COLUMN_PIXELS))?;
    }
    Ok(())
}

fn csv_text(text: &str) -> String {
    if needs_apostrophe(text) { format!("'{text}") } else { text.to_owned() }
}

/// Writes a workbook if `path` ends in `.xlsx`, and otherwise a folder with one CSV file for each sheet.
pub(crate) fn write<'a>(path: &Path, sheets: impl IntoIterator<Item = impl Into<LazySheet<'a>>>) -> Result<(), Error> {
    let sheets = sheets.into_iter().map(Into::into).collect();
    if is_workbook(path) { write_workbook(path, sheets) } else { write_folder(path, sheets) }
}

fn write_folder(folder: &Path, sheets: Vec<LazySheet<'_>>) -> Result<(), Error> {
    if !folder.is_dir() {
        std::fs::create_dir(folder).map_err(|source| Error::io(folder, source))?;
    }
    // No table is replaced until all are on disk, so that a full disk cannot leave a mix of old and new.
    let stage =
        |sheet: LazySheet<'_>| atomic::stage(&folder.join(format!("{}.csv", sheet.name)), |out| sheet.write_csv(out));
    let staged: Vec<atomic::Staged> = sheets.into_iter().map(stage).collect::<Result<_, _>>()?;
    staged.into_iter().try_for_each(atomic::Staged::commit)
}

fn write_workbook(path: &Path, sheets: Vec<LazySheet<'_>>) -> Result<(), Error> {
    atomic::write(path, |out| {
        // The writer of workbooks panics if one of its temporary files cannot be written.
        let saved = catch_unwind(AssertUnwindSafe(|| save(sheets, Some(atomic::folder_of(path)), out)));
        match saved.map_err(|_| io::Error::other("a temporary file could not be written; is the disk full?"))? {
            Err(XlsxError::IoError(error)) => Err(error),
            saved => saved.map_err(io::Error::other),
        }
    })
}

pub(super) fn workbook_bytes(sheets: &[Sheet]) -> Result<Vec<u8>, XlsxError> {
    let mut bytes = Vec::new();
    save(sheets.iter().map(LazySheet::from).collect(), None, &mut bytes).map(|()| bytes)
}

/// Temporary files go to `folder` if they can, since the system's own folder for them is often in memory.
fn save(sheets: Vec<LazySheet<'_>>, folder: Option<&Path>, out: &mut (dyn Write + Send)) -> Result<(), XlsxError> {
    let mut workbook = Workbook::new();
    folder.into_iter().for_each(|folder| _ = workbook.set_tempdir(folder));
    // With a fixed date, the same tables give the same bytes.
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    sheets.into_iter().try_for_each(|sheet| sheet.add_to(&mut workbook))?;
    workbook.save_to_writer(out)
}
