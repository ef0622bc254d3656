//! A table whose header is understood, and whose rows can be asked for their cells by name.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::asides::Asides;
use super::dimension::{Basis, Dimension, Factor};
use super::grid::{Grid, Line, Value, column_letters};
use super::header::{self, Header};
use super::log::{Spot, some_of};
use super::names::Name;
use super::number::{Decimal, Evidence, is_same_currency};
use super::{Field, Layout, Log, SEARCH_ROWS, join, two_rows};
use crate::model::Fault;

pub(crate) struct Table<'a> {
    pub(super) label: String,
    pub(super) layout: &'a Layout,
    pub(super) header: Header,
    pub(super) separator: Option<u8>,
    /// The decimal marks that its own numbers show, or else those of the input's other tables.
    pub(super) evidence: Evidence,
    /// The decimal mark that the user named.
    pub(super) decimal: Option<Decimal>,
    pub(super) log: &'a Log,
    pub(super) lines: Vec<Line>,
    /// For each column whose values are converted from the unit in its title.
    factors: OnceCell<BTreeMap<usize, Factor>>,
}

impl<'a> Table<'a> {
    /// Logs why if the grid cannot be such a table.
    pub(super) fn new(grid: Grid, layout: &'a Layout, decimal: Option<Decimal>, log: &'a Log) -> Option<Self> {
        let Grid { label, separator, mut lines, merged } = grid;
        let Some(position) = header::find(&lines, layout) else {
            let keys: Vec<&str> = layout.fields.iter().map(|field| field.key()).collect();
            let found = if lines.is_empty() { "it is empty" } else { "no header row was found" };
            log.fault(label, format!("{found}; the columns of this table are {}", some_of(&keys)));
            return None;
        };
        let (titles, line) = match two_rows::joined(&lines, position, layout) {
            Some((upper, line)) => {
                log.note(&label, format!("rows {} and {} are read as one header", line.number - 1, line.number));
                (lines.drain(..upper + 2).take(upper).collect(), line)
            }
            None => (lines.drain(..position).collect::<Vec<Line>>(), lines.remove(0)),
        };
        let first_column = lines.iter().take(SEARCH_ROWS).chain([&line]).map(|line| line.cells[0].0).min().unwrap_or(0);
        let header = Header::read(&label, line, first_column, layout, log);
        let (evidence, factors) = (Evidence::None, OnceCell::new());
        let mut table = Self { label, layout, header, separator, evidence, decimal, log, lines, factors };
        table.take_announced_unit(&titles);
        if !titles.is_empty() {
            log.note(&table.label, format!("ignored the rows above the header in row {}", table.header.line.number));
        }
        let remarks = table.remove_asides();
        table.warn_of_unapplied_units(titles.iter().chain(&remarks));
        table.note_merged(&merged);
        table.check_widths();
        if table.lines.len() > layout.max_rows {
            log.fault(table.label, layout.too_many_rows());
            return None;
        }
        table.read_dashes();
        table.choose_ids();
        table.evidence = table.find_evidence();
        Some(table)
    }

