//! Units that stand outside the columns' titles: in the mapping, in a column of their own, in the cells' formats, in a
//! matrix's corner, or in the table's name, title or footnotes. Each is applied, or gets a warning.

use std::collections::{BTreeMap, HashSet};

use super::{Measure, Span, Unit};
use crate::io::tables::conversion::other_currency;
use crate::io::tables::dimension::Dimension;
use crate::io::tables::grid::{Line, Looks, Shown};
use crate::io::tables::left_out::UNIT_WORDS;
use crate::io::tables::mapping::{LABEL, Mend, OPEN};
use crate::io::tables::months::Stamp;
use crate::io::tables::names::{has_word, words};
use crate::io::tables::{Field, SEARCH_ROWS, Table, join};
use crate::model::spelling::quoted;

/// Words in a matrix's corner that say nothing of its unit.
const PLAIN_CORNER: &str = "from to per origin destination site sites store stores warehouse depot dc customer shop \
                            branch id name code no rate rates cost freight tariff distance distances road matrix row labels";

const HELD_UNIT: &str = "the unit of the numbers that the cells hold";

/// Whether values in this unit would be wrong if they were read as they stand.
fn changes_values(unit: &Unit) -> bool {
    let is_other = matches!(unit.measure, Some(Measure::Weight(_) | Measure::Pallets));
    is_other || unit.multiple >= 1e3 || matches!(unit.measure, Some(Measure::Distance(km)) if km != 1.0)
}

