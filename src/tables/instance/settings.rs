//! The table of settings, one to a row.

use std::collections::HashMap;

use crate::formats::json::format_fault;
use crate::model::spec::{InstanceSpec, Series};
use crate::model::spelling::{nearest, quoted};
use crate::model::{FORMAT, limits};
use crate::tables::derive::RouteRules;
use crate::tables::layout::{Name, is_set_aside};
use crate::tables::{Entry, Table};

const KEYS: [&str; 17] = [
    "format",
    "name",
    "periods",
    "periods_per_year",
    "discount_rate",
    "annual_growth",
    "site_review",
    "route_review",
    "min_visits",
    "min_fill",
    "storage_fraction",
    "stock_cost",
    "rent_cost",
    "purchases",
    "detour_factor",
    "max_stops",
    "sites_per_store",
];

/// The value cell of each setting that has a row.
pub(super) struct Settings<'a>(HashMap<&'static str, Entry<'a>>);

impl<'a> Settings<'a> {
    pub(super) fn read(table: Option<&'a Table<'a>>) -> Self {
        let mut cells = HashMap::new();
        if let Some(table) = table.filter(|table| !table.has("value")) {
            table.log.fault(&table.label, "the column \"value\" is missing");
        }

        for row in table.into_iter().flat_map(Table::rows) {
            let label = row.get("setting");
            let Some(text) = label.text().filter(|text| !is_set_aside(text)) else { continue };
            match Name::new(&text).rank(&KEYS) {
                Some(at) if cells.insert(KEYS[at], row.get("value")).is_none() => {}
                Some(at) => label.fault(format!("{} is set twice", KEYS[at])),
                None => label.fault(match nearest(&text.replace(' ', "_"), KEYS) {
                    Some(key) => format!("there is no setting {}; did you mean {key:?}?", quoted(&text)),
                    None => format!("there is no setting {}; the settings are {}", quoted(&text), KEYS[1..].join(", ")),
                }),
            }
        }
        let empty: Vec<&str> = KEYS
            .into_iter()
            .filter(|key| *key != "name" && cells.get(key).is_some_and(|cell| cell.is_empty()))
            .collect();
        if let Some(table) = table.filter(|table| !empty.is_empty() && table.has("value")) {
            table.log.note(&table.label, format!("these have no value, and take their defaults: {}", empty.join(", ")));
        }
        Self(cells)
    }

    pub(super) fn entry(&self, key: &str) -> Option<Entry<'a>> {
        self.0.get(key).copied()
    }

    pub(super) fn is_set(&self, key: &str) -> bool {
        self.entry(key).is_some_and(|entry| !entry.is_empty())
    }

    fn get<T>(&self, key: &str, read: fn(Entry<'a>) -> Option<T>) -> Option<T> {
        self.entry(key).and_then(read)
    }

    /// A count from 1 to `most`.
    fn positive(&self, key: &str, most: usize) -> Option<usize> {
        let (entry, count) = (self.entry(key)?, self.get(key, Entry::count)?);
        if !(1..=most).contains(&count) {
            return entry.refuse(format!("must be from 1 to {most}, but is {count}"));
        }
        Some(count)
    }

    fn yearly_rate(&self, key: &str) -> Option<f64> {
        let (entry, rate) = (self.entry(key)?, self.get(key, Entry::fraction)?);
        if rate >= 1.0 {
            entry.note_once(key, || format!("{key} is read as {}% a year; for {rate}%, write {rate}%", 100.0 * rate));
        }
        Some(rate)
    }

    pub(super) fn check_format(&self) -> bool {
        let fault = self.get("format", Entry::count).and_then(|format| format_fault(format as u64));
        fault.zip(self.entry("format")).map(|(cause, entry)| entry.fault(cause)).is_none()
    }

    /// An instance with these settings and no items. Its `periods` is 0 if that is not known.
    pub(super) fn spec(&self) -> InstanceSpec {
        InstanceSpec {
            format: FORMAT,
            name: self.get("name", Entry::text),
            periods: self.positive("periods", limits::PERIODS).unwrap_or(0),
            periods_per_year: self.positive("periods_per_year", limits::PERIODS).unwrap_or(12),
            discount_rate: self.yearly_rate("discount_rate").unwrap_or(0.0),
            annual_growth: self.yearly_rate("annual_growth").unwrap_or(0.0),
            site_review: self.positive("site_review", limits::REVIEW).unwrap_or(1),
            route_review: self.positive("route_review", limits::REVIEW).unwrap_or(1),
            min_visits: self.get("min_visits", Entry::count).unwrap_or(1),
            min_fill: self.get("min_fill", Entry::fraction).unwrap_or(0.0),
            storage_fraction: self.get("storage_fraction", Entry::fraction).unwrap_or(1.0),
            stock_cost: self.get("stock_cost", Entry::number).unwrap_or(0.0),
            rent_cost: self.get("rent_cost", Entry::number).unwrap_or(0.0),
            purchases: self.get("purchases", Entry::number).map(Series::Constant),
            trucks: Vec::new(),
            modules: Vec::new(),
            sites: Vec::new(),
            lanes: Vec::new(),
            stores: Vec::new(),
            routes: Vec::new(),
            ..InstanceSpec::default()
        }
    }

    pub(super) fn route_rules(&self) -> RouteRules {
        let usual = RouteRules::default();
        RouteRules {
            max_stops: self.positive("max_stops", limits::STOPS).unwrap_or(usual.max_stops),
            sites_per_store: self.positive("sites_per_store", limits::SITES),
        }
    }

    pub(super) fn detour_factor(&self) -> Option<f64> {
        let (entry, factor) = (self.entry("detour_factor")?, self.get("detour_factor", Entry::fraction)?);
        if !(1.0..=10.0).contains(&factor) {
            return entry.refuse(format!("must be from 1 to 10 (road km for each km in a line), but is {factor}"));
        }
        Some(factor)
    }
}
