//! OpenDocument spreadsheets. calamine would give an error cell as empty, and no merged ranges, formats or hidden rows.

use std::collections::{HashMap, HashSet};

use calamine::Dimensions;

use super::archive::{Archive, Attributes, Xml};
use super::{Budget, Format, NOT_CALCULATED, Stored, damaged, tab};
use crate::io::tables::grid::{Tab, Value};
use crate::io::tables::{SHEET_COLUMNS, SHEET_ROWS};
use crate::model::Error;

pub(super) const CONTENT: &str = "content.xml";

pub(super) fn read(archive: &mut Archive, budget: &mut Budget) -> Result<Vec<(Tab, Stored)>, Error> {
    let (mut styles, mut body) = (Styles::default(), Body::default());
    for part in ["styles.xml", CONTENT].map(|name| archive.position(name)).into_iter().flatten() {
        archive.walk(part, |xml| {
            styles.visit(&xml);
            body.visit(&xml, &styles, budget)
        })?;
    }
    if body.sheets.is_empty() { Err(damaged("it has no sheets")) } else { Ok(body.sheets) }
}

#[derive(Default)]
struct Styles {
    /// By the name of a number style, or of a cell style that has it.
    formats: HashMap<String, Format>,
    of_hidden_sheets: HashSet<String>,
    /// The style that is being read.
    name: String,
    /// Its scale, padding and text, if it is a number style.
    number: Option<(f64, usize, String)>,
}

impl Styles {
    fn visit(&mut self, xml: &Xml) {
        match (xml, &mut self.number) {
            (Xml::Open("number-style" | "currency-style", it), _) => {
                (self.name, self.number) = (it.get("name").unwrap_or_default(), Some((1.0, 0, String::new())));
            }
            (Xml::Open("number", it), Some((scale, digits, _))) => {
                *scale = it.parse("display-factor").filter(|&it: &f64| it >= 1.0).unwrap_or(1.0);
                *digits = it.parse("min-integer-digits").unwrap_or(0);
            }
            (Xml::Text(more), Some((.., text))) => *text += more,
            (Xml::Close("number-style" | "currency-style"), Some((scale, digits, text))) => {
                let padded = (2..=20).contains(digits).then_some(Format::Padded(*digits));
                self.formats.extend(Format::showing(*scale, text).or(padded).map(|it| (self.name.clone(), it)));
                self.number = None;
            }
            (Xml::Open("style", it), _) => {
                self.name = it.get("name").unwrap_or_default();
                let format = it.get("data-style-name").and_then(|name| self.formats.get(&name).cloned());
                self.formats.extend(format.map(|format| (self.name.clone(), format)));
            }
            (Xml::Open("table-properties", it), _) if it.get("display").is_some_and(|it| it == "false") => {
                self.of_hidden_sheets.insert(self.name.clone());
            }
            _ => {}
        }
    }
}

/// Equal neighbors are stored once, with their count.
#[derive(Default)]
struct Body {
    sheets: Vec<(Tab, Stored)>,
    column_formats: Vec<Option<Format>>,
    rows: std::ops::Range<usize>,
    columns: std::ops::Range<usize>,
    cell: Option<OpenCell>,
    /// How many comments and drawings, whose text is not the cell's, are open.
    asides: usize,
}

struct OpenCell {
    /// `None` if its text is its value.
    value: Option<Value>,
    text: String,
    is_error: bool,
    is_in_paragraph: bool,
    format: Option<Format>,
}

impl Body {
    fn visit(&mut self, xml: &Xml, styles: &Styles, budget: &mut Budget) -> Result<(), Error> {
        match *xml {
            Xml::Open("annotation" | "frame" | "custom-shape", _) => self.asides += 1,
            Xml::Close("annotation" | "frame" | "custom-shape") => self.asides = self.asides.saturating_sub(1),
            _ if self.asides > 0 => {}
            Xml::Open("table", it) => {
                let is_hidden = it.get("style-name").is_some_and(|name| styles.of_hidden_sheets.contains(&name));
                self.sheets.push((tab(&it.get("name").unwrap_or_default(), is_hidden), Stored::default()));
                (self.rows, self.column_formats) = (0..0, Vec::new());
            }
            Xml::Open(name, it) => self.open(name, it, styles),
            Xml::Text(text) => self.cell.iter_mut().filter(|it| it.is_in_paragraph).for_each(|it| it.text += text),
            Xml::Close("p") => self.cell.iter_mut().for_each(|cell| cell.is_in_paragraph = false),
            Xml::Close("table-cell" | "covered-table-cell") => self.close_cell(budget)?,
            Xml::Close(_) => {}
        }
        Ok(())
    }

