//! The units that a mapping defines, such as a cage of 0.9 m³, a working day or a second currency.

use super::{Measure, Unit};
use crate::io::tables::names::words;
use crate::io::tables::number::Reading;
use crate::model::provenance::ClientUnit;
use crate::model::spelling::quoted;

/// The endings by which a unit's name may differ, as its plural does.
const ENDINGS: [&str; 6] = ["", "s", "es", "n", "en", "e"];

/// The built-in units and the mapping's, which come first.
#[derive(Clone, Debug, Default)]
pub(in crate::io::tables) struct Units(Vec<Defined>);

#[derive(Clone, Debug)]
struct Defined {
    name: String,
    words: Vec<String>,
    unit: Unit,
}

fn is_form_of(word: &str, name: &str) -> bool {
    let extends = |long: &str, short: &str| long.strip_prefix(short).is_some_and(|rest| ENDINGS.contains(&rest));
    word == name || (word.len().min(name.len()) > 2 && (extends(word, name) || extends(name, word)))
}

/// A number or a fraction. A mapping has a decimal point, but `0,9` can mean only one thing.
fn number(text: &str) -> Option<f64> {
    let plain =
        |text: &str| Some(Reading::of(text)).filter(|it| !it.is_percent).and_then(|it| it.with_point.or(it.with_comma));
    match text.split_once('/') {
        Some((above, below)) => Some(plain(above)? / plain(below)?),
        None => plain(text),
    }
}

impl Units {
    pub(in crate::io::tables) const NONE: &Self = &Self(Vec::new());

    /// `size` is such as `0.9 m³`, `1/260 year` or `week`.
    pub(in crate::io::tables) fn define(&mut self, name: &str, size: &str) -> Result<(), String> {
        let end = size.find(|c: char| !c.is_ascii_digit() && !" .,/".contains(c)).unwrap_or(size.len());
        let (count, unit) = size.split_at(end);
        if Reading::of(count).with_point.zip(Reading::of(count).with_comma).is_some_and(|(one, other)| one > other) {
            return Err(format!("{} is ambiguous; write it with a decimal point, and no other mark", count.trim()));
        }
        let count = if count.is_empty() { Some(1.0) } else { number(count).filter(|it| it.is_normal()) };
        let unit =
            Unit::parse(unit).filter(|unit| unit.per.is_empty() && (unit.measure.is_some() || end == size.len()));
        let Some((count, mut unit)) = count.zip(unit).filter(|_| !words(name).is_empty()) else {
            return Err(format!(
                "must be a number above 0 and a known unit, such as \"0.9 m³\", but is {}",
                quoted(size)
            ));
        };
        unit.multiple *= count;
        if let Some(Measure::Volume(size) | Measure::Weight(size) | Measure::Distance(size)) = &mut unit.measure {
            *size *= std::mem::replace(&mut unit.multiple, 1.0);
        }
        self.0.push(Defined { name: name.to_owned(), words: words(name), unit });
        Ok(())
    }

    /// Makes one word of each name that has several.
    pub(super) fn join_names(&self, line: String) -> String {
        let long = self.0.iter().filter(|defined| defined.words.len() > 1);
        long.fold(line, |line, it| {
            line.replace(&format!(" {}", it.words.join(" ")), &format!(" {}", it.words.concat()))
        })
    }

    pub(in crate::io::tables) fn named(&self, word: &str) -> Option<&Unit> {
        // A form of the name must not take the place of another unit, as "mile" would for "mil".
        let is_other =
            |it: &Defined| Measure::named(word).is_some_and(|own| Some(own) != Measure::named(&it.words.concat()));
        self.0.iter().find(|it| is_form_of(word, &it.words.concat()) && !is_other(it)).map(|defined| &defined.unit)
    }

    pub(super) fn has_word(&self, word: &str) -> bool {
        self.0.iter().flat_map(|defined| &defined.words).any(|part| is_form_of(word, part))
    }

    /// The m³ in a pallet, by whichever of its names it is defined.
    pub(in crate::io::tables) fn pallet_size(&self) -> Option<f64> {
        let pallet = self.0.iter().find(|it| Measure::named(&it.words.concat()) == Some(Measure::Pallets))?;
        if let Some(Measure::Volume(size)) = pallet.unit.measure { Some(size) } else { None }
    }

    /// How a report names a measure of this `size` in m³ or km. `None` for those two, and for what a report would not use.
    pub(in crate::io::tables) fn for_report(&self, measure: Measure, size: f64) -> Option<ClientUnit> {
        let built_in = ["pallet", "mile", "tonne", "litre", "short ton", "kg", "lb", "ft³"];
        let is_it = |unit: &Unit| unit.measure == Some(measure) && unit.multiple == 1.0;
        let defined = self.0.iter().find(|defined| is_it(&defined.unit)).map(|defined| defined.name.as_str());
        let one =
            defined.or_else(|| built_in.into_iter().find(|name| Unit::parse(name).is_some_and(|it| is_it(&it))))?;
        let takes_s =
            one.len() > 2 && !one.ends_with('s') && one.bytes().all(|it| it.is_ascii_lowercase() || it == b' ');
        Some(ClientUnit { one: one.to_owned(), many: format!("{one}{}", if takes_s { "s" } else { "" }), size })
    }
}
