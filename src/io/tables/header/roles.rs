//! Gives each column of a header its role: the mapping's first, and then what the titles suggest.

use super::Header;
use crate::io::tables::choose::implied_by;
use crate::io::tables::dimension::Dimension;
use crate::io::tables::grid::{Value, column_letters};
use crate::io::tables::layout::Named;
use crate::io::tables::log::some_of;
use crate::io::tables::mapping::{Fill, IGNORE, LABEL, Mend, OPEN, is_same};
use crate::io::tables::months::{Stamp, misspelt_month};
use crate::io::tables::names::{Name, is_minimum, is_set_aside, not_quite};
use crate::io::tables::titles::Titles;
use crate::io::tables::units::{Title, Unit};
use crate::io::tables::{Field, Log, SHEET_COLUMNS, join};
use crate::model::spelling::{quoted, suggestion};

/// Only this many first names of a field are tried for slips; its rarer names would match unrelated columns.
const NAMES_FOR_SLIPS: usize = 2;
/// How the role of a column of units begins.
pub(in crate::io::tables) const UNIT_OF: &str = "unit of ";

/// A header while it is read.
struct Reader<'a> {
    header: &'a mut Header,
    label: &'a str,
    titles: Titles<'a>,
    log: &'a Log,
}

impl Header {
    /// `first_column` is the leftmost that holds data. It may have no title, as in a pivot table or a matrix.
    pub(in crate::io::tables) fn read(&mut self, label: &str, first_column: usize, titles: Titles, log: &Log) {
        let mut reader = Reader { header: self, label, titles, log };
        reader.find_mapped();
        let (known, mut unknown) = reader.sort_columns(first_column);
        reader.drop_subtotal_periods();
        known.into_iter().for_each(|(column, named)| reader.assign(column, named));
        reader.add_fills();
        reader.find_ids(first_column, &mut unknown);
        unknown.into_iter().for_each(|column| reader.refuse_or_ignore(column));
        reader.report_missing();
    }
}

