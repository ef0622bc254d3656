//! Splits a title into a name and a unit.

use super::{MAX_WORDS, Measure, Unit, Units, may_be_in_unit, multiple_named};
use crate::io::tables::names::{Name, words};

/// Whether words in brackets leave the values as they are: `(one way)`, `(incl. fuel)`, a footnote's `(1)`.
fn is_harmless(remark: &str) -> bool {
    const OPENERS: &str =
        "incl including excl excluding ex est estimate estimated approx net gross actual budget optional";
    let words = words(remark);
    let has_unit = words.iter().any(|word| multiple_named(word).is_some() || Measure::named(word).is_some());
    let is_aside = words.first().is_some_and(|first| OPENERS.split(' ').any(|opener| opener == first)) && !has_unit;
    is_aside || Name::of_words(&words).is_among(&["one_way", "1", "2", "3"])
}

/// A title, with what stood in brackets taken out.
pub(in crate::io::tables) struct Title<'a> {
    pub bare: String,
    /// The unit in its brackets.
    pub unit: Unit,
    /// What else stood in brackets.
    pub remark: Option<String>,
    units: &'a Units,
}

impl Units {
    pub(in crate::io::tables) fn title(&self, text: &str) -> Title<'_> {
        let mut title = Title { bare: String::new(), unit: Unit::default(), remark: None, units: self };
        let mut rest = text;
        while let Some((before, (inside, after))) =
            rest.split_once(['(', '[']).and_then(|(before, open)| Some((before, open.split_once([')', ']'])?)))
        {
            title.bare += before;
            rest = after;
            if is_harmless(inside) {
                continue;
            }
            match self.parse(inside).and_then(|unit| title.unit.clone().and(&unit)) {
                Some(unit) => title.unit = unit,
                None => title.remark = Some(inside.to_owned()),
            }
        }
        title.bare += rest;
        title
    }
}

impl Title<'_> {
    /// With the built-in units alone.
    pub(in crate::io::tables) fn new(text: &str) -> Self {
        Units::NONE.title(text)
    }

    /// The ways to split it into a name and a unit, the longest name first. The last name may be empty.
    pub(in crate::io::tables) fn readings(&self) -> Vec<(Name, Unit)> {
        let words = words(&self.bare);
        let mut found = vec![(words.len(), Name::of_words(&words), self.unit.clone())];
        // Most texts that are tried are data, so only words that a unit can have are parsed.
        let is_in_unit = |word: &&String| may_be_in_unit(word) || self.units.has_word(word);
        let leading = words.iter().take_while(is_in_unit).count();
        let trailing = words.iter().rev().take_while(is_in_unit).count();
        if words.len() <= MAX_WORDS && leading + trailing > 0 {
            let ends: Vec<_> = (words.len() - trailing..=words.len())
                .filter_map(|at| Some((at, Unit::of_words(&words[at..], self.units)?)))
                .collect();
            for (start, before) in
                (0..words.len().min(leading + 1)).filter_map(|at| Some((at, Unit::of_words(&words[..at], self.units)?)))
            {
                for (end, after) in ends.iter().filter(|(end, _)| (start < *end || *end == 0) && start <= *end) {
                    let unit = before.clone().and(after).and_then(|unit| unit.and(&self.unit));
                    found.extend(unit.map(|unit| (end - start, Name::of_words(&words[start..*end]), unit)));
                }
            }
        }
        found.sort_by_key(|&(length, ..)| std::cmp::Reverse(length));
        found.into_iter().map(|(_, name, unit)| (name, unit)).collect()
    }

    /// As much of it as reads as a unit.
    pub(in crate::io::tables) fn fullest_unit(&self) -> Unit {
        self.readings().pop().map(|(_, unit)| unit).unwrap_or_default()
    }
}
