//! Gives the stores their demand and the instance its purchases, and settles the horizon.

use std::collections::BTreeMap;

use super::calendar::Calendar;
use super::ids::Ids;
use super::periods::Periods;
use super::steps::{Label, Steps};
use super::volumes::{Products, VolumeReader};
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::months::Stamp;
use crate::io::tables::names::{Name, is_total};
use crate::io::tables::units::Span;
use crate::io::tables::{Layout, Row, Table};
use crate::model::flaw::Item;
use crate::model::spec::Series;
use crate::model::spelling::quoted;
use crate::model::validate::length_fault;

/// The tables that can hold volumes, each with the field for them.
const TABLES: [(&Layout, &str); 3] =
    [(&layouts::STORES, "demand"), (&layouts::DEMAND, "demand"), (&layouts::PURCHASES, "purchases")];

/// For each of [`TABLES`] that exists, its periods; `Some(None)` after a fault.
pub(super) type Scanned<'a> = [Option<Option<Periods<'a>>>; 3];

impl<'a> Reader<'a> {
    /// Finds the tables' periods, and lets weeks, quarters or years among them set `periods_per_year`.
    pub(super) fn scan_periods(&mut self) -> Scanned<'a> {
        let mut scanned = TABLES.map(|(layout, key)| self.table(layout).map(|table| Periods::scan(table, key)));
        if let Some(stores) = self.table(&layouts::STORES).filter(|it| it.header.periods.is_empty())
            && let Some((column, demand)) = stores.column("demand").zip(self.filled_table(&layouts::DEMAND))
            && !Name::new(&stores.header.title(column)).overlaps("demand")
        {
            self.log.note(stores.title_place(column), format!("ignored, as {} gives the demand", demand.label));
            scanned[0] = None;
        }
        self.follow_weekly_unit(&scanned);
        let labelled = scanned.iter().flatten().flatten().filter_map(|it| Some((it.table, it.labels.as_ref()?)));
        let first = labelled.into_iter().find(|(_, labels)| !labels.is_empty());
        let Some((table, Ok(Some(steps)))) = first.map(|(table, labels)| (table, Steps::of(labels))) else {
            first.into_iter().for_each(|(table, labels)| self.doubt_months(table, labels));
            return scanned;
        };
        self.has_other_periods = true;
        // A horizon of 36 with three years of volumes is one of months.
        let years = steps.positions.iter().max().map_or(0, |last| last + 1) as f64;
        let counts_months = match self.settings.stated_horizon() {
            Some((periods, None)) => periods != years && periods % 12.0 == 0.0,
            Some((_, span)) => span != Some(Span::Year),
            None => false,
        };
        let spreads_years = steps.per_year == 1 && counts_months;
        if !self.settings.is_set("periods_per_year") && !spreads_years {
            let (per_year, noun) = (steps.per_year, prose::period_noun(steps.per_year));
            self.settings.basis.periods_per_year = per_year;
            let remark = format!(
                "its volumes are each for a {noun}, so a period is a {noun} and periods_per_year is {per_year}"
            );
            self.log.note(&table.label, remark);
            if let Some((periods, None)) = self.settings.stated_horizon().filter(|_| counts_months) {
                let advice = "if it counts months, name it \"Horizon (months)\"";
                self.log.warn("", format!("the setting periods is read as {periods} {noun}s; {advice}"));
            }
        }
        scanned
    }

    /// Periods that are only numbered are months, but some counts suggest a year of other periods.
    fn doubt_months(&self, table: &Table<'_>, labels: &[Label]) {
        let (per_year, noun) = match labels.len() {
            4 if self.settings.stated_horizon().is_none() => (4, "quarters"),
            13 => (13, "four weeks each"),
            52 | 53 | 104 => (52, "weeks"),
            _ => return,
        };
        let are_numbers = labels.iter().all(|(stamp, _)| matches!(stamp, Stamp::Count(_)));
        if are_numbers && !self.settings.is_set("periods_per_year") {
            let advice = format!("if they are {noun}, set periods_per_year to {per_year}");
            self.log.warn(&table.label, format!("its {} periods are read as months; {advice}", labels.len()));
        }
    }

    /// One volume for each week makes the periods weeks, unless the horizon is a count of other periods.
    fn follow_weekly_unit(&mut self, scanned: &Scanned<'a>) {
        let is_free = !self.settings.is_set("periods_per_year")
            && self.settings.stated_horizon().is_none_or(|(_, span)| span.is_some());
        for periods in
            scanned.iter().flatten().flatten().filter(|it| is_free && it.labels.as_ref().is_some_and(Vec::is_empty))
        {
            let is_weekly =
                |column: &usize| periods.table.header.units.get(column).is_some_and(|it| it.span() == Some(Span::Week));
            if let Some(column) = periods.table.column(periods.key).filter(is_weekly) {
                self.settings.basis.periods_per_year = 52;
                self.log.note(periods.table.title_place(column), "so a period is a week, and periods_per_year is 52");
                return;
            }
        }
    }

    pub(super) fn read_volumes(&mut self, scanned: &Scanned<'a>, stores: &Ids) -> Calendar {
        let products = self.table(&layouts::PRODUCTS).map(Products::read);
        let mut calendar = Calendar::new(self.spec.periods_per_year);
        let mut is_complete = true;
        let mut read = |at: usize| {
            let (Some(periods), (layout, key)) = (&scanned[at], TABLES[at]) else { return BTreeMap::new() };
            let owners = if key == "demand" { stores.list().len() } else { 1 };
            let open =
                |periods| VolumeReader::new(periods, products.as_ref(), (&mut calendar, self.settings.basis), owners);
            let Some((mut reader, table)) = periods.as_ref().and_then(open).zip(self.table(layout)) else {
                is_complete = false;
                return BTreeMap::new();
            };
            if table.layout.others().is_some() {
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
            reader.finish().into_iter().map(|(owner, (series, row))| (owner, (series, row.place()))).collect()
        };
        let mut tables: [Found; 3] = [read(0), read(1), read(2)];
        if let Some(month) = calendar.odd_start() {
            self.log.note("", format!("period 1 is {month}"));
        }
        let names_periods = |it: &Periods<'_>| it.labels.as_ref().is_none_or(|labels| !labels.is_empty());
        let is_unclear =
            !is_complete || scanned.iter().flatten().flatten().any(names_periods) || self.settings.has_faulty_names;
        self.settle_periods(tables.iter().filter_map(list_length).max(), is_unclear);
        for ((layout, _), found) in TABLES.iter().zip(&mut tables) {
            self.check_length(layout, found);
        }
        let [beside, apart, purchases] = tables;
        self.assign_demand(beside, apart, is_complete);
        self.assign_purchases(purchases);
        calendar
    }

    fn settle_periods(&mut self, longest: Option<usize>, is_unclear: bool) {
        if self.spec.periods > 0 {
            return;
        }
        self.spec.periods = longest.unwrap_or(1);
        match longest {
            _ if self.settings.is_set("periods") => {}
            Some(periods) => self
                .log
                .note("", format!("the setting periods is not given, so the horizon is the {periods} of the data")),
            None if is_unclear => {}
            None => {
                let advice = "add a row such as \"periods, 60\" or \"Horizon (years), 5\" to the table \"settings\"";
                self.log.fault("", format!("the horizon is not given; {advice}"));
            }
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
            let unread =
                "no column holds volumes; name one \"demand\", or each after its period: Jan, Week 3, Q1 or 2026";
            match self.filled_table(&layouts::DEMAND).filter(|it| it.header.periods.is_empty() && !it.has("demand")) {
                Some(table) => self.log.fault(&table.label, unread),
                None => self.log.fault(self.table(&layouts::STORES).map_or("", |table| &table.label), cause),
            }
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
