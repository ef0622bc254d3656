//! Opens a workbook, a folder of CSV files or tables in memory, and gives the cells of the sheets that hold tables.

use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::choose::{Candidate, choose};
use super::dimension::Basis;
use super::grid::{Area, Grid, Line, Tab, Value};
use super::mapping::{Mapping, is_same};
use super::names::Name;
use super::number::{Decimal, Evidence};
use super::titles::Titles;
use super::workbook::Workbook;
use super::{Cell, Layout, Log, SHEET_COLUMNS, Sheet, Table, delimited, files_in, is_readable_workbook};
use crate::io::formats::text;
use crate::model::{Error, limits};

/// The rows of a sheet, or bytes of a file, that show what it holds.
const PEEKED_ROWS: usize = 100;
const PEEKED_BYTES: u64 = 1 << 16;

/// For a sheet whose table is not known, or of which only a part is one.
pub(super) static ANY: Layout =
    Layout { names: &[""], fields: &[], has_periods: false, max_rows: limits::STORE_PERIODS };

/// What a user can say about tables that do not say it themselves.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub struct ReadOptions {
    /// The decimal mark, where a number such as 1.234 could be read two ways.
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK", help_heading = "Reading tables"))]
    pub decimal: Option<Decimal>,
    /// The code page of CSV files that are not Unicode, such as windows-1250 [default: detected].
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", value_parser = encoding_named, help_heading = "Reading tables"))]
    pub encoding: Option<&'static Encoding>,
}

/// The code page with this name.
pub fn encoding_named(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or("try a name such as windows-1252, gbk or shift_jis")
}

impl Mapping {
    /// The flags override what the file says.
    pub(crate) fn with_options(self, ReadOptions { decimal, encoding }: ReadOptions) -> Self {
        let (decimal, encoding) = (decimal.or(self.options.decimal), encoding.or(self.options.encoding));
        Self { options: ReadOptions { decimal, encoding }, ..self }
    }

    pub(super) fn titles<'a>(&'a self, tab: &Tab, layout: &'a Layout) -> Titles<'a> {
        Titles { layout, rules: self.sheet(&tab.name), units: &self.units }
    }
}

/// Reads one table: a CSV file, or a workbook's sheet of the layout's name, or else its only sheet.
pub(crate) fn read_one<'a>(
    path: &Path,
    layout: &'a Layout,
    options: ReadOptions,
    log: &'a Log,
) -> Result<Table<'a>, Error> {
    static NONE: std::sync::LazyLock<Mapping> = std::sync::LazyLock::new(Mapping::default);
    log.omit_mends();
    let attempt = || {
        let bytes = text::read_bytes(path)?;
        let grid = if is_readable_workbook(path) {
            let mut book = Workbook::open(&bytes)?;
            let is_it = |tab: &Tab| book.tabs.len() == 1 || Name::new(&tab.name).is_among(layout.names);
            let sheet = book.tabs.iter().position(is_it);
            book.grid(
                sheet.ok_or_else(|| Error::invalid("", format!("no sheet is named {:?}", layout.name())))?,
                layout,
            )?
        } else {
            let tab = Tab { name: String::new(), label: String::new(), is_hidden: false };
            delimited::split_all(vec![(layout, tab, bytes)], &Mapping::default().with_options(options), log)?.remove(0)
        };
        let mut table = Table::new(grid, layout, &NONE, log).ok_or_else(|| log.error())?;
        table.decimal = options.decimal;
        table.settle_units(Basis::default());
        Ok::<_, Error>(table)
    };
    attempt().map_err(|error| error.in_file(path))
}

