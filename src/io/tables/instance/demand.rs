//! Gives the stores their demand and the instance its purchases, and settles the horizon.

use std::collections::BTreeMap;

use super::calendar::Calendar;
use super::history::months_mend;
use super::ids::Ids;
use super::periods::Periods;
use super::steps::{Label, Steps};
use super::volumes::{Products, VolumeReader};
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::mapping::{IGNORE, OPEN};
use crate::io::tables::months::Stamp;
use crate::io::tables::names::{Name, is_total};
use crate::io::tables::units::Span;
use crate::io::tables::{Layout, Mend, Row, Table};
use crate::model::flaw::Item;
use crate::model::spec::Series;
use crate::model::spelling::quoted;
use crate::model::validate::length_fault;

/// The tables that can hold volumes, each with the field for them.
const TABLES: [(&Layout, &str); 3] =
    [(&layouts::STORES, "demand"), (&layouts::DEMAND, "demand"), (&layouts::PURCHASES, "purchases")];

/// Each table of volumes with its periods, which are `None` after a fault.
pub(super) type Scanned<'a> = Vec<(&'a Table<'a>, Option<Periods<'a>>)>;

fn sound<'s, 'a>(scanned: &'s Scanned<'a>) -> impl Iterator<Item = &'s Periods<'a>> {
    scanned.iter().filter_map(|(_, periods)| periods.as_ref())
}

impl<'a> Reader<'a> {
    /// Whether a column of the stores with a vague name, such as "Volume", gives way to a table of demand.
    fn gives_way(&self, table: &Table<'_>) -> bool {
        let header = &table.header;
        let is_vague = |column: &usize| {
            !Name::new(&header.title(*column)).overlaps("demand") && !header.roles.contains_key(column)
        };
        let column = table.column("demand").filter(|_| table.layout.name() == "stores" && header.periods.is_empty());
        let Some((column, demand)) = column.filter(is_vague).zip(self.filled_table(&layouts::DEMAND)) else {
            return false;
        };
        let remark = format!("ignored, as {} gives the demand", demand.label);
        self.log.warn(table.title_place(column), header.mend(column, IGNORE).after(remark));
        true
    }

    /// Finds the tables' periods, and lets weeks, quarters or years among them set `periods_per_year`.
    pub(super) fn scan_periods(&mut self) -> Scanned<'a> {
        let setting = self.settings.is_set("periods_per_year").then_some(self.settings.basis.periods_per_year);
        let tables = TABLES.iter().flat_map(|&(layout, key)| self.tables_of(layout).map(move |table| (table, key)));
        let scan = |(table, key)| (table, Periods::scan(table, key, setting));
        let scanned: Scanned = tables.filter(|(table, _)| !self.gives_way(table)).map(scan).collect();
        self.follow_weekly_unit(&scanned);
        let labelled = sound(&scanned).filter_map(|it| Some((it.table, it.labels.as_ref()?)));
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
                let mend = Mend::new(&["settings", "periods"], &format!("{periods} {noun}s")).hint("or months");
                self.log.warn("", mend.after(format!("the setting periods is read as {periods} {noun}s")));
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
            let mend = Mend::new(&["settings", "periods_per_year"], &per_year.to_string()).hint("or 12");
            self.log
                .warn(&table.label, mend.after(format!("its {} periods are read as months; {advice}", labels.len())));
        }
    }

    /// One volume for each week makes the periods weeks, unless the horizon is a count of other periods.
    fn follow_weekly_unit(&mut self, scanned: &Scanned<'a>) {
        let is_free = !self.settings.is_set("periods_per_year")
            && self.settings.stated_horizon().is_none_or(|(_, span)| span.is_some());
        for periods in sound(scanned).filter(|it| it.labels.as_ref().is_some_and(Vec::is_empty)) {
            let is_weekly =
                |column: &usize| periods.table.header.units.get(column).is_some_and(|it| it.span() == Some(Span::Week));
            if let Some(column) = periods.table.column(periods.key).filter(is_weekly) {
                if !is_free {
                    return self.doubt_horizon(periods.table.title_place(column));
                }
                self.settings.basis.periods_per_year = 52;
                self.log.note(periods.table.title_place(column), "so a period is a week, and periods_per_year is 52");
                return;
            }
        }
    }

    /// Beside volumes for a week, a horizon with no unit may count weeks.
    fn doubt_horizon(&self, place: String) {
        if let Some((periods, None)) =
            self.settings.stated_horizon().filter(|_| !self.settings.is_set("periods_per_year"))
        {
            let mend = Mend::new(&["settings", "periods_per_year"], "12").hint("or 52");
            let remark = format!("it is for a week, but the horizon is read as {periods} months, each of 52/12 weeks");
            self.log.warn(place, mend.after(remark));
        }
    }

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

    /// Some years have a 53rd week. It lengthens a horizon of as many years as the data, and a year that repeats lacks it.
    fn fit_week_53(&mut self, table: &Table<'_>, found: &mut Found) {
        let (periods, Some(length)) = (self.spec.periods, list_length(found)) else { return };
        if self.spec.periods_per_year != 52 || periods % 52 != 0 || length <= 52 || length == periods {
            return;
        }
        if length > periods && length - periods <= periods.div_ceil(5 * 52) {
            self.spec.periods = length;
            self.log.note(&table.label, format!("with week 53, the horizon has {length} weeks"));
        } else if length == 53 {
            found.values_mut().for_each(|(series, _)| {
                if let Series::List(list) = series {
                    list.truncate(52)
                }
            });
            self.log.note(&table.label, "its 53rd week is left out, as a year of 52 weeks repeats over the horizon");
        }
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
                self.log.fault(
                    "",
                    Mend::new(&["settings", "periods"], "? years").after(format!("the horizon is not given; {advice}")),
                );
            }
        }
    }

    /// A wrong length is one fault of the table, not one of each store.
    fn check_length(&self, table: &Table<'_>, found: &mut Found) {
        let (periods, per_year) = (self.spec.periods, self.spec.periods_per_year);
        if let Some(length) = list_length(found).filter(|&length| length != periods && length != per_year) {
            let horizon = Mend::new(&["settings", "periods"], &length.to_string());
            let mend = if length > per_year { months_mend(table) } else { horizon.hint("to plan just these") };
            self.log
                .fault(&table.label, mend.after(format!("each series {}", length_fault(length, periods, per_year))));
            found.values_mut().for_each(|(series, _)| *series = Series::Constant(0.0));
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

/// Each owner's series in one table, and where it starts.
type Found = BTreeMap<usize, (Series, String)>;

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

fn list_length(found: &Found) -> Option<usize> {
    found.values().find_map(|(series, _)| if let Series::List(list) = series { Some(list.len()) } else { None })
}
