//! The table of settings, one to a row.

use std::collections::HashMap;

use super::layouts::{HORIZON, SETTING_ROWS as FIELDS, SETTINGS};
use crate::io::formats::json::format_fault;
use crate::io::tables::account::Item;
use crate::io::tables::derive::RouteRules;
use crate::io::tables::dimension::{Basis, Dimension as D, Factor};
use crate::io::tables::layout::{Named, field_named};
use crate::io::tables::log::some_of;
use crate::io::tables::mapping::{IGNORE, LABEL, OPEN, is_same, role_in};
use crate::io::tables::names::{Name, is_limit, is_minimum, is_set_aside};
use crate::io::tables::row::{flag_named, missing_column};
use crate::io::tables::table::other_currency;
use crate::io::tables::titles::{Titles, field_in_role};
use crate::io::tables::units::{Measure, Span, Unit, Units};
use crate::io::tables::{Entry, Field, Mapping, Mend, Row, Table};
use crate::model::limits;
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec};
use crate::model::spelling::quoted;

const MULTIPLE: &str = "a multiple is not applied from here; put it in brackets in the title of each column";

/// Whether a row with this name is a setting, if its unit is given.
pub(super) fn is_name(text: &str, titles: Titles) -> bool {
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

struct Setting<'a> {
    name: String,
    value: Entry<'a>,
    dimension: Option<D>,
    /// From its name, the column of units and its value together.
    unit: Unit,
}

pub(super) struct Settings<'a> {
    rows: HashMap<&'static str, Setting<'a>>,
    pub basis: Basis,
    /// A row that was refused may have been meant as a setting that seems to be missing.
    pub has_faulty_names: bool,
}

