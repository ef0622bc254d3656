//! The cells of a sheet or CSV file as they were read, before any meaning is given to them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use compact_str::CompactString;

use super::SHEET_COLUMNS;
use super::number::{Reading, is_currency_sign};

const ERROR: &str = "the error ";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    /// Trimmed, and never empty. Short text takes no memory of its own, which a table of millions of rows needs.
    Text(CompactString),
    Number(f64),
    /// A workbook's number that is shown as a percentage.
    Percent(f64),
    Date {
        year: u16,
        month: u8,
        day: u8,
    },
    /// A spreadsheet error, or a formula that was never calculated.
    Broken(Box<str>),
}

impl Value {
    pub(super) fn from_text(text: &str) -> Option<Self> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}'));
        (!text.is_empty()).then(|| Self::Text(text.into()))
    }

    pub(super) fn from_number(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Text(number.to_string().into()) }
    }

    /// A spreadsheet's error, such as `#N/A`.
    pub(super) fn error(name: impl std::fmt::Display) -> Self {
        Self::Broken(format!("{ERROR}{name}").into())
    }

    /// Its text, if it is one that the mapping can translate.
    pub(super) fn word(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            Self::Broken(text) => text.strip_prefix(ERROR),
            _ => None,
        }
    }

    /// Its number with either decimal mark, for a first look.
    pub(super) fn rough_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) | Self::Percent(number) => Some(*number),
            Self::Text(text) => {
                let reading = Reading::of(text);
                reading.with_point.or(reading.with_comma)
            }
            _ => None,
        }
    }

    /// Accountants write a dash for zero, and planners for "does not apply".
    pub(super) fn is_dash(&self) -> bool {
        let Self::Text(text) = self else { return false };
        let bare = text.trim_matches(|c: char| c.is_whitespace() || is_currency_sign(c));
        matches!(bare, "-" | "--" | "–" | "—" | "−")
    }

    pub(super) fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::Broken(text) => Cow::Borrowed(text),
            Self::Number(number) | Self::Percent(number) => Cow::Owned(number.to_string()),
            Self::Date { year, month, day } => Cow::Owned(format!("{year}-{month:02}-{day:02}")),
        }
    }
}

/// A row with something in it.
#[derive(Clone, Debug)]
pub(super) struct Line {
    /// As a spreadsheet program shows it, from 1.
    pub number: usize,
    /// The cells that are not empty, by rising column.
    pub cells: Box<[(usize, Value)]>,
    /// The number of fields in a CSV file, empty ones included; 0 in a workbook.
    pub width: usize,
}

impl Line {
    pub(super) fn get(&self, column: usize) -> Option<&Value> {
        self.cells.binary_search_by_key(&column, |&(at, _)| at).ok().map(|found| &self.cells[found].1)
    }
}

/// A sheet, a file or a range of cells, which may hold a table.
#[derive(Clone, Debug)]
pub(super) struct Tab {
    /// How the mapping names it, such as `Stores`.
    pub name: String,
    /// How messages name it, such as `stores.csv` or `sheet "Stores"`.
    pub label: String,
    pub is_hidden: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub tab: Tab,
    /// `None` in a workbook.
    pub separator: Option<u8>,
    pub lines: Vec<Line>,
    pub looks: Looks,
    /// The position of its header among the lines, where that was found by its shape or put there.
    pub header: Option<usize>,
}

impl Grid {
    pub(super) fn new(tab: Tab, lines: Vec<Line>) -> Self {
        Self { tab, separator: None, lines, looks: Looks::default(), header: None }
    }

    /// The cells whose row, from 1, and column, from 0, pass a test. They keep their addresses.
    pub(super) fn part(&self, has: impl Fn(usize, usize) -> bool) -> Self {
        let cut = |line: &Line| Line {
            cells: line.cells.iter().filter(|&&(column, _)| has(line.number, column)).cloned().collect(),
            ..*line
        };
        let grid =
            Self::new(self.tab.clone(), self.lines.iter().map(cut).filter(|line| !line.cells.is_empty()).collect());
        Self { separator: self.separator, looks: self.looks.clone(), ..grid }
    }
}

/// A rectangle of cells.
#[derive(Clone)]
pub(super) struct Area {
    /// From 1.
    pub rows: Range<usize>,
    /// From 0.
    pub columns: Range<usize>,
}

impl Area {
    /// Of `A3:F20`, or of `A3:F` down to the last row.
    pub(super) fn at(address: &str) -> Option<Self> {
        let corner = |text: &str| {
            let (letters, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(text.len()));
            let row = if digits.is_empty() { None } else { Some(digits.parse::<u32>().ok()? as usize) };
            Some((row, column_number(letters)?))
        };
        let (first, last) = address.split_once(':')?;
        let ((top, left), (bottom, right)) = (corner(first)?, corner(last)?);
        Some(Self { rows: top.unwrap_or(1)..bottom.map_or(usize::MAX, |row| row + 1), columns: left..right + 1 })
    }

    pub(super) fn has(&self, row: usize, column: usize) -> bool {
        self.rows.contains(&row) && self.columns.contains(&column)
    }
}

/// How a workbook shows a sheet. Rows count from 1, and columns from 0.
#[derive(Clone, Debug, Default)]
pub(super) struct Looks {
    /// The first and last row of each merged range whose value was copied to all its cells, and its address.
    pub merged: Vec<(usize, usize, String)>,
    /// In rising order.
    pub hidden_rows: Vec<Range<usize>>,
    pub hidden_columns: Vec<Range<usize>>,
    /// By column and row.
    pub shown: BTreeMap<(usize, usize), Rc<Shown>>,
}

/// What a cell's format does to its number.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Shown {
    /// The number is shown divided by this.
    pub scale: f64,
    /// What stands beside it, such as `kg`.
    pub text: String,
}

/// The column, from 0, that has these letters.
pub(super) fn column_number(letters: &str) -> Option<usize> {
    let digit = |byte: u8| byte.is_ascii_alphabetic().then(|| usize::from(byte.to_ascii_uppercase() - b'A') + 1);
    let add = |sum: usize, byte| Some(sum * 26 + digit(byte)?).filter(|&sum| sum <= SHEET_COLUMNS);
    letters.bytes().try_fold(0, add)?.checked_sub(1)
}

/// A column's letters, as a spreadsheet program shows them.
pub(super) fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.to_string() } else { format!("{}{last}", column_letters(column / 26 - 1)) }
}
