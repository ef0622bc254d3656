//! Reads a row's cells as text, numbers and flags. A cell that is not what was asked for logs a fault and gives `None`.

use super::grid::{Line, Value};
use super::number::{Decimal, Evidence, Reading};
use super::{Table, join};
use crate::model::spelling::quoted;

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) line: &'a Line,
}

/// A cell of a row. Its column may be absent, and then it is empty.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    row: Row<'a>,
    column: Option<usize>,
    key: &'a str,
    is_required: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Amount,
    Fraction,
    Degrees,
}

impl<'a> Row<'a> {
    /// The cell of the field with this usual name.
    pub(crate) fn get(self, key: &'a str) -> Entry<'a> {
        let is_required = self.table.layout.fields.iter().any(|field| field.is_required && field.key() == key);
        let column = self.table.column(key);
        // A missing column is one fault, not one in each row.
        Entry { row: self, column, key, is_required: is_required && column.is_some() }
    }

    pub(super) fn at(self, column: usize) -> Entry<'a> {
        Entry { row: self, column: Some(column), key: "", is_required: false }
    }

    pub(super) fn number(self) -> usize {
        self.line.number
    }

    pub(crate) fn place(self) -> String {
        join(&self.table.label, &format!("row {}", self.line.number))
    }
}

impl<'a> Entry<'a> {
    /// Makes it a fault for this cell to be empty.
    pub(crate) fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.raw().is_none()
    }

    pub(crate) fn place(self) -> String {
        let table = self.row.table;
        match self.column {
            Some(column) => table.header.place(&table.label, self.row.line.number, column),
            None => format!("{}, {}", self.row.place(), self.key),
        }
    }

    pub(crate) fn fault(self, cause: impl Into<String>) {
        self.fault_with(|| cause.into());
    }

    /// Works out the cause only if it will be listed.
    pub(super) fn fault_with(self, cause: impl FnOnce() -> String) {
        if !self.row.table.log.is_full() {
            self.row.table.log.first_fault(self.place(), cause());
        }
    }

    pub(super) fn row(self) -> Row<'a> {
        self.row
    }

    /// Logs a note for the first cell of the table that `topic` applies to.
    pub(super) fn note_once(self, topic: &str, remark: impl FnOnce() -> String) {
        let table = self.row.table;
        if table.log.is_new(format!("{topic} in {}", table.label)) {
            table.log.note(self.place(), remark());
        }
    }

    pub(super) fn refuse<T>(self, cause: impl Into<String>) -> Option<T> {
        self.fault(cause);
        None
    }

    pub(super) fn raw(self) -> Option<&'a Value> {
        self.row.line.get(self.column?)
    }

    pub(super) fn value(self) -> Option<&'a Value> {
        match self.raw() {
            None if self.is_required && self.column.is_some() => self.refuse("a value is needed"),
            None if self.is_required => {
                let Table { log, label, .. } = self.row.table;
                if log.is_new(format!("column {} in {label}", self.key)) {
                    log.fault(label, format!("the column {:?} is missing", self.key));
                }
                None
            }
            Some(Value::Broken(what)) => self.refuse(format!("the cell holds {what}")),
            value => value,
        }
    }

    pub(crate) fn text(self) -> Option<String> {
        match self.value()? {
            date @ Value::Date { .. } => {
                self.refuse(format!("the cell holds the date {}; format it as text and type it again", date.text()))
            }
            value => Some(value.text().into_owned()),
        }
    }

    /// A number, perhaps with a currency sign.
    pub(crate) fn number(self) -> Option<f64> {
        self.read(Kind::Amount)
    }

    /// A number or a percentage.
    pub(crate) fn fraction(self) -> Option<f64> {
        self.read(Kind::Fraction)
    }

    /// A coordinate, in which a mark can only be the decimal one.
    pub(super) fn degrees(self) -> Option<f64> {
        self.read(Kind::Degrees)
    }

    pub(crate) fn count(self) -> Option<usize> {
        match self.number()? {
            number if number >= 0.0 && number.fract() == 0.0 => Some(number as usize),
            number => self.refuse(format!("must be a whole number, 0 or more, but is {number}")),
        }
    }

    pub(crate) fn flag(self) -> Option<bool> {
        let text = self.text()?;
        match text.to_lowercase().as_str() {
            "yes" | "y" | "true" | "1" | "x" | "sí" | "si" | "sim" | "oui" | "ja" | "verdadero" | "verdadeiro"
            | "vrai" | "wahr" => Some(true),
            "no" | "n" | "false" | "0" | "não" | "non" | "nein" | "falso" | "faux" | "falsch" => Some(false),
            _ => self.refuse(format!("must be yes or no, but is {}", quoted(&text))),
        }
    }

    fn read(self, kind: Kind) -> Option<f64> {
        let text = match self.value()? {
            Value::Number(number) => return Some(*number),
            Value::Text(text) => text,
            date => return self.refuse(format!("must be a number, but is the date {}", date.text())),
        };
        let reading = Reading::of(text);
        if reading.is_percent && kind != Kind::Fraction {
            return self.refuse(format!("must be an amount, but is the percentage {text}"));
        }
        if let Some(currency) = reading.currency {
            self.note_currency(currency);
        }
        match (reading.with_point, reading.with_comma) {
            (None, None) => self.refuse(format!("must be a number, but is {}", quoted(text))),
            (Some(one), Some(other)) if one == other => Some(one),
            (Some(_), Some(_)) if kind == Kind::Degrees => reading.with(mark_in(text)),
            (Some(one), Some(other)) => match self.settle(text, &reading) {
                Some(decimal) => reading.with(decimal),
                None => self.refuse(format!(
                    "{text} is ambiguous: it is {one} with --decimal point, and {other} with --decimal comma"
                )),
            },
            (one, other) => one.or(other),
        }
    }

    /// Which mark is the decimal one in a number such as 1.234.
    fn settle(self, text: &str, reading: &Reading) -> Option<Decimal> {
        let table = self.row.table;
        let is_plain_csv = table.separator == Some(b',') && mark_in(text) == Decimal::Point;
        match (table.decimal, table.evidence) {
            (Some(decimal), _) => Some(decimal),
            (None, Evidence::None | Evidence::Only(Decimal::Point)) if is_plain_csv => Some(Decimal::Point),
            (None, Evidence::Only(decimal)) => {
                let value = reading.with(decimal)?;
                self.note_once("decimal mark", || {
                    let mark = decimal.name();
                    format!(
                        "{text} is read as {value}, as other numbers have a decimal {mark}; --decimal overrides this"
                    )
                });
                Some(decimal)
            }
            (None, _) => None,
        }
    }

    fn note_currency(self, currency: &str) {
        let log = self.row.table.log;
        if log.is_new(format!("currency {currency}")) && !log.is_new("a currency".into()) {
            log.note(self.place(), format!("{currency} is not the only currency sign here, and nothing is converted"));
        }
    }
}

fn mark_in(text: &str) -> Decimal {
    if text.contains([',', '，']) { Decimal::Comma } else { Decimal::Point }
}
