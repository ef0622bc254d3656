//! The table of settings, one to a row.

mod rows;

use std::collections::HashMap;

pub(super) use rows::is_name;

use super::layouts::{SETTING_ROWS as FIELDS, SETTINGS};
use crate::io::formats::json::format_fault;
use crate::io::tables::conversion::other_currency;
use crate::io::tables::derive::RouteRules;
use crate::io::tables::dimension::{Basis, Dimension as D, Factor};
use crate::io::tables::log::some_of;
use crate::io::tables::mapping::{IGNORE, LABEL, is_same};
use crate::io::tables::row::missing_column;
use crate::io::tables::units::{Measure, Span, Unit};
use crate::io::tables::{Entry, Field, Mapping, Mend, Table};
use crate::model::limits;
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec};
use crate::model::spelling::quoted;

const MULTIPLE: &str = "a multiple is not applied from here; give it to each column, in its title or its role";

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
