//! The many ways to name a period: `3`, `period 3`, `Mar`, `marzo`, `Mar-24`, `2024-03`, `31/03/2024`.

use calamine::{ExcelDateTime, ExcelDateTimeType};

use super::layout::is_set_aside;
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
const COUNTERS: [&str; 12] = ["period", "p", "t", "month", "m", "mes", "week", "wk", "w", "quarter", "q", "demand"];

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
        let is_filler = |word: &&str| COUNTERS.contains(word) || ["de", "of"].contains(word);
        let words: Vec<&str> = parts(char::is_alphabetic).filter(|word| !is_filler(word)).collect();
        let digits: Vec<&str> = parts(|c| c.is_ascii_digit()).collect();
        let numbers: Vec<u32> = digits.iter().map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let is_monthly = !parts(char::is_alphabetic).any(|word| word.starts_with(['q', 'w']));
        match (words.as_slice(), numbers.as_slice()) {
            ([], &[count @ 1..20_000]) => Some(Self::Count(count)),
            ([], numbers) if is_monthly => Self::from_numbers(numbers),
            ([word], []) => month_named(word).map(Self::Month),
            ([word], &[year] | &[year @ 1900..=9999, 1..=31] | &[1..=31, year]) => dated(year, month_named(word)?),
            _ => None,
        }
    }

    fn from_numbers(numbers: &[u32]) -> Option<Self> {
        match *numbers {
            [serial @ 20_000..80_000] => {
                let date = ExcelDateTime::new(serial.into(), ExcelDateTimeType::DateTime, false).to_ymd_hms_milli();
                dated(date.0.into(), date.1.into())
            }
            [packed @ 190_001..=299_912] => dated(packed / 100, packed % 100),
            [packed @ 19_000_101..=29_991_231] => dated(packed / 10_000, packed / 100 % 100),
            [year @ 1900..=9999, month] | [month, year @ 1900..=9999] | [year @ 1900..=9999, month, 1..=31] => {
                dated(year, month)
            }
            [first @ 1..=31, second @ 1..=31, year] => Some(Self::Either { year: full_year(year)?, first, second }),
            _ => None,
        }
    }

    /// Whether no plain number in a row of data could be taken for it.
    pub(super) fn is_in_words(self) -> bool {
        matches!(self, Self::Month(_))
    }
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
        for text in ["3", "03", "3.0", "P3", "period_3", "Month 03", "Q3"] {
            assert_eq!(Stamp::parse(text), Some(Stamp::Count(3)), "{text}");
        }
        for text in ["Mar", "MARCH", "mar.", "marzo", "März", "demand_mar"] {
            assert_eq!(Stamp::parse(text), Some(Stamp::Month(3)), "{text}");
        }
        let dates = ["Mar-24", "March 2024", "marzo de 2024", "2024-03", "3/2024", "202403", "2024M03", "2024/03/31"];
        for text in dates.into_iter().chain(["31 Mar 2024", "Mar 1, 2024", "2024-03-01T00:00:00", "45352", "20240301"])
        {
            assert_eq!(Stamp::parse(text), Some(Stamp::Dated { year: 2024, month: 3 }), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_period() {
        for text in ["", "0", "-3", "2.5", "market", "jui", "total 2024", "2024-13", "2024 Q1", "#3"] {
            assert_eq!(Stamp::parse(text), None, "{text}");
        }
    }
}
