//! Reads the sheets of a workbook, within the limits: their cells, and how the cells look to their author.

mod archive;
mod format;
mod ods;
mod xls;
mod xlsx;

use std::fmt::Display;
use std::ops::Range;

use calamine::{DataRef, Dimensions, SheetType, SheetVisible};

use super::grid::{Grid, Line, Looks, Tab, Value, column_letters};
use super::{Layout, SHEET_COLUMNS, SHEET_ROWS};
use crate::model::{Error, limits};
use format::Format;

const NOT_CALCULATED: &str = "a formula that was never calculated; open the workbook in a spreadsheet program, \
                              recalculate it (in LibreOffice, with Ctrl+Shift+F9), and save it again";

/// A row and a column, from 0.
type Position = (u32, u32);

/// A sheet as its file stores it.
#[derive(Clone, Default)]
struct Stored {
    cells: Vec<(Position, Value)>,
    /// The cells whose number format changes what they mean.
    formats: Vec<(Position, Format)>,
    merged: Vec<Dimensions>,
    /// From 0.
    hidden_rows: Vec<Range<usize>>,
    hidden_columns: Vec<Range<usize>>,
}

/// The cells and bytes of text read so far. One shared text, repeated cell or merged range can fill many cells.
#[derive(Default)]
struct Budget(usize, u64);

impl Budget {
    fn spend(&mut self, count: usize, value: &Value) -> Result<(), Error> {
        let bytes = if let Value::Text(text) = value { text.len() as u64 } else { 0 };
        self.0 = self.0.saturating_add(count);
        self.1 = self.1.saturating_add(bytes.saturating_mul(count as u64));
        if self.0 > limits::VALUES || self.1 > limits::FILE_BYTES {
            return Err(Error::invalid("", limits::too_large("the content of its cells")));
        }
        Ok(())
    }
}

pub(super) struct Workbook<'a> {
    /// The sheets that have cells, which a chart's has not.
    pub tabs: Vec<Tab>,
    content: Content<'a>,
    budget: Budget,
}

enum Content<'a> {
    /// Read sheet by sheet, as it may hold millions of rows that are not needed.
    Xlsx(Box<xlsx::Book<'a>>),
    Whole(Vec<Stored>),
}

fn damaged(cause: impl Display) -> Error {
    let advice = "if a spreadsheet program opens it, save it as .xlsx";
    Error::invalid("", format!("it is damaged, or not an .xlsx, .xls or .ods workbook ({cause}); {advice}"))
}

fn tab(name: &str, is_hidden: bool) -> Tab {
    Tab { name: name.to_owned(), label: format!("sheet {name:?}"), is_hidden }
}

fn worksheet_tab(sheet: &calamine::Sheet) -> Option<Tab> {
    (sheet.typ == SheetType::WorkSheet).then(|| tab(&sheet.name, sheet.visible != SheetVisible::Visible))
}

impl<'a> Workbook<'a> {
    /// The content tells the format, as a file's ending is often wrong.
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut budget = Budget::default();
        let whole = |sheets: Vec<(Tab, Stored)>| {
            let (tabs, stored) = sheets.into_iter().unzip();
            (tabs, Content::Whole(stored))
        };
        let (tabs, content) = if bytes.starts_with(&xls::SIGNATURE) {
            whole(xls::read(bytes, &mut budget)?)
        } else {
            let mut archive = archive::Archive::open(bytes)?;
            if archive.position(ods::CONTENT).is_some() {
                whole(ods::read(&mut archive, &mut budget)?)
            } else {
                let book = xlsx::Book::open(bytes, archive)?;
                (book.tabs(), Content::Xlsx(Box::new(book)))
            }
        };
        Ok(Self { tabs, content, budget })
    }

    /// A sheet's first rows, as they are stored.
    pub(super) fn peek(&mut self, at: usize, rows: usize) -> Result<Grid, Error> {
        let mut cells = match &mut self.content {
            Content::Xlsx(book) => book.cells(&self.tabs[at].name, rows, &mut Budget::default())?,
            Content::Whole(sheets) => {
                sheets[at].cells.chunk_by(|one, next| one.0.0 == next.0.0).take(rows).flatten().cloned().collect()
            }
        };
        cells.sort_by_key(|&(position, _)| position);
        Ok(Grid::new(self.tabs[at].clone(), lines(&cells)))
    }

    pub(super) fn grid(&mut self, at: usize, layout: &Layout) -> Result<Grid, Error> {
        let tab = self.tabs[at].clone();
        let mut sheet = match &mut self.content {
            Content::Xlsx(book) => book.sheet(&tab.name, layout.most_lines().saturating_add(1), &mut self.budget)?,
            Content::Whole(sheets) => sheets[at].clone(),
        };
        sheet.cells.sort_by_key(|&(position, _)| position);
        let is_outside = |(row, column): Position| row as usize >= SHEET_ROWS || column as usize >= SHEET_COLUMNS;
        if sheet.cells.iter().any(|it| is_outside(it.0)) || sheet.cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(damaged("a cell has an impossible address"));
        }
        let mut looks = Looks::default();
        sheet.apply_formats(&mut looks);
        sheet.fill_merged(&mut looks, &mut self.budget)?;
        looks.hidden_rows = sheet.hidden_rows.iter().map(|rows| rows.start + 1..rows.end + 1).collect();
        looks.hidden_rows.sort_by_key(|rows| rows.start);
        looks.hidden_columns = sheet.hidden_columns;
        let lines = lines(&sheet.cells);
        layout.check_rows(lines.len()).map_err(|cause| Error::invalid(&tab.label, cause))?;
        Ok(Grid { looks, ..Grid::new(tab, lines) })
    }
}

