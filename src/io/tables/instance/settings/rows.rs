//! Finds the setting and the unit that each row names.

use super::{FIELDS, MULTIPLE, Setting, Settings};
use crate::io::tables::account::Item;
use crate::io::tables::dimension::Dimension as D;
use crate::io::tables::instance::layouts::HORIZON;
use crate::io::tables::layout::{Named, field_named};
use crate::io::tables::left_out::UNIT_WORDS;
use crate::io::tables::mapping::{IGNORE, LABEL, OPEN, role_in};
use crate::io::tables::names::{Name, has_word, is_limit, is_minimum, is_set_aside};
use crate::io::tables::row::flag_named;
use crate::io::tables::titles::{Titles, field_in_role};
use crate::io::tables::units::{Measure, Span, Unit, Units};
use crate::io::tables::{Entry, Field, Mend, Row};
use crate::model::spelling::quoted;

/// Whether a row with this name is a setting, if its unit is given.
pub(in crate::io::tables::instance) fn is_name(text: &str, titles: Titles) -> bool {
    role_in(&titles.rules.rows, text).is_some()
        || field_named(FIELDS, text, titles.units).is_some()
        || Name::new(text).is_among(&HORIZON[1..HORIZON.len() - 2])
}

/// A row's name with its units in brackets: from the column of units or a comment that is nothing but one, from its
/// value, and from that cell's format.
fn full_title(row: Row<'_>, name: &str) -> String {
    let (table, units) = (row.table, &row.table.mapping.units);
    let is_unit = |text: &str| units.parse(text).is_some_and(|unit| unit.measure.is_some());
    let mut comments = table.header.ignored.iter().filter_map(|&column| row.at(column).raw()).map(|it| it.text());
    let beside = row.get("unit").raw().map(|unit| unit.text()).or_else(|| comments.find(|text| is_unit(text)));
    let shown = table.shown_by_row.get(&row.number()).filter(|it| it.scale == 1.0 && beside.is_none());
    let is_pallet_size =
        |unit: Unit| matches!((unit.measure, &unit.per[..]), (Some(Measure::Volume(_)), [Measure::Pallets]));
    let name =
        if Unit::parse(name).is_some_and(is_pallet_size) { format!("pallet volume ({name})") } else { name.into() };
    let texts =
        beside.map(String::from).into_iter().chain(row.get("value").unit_text()).chain(shown.map(|it| it.text.clone()));
    texts.fold(name, |title, unit| format!("{title} ({unit})"))
}

fn row_mend(row: Row<'_>, name: &str, role: &str) -> Mend {
    Mend::new(&["rows", &row.table.header.sheet, name], role)
}

/// Why a row such as "All costs in, k€" or "Period length, week" is refused: ignoring it would change the data.
fn misplaced_unit(name: &str, value: Entry<'_>) -> Option<String> {
    let text = value.raw()?.text();
    let unit = Unit::parse(&text).filter(|_| text.contains(char::is_alphabetic))?;
    if field_named(FIELDS, name, Units::NONE).is_some_and(|named| !FIELDS[named.field].is_number()) {
        return None;
    }
    let per_year = match unit.measure.or(unit.span().map(Measure::Time)) {
        _ if unit.multiple != 1.0 => return Some(MULTIPLE.into()),
        Some(Measure::Time(Span::Week)) => 52,
        Some(Measure::Time(Span::Quarter)) => 4,
        Some(Measure::Time(Span::Year)) => 1,
        _ => return None,
    };
    Some(format!(
        "{} is not applied from here; for periods of that length, write periods_per_year and {per_year} in this row, \
         and put any other unit in brackets in the title of each column",
        quoted(&text)
    ))
}

impl<'a> Settings<'a> {
    /// Returns the row's part of the account.
    pub(super) fn add(&mut self, row: Row<'a>) -> Option<Item> {
        let (label, value, units) = (row.get("setting"), row.get("value"), &row.table.mapping.units);
        let name = label.text()?;
        let (role, title) = (role_in(&row.table.rules.rows, &name), full_title(row, &name));
        let shown = value.raw().map(|value| value.text().into_owned()).unwrap_or_default();
        let item = |reading: String, line| {
            Some(Item { place: format!("row {}", row.number()), title: name.clone(), reading, line })
        };
        if role.map_or(is_set_aside(&name), |role| role == IGNORE) {
            return item("set aside".into(), None);
        }
        let named = match (role, misplaced_unit(&name, value)) {
            (Some(role), _) => field_in_role(FIELDS, &title, role, units),
            (None, Some(cause)) => {
                return label.refuse(row_mend(row, &name, IGNORE).hint("once that is done").after(cause));
            }
            (None, None) => field_named(FIELDS, &title, units),
        };
        let Some(named) = named else {
            self.report_unknown(row, &name, role);
            return item(format!("left out: {shown}"), Some((row_mend(row, &name, OPEN).hint(&shown), false)));
        };
        let (key, unit) = (FIELDS[named.field].key(), named.unit.text.clone());
        self.set(row, name.clone(), named);
        let line = (name != key).then(|| (row_mend(row, &name, key), true));
        item(format!("{key}: {shown} {}", if shown.contains(&unit) { "" } else { &unit }).trim_end().to_owned(), line)
    }

