//! Reads the cells of an .xlsx workbook, within the limits.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Dimensions, Reader, Style, Xlsx};

use super::grid::{Grid, Line, Value, column_letters};
use super::{Layout, SHEET_COLUMNS, SHEET_ROWS};
use crate::model::{Error, limits};

/// How the files of Excel 2003, and encrypted workbooks, begin.
const OLD_FORMAT: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];

const NOT_CALCULATED: &str =
    "a formula that was never calculated; open the workbook in a spreadsheet program, and save it again";

/// A value with its row and column.
type Placed = ((u32, u32), Value);

pub(super) struct Workbook<'a> {
    book: Xlsx<Cursor<&'a [u8]>>,
    /// The cells and bytes of text read so far. One shared text can fill many cells.
    used: (usize, u64),
    /// The program that wrote it left the formulas for Excel to calculate, and stored 0 for each.
    awaits_calculation: bool,
}

fn damaged(cause: impl Display) -> Error {
    Error::invalid("", format!("it is damaged, or not an .xlsx workbook ({cause})"))
}

pub(super) fn label(sheet: &str) -> String {
    format!("sheet {sheet:?}")
}

impl<'a> Workbook<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        if bytes.starts_with(&OLD_FORMAT) {
            return Err(Error::invalid("", "it has a password or is in the old .xls format; save it as plain .xlsx"));
        }
        check_unpacked_size(bytes)?;
        let book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        Ok(Self { book, used: (0, 0), awaits_calculation: awaits_calculation(bytes) })
    }

    pub(super) fn sheet_names(&self) -> Vec<String> {
        self.book.sheet_names()
    }

    /// Reads cell by cell: a whole range would take memory for every empty cell up to a stray one far away.
    pub(super) fn grid(&mut self, sheet: &str, layout: &Layout) -> Result<Grid, Error> {
        let mut reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        let (mut cells, mut rows) = (Vec::<Placed>::new(), 0);
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let is_formula = cell.formula.is_some();
            let Some(mut value) = value(cell.value, is_formula) else { continue };
            if is_formula && self.awaits_calculation && value == Value::Number(0.0) {
                value = Value::Broken(NOT_CALCULATED.into());
            }
            self.used.0 += 1;
            self.used.1 += if let Value::Text(text) = &value { text.len() as u64 } else { 0 };
            if self.used.0 > limits::VALUES || self.used.1 > limits::FILE_BYTES {
                return Err(Error::invalid("", limits::too_large("the content of its cells")));
            }
            rows += usize::from(cells.last().is_none_or(|((row, _), _)| *row != cell.pos.0));
            layout.check_rows(rows).map_err(|cause| Error::invalid(label(sheet), cause))?;
            cells.push((cell.pos, value));
        }
        cells.sort_by_key(|&(position, _)| position);
        let is_outside = |&((row, column), _): &Placed| row as usize >= SHEET_ROWS || column as usize >= SHEET_COLUMNS;
        if cells.iter().any(is_outside) || cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(damaged("a cell has an impossible address"));
        }
        let formats: Vec<Format> = reader.styles().iter().map(Format::of).collect();
        drop(reader);
        if formats.iter().any(|format| *format != Format::Other) {
            self.apply_formats(sheet, &formats, &mut cells)?;
        }
        let merged = self.fill_merged(sheet, &mut cells)?;
        let line = |cells: &[Placed]| Line {
            number: cells[0].0.0 as usize + 1,
            cells: cells.iter().map(|((_, column), value)| (*column as usize, value.clone())).collect(),
            width: 0,
        };
        let lines = cells.chunk_by(|one, next| one.0.0 == next.0.0).map(line).collect();
        Ok(Grid { label: label(sheet), separator: None, lines, merged })
    }

    /// The number 7 in the format `000` is what its author sees as the id 007, and 0.08 in `0%` is 8%.
    fn apply_formats(&mut self, sheet: &str, formats: &[Format], cells: &mut [Placed]) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some((row, column, style)) = reader.next_style_id().map_err(damaged)? {
            let Ok(at) = cells.binary_search_by_key(&(row, column), |&(position, _)| position) else { continue };
            match (formats.get(style), &cells[at].1) {
                (Some(&Format::Padded(width)), &Value::Number(number @ 0.0..)) if number.fract() == 0.0 => {
                    cells[at].1 = Value::Text(format!("{number:0width$}").into());
                }
                (Some(Format::Percent), &Value::Number(number)) => cells[at].1 = Value::Percent(number),
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives every cell of a merged range the value that its first cell holds, within the rows and columns in use.
    fn fill_merged(&mut self, sheet: &str, cells: &mut Vec<Placed>) -> Result<Vec<(usize, usize, String)>, Error> {
        let last_row = cells.last().map_or(0, |((row, _), _)| *row);
        let last_column = cells.iter().map(|((_, column), _)| *column).max().unwrap_or(0);
        let (mut copies, mut merged) = (Vec::<Placed>::new(), Vec::new());
        for Dimensions { start, end } in self.book.merge_cells_by_sheet_name(sheet).map_err(damaged)? {
            let Ok(first) = cells.binary_search_by_key(&start, |&(position, _)| position) else { continue };
            let (rows, columns) = (start.0..=end.0.min(last_row), start.1..=end.1.min(last_column));
            let count = rows.clone().count().saturating_mul(columns.clone().count());
            self.used.0 = self.used.0.saturating_add(count);
            self.used.1 = self.used.1.saturating_add(count as u64 * cells[first].1.text().len() as u64);
            if self.used.0 > limits::VALUES || self.used.1 > limits::FILE_BYTES {
                return Err(Error::invalid("", limits::too_large("the content of its merged cells")));
            }
            let address =
                |(row, column): (u32, u32)| format!("{}{}", column_letters(column as usize), row as usize + 1);
            merged.push((start.0 as usize + 1, end.0 as usize + 1, format!("{}:{}", address(start), address(end))));
            let positions = rows.flat_map(|row| columns.clone().map(move |column| (row, column)));
            copies.extend(positions.map(|position| (position, cells[first].1.clone())));
        }
        if !copies.is_empty() {
            // What a merged range hides is not what its author sees, so the copies come first and stay.
            copies.append(cells);
            copies.sort_by_key(|&(position, _)| position);
            copies.dedup_by_key(|&mut (position, _)| position);
            *cells = copies;
        }
        Ok(merged)
    }
}

/// The number formats that change what a cell means.
#[derive(PartialEq)]
enum Format {
    /// Whole numbers are padded with zeros to this many digits.
    Padded(usize),
    Percent,
    Other,
}

impl Format {
    fn of(style: &Style) -> Self {
        match style.number_format.as_ref().map_or("", |format| &format.format_code) {
            code if (2..=20).contains(&code.len()) && code.bytes().all(|byte| byte == b'0') => Self::Padded(code.len()),
            code if code.split('"').step_by(2).any(|part| part.replace("\\%", "").contains('%')) => Self::Percent,
            _ => Self::Other,
        }
    }
}

fn awaits_calculation(bytes: &[u8]) -> bool {
    let mut text = String::new();
    if let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes))
        && let Ok(mut part) = archive.by_name("xl/workbook.xml")
    {
        part.read_to_string(&mut text).ok();
    }
    let flag = text.split_once("fullCalcOnLoad").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    matches!(flag, Some("1" | "true"))
}