impl Table<'_> {
    /// `titles` are the rows above the header.
    pub(in crate::io::tables) fn take_outside_units(&mut self, titles: &[Line], remarks: &[Line], looks: &Looks) {
        self.take_mapped_unit();
        self.take_unit_columns();
        self.take_formats(looks);
        self.take_announced_unit(titles);
        self.warn_of_corner();
        self.warn_of_unknown_units(titles);
        self.warn_of_unapplied_units(titles.iter().chain(remarks));
    }

    /// Whether the mapping names the column's unit, which is then final.
    fn has_mapped_unit(&self, column: usize) -> bool {
        self.header.roles.get(&column).is_some_and(|role| !self.mapping.units.title(role).unit.is_empty())
            || (self.rules.values.is_some() && self.header.has_open_values(column))
    }

    /// The line that gives a column this unit.
    pub(in crate::io::tables) fn unit_mend(&self, column: usize, field: &Field, unit: &str) -> Mend {
        match self.header.has_open_values(column) {
            true => Mend::new(&["values", &self.header.sheet], unit),
            false => self.header.mend(column, &field.role(unit)),
        }
    }

    fn add_unit(&mut self, column: usize, unit: &Unit) {
        let own = self.header.units.entry(column).or_default();
        *own = own.clone().and(unit).unwrap_or_else(|| own.clone());
    }

    fn unit(&self, column: usize) -> Unit {
        self.header.units.get(&column).cloned().unwrap_or_default()
    }

    fn take_mapped_unit(&mut self) {
        let Some(text) = &self.rules.values else { return };
        let place = format!("{LABEL}, {}", Mend::new(&["values", &self.header.sheet], "").key());
        let columns: Vec<usize> =
            self.number_columns().into_keys().filter(|&it| self.header.has_open_values(it)).collect();
        match self.mapping.units.parse(text) {
            None => self.log.fault(place, format!("{} is no unit that is known; define it under units", quoted(text))),
            Some(_) if columns.is_empty() => {
                self.log
                    .fault(place, "the sheet is no matrix and has no columns of periods; give each column its unit");
            }
            Some(unit) => self.header.units.extend(columns.into_iter().map(|column| (column, unit.clone()))),
        }
    }

    /// A column such as `Distance unit`, or `UoM` where only one field can be meant.
    fn unit_column_target(&self, column: usize) -> Option<&'static str> {
        let title = Some(self.header.title(column)).filter(|it| has_word(it, UNIT_WORDS) && !has_word(it, "per"))?;
        let parse = |text: &str| self.mapping.units.parse(text).filter(|it| it.measure != Some(Measure::Pieces));
        let units: Vec<Unit> = self.distinct(column).iter().map(|it| parse(&it.text())).collect::<Option<_>>()?;
        let rest: Vec<String> = words(&title).into_iter().filter(|word| !has_word(word, UNIT_WORDS)).collect();
        let named = self.titles().field_as(&rest.join(" "), None).map(|it| self.layout.fields[it.field].key());
        let fits = |(at, field): &(usize, Field)| {
            let (own, is_named) = (self.unit(*at), named == Some(field.key()));
            // "per pallet" could be said of any price.
            let adds = |unit: &Unit| match unit.measure {
                Some(_) => own.measure.is_none(),
                None => is_named && own.per.is_empty() && !unit.per.is_empty(),
            };
            let dimension = field.dimension.filter(|&it| it != Dimension::UNIT_VOLUME && !units.is_empty());
            dimension.is_some_and(|it| units.iter().all(|unit| it.is_counted_by(unit) && adds(unit)))
        };
        let keys: HashSet<&str> =
            self.number_columns().into_iter().filter(fits).map(|(_, field)| field.key()).collect();
        named.or(keys.iter().copied().next().filter(|_| keys.len() == 1)).filter(|key| keys.contains(key))
    }

    fn take_unit_columns(&mut self) {
        let free = self.header.ignored.iter().copied().filter(|&column| !self.is_accounted_for(column));
        let guessed: Vec<_> = free.filter_map(|column| Some((column, self.unit_column_target(column)?))).collect();
        self.header.unit_columns.extend(guessed);
        for (source, key) in self.header.unit_columns.clone() {
            self.log.note(self.title_place(source), format!("it is read as the unit of {key}"));
            let texts: HashSet<_> = self.lines.iter().map(|line| line.get(source).map(|it| it.text())).collect();
            let only =
                texts.iter().flatten().next().filter(|_| texts.len() == 1).and_then(|it| self.mapping.units.parse(it));
            for (column, _) in self.number_columns().into_iter().filter(|(_, field)| field.key() == key) {
                match &only {
                    _ if self.has_mapped_unit(column) => {}
                    Some(unit) if self.unit(column).and(unit).is_some() => self.add_unit(column, unit),
                    _ => _ = self.row_units.insert(column, source),
                }
            }
        }
    }

    fn take_formats(&mut self, looks: &Looks) {
        for (column, field) in self.number_columns() {
            let mut formats: Vec<Option<&Shown>> = Vec::new();
            for line in self.lines.iter().filter(|line| line.get(column).is_some() && !looks.shown.is_empty()) {
                let shown = looks.shown.get(&(column, line.number)).map(|shown| &**shown);
                if self.layout.name() == "settings" {
                    self.shown_by_row.extend(shown.map(|it| (line.number, it.clone())));
                } else if !formats.contains(&shown) && formats.len() < SEARCH_ROWS {
                    formats.push(shown);
                }
            }
            if field.has_unit() && !self.has_mapped_unit(column) {
                formats.iter().flatten().for_each(|shown| self.take_format(column, &field, shown, formats.len() == 1));
            }
        }
    }

    fn take_format(&mut self, column: usize, field: &Field, shown: &Shown, is_uniform: bool) {
        let (own, place, unit) = (self.unit(column), self.title_place(column), self.mapping.units.parse(&shown.text));
        if let Some(cause) = unit.as_ref().and_then(|it| other_currency(self.log, it.currency?, &place)) {
            self.log.warn(&place, cause);
        }
        let is_abbreviated = has_word(&shown.text, "k m mn mio t") && field.dimension.is_some_and(Dimension::is_money);
        let adds_nothing = |unit: &Unit| {
            unit.is_empty() || unit.is_money() || own.clone().and(unit).is_some_and(|both| both.is_like(&own))
        };
        let fits = |unit: &Unit| {
            let is_per = |it: Dimension| it.is_money() || unit.measure.is_some();
            is_uniform
                && own.measure.is_none()
                && field.dimension.is_some_and(|it| it.is_counted_by(unit) && is_per(it))
        };
        let remark = match unit {
            _ if shown.scale > 1.0 && own.multiple >= shown.scale && is_uniform => {
                self.header.units.insert(column, Unit { multiple: own.multiple / shown.scale, ..own.clone() });
                format!(
                    "its format already shows the values in {:?}, so they are read as the cells hold them",
                    own.text
                )
            }
            _ if shown.scale > 1.0 && own.multiple > 1.0 => {
                let cause = format!(
                    "some of its cells are shown divided by {}, so they may not be in {:?}",
                    shown.scale, own.text
                );
                let mend = self.unit_mend(column, field, OPEN).hint(HELD_UNIT);
                return self.log.first_fault(place, mend.after(cause));
            }
            _ if shown.scale > 1.0 && is_abbreviated => return,
            _ if shown.scale > 1.0 => {
                format!("its format shows the values divided by {}; they are read as held", shown.scale)
            }
            Some(unit) if adds_nothing(&unit) => return,
            Some(unit) if fits(&unit) => {
                if self.log.is_new(format!("format {} of {} in {}", shown.text, field.key(), self.label)) {
                    self.log.note(place, format!("its format gives its unit, {:?}", shown.text));
                }
                return self.add_unit(column, &unit);
            }
            _ => format!("the format of its cells shows {}, which is not applied", quoted(&shown.text)),
        };
        if self.log.is_new(format!("{remark} {} in {}", field.key(), self.label)) {
            let mend = self.unit_mend(column, field, OPEN).hint(HELD_UNIT);
            self.log.warn(place, mend.after(remark));
        }
    }

    fn names_periods(&self) -> bool {
        !self.header.periods.is_empty() || self.has("period") || self.has("year")
    }

    /// Volumes, distances, rates and a matrix's cells take the unit that the table's name, title or corner announces.
    fn take_announced_unit(&mut self, titles: &[Line]) {
        let known = &self.mapping.units;
        let corner = self.header.columns[0].map(|column| self.header.title(column));
        let above = titles.iter().map(|line| line.cells[0].1.text().into_owned());
        let texts: Vec<String> = above.chain(corner).chain([self.header.sheet.clone()]).collect();
        let units: Vec<Unit> = texts.iter().filter_map(|text| known.announced(text)).collect();
        let priced_by = texts.iter().rev().find_map(|text| known.priced_by(text));
        // "Annual volumes" says what time a single column is for.
        let readings = texts.iter().filter(|_| !self.names_periods()).flat_map(|text| known.title(text).readings());
        let mut of_volumes = readings.filter(|(name, _)| name.is_among(&["volume", "volumes", "demand", "forecast"]));
        let timed = of_volumes.find_map(|(_, unit)| unit.span().is_some().then_some(unit));
        for (column, field) in self.number_columns() {
            let is_main = |it: &Dimension| ["*", "rate", "km"].contains(&field.key()) || *it == Dimension::DEMAND;
            let Some(dimension) = field.dimension.filter(|it| is_main(it) && !self.has_mapped_unit(column)) else {
                continue;
            };
            let fits = |unit: &&Unit| dimension.is_counted_by(unit) && (unit.measure.is_some() || field.key() == "*");
            let is_bare = self.unit(column).measure.is_none() && !self.row_units.contains_key(&column);
            units.iter().rfind(fits).filter(|_| is_bare).into_iter().for_each(|unit| self.add_unit(column, unit));
            let own = self.unit(column);
            let is_untimed = dimension == Dimension::DEMAND && own.span().is_none();
            timed.iter().filter(|_| is_untimed).for_each(|unit| self.add_unit(column, unit));
            priced_by
                .iter()
                .filter(|_| dimension.is_money() && own.per.is_empty())
                .for_each(|it| self.add_unit(column, it));
        }
    }

    fn warn_of_corner(&self) {
        let Some((&column, field)) = self.header.others.first().zip(self.layout.others()) else { return };
        let Some((corner, dimension)) = self.header.columns[0].zip(field.dimension) else { return };
        let (text, unit) = (self.header.title(corner), self.unit(column));
        let is_stated = if dimension.is_money() { !unit.per.is_empty() } else { unit.measure.is_some() };
        let is_plain =
            |word: &String| has_word(word, PLAIN_CORNER) || Unit::parse(word).is_some_and(|it| it.is_money());
        if self.layout.is_matrix() && !is_stated && self.rules.values.is_none() && !words(&text).iter().all(is_plain) {
            let (holds, mend) = (dimension.in_words(""), self.unit_mend(column, field, OPEN).hint("their unit"));
            let remark = format!("the corner names no unit that is known, so the values are read as {holds}");
            self.log.warn(self.title_place(corner), mend.after(remark));
        }
    }

    /// "Volumes in cages" or "Rates per shipment" above values that have no unit may name one that is not known.
    fn warn_of_unknown_units(&self, titles: &[Line]) {
        let is_bare = |(column, field): &(usize, Field)| {
            let has_goods = self.unit(*column).measures().any(Measure::is_goods) || self.row_units.contains_key(column);
            (field.dimension == Some(Dimension::DEMAND) || (self.layout.name() == "rates" && field.has_unit()))
                && !has_goods
        };
        let Some((column, field)) = self.number_columns().into_iter().find(is_bare).filter(|_| !self.has("unit"))
        else {
            return;
        };
        let is_unknown = |word: &str| {
            word.chars().all(char::is_alphabetic)
                && !has_word(word, PLAIN_CORNER)
                && Stamp::parse(word).is_none()
                && self.mapping.units.parse(word).is_none()
        };
        let texts = titles.iter().map(|line| line.cells[0].1.text().into_owned()).chain([self.header.sheet.clone()]);
        for text in texts.filter(|_| !self.has_mapped_unit(column)) {
            let remark = self.mapping.units.title(&text).remark.map(|remark| words(&remark)).unwrap_or_default();
            let follows = |pair: &[String]| has_word(&pair[0], "in en em per pro je par por") && is_unknown(&pair[1]);
            if words(&text).windows(2).any(follows) || matches!(&remark[..], [word] if is_unknown(word)) {
                let holds = field.dimension.map(|it| it.in_words("period")).unwrap_or_default();
                let remark =
                    format!("{} may name a unit that is not known; the values are read as {holds}", quoted(&text));
                return self
                    .log
                    .warn(&self.label, self.unit_mend(column, &field, OPEN).hint("their unit").after(remark));
            }
        }
    }

    /// Any other unit in a title or footnote does not say which columns it is for.
    fn warn_of_unapplied_units<'l>(&self, remarks: impl Iterator<Item = &'l Line>) {
        let own_units = || self.header.units.values();
        let is_stated = |unit: &Unit| {
            own_units()
                .any(|own| own.multiple == unit.multiple && unit.measure.is_none_or(|it| own.measure == Some(it)))
        };
        let is_timed = |unit: &Unit| {
            let is_other = |span| span != Span::Month || !self.layout.has_periods;
            unit.span().is_some_and(is_other) && !self.names_periods() && own_units().all(|own| own.span().is_none())
        };
        let columns: BTreeMap<usize, Field> = self.number_columns();
        let open = || columns.iter().filter(|&(&column, field)| field.has_unit() && !self.has_mapped_unit(column));
        let placed =
            |line: &Line| (join(&self.label, &format!("row {}", line.number)), line.cells[0].1.text().into_owned());
        for (place, text) in remarks.map(placed).chain([(self.label.clone(), self.header.sheet.clone())]) {
            let words: Vec<String> = words(&text).into_iter().take(SEARCH_ROWS).collect();
            let phrases = words.windows(2).chain(words.chunks(1).filter(|word| word[0].len() > 2 || word[0] == "kg"));
            let mut units = phrases.filter_map(|phrase| self.mapping.units.parse(&phrase.join(" ")));
            let Some(unit) = units.find(|it| (changes_values(it) && !is_stated(it)) || is_timed(it)) else { continue };
            let is_meant = |(_, field): &(&usize, &Field)| field.dimension.is_some_and(|it| it.is_counted_by(&unit));
            let Some((&column, field)) = open().find(is_meant).or(open().next()) else { continue };
            let mend = self.unit_mend(column, field, OPEN).hint("give each column its unit");
            self.log.warn(place, mend.after(format!("{} names a unit, which is not applied", quoted(&text))));
        }
    }
}
