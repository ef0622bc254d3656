//! Numbers as people type them: `1 234,5`, `$1,234.50`, `8%`, `(12)`.

use std::borrow::Cow;

/// The mark between the whole part of a number and its decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

const CURRENCIES: [&str; 58] = [
    "US$", "U$S", "AR$", "MX$", "NZ$", "HK$", "R$", "A$", "C$", "S$", "$", "€", "£", "¥", "￥", "₹", "₺", "₽", "₩",
    "₪", "₫", "₱", "₴", "₦", "฿", "zł", "Kč", "kr.", "kr", "Ft", "Rp", "Rs.", "Rs", "TL", "USD", "EUR", "GBP", "CHF",
    "JPY", "CNY", "INR", "IDR", "ARS", "BRL", "CLP", "COP", "MXN", "PLN", "TRY", "CAD", "AUD", "ZAR", "SEK", "NOK",
    "DKK", "CZK", "HUF", "NZD",
];

pub(super) fn currency_named(word: &str) -> Option<&'static str> {
    CURRENCIES.into_iter().find(|currency| currency.eq_ignore_ascii_case(word))
}

pub(super) fn is_currency_sign(c: char) -> bool {
    "$€£¥￥₹₺₽₩₪₫₱₴₦฿".contains(c)
}

/// Whether two signs or codes may stand for one currency.
pub(super) fn is_same_currency(one: &str, other: &str) -> bool {
    const ALIKE: [&str; 12] = [
        "€ EUR",
        "£ GBP",
        "¥ ￥ JPY",
        "¥ ￥ CNY",
        "₹ Rs Rs. INR",
        "₺ TL TRY",
        "zł PLN",
        "Rp IDR",
        "US$ U$S USD",
        "R$ BRL",
        "kr kr. SEK",
        "AR$ ARS",
    ];
    let is_dollar = |sign: &str| sign.contains('$') || "USD ARS BRL CLP COP MXN CAD AUD NZD".contains(sign);
    let has = |group: &str, sign: &str| group.split(' ').any(|known| known == sign);
    one == other
        || ALIKE.iter().any(|group| has(group, one) && has(group, other))
        || ((one == "$" || other == "$") && is_dollar(one) && is_dollar(other))
}

/// Text read as a number, both with a decimal point and with a decimal comma.
#[derive(Debug, PartialEq)]
pub(super) struct Reading {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
    pub is_percent: bool,
    pub currency: Option<&'static str>,
}

impl Reading {
    pub(super) fn of(text: &str) -> Self {
        if let Some(whole) = text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse::<u32>().ok()).flatten()
        {
            let value = Some(whole.into());
            return Self { with_point: value, with_comma: value, is_percent: false, currency: None };
        }
        // East Asian keyboards type digits and signs in their full-width forms.
        let narrow = |c: char| if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c };
        let text: Cow<'_, str> = if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() };
        let (mut body, mut minuses, mut percents, mut currency) = (text.trim(), 0, 0, None);
        // A sign, brackets, a currency and a percent sign may come in any order.
        for _ in 0..4 {
            if body.starts_with(|c: char| c.is_ascii_digit()) && body.ends_with(|c: char| c.is_ascii_digit()) {
                break;
            }
            let bracketed = body.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            let strip = |affix: &str| body.strip_prefix(affix).or_else(|| body.strip_suffix(affix));
            if let Some(rest) = bracketed.or_else(|| strip("-")).or_else(|| strip("−")) {
                (body, minuses) = (rest, minuses + 1);
            } else if let Some(rest) = strip("%") {
                (body, percents) = (rest, percents + 1);
            } else if let Some((rest, sign)) = CURRENCIES.iter().find_map(|sign| Some((strip(sign)?, *sign))) {
                (body, currency) = (rest, Some(sign));
            } else if let Some(rest) = body.strip_prefix('+') {
                body = rest;
            }
            body = body.trim();
        }
        let read = |mark| unsigned(body, mark, -2 * percents).filter(|_| minuses <= 1 && percents <= 1);
        let signed = |value: f64| if minuses == 1 { 0.0 - value } else { value };
        let (with_point, with_comma) = (read('.').map(signed), read(',').map(signed));
        Self { with_point, with_comma, is_percent: percents == 1, currency }
    }

    pub(super) fn with(&self, decimal: Decimal) -> Option<f64> {
        match decimal {
            Decimal::Point => self.with_point,
            Decimal::Comma => self.with_comma,
        }
    }

    /// The decimal mark that the text must have, if only one gives a number.
    pub(super) fn evidence(&self) -> Option<Decimal> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

