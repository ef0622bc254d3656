//! Periods that are no months: weeks, quarters and years, by name or as evenly spaced dates.

use std::collections::{BTreeSet, HashSet};

use crate::io::tables::months::{Stamp, month_name};

/// A period as a table gives it, with the row's year if there is a column for that.
pub(super) type Label = (Stamp, Option<u32>);

pub(super) const MIXED: &str =
    "it mixes ways to name periods; use only numbers, only months, or only months with years";

pub(super) const DAILY: &str =
    "its dates are neither one for each week nor one for each month; add the volumes up to one of these";

pub(super) struct Steps {
    /// 52, 4 or 1.
    pub per_year: usize,
    /// Of each label.
    pub positions: Vec<usize>,
    /// The first one's month from 0 and its year, if it is dated.
    pub start: Option<(u32, u32)>,
    /// The first one in words, if it is dated.
    pub first: Option<String>,
}

impl Steps {
    /// `None` if the labels are plain numbers or months.
    pub(super) fn of(labels: &[Label]) -> Result<Option<Self>, String> {
        let are_years = !labels.is_empty() && labels.iter().all(|(stamp, _)| stamp.is_year());
        let part = |&(stamp, row_year): &Label| match stamp {
            Stamp::Count(year) if are_years => Some((1, 1, Some(year))),
            Stamp::Part { per_year, number, year } => Some((per_year, number, year.or(row_year))),
            _ => None,
        };
        let parts: Vec<_> = labels.iter().filter_map(part).collect();
        match parts.first() {
            None => Self::of_dates(labels),
            Some(first)
                if parts.len() == labels.len()
                    && parts.iter().all(|it| (it.0, it.2.is_some()) == (first.0, first.2.is_some())) =>
            {
                Self::of_parts(first.0, &parts.iter().map(|it| (it.1, it.2)).collect::<Vec<_>>()).map(Some)
            }
            Some(_) => Err(MIXED.into()),
        }
    }

    /// `parts` are numbers, all with years or all without.
    fn of_parts(per_year: u32, parts: &[(u32, Option<u32>)]) -> Result<Self, String> {
        let noun = noun(per_year as usize);
        let most = if per_year == 52 { 53 } else { per_year };
        let dated = parts.iter().map(|&(number, year)| Some((year.filter(|_| number <= most)?, number)));
        let Some(dated) = dated.collect::<Option<Vec<(u32, u32)>>>() else {
            let positions = without_gaps(parts.iter().map(|it| it.0 - 1).collect(), |at| format!("{noun} {}", at + 1))?;
            return Ok(Self { per_year: per_year as usize, positions, start: None, first: None });
        };
        let order: Vec<(u32, u32)> = dated.iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
        let name = |(year, number): (u32, u32)| {
            if per_year == 1 { year.to_string() } else { format!("{noun} {number} of {year}") }
        };
        for pair in order.windows(2) {
            let (year, number) = pair[0];
            let next = if number >= per_year { (year + 1, 1) } else { (year, number + 1) };
            if pair[1] != next && pair[1] != (year, number + 1) {
                return Err(format!("it has {}, but nothing for {}", name(pair[1]), name(next)));
            }
        }
        let (year, number) = order[0];
        let positions = dated.iter().map(|part| order.partition_point(|other| other < part)).collect();
        let start = Some((((number - 1) * 12 / per_year).min(11), year));
        Ok(Self { per_year: per_year as usize, positions, start, first: Some(name(order[0])) })
    }

    fn of_dates(labels: &[Label]) -> Result<Option<Self>, String> {
        let mut is_daily = false;
        for is_day_first in [true, false] {
            let parts = |&(stamp, _): &Label| match stamp.with_order(is_day_first)? {
                Stamp::Day { year, month, day } => Some((year, month, day)),
                Stamp::Dated { year, month } => Some((year, month, 1)),
                _ => None,
            };
            let Some(dates) = labels.iter().map(parts).collect::<Option<Vec<_>>>() else { continue };
            let Some(&(year, month, day)) = dates.iter().min() else { continue };
            let days: Vec<u32> = dates
                .iter()
                .map(|&date| day_number(date) - day_number((year, month, day)).min(day_number(date)))
                .collect();
            let months: Vec<u32> = dates.iter().map(|date| 12 * (date.0 - year) + date.1 - month).collect();
            let distinct = |values: &[u32]| values.iter().collect::<HashSet<_>>().len();
            // One missing month must not make a quarter, so three dates are needed to show that step.
            let has_step = |values: &[u32], step: u32, least: usize| {
                distinct(values) >= least && values.contains(&step) && values.iter().all(|value| value % step == 0)
            };
            let is_monthly = distinct(&months) == dates.len();
            let (per_year, offsets, step) = match () {
                () if has_step(&days, 7, 2) => (52, &days, 7),
                () if is_monthly && has_step(&months, 3, 3) => (4, &months, 3),
                () if is_monthly && has_step(&months, 12, 2) => (1, &months, 12),
                () if is_monthly => return Ok(None),
                () => {
                    is_daily |= distinct(&days) > 3 * distinct(&months);
                    continue;
                }
            };
            let first = format!("{day} {} {year}", month_name(month));
            let name = |at: u32| format!("{} {} from {first}", noun(per_year), at + 1);
            let positions = without_gaps(offsets.iter().map(|offset| offset / step).collect(), name)?;
            return Ok(Some(Self { per_year, positions, start: Some((month - 1, year)), first: Some(first) }));
        }
        if is_daily { Err(DAILY.into()) } else { Ok(None) }
    }
}

fn noun(per_year: usize) -> &'static str {
    crate::io::formats::prose::period_noun(per_year)
}

/// Days since a fixed day, in years that start in March so that a leap day comes last.
pub(super) fn day_number((year, month, day): (u32, u32, u32)) -> u32 {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
}

pub(super) fn without_gaps(positions: Vec<u32>, name: impl Fn(u32) -> String) -> Result<Vec<usize>, String> {
    let present: HashSet<u32> = positions.iter().copied().collect();
    match (0..present.len() as u32).find(|position| !present.contains(position)) {
        Some(gap) => {
            let last = positions.iter().copied().max().unwrap_or(gap);
            Err(format!("it has {}, but nothing for {}", name(last), name(gap)))
        }
        None => Ok(positions.into_iter().map(|position| position as usize).collect()),
    }
}
