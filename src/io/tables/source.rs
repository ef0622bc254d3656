//! Opens a workbook, a folder or one CSV file, and finds the tables in it.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::choose::choose;
use super::dimension::Basis;
use super::grid::Grid;
use super::names::Name;
use super::number::{Decimal, Evidence};
use super::workbook::{self, Workbook};
use super::{Layout, Log, Table, delimited, files_in, is_workbook, join};
use crate::io::formats::text;
use crate::model::{Error, limits};

/// What a user can say about tables that do not say it themselves.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub(crate) struct ReadOptions {
    /// The decimal mark, where a number such as 1.234 could be read two ways.
    #[arg(long, value_name = "MARK", help_heading = "Reading tables")]
    pub decimal: Option<Decimal>,
    /// The code page of CSV files that are not Unicode, such as windows-1250 [default: detected].
    #[arg(long, value_name = "NAME", value_parser = encoding_named, help_heading = "Reading tables")]
    pub encoding: Option<&'static Encoding>,
}

fn encoding_named(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or("try a name such as windows-1252, gbk or shift_jis")
}

/// Reads one table: a CSV file, or a workbook's sheet of the layout's name, or else its only sheet.
pub(crate) fn read_one<'a>(
    path: &Path,
    layout: &'a Layout,
    options: ReadOptions,
    log: &'a Log,
) -> Result<Table<'a>, Error> {
    let attempt = || {
        let bytes = text::read_bytes(path)?;
        let grid = if is_workbook(path) {
            let mut book = Workbook::open(&bytes)?;
            let names = book.sheet_names();
            let sheet = names.iter().find(|name| names.len() == 1 || Name::new(name).rank(layout.names).is_some());
            book.grid(
                sheet.ok_or_else(|| Error::invalid("", format!("no sheet is named {:?}", layout.name())))?,
                layout,
            )?
        } else {
            split_files(vec![(layout, String::new(), bytes)], options, log)?.remove(0).1
        };
        let table = Table::new(grid, layout, options.decimal, log).ok_or_else(|| log.error())?;
        table.settle_units(Basis::default());
        Ok::<_, Error>(table)
    };
    attempt().map_err(|error| error.in_file(path))
}

/// The grids of a workbook or folder that are named after one of `layouts`.
pub(super) fn read_grids<'a>(
    path: &Path,
    layouts: &[&'a Layout],
    options: ReadOptions,
    log: &Log,
) -> Result<Vec<(&'a Layout, Grid)>, Error> {
    if !path.is_dir() {
        return workbook_grids(&text::read_bytes(path)?, layouts, log);
    }
    let files = files_in(path).map_err(|source| Error::io(path, source))?;
    let label = |file: &PathBuf| file.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let names: Vec<(String, String)> = files.iter().map(|file| (table_name(file), label(file))).collect();
    let chosen = choose(&names, layouts, log);
    let sizes = chosen.iter().filter_map(|&(_, index)| files[index].metadata().ok()).map(|found| found.len());
    if sizes.fold(0, u64::saturating_add) > limits::FILE_BYTES {
        return Err(Error::invalid("", limits::too_large("the sum of its tables")));
    }
    let read =
        |(layout, index): (&'a Layout, usize)| Ok((layout, label(&files[index]), text::read_bytes(&files[index])?));
    split_files(chosen.into_iter().map(read).collect::<Result<_, Error>>()?, options, log)
}

pub(super) fn workbook_grids<'a>(
    bytes: &[u8],
    layouts: &[&'a Layout],
    log: &Log,
) -> Result<Vec<(&'a Layout, Grid)>, Error> {
    let mut book = Workbook::open(bytes)?;
    let sheets = book.sheet_names().into_iter();
    let names: Vec<(String, String)> = sheets.map(|name| (name.clone(), workbook::label(&name))).collect();
    choose(&names, layouts, log)
        .into_iter()
        .map(|(layout, index)| Ok((layout, book.grid(&names[index].0, layout)?)))
        .collect()
}

/// Gives meaning to grids. One whose numbers do not show their decimal mark takes it from those with its separator.
pub(super) fn tables<'a>(grids: Vec<(&'a Layout, Grid)>, options: ReadOptions, log: &'a Log) -> Vec<Table<'a>> {
    let table = |(layout, grid)| Table::new(grid, layout, options.decimal, log);
    let mut tables: Vec<Table<'a>> = grids.into_iter().filter_map(table).collect();
    let shown: Vec<(Option<u8>, Evidence)> = tables.iter().map(|table| (table.separator, table.evidence)).collect();
    for table in tables.iter_mut().filter(|table| table.evidence == Evidence::None) {
        let alike = shown.iter().filter(|(separator, _)| *separator == table.separator);
        table.evidence = alike.fold(Evidence::None, |found, &(_, evidence)| found.and(evidence));
    }
    tables
}

/// The table that a file is named after. Google Sheets saves one as "Workbook - Sheet.csv".
pub(super) fn table_name(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().rsplit(" - ").next().unwrap_or_default().to_owned()
}

/// A CSV file's layout, label and bytes.
pub(super) type CsvFile<'a> = (&'a Layout, String, Vec<u8>);

/// Decodes and splits CSV files, and fails if any of them cannot be.
pub(super) fn split_files<'a>(
    files: Vec<CsvFile<'a>>,
    options: ReadOptions,
    log: &Log,
) -> Result<Vec<(&'a Layout, Grid)>, Error> {
    if files.iter().map(|(.., bytes)| delimited::most_cells(bytes)).sum::<usize>() > limits::VALUES {
        return Err(Error::invalid("", format!("it has more than the limit of {} cells", limits::VALUES)));
    }
    // One guess for all files, so that an id is the same in each.
    let mut detector = chardetng::EncodingDetector::new();
    for (.., bytes) in files.iter().filter(|(.., bytes)| is_code_page(bytes)) {
        let telling = bytes.split_inclusive(|&byte| byte == b'\n').filter(|row| !row.is_ascii());
        telling.take(2_000).for_each(|row| _ = detector.feed(row, false));
    }
    let code_page = options.encoding.unwrap_or_else(|| detector.guess(None, false));
    let (count, mut grids) = (files.len(), Vec::new());
    for (layout, label, bytes) in files {
        let is_declared = options.encoding.is_some() && is_not_unicode(&bytes);
        let is_guessed = !is_declared && is_code_page(&bytes);
        if is_guessed {
            log.note(
                &label,
                format!("it is not Unicode, and is read as {}; --encoding overrides this", code_page.name()),
            );
        }
        let text = if is_declared || is_guessed { text::decode_as(code_page, &bytes) } else { text::decode(&bytes) };
        let hint = if text.is_err() && !is_declared { ", or name its code page with --encoding" } else { "" };
        drop(bytes);
        match text.and_then(|text| delimited::split(&label, &text, layout)) {
            Ok(grid) => grids.push((layout, grid)),
            Err(Error::Invalid { faults, .. }) => {
                faults.into_iter().for_each(|fault| log.fault(join(&label, &fault.place), fault.cause + hint));
            }
            Err(other) => return Err(other),
        }
    }
    if grids.len() < count { Err(log.error()) } else { Ok(grids) }
}

fn is_not_unicode(bytes: &[u8]) -> bool {
    text::unicode_form(bytes).is_none() && std::str::from_utf8(bytes).is_err()
}

/// Whether the text is in a code page throughout. UTF-8 with a stray byte is not, and would be garbled if read so.
fn is_code_page(bytes: &[u8]) -> bool {
    let valid = || bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let invalid = || bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>();
    is_not_unicode(bytes) && invalid() > valid()
}
