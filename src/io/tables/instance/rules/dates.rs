//! Reads a cell that says when: a period's number, a year or a date.

use std::ops::Range;

use crate::io::tables::Entry;
use crate::io::tables::months::Stamp;
use crate::model::spelling::quoted;

/// A bare number in this range is a calendar year.
const YEARS: Range<u32> = 1990..2200;

#[derive(Clone, Copy)]
pub(in crate::io::tables::instance) struct Timeline {
    pub periods_per_year: usize,
    /// Period 1's month from 0, and its year if that is known.
    pub start: (u32, Option<u32>),
}

impl Timeline {
    /// The periods that the cell names, counted from 0. They may lie before the horizon or after it.
    pub(in crate::io::tables::instance) fn periods(self, entry: Entry<'_>) -> Option<Range<i64>> {
        let text = entry.value()?.text();
        let stamp = if text == "0" { Some(Stamp::Count(0)) } else { Stamp::parse(&text) };
        let periods = match stamp {
            Some(Stamp::Count(number)) if !YEARS.contains(&number) => Ok(i64::from(number) - 1..i64::from(number)),
            Some(stamp @ (Stamp::Count(_) | Stamp::Part { per_year: 1, .. })) => {
                let length = self.periods_per_year as i64;
                self.year_of(stamp).map(|year| year * length..(year + 1) * length)
            }
            Some(Stamp::Dated { year, month } | Stamp::Day { year, month, .. }) => self.months(year, month, 1),
            Some(Stamp::Either { year, first, second }) if first == second || first.max(second) > 12 => {
                if first.min(second) <= 12 { self.months(year, first.min(second), 1) } else { Err(UNKNOWN.into()) }
            }
            Some(Stamp::Either { .. }) => Err("could have the day or the month first; write it as 2027-03".into()),
            Some(Stamp::Part { per_year: 4, number, year: Some(year) }) => self.months(year, 3 * number - 2, 3),
            _ => Err(UNKNOWN.into()),
        };
        periods.map_err(|cause: String| entry.fault(format!("{} {cause}", quoted(&text)))).ok()
    }

    /// The year of the plan that the cell names, counted from 0.
    pub(super) fn year(self, entry: Entry<'_>) -> Option<i64> {
        let text = entry.value()?.text();
        let year = Stamp::parse(&text).ok_or_else(|| NO_YEAR.into()).and_then(|stamp| self.year_of(stamp));
        year.map_err(|cause| entry.fault(format!("{} {cause}", quoted(&text)))).ok()
    }

    fn year_of(self, stamp: Stamp) -> Result<i64, String> {
        match stamp {
            Stamp::Count(year) if YEARS.contains(&year) => self.years_until(year),
            Stamp::Part { per_year: 1, year: Some(year), .. } => self.years_until(year),
            Stamp::Count(number) | Stamp::Part { per_year: 1, number, .. } => Ok(i64::from(number) - 1),
            _ => Err(NO_YEAR.into()),
        }
    }

    fn years_until(self, year: u32) -> Result<i64, String> {
        let first =
            self.start.1.ok_or("is a date, but the year of period 1 is not known; add the setting first_year")?;
        Ok(i64::from(year) - i64::from(first))
    }

    /// The periods that some months, from `month` of `year` on, fall in.
    fn months(self, year: u32, month: u32, count: i64) -> Result<Range<i64>, String> {
        if !12_usize.is_multiple_of(self.periods_per_year) {
            return Err("is a date, but periods are no whole months; give the period's number".into());
        }
        let length = 12 / self.periods_per_year as i64;
        let first = 12 * self.years_until(year)? + i64::from(month) - 1 - i64::from(self.start.0);
        Ok(first.div_euclid(length)..(first + count - 1).div_euclid(length) + 1)
    }
}

const UNKNOWN: &str = "is no period; write its number, a year such as 2027 or Year 3, or a month such as 2027-03";
const NO_YEAR: &str = "is no year; write its number from 1, or a year such as 2027";
