//! What a column's title means in one sheet: what the mapping says, or else what its words suggest.

use super::Layout;
use super::grid::{Line, column_letters};
use super::layout::{Field, Named, field_named};
use super::mapping::{SheetRules, role_in};
use super::months::Stamp;
use super::names::is_set_aside;
use super::units::{Measure, Title, Unit, Units};

#[derive(Clone, Copy)]
pub(super) struct Titles<'a> {
    pub layout: &'a Layout,
    pub rules: &'a SheetRules,
    pub units: &'a Units,
}

/// How the mapping names a column that has no title of its own.
pub(super) fn lettered(column: usize) -> String {
    format!("column {}", column_letters(column))
}

/// The field that `role` names. What the role does not say of the unit, the title still does.
pub(super) fn field_in_role(fields: &[Field], title: &str, role: &str, units: &Units) -> Option<Named> {
    let named = field_named(fields, role, units)?;
    let guessed = field_named(fields, title, units).filter(|guessed| guessed.field == named.field);
    let (unit, remark) = guessed.map_or_else(
        || (units.title(title).fullest_unit(), units.title(title).remark),
        |guessed| (guessed.unit, guessed.remark),
    );
    let Some(dimension) = fields[named.field].dimension.filter(|_| fields[named.field].has_unit()) else {
        return Some(named);
    };
    if named.unit.is_empty() && named.remark.is_none() {
        let is_stated = unit.measure.is_none() || dimension.is_counted_by(&unit) || title.contains(['(', '[', '%']);
        return Some(Named { unit: if is_stated { unit } else { Unit::default() }, remark, ..named });
    }
    // "Annual rent" in the role "operating_cost (k€)" is still for a year.
    let span = unit.span().filter(|_| named.unit.span().is_none() && dimension.is_per_period());
    let unit = span.and_then(|span| named.unit.clone().and(&Unit::per(span))).unwrap_or(named.unit);
    Some(Named { unit, ..named })
}

impl<'a> Titles<'a> {
    /// The mapping may leave out the brackets, which a header of two rows adds.
    fn role(self, text: &str) -> Option<&'a str> {
        let bare = || role_in(&self.rules.columns, &Title::new(text).bare);
        (!self.rules.columns.is_empty()).then(|| role_in(&self.rules.columns, text).or_else(bare))?
    }

    pub(super) fn field(self, text: &str) -> Option<Named> {
        self.field_as(text, self.role(text))
    }

    pub(super) fn field_as(self, text: &str, role: Option<&str>) -> Option<Named> {
        match role {
            Some(role) => field_in_role(self.layout.fields, text, role, self.units),
            None => field_named(self.layout.fields, text, self.units),
        }
    }

    /// The usual names of the fields that a header gives, or that the mapping adds to it.
    pub(super) fn keys(self, header: &Line) -> Vec<&'static str> {
        let titled = header.cells.iter().filter_map(|(_, title)| self.field(&title.text()));
        let lettered = self.rules.columns.iter().filter(|(key, _)| key.starts_with("column ")).map(|(_, role)| role);
        let added = lettered.chain(self.rules.fill.iter().map(|(key, _)| key)).filter_map(|it| self.field_as(it, None));
        titled.chain(added).map(|named| self.layout.fields[named.field].key()).collect()
    }

    pub(super) fn period(self, text: &str) -> Option<(Stamp, Unit)> {
        self.period_as(text, self.role(text))
    }

    /// The period that a title or its role names, with its unit: `Jan`, `Jan (m³)` or `jan_kg`.
    pub(super) fn period_as(self, text: &str, role: Option<&str>) -> Option<(Stamp, Unit)> {
        if let Some(role) = role {
            let (stamp, unit) = self.period_as(role, None)?;
            return Some((stamp, if unit.is_empty() { self.units.title(text).unit } else { unit }));
        }
        let title = (self.layout.has_periods && !is_set_aside(text)).then(|| self.units.title(text))?;
        let bare = title.bare.trim();
        let with_suffix = bare.rsplit_once([' ', '_']).and_then(|(head, tail)| {
            let unit = self.units.parse(tail).filter(|unit| unit.measure.is_some_and(Measure::is_goods))?;
            // "2024 M3" is March.
            Some((Stamp::parse(head).filter(|_| tail != "M3" || head.contains(char::is_alphabetic))?, unit))
        });
        match title.remark {
            Some(_) => Some((Stamp::parse(text)?, Unit::default())),
            None => with_suffix.or_else(|| Some((Stamp::parse(bare)?, title.unit))),
        }
    }

    /// How much a row looks like this table's header.
    pub(super) fn score(self, cells: impl Iterator<Item = impl AsRef<str>>) -> usize {
        let (mut fields, mut mapped) = (Vec::new(), 0);
        for cell in cells {
            match self.role(cell.as_ref()) {
                Some(_) => mapped += 1,
                None => fields.extend(self.field_as(cell.as_ref(), None).map(|named| named.field)),
            }
        }
        fields.sort_unstable();
        fields.dedup();
        fields.len() + mapped
    }
}
