//! Reads the cells of an .xlsx workbook, within the limits.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Style, Xlsx};

use super::grid::{Grid, Line, Value};
use super::{Layout, SHEET_COLUMNS, SHEET_ROWS};
use crate::model::{Error, limits};

/// How the files of Excel 2003, and encrypted workbooks, begin.
const OLD_FORMAT: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];

/// A value with its row and column.
type Placed = ((u32, u32), Value);

pub(super) struct Workbook<'a> {
    book: Xlsx<Cursor<&'a [u8]>>,
    /// The cells and bytes of text read so far. One shared text can fill many cells.
    used: (usize, u64),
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
        Ok(Self { book: Xlsx::new(Cursor::new(bytes)).map_err(damaged)?, used: (0, 0) })
    }

    pub(super) fn sheet_names(&self) -> Vec<String> {
        self.book.sheet_names()
    }

    /// Reads cell by cell: a whole range would take memory for every empty cell up to a stray one far away.
    pub(super) fn grid(&mut self, sheet: &str, layout: &Layout) -> Result<Grid, Error> {
        let mut reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        let (mut cells, mut rows) = (Vec::<Placed>::new(), 0);
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let Some(value) = value(cell.value, cell.formula.is_some()) else { continue };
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
        let widths: Vec<usize> = reader.styles().iter().map(padded_width).collect();
        drop(reader);
        if widths.iter().any(|&width| width > 1) {
            self.restore_zeros(sheet, &widths, &mut cells)?;
        }
        let mut lines: Vec<Line> = Vec::new();
        for ((row, column), value) in cells {
            let (number, cell) = (row as usize + 1, (column as usize, value));
            match lines.last_mut() {
                Some(line) if line.number == number => line.cells.push(cell),
                _ => lines.push(Line { number, cells: vec![cell], width: 0 }),
            }
        }
        Ok(Grid { label: label(sheet), separator: None, lines })
    }

    /// The number 7 in the format `000` is what its author sees as the id 007.
    fn restore_zeros(&mut self, sheet: &str, widths: &[usize], cells: &mut [Placed]) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some((row, column, style)) = reader.next_style_id().map_err(damaged)? {
            let width = widths.get(style).copied().unwrap_or(0);
            if let Ok(at) = cells.binary_search_by_key(&(row, column), |&(position, _)| position)
                && let Value::Number(number @ 0.0..) = cells[at].1
                && width > 1
                && number.fract() == 0.0
            {
                cells[at].1 = Value::Text(format!("{number:0width$}").into());
            }
        }
        Ok(())
    }
}

/// The digits to which a style pads whole numbers with zeros.
fn padded_width(style: &Style) -> usize {
    let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
    if code.len() <= 20 && code.bytes().all(|byte| byte == b'0') { code.len() } else { 0 }
}

fn value(data: DataRef<'_>, is_formula: bool) -> Option<Value> {
    match data {
        DataRef::Empty => is_formula.then(|| Value::Broken("a formula that was saved without its result".into())),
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