    /// Whether it has the column of the field `key`.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.column(key).is_some()
    }

    pub(super) fn column(&self, key: &str) -> Option<usize> {
        self.header.columns[self.layout.fields.iter().position(|field| field.key() == key)?]
    }

    pub(super) fn title_place(&self, column: usize) -> String {
        self.header.place(&self.label, self.header.line.number, column)
    }

    /// The columns that hold numbers, each with its field.
    pub(super) fn number_columns(&self) -> BTreeMap<usize, Field> {
        let fields = self.layout.fields.iter().zip(&self.header.columns).filter(|(field, _)| field.is_number());
        let parts = self.header.parts.iter().map(|&(column, field)| (column, self.layout.fields[field]));
        let periods =
            self.header.periods.iter().map(|&(column, _)| (column, Field::of(Dimension::DEMAND, &["demand"])));
        let others = self.header.others.iter().filter_map(|&column| Some((column, *self.layout.others()?)));
        fields
            .filter_map(|(&field, &column)| Some((column?, field)))
            .chain(parts)
            .chain(periods)
            .chain(others)
            .collect()
    }

    /// Works out each column's conversion, and says what it is or why there is none. Call it before numbers are read.
    pub(super) fn settle_units(&self, basis: Basis) {
        let mut factors = BTreeMap::new();
        for (column, field) in self.number_columns() {
            let (Some(unit), Some(dimension)) = (self.header.units.get(&column), field.dimension) else { continue };
            let (place, key) = (self.title_place(column), field.key());
            // All the columns of periods have one thing to say.
            let is_new = || self.log.is_new(format!("{key} in {} in {}", unit.text, self.label));
            if let Some(cause) = unit.currency.and_then(|currency| other_currency(self.log, currency, &place)) {
                self.log.fault(&place, cause);
            }
            let holds = || dimension.in_words(basis.period_name());
            let is_renamed = || !Name::new(&self.header.title(column)).contains(key);
            match dimension.factor(key, unit, basis) {
                Err(cause) if is_new() => self.log.first_fault(place, cause),
                Ok(Factor::ONE) if (dimension.is_money() || dimension == Dimension::THROUGHPUT) && is_renamed() => {
                    self.log.note(place, format!("it is read as {key}, in {}", holds()));
                }
                Err(_) | Ok(Factor::ONE) => {}
                Ok(factor) => {
                    if is_new() {
                        let (unit, change) = (&unit.text, factor.in_words());
                        self.log.note(
                            place,
                            format!("it is read as {key}, in {}: values in {unit:?} are {change}", holds()),
                        );
                    }
                    factors.insert(column, factor);
                }
            }
        }
        self.factors.get_or_init(|| factors);
    }

    pub(super) fn factor(&self, column: usize) -> Factor {
        self.factors.get().and_then(|factors| factors.get(&column)).copied().unwrap_or(Factor::ONE)
    }

    /// Returns the remarks among them.
    fn remove_asides(&mut self) -> Vec<Line> {
        let numbers = self.number_columns();
        let coordinates = numbers.iter().filter(|(_, field)| !field.has_unit()).map(|(&column, _)| column).collect();
        let (label, header, log) = (self.label.as_str(), &self.header, self.log);
        Asides { label, header, numbers: numbers.into_keys().collect(), coordinates, log }.remove(&mut self.lines)
    }

    fn note_merged(&self, merged: &[(usize, usize, String)]) {
        let is_data = |row: &usize| self.lines.binary_search_by_key(row, |line| line.number).is_ok();
        let ranges: Vec<&String> =
            merged.iter().filter(|it| is_data(&it.0) || is_data(&it.1)).map(|it| &it.2).collect();
        if !ranges.is_empty() {
            let remark = format!("each cell of a merged range is read as having its whole value: {}", some_of(&ranges));
            self.log.note(&self.label, remark);
        }
    }

    /// A dash is 0 where a number is needed, and an empty cell elsewhere.
    fn read_dashes(&mut self) {
        let numbers = self.number_columns();
        let is_zero = |column: &usize| {
            numbers.get(column).is_some_and(|it| it.is_required || it.dimension == Some(Dimension::DEMAND))
        };
        let fields = self.layout.fields.iter().zip(&self.header.columns);
        let optional: Vec<usize> = fields.filter(|(field, _)| !field.is_required).filter_map(|(_, &it)| it).collect();
        let is_read = |column: &usize| numbers.contains_key(column) || optional.contains(column);
        let mut first = None;
        for line in &mut self.lines {
            let Some(&(column, _)) = line.cells.iter().find(|(it, value)| value.is_dash() && is_read(it)) else {
                continue;
            };
            first.get_or_insert((line.number, column));
            let read = |(column, value): (usize, Value)| match value.is_dash() && is_read(&column) {
                true => is_zero(&column).then_some((column, Value::Number(0.0))),
                false => Some((column, value)),
            };
            line.cells = std::mem::take(&mut line.cells).into_iter().filter_map(read).collect();
        }
        if let Some((row, column)) = first {
            let remark = "a dash is read as 0 where a number is needed, and as an empty cell elsewhere";
            self.log.note(self.header.place(&self.label, row, column), remark);
        }
    }

    /// Two stores in one town have the same name, but their own numbers.
    fn choose_ids(&mut self) {
        let Some(ids) = self.column("id").filter(|_| !self.header.other_ids.is_empty()) else { return };
        let is_unique = |column: usize| {
            self.lines.iter().filter_map(|line| Some(line.get(column)?.text())).collect::<HashSet<_>>().len()
                == self.lines.len()
        };
        if let Some(at) = self.header.other_ids.iter().position(|&column| !is_unique(ids) && is_unique(column)) {
            self.header.columns[0] = Some(std::mem::replace(&mut self.header.other_ids[at], ids));
        }
    }

    fn find_evidence(&self) -> Evidence {
        let columns = self.number_columns();
        let cells = self.lines.iter().flat_map(|line| &line.cells).filter(|(column, _)| columns.contains_key(column));
        cells.fold(Evidence::None, |found, (_, value)| match value {
            Value::Text(text) => found.and(Evidence::of(text)),
            _ => found,
        })
    }

    /// An unquoted separator in a value, such as a decimal comma, would shift the cells after it.
    fn check_widths(&self) {
        let named = &self.header.line;
        let is_even = self.lines.windows(2).all(|pair| pair[0].width == pair[1].width);
        let mut unnamed = BTreeSet::new();
        for line in &self.lines {
            let is_stray = |&column: &usize| named.get(column).is_none() && self.header.columns[0] != Some(column);
            let strays = line.cells.iter().map(|&(column, _)| column).filter(is_stray);
            let place = || join(&self.label, &format!("row {}", line.number));
            let counts = || format!("it has {} cells, but the header has {}", line.width, named.width);
            if line.width > named.width && (!is_even || strays.clone().any(|column| column >= named.width)) {
                let spot = Spot { table: self.label.clone(), column: String::new(), row: line.number };
                let advice = "; put quotes around a value that holds the separator";
                self.log.fault_at(spot, || Fault::new(place(), counts() + advice));
            } else {
                unnamed.extend(strays);
            }
            if line.width < named.width && !is_even && self.log.is_new(format!("short rows in {}", self.label)) {
                self.log.note(place(), counts() + "; in such rows the last cells are taken as empty");
            }
        }
        if !unnamed.is_empty() {
            let letters: Vec<String> = unnamed.into_iter().map(column_letters).collect();
            self.log.note(&self.label, format!("ignored columns with no name: {}", some_of(&letters)));
        }
    }
}

/// Why a currency cannot be used beside one that was named before.
pub(super) fn other_currency(log: &Log, currency: &'static str, place: &str) -> Option<String> {
    let (first, origin) = log.first_currency(currency, || place.to_owned());
    let is_new = !is_same_currency(first, currency) && log.is_new(format!("currency {currency}"));
    is_new
        .then(|| format!("it is in {currency}, but {origin} is in {first}, and nothing is converted; use one currency"))
}
