//! Gives the stores their demand and the instance its purchases.

use super::calendar::Calendar;
use super::horizon::{Found, Scanned, TABLES, list_length, sound};
use super::ids::Ids;
use super::periods::Periods;
use super::volumes::{Products, VolumeReader};
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::mapping::{IGNORE, OPEN};
use crate::io::tables::names::is_total;
use crate::io::tables::{Mend, Row, Table};
use crate::model::flaw::Item;
use crate::model::spec::Series;
use crate::model::spelling::quoted;

impl<'a> Reader<'a> {
    pub(super) fn read_volumes(&mut self, scanned: &Scanned<'a>, stores: &Ids) -> Calendar {
        let products = self.table(&layouts::PRODUCTS).map(Products::read);
        let mut calendar = Calendar::new(self.spec.periods_per_year);
        let (mut found, mut is_complete) = (Vec::new(), true);
        for (table, periods) in scanned {
            let owners = if table.layout.name() == "purchases" { 1 } else { stores.list().len() };
            let open = |it| VolumeReader::new(it, products.as_ref(), (&mut calendar, self.settings.basis), owners);
            match periods.as_ref().and_then(open) {
                Some(reader) => found.push((*table, self.read_table(reader, table, stores))),
                None => is_complete = false,
            }
        }
        if let Some(month) = calendar.odd_start() {
            self.log.note("", format!("period 1 is {month}"));
        }
        let names_periods = |it: &Periods<'_>| it.labels.as_ref().is_none_or(|labels| !labels.is_empty());
        let is_unclear = !is_complete || sound(scanned).any(names_periods) || self.settings.has_faulty_names;
        self.settle_periods(found.iter().filter_map(|(_, found)| list_length(found)).max(), is_unclear);
        let mut merged: [Found; 3] = Default::default();
        for (table, mut found) in found.into_iter().filter(|(_, found)| !found.is_empty()) {
            self.fit_week_53(table, &mut found);
            self.check_length(table, &mut found);
            self.demand_tables.extend((table.layout.name() != "purchases").then_some(table));
            let kind = TABLES.iter().position(|(layout, _)| layout.name() == table.layout.name()).unwrap_or(0);
            add_up(&mut merged[kind], found, table);
        }
        let histories: Vec<&Periods> = sound(scanned).filter(|it| it.key == "demand" && it.are_summed()).collect();
        histories.iter().for_each(|history| self.doubt_undated(history));
        let [beside, apart, purchases] = merged;
        self.assign_demand(beside, apart, is_complete, !histories.is_empty());
        self.assign_purchases(purchases);
        calendar
    }

