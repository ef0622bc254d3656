//! The unit in a column's title: `Opening cost (k€)`, `capacity_kg`, `Annual rent`, `Demand m³/week`.

mod defined;
mod outside;
mod title;

use std::collections::HashSet;
use std::sync::LazyLock;

pub(super) use defined::Units;
pub(super) use title::Title;

use super::names::words;
use super::number::currency_named;

/// No title with more words is a known name with a unit.
const MAX_WORDS: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Span {
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
    /// The instance's own period.
    Period,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Money,
    /// With its size in m³.
    Volume(f64),
    /// With its size in kg.
    Weight(f64),
    Pallets,
    /// Units, cases or orders, which have no one size.
    Pieces,
    Area,
    /// With its size in km.
    Distance(f64),
    Time(Span),
    Trips,
    Percent,
}

impl Measure {
    pub(super) fn is_goods(self) -> bool {
        matches!(self, Self::Volume(_) | Self::Weight(_) | Self::Pallets | Self::Pieces)
    }

    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "m3" | "cbm" => Self::Volume(1.0),
            "l" | "litre" | "litres" | "liter" | "liters" | "dm3" => Self::Volume(1e-3),
            "hl" => Self::Volume(0.1),
            "cm3" => Self::Volume(1e-6),
            "ft3" | "cuft" | "cft" => Self::Volume(0.028_316_846_592),
            "kg" | "kgs" | "kilo" | "kilos" | "kilogram" | "kilograms" => Self::Weight(1.0),
            "shortton" => Self::Weight(907.184_74),
            "t" | "tonne" | "tonnes" | "ton" | "tons" => Self::Weight(1e3),
            "g" | "grams" => Self::Weight(1e-3),
            "lb" | "lbs" => Self::Weight(0.453_592_37),
            "pallet" | "pallets" | "plt" | "plts" | "pal" | "palette" | "palettes" | "paletten" | "pales" => {
                Self::Pallets
            }
            "unit" | "units" | "pcs" | "piece" | "pieces" | "case" | "cases" | "carton" | "cartons" | "box"
            | "boxes" | "order" | "orders" | "item" | "items" | "parcel" | "parcels" => Self::Pieces,
            "m2" | "sqm" | "ft2" | "sqft" => Self::Area,
            "km" | "kms" | "kilometre" | "kilometres" | "kilometer" | "kilometers" => Self::Distance(1.0),
            "m" | "metre" | "metres" | "meter" | "meters" => Self::Distance(1e-3),
            "mi" | "mile" | "miles" => Self::Distance(1.609_344),
            "h" | "hr" | "hrs" | "hour" | "hours" | "minutes" | "mins" => Self::Time(Span::Hour),
            "day" | "days" => Self::Time(Span::Day),
            "wk" | "week" | "weeks" | "semana" | "semaine" | "woche" => Self::Time(Span::Week),
            "mo" | "mth" | "month" | "months" | "mes" | "mois" | "monat" => Self::Time(Span::Month),
            "qtr" | "quarter" | "quarters" => Self::Time(Span::Quarter),
            "y" | "yr" | "yrs" | "year" | "years" | "annum" | "ano" | "an" | "jahr" => Self::Time(Span::Year),
            "period" | "periods" => Self::Time(Span::Period),
            "trip" | "trips" | "load" | "truck" | "truckload" | "stop" | "drop" | "delivery" => Self::Trips,
            "%" | "percent" | "pct" => Self::Percent,
            _ => return None,
        })
    }
}

/// A multiple of a measure, for each of some others. All parts may be left out.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unit {
    pub multiple: f64,
    pub measure: Option<Measure>,
    pub currency: Option<&'static str>,
    pub per: Vec<Measure>,
    /// Its words, for messages.
    pub text: String,
}

impl Default for Unit {
    fn default() -> Self {
        Self { multiple: 1.0, measure: None, currency: None, per: Vec::new(), text: String::new() }
    }
}

