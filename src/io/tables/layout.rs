//! What a table is expected to hold, and which field a title names.

use super::SEARCH_ROWS;
use super::dimension::Dimension;
use super::names::{Name, is_set_aside};
use super::units::{Unit, Units};

/// A longer text is no column's title.
const MAX_TITLE_BYTES: usize = 200;

/// A kind of table.
#[derive(Debug)]
pub(crate) struct Layout {
    /// The names of its sheet or file, the usual one first. Those after [`Layout::OR_ELSE`] count only where no sheet
    /// has an earlier one.
    pub names: &'static [&'static str],
    pub fields: &'static [Field],
    /// Whether it may have a column for each period.
    pub has_periods: bool,
    pub max_rows: usize,
}

/// A kind of column, or a setting.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    /// Its names, the usual one first. A row is asked for a cell by that one.
    pub names: &'static [&'static str],
    /// Names that mean this field only with a unit that spells out its dimension, as in `Capacity (m³/month)`.
    names_by_unit: &'static [&'static str],
    /// `None` for text.
    pub(super) dimension: Option<Dimension>,
    pub is_required: bool,
    /// Several columns may give parts of it.
    pub(super) is_sum: bool,
}

impl Field {
    /// Stands for all the columns that no other field names. They are kept instead of ignored.
    pub(super) const fn others(dimension: Dimension) -> Self {
        Self::of(dimension, &["*"])
    }

    pub(crate) const fn text(names: &'static [&'static str]) -> Self {
        Self { names, names_by_unit: &[], dimension: None, is_required: false, is_sum: false }
    }

    pub(crate) const fn number(names: &'static [&'static str]) -> Self {
        Self::of(Dimension::PLAIN, names)
    }

    pub(super) const fn of(dimension: Dimension, names: &'static [&'static str]) -> Self {
        Self { dimension: Some(dimension), ..Self::text(names) }
    }

    /// The column must be there, and filled in every row.
    pub(crate) const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub(super) const fn summed(self) -> Self {
        Self { is_sum: true, ..self }
    }

    pub(super) const fn or_by_unit(self, names_by_unit: &'static [&'static str]) -> Self {
        Self { names_by_unit, ..self }
    }

    pub(crate) fn key(&self) -> &'static str {
        self.names[0]
    }

    /// Its role in a mapping, with a unit unless that is empty. `km` is `distance` beside one.
    pub(super) fn role(&self, unit: &str) -> String {
        let name = if self.key() == "km" { "distance" } else { self.key() };
        if unit.trim().is_empty() { self.key().to_owned() } else { format!("{name} ({})", unit.trim()) }
    }

    pub(super) fn is_number(&self) -> bool {
        self.dimension.is_some()
    }

    /// Whether a unit could change its values.
    pub(super) fn has_unit(&self) -> bool {
        self.dimension.is_some_and(|dimension| dimension != Dimension::DEGREES)
    }
}

/// The field that a title names.
#[derive(Clone, Debug)]
pub(super) struct Named {
    /// Its position among the fields.
    pub field: usize,
    /// The position of the title's name among the field's.
    pub rank: usize,
    pub unit: Unit,
    /// Words in brackets that are no unit, but could be meant as one.
    pub remark: Option<String>,
}

pub(super) fn field_named(fields: &[Field], text: &str, units: &Units) -> Option<Named> {
    if text.len() > MAX_TITLE_BYTES || is_set_aside(text) || !text.contains(char::is_alphabetic) {
        return None;
    }
    let title = units.title(text);
    let named = |(at, (name, unit)): (usize, (Name, Unit))| {
        let fields = || fields.iter().enumerate().filter(|(_, field)| at == 0 || field.has_unit());
        let is_stated = |field: &Field| field.dimension.is_some_and(|dimension| dimension.is_stated_by(&unit));
        let by_unit = fields().find(|(_, field)| name.is_among(field.names_by_unit) && is_stated(field));
        // A title that is only a unit, such as "Pallets", names the field that counts such things.
        let is_counted =
            |field: &Field| unit.measure.is_some() && field.dimension.is_some_and(|it| it.is_counted_by(&unit));
        let rank =
            |field: &Field| name.rank(field.names).filter(|&rank| !field.names[rank].is_empty() || is_counted(field));
        let by_name = || fields().find_map(|(index, field)| Some((index, field, rank(field)?)));
        let (index, field, rank) = by_unit.map(|(index, field)| (index, field, field.names.len())).or_else(by_name)?;
        Some(match field.has_unit() {
            true => Named { field: index, rank, unit, remark: title.remark.clone() },
            false => Named { field: index, rank, unit: Unit::default(), remark: None },
        })
    };
    // "Opening cost (cross-dock)" holds a part of its name in brackets.
    let with_remark = title.remark.as_ref().and_then(|remark| {
        let text = format!("{remark} {} ({})", title.bare, title.unit.text);
        field_named(fields, &text, units).filter(|_| !remark.contains(['(', '[']))
    });
    with_remark.or_else(|| title.readings().into_iter().enumerate().find_map(named))
}

impl Layout {
    const OR_ELSE: &str = "*";

    pub(crate) fn name(&self) -> &'static str {
        self.names[0]
    }

    /// The names that can mean nothing else.
    pub(super) fn own_names(&self) -> &'static [&'static str] {
        self.names.split(|&name| name == Self::OR_ELSE).next().unwrap_or_default()
    }

    /// The field that stands for all unknown columns, if it keeps them.
    pub(super) fn others(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.key() == "*")
    }

    /// Whether it has places along both edges.
    pub(super) fn is_matrix(&self) -> bool {
        self.others().is_some() && self.fields[0].key() == "from"
    }

    /// The roles that its columns can have.
    pub(super) fn keys(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        self.fields.iter().map(Field::key).filter(|&key| key != "*")
    }

    /// The rows of a title, a header and the longest table.
    pub(super) fn most_lines(&self) -> usize {
        self.max_rows.saturating_add(SEARCH_ROWS + 1)
    }

    pub(super) fn check_rows(&self, rows: usize) -> Result<(), String> {
        if rows > self.most_lines() { Err(self.too_many_rows()) } else { Ok(()) }
    }

    pub(super) fn too_many_rows(&self) -> String {
        format!("it has more than the limit of {} rows", self.max_rows)
    }
}
