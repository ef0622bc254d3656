//! The many ways to name a period: `3`, `period 3`, `Mar`, `marzo`, `Mar-24`, `2024-03`, `31/03/2024`.

use calamine::{ExcelDateTime, ExcelDateTimeType};

use super::names::is_set_aside;
use crate::model::spelling::nearest;

/// In English, Spanish, Portuguese, French, German, Italian, Dutch, Polish and Turkish.
const MONTHS: [&str; 12] = [
    "january enero janeiro janvier januar jänner gennaio januari styczeń ocak",
    "february febrero fevereiro février fevrier februar febbraio februari luty şubat",
    "march marzo março marco mars märz maerz mrz maart mrt marzec mart",
    "april abril avril aprile kwiecień nisan",
    "may mayo maio mai maggio mei maj mayıs",
    "june junio junho juin juni giugno czerwiec haziran",
    "july julio julho juillet juli luglio lipiec temmuz",
    "august agosto août aout augustus sierpień ağustos",
    "september septiembre setiembre setembro septembre settembre wrzesień eylül",
    "october octubre outubro octobre oktober ottobre październik ekim",
    "november noviembre novembro novembre listopad kasım",
    "december diciembre dezembro décembre decembre dezember dicembre grudzień aralık",
];

/// Words that may stand before a period's number.
const COUNTERS: [&str; 11] = ["period", "p", "t", "month", "m", "mes", "demand", "volume", "forecast", "de", "of"];
const WEEKS: [&str; 7] = ["week", "wk", "w", "cw", "kw", "semana", "semaine"];
const QUARTERS: [&str; 5] = ["quarter", "qtr", "q", "trimestre", "quartal"];
const YEARS: [&str; 6] = ["year", "yr", "y", "fy", "año", "jahr"];
/// A number in this range is a year, unless the periods are counted that far.
const LIKELY_YEARS: std::ops::Range<u32> = 1990..2100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stamp {
    /// A period's number, from 1.
    Count(u32),
    /// A month of no particular year, from 1.
    Month(u32),
    Dated {
        year: u32,
        month: u32,
    },
    /// A week, quarter or year, by how many a year has, with its number from 1.
    Part {
        per_year: u32,
        number: u32,
        year: Option<u32>,
    },
    Day {
        year: u32,
        month: u32,
        day: u32,
    },
    /// A date such as 01/02/2024, whose month is one of the two numbers.
    Either {
        year: u32,
        first: u32,
        second: u32,
    },
}

impl Stamp {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = (text.len() <= 40 && !text.starts_with(['#', '-', '('])).then(|| text.to_lowercase())?;
        // A time of day adds nothing.
        let date = text.split_once(':').map_or(text.as_str(), |(head, _)| {
            head.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches([' ', 't'])
        });
        let date = date.strip_suffix(".0").unwrap_or(date);
        let parts = |keep: fn(char) -> bool| date.split(move |c| !keep(c)).filter(|part| !part.is_empty());
        let words: Vec<&str> = parts(char::is_alphabetic).filter(|word| !COUNTERS.contains(word)).collect();
        let digits: Vec<&str> = parts(|c| c.is_ascii_digit()).collect();
        let numbers: Vec<u32> = digits.iter().map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let has = |list: &[&str]| words.iter().any(|word| list.contains(word));
        if !words.is_empty() && words.iter().all(|word| [&WEEKS[..], &QUARTERS, &YEARS].concat().contains(word)) {
            let per_year = if has(&WEEKS) {
                52
            } else if has(&QUARTERS) {
                4
            } else {
                1
            };
            let is_year_first = YEARS.contains(&words[0])
                || (date.starts_with(|c: char| c.is_ascii_digit()) && digits.first().is_some_and(|it| it.len() > 1));
            return Self::part(per_year, &numbers, is_year_first, words[0] == "fy");
        }
        match (words.as_slice(), numbers.as_slice()) {
            ([], &[count @ 1..20_000]) => Some(Self::Count(count)),
            ([], numbers) => Self::from_numbers(numbers),
            ([word], []) => month_named(word).map(Self::Month),
            ([word], &[year]) => dated(year, month_named(word)?),
            ([word], &[year @ 1900..=9999, day] | &[day, year]) => on_day(year, month_named(word)?, day),
            _ => None,
        }
    }

    fn part(per_year: u32, numbers: &[u32], is_year_first: bool, is_fiscal: bool) -> Option<Self> {
        let (number, year) = match *numbers {
            [year] if per_year == 1 && (is_fiscal || year >= 1900) => (1, Some(full_year(year)?)),
            [number @ 1..20_000] => (number, None),
            [year, number] if per_year > 1 && is_year_first => (number, Some(full_year(year)?)),
            [number, year] if per_year > 1 => (number, Some(full_year(year)?)),
            _ => return None,
        };
        let most = if per_year == 52 { 53 } else { per_year };
        (year.is_none() || (1..=most).contains(&number)).then_some(Self::Part { per_year, number, year })
    }

    fn from_numbers(numbers: &[u32]) -> Option<Self> {
        match *numbers {
            [serial @ 20_000..80_000] => {
                let date = ExcelDateTime::new(serial.into(), ExcelDateTimeType::DateTime, false).to_ymd_hms_milli();
                on_day(date.0.into(), date.1.into(), date.2.into())
            }
            [packed @ 190_001..=299_912] => dated(packed / 100, packed % 100),
            [packed @ 19_000_101..=29_991_231] => on_day(packed / 10_000, packed / 100 % 100, packed % 100),
            [year @ 1900..=9999, month] | [month, year @ 1900..=9999] => dated(year, month),
            [year @ 1900..=9999, month, day] => on_day(year, month, day),
            [first @ 1..=31, second @ 1..=31, year] => Some(Self::Either { year: full_year(year)?, first, second }),
            _ => None,
        }
    }

    /// 12 × its year + its month, if it has both.
    pub(super) fn month_number(self) -> Option<u32> {
        match self {
            Self::Dated { year, month } | Self::Day { year, month, .. } => Some(12 * year + month),
            _ => None,
        }
    }

    /// A date such as 01/02/2024 in one of its two readings; `None` if that gives no date.
    pub(super) fn with_order(self, is_day_first: bool) -> Option<Self> {
        match self {
            Self::Either { year, first, second } if is_day_first => on_day(year, second, first),
            Self::Either { year, first, second } => on_day(year, first, second),
            other => Some(other),
        }
    }

    /// Whether no plain number in a row of data could be taken for it.
    pub(super) fn is_in_words(self) -> bool {
        matches!(self, Self::Month(_))
    }

    pub(super) fn is_month(self) -> bool {
        matches!(self, Self::Month(_) | Self::Dated { .. } | Self::Day { .. } | Self::Either { .. })
    }

    pub(super) fn is_quarter(self) -> bool {
        matches!(self, Self::Part { per_year: 4, .. })
    }

    pub(super) fn is_year(self) -> bool {
        matches!(self, Self::Part { per_year: 1, .. }) || matches!(self, Self::Count(it) if LIKELY_YEARS.contains(&it))
    }

    pub(super) fn lacks_year(self) -> bool {
        matches!(self, Self::Month(_) | Self::Count(1..=12) | Self::Part { per_year: 2.., year: None, .. })
    }
}

