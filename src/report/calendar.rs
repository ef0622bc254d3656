//! Names for periods and years.

use crate::model::Instance;

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// An instance has no dates; a report may be told in which year period 1 falls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calendar {
    first_year: Option<u16>,
    periods_per_year: usize,
}

impl Calendar {
    pub(crate) fn new(instance: &Instance, first_year: Option<u16>) -> Self {
        Self { first_year, periods_per_year: instance.periods_per_year }
    }

    /// A year counted from 0.
    pub(super) fn year(self, year: usize) -> String {
        (self.first_year.map_or(1, usize::from) + year).to_string()
    }

    /// A period counted from 0: `period 70`, or `period 70 (Oct 2024)`.
    pub(super) fn period(self, period: usize) -> String {
        let year = self.year(period / self.periods_per_year);
        let date = match self.first_year {
            None => String::new(),
            Some(_) if self.periods_per_year == MONTHS.len() => format!(" ({} {year})", MONTHS[period % MONTHS.len()]),
            Some(_) => format!(" ({year})"),
        };
        format!("period {}{date}", period + 1)
    }
}
