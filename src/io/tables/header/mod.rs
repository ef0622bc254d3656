//! Finds a table's header row, and what each column holds.

pub(super) mod roles;
pub(super) mod two_rows;

use std::collections::BTreeMap;

use super::grid::{Line, Tab, Value, column_letters};
use super::mapping::{Fill, Mend, is_same};
use super::months::Stamp;
use super::titles::{Titles, lettered};
use super::units::Unit;
use super::{SEARCH_ROWS, join};
use crate::model::spelling::quoted;

pub(super) struct Header {
    /// The name of its sheet in the mapping.
    pub sheet: String,
    pub line: Line,
    /// The column of each of the layout's fields.
    pub columns: Vec<Option<usize>>,
    /// Further columns that name each row, such as a name beside a number.
    pub other_ids: Vec<usize>,
    /// The further parts of a field that is a sum, each with that field.
    pub parts: Vec<(usize, usize)>,
    /// The columns that are not read.
    pub ignored: Vec<usize>,
    /// Those of them that hold the sums of periods.
    pub sums: Vec<usize>,
    /// The columns that are named after a period.
    pub periods: Vec<(usize, Stamp)>,
    /// The unknown columns, if the layout keeps them.
    pub others: Vec<usize>,
    /// The units of the values, by column.
    pub units: BTreeMap<usize, Unit>,
    /// The columns that hold each row's unit, each with the field whose unit it is.
    pub unit_columns: Vec<(usize, &'static str)>,
    /// What the mapping says of each column.
    pub roles: BTreeMap<usize, String>,
    pub fills: Vec<(usize, Fill)>,
    /// The columns that the sheet lacks and that are filled, beyond its last one. Each has its title and its source.
    pub added: BTreeMap<usize, (String, &'static str)>,
}

/// The position of the first row that has the most known names.
pub(super) fn find(lines: &[Line], titles: Titles) -> Option<usize> {
    let score = |line: &Line| {
        let texts = || line.cells.iter().map(|(_, value)| value.text());
        let known = titles.score(texts());
        // A title such as "Store" must not beat the header "store, Jan, Feb, ...".
        let is_dated =
            titles.layout.has_periods && texts().filter_map(|text| Stamp::parse(&text)).any(|it| it.is_in_words());
        (known + usize::from(is_dated), known > 0 && line.cells.len() > 1)
    };
    let scores = lines.iter().take(SEARCH_ROWS).map(score).enumerate();
    let best = scores.filter(|&(_, (known, _))| known > 0).rev().max_by_key(|&(_, score)| score);
    // Periods alone make a header where the column of ids has no title.
    let is_periods = |pair: &[Line]| {
        let is_period = |(_, title): &(usize, Value)| titles.period(&title.text()).is_some();
        pair[1].cells[0].0 < pair[0].cells[0].0 && pair[0].cells.iter().all(is_period)
    };
    best.map(|(position, _)| position).or_else(|| lines.windows(2).take(SEARCH_ROWS).position(is_periods))
}

/// Where no name is known: the position of the first row that is about as wide as any, and has no title merged over it.
pub(super) fn find_by_shape(lines: &[Line]) -> Option<usize> {
    let width = |line: &Line| line.cells.chunk_by(|one, next| one.1 == next.1).count();
    let widest = lines.iter().take(SEARCH_ROWS).map(width).max()?;
    lines.iter().position(|line| 4 * width(line) >= 3 * widest - 1)
}

impl Header {
    /// One in which no column has a meaning yet.
    pub(super) fn unread(tab: &Tab, line: Line, fields: usize) -> Self {
        let (other_ids, parts, ignored, sums, periods, others) = Default::default();
        let (units, unit_columns, roles, fills, added) = Default::default();
        let (sheet, columns) = (tab.name.clone(), vec![None; fields]);
        Self {
            sheet,
            line,
            columns,
            other_ids,
            parts,
            ignored,
            sums,
            periods,
            others,
            units,
            unit_columns,
            roles,
            fills,
            added,
        }
    }

    pub(super) fn title(&self, column: usize) -> String {
        let added = || self.added.get(&column).map(|(title, _)| title.as_str().into());
        self.line.get(column).map(Value::text).or_else(added).unwrap_or_default().into_owned()
    }

    /// Its title together with its role, for the words in them.
    pub(super) fn wording(&self, column: usize) -> String {
        self.roles.get(&column).map_or_else(|| self.title(column), |role| format!("{role} {}", self.title(column)))
    }

    /// How the mapping names a column: by its title, unless an earlier column has the same.
    pub(super) fn key(&self, column: usize) -> String {
        let title = self.title(column).split_whitespace().collect::<Vec<_>>().join(" ");
        let is_own = !title.is_empty() && self.titled(&title).is_none_or(|first| first == column);
        if is_own { title } else { lettered(column) }
    }

    fn titled(&self, key: &str) -> Option<usize> {
        self.line.cells.iter().find(|(_, title)| is_same(&title.text(), key)).map(|&(column, _)| column)
    }

    /// The column that the mapping names so.
    pub(super) fn column_keyed(&self, key: &str) -> Option<usize> {
        self.titled(key).or_else(|| super::grid::column_number(key.strip_prefix("column ")?))
    }

    /// The line that gives a column this role.
    pub(super) fn mend(&self, column: usize, role: &str) -> Mend {
        Mend::new(&["columns", &self.sheet, &self.key(column)], role)
    }

    /// Whether its cells are values of the table.
    pub(super) fn is_read(&self, column: usize) -> bool {
        self.columns.contains(&Some(column))
            || self.parts.iter().any(|&(part, _)| part == column)
            || self.has_open_values(column)
    }

    /// Whether it is one of a matrix's columns, or of those for periods.
    pub(super) fn has_open_values(&self, column: usize) -> bool {
        self.others.binary_search(&column).is_ok() || self.periods.binary_search_by_key(&column, |it| it.0).is_ok()
    }

    pub(super) fn place(&self, label: &str, row: usize, column: usize) -> String {
        if let Some((title, source)) = self.added.get(&column) {
            return join(label, &format!("row {row}, {} from {source}", quoted(title)));
        }
        let title = self.line.get(column).map(|title| format!(" {}", quoted(&title.text()))).unwrap_or_default();
        join(label, &format!("row {row}, column {}{title}", column_letters(column)))
    }
}
