//! Units that stand outside the columns' titles: in the table's name, above its header, in a footnote or in a column.

use std::collections::BTreeSet;

use super::dimension::Dimension;
use super::grid::Line;
use super::names::{Name, words};
use super::units::{Measure, Span, Title, Unit};
use super::{SEARCH_ROWS, Table, join};
use crate::model::spelling::quoted;

/// Whether values in this unit would be wrong if they were read as they stand.
fn changes_values(unit: &Unit) -> bool {
    let is_other = matches!(unit.measure, Some(Measure::Weight(_) | Measure::Pallets));
    is_other || unit.multiple >= 1e3 || matches!(unit.measure, Some(Measure::Distance(km)) if km != 1.0)
}

impl Table<'_> {
    /// The name of its sheet or file.
    fn name(&self) -> &str {
        let stem = || self.label.rsplit_once('.').map_or("", |(stem, _)| stem);
        self.label.strip_prefix("sheet \"").map_or_else(stem, |rest| rest.trim_end_matches('"'))
    }

    fn names_periods(&self) -> bool {
        !self.header.periods.is_empty() || self.has("period") || self.has("year")
    }

    /// Volumes, distances and a matrix's cells take the unit that the table's name, title or corner announces.
    pub(super) fn take_announced_unit(&mut self, titles: &[Line]) {
        let corner = self.header.columns[0].map(|column| self.header.title(column));
        let above = titles.iter().map(|line| line.cells[0].1.text().into_owned());
        let texts: Vec<String> = above.chain(corner).chain([self.name().to_owned()]).collect();
        let units: Vec<Unit> = texts.iter().filter_map(|text| Unit::announced(text)).collect();
        // "Annual volumes" says what time a single column is for.
        let readings = texts.iter().filter(|_| !self.names_periods()).flat_map(|text| Title::new(text).readings());
        let mut of_volumes = readings.filter(|(name, _)| name.is_among(&["volume", "volumes", "demand", "forecast"]));
        let timed = of_volumes.find_map(|(_, unit)| unit.span().is_some().then_some(unit));
        for (column, field) in self.number_columns() {
            let is_main = |it: &Dimension| {
                field.key() == "*" || field.key() == "rate" || [Dimension::DEMAND, Dimension::DISTANCE].contains(it)
            };
            let Some(dimension) = field.dimension.filter(is_main) else { continue };
            let fits = |unit: &&Unit| dimension.is_counted_by(unit) && (unit.measure.is_some() || field.key() == "*");
            let own = self.header.units.entry(column).or_default();
            if let Some(unit) = units.iter().rfind(fits).filter(|_| own.measure.is_none()) {
                *own = own.clone().and(unit).unwrap_or_default();
            }
            let is_untimed = dimension == Dimension::DEMAND && own.span().is_none();
            if let Some(unit) = timed.as_ref().filter(|_| is_untimed).and_then(|unit| own.clone().and(unit)) {
                *own = unit;
            }
        }
    }

    /// Any other unit in a title or footnote does not say which columns it is for.
    pub(super) fn warn_of_unapplied_units<'l>(&self, remarks: impl Iterator<Item = &'l Line>) {
        let own_units = || self.header.units.values();
        let is_stated = |unit: &Unit| {
            own_units()
                .any(|own| own.multiple == unit.multiple && unit.measure.is_none_or(|it| own.measure == Some(it)))
        };
        let is_timed = |unit: &Unit| {
            let is_other = |span| span != Span::Month || !self.layout.has_periods;
            unit.span().is_some_and(is_other) && !self.names_periods() && own_units().all(|own| own.span().is_none())
        };
        let placed =
            |line: &Line| (join(&self.label, &format!("row {}", line.number)), line.cells[0].1.text().into_owned());
        for (place, text) in remarks.map(placed).chain([(self.label.clone(), self.name().to_owned())]) {
            let words: Vec<String> = words(&text).into_iter().take(SEARCH_ROWS).collect();
            let phrases = words.chunks(1).filter(|word| word[0].len() > 2 || word[0] == "kg").chain(words.windows(2));
            let mut units = phrases.filter_map(|phrase| Unit::parse(&phrase.join(" ")));
            if units.any(|unit| (changes_values(&unit) && !is_stated(&unit)) || is_timed(&unit)) {
                self.warn_of_unit(place, &text);
            }
        }
        self.warn_of_unit_columns();
    }

    /// An ignored column may give each row its own unit or currency.
    fn warn_of_unit_columns(&self) {
        let is_of_units = |column: &&usize| {
            Name::new(&self.header.title(**column)).is_among(&["unit", "units", "uom", "cost_unit", "currency", "per"])
        };
        for &column in self.header.ignored.iter().filter(is_of_units) {
            let texts: BTreeSet<_> = self.lines.iter().filter_map(|line| Some(line.get(column)?.text())).collect();
            let worded = texts.iter().filter(|text| !text.starts_with(|c: char| c.is_ascii_digit()));
            let units: Vec<Unit> = worded.filter_map(|text| Unit::parse(text)).collect();
            let is_timed = |unit: &Unit| unit.span().is_some() || matches!(unit.measure, Some(Measure::Time(_)));
            let currencies: BTreeSet<_> = units.iter().filter_map(|unit| unit.currency).collect();
            if let Some(unit) = units.iter().find(|unit| changes_values(unit) || is_timed(unit)) {
                self.warn_of_unit(self.title_place(column), &unit.text);
            } else if currencies.len() > 1 {
                self.log.warn(self.title_place(column), "it names several currencies, but nothing is converted");
            }
        }
    }

    fn warn_of_unit(&self, place: String, text: &str) {
        let remark = "names a unit, which is not applied; put it in brackets in the title of each column";
        self.log.warn(place, format!("{} {remark}", quoted(text)));
    }
}
