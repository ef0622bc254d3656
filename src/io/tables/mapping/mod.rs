//! The mapping: what a user says of a workbook's sheets, columns, units and words. It overrides every guess.

mod file;
mod mend;

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

pub(crate) use mend::Mend;

use super::ReadOptions;
use super::grid::Value;
use super::names::loosened;
use super::units::Units;
use crate::io::formats::text;
use crate::model::Error;

/// The role of a sheet, column or row that is set aside.
pub(super) const IGNORE: &str = "ignore";
/// What a user has yet to fill in.
pub(super) const OPEN: &str = "?";
/// How messages name the mapping.
pub(super) const LABEL: &str = "the mapping";

/// How to read a client's tables: the roles of its sheets and columns, its units and words, and what it leaves out.
///
/// ```
/// let mapping = depotree::Mapping::from_toml(
///     r#"
///     sheets.Filialen = "stores"
///     columns.Filialen.Menge = "demand (cages per year)"
///     units.cage = "0.9 m³"
///     "#,
/// )?;
/// # Ok::<(), depotree::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    /// As it was written.
    pub(super) text: String,
    pub(super) options: ReadOptions,
    pub(super) is_day_first: Option<bool>,
    pub(super) units: Units,
    /// By their loosened forms. `None` stands for an empty cell.
    pub(super) words: HashMap<String, Option<Value>>,
    pub(super) settings: Vec<(String, Value)>,
    pub(super) sheets: Vec<SheetRules>,
}

/// What the mapping says of one sheet.
#[derive(Clone, Debug, Default)]
pub(super) struct SheetRules {
    pub name: String,
    pub table: Option<String>,
    /// Each title with its role.
    pub columns: Vec<(String, String)>,
    /// The same for the rows of settings.
    pub rows: Vec<(String, String)>,
    /// The unit of a matrix, or of the columns of periods.
    pub values: Option<String>,
    /// Each with a column's title or a role.
    pub fill: Vec<(String, Fill)>,
    pub filters: Vec<Filter>,
    pub skips_hidden_rows: Option<bool>,
    pub sums_repeats: Option<bool>,
    /// The months to read, each as 12 × its year + its number.
    pub months: Option<RangeInclusive<u32>>,
}

/// Values for one column.
#[derive(Clone, Debug, Default)]
pub(super) struct Fill {
    /// For the rows with these ids, whatever their cells hold.
    pub by_id: Vec<(String, Value)>,
    /// For the cells that are still empty.
    pub others: Option<Value>,
}

/// Skips the rows that have one of `values` in a column, or keeps only those.
#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub column: String,
    /// Loosened. `None` is an empty cell.
    pub values: Vec<Option<String>>,
    pub keeps: bool,
}

impl Mapping {
    /// Reads a mapping file, such as `depotree read --out` writes.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let read = || Self::from_toml(&text::decode(&text::read_bytes(path)?)?);
        read().map_err(|error| error.in_file(path))
    }

    /// From the text of a mapping file.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        Ok(Self { text: text.to_owned(), ..file::parse(text)?.checked()? })
    }

    /// From a JSON object with the keys of a mapping file.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let refuse = |error: serde_json::Error| Error::invalid(LABEL, error.to_string());
        let (file, table) = (serde_json::from_str::<file::File>(text), serde_json::from_str(text));
        Ok(Self { text: file::flat(&table.map_err(refuse)?, &[]), ..file.map_err(refuse)?.checked()? })
    }

    /// Its text, or the same without comments and `[headers]` if the lines of `more` could not stand before it.
    pub(super) fn text_after(&self, more: &str) -> String {
        match toml::from_str(&self.text) {
            Ok(table) if file::parse(&format!("{more}{}", self.text)).is_err() => file::flat(&table, &[]),
            _ => self.text.clone(),
        }
    }

    pub(super) fn sheet(&self, name: &str) -> &SheetRules {
        static NONE: std::sync::LazyLock<SheetRules> = std::sync::LazyLock::new(SheetRules::default);
        self.sheets.iter().find(|rules| is_same(&rules.name, name)).unwrap_or(&NONE)
    }

    /// The keys of its lines that give roles or units.
    pub(super) fn keys(&self) -> impl Iterator<Item = String> {
        let key = |parts: &[&str]| Mend::new(parts, "").key().to_owned();
        self.sheets.iter().flat_map(move |rules| {
            let name = rules.name.as_str();
            let columns = rules.columns.iter().map(move |(title, _)| key(&["columns", name, title]));
            let rows = rules.rows.iter().map(move |(label, _)| key(&["rows", name, label]));
            let own = [("sheets", &rules.table), ("values", &rules.values)].into_iter().filter(|it| it.1.is_some());
            own.map(move |(verb, _)| key(&[verb, name])).chain(columns).chain(rows)
        })
    }

    /// `None` if the mapping has no such word, and `Some(None)` if it stands for an empty cell.
    pub(super) fn translation(&self, value: &Value) -> Option<Option<Value>> {
        let word = value.word().filter(|_| !self.words.is_empty())?;
        self.words.get(&loosened(word)).cloned()
    }
}

/// The mapping's names match whatever their case and spacing.
pub(super) fn is_same(one: &str, other: &str) -> bool {
    one == other || loosened(one) == loosened(other)
}

/// The role that a list of the mapping gives to `name`.
pub(super) fn role_in<'r>(roles: &'r [(String, String)], name: &str) -> Option<&'r str> {
    let name = (!roles.is_empty()).then(|| loosened(name))?;
    roles.iter().find(|(key, _)| loosened(key) == name).map(|(_, role)| role.as_str())
}
