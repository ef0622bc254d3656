//! A table whose header is understood, and whose rows can be asked for their cells by name.

use std::collections::BTreeSet;

use super::grid::{Grid, Line, Value, column_letters};
use super::header::{self, Header};
use super::layout::is_total;
use super::log::some_of;
use super::number::{Decimal, Evidence, Reading};
use super::{Layout, Log, Row, join};

pub(crate) struct Table<'a> {
    pub(super) label: String,
    pub(super) layout: &'a Layout,
    pub(super) header: Header,
    pub(super) separator: Option<u8>,
    /// The decimal marks that its own numbers show, or else those of the input's other tables.
    pub(super) evidence: Evidence,
    /// The decimal mark that the user named.
    pub(super) decimal: Option<Decimal>,
    pub(super) log: &'a Log,
    lines: Vec<Line>,
}

impl<'a> Table<'a> {
    /// Logs why if the grid cannot be such a table.
    pub(super) fn new(grid: Grid, layout: &'a Layout, decimal: Option<Decimal>, log: &'a Log) -> Option<Self> {
        let Grid { label, separator, mut lines } = grid;
        let Some(position) = header::find(&lines, layout) else {
            let keys: Vec<&str> = layout.fields.iter().map(|field| field.key()).collect();
            let found = if lines.is_empty() { "it is empty" } else { "no header row was found" };
            log.fault(label, format!("{found}; the columns of this table are {}", some_of(&keys)));
            return None;
        };
        let mut above: Vec<Line> = lines.drain(..=position).collect();
        let header = Header::read(&label, above.pop()?, layout, log);
        if !above.is_empty() {
            log.note(&label, format!("ignored the rows above the header in row {}", header.line.number));
        }
        let mut table = Self { label, layout, header, separator, evidence: Evidence::None, decimal, log, lines };
        table.check_widths();
        table.drop_totals();
        if table.lines.len() > layout.max_rows {
            log.fault(table.label, layout.too_many_rows());
            return None;
        }
        table.evidence = table.find_evidence();
        Some(table)
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.lines.iter().map(|line| Row { table: self, line })
    }

    /// Whether it has the column of the field `key`.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.column(key).is_some()
    }

    pub(super) fn column(&self, key: &str) -> Option<usize> {
        self.header.columns[self.layout.fields.iter().position(|field| field.key() == key)?]
    }

    fn number_columns(&self) -> Vec<usize> {
        let fields = self.layout.fields.iter().zip(&self.header.columns).filter(|(field, _)| field.is_number);
        let periods = self.header.periods.iter().map(|&(column, _)| column);
        fields.filter_map(|(_, &column)| column).chain(periods).chain(self.header.others.iter().copied()).collect()
    }

    fn find_evidence(&self) -> Evidence {
        let columns: BTreeSet<usize> = self.number_columns().into_iter().collect();
        let cells = self.lines.iter().flat_map(|line| &line.cells).filter(|(column, _)| columns.contains(column));
        cells.fold(Evidence::None, |found, (_, value)| match value {
            Value::Text(text) => found.and(Evidence::of(text)),
            _ => found,
        })
    }

    /// An unquoted separator in a value, such as a decimal comma, would shift the cells after it.
    fn check_widths(&self) {
        let named = &self.header.line;
        let is_even = self.lines.windows(2).all(|pair| pair[0].width == pair[1].width);
        let mut unnamed = BTreeSet::new();
        for line in &self.lines {
            let strays = line.cells.iter().map(|&(column, _)| column).filter(|&column| named.get(column).is_none());
            let place = || join(&self.label, &format!("row {}", line.number));
            let counts = || format!("it has {} cells, but the header has {}", line.width, named.width);
            if line.width > named.width && (!is_even || strays.clone().any(|column| column >= named.width)) {
                self.log.fault(place(), counts() + "; put quotes around a value that holds the separator");
            } else {
                unnamed.extend(strays);
            }
            if line.width < named.width && !is_even && self.log.is_new(format!("short rows in {}", self.label)) {
                self.log.note(place(), counts() + "; in such rows the last cells are taken as empty");
            }
        }
        if !unnamed.is_empty() {
            let letters: Vec<String> = unnamed.into_iter().map(column_letters).collect();
            self.log.note(&self.label, format!("ignored columns with no name: {}", some_of(&letters)));
        }
    }

    /// Drops a last row that is called "Total" and does hold a column's sum. A store may have that name too.
    fn drop_totals(&mut self) {
        let Some((last, others)) = self.lines.split_last() else { return };
        if !is_total(&last.cells[0].1.text()) {
            return;
        }
        let adds_up = |column: usize, decimal: Decimal| {
            let number = |line: &Line| match line.get(column)? {
                Value::Number(number) => Some(*number),
                other => Reading::of(&other.text()).with(decimal),
            };
            let sum: f64 = others.iter().filter_map(number).sum();
            number(last).is_some_and(|total| total != 0.0 && (total - sum).abs() <= 0.01 * total.abs())
        };
        let place = join(&self.label, &format!("row {}", last.number));
        if self.number_columns().into_iter().any(|at| adds_up(at, Decimal::Point) || adds_up(at, Decimal::Comma)) {
            self.log.note(place, "ignored this row of totals");
            self.lines.pop();
        } else {
            self.log.note(place, "this row is read as data, as it does not hold the sums of the rows above");
        }
    }
}