impl<'a> Settings<'a> {
    /// The mapping's settings come last among the tables, and replace those of the sheets.
    pub(super) fn read(tables: &'a [Table<'a>], mapping: &Mapping) -> Self {
        let mut settings = Self { rows: HashMap::new(), basis: Basis::default(), has_faulty_names: false };
        for table in tables.iter().filter(|table| table.layout.name() == SETTINGS.name()) {
            if !table.has("value") {
                table.log.fault(&table.label, missing_column(&table.header.sheet, "value"));
            }
            let items = table.rows().filter_map(|row| settings.add(row)).collect();
            table.log.add_table(&table.header.sheet, 0, items);
            let is_there = |name: &str| {
                table.rows().any(|row| row.get("setting").raw().is_some_and(|it| is_same(&it.text(), name)))
            };
            for (name, _) in table.rules.rows.iter().filter(|(name, role)| role != IGNORE && !is_there(name)) {
                let key = Mend::new(&["rows", &table.header.sheet, name], "");
                table.log.fault(format!("{LABEL}, {}", key.key()), format!("{} has no such row", table.label));
            }
        }
        let is_empty = |key: &&str| *key != "name" && settings.entry(key).is_some_and(Entry::is_empty);
        let empty: Vec<&str> = FIELDS.iter().map(Field::key).filter(is_empty).collect();
        if let Some(table) =
            empty.first().and_then(|key| Some(settings.entry(key)?.row().table)).filter(|it| it.has("value"))
        {
            table.log.note(&table.label, format!("these have no value, and take their defaults: {}", some_of(&empty)));
        }
        settings.basis = Basis {
            periods_per_year: settings.positive("periods_per_year", limits::PERIODS).unwrap_or(12),
            m3_per_pallet: settings.size("m3_per_pallet").or(mapping.units.pallet_size()),
            kg_per_m3: settings.size("kg_per_m3"),
        };
        settings
    }

    /// Returns the row's part of the account.
    fn add(&mut self, row: Row<'a>) -> Option<Item> {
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
            _ if is_limit(name) => mend(IGNORE)
                .after(format!("{none}; start the name with # to plan without it. The settings are {}", keys())),
            (None, Some(value)) => {
                let remark = format!("{} is no setting, and is left out", quoted(name));
                let is_unit = table.mapping.units.parse(&value).is_some();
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

    /// Where a setting stands, for the account.
    pub(super) fn source(&self, key: &str) -> Option<String> {
        let setting = self.rows.get(key).filter(|_| self.is_set(key))?;
        Some(format!("{}: {}", setting.value.row().table.label, quoted(&setting.name)))
    }

    /// Each amount that is set: its field, its name, its cell and its unit.
    pub(super) fn amounts(&self) -> impl Iterator<Item = (&'static Field, &str, Entry<'a>, &Unit)> {
        let set = FIELDS.iter().filter(|field| field.is_number() && self.is_set(field.key()));
        set.map(|field| (field, &self.rows[field.key()])).map(|(field, it)| (field, &*it.name, it.value, &it.unit))
    }

    pub(super) fn entry(&self, key: &str) -> Option<Entry<'a>> {
        self.rows.get(key).map(|setting| setting.value)
    }

    pub(super) fn is_set(&self, key: &str) -> bool {
        self.entry(key).is_some_and(|entry| !entry.is_empty())
    }

    /// Whether it is set, with no time in its unit.
    pub(super) fn lacks_span(&self, key: &str) -> bool {
        self.is_set(key) && self.rows[key].unit.span().is_none()
    }

    /// The horizon as it is written, with its unit of time if it has one.
    pub(super) fn stated_horizon(&self) -> Option<(f64, Option<Span>)> {
        let Setting { value, unit, .. } = self.rows.get("periods")?;
        let span = unit.measure.and_then(|measure| if let Measure::Time(span) = measure { Some(span) } else { None });
        Some((value.before_unit()?, span.filter(|&span| span != Span::Period)))
    }

    /// The value in the model's own unit.
    pub(super) fn number(&self, key: &str) -> Option<f64> {
        let Setting { value: entry, dimension, unit, .. } = self.rows.get(key).filter(|it| !it.value.says_none())?;
        let (dimension, log) = ((*dimension)?, entry.row().table.log);
        let value = match [D::FRACTION, D::YEARLY_RATE].contains(&dimension) || key == "detour_factor" {
            true => entry.fraction_in(unit.measure == Some(Measure::Percent))?,
            false => entry.before_unit()?,
        };
        if let Some(cause) = unit.currency.and_then(|currency| other_currency(log, currency, &entry.place())) {
            entry.fault(cause);
        }
        let factor = dimension.factor(key, unit, self.basis).map_err(|cause| entry.fault(cause)).ok()?;
        if factor != Factor::ONE {
            let holds = dimension.in_words(self.basis.period_name());
            entry.note_once(key, || {
                format!("{key} is {holds}, so the value in {:?} is {}", unit.text, factor.in_words())
            });
        }
        Some(factor.apply(value))
    }

    pub(super) fn count(&self, key: &str) -> Option<usize> {
        self.entry(key)?.whole(self.number(key)?)
    }

    /// Two visits a week are at least nine in a month.
    fn min_visits(&self) -> Option<usize> {
        let (entry, visits) = (self.entry("min_visits")?, self.number("min_visits")?);
        entry.whole(if self.lacks_span("min_visits") { visits } else { visits.ceil() })
    }

    /// A count from 1 to `most`.
    fn positive(&self, key: &str, most: usize) -> Option<usize> {
        let (entry, count) = (self.entry(key)?, self.count(key)?);
        if !(1..=most).contains(&count) {
            return entry.refuse(format!("must be from 1 to {most}, but is {count}"));
        }
        Some(count)
    }

    fn size(&self, key: &str) -> Option<f64> {
        let (entry, size) = (self.entry(key)?, self.number(key)?);
        if size > 0.0 { Some(size) } else { entry.refuse(format!("must be above 0, but is {size}")) }
    }

    fn yearly_rate(&self, key: &str) -> Option<f64> {
        let (entry, rate) = (self.entry(key)?, self.number(key)?);
        if rate >= 1.0 && !entry.raw()?.text().contains('%') {
            let remark = format!("{key} is read as {}% a year; for {rate}%, write {rate}%", 100.0 * rate);
            let mend = Mend::new(&["settings", key], &format!("{rate}%"));
            entry.row().table.log.warn(entry.place(), mend.after(remark));
        }
        Some(rate)
    }

    pub(super) fn check_format(&self) -> bool {
        let fault = self.count("format").and_then(|format| format_fault(format as u64));
        fault.zip(self.entry("format")).map(|(cause, entry)| entry.fault(cause)).is_none()
    }

    /// An instance with these settings and no items. Its `periods` is 0 if that is not known.
    pub(super) fn spec(&self) -> InstanceSpec {
        InstanceSpec {
            name: self.entry("name").and_then(Entry::text),
            periods: self.positive("periods", limits::PERIODS).unwrap_or(0),
            periods_per_year: self.basis.periods_per_year,
            discount_rate: self.yearly_rate("discount_rate").unwrap_or(0.0),
            annual_growth: self.yearly_rate("annual_growth").unwrap_or(0.0),
            site_review: self.positive("site_review", limits::REVIEW).unwrap_or(1),
            route_review: self.positive("route_review", limits::REVIEW).unwrap_or(1),
            min_visits: self.min_visits().unwrap_or(1),
            min_fill: self.number("min_fill").unwrap_or(0.0),
            storage_fraction: self.number("storage_fraction").unwrap_or(1.0),
            stock_cost: self.number("stock_cost").unwrap_or(0.0),
            rent_cost: self.number("rent_cost").unwrap_or(0.0),
            purchases: self.number("purchases").map(Series::Constant),
            max_km: self.number("max_km"),
            ..InstanceSpec::default()
        }
    }

    /// What `min_warehouses` and `max_warehouses` ask for.
    pub(super) fn warehouse_limit(&self) -> Option<SiteLimitSpec> {
        match (self.count("min_warehouses"), self.count("max_warehouses")) {
            (None, None) => None,
            (Some(min), Some(max)) if min > max => {
                self.entry("min_warehouses")?.refuse(format!("is {min}, which is above the max_warehouses of {max}"))
            }
            (min, max) => Some(SiteLimitSpec { min, max, ..SiteLimitSpec::default() }),
        }
    }

    pub(super) fn currency(&self) -> Option<String> {
        let (entry, text) = (self.entry("currency")?, self.entry("currency")?.text()?);
        let unit = Unit::parse(&text).unwrap_or_default();
        if unit.multiple != 1.0 {
            return entry.refuse(MULTIPLE);
        }
        let log = entry.row().table.log;
        if let Some(cause) = unit.currency.and_then(|currency| other_currency(log, currency, &entry.place())) {
            entry.fault(cause);
        }
        Some(text)
    }

    pub(super) fn asset_life(&self) -> Option<f64> {
        self.size("asset_life")
    }

    pub(super) fn first_year(&self) -> Option<u32> {
        self.positive("first_year", 9999).map(|year| year as u32)
    }

    pub(super) fn route_rules(&self) -> RouteRules {
        let is_all =
            self.entry("sites_per_store").and_then(Entry::raw).is_some_and(|it| it.text().eq_ignore_ascii_case("all"));
        RouteRules {
            max_stops: self.positive("max_stops", limits::STOPS).unwrap_or(RouteRules::default().max_stops),
            sites_per_store: if is_all { None } else { self.positive("sites_per_store", limits::SITES) },
            round_trip: self.round_trip().unwrap_or(false),
        }
    }

    pub(super) fn round_trip(&self) -> Option<bool> {
        self.entry("round_trip")?.flag()
    }

    pub(super) fn detour_factor(&self) -> Option<f64> {
        let (entry, factor) = (self.entry("detour_factor")?, self.number("detour_factor")?);
        if !(1.0..=10.0).contains(&factor) {
            return entry.refuse(format!("must be from 1 to 10 (road km for each km in a line), but is {factor}"));
        }
        Some(factor)
    }
}