fn on_day(year: u32, month: u32, day: u32) -> Option<Stamp> {
    ((1..=12).contains(&month) && (1..=31).contains(&day)).then_some(Stamp::Day { year: full_year(year)?, month, day })
}

fn full_year(year: u32) -> Option<u32> {
    match year {
        0..100 => Some(2000 + year),
        1900..=9999 => Some(year),
        _ => None,
    }
}

fn dated(year: u32, month: u32) -> Option<Stamp> {
    (1..=12).contains(&month).then_some(Stamp::Dated { year: full_year(year)?, month })
}

/// The one month whose name is `word`, or starts with it.
fn month_named(word: &str) -> Option<u32> {
    let fits = |names: &str| word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word));
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| fits(names)).map(|(month, _)| month);
    months.next().filter(|_| months.next().is_none())
}

/// The English month that a header such as "Decmber" misspells.
pub(super) fn misspelt_month(header: &str) -> Option<String> {
    let names: Vec<String> = (1..=12).map(month_name).collect();
    let is_telling = header.len() >= 6 && !is_set_aside(header);
    nearest(header, names.iter().map(String::as_str)).filter(|_| is_telling).map(str::to_owned)
}

/// A month's English name, from 1.
pub(super) fn month_name(month: u32) -> String {
    let name = MONTHS[(month as usize + 11) % 12].split(' ').next().unwrap_or_default();
    name[..1].to_uppercase() + &name[1..]
}

#[cfg(test)]
mod tests {
    use super::Stamp;

    #[test]
    fn spellings_of_one_month_agree() {
        for text in ["3", "03", "3.0", "P3", "period_3", "Month 03"] {
            assert_eq!(Stamp::parse(text), Some(Stamp::Count(3)), "{text}");
        }
        for text in ["Mar", "MARCH", "mar.", "marzo", "März", "demand_mar"] {
            assert_eq!(Stamp::parse(text), Some(Stamp::Month(3)), "{text}");
        }
        for text in ["Mar-24", "March 2024", "marzo de 2024", "2024-03", "3/2024", "202403", "2024M03"] {
            assert_eq!(Stamp::parse(text), Some(Stamp::Dated { year: 2024, month: 3 }), "{text}");
        }
        for text in ["2024/03/01", "1 Mar 2024", "Mar 1, 2024", "2024-03-01T00:00:00", "45352", "20240301"] {
            assert_eq!(Stamp::parse(text), Some(Stamp::Day { year: 2024, month: 3, day: 1 }), "{text}");
        }
    }

    #[test]
    fn weeks_quarters_and_years_keep_their_length() {
        let part = |per_year, number, year| Some(Stamp::Part { per_year, number, year });
        for text in ["2024 Q3", "Q3 2024", "Q3-24", "3Q24", "FY24 Q3", "24Q3"] {
            assert_eq!(Stamp::parse(text), part(4, 3, Some(2024)), "{text}");
        }
        assert_eq!(["2025-W07", "week 7"].map(Stamp::parse), [part(52, 7, Some(2025)), part(52, 7, None)]);
        assert_eq!(["FY26", "Year 2"].map(Stamp::parse), [part(1, 1, Some(2026)), part(1, 2, None)]);
    }

    #[test]
    fn other_text_is_no_period() {
        for text in ["", "0", "-3", "2.5", "market", "jui", "total 2024", "2024-13", "2024 Q5", "week", "#3"] {
            assert_eq!(Stamp::parse(text), None, "{text}");
        }
    }
}
