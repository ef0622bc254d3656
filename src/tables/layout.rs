//! What a table is expected to hold, and how its names are recognized.

use super::header::SEARCH_ROWS;
use super::number::is_currency;
use crate::model::spelling;

/// A kind of table.
#[derive(Debug)]
pub(crate) struct Layout {
    /// The names of its sheet or file, the usual one first.
    pub names: &'static [&'static str],
    pub fields: &'static [Field],
    /// Whether it may have a column for each period.
    pub has_periods: bool,
    pub max_rows: usize,
}

/// A kind of column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    /// Its names, the usual one first. A row is asked for a cell by that one.
    pub names: &'static [&'static str],
    pub is_number: bool,
    pub is_required: bool,
}

impl Field {
    /// Stands for all the columns that no other field names. They hold numbers, and are kept instead of ignored.
    pub(super) const OTHERS: Self = Self::number(&["*"]);

    pub(crate) const fn text(names: &'static [&'static str]) -> Self {
        Self { names, is_number: false, is_required: false }
    }

    pub(crate) const fn number(names: &'static [&'static str]) -> Self {
        Self { names, is_number: true, is_required: false }
    }

    /// The column must be there, and filled in every row.
    pub(crate) const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub(crate) fn key(&self) -> &'static str {
        self.names[0]
    }
}

/// A header, or the name of a sheet or setting, without its case, spaces, punctuation and plain units.
pub(super) struct Name(String);

impl Name {
    pub(super) fn new(text: &str) -> Self {
        let text = text.to_lowercase().replace('³', "3").replace("labour", "labor");
        let unit = text.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        let bare = unit.filter(|(_, unit)| is_plain_unit(unit)).map_or(text.as_str(), |(name, _)| name);
        Self(bare.replace('/', "per").chars().filter(|&c| c.is_alphanumeric() || c == '%').collect())
    }

    /// Its position among `names`.
    pub(super) fn rank(&self, names: &[&str]) -> Option<usize> {
        names.iter().position(|name| name.chars().filter(|&c| c != '_').eq(self.0.chars()))
    }

    /// Whether it is one of `names` but for a slip of the pen.
    pub(super) fn misspells(&self, names: &[&str]) -> bool {
        names.iter().any(|name| spelling::nearest(&self.0, [name.replace('_', "").as_str()]).is_some())
    }

    /// Whether it is the usual name with words added or left out, such as `yearly labor cost` or `labor`.
    pub(super) fn overlaps(&self, names: &[&str]) -> bool {
        let usual = names[0].replace('_', "");
        (usual.len() >= 5 && self.0.contains(&usual)) || (self.0.len() >= 5 && usual.contains(&self.0))
    }
}

/// Whether a unit in brackets is one that the model uses anyway. `(thousands)` or `(per year)` would change the values.
fn is_plain_unit(unit: &str) -> bool {
    let is_plain = |word: &str| ["", "m3", "km", "per", "month", "period", "unit"].contains(&word) || is_currency(word);
    unit.split([' ', '/']).all(is_plain)
}

/// A name that starts with `#` marks a column, sheet or setting to be left alone.
pub(super) fn is_set_aside(name: &str) -> bool {
    name.starts_with('#')
}

pub(super) fn is_total(title: &str) -> bool {
    let names = ["total", "totals", "grand_total", "total_general", "sum", "suma", "summe", "gesamt", "totale"];
    Name::new(title).rank(&names).is_some()
}

/// Why a name that is nearly `known` is refused.
pub(super) fn not_quite(known: &str) -> String {
    format!("did you mean {known:?}? If not, start the name with # to have it ignored")
}

impl Layout {
    pub(crate) fn name(&self) -> &'static str {
        self.names[0]
    }

    pub(super) fn keeps_others(&self) -> bool {
        self.fields.iter().any(|field| field.names == Field::OTHERS.names)
    }

    /// Stops a reader as soon as it has more rows than a title, a header and the table can have.
    pub(super) fn check_rows(&self, rows: usize) -> Result<(), String> {
        if rows > self.max_rows.saturating_add(SEARCH_ROWS + 1) { Err(self.too_many_rows()) } else { Ok(()) }
    }

    pub(super) fn too_many_rows(&self) -> String {
        format!("it has more than the limit of {} rows", self.max_rows)
    }

    /// The field that a header names, and the rank of that name.
    pub(super) fn field_named(&self, header: &str) -> Option<(usize, usize)> {
        let name = (header.len() <= 200 && !is_set_aside(header)).then(|| Name::new(header))?;
        self.fields.iter().enumerate().find_map(|(index, field)| Some((index, name.rank(field.names)?)))
    }

    /// How much a row looks like this table's header.
    pub(super) fn header_score(&self, cells: impl Iterator<Item = impl AsRef<str>>) -> usize {
        let mut fields: Vec<usize> = cells.filter_map(|cell| Some(self.field_named(cell.as_ref())?.0)).collect();
        fields.sort_unstable();
        fields.dedup();
        fields.len()
    }
}
