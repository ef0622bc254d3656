//! The keys of a mapping file, and the checks that need no tables.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::mend::string;
use super::{Fill, Filter, LABEL, Mapping, Mend, OPEN, SheetRules, is_same};
use crate::io::tables::grid::Value;
use crate::io::tables::months::Stamp;
use crate::io::tables::names::loosened;
use crate::io::tables::number::Decimal;
use crate::io::tables::source::encoding_named;
use crate::model::spelling::quoted;
use crate::model::{Error, Fault};

type Map<T = toml::Value> = BTreeMap<String, T>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    sheets: Map,
    columns: Map<Map>,
    rows: Map<Map>,
    values: Map,
    units: Map,
    words: Map,
    settings: Map,
    fill: Map<Map>,
    skip: Map<Map>,
    keep: Map<Map>,
    hidden_rows: Map,
    repeats: Map,
    months: Map,
    decimal: Option<toml::Value>,
    dates: Option<toml::Value>,
    encoding: Option<toml::Value>,
}

pub(super) fn parse(text: &str) -> Result<File, Error> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start));
        let place = before.map(|before| format!("line {}", before.matches('\n').count() + 1)).unwrap_or_default();
        let advice = match error.message() {
            cause if cause.contains("duplicate key") => "; keep one line for it",
            cause if cause.contains("unknown field") => "",
            _ => "; a line reads like columns.\"My sheet\".\"Rent (€)\" = \"operating_cost\", with quotes around text",
        };
        Error::invalid(place, format!("{}{advice}", error.message()))
    })
}

/// The same keys and values with no `[headers]`, a line for each, to which further lines can be added anywhere.
pub(super) fn flat(table: &toml::Table, above: &[&str]) -> String {
    fn written(value: &toml::Value) -> String {
        match value {
            toml::Value::String(text) => string(text),
            toml::Value::Integer(number) => number.to_string(),
            toml::Value::Float(number) => format!("{number:?}").to_lowercase(),
            toml::Value::Boolean(flag) => flag.to_string(),
            toml::Value::Datetime(date) => date.to_string(),
            toml::Value::Array(items) => format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", ")),
            toml::Value::Table(_) => "{}".to_owned(),
        }
    }
    let lines = |(key, value): (&String, &toml::Value)| {
        let key = [above, &[key]].concat();
        value.as_table().map_or_else(|| format!("{}\n", Mend::with_toml(&key, &written(value))), |it| flat(it, &key))
    };
    table.iter().map(lines).collect()
}

/// A mapping while its file is checked.
#[derive(Default)]
struct Checker {
    mapping: Mapping,
    faults: Vec<Fault>,
}

impl File {
    pub(super) fn checked(self) -> Result<Mapping, Error> {
        let mut checker = Checker::default();
        checker.add_general(&self);
        checker.add_roles(&self);
        checker.add_row_rules(&self);
        if checker.faults.is_empty() { Ok(checker.mapping) } else { Err(Error::from_faults(checker.faults)) }
    }
}

/// Each value of a map of maps, with its two keys.
fn nested(map: &Map<Map>) -> impl Iterator<Item = (&String, &String, &toml::Value)> {
    map.iter().flat_map(|(sheet, inner)| inner.iter().map(move |(key, value)| (sheet, key, value)))
}

impl Checker {
    fn refuse<T>(&mut self, key: &[&str], cause: impl Into<String>) -> Option<T> {
        self.faults.push(Fault::new(format!("{LABEL}, {}", Mend::new(key, "").key()), cause));
        None
    }

    /// The value as a cell would hold it. `None` is also for an empty text.
    fn cell(&mut self, key: &[&str], value: &toml::Value) -> Option<Value> {
        match value {
            toml::Value::String(text)
                if text.starts_with(OPEN) || text.contains("(?") || text.contains("?)") || text.ends_with(" ?") =>
            {
                self.refuse(key, "replace the ? with what it is, or remove the line")
            }
            toml::Value::String(text) => Value::from_text(text),
            toml::Value::Integer(number) => Some(Value::Number(*number as f64)),
            toml::Value::Float(number) => Some(Value::from_number(*number)),
            toml::Value::Boolean(flag) => Value::from_text(if *flag { "yes" } else { "no" }),
            toml::Value::Datetime(date) => Value::from_text(&date.to_string()),
            toml::Value::Array(_) => self.refuse(key, "must be one value, but is a list"),
            toml::Value::Table(_) => {
                self.refuse(key, "it has too many parts; put quotes around a name with a dot in it")
            }
        }
    }

    fn text(&mut self, key: &[&str], value: &toml::Value) -> Option<String> {
        match value.as_str() {
            Some(text) if text.trim().is_empty() => self.refuse(key, "it is empty"),
            _ => Some(self.cell(key, value)?.text().into_owned()),
        }
    }