    /// A row that could be a slip or a limit is refused, and one with any other value that could matter gets a warning.
    fn report_unknown(&mut self, row: Row<'_>, name: &str, role: Option<&str>) {
        let (table, label, meant) = (row.table, row.get("setting"), role.unwrap_or(name));
        let readings = table.mapping.units.title(meant).readings();
        let is_near = |field: &&Field| {
            is_minimum(meant) == is_minimum(field.key()) && readings.iter().any(|(it, _)| it.misspells(field.key()))
        };
        let keys = || FIELDS[1..].iter().map(Field::key).collect::<Vec<_>>().join(", ");
        let (mend, none) = (|role: &str| row_mend(row, name, role), format!("there is no setting {}", quoted(meant)));
        let is_mapped = role.is_some() || table.label == LABEL;
        let cause = match (FIELDS.iter().find(is_near), row.get("value").raw().map(|value| value.text())) {
            _ if role.is_none() && is_name(name, table.titles()) => {
                mend("periods (?)").hint("years, months or weeks").after("add its unit, as in \"Horizon (years)\"")
            }
            (Some(field), _) => {
                mend(field.key()).hint("or \"ignore\"").after(format!("{none}; did you mean {:?}?", field.key()))
            }
            _ if is_mapped => format!("{none}; the settings are {}", keys()),
            (None, None) => return,
            _ if is_minimum(name) => mend(IGNORE).after(format!("{none}: such a minimum cannot be stated")),
            _ if is_limit(name) => mend(IGNORE)
                .after(format!("{none}; start the name with # to plan without it. The settings are {}", keys())),
            (None, Some(value)) => {
                let remark = format!("{} is no setting, and is left out", quoted(name));
                let is_unit = table.mapping.units.parse(&value).is_some() || has_word(name, UNIT_WORDS);
                return match value.contains(|c: char| c.is_ascii_digit()) || flag_named(&value).is_some() || is_unit {
                    true => table.log.warn(row.place(), mend(OPEN).hint("a setting, or \"ignore\"").after(remark)),
                    false => table.log.note(row.place(), remark),
                };
            }
        };
        self.has_faulty_names = true;
        label.fault(if table.label == LABEL { Mend::split(&cause).0 } else { &cause });
    }

    fn set(&mut self, row: Row<'a>, name: String, named: Named) {
        let (label, value, field) = (row.get("setting"), row.get("value"), &FIELDS[named.field]);
        let (key, dimension) = (field.key(), field.dimension);
        let amount =
            dimension.filter(|it| ![D::PLAIN, D::FRACTION, D::YEARLY_RATE].contains(it) && key != "m3_per_pallet");
        if let Some((remark, holds)) = named.remark.zip(amount.map(|it| it.in_words("period"))) {
            let (mend, remark) = (row_mend(row, &name, &field.role(OPEN)).hint("its unit"), quoted(&remark));
            if remark.contains('%') {
                let mend = Mend::new(&["settings", key], OPEN).hint(format!("and {}", row_mend(row, &name, IGNORE)));
                return label.fault(mend.after(format!("its unit is {remark}, but {key} is in {holds}; convert it")));
            }
            let doubt = format!("{remark} is no unit that is known, so this is read as {holds}");
            row.table.log.warn(label.place(), mend.after(doubt));
        }
        let mut unit = if dimension == Some(D::PLAIN) && key != "kg_per_m3" { Unit::default() } else { named.unit };
        match key {
            "m3_per_pallet" => unit.per.retain(|&per| per != Measure::Pallets),
            "kg_per_m3" => match (unit.measure, &unit.per[..]) {
                (Some(Measure::Weight(1.0)), []) => unit = Unit::default(),
                (Some(Measure::Weight(kg)), &[Measure::Volume(m3)]) => {
                    unit = Unit { multiple: unit.multiple * kg / m3, text: unit.text, ..Unit::default() };
                }
                _ => {}
            },
            _ => {}
        }
        match self.rows.insert(key, Setting { name: name.clone(), value, dimension, unit }).map(|old| old.value) {
            Some(old) if row.table.label == LABEL && old.row().table.label != LABEL => {
                row.table.log.note(old.place(), format!("the mapping sets {key} in its place"));
            }
            Some(_) if row.table.label == LABEL => label.fault(format!("{key} is set twice")),
            Some(_) => label.fault(row_mend(row, &name, IGNORE).after(format!("{key} is set twice"))),
            None => {}
        }
    }
}