    fn read_table<'r>(&self, mut reader: VolumeReader<'r>, table: &'r Table<'r>, stores: &Ids) -> Found {
        if table.layout.others().is_some() {
            for (column, store) in store_columns(table, stores) {
                table.rows().for_each(|row| reader.add(row.at(column), Some(store)));
            }
        } else {
            let earlier = self.tables_of(&layouts::STORES).take_while(|other| !std::ptr::eq(*other, table));
            for (row, at) in table.rows().zip(earlier.map(|other| other.lines.len()).sum()..) {
                match table.layout.name() {
                    "stores" => reader.add(row.get("demand"), Some(at)),
                    "demand" if stores.is_skipped(row.get("store")) => {}
                    "demand" => reader.add(row.get("demand"), stores.position(row.get("store"))),
                    _ => reader.add(row.get("purchases"), Some(0)),
                }
            }
        }
        reader.finish().into_iter().map(|(owner, (series, row))| (owner, (series, row.place()))).collect()
    }

    /// Lines with no dates could be those of any length of time.
    fn doubt_undated(&self, history: &Periods<'_>) {
        let (table, is_undated) = (history.table, history.labels.as_ref().is_some_and(Vec::is_empty));
        let is_untimed = |column: &usize| table.header.units.get(column).is_none_or(|unit| unit.span().is_none());
        if let Some(column) = table.column("demand").filter(|it| is_undated && self.spec.periods > 1 && is_untimed(it))
        {
            let unit = table.header.units.get(&column).map(|unit| unit.text.as_str()).unwrap_or_default();
            let mend = table.header.mend(column, &format!("demand ({})", format!("{unit} per year").trim()));
            let remark =
                format!("its lines have no dates, and are read as those of one {}", self.settings.basis.period_name());
            self.log.warn(table.title_place(column), mend.hint("or the time that they cover").after(remark));
        }
    }

    fn assign_demand(&mut self, mut beside: Found, mut apart: Found, is_complete: bool, is_history: bool) {
        let is_any = !beside.is_empty() || !apart.is_empty();
        if !is_any && is_complete && !self.spec.stores.is_empty() {
            let cause = "no store has demand; add a column \"demand\" or one for each month, or a table \"demand\"";
            let unread =
                "no column holds volumes; name one \"demand\", or each after its period: Jan, Week 3, Q1 or 2026";
            let unclear =
                self.filled_table(&layouts::DEMAND).filter(|it| it.header.periods.is_empty() && !it.has("demand"));
            if let Some((table, cause)) =
                unclear.map(|it| (it, unread)).or(self.table(&layouts::STORES).map(|it| (it, cause)))
            {
                let mend = Mend::new(&["columns", &table.header.sheet, OPEN], "demand (?)");
                self.log.fault(&table.label, mend.hint("or name its sheet: sheets.NAME = \"demand\"").after(cause));
            }
        }
        let mut idle = Vec::new();
        for (at, store) in self.spec.stores.iter_mut().enumerate() {
            let row = self.origins[&Item::Store(at)];
            match (beside.remove(&at), apart.remove(&at)) {
                (Some((_, first)), Some((_, second))) => {
                    let cause = format!("the demand of {} is also given in {first}", quoted(&store.id));
                    let mend = Mend::new(&["columns", &row.table.header.sheet, OPEN], IGNORE)
                        .hint("or ignore the other sheet");
                    self.log.first_fault(
                        self.demand_tables.last().map_or(second, |it| it.label.clone()),
                        mend.after(cause),
                    );
                }
                (Some((series, _)), None) | (None, Some((series, _))) => store.demand = series,
                (None, None) if is_any && is_history => idle.push(store.id.clone()),
                (None, None) if is_any && is_complete => row.get("id").fault_with(|| {
                    let mend = row.get("demand").mend("0").unwrap_or_else(|| row.get("id").skip_mend());
                    mend.after(format!("{} has no demand; write 0 if it has none", quoted(&store.id)))
                }),
                (None, None) => {}
            }
        }
        if !idle.is_empty() {
            self.log.warn(
                "",
                format!("no line is for {}, so the plan delivers nothing there", prose::named("store", &idle)),
            );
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
        if stores.is_skipped(cell) {
            return None;
        } else if is_total(&title) && stores.lookup(cell, &title).is_none() {
            cell.note_once("totals", || "ignored this column of totals".into());
            return None;
        }
        Some((column, stores.position(cell)?))
    };
    table.header.others.iter().filter_map(store).collect()
}

/// Sheets of one kind, such as one for each range of goods, add up.
fn add_up(sums: &mut Found, found: Found, table: &Table<'_>) {
    for (owner, (series, place)) in found {
        match (sums.get_mut(&owner).map(|(sum, _)| sum), series) {
            (None, series) => _ = sums.insert(owner, (series, place)),
            (Some(Series::Constant(sum)), Series::Constant(more)) => *sum += more,
            (Some(Series::List(sums)), Series::List(more)) if sums.len() == more.len() => {
                sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
            }
            _ => {
                table.log.first_fault(table.label.clone(), "its volumes add to another sheet's, but have other periods")
            }
        }
    }
}