/// The value of digits with this decimal mark, times 10^`shift`.
fn unsigned(text: &str, mark: char, shift: i32) -> Option<f64> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent.parse::<i32>().ok()?)),
        None => (text, None),
    };
    let (whole, decimals) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let groups: Vec<&str> = whole.split([',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let is_grouped = match groups.as_slice() {
        [first, middle @ .., last] => {
            // India puts two digits in each group but the last.
            let sized = |size: usize| (1..=size).contains(&first.len()) && middle.iter().all(|part| part.len() == size);
            exponent.is_none() && !first.starts_with('0') && last.len() == 3 && (sized(3) || sized(2))
        }
        _ => !whole.is_empty() || !decimals.is_empty(),
    };
    if !is_grouped || !is_digits(decimals) || !groups.iter().all(|part| is_digits(part)) {
        return None;
    }
    // Shifting the exponent, not dividing, makes 8.1% exactly 0.081.
    let plain = format!("0{}.{decimals}e{}", groups.concat(), exponent.unwrap_or(0).saturating_add(shift));
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Which decimal marks some numbers show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Evidence {
    #[default]
    None,
    Only(Decimal),
    Both,
}

impl Evidence {
    pub(super) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, found) | (found, Self::None) => found,
            _ if self == other => self,
            _ => Self::Both,
        }
    }

    pub(super) fn of(text: &str) -> Self {
        let mark = text.contains(['.', ',']).then(|| Reading::of(text).evidence());
        mark.flatten().map_or(Self::None, Self::Only)
    }
}

#[cfg(test)]
mod tests {
    use super::Reading;

    fn both(text: &str) -> (Option<f64>, Option<f64>) {
        let reading = Reading::of(text);
        (reading.with_point, reading.with_comma)
    }

    #[test]
    fn clear_numbers_have_one_value() {
        for text in
            ["1234.5", "1,234.5", "$1,234.50", "US$ 1,234.5", "1'234.5", "1.2345E+03", "+1234.5", "１２３４．５"]
        {
            assert_eq!(both(text), (Some(1234.5), None), "{text}");
        }
        for text in ["1234,5", "1.234,5", "1\u{a0}234,50 €", "R$ 1.234,5", "1 234,5 zł"] {
            assert_eq!(both(text), (None, Some(1234.5)), "{text}");
        }
        for text in ["-12", "−12", "(12)", "12-", "-$12", "($12)"] {
            assert_eq!(both(text), (Some(-12.0), Some(-12.0)), "{text}");
        }
        assert_eq!(both("12,34,567"), (Some(1_234_567.0), None));
        assert_eq!(both("8.1%"), (Some(0.081), None));
        assert_eq!(both("0,125"), (None, Some(0.125)));
    }

    #[test]
    fn three_digits_after_one_mark_have_two_values() {
        assert_eq!(both("1.234"), (Some(1.234), Some(1234.0)));
        assert_eq!(both("1,234"), (Some(1234.0), Some(1.234)));
    }

    #[test]
    fn other_text_has_none() {
        for text in ["", "-", ".", "n/a", "NaN", "inf", "1e999", "1.2.3", "12 5", "about 5", "5k", "--5", "5%%", "1-2"]
        {
            assert_eq!(both(text), (None, None), "{text}");
        }
    }
}
