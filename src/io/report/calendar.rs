//! Names for periods and years.

use std::str::FromStr;

use crate::io::formats::prose;
use crate::model::Instance;

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// When period 1 starts, as a user gives it: `2027` or `2027-07`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    year: u16,
    /// Counted from 0.
    month: Option<u32>,
}

impl FromStr for Start {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const CAUSE: &str = "give a year such as 2027, or a year and month such as 2027-07";
        let (year, month) = text.split_once('-').map_or((text, None), |(year, month)| (year, Some(month)));
        let from_zero = |month: &str| month.parse().ok().filter(|it| (1..=12).contains(it)).map(|it: u32| it - 1);
        let month = month.map(|month| from_zero(month).ok_or(CAUSE)).transpose()?;
        Ok(Self { year: year.parse().or(Err(CAUSE))?, month })
    }
}

/// A number of periods as planners say it: `5 years`, `18 months`, or `4 periods` where these have no name.
pub(super) fn duration(instance: &Instance, periods: usize) -> String {
    let per_year = instance.periods_per_year;
    match prose::period_noun(per_year) {
        noun if noun == "period" || !periods.is_multiple_of(per_year) => prose::count(periods, noun),
        _ => prose::count(periods / per_year, "year"),
    }
}

/// Periods have dates once the user, or the instance's tables, have named the first year.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calendar {
    first_year: Option<usize>,
    /// Counted from 0.
    first_month: usize,
    periods_per_year: usize,
    /// Whether periods also get their numbers, which flags and files take.
    is_numbered: bool,
}

impl Calendar {
    pub(crate) fn new(instance: &Instance, start: Option<Start>) -> Self {
        let (month, year) = instance.provenance.start;
        Self {
            first_year: start.map(|start| start.year.into()).or(year).map(|year| year as usize),
            first_month: start.and_then(|start| start.month).unwrap_or(month) as usize,
            periods_per_year: instance.periods_per_year,
            is_numbered: true,
        }
    }

    /// For readers who have no use for a period's number.
    pub(super) fn dates_only(self) -> Self {
        Self { is_numbered: false, ..self }
    }

    /// A year of the horizon, counted from 0: `1`, `2027`, or `2027/28` if it does not start in January.
    pub(super) fn year(self, year: usize) -> String {
        match self.first_year.map(|first| first + year) {
            None => (year + 1).to_string(),
            Some(year) if self.first_month == 0 => year.to_string(),
            Some(year) => format!("{year}/{:02}", (year + 1) % 100),
        }
    }

    /// A period counted from 0: `period 70 (Oct 2024)`, or just `Oct 2024`; with no dates, `month 70 (year 6)`.
    pub(super) fn period(self, period: usize) -> String {
        let (per_year, number) = (self.periods_per_year, period + 1);
        let noun = if self.is_numbered { "period" } else { prose::period_noun(per_year) };
        match self.date(period) {
            Some(date) if self.is_numbered => format!("{noun} {number} ({date})"),
            Some(date) => date,
            None if period >= per_year && [4, 12, 52].contains(&per_year) => {
                format!("{noun} {number} (year {})", self.year(period / per_year))
            }
            None => format!("{noun} {number}"),
        }
    }

    /// A period of whole months goes by the first of them.
    fn date(self, period: usize) -> Option<String> {
        let (first_year, per_year) = (self.first_year?, self.periods_per_year);
        let month = self.first_month + period * 12 / per_year;
        let (year, number) = (self.year(period / per_year), period % per_year + 1);
        Some(match per_year {
            1 => year,
            4 if self.first_month.is_multiple_of(3) => format!("Q{} {}", month % 12 / 3 + 1, first_year + month / 12),
            _ if 12usize.is_multiple_of(per_year) => format!("{} {}", MONTHS[month % 12], first_year + month / 12),
            _ => format!("{} {number} of {year}", prose::period_noun(per_year)),
        })
    }
}
