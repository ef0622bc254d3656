//! Order lines and shipment histories: rows that repeat a store and a period, with any days as their dates.

use std::collections::HashSet;

use super::steps::{DAILY, Steps, day_number};
use crate::io::tables::choose::HISTORY;
use crate::io::tables::mapping::OPEN;
use crate::io::tables::months::{Stamp, month_name};
use crate::io::tables::names::has_word;
use crate::io::tables::{Mend, Table};

/// A history that starts after, or ends before, these days of a month may lack a good part of it.
const WHOLE_MONTH: (u32, u32) = (7, 22);

/// Whether the mapping, the sheet's name or a title says that its rows are lines to add up.
pub(super) fn is_history(table: &Table<'_>) -> bool {
    let is_said = |column: usize| has_word(&table.header.title(column), "order shipment invoice consignment");
    let mut columns = table.header.ignored.iter().copied().chain(table.column("period"));
    let is_guessed = has_word(&table.header.sheet, HISTORY) || columns.any(is_said);
    table.rules.sums_repeats.unwrap_or(is_guessed && table.layout.name() != "stores")
}

/// A column that is not read and tells all rows apart, as the numbers of documents do in any language.
pub(super) fn line_numbers(table: &Table<'_>) -> Option<usize> {
    let is_unique = |&column: &usize| {
        let mut seen = HashSet::new();
        table.lines.iter().all(|line| line.get(column).is_some_and(|value| seen.insert(value.text())))
    };
    table.header.ignored.iter().copied().filter(|_| table.rules.sums_repeats.is_none()).find(is_unique)
}

/// How a table's dates become its periods.
#[derive(Clone, Copy, Default)]
pub(super) struct Dating {
    is_day_first: Option<bool>,
    /// The periods in a year, where days are added up to them.
    pub summed_to: Option<usize>,
}

impl Dating {
    /// `stamps` are the table's, without repeats. `per_year` is the setting, if it is given. Logs why if there is none.
    pub(super) fn of(table: &Table<'_>, stamps: &[Stamp], per_year: Option<usize>) -> Option<Self> {
        let is_day = |stamp: &Stamp| matches!(stamp, Stamp::Day { .. } | Stamp::Either { .. });
        let mut dating = Self { is_day_first: table.mapping.is_day_first, summed_to: None };
        if stamps.is_empty() || !stamps.iter().all(is_day) {
            return Some(dating);
        }
        let labels: Vec<_> = stamps.iter().filter_map(|&stamp| Some((dating.ordered(stamp)?, None))).collect();
        let is_irregular = match Steps::of(&labels) {
            Ok(Some(steps)) => is_history(table) && per_year.is_some_and(|own| own.abs_diff(steps.per_year) > 4),
            Err(cause) if cause == DAILY => true,
            _ => is_history(table),
        };
        dating.summed_to = Some(per_year.unwrap_or(12)).filter(|it| is_irregular && matches!(it, 1 | 4 | 12 | 48..=53));
        if dating.is_day_first.is_none() && (dating.summed_to.is_some() || table.rules.months.is_some()) {
            let fits = |is_day_first: bool| stamps.iter().all(|stamp| stamp.with_order(is_day_first).is_some());
            let is_clear = stamps.iter().all(|stamp| stamp.with_order(true) == stamp.with_order(false));
            if fits(true) == fits(false) && !is_clear {
                table.log.fault(&table.label, ambiguous_dates());
                return None;
            }
            dating.is_day_first = Some(fits(true));
        }
        dating.report(table, stamps);
        Some(dating)
    }

    fn ordered(self, stamp: Stamp) -> Option<Stamp> {
        self.is_day_first.map_or(Some(stamp), |is_day_first| stamp.with_order(is_day_first))
    }

    /// The period that a stamp falls in; `None` if it is outside the mapping's months.
    pub(super) fn period(self, table: &Table<'_>, stamp: Stamp) -> Option<Stamp> {
        let stamp = self.ordered(stamp).unwrap_or(stamp);
        if table.rules.months.as_ref().zip(stamp.month_number()).is_some_and(|(months, own)| !months.contains(&own)) {
            return None;
        }
        let (Stamp::Day { year, month, day }, Some(per_year)) = (stamp, self.summed_to) else { return Some(stamp) };
        Some(match per_year {
            1 => Stamp::Part { per_year: 1, number: 1, year: Some(year) },
            4 => Stamp::Part { per_year: 4, number: month.div_ceil(3), year: Some(year) },
            12 => Stamp::Dated { year, month },
            _ => monday(year, month, day),
        })
    }

    fn report(self, table: &Table<'_>, stamps: &[Stamp]) {
        let Some(per_year) = self.summed_to else { return };
        let noun = crate::io::formats::prose::period_noun(per_year);
        table.log.note(&table.label, format!("its days are added up to {noun}s"));
        let day = |&stamp: &Stamp| match self.ordered(stamp)? {
            Stamp::Day { year, month, day } => self.period(table, stamp).map(|_| (year, month, day)),
            _ => None,
        };
        let days = || stamps.iter().filter_map(day);
        let (Some(first), Some(last)) = (days().min(), days().max()) else { return };
        let months = (12 / per_year).max(1) as u32;
        let is_partial = match per_year {
            48.. => weekday(first) > 1 || weekday(last) < 3,
            _ => first.2 > WHOLE_MONTH.0 || last.2 < WHOLE_MONTH.1 || (first.1 - 1) % months + last.1 % months > 0,
        };
        if is_partial && table.rules.months.is_none() {
            let date = |(year, month, day): (u32, u32, u32)| format!("{day} {} {year}", month_name(month));
            let remark =
                format!("it runs from {} to {}, so its first or last {noun} may be short", date(first), date(last));
            table.log.warn(&table.label, months_mend(table).after(remark));
        }
    }
}

pub(super) fn months_mend(table: &Table<'_>) -> Mend {
    Mend::new(&["months", &table.header.sheet], OPEN).hint("the months to read, such as \"2025-01 to 2025-12\"")
}

pub(super) fn ambiguous_dates() -> String {
    let mend = Mend::new(&["dates"], OPEN).hint("\"day first\" or \"month first\"");
    mend.after("its dates are ambiguous: the day or the month could come first")
}

/// From 0 for a Monday.
fn weekday(date: (u32, u32, u32)) -> u32 {
    const A_MONDAY: (u32, u32, u32) = (1900, 1, 1);
    (day_number(date) - day_number(A_MONDAY)) % 7
}

/// The Monday on or before a day.
fn monday(year: u32, month: u32, day: u32) -> Stamp {
    let back = weekday((year, month, day));
    if day > back {
        return Stamp::Day { year, month, day: day - back };
    }
    let before = if month == 1 { (year - 1, 12, 1) } else { (year, month - 1, 1) };
    Stamp::Day { year: before.0, month: before.1, day: day_number((year, month, day)) - back - day_number(before) + 1 }
}

#[cfg(test)]
mod tests {
    use super::{Stamp, monday};

    #[test]
    fn a_week_starts_on_its_monday_across_months_and_years() {
        let day = |year, month, day| Stamp::Day { year, month, day };
        assert_eq!(monday(2026, 1, 5), day(2026, 1, 5));
        assert_eq!(monday(2027, 1, 3), day(2026, 12, 28));
        assert_eq!(monday(2024, 3, 1), day(2024, 2, 26));
    }
}
