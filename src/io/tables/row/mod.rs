//! Reads a row's cells as text, numbers and flags. A cell that is not what was asked for logs a fault and gives `None`.

mod mends;

pub(super) use mends::missing_column;

use super::conversion::other_currency;
use super::dimension::Factor;
use super::grid::{Line, Value, column_letters};
use super::log::Spot;
use super::mapping::{LABEL, OPEN};
use super::names::Name;
use super::number::{Decimal, Evidence, Reading};
use super::units::{Measure, Unit};
use super::{Mend, Table, join};
use crate::model::Fault;
use crate::model::spelling::quoted;

/// What a word among numbers can stand for.
const FOR_A_NUMBER: &str = "a number, \"\" for an empty cell, or \"n/a\" for no road or no limit";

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
        let first = self.table.column(key);
        let column = first.into_iter().chain(self.parts(key)).find(|&it| self.line.get(it).is_some()).or(first);
        // A missing column is one fault, not one in each row.
        Entry { row: self, column, key, is_required: is_required && column.is_some() }
    }

    /// The further columns of a field that is a sum.
    fn parts(self, key: &'a str) -> impl Iterator<Item = usize> {
        let Table { header, layout, .. } = self.table;
        header.parts.iter().filter(move |&&(_, field)| layout.fields[field].key() == key).map(|&(column, _)| column)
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
            _ if table.label == LABEL => {
                format!("{LABEL}, {}", self.mend(OPEN).map_or(String::new(), |it| it.key().into()))
            }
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
        self.row.table.log.fault_at(spot, || {
            let cause = cause();
            let is_mended = Mend::split(&cause).1.is_some() || self.row.table.label == LABEL;
            let mend = self.mend(OPEN).filter(|_| !is_mended);
            Fault::new(self.place(), mend.map_or(cause.clone(), |mend| mend.after(cause)))
        });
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

    /// Works out the line of the mapping only if the fault will be listed.
    fn refuse_with<T>(self, mend: impl FnOnce() -> Option<Mend>, cause: String) -> Option<T> {
        self.fault_with(|| mend().iter().fold(cause, |cause, mend| mend.after(cause)));
        None
    }

    pub(super) fn raw(self) -> Option<&'a Value> {
        self.row.line.get(self.column?)
    }

    pub(super) fn value(self) -> Option<&'a Value> {
        match self.raw() {
            None if self.is_required && self.column.is_some() => {
                let header = &self.row.table.header;
                let for_all = || Some(Mend::new(&["fill", &header.sheet, &header.key(self.column?)], OPEN));
                self.refuse_with(|| self.mend(OPEN).or_else(for_all), "a value is needed".into())
            }
            None if self.is_required => {
                let Table { log, label, header, .. } = self.row.table;
                if log.is_new(format!("column {} in {label}", self.key)) {
                    log.fault(label, missing_column(&header.sheet, self.key));
                }
                None
            }
            Some(broken @ Value::Broken(what)) => {
                let mend = || self.mend(OPEN).or_else(|| broken.word().map(|_| self.word_mend(FOR_A_NUMBER)));
                self.refuse_with(mend, format!("the cell holds {what}"))
            }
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

    /// A number, perhaps with a currency sign, in the model's unit. The parts of a sum are added to it.
    pub(crate) fn number(self) -> Option<f64> {
        let Row { table, line } = self.row;
        let own = self.column.map_or(Factor::ONE, |it| table.factor_in(line, it)).apply(self.read(Kind::Amount)?);
        let parts = self.row.parts(self.key).filter(|&column| Some(column) != self.column);
        Some(parts.filter_map(|column| self.row.at(column).number()).fold(own, |sum, part| sum + part))
    }

    /// Whether it says in words that there is no limit, or no such link.
    pub(super) fn says_none(self) -> bool {
        let names =
            ["none", "no", "x", "n_per_a", "na", "nan", "null", "no_limit", "unlimited", "inf", "infinite", "infinity"];
        let is_word = |text: &str| text.starts_with(char::is_alphabetic) && Name::new(text).is_among(&names);
        matches!(self.raw(), Some(Value::Text(text)) if ["∞", "#N/A"].contains(&text.as_str()) || is_word(text))
    }

    pub(super) fn is_infinite(self) -> bool {
        self.raw().is_some_and(|it| ["inf", "infinite", "infinity", "∞"].contains(&&*it.text().to_lowercase()))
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
        let cause =
            || self.word_mend("\"yes\" or \"no\"").after(format!("must be yes or no, but is {}", quoted(&text)));
        flag_named(&text).or_else(|| self.refuse(cause()))
    }

    /// A text such as "5 years" or "8% p.a." as its number and its unit.
    fn split_unit(self) -> Option<(&'a str, &'a str)> {
        let Value::Text(text) = self.raw()? else { return None };
        let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic() || c == '/')?);
        let is_number = |text: &str| Reading::of(text).with_point.or(Reading::of(text).with_comma).is_some();
        (!is_number(text) && is_number(number) && self.row.table.mapping.units.parse(unit).is_some())
            .then_some((number.trim(), unit))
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
            (None, None) => {
                let mend = || self.mend(OPEN).or_else(|| Some(self.word_mend(FOR_A_NUMBER)));
                self.refuse_with(mend, format!("must be a number, but is {}", quoted(text)))
            }
            (Some(one), Some(other)) if one == other => Some(one),
            (Some(_), Some(_)) if kind == Kind::Degrees => reading.with(mark_in(text)),
            (Some(one), Some(other)) => match self.settle(text, &reading) {
                Some(decimal) => reading.with(decimal),
                None => self.refuse(Mend::new(&["decimal"], OPEN).hint("\"point\" or \"comma\"").after(format!(
                    "{text} is ambiguous: it is {one} with --decimal point, and {other} with --decimal comma"
                ))),
            },
            (one, other) => one.or(other),
        }
    }

    /// Which mark is the decimal one in a number such as 1.234.
    fn settle(self, text: &str, reading: &Reading) -> Option<Decimal> {
        let table = self.row.table;
        let is_plain_csv = table.separator == Some(b',') && mark_in(text) == Decimal::Point;
        match (table.decimal, table.evidence) {
            _ if self.is_from_mapping() => Some(Decimal::Point),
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

pub(super) fn flag_named(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "yes" | "y" | "true" | "1" | "x" | "sí" | "si" | "sim" | "oui" | "ja" | "verdadero" | "verdadeiro" | "vrai"
        | "wahr" | "✓" | "✔" => Some(true),
        "no" | "n" | "false" | "0" | "não" | "non" | "nein" | "falso" | "faux" | "falsch" => Some(false),
        _ => None,
    }
}