pub(super) enum Source<'a> {
    Workbook(Workbook<'a>),
    Folder(Vec<PathBuf>),
    /// CSV files, each with its name.
    Texts(Vec<(String, Vec<u8>)>),
    Memory(&'a [Sheet]),
}

impl Source<'_> {
    pub(super) fn folder(path: &Path) -> Result<Self, Error> {
        files_in(path).map(Self::Folder).map_err(|source| Error::io(path, source))
    }

    /// The grids that hold one of `layouts`. The log is told of all the others.
    pub(super) fn grids<'l>(
        mut self,
        layouts: &[&'l Layout],
        mapping: &Mapping,
        log: &Log,
    ) -> Result<Vec<(&'l Layout, Grid)>, Error> {
        let candidates = self.candidates(mapping);
        let chosen = choose(&candidates, layouts, mapping, log);
        let wanted = |&(layout, at): &(&'l Layout, usize)| {
            let candidate = &candidates[at];
            (if candidate.is_whole() { layout } else { &ANY }, candidate.head.tab.clone(), candidate.position)
        };
        let grids = self.load(chosen.iter().map(wanted).collect(), mapping, log)?;
        let cut = |((layout, at), sheet): ((&'l Layout, usize), Grid)| {
            candidates[at].range.iter().for_each(|range| warn_if_outgrown(&sheet, range, log));
            (layout, candidates[at].cut(sheet))
        };
        Ok(chosen.into_iter().zip(grids).map(cut).collect())
    }

    fn tabs(&self) -> Vec<Tab> {
        let tab = |name: &str, label: String| Tab { name: name.to_owned(), label, is_hidden: false };
        match self {
            Self::Workbook(book) => book.tabs.clone(),
            Self::Folder(files) => {
                let label = |file: &PathBuf| file.file_name().unwrap_or_default().to_string_lossy().into_owned();
                files.iter().map(|file| tab(&table_name(file), label(file))).collect()
            }
            Self::Texts(files) => files.iter().map(|(name, _)| tab(name, name.clone())).collect(),
            Self::Memory(sheets) => sheets.iter().map(|it| tab(&it.name, format!("table {:?}", it.name))).collect(),
        }
    }

    /// The ranges that the mapping names, and each sheet without them.
    fn candidates(&mut self, mapping: &Mapping) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for (position, tab) in self.tabs().into_iter().enumerate() {
            let ranges = mapping.sheets.iter().filter_map(|rules| {
                let (sheet, address) = rules.name.rsplit_once('!')?;
                let label = format!("{}, range {address}", tab.label);
                let range = Area::at(address).filter(|_| is_same(sheet, &tab.name))?;
                Some((Tab { name: rules.name.clone(), label, ..tab }, range))
            });
            let ranges: Vec<(Tab, Area)> = ranges.collect();
            let holes = ranges.iter().map(|(_, range)| range.clone()).collect();
            // A sheet that cannot be read gets its fault if it is chosen.
            let lines = self.peek(position, &tab, mapping).map(|head| head.lines).unwrap_or_default();
            let parts = ranges.into_iter().map(|(tab, range)| (tab, Some(range), Vec::new()));
            for (tab, range, holes) in [(tab, None, holes)].into_iter().chain(parts) {
                let uncut = Candidate { position, range, holes, head: Grid::new(tab, lines.clone()) };
                candidates.push(Candidate { head: uncut.cut(uncut.head.clone()), ..uncut });
            }
        }
        candidates
    }

    fn peek(&mut self, position: usize, tab: &Tab, mapping: &Mapping) -> Option<Grid> {
        let mut bytes = Vec::new();
        match self {
            Self::Workbook(book) => return book.peek(position, PEEKED_ROWS).ok(),
            Self::Memory(sheets) => return Some(in_memory(&sheets[position], tab, &ANY, PEEKED_ROWS)),
            Self::Folder(files) if !files[position].is_file() => return None,
            Self::Folder(files) => {
                std::fs::File::open(&files[position]).ok()?.take(PEEKED_BYTES).read_to_end(&mut bytes)
            }
            Self::Texts(files) => files[position].1.take(PEEKED_BYTES).read_to_end(&mut bytes),
        }
        .ok()?;
        delimited::split_head(&bytes, tab, mapping, PEEKED_ROWS)
    }

    fn load(self, wanted: Vec<(&Layout, Tab, usize)>, mapping: &Mapping, log: &Log) -> Result<Vec<Grid>, Error> {
        let files: Result<_, Error> = match self {
            Self::Workbook(mut book) => {
                return wanted
                    .into_iter()
                    .map(|(layout, tab, at)| Ok(Grid { tab, ..book.grid(at, layout)? }))
                    .collect();
            }
            Self::Memory(sheets) => {
                return Ok(wanted
                    .iter()
                    .map(|(layout, tab, at)| in_memory(&sheets[*at], tab, layout, usize::MAX))
                    .collect());
            }
            Self::Texts(files) => {
                wanted.into_iter().map(|(layout, tab, at)| Ok((layout, tab, files[at].1.clone()))).collect()
            }
            Self::Folder(files) => {
                let sizes = wanted.iter().filter_map(|&(.., at)| files[at].metadata().ok()).map(|found| found.len());
                if sizes.fold(0, u64::saturating_add) > limits::FILE_BYTES {
                    return Err(Error::invalid("", limits::too_large("the sum of its tables")));
                }
                wanted.into_iter().map(|(layout, tab, at)| Ok((layout, tab, text::read_bytes(&files[at])?))).collect()
            }
        };
        delimited::split_all(files?, mapping, log)
    }
}

/// Next month's list may be longer than the range that was given for it.
fn warn_if_outgrown(sheet: &Grid, Area { rows, columns }: &Area, log: &Log) {
    let has_number = |row: usize| {
        let mut cells = sheet.lines.iter().filter(|line| line.number == row).flat_map(|line| &line.cells);
        cells.any(|(column, value)| columns.contains(column) && value.rough_number().is_some())
    };
    if has_number(rows.end) && has_number(rows.end - 1) {
        log.warn(&sheet.tab.label, format!("the numbers go on in row {}, which is outside the range", rows.end));
    }
}

/// The header is row 1. NaN is an empty cell, as pandas means it, but between two places it says that there is no road.
fn in_memory(sheet: &Sheet, tab: &Tab, layout: &Layout, rows: usize) -> Grid {
    let value = |(column, cell): (usize, &Cell)| match cell {
        Cell::Empty => None,
        Cell::Text(text) => Some((column, Value::from_text(text)?)),
        Cell::Number(number) if number.is_nan() && layout.name() != "distances" => None,
        Cell::Number(number) => Some((column, Value::from_number(*number))),
    };
    let header: Vec<Cell> = sheet.header.iter().map(Cell::from).collect();
    let is_blank = |row: &[Cell]| row.iter().all(|cell| matches!(cell, Cell::Number(number) if number.is_nan()));
    let line = |(row, number): (&Vec<Cell>, usize)| Line {
        number,
        cells: row.iter().take(SHEET_COLUMNS).enumerate().filter_map(value).collect(),
        width: 0,
    };
    let lines = [&header]
        .into_iter()
        .chain(&sheet.rows)
        .zip(1..)
        .filter(|(row, _)| !is_blank(row))
        .map(line)
        .filter(|line| !line.cells.is_empty());
    Grid::new(tab.clone(), lines.take(rows).collect())
}

/// Gives meaning to grids. One whose numbers do not show their decimal mark takes it from those with its separator.
pub(super) fn tables<'a>(grids: Vec<(&'a Layout, Grid)>, mapping: &'a Mapping, log: &'a Log) -> Vec<Table<'a>> {
    let table = |(layout, grid)| Table::new(grid, layout, mapping, log);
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
