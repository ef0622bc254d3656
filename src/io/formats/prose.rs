//! Numbers, ids and lists as they read in a sentence.

use std::ops::Range;

/// A number with thousands separators.
pub(crate) fn number(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let is_negative = value < 0.0 && digits.contains(|digit| !matches!(digit, '0' | '.'));
    let mut text = String::from(if is_negative { "-" } else { "" });
    for (position, digit) in digits.chars().enumerate() {
        if (1..whole).contains(&position) && (whole - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// The decimals that show this many significant digits of a value.
pub(crate) fn decimals_for(value: f64, digits: i32) -> usize {
    if value == 0.0 { 0 } else { (f64::from(digits - 1) - value.abs().log10().floor()).clamp(0.0, 12.0) as usize }
}

/// A number to six significant digits, without trailing zeros.
pub(crate) fn quantity(value: f64) -> String {
    let text = number(value, decimals_for(value, 6));
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

pub(crate) fn volume(value: f64) -> String {
    format!("{} m³", quantity(value))
}

pub(crate) fn percent(fraction: f64) -> String {
    format!("{}%", quantity(100.0 * fraction))
}

/// `1 trip`, `2 trips`.
pub(crate) fn count(how_many: usize, noun: &str) -> String {
    format!("{} {noun}{}", number(how_many as f64, 0), if how_many == 1 { "" } else { "s" })
}

/// Periods, counted from 0, as files count them: `period 3` or `periods 3 to 5`.
pub(crate) fn periods(range: Range<usize>) -> String {
    match range.len() {
        1 => format!("period {}", range.end),
        _ => format!("periods {} to {}", range.start + 1, range.end),
    }
}

/// What one period is, where a year has this many.
pub(crate) fn period_noun(periods_per_year: usize) -> &'static str {
    match periods_per_year {
        1 => "year",
        4 => "quarter",
        12 => "month",
        52 | 53 => "week",
        _ => "period",
    }
}

/// `a, b and c`; a long list ends in `and 7 more`.
pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    const LONGEST: usize = 8;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > LONGEST {
        let rest = items.split_off(LONGEST - 1).len();
        items.push(format!("{} more", number(rest as f64, 0)));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `site "A"`, or `sites "A" and "B"`.
pub(crate) fn named<'a>(noun: &str, ids: impl IntoIterator<Item = &'a String>) -> String {
    let ids: Vec<String> = ids.into_iter().map(|id| format!("{id:?}")).collect();
    format!("{noun}{} {}", if ids.len() == 1 { "" } else { "s" }, list(ids))
}

/// Users' text with its control characters spelt out, so that it cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_never_minus_zero() {
        assert_eq!([number(1234567.891, 2), number(-999.5, 0), number(-0.001, 2)], ["1,234,567.89", "-1,000", "0.00"]);
        assert_eq!([310.0, 0.1 + 0.2, 1.5e-7, 1200000.0].map(quantity), ["310", "0.3", "0.00000015", "1,200,000"]);
    }

    #[test]
    fn long_lists_are_cut() {
        let numbers = |last: u32| list((1..=last).map(|number| number.to_string()));
        assert_eq!([0, 1, 3, 300].map(numbers), ["", "1", "1, 2 and 3", "1, 2, 3, 4, 5, 6, 7 and 293 more"]);
    }
}