fn lines(cells: &[(Position, Value)]) -> Vec<Line> {
    let line = |cells: &[(Position, Value)]| Line {
        number: cells[0].0.0 as usize + 1,
        cells: cells.iter().map(|((_, column), value)| (*column as usize, value.clone())).collect(),
        width: 0,
    };
    cells.chunk_by(|one, next| one.0.0 == next.0.0).map(line).collect()
}

impl Stored {
    /// The number 7 in the format `000` is what its author sees as the id 007, and 0.08 in `0%` is 8%.
    fn apply_formats(&mut self, looks: &mut Looks) {
        for (position, format) in std::mem::take(&mut self.formats) {
            let Ok(at) = self.cells.binary_search_by_key(&position, |&(position, _)| position) else { continue };
            let Value::Number(number) = self.cells[at].1 else { continue };
            match format {
                Format::Padded(width) if number >= 0.0 && number.fract() == 0.0 => {
                    self.cells[at].1 = Value::Text(format!("{number:0width$}").into());
                }
                Format::Padded(_) => {}
                Format::Percent => self.cells[at].1 = Value::Percent(number),
                Format::Shown(shown) => _ = looks.shown.insert((position.1 as usize, position.0 as usize + 1), shown),
            }
        }
    }

    /// Gives every cell of a merged range the value that its first cell holds, within the rows and columns in use.
    fn fill_merged(&mut self, looks: &mut Looks, budget: &mut Budget) -> Result<(), Error> {
        let cells = &mut self.cells;
        let last_row = cells.last().map_or(0, |((row, _), _)| *row);
        let last_column = cells.iter().map(|((_, column), _)| *column).max().unwrap_or(0);
        let mut copies = Vec::new();
        for &Dimensions { start, end } in &self.merged {
            let Ok(first) = cells.binary_search_by_key(&start, |&(position, _)| position) else { continue };
            let (rows, columns) = (start.0..=end.0.min(last_row), start.1..=end.1.min(last_column));
            budget.spend(rows.clone().count().saturating_mul(columns.clone().count()), &cells[first].1)?;
            let address = |(row, column): Position| format!("{}{}", column_letters(column as usize), row as usize + 1);
            let range = format!("{}:{}", address(start), address(end));
            looks.merged.push((start.0 as usize + 1, end.0 as usize + 1, range));
            let positions = rows.flat_map(|row| columns.clone().map(move |column| (row, column)));
            if let Some(shown) = looks.shown.get(&(start.1 as usize, start.0 as usize + 1)).cloned() {
                let keys = positions.clone().map(|(row, column)| (column as usize, row as usize + 1));
                looks.shown.extend(keys.map(|key| (key, shown.clone())));
            }
            copies.extend(positions.map(|position| (position, cells[first].1.clone())));
        }
        if !copies.is_empty() {
            // What a merged range hides is not what its author sees, so the copies come first and stay.
            copies.append(cells);
            copies.sort_by_key(|&(position, _)| position);
            copies.dedup_by_key(|&mut (position, _)| position);
            *cells = copies;
        }
        Ok(())
    }
}

fn value(data: DataRef<'_>) -> Option<Value> {
    match data {
        DataRef::Empty => None,
        DataRef::Int(number) => Some(Value::Number(number as f64)),
        DataRef::Float(number) => Some(Value::from_number(number)),
        DataRef::SharedString(text) => Value::from_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Value::from_text(&text),
        DataRef::Bool(flag) => Value::from_text(if flag { "TRUE" } else { "FALSE" }),
        // The last day that a workbook can hold is number 2,958,465.
        DataRef::DateTime(date) if date.is_datetime() && (1.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            Some(Value::Date { year, month, day })
        }
        DataRef::DateTime(_) => Some(Value::Broken("a time".into())),
        DataRef::Error(error) => Some(Value::error(error)),
    }
}