fn value(data: DataRef<'_>, is_formula: bool) -> Option<Value> {
    match data {
        DataRef::Empty => is_formula.then(|| Value::Broken(NOT_CALCULATED.into())),
        DataRef::Int(number) => Some(Value::Number(number as f64)),
        DataRef::Float(number) if number.is_finite() => Some(Value::Number(number)),
        DataRef::Float(number) => Some(Value::Broken(number.to_string().into())),
        DataRef::SharedString(text) => Value::from_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Value::from_text(&text),
        DataRef::Bool(flag) => Value::from_text(if flag { "TRUE" } else { "FALSE" }),
        // The last day that a workbook can hold is number 2,958,465.
        DataRef::DateTime(date) if date.is_datetime() && (1.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            Some(Value::Date { year, month, day })
        }
        DataRef::DateTime(_) => Some(Value::Broken("a time".into())),
        DataRef::Error(error) => Some(Value::Broken(format!("the error {error}").into())),
    }
}

/// Checks the sizes that the archive states, and then that it states them truly.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let too_large = || Error::invalid("", limits::too_large("unpacked, the workbook"));
    if archive.decompressed_size().is_some_and(|size| size > limits::FILE_BYTES.into()) {
        return Err(too_large());
    }
    let mut room = limits::FILE_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let stated = part.size();
        room = room.checked_sub(stated).ok_or_else(too_large)?;
        let (mut part, mut head) = (part.take(stated + 1), Vec::new());
        part.by_ref().take(4096).read_to_end(&mut head).map_err(damaged)?;
        let size = head.len() as u64 + io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if size > stated || stated_texts(&head) > limits::VALUES as f64 {
            return Err(damaged("a part misstates its size"));
        }
    }
    Ok(())
}

/// The number of shared texts that a part announces, for which calamine reserves memory unchecked.
fn stated_texts(head: &[u8]) -> f64 {
    let head = String::from_utf8_lossy(head);
    let count = head.split_once("uniqueCount").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    count.and_then(|count| count.parse().ok()).unwrap_or(0.0)
}
