//! Excel's workbooks, .xlsx and .xlsm. calamine reads the values; what is hidden is only in the sheet's XML.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::archive::{Archive, Xml};
use super::{Budget, Format, NOT_CALCULATED, Position, Stored, damaged, value, worksheet_tab};
use crate::io::tables::grid::{Tab, Value, column_number};
use crate::model::Error;

pub(super) struct Book<'a> {
    values: Xlsx<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
    /// Each sheet's path in the archive, by its name.
    paths: HashMap<String, String>,
    /// The program that wrote it left the formulas for Excel to calculate, and stored 0 for each.
    awaits_calculation: bool,
}

impl<'a> Book<'a> {
    pub(super) fn open(bytes: &'a [u8], mut archive: Archive<'a>) -> Result<Self, Error> {
        let values = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let (mut targets, mut paths, mut awaits_calculation) = (HashMap::new(), HashMap::new(), false);
        for ending in ["workbook.xml.rels", "workbook.xml"] {
            let part = archive.find(ending).ok_or_else(|| damaged(format!("it has no {ending}")))?;
            archive.walk(part, |xml| {
                match xml {
                    Xml::Open("Relationship", it) => targets.extend(it.get("Id").zip(it.get("Target"))),
                    Xml::Open("sheet", it) => {
                        paths.extend(it.get("name").zip(it.get("id").and_then(|id| targets.get(&id).cloned())));
                    }
                    Xml::Open("calcPr", it) => awaits_calculation = it.is_true("fullCalcOnLoad"),
                    _ => {}
                }
                Ok(())
            })?;
        }
        Ok(Self { values, archive, paths, awaits_calculation })
    }

    pub(super) fn tabs(&self) -> Vec<Tab> {
        self.values.sheets_metadata().iter().filter_map(worksheet_tab).collect()
    }

    /// Reads up to `most_rows` cell by cell: a range would take memory for every empty cell up to a stray one far away.
    pub(super) fn cells(
        &mut self,
        sheet: &str,
        most_rows: usize,
        budget: &mut Budget,
    ) -> Result<Vec<(Position, Value)>, Error> {
        let mut reader = self.values.worksheet_cells_reader(sheet).map_err(damaged)?;
        let (mut cells, mut rows) = (Vec::<(Position, Value)>::new(), 0);
        loop {
            let cell = match reader.next_cell_with_formula_metadata() {
                Ok(Some(cell)) => cell,
                Ok(None) => return Ok(cells),
                // A newer error, such as #SPILL!. It is found with the formats.
                Err(XlsxError::CellError(_)) => continue,
                Err(error) => return Err(damaged(error)),
            };
            let is_zero = matches!(cell.value, DataRef::Int(0) | DataRef::Float(0.0));
            let is_blank = cell.value == DataRef::Empty || (self.awaits_calculation && is_zero);
            let not_calculated = (cell.formula.is_some() && is_blank).then(|| Value::Broken(NOT_CALCULATED.into()));
            let Some(value) = not_calculated.or_else(|| value(cell.value)) else { continue };
            budget.spend(1, &value)?;
            rows += usize::from(cells.last().is_none_or(|((row, _), _)| *row != cell.pos.0));
            if rows > most_rows {
                return Ok(cells);
            }
            cells.push((cell.pos, value));
        }
    }

    pub(super) fn sheet(&mut self, name: &str, most_rows: usize, budget: &mut Budget) -> Result<Stored, Error> {
        let mut sheet = Stored { cells: self.cells(name, most_rows, budget)?, ..Stored::default() };
        sheet.merged = self.values.merge_cells_by_sheet_name(name).map_err(damaged)?;
        let reader = self.values.worksheet_cells_reader(name).map_err(damaged)?;
        let format = |style: &calamine::Style| Format::of(&style.number_format.as_ref()?.format_code);
        let palette: Vec<Option<Format>> = reader.styles().iter().map(format).collect();
        drop(reader);
        let part = self.paths.get(name).and_then(|path| self.archive.find(path));
        let (mut position, mut is_error): (Position, bool) = ((0, 0), false);
        self.archive.walk(part.ok_or_else(|| damaged("a sheet is missing"))?, |xml| {
            match xml {
                Xml::Open("col", it) if it.is_true("hidden") => {
                    let ends = it.parse::<usize>("min").zip(it.parse("max"));
                    sheet.hidden_columns.extend(ends.map(|(first, last)| first.saturating_sub(1)..last));
                }
                Xml::Open("row", it) => {
                    position = (it.parse("r").map_or(position.0, |number: u32| number.saturating_sub(1)), 0);
                    let row = position.0 as usize;
                    sheet.hidden_rows.extend(it.is_true("hidden").then_some(row..row + 1));
                }
                Xml::Open("c", it) => {
                    position = it.get("r").and_then(|address| position_of(&address)).unwrap_or(position);
                    let format = it.parse("s").and_then(|style: usize| palette.get(style)?.clone());
                    sheet.formats.extend(format.map(|format| (position, format)));
                    is_error = it.get("t").is_some_and(|kind| kind == "e");
                }
                Xml::Text(text) if is_error && text.starts_with('#') && is_new_error(text) => {
                    sheet.cells.push((position, Value::error(text)));
                    is_error = false;
                }
                Xml::Close("c") => position.1 = position.1.saturating_add(1),
                Xml::Close("row") => position.0 = position.0.saturating_add(1),
                _ => {}
            }
            Ok(())
        })?;
        Ok(sheet)
    }
}

/// Whether it is an error that calamine does not know, and no formula such as `#REF!+1`.
fn is_new_error(text: &str) -> bool {
    let is_name = text[1..].trim_end_matches(['!', '?']).bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_');
    is_name && text.parse::<calamine::CellErrorType>().is_err()
}

/// Of an address such as `B7`.
fn position_of(address: &str) -> Option<Position> {
    let (letters, digits) = address.split_at(address.find(|c: char| c.is_ascii_digit())?);
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column_number(letters)? as u32))
}
