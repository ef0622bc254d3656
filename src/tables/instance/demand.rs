//! Gives the stores their demand and the instance its purchases, and settles the horizon.

use std::collections::BTreeMap;

use super::calendar::Calendar;
use super::ids::Ids;
use super::volumes::{Products, VolumeReader};
use super::{Reader, layouts};
use crate::model::flaw::Item;
use crate::model::spec::Series;
use crate::model::spelling::quoted;
use crate::model::validate::length_fault;
use crate::tables::layout::is_total;
use crate::tables::{Layout, Row, Table};

impl Reader<'_> {
    pub(super) fn read_volumes(&mut self, stores: &Ids) -> Calendar {
        let products = self.table(&layouts::PRODUCTS).map(Products::read);
        let mut calendar = Calendar::new(self.spec.periods_per_year);
        let mut is_complete = true;
        let mut read = |layout: &'static Layout, key: &'static str| {
            let Some(table) = self.table(layout) else { return BTreeMap::new() };
            let Some(mut reader) = VolumeReader::new(table, key, products.as_ref()) else {
                is_complete = false;
                return BTreeMap::new();
            };
            if table.layout.keeps_others() {
                for (column, store) in store_columns(table, stores) {
                    table.rows().for_each(|row| reader.add(row.at(column), Some(store)));
                }
            } else {
                for (at, row) in table.rows().enumerate() {
                    let owner = match layout.name() {
                        "stores" => Some(at),
                        "demand" => stores.position(row.get("store")),
                        _ => Some(0),
                    };
                    reader.add(row.get(key), owner);
                }
            }
            let found = reader.finish(&mut calendar);
            found.into_iter().map(|(owner, (series, row))| (owner, (series, row.place()))).collect()
        };
        let mut tables = [
            (&layouts::STORES, read(&layouts::STORES, "demand")),
            (&layouts::DEMAND, read(&layouts::DEMAND, "demand")),
            (&layouts::PURCHASES, read(&layouts::PURCHASES, "purchases")),
        ];
        if let Some(month) = calendar.odd_start() {
            self.log.note("", format!("period 1 is {month}"));
        }
        self.settle_periods(tables.iter().filter_map(|(_, found)| list_length(found)).max());
        for (layout, found) in &mut tables {
            self.check_length(layout, found);
        }
        let [(_, beside), (_, apart), (_, purchases)] = tables;
        self.assign_demand(beside, apart, is_complete);
        self.assign_purchases(purchases);
        calendar
    }

    fn settle_periods(&mut self, longest: Option<usize>) {
        if self.spec.periods > 0 {
            return;
        }
        self.spec.periods = longest.unwrap_or(1);
        match longest {
            _ if self.settings.is_set("periods") => {}
            Some(periods) => self
                .log
                .note("", format!("the setting periods is not given, so the horizon is the {periods} of the data")),
            None if self.log.has_faults() => {}
            None => self.log.fault("", "the horizon is not given; add a row \"periods\" to the table \"settings\""),
        }
    }

    /// A wrong length is one fault of the table, not one of each store.
    fn check_length(&self, layout: &Layout, found: &mut Found) {
        let (periods, per_year) = (self.spec.periods, self.spec.periods_per_year);
        if let Some(length) = list_length(found).filter(|&length| length != periods && length != per_year) {
            let label = self.table(layout).map(|table| table.label.as_str()).unwrap_or_default();
            self.log.fault(label, format!("each series {}", length_fault(length, periods, per_year)));
            found.values_mut().for_each(|(series, _)| *series = Series::Constant(0.0));
        }
    }

    fn assign_demand(&mut self, mut beside: Found, mut apart: Found, is_complete: bool) {
        let is_any = !beside.is_empty() || !apart.is_empty();
        if !is_any && is_complete && !self.spec.stores.is_empty() {
            let cause = "no store has demand; add a column \"demand\" or one for each month, or a table \"demand\"";
            self.log.fault(self.table(&layouts::STORES).map(|table| table.label.as_str()).unwrap_or_default(), cause);
        }
        for (at, store) in self.spec.stores.iter_mut().enumerate() {
            let row = self.origins[&Item::Store(at)];
            match (beside.remove(&at), apart.remove(&at)) {
                (Some((_, first)), Some((_, second))) => {
                    self.log.fault(second, format!("the demand of {} is also given in {first}", quoted(&store.id)));
                }
                (Some((series, _)), None) | (None, Some((series, _))) => store.demand = series,
                (None, None) if is_any && is_complete => {
                    row.get("id").fault_with(|| format!("{} has no demand; write 0 if it has none", quoted(&store.id)));
                }
                (None, None) => {}
            }
        }
    }

    fn assign_purchases(&mut self, mut found: Found) {
        match (found.remove(&0), self.table(&layouts::PURCHASES)) {
            (Some((_, place)), _) if self.spec.purchases.is_some() => {
                self.log.fault(place, "the purchases are also given among the settings");
            }
            (Some((series, _)), _) => self.spec.purchases = Some(series),
            (None, Some(table)) if table.rows().next().is_some() && !table.has("period") => {
                self.log.first_fault(
                    table.label.clone(),
                    "its rows hold no volumes; it needs the columns period and volume",
                );
            }
            (None, _) => {}
        }
    }
}

/// The store that each column is named after, in a table with a column for each.
fn store_columns(table: &Table<'_>, stores: &Ids) -> Vec<(usize, usize)> {
    let titles = Row { table, line: &table.header.line };
    let store = |&column: &usize| {
        let (cell, title) = (titles.at(column), table.header.title(column));
        if is_total(&title) && stores.lookup(cell, &title).is_none() {
            cell.note_once("totals", || "ignored this column of totals".into());
            return None;
        }
        Some((column, stores.position(cell)?))
    };
    table.header.others.iter().filter_map(store).collect()
}

/// Each owner's series in one table, and where it starts.
type Found = BTreeMap<usize, (Series, String)>;

fn list_length(found: &Found) -> Option<usize> {
    found.values().find_map(|(series, _)| if let Series::List(list) = series { Some(list.len()) } else { None })
}
