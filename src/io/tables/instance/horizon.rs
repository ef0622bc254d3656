//! Settles the length of a period and of the horizon, from the settings and the tables of volumes.

use std::collections::BTreeMap;

use super::history::months_mend;
use super::periods::Periods;
use super::steps::{Label, Steps};
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::mapping::IGNORE;
use crate::io::tables::months::Stamp;
use crate::io::tables::names::Name;
use crate::io::tables::units::Span;
use crate::io::tables::{Layout, Mend, Table};
use crate::model::spec::Series;
use crate::model::validate::length_fault;

/// The tables that can hold volumes, each with the field for them.
pub(super) const TABLES: [(&Layout, &str); 3] =
    [(&layouts::STORES, "demand"), (&layouts::DEMAND, "demand"), (&layouts::PURCHASES, "purchases")];

/// Each table of volumes with its periods, which are `None` after a fault.
pub(super) type Scanned<'a> = Vec<(&'a Table<'a>, Option<Periods<'a>>)>;

pub(super) fn sound<'s, 'a>(scanned: &'s Scanned<'a>) -> impl Iterator<Item = &'s Periods<'a>> {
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

    /// Some years have a 53rd week. It lengthens a horizon of as many years as the data, and a year that repeats lacks it.
    pub(super) fn fit_week_53(&mut self, table: &Table<'_>, found: &mut Found) {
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

    pub(super) fn settle_periods(&mut self, longest: Option<usize>, is_unclear: bool) {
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
    pub(super) fn check_length(&self, table: &Table<'_>, found: &mut Found) {
        let (periods, per_year) = (self.spec.periods, self.spec.periods_per_year);
        if let Some(length) = list_length(found).filter(|&length| length != periods && length != per_year) {
            let horizon = Mend::new(&["settings", "periods"], &length.to_string());
            let mend = if length > per_year { months_mend(table) } else { horizon.hint("to plan just these") };
            self.log
                .fault(&table.label, mend.after(format!("each series {}", length_fault(length, periods, per_year))));
            found.values_mut().for_each(|(series, _)| *series = Series::Constant(0.0));
        }
    }
}

/// Each owner's series in one table, and where it starts.
pub(super) type Found = BTreeMap<usize, (Series, String)>;

pub(super) fn list_length(found: &Found) -> Option<usize> {
    found.values().find_map(|(series, _)| if let Series::List(list) = series { Some(list.len()) } else { None })
}