/// Phrases, and the words that stand for them.
const PHRASES: [(&str, &str); 42] = [
    ("metric tons", "t"),
    ("metric ton", "t"),
    ("short tons", "shortton"),
    ("short ton", "shortton"),
    ("pro", "per"),
    ("je", "per"),
    ("par", "per"),
    ("por", "per"),
    ("cubic metres", "m3"),
    ("cubic meters", "m3"),
    ("cubic metre", "m3"),
    ("cubic meter", "m3"),
    ("cu m", "m3"),
    ("m 3", "m3"),
    ("cubic feet", "ft3"),
    ("cubic foot", "ft3"),
    ("cu ft", "ft3"),
    ("sq m", "m2"),
    ("sq ft", "ft2"),
    ("pallet positions", "pallets"),
    ("pallet places", "pallets"),
    ("pallet spaces", "pallets"),
    ("1 000 000", "million"),
    ("1 000", "1000"),
    ("100km", "100 km"),
    ("p a", "per year"),
    ("pa", "per year"),
    ("per a", "per year"),
    ("a", "per"),
    ("annual", "per year"),
    ("annually", "per year"),
    ("yearly", "per year"),
    ("quarterly", "per quarter"),
    ("monthly", "per month"),
    ("pcm", "per month"),
    ("weekly", "per week"),
    ("daily", "per day"),
    ("hourly", "per hour"),
    ("keur", "k eur"),
    ("teur", "k eur"),
    ("meur", "million eur"),
    ("t €", "k €"),
];

fn multiple_named(word: &str) -> Option<f64> {
    Some(match word {
        "cent" | "cents" | "ct" | "pence" => 0.01,
        "100" | "hundreds" => 100.0,
        "k" | "000" | "000s" | "1000" | "1000s" | "x1000" | "thousand" | "thousands" | "tsd" | "milliers" => 1e3,
        "lakh" | "lakhs" => 1e5,
        "mn" | "mio" | "mln" | "million" | "millions" | "millones" => 1e6,
        "crore" | "crores" => 1e7,
        "bn" | "billion" | "billions" => 1e9,
        _ => return None,
    })
}

const FILLERS: [&str; 7] = ["in", "of", "x", "and", "each", "avg", "average"];
const DOLLARS: [(&str, &str); 6] = [
    (" us $ ", " usd "),
    (" r $ ", " brl "),
    (" a $ ", " aud "),
    (" c $ ", " cad "),
    (" ar $ ", " ars "),
    (" mx $ ", " mxn "),
];

fn may_be_in_unit(word: &str) -> bool {
    static OTHER_WORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        PHRASES.iter().chain(&DOLLARS).flat_map(|(phrase, _)| phrase.split_whitespace()).chain(FILLERS).collect()
    });
    let is_currency =
        || word.len() <= 4 && currency_named(word).or_else(|| currency_named(word.strip_prefix('k')?)).is_some();
    Measure::named(word).is_some() || multiple_named(word).is_some() || OTHER_WORDS.contains(word) || is_currency()
}

impl Units {
    pub(super) fn parse(&self, text: &str) -> Option<Unit> {
        Some(Unit { text: text.trim().to_owned(), ..Unit::of_words(&words(text), self)? })
    }

    /// The unit that a title above a table announces: all of it, what is in brackets, or what follows "in" or "of".
    pub(super) fn announced(&self, text: &str) -> Option<Unit> {
        let (words, bracketed) = (words(text), self.title(text).unit);
        let starts = (0..words.len()).filter(|&at| at == 0 || ["in", "of"].contains(&words[at - 1].as_str()));
        let mut short = starts.filter(|at| words.len() - at <= MAX_WORDS);
        let trailing = short.find_map(|at| Unit::of_words(&words[at..], self));
        [Some(bracketed), trailing].into_iter().flatten().find(|unit| !unit.is_empty())
    }

    /// What the prices that a title announces are for: the `per truck` of `FTL rate per truck, 2026`.
    pub(super) fn priced_by(&self, text: &str) -> Option<Unit> {
        let is_basis = |per: &Measure| per.is_goods() || matches!(per, Measure::Trips | Measure::Distance(_));
        let words = words(text);
        let mut phrases = words.windows(3).chain(words.windows(2)).filter_map(|it| Unit::of_words(it, self));
        phrases.find(|unit| unit.measure.is_none() && unit.per.iter().any(is_basis))
    }
}

impl Unit {
    /// With the built-in units alone.
    pub(super) fn parse(text: &str) -> Option<Self> {
        Units::NONE.parse(text)
    }

    pub(super) fn per(span: Span) -> Self {
        Self { per: vec![Measure::Time(span)], text: format!("per {span:?}").to_lowercase(), ..Self::default() }
    }

