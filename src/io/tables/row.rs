//! Reads a row's cells as text, numbers and flags. A cell that is not what was asked for logs a fault and gives `None`.

use super::dimension::Factor;
use super::grid::{Line, Value, column_letters};
use super::log::Spot;
use super::names::Name;
use super::number::{Decimal, Evidence, Reading};
use super::table::other_currency;
use super::units::{Measure, Unit};
use super::{Table, join};
use crate::model::Fault;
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

impl Table<'_> {
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.lines.iter().map(|line| Row { table: self, line })
    }
}

impl<'a> Row<'a> {
    /// The cell of the field with this usual name.
    pub(crate) fn get(self, key: &'a str) -> Entry<'a> {
        let is_required = self.table.layout.fields.iter().any(|field| field.is_required && field.key() == key);
        let column = self.table.column(key);
        // A missing column is one fault, not one in each row.
        Entry { row: self, column, key, is_required: is_required && column.is_some() }
    }

    /// The numbers in all the columns of a field that is a sum; `None` if they are all empty.
    pub(super) fn sum(self, key: &'a str) -> Option<f64> {
        let parts = self.table.header.parts.iter().filter(|&&(_, field)| self.table.layout.fields[field].key() == key);
        let cells = [self.get(key)].into_iter().chain(parts.map(|&(column, _)| self.at(column)));
        cells.filter_map(Entry::number).reduce(|sum, part| sum + part)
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
        let column = self.column.map_or(self.key.to_owned() + " of row ", column_letters);
        let spot = Spot { table: self.row.table.label.clone(), column, row: self.row.number() };
        self.row.table.log.fault_at(spot, || Fault::new(self.place(), cause()));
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
        Some(self.column.map_or(Factor::ONE, |column| self.row.table.factor(column)).apply(self.read(Kind::Amount)?))
    }

    /// Whether it says in words that there is no limit, or no such link.
    pub(super) fn says_none(self) -> bool {
        let names = ["none", "no", "x", "n_per_a", "na", "no_limit", "unlimited", "inf", "infinite"];
        let is_word = |text: &str| text.starts_with(char::is_alphabetic) && Name::new(text).is_among(&names);
        matches!(self.raw(), Some(Value::Text(text)) if text == "∞" || is_word(text))
    }

    /// A number, unless it says that there is none.
    pub(super) fn limit(self) -> Option<f64> {
        if self.says_none() { None } else { self.number() }
    }

    /// A number or a percentage.
    pub(crate) fn fraction(self) -> Option<f64> {
        self.fraction_in(self.unit().is_some_and(|unit| unit.measure == Some(Measure::Percent)))
    }

    /// The unit in its column's title.
    pub(super) fn unit(self) -> Option<&'a Unit> {
        self.row.table.header.units.get(&self.column?)
    }

    /// Where the unit is a percent, 8 means 8%.
    pub(super) fn fraction_in(self, is_percent: bool) -> Option<f64> {
        let is_yearly = self.unit_text().and_then(|unit| Unit::parse(&unit)).is_some_and(|it| it.span().is_some());
        let value = if is_yearly && self.key == "value" {
            self.read_before_unit(Kind::Fraction)
        } else {
            self.read(Kind::Fraction)
        }?;
        let has_sign = self.raw().is_some_and(|it| matches!(it, Value::Percent(_)) || it.text().contains(['%', '％']));
        match value.abs() {
            _ if has_sign || !is_percent || value == 0.0 => Some(value),
            1.0.. => Some(Factor(0.01).apply(value)),
            _ => self
                .refuse(format!("it could mean {value}% or {}%; write it with its % sign", Factor(100.0).apply(value))),
        }
    }

    /// A coordinate, in which a mark can only be the decimal one.
    pub(super) fn degrees(self) -> Option<f64> {
        self.read(Kind::Degrees)
    }

    pub(crate) fn count(self) -> Option<usize> {
        self.whole(self.number()?)
    }

    pub(super) fn whole(self, number: f64) -> Option<usize> {
        match number {
            number if number >= 0.0 && number.fract() == 0.0 => Some(number as usize),
            number => self.refuse(format!("must be a whole number, 0 or more, but is {number}")),
        }
    }

    pub(crate) fn flag(self) -> Option<bool> {
        let text = self.text()?;
        match text.to_lowercase().as_str() {
            "yes" | "y" | "true" | "1" | "x" | "sí" | "si" | "sim" | "oui" | "ja" | "verdadero" | "verdadeiro"
            | "vrai" | "wahr" | "✓" | "✔" => Some(true),
            "no" | "n" | "false" | "0" | "não" | "non" | "nein" | "falso" | "faux" | "falsch" => Some(false),
            _ => self.refuse(format!("must be yes or no, but is {}", quoted(&text))),
        }
    }

    /// A text such as "5 years" or "8% p.a." as its number and its unit.
    fn split_unit(self) -> Option<(&'a str, &'a str)> {
        let Value::Text(text) = self.raw()? else { return None };
        let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic() || c == '/')?);
        let is_number = |text: &str| Reading::of(text).with_point.or(Reading::of(text).with_comma).is_some();
        (!is_number(text) && is_number(number) && Unit::parse(unit).is_some()).then_some((number.trim(), unit))
    }

    pub(super) fn unit_text(self) -> Option<String> {
        self.split_unit().map(|(_, unit)| unit.to_owned())
    }

    /// The number that stands before [`Self::unit_text`], or alone.
    pub(super) fn before_unit(self) -> Option<f64> {
        self.read_before_unit(Kind::Amount)
    }

    fn read_before_unit(self, kind: Kind) -> Option<f64> {
        match self.split_unit() {
            Some((number, _)) => self.read_text(number, kind),
            None => self.read(kind),
        }
    }

    fn read(self, kind: Kind) -> Option<f64> {
        match self.value()? {
            Value::Number(number) | Value::Percent(number) => Some(*number),
            Value::Text(text) => self.read_text(text, kind),
            date => self.refuse(format!("must be a number, but is the date {}", date.text())),
        }
    }

    fn read_text(self, text: &str, kind: Kind) -> Option<f64> {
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

    fn note_currency(self, currency: &'static str) {
        let log = self.row.table.log;
        if log.currency() != Some(currency)
            && let Some(remark) = other_currency(log, currency, &self.place())
        {
            log.warn(self.place(), remark);
        }
    }
}

fn mark_in(text: &str) -> Decimal {
    if text.contains([',', '，']) { Decimal::Comma } else { Decimal::Point }
}