    fn open(&mut self, name: &str, it: Attributes, styles: &Styles) {
        let Some((_, sheet)) = self.sheets.last_mut() else { return };
        let count = |name: &str| it.parse::<usize>(name).unwrap_or(1).clamp(1, SHEET_ROWS);
        let is_hidden = || it.get("visibility").is_some_and(|it| it != "visible");
        let format = |attribute: &str| it.get(attribute).map(|name| styles.formats.get(&name).cloned());
        match (name, &mut self.cell) {
            ("table-column", _) => {
                let first = self.column_formats.len();
                let end = (first + count("number-columns-repeated")).min(SHEET_COLUMNS);
                self.column_formats.resize(end, format("default-cell-style-name").flatten());
                sheet.hidden_columns.extend(is_hidden().then_some(first..end));
            }
            ("table-row", _) => {
                self.rows = self.rows.end..(self.rows.end + count("number-rows-repeated")).min(SHEET_ROWS);
                self.columns = 0..0;
                sheet.hidden_rows.extend(is_hidden().then_some(self.rows.clone()));
            }
            ("table-cell" | "covered-table-cell", _) => {
                let start = self.columns.end;
                self.columns = start..(start + count("number-columns-repeated")).min(SHEET_COLUMNS);
                let first = (self.rows.start as u32, start as u32);
                let more = |name: &str| count(name) as u32 - 1;
                let last = (first.0 + more("number-rows-spanned"), first.1 + more("number-columns-spanned"));
                sheet.merged.extend((last != first).then(|| Dimensions::new(first, last)));
                self.cell = Some(OpenCell {
                    value: value(it),
                    text: String::new(),
                    is_error: it.all("value-type").any(|kind| kind == "error"),
                    is_in_paragraph: false,
                    format: format("style-name").or_else(|| self.column_formats.get(start).cloned()).flatten(),
                });
            }
            ("p" | "s" | "tab" | "line-break", Some(cell)) => {
                cell.text += if name == "s" { " " } else { "\n" };
                cell.is_in_paragraph = true;
            }
            _ => {}
        }
    }

    fn close_cell(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let Some((cell, (_, sheet))) = self.cell.take().zip(self.sheets.last_mut()) else { return Ok(()) };
        let error = cell.is_error.then(|| Value::error(cell.text.trim()));
        let Some(value) = error.or(cell.value).or_else(|| Value::from_text(&cell.text)) else { return Ok(()) };
        budget.spend(self.rows.len() * self.columns.len(), &value)?;
        for position in self.rows.clone().flat_map(|row| self.columns.clone().map(move |it| (row as u32, it as u32))) {
            sheet.cells.push((position, value.clone()));
            sheet.formats.extend(cell.format.clone().map(|format| (position, format)));
        }
        Ok(())
    }
}

/// `None` for text.
fn value(cell: Attributes) -> Option<Value> {
    let Some(kind) = cell.get("value-type") else {
        return cell.get("formula").map(|_| Value::Broken(NOT_CALCULATED.into()));
    };
    match kind.as_str() {
        "float" | "currency" => cell.parse("value").map(Value::from_number),
        "percentage" => cell.parse("value").filter(|it: &f64| it.is_finite()).map(Value::Percent),
        "boolean" => Value::from_text(if cell.is_true("boolean-value") { "TRUE" } else { "FALSE" }),
        "time" => Some(Value::Broken("a time".into())),
        "date" => {
            let date = cell.get("date-value")?;
            let mut parts = date.split(['-', 'T']);
            let (year, month, day) = (parts.next()?, parts.next()?, parts.next()?);
            Some(Value::Date { year: year.parse().ok()?, month: month.parse().ok()?, day: day.parse().ok()? })
        }
        _ => Value::from_text(&cell.get("string-value")?),
    }
}