    /// `None` unless every word is part of a unit.
    fn of_words(words: &[String], units: &Units) -> Option<Self> {
        let mut unit = Self {
            text: words
                .join(" ")
                .replace("annually", "annual")
                .replace("annual", "per year")
                .replace("m3", "m³")
                .replace("m2", "m²"),
            ..Self::default()
        };
        let mut line = units.join_names(format!(" {} ", words.join(" ")));
        for (phrase, usual) in DOLLARS.into_iter().filter(|_| unit.text.contains('$')) {
            line = line.replace(phrase, usual);
        }
        for (phrase, usual) in PHRASES.into_iter().filter(|_| !words.is_empty()) {
            if line.contains(phrase) {
                line = line.replace(&format!(" {phrase} "), &format!(" {usual} "));
            }
        }
        let is_filler = |word: &&str| FILLERS.contains(word);
        let mut words: Vec<&str> = line.split_whitespace().filter(|word| !is_filler(word)).collect();
        // "Annual pallets" are pallets per year.
        if let ["per", time, next, ..] = words[..]
            && matches!(Measure::named(time), Some(Measure::Time(_)))
            && next != "per"
        {
            words.rotate_left(2);
        }
        let (above, below) = words.split_at(words.iter().position(|&word| word == "per").unwrap_or(words.len()));
        for &word in above {
            let in_thousands = word.strip_prefix('k').and_then(currency_named);
            if let Some(defined) = units.named(word) {
                unit.multiple *= defined.multiple;
                unit.currency = defined.currency.or(unit.currency);
                defined.measure.map_or(Some(()), |measure| unit.set_measure(measure))?;
            } else if let Some(multiple) = multiple_named(word).or((word == "m" && above.len() > 1).then_some(1e6)) {
                unit.multiple *= multiple;
            } else if let Some(currency) = currency_named(word).or(in_thousands) {
                unit.multiple *= if currency_named(word).is_none() { 1e3 } else { 1.0 };
                unit.currency = Some(currency);
                unit.set_measure(Measure::Money)?;
            } else {
                unit.set_measure(Measure::named(word)?)?;
            }
        }
        for &word in below.iter().filter(|&&word| word != "per") {
            if let Some(defined) = units.named(word) {
                unit.multiple /= defined.multiple;
                unit.per.extend(defined.measure);
            } else if let Some(multiple) = multiple_named(word) {
                unit.multiple /= multiple;
            } else if let Some(currency) = currency_named(word) {
                unit.currency = Some(currency);
                unit.set_measure(Measure::Money)?;
            } else {
                unit.per.push(Measure::named(word)?);
            }
        }
        (below.is_empty() || !unit.per.is_empty()).then_some(unit)
    }

    fn set_measure(&mut self, measure: Measure) -> Option<()> {
        (*self.measure.get_or_insert(measure) == measure).then_some(())
    }

    /// Two parts of one unit, such as `Annual` and `k€`; `None` if they contradict each other.
    pub(super) fn and(mut self, other: &Self) -> Option<Self> {
        // The text must read back as the same unit: "per year" comes after "k€".
        let is_first = self.per.is_empty() || (other.measure.is_none() && other.multiple == 1.0);
        let texts = if is_first { [&self.text, &other.text] } else { [&other.text, &self.text] };
        self.text = format!("{} {}", texts[0], texts[1]).trim().to_owned();
        if let Some(measure) = other.measure {
            self.set_measure(measure)?;
        }
        // "Thousands (k€)" says one thing twice.
        self.multiple = if self.multiple == other.multiple { self.multiple } else { self.multiple * other.multiple };
        self.currency = self.currency.or(other.currency);
        let new: Vec<Measure> = other.per.iter().copied().filter(|per| !self.per.contains(per)).collect();
        self.per.extend(new);
        Some(self)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.multiple == 1.0 && self.measure.is_none() && self.per.is_empty()
    }

    /// Whether it is only a currency.
    pub(super) fn is_money(&self) -> bool {
        self.measure == Some(Measure::Money) && self.multiple == 1.0 && self.per.is_empty()
    }

    /// Whether two units convert values alike.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.multiple, self.measure, &self.per) == (other.multiple, other.measure, &other.per)
    }

    /// What it counts, and what it is for each of.
    pub(super) fn measures(&self) -> impl Iterator<Item = Measure> {
        self.measure.into_iter().chain(self.per.iter().copied())
    }

    /// The time for which it gives an amount.
    pub(super) fn span(&self) -> Option<Span> {
        self.per.iter().find_map(|&per| if let Measure::Time(span) = per { Some(span) } else { None })
    }

    /// Whether it counts goods in something that is no volume.
    pub(super) fn is_foreign(&self) -> bool {
        matches!(self.measure, Some(Measure::Weight(_) | Measure::Pallets | Measure::Pieces | Measure::Area))
    }
}
