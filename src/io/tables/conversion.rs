//! Turns the units of a table's columns into factors, and says what each one is or why there is none.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::dimension::{Basis, Dimension, Factor};
use super::grid::{Line, Value};
use super::mapping::OPEN;
use super::names::{Name, has_word};
use super::number::is_same_currency;
use super::units::Unit;
use super::{Field, Log, Mend, Table};
use crate::model::spelling::quoted;

impl Table<'_> {
    /// Works out each column's conversion, and says what it is or why there is none. Call it before numbers are read.
    pub(super) fn settle_units(&self, basis: Basis) {
        let mut factors: BTreeMap<usize, HashMap<String, Factor>> = BTreeMap::new();
        for (column, field) in self.number_columns() {
            let own = self.header.units.get(&column).cloned().unwrap_or_default();
            let mut add = |text: &str, unit: &Unit| {
                let factor = self.conversion_from(unit, column, &field, basis).filter(|&it| it != Factor::ONE);
                factor.map(|factor| factors.entry(column).or_default().insert(text.to_owned(), factor));
            };
            let Some(&source) = self.row_units.get(&column) else {
                add("", &own);
                continue;
            };
            let mut seen = HashSet::new();
            for row in self.rows().filter(|row| !row.at(column).is_empty()) {
                let Some(text) = row.at(source).required().text().filter(|it| seen.insert(it.clone())) else {
                    continue;
                };
                match self.mapping.units.parse(&text).and_then(|unit| own.clone().and(&unit)) {
                    Some(unit) => add(&text, &unit),
                    None => row.at(source).fault(unknown_unit(&text, field.key())),
                }
            }
        }
        self.factors.get_or_init(|| factors);
    }

    fn conversion_from(&self, unit: &Unit, column: usize, field: &Field, basis: Basis) -> Option<Factor> {
        let (place, key) = (self.title_place(column), field.key());
        let key = if key == "*" { self.layout.name().trim_end_matches('s') } else { key };
        // Pieces have a size only by their product, which a column of mixed units does not look up.
        let dimension = field.dimension.map(|it| match it {
            Dimension::DEMAND if self.row_units.contains_key(&column) => Dimension::THROUGHPUT,
            other => other,
        })?;
        // All the columns of periods have one thing to say.
        let is_new = || self.log.is_new(format!("{key} in {} in {}", unit.text, self.label));
        if let Some(cause) = unit.currency.and_then(|currency| other_currency(self.log, currency, &place)) {
            self.log.fault(&place, cause);
        }
        warn_of_tons(self, unit, &place);
        let reading = format!("it is read as {key}, in {}", dimension.in_words(basis.period_name()));
        let is_renamed = !Name::new(&self.header.wording(column)).contains(key) && !self.header.has_open_values(column);
        let factor = dimension.factor(key, unit, basis);
        match &factor {
            Err(cause) if is_new() => {
                let mend = || self.unit_mend(column, field, OPEN).hint("its unit").after(cause);
                self.log.first_fault(place, if Mend::split(cause).1.is_some() { cause.clone() } else { mend() });
            }
            Ok(Factor::ONE) if (dimension.is_money() || dimension == Dimension::THROUGHPUT) && is_renamed => {
                self.log.note(place, reading);
            }
            Ok(factor) if *factor != Factor::ONE && is_new() => {
                self.log.note(place, format!("{reading}: values in {:?} are {}", unit.text, factor.in_words()));
            }
            _ => {}
        }
        factor.ok()
    }

    /// For a column that has one unit in all rows.
    pub(super) fn factor(&self, column: usize) -> Factor {
        self.factor_by(column, "")
    }

    pub(super) fn factor_in(&self, line: &Line, column: usize) -> Factor {
        let unit = self.row_units.get(&column).and_then(|&source| line.get(source));
        self.factor_by(column, &unit.map(Value::text).unwrap_or_default())
    }

    fn factor_by(&self, column: usize, unit: &str) -> Factor {
        self.factors.get().and_then(|factors| factors.get(&column)?.get(unit)).copied().unwrap_or(Factor::ONE)
    }
}

/// Why a currency cannot be used beside one that was named before.
pub(super) fn other_currency(log: &Log, currency: &'static str, place: &str) -> Option<String> {
    let (first, origin) = log.first_currency(currency, || place.to_owned());
    let is_new = !is_same_currency(first, currency) && log.is_new(format!("currency {currency}"));
    let cause =
        || format!("it is in {currency}, but {origin} is in {first}, and nothing is converted; use one currency");
    is_new.then(|| {
        Mend::new(&["units", currency], &format!("{OPEN} {first}")).hint("the rate of exchange").after(cause())
    })
}

/// Why a cell that should name the unit of `key` is refused.
pub(super) fn unknown_unit(text: &str, key: &str) -> String {
    let mend = Mend::new(&["units", text], OPEN).hint("its size, such as \"0.9 m³\"");
    mend.after(format!("{} is no unit that is known for {key}", quoted(text)))
}

/// In the United States, a ton is a tenth lighter.
pub(super) fn warn_of_tons(table: &Table<'_>, unit: &Unit, place: &str) {
    let is_bare = has_word(&unit.text, "ton tons") && !has_word(&unit.text, "metric short");
    if is_bare && table.mapping.units.named("ton").is_none() && table.log.is_new("tons".into()) {
        let mend = Mend::new(&["units", "ton"], "1000 kg").hint("or \"1 short ton\"");
        table.log.warn(place, mend.after("a ton is taken for a metric one of 1,000 kg, not a US ton of 907 kg"));
    }
}
