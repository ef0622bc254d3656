//! The cells of a sheet or CSV file as they were read, before any meaning is given to them.

use std::borrow::Cow;

use compact_str::CompactString;

use super::number::is_currency_sign;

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

#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// How messages name it, such as `stores.csv` or `sheet "Stores"`.
    pub label: String,
    /// `None` in a workbook.
    pub separator: Option<u8>,
    pub lines: Vec<Line>,
    /// The first and last row, from 1, of each merged range whose value was copied to all its cells, and its address.
    pub merged: Vec<(usize, usize, String)>,
}

/// A column's letters, as a spreadsheet program shows them.
pub(super) fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.to_string() } else { format!("{}{last}", column_letters(column / 26 - 1)) }
}
