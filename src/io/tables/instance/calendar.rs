//! Turns the periods that a table names into positions in a series, the same way for all of an instance's tables.

use std::collections::HashSet;

use super::steps::{Label, MIXED, Steps, without_gaps};
use crate::io::formats::prose;
use crate::io::tables::months::{Stamp, month_name};

/// Where a table's labels go in a series.
pub(super) struct Positions {
    /// Of each label.
    pub starts: Vec<usize>,
    /// The periods that each label covers: more than one where a year's volume is spread over them.
    pub span: usize,
}

pub(super) struct Calendar {
    periods_per_year: usize,
    /// Period 1, once a table has named months: its month from 0, and its year if that is known.
    start: Option<(u32, Option<u32>)>,
    /// Period 1 in words, once a table has named dated weeks or quarters.
    first_step: Option<String>,
}

impl Calendar {
    pub(super) fn new(periods_per_year: usize) -> Self {
        Self { periods_per_year, start: None, first_step: None }
    }

    /// Period 1's month from 0, and its year unless the tables only number their years.
    pub(super) fn start(&self) -> (u32, Option<u32>) {
        let (month, year) = self.start.unwrap_or_default();
        (month, year.filter(|&year| year >= 1900))
    }

    /// The month of period 1, where that is not simply January.
    pub(super) fn odd_start(&self) -> Option<String> {
        let (month, year) = self.start.filter(|&(month, _)| month != 0 && self.periods_per_year == 12)?;
        Some(describe(month, year))
    }

    /// The position of each of a table's labels, which come without repeats and in the table's order. Together they
    /// must cover the periods from the first one on.
    pub(super) fn positions(&mut self, labels: &[Label]) -> Result<Positions, String> {
        let Some(Steps { per_year, positions, start, first }) = Steps::of(labels)? else {
            return Ok(Positions { starts: self.of_months(labels)?, span: 1 });
        };
        let (own, noun) = (self.periods_per_year, prose::period_noun(per_year));
        // Some count only their working weeks.
        if per_year != own && per_year != 1 && !(per_year == 52 && (48..=53).contains(&own)) {
            return Err(format!(
                "it names {noun}s, but periods_per_year is {own}; set it to {per_year}, or give other periods"
            ));
        }
        if let Some(first) = first.filter(|_| per_year > 1) {
            let other = self.first_step.get_or_insert_with(|| first.clone());
            if *other != first {
                return Err(format!("it starts with {first}, but another table starts with {other}"));
            }
        }
        if let Some((month, year)) = start {
            let (_, other) = *self.start.get_or_insert((month, Some(year)));
            if let Some(other) = other.filter(|&other| other != year) {
                return Err(format!("it starts in {year}, but another table starts in {other}"));
            }
        }
        let span = if per_year == 1 { own } else { 1 };
        Ok(Positions { starts: positions.into_iter().map(|position| position * span).collect(), span })
    }

    /// The same for labels that are plain numbers or months.
    fn of_months(&mut self, labels: &[Label]) -> Result<Vec<usize>, String> {
        let stamps = settle_days(self.with_years(labels)?)?;
        let pick = |part: fn(Stamp) -> Option<u32>| stamps.iter().copied().map(part).collect::<Option<Vec<u32>>>();
        if let Some(counts) = pick(|stamp| if let Stamp::Count(count) = stamp { Some(count - 1) } else { None }) {
            return without_gaps(counts, |position| format!("period {}", position + 1));
        }
        if self.periods_per_year != 12 {
            return Err(format!(
                "it names months, but periods_per_year is {}; number the periods",
                self.periods_per_year
            ));
        }
        if let Some(months) = pick(|stamp| if let Stamp::Month(month) = stamp { Some(month - 1) } else { None }) {
            let (start, _) = *self.start.get_or_insert((first_month(&months), None));
            let positions = months.iter().map(|month| (month + 12 - start) % 12).collect();
            return without_gaps(positions, |position| describe((start + position) % 12, None));
        }
        let months =
            pick(|stamp| if let Stamp::Dated { year, month } = stamp { Some(12 * year + month - 1) } else { None })
                .ok_or(MIXED)?;
        let first = months.iter().copied().min().unwrap_or(0);
        let (month, year) = *self.start.get_or_insert((first % 12, Some(first / 12)));
        if month != first % 12 || year.is_some_and(|year| year != first / 12) {
            let (own, other) = (describe(first % 12, Some(first / 12)), describe(month, year));
            return Err(format!("it starts in {own}, but another table starts in {other}"));
        }
        let name = |position: u32| describe((first + position) % 12, Some((first + position) / 12));
        without_gaps(months.iter().map(|month| month - first).collect(), name)
    }

    /// Joins each period of a year with its row's year.
    fn with_years(&self, labels: &[Label]) -> Result<Vec<Stamp>, String> {
        let per_year = self.periods_per_year as u32;
        let counts_on = labels.iter().any(|(stamp, _)| matches!(*stamp, Stamp::Count(count) if count > per_year));
        let first_year = labels.iter().filter_map(|&(_, year)| year).min().unwrap_or(0);
        let to_month =
            |stamp| if let Stamp::Day { year, month, .. } = stamp { Stamp::Dated { year, month } } else { stamp };
        let join = |&(stamp, year): &Label| match (to_month(stamp), year) {
            (Stamp::Count(month), Some(year @ 1900..)) if per_year == 12 && !counts_on => {
                Ok(Stamp::Dated { year, month })
            }
            (Stamp::Month(month), Some(year)) => Ok(Stamp::Dated { year, month }),
            (Stamp::Count(count), Some(year)) if !counts_on => Ok(Stamp::Count((year - first_year) * per_year + count)),
            (Stamp::Dated { year: own, .. } | Stamp::Either { year: own, .. }, Some(year)) if own != year => {
                Err(format!("a date in {own} stands in a row of the year {year}"))
            }
            (stamp, _) => Ok(stamp),
        };
        labels.iter().map(join).collect()
    }
}

fn describe(month: u32, year: Option<u32>) -> String {
    month_name(month + 1) + &year.map(|year| format!(" {year}")).unwrap_or_default()
}

/// Months that follow one another from July are a year that starts in July. In any other order, it starts in January.
fn first_month(months: &[u32]) -> u32 {
    let is_in_order = months.windows(2).all(|pair| (pair[0] + 1) % 12 == pair[1]);
    let starts_run = |month: &u32| !months.contains(&((month + 11) % 12));
    if is_in_order { months.first().copied() } else { months.iter().copied().filter(starts_run).min() }.unwrap_or(0)
}

/// Decides whether dates such as 01/02/2024 have the day or the month first: just one way may give distinct months.
fn settle_days(stamps: Vec<Stamp>) -> Result<Vec<Stamp>, String> {
    let read = |is_day_first: bool| {
        let settle = |&stamp: &Stamp| match stamp {
            Stamp::Either { year, first, second } => {
                let month = if is_day_first { second } else { first };
                (month <= 12).then_some(Stamp::Dated { year, month })
            }
            other => Some(other),
        };
        let settled: Vec<Stamp> = stamps.iter().map(settle).collect::<Option<_>>()?;
        (settled.iter().collect::<HashSet<_>>().len() == stamps.iter().collect::<HashSet<_>>().len()).then_some(settled)
    };
    match (read(true), read(false)) {
        (Some(one), Some(other)) if one != other => Err(super::history::ambiguous_dates()),
        (one, other) => {
            one.or(other).ok_or_else(|| "its dates are not one for each month; write months as 2024-01".into())
        }
    }
}
