//! The workbooks of Excel 97 to 2003. calamine reads the values; formats and what is hidden come from the records.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Reader, Xls, XlsError};

use super::{Budget, Format, Stored, damaged, value, worksheet_tab};
use crate::io::tables::grid::Tab;
use crate::model::{Error, limits};

/// How these files, and encrypted workbooks of any age, begin.
pub(super) const SIGNATURE: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];

// The kinds of record in BIFF8.
const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const PASSWORD: u16 = 0x002f;
const COLUMNS: u16 = 0x007d;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const DIMENSIONS: u16 = 0x0200;
const NUMBER: u16 = 0x0203;
const ROW: u16 = 0x0208;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const START: u16 = 0x0809;
/// The records that hold a cell, and begin with its row and column.
const CELLS: [u16; 8] = [FORMULA, NUMBERS, 0x00d6, 0x00fd, NUMBER, 0x0204, 0x0205, SHORT_NUMBER];

const BIFF8: u16 = 0x0600;
const MOST_COLUMNS: u16 = 256;

pub(super) fn read(bytes: &[u8], budget: &mut Budget) -> Result<Vec<(Tab, Stored)>, Error> {
    let stream = workbook_stream(bytes)?;
    let palette = palette(&stream);
    let starts = records(&stream, 0).filter(|&(kind, _)| kind == SHEET).map(|(_, data)| long(data, 0) as usize);
    let looks = starts.map(|start| looks(&stream, start, &palette)).collect::<Result<Vec<Stored>, Error>>()?;
    // calamine trusts the lengths in a record.
    let opened = std::panic::catch_unwind(|| Xls::new(Cursor::new(bytes)));
    let mut book = opened.unwrap_or(Err(XlsError::StackLen)).map_err(damaged)?;
    let mut sheets = Vec::new();
    for (tab, mut sheet) in book.sheets_metadata().to_vec().iter().map(worksheet_tab).zip(looks) {
        let Some(tab) = tab else { continue };
        let range = book.worksheet_range(&tab.name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            let Some(value) = value(borrowed(data)) else { continue };
            budget.spend(1, &value)?;
            sheet.cells.push(((top + row as u32, left + column as u32), value));
        }
        sheet.merged = book.merge_cells_by_sheet_name(&tab.name).map_err(damaged)?;
        sheets.push((tab, sheet));
    }
    Ok(sheets)
}

fn workbook_stream(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let refuse = |cause: &str| Err(Error::invalid("", format!("{cause}; save it as plain .xlsx")));
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let mut stream = Vec::new();
    if let Ok(part) = file.open_stream("Workbook") {
        part.take(limits::FILE_BYTES).read_to_end(&mut stream).map_err(damaged)?;
    }
    if file.exists("EncryptedPackage") || records(&stream, 0).any(|(kind, _)| kind == PASSWORD) {
        return refuse("it has a password");
    }
    if records(&stream, 0).next().is_none_or(|(kind, data)| (kind, word(data, 0)) != (START, BIFF8)) {
        return refuse("it is no workbook of Excel 97 or later");
    }
    Ok(stream)
}

/// The kind and data of each record of the workbook's globals, or of the sheet at `start`.
fn records(stream: &[u8], start: usize) -> impl Iterator<Item = (u16, &[u8])> {
    let mut rest = stream.get(start..).unwrap_or_default();
    let next = move || {
        let (record, after) = rest.split_at_checked(4 + usize::from(word(rest, 2)))?;
        rest = after;
        Some((word(record, 0), &record[4..]))
    };
    std::iter::from_fn(next).take_while(|&(kind, _)| kind != END)
}

fn word(data: &[u8], at: usize) -> u16 {
    data.get(at..at + 2).map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]))
}

fn long(data: &[u8], at: usize) -> u32 {
    u32::from(word(data, at)) | u32::from(word(data, at + 2)) << 16
}

/// The format of each cell style.
fn palette(stream: &[u8]) -> Vec<Option<Format>> {
    // Of the built-in formats, only the two percentages matter.
    let mut codes = HashMap::from([(9, "0%".to_owned()), (10, "0.00%".to_owned())]);
    for (_, data) in records(stream, 0).filter(|&(kind, data)| kind == FORMAT && data.len() > 5) {
        let code = match data[4] & 1 {
            0 => data[5..].iter().map(|&byte| char::from(byte)).collect(),
            _ => encoding_rs::UTF_16LE.decode(&data[5..]).0.into_owned(),
        };
        codes.insert(word(data, 0), code);
    }
    let styles = records(stream, 0).filter(|&(kind, _)| kind == STYLE);
    styles.map(|(_, data)| Format::of(codes.get(&word(data, 2))?)).collect()
}

/// A sheet without its values. It also checks the sizes for which calamine would reserve memory.
fn looks(stream: &[u8], start: usize, palette: &[Option<Format>]) -> Result<Stored, Error> {
    let mut sheet = Stored::default();
    for (kind, data) in records(stream, start) {
        let (first, second) = (word(data, 0), word(data, 2));
        let is_oversized = kind == DIMENSIONS && (long(data, 4) > 1 << 16 || word(data, 10) > MOST_COLUMNS + 1);
        let is_reversed = kind == DIMENSIONS && (long(data, 0) > long(data, 4) || word(data, 8) > word(data, 10));
        let last_column = if kind == NUMBERS { word(data, data.len().saturating_sub(2)).max(second) } else { second };
        if is_oversized || is_reversed || (CELLS.contains(&kind) && last_column >= MOST_COLUMNS) {
            return Err(damaged("a cell has an impossible address"));
        }
        let count = match kind {
            FORMULA | NUMBER | SHORT_NUMBER => 1,
            NUMBERS => data.len().saturating_sub(6) / 6,
            _ => 0,
        };
        for at in 0..count {
            let format = palette.get(usize::from(word(data, 4 + 6 * at))).cloned().flatten();
            sheet.formats.extend(format.map(|format| ((first.into(), u32::from(second) + at as u32), format)));
        }
        match kind {
            ROW if word(data, 12) & 0x20 != 0 => sheet.hidden_rows.push(first.into()..usize::from(first) + 1),
            COLUMNS if word(data, 8) & 1 != 0 => sheet.hidden_columns.push(first.into()..usize::from(second) + 1),
            _ => {}
        }
    }
    Ok(sheet)
}

fn borrowed(data: &Data) -> DataRef<'_> {
    match data {
        Data::Empty => DataRef::Empty,
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::Bool(flag) => DataRef::Bool(*flag),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::SharedString(text),
        Data::DateTime(date) => DataRef::DateTime(*date),
        Data::Error(error) => DataRef::Error(error.clone()),
    }
}