impl Reader<'_> {
    fn place(&self, column: usize) -> String {
        self.header.place(self.label, self.header.line.number, column)
    }

    fn fields(&self) -> &'static [Field] {
        self.titles.layout.fields
    }

    fn role(&self, column: usize) -> Option<&str> {
        self.header.roles.get(&column).map(String::as_str)
    }

    fn refuse_key(&self, verb: &str, key: &str, cause: String) {
        self.log.fault(format!("{LABEL}, {}", Mend::new(&[verb, &self.header.sheet, key], "").key()), cause);
    }

    fn find_mapped(&mut self) {
        let titles: Vec<(usize, String)> = self.header.line.cells.iter().map(|it| (it.0, it.1.text().into())).collect();
        for (key, role) in &self.titles.rules.columns {
            let is_bare = |(_, title): &&(usize, String)| is_same(&Title::new(title).bare, key);
            match self.header.column_keyed(key).or_else(|| Some(titles.iter().find(is_bare)?.0)) {
                Some(column) => _ = self.header.roles.insert(column, role.clone()),
                None if role == IGNORE => {}
                None => {
                    let hint = suggestion(key, titles.iter().map(|(_, title)| title.as_str()));
                    let row = self.header.line.number;
                    self.refuse_key("columns", key, format!("{} has no such title in row {row}{hint}", self.label));
                }
            }
        }
    }

    /// Keeps the periods. Returns the columns with known names, the best first, and the unknown ones.
    fn sort_columns(&mut self, first_column: usize) -> (Vec<(usize, Named)>, Vec<usize>) {
        let (mut known, mut unknown) = (Vec::<(usize, Named)>::new(), Vec::new());
        let cells = &self.header.line.cells;
        let counts_months = cells.iter().any(|(_, title)| title.text().eq_ignore_ascii_case("m1"));
        let mut columns: Vec<usize> = cells.iter().map(|it| it.0).chain(self.header.roles.keys().copied()).collect();
        columns.sort_unstable();
        columns.dedup();
        if self.titles.layout.is_matrix() {
            self.header.columns[0] = Some(first_column);
            columns.retain(|&column| column != first_column);
        }
        for column in columns {
            let (text, role) = (self.header.title(column), self.role(column));
            let is_third_month = counts_months && text.eq_ignore_ascii_case("m3") && role.is_none();
            let unit_of = role.and_then(|role| self.titles.field_as(role.strip_prefix(UNIT_OF)?, None));
            let named =
                self.titles.field_as(&text, role).filter(|_| !is_third_month && !self.titles.layout.is_matrix());
            if role.map_or(is_set_aside(&text), |role| role == IGNORE) {
                self.header.ignored.push(column);
            } else if let Some(named) = unit_of {
                self.header.unit_columns.push((column, self.fields()[named.field].key()));
            } else if let Some(named) = named {
                known.push((column, named));
            } else if let Some((stamp, unit)) = self.titles.period_as(&text, role) {
                self.header.periods.push((column, stamp));
                self.header.units.insert(column, unit);
            } else if let Some(role) = role {
                let keys: Vec<&str> = self.titles.layout.keys().collect();
                let (table, hint) =
                    (self.titles.layout.name(), suggestion(&Title::new(role).bare, keys.iter().copied()));
                let hint = if hint.is_empty() { format!("; it has {}, or {IGNORE:?}", keys.join(", ")) } else { hint };
                let cause = format!("the table {table:?} has no role {}{hint}", quoted(role));
                self.refuse_key("columns", &self.header.key(column), cause);
            } else if self.titles.layout.others().is_some() {
                self.header.others.push(column);
            } else {
                unknown.push(column);
            }
        }
        let is_guessed = |column: &usize| self.role(*column).is_none();
        known.sort_by_key(|(at, it)| (is_guessed(at), it.remark.is_some(), it.unit.is_foreign(), it.rank, *at));
        (known, unknown)
    }

    /// Quarters and years beside months hold their sums.
    fn drop_subtotal_periods(&mut self) {
        let header = &mut *self.header;
        let months = header.periods.iter().filter(|(_, stamp)| stamp.is_month()).count();
        let quarters = header.periods.iter().filter(|(_, stamp)| stamp.is_quarter()).count();
        let is_sum = |stamp: Stamp| (stamp.is_year() && months + quarters > 1) || (stamp.is_quarter() && months > 1);
        header.sums.extend(header.periods.iter().filter(|it| is_sum(it.1)).map(|&(column, _)| column));
        header.periods.retain(|&(_, stamp)| !is_sum(stamp));
    }

    fn assign(&mut self, column: usize, named: Named) {
        let (field, is_mapped) = (&self.fields()[named.field], self.role(column).is_some());
        let is_beside_periods = field.dimension == Some(Dimension::DEMAND) && !self.header.periods.is_empty();
        if is_beside_periods && !is_mapped && (named.rank > 1 || named.unit.span().is_some() || named.remark.is_some())
        {
            return self.header.sums.push(column);
        }
        let Some(first) = self.header.columns[named.field] else {
            self.check_remark(column, &named);
            self.header.columns[named.field] = Some(column);
            self.header.units.insert(column, named.unit);
            return;
        };
        let is_overruled = !is_mapped && self.role(first).is_some();
        let first_rank = self.titles.field_as(&self.header.title(first), None).map_or(0, |named| named.rank);
        let is_part = match is_mapped {
            true => field.dimension.is_some_and(Dimension::can_be_summed),
            false => field.is_sum && named.remark.is_none() && self.header.title(first) != self.header.title(column),
        };
        if is_part {
            self.check_remark(column, &named);
            self.header.parts.push((column, named.field));
            self.header.units.insert(column, named.unit);
        } else if !field.is_number() && (is_overruled || (is_mapped && named.field == 0) || first_rank < named.rank) {
            self.header.ignored.push(column);
            self.header.other_ids.extend((named.field == 0).then_some(column));
        } else if !is_mapped && (is_overruled || named.unit.is_foreign() || named.remark.is_some()) {
            self.header.ignored.push(column);
        } else {
            let cause = format!("column {} also gives {:?}; keep one", column_letters(first), field.key());
            let range = format!("{}!{}1:…", self.header.sheet, column_letters(column));
            let hint = format!("or for two tables side by side, give each its range: sheets.{range:?}");
            self.log.fault(self.place(column), self.header.mend(column, IGNORE).hint(hint).after(cause));
        }
    }

    /// Words in brackets that are no unit may still have been meant as one. A year may only date the figures.
    fn check_remark(&self, column: usize, named: &Named) {
        let field = &self.fields()[named.field];
        let Some((remark, dimension)) = named.remark.as_ref().zip(field.dimension) else { return };
        let holds = dimension.in_words("period");
        if !Stamp::parse(remark).is_some_and(Stamp::is_year) {
            let cause = format!("{} is no unit that is known; {} holds {holds}", quoted(remark), field.key());
            let hint = "name its unit, or define a new one, as in units.cage = \"0.9 m³\"";
            self.log.fault(self.place(column), self.header.mend(column, &field.role(OPEN)).hint(hint).after(cause));
        } else if dimension.is_per_period() && named.unit.span().is_none() {
            let mend = self.header.mend(column, &field.role(&format!("{} per year", named.unit.text)));
            let cause = format!("it is read as {holds}; if it is for the whole year, say so");
            self.log.warn(self.place(column), mend.hint("or per period").after(cause));
        }
    }

    /// The mapping's values, and those that the sheet's name implies, go in the column that has their role or a new one.
    fn add_fills(&mut self) {
        let implied = implied_by(self.titles.layout, &self.header.sheet).into_iter().map(|(key, word)| {
            (key.to_owned(), Fill { by_id: Vec::new(), others: Value::from_text(word) }, "the sheet's name")
        });
        let mapped = self.titles.rules.fill.iter().map(|(key, fill)| (key.clone(), fill.clone(), LABEL));
        for (key, fill, source) in mapped.chain(implied) {
            let titled = self.header.column_keyed(&key).filter(|&column| self.header.is_read(column));
            let named = self.titles.field_as(&key, None).filter(|named| named.remark.is_none());
            let present = named.as_ref().and_then(|named| self.header.columns[named.field]);
            let column = match (titled.or(present), named) {
                (Some(column), Some(named)) if titled.is_none() && !named.unit.is_empty() => {
                    let cause = format!("{} has this role; fill it by its title, in its unit", self.place(column));
                    self.refuse_key("fill", &key, cause);
                    continue;
                }
                (Some(column), _) => column,
                (None, Some(named)) => {
                    let column = SHEET_COLUMNS + self.header.added.len();
                    self.header.added.insert(column, (key, source));
                    self.header.columns[named.field] = Some(column);
                    self.header.units.insert(column, named.unit);
                    column
                }
                (None, None) => {
                    let hint = suggestion(&key, self.titles.layout.keys());
                    self.refuse_key("fill", &key, format!("it is no role, and no column that is read{hint}"));
                    continue;
                }
            };
            self.header.fills.push((column, fill));
        }
    }

    /// With no column of ids, they are in a first column without a title, or under the title "Warehouse".
    /// A list of pairs has its two places before its values.
    fn find_ids(&mut self, first_column: usize, unknown: &mut Vec<usize>) {
        let position = |key: &str| self.fields().iter().position(|field| field.key() == key);
        let (warehouse, ends) = (position("warehouse"), position("from").zip(position("to")));
        let ids = &self.fields()[0];
        if self.header.columns[0].is_none() && ids.is_required && !ids.is_number() {
            let is_untitled = self.header.line.get(first_column).is_none() && self.role(first_column).is_none();
            self.header.columns[0] =
                is_untitled.then_some(first_column).or_else(|| self.header.columns[warehouse?].take());
        }
        let missing =
            ends.into_iter().flat_map(|(from, to)| [from, to]).filter(|&it| self.header.columns[it].is_none());
        let missing: Vec<usize> = missing.collect();
        let values = self.header.columns.get(2).copied().flatten().unwrap_or(0);
        if missing.len() == unknown.partition_point(|&column| column < values) {
            for (&field, column) in missing.iter().zip(unknown.drain(..missing.len())) {
                self.header.columns[field] = Some(column);
                let key = self.fields()[field].key();
                let remark = format!("it is read as {key:?}, as no other column can be");
                match missing.len() {
                    1 => self.log.note(self.place(column), remark),
                    _ => self.log.warn(self.place(column), self.header.mend(column, key).after(remark)),
                }
            }
        }
    }

    fn refuse_or_ignore(&mut self, column: usize) {
        let text = self.header.title(column);
        let mend = |role: &str| self.header.mend(column, role).hint(format!("or {IGNORE:?}"));
        if let Some(month) = misspelt_month(&text).filter(|_| !self.header.periods.is_empty()) {
            return self.log.fault(self.place(column), mend(&month).after(not_quite(&month)));
        }
        let Some((field, role)) = self.misspelt(&text) else { return self.header.ignored.push(column) };
        self.log.fault(self.place(column), mend(&role).after(not_quite(&role)));
        // Read as that field, its cells are checked too, and the field is not also reported as missing.
        self.header.columns[field].get_or_insert(column);
    }

    /// The field that an unknown title is but for a slip of the pen, and its role with the title's unit.
    fn misspelt(&self, text: &str) -> Option<(usize, String)> {
        // "Cost per trip" is no slip for "cost_per_km", nor a minimum for a maximum.
        let is_whole = |(name, _): &(Name, Unit)| !name.ends_with("per");
        let fields = || self.fields().iter().enumerate().filter(|(_, it)| is_minimum(text) == is_minimum(it.key()));
        self.titles.units.title(text).readings().into_iter().filter(is_whole).find_map(|(name, unit)| {
            let (index, field) = fields().find(|&(index, field)| {
                let is_absent = self.header.columns[index].is_none();
                let tried = if is_absent { NAMES_FOR_SLIPS } else { usize::from(field.key().len() >= 8) };
                field.names.iter().take(tried).any(|known| known.len() >= 4 && name.misspells(known))
            })?;
            Some((index, field.role(&unit.text)))
        })
    }

    fn report_missing(&mut self) {
        let header = &mut *self.header;
        header.ignored.extend(&header.sums);
        header.ignored.retain(|&column| header.columns[0] != Some(column));
        header.ignored.sort_unstable();
        let spare: Vec<usize> = header.ignored.iter().copied().filter(|it| !header.roles.contains_key(it)).collect();
        let titles: Vec<String> = spare.iter().map(|&column| quoted(&header.key(column))).collect();
        for (field, column) in self.titles.layout.fields.iter().zip(&header.columns) {
            if field.is_required && column.is_none() {
                let place = join(self.label, &format!("row {}", header.line.number));
                let meaning = if field.key() == "id" { "; it is the one that names each row" } else { "" };
                let mend = match (&spare[..], field.dimension) {
                    ([], _) if field.key() != "id" => Mend::new(&["fill", &header.sheet, field.key()], OPEN),
                    (_, None) => Mend::new(&["columns", &header.sheet, OPEN], field.key()),
                    (_, Some(_)) => Mend::new(&["columns", &header.sheet, OPEN], &field.role(OPEN)),
                };
                let mend = if spare.is_empty() { mend } else { mend.hint(format!("unread: {}", some_of(&titles))) };
                self.log.fault(place, mend.after(format!("the column {:?} is missing{meaning}", field.key())));
            }
        }
    }
}