    /// Whether it is the first of two words.
    fn choice(&mut self, key: &[&str], value: &toml::Value, [first, second]: [&str; 2]) -> Option<bool> {
        match self.text(key, value)? {
            text if is_same(&text, first) || is_same(&text, second) => Some(is_same(&text, first)),
            text => self.refuse(key, format!("must be {first:?} or {second:?}, but is {}", quoted(&text))),
        }
    }

    fn sheet(&mut self, name: &str) -> &mut SheetRules {
        let sheets = &mut self.mapping.sheets;
        let at = sheets.iter().position(|rules| is_same(&rules.name, name)).unwrap_or(sheets.len());
        if at == sheets.len() {
            sheets.push(SheetRules { name: name.to_owned(), ..SheetRules::default() });
        }
        &mut sheets[at]
    }

    fn add_general(&mut self, file: &File) {
        let is_point = file.decimal.as_ref().and_then(|it| self.choice(&["decimal"], it, ["point", "comma"]));
        self.mapping.options.decimal = is_point.map(|is_point| if is_point { Decimal::Point } else { Decimal::Comma });
        self.mapping.is_day_first =
            file.dates.as_ref().and_then(|it| self.choice(&["dates"], it, ["day first", "month first"]));
        if let Some(name) = file.encoding.as_ref().and_then(|it| self.text(&["encoding"], it)) {
            self.mapping.options.encoding =
                encoding_named(&name).map_or_else(|it| self.refuse(&["encoding"], it), Some);
        }
        for (name, size) in &file.units {
            let Some(size) = self.text(&["units", name], size) else { continue };
            if let Err(cause) = self.mapping.units.define(name, &size) {
                self.refuse::<()>(&["units", name], cause);
            }
        }
        for (word, meaning) in &file.words {
            let meaning = self.cell(&["words", word], meaning);
            self.mapping.words.insert(loosened(word), meaning);
        }
        for (name, value) in &file.settings {
            let value = self.cell(&["settings", name], value);
            self.mapping.settings.extend(value.map(|value| (name.clone(), value)));
        }
    }

    fn add_roles(&mut self, file: &File) {
        for (sheet, table) in &file.sheets {
            self.sheet(sheet).table = self.text(&["sheets", sheet], table).map(|table| table.to_lowercase());
        }
        for (sheet, title, role) in nested(&file.columns) {
            let role = self.text(&["columns", sheet, title], role);
            self.sheet(sheet).columns.extend(role.map(|role| (title.clone(), role)));
        }
        for (sheet, label, role) in nested(&file.rows) {
            let role = self.text(&["rows", sheet, label], role);
            self.sheet(sheet).rows.extend(role.map(|role| (label.clone(), role)));
        }
        for (sheet, unit) in &file.values {
            self.sheet(sheet).values = self.text(&["values", sheet], unit);
        }
    }

    fn add_row_rules(&mut self, file: &File) {
        for (sheet, column, values) in nested(&file.fill) {
            let fill = self.fill(sheet, column, values);
            self.sheet(sheet).fill.push((column.clone(), fill));
        }
        for (verb, filters) in [("skip", &file.skip), ("keep", &file.keep)] {
            for (sheet, column, values) in nested(filters) {
                let values = values.as_array().map_or(std::slice::from_ref(values), Vec::as_slice).iter();
                let text = |value| self.cell(&[verb, sheet, column], value).map(|it| loosened(&it.text()));
                let values = values.map(text).collect();
                self.sheet(sheet).filters.push(Filter { column: column.clone(), values, keeps: verb == "keep" });
            }
        }
        for (sheet, value) in &file.hidden_rows {
            self.sheet(sheet).skips_hidden_rows = self.choice(&["hidden_rows", sheet], value, ["skip", "read"]);
        }
        for (sheet, value) in &file.repeats {
            self.sheet(sheet).sums_repeats = self.choice(&["repeats", sheet], value, ["sum", "refuse"]);
        }
        for (sheet, value) in &file.months {
            let Some(text) = self.text(&["months", sheet], value) else { continue };
            let month = |text: &str| Stamp::parse(text.trim())?.month_number();
            let range = text.split_once(" to ").and_then(|(first, last)| Some(month(first)?..=month(last)?));
            let range = range.filter(|range| !range.is_empty());
            self.sheet(sheet).months =
                range.or_else(|| self.refuse(&["months", sheet], "must be like \"2025-01 to 2025-12\""));
        }
    }

    fn fill(&mut self, sheet: &str, column: &str, values: &toml::Value) -> Fill {
        let Some(by_id) = values.as_table() else {
            return Fill { by_id: Vec::new(), others: self.cell(&["fill", sheet, column], values) };
        };
        let mut fill = Fill::default();
        for (id, value) in by_id {
            match self.cell(&["fill", sheet, column, id], value) {
                value if id == "*" => fill.others = value,
                value => fill.by_id.extend(value.map(|value| (id.clone(), value))),
            }
        }
        fill
    }
}
