//! Finds a table's header row, and what each column holds.

use std::collections::BTreeMap;

use super::dimension::Dimension;
use super::grid::{Line, Value, column_letters};
use super::layout::Named;
use super::log::some_of;
use super::months::{Stamp, misspelt_month};
use super::names::{Name, is_cost, is_limit, is_set_aside, not_quite};
use super::units::{Measure, Title, Unit};
use super::{Layout, Log, SEARCH_ROWS, join};
use crate::model::spelling::quoted;

/// Only this many first names of a field are tried for slips; its rarer names would match unrelated columns.
const NAMES_FOR_SLIPS: usize = 2;

pub(super) struct Header {
    pub line: Line,
    /// The column of each of the layout's fields.
    pub columns: Vec<Option<usize>>,
    /// Further columns that name each row, such as a name beside a number.
    pub other_ids: Vec<usize>,
    /// The further parts of a field that is a sum, each with that field.
    pub parts: Vec<(usize, usize)>,
    /// The columns that are not read.
    pub ignored: Vec<usize>,
    /// The columns that are named after a period.
    pub periods: Vec<(usize, Stamp)>,
    /// The unknown columns, if the layout keeps them.
    pub others: Vec<usize>,
    /// The units that the titles state, by column.
    pub units: BTreeMap<usize, Unit>,
}

/// The position of the first row that has the most known names.
pub(super) fn find(lines: &[Line], layout: &Layout) -> Option<usize> {
    let score = |line: &Line| {
        let texts = || line.cells.iter().map(|(_, value)| value.text());
        let known = layout.header_score(texts());
        // A title such as "Store" must not beat the header "store, Jan, Feb, ...".
        let is_dated = layout.has_periods && texts().filter_map(|text| Stamp::parse(&text)).any(|it| it.is_in_words());
        (known + usize::from(is_dated), known > 0 && line.cells.len() > 1)
    };
    let scores = lines.iter().take(SEARCH_ROWS).map(score).enumerate();
    let best = scores.filter(|&(_, (known, _))| known > 0).rev().max_by_key(|&(_, score)| score);
    // Periods alone make a header where the column of ids has no title.
    let is_periods = |pair: &[Line]| {
        let is_period = |(_, title): &(usize, Value)| period_named(&title.text()).is_some();
        layout.has_periods && pair[1].cells[0].0 < pair[0].cells[0].0 && pair[0].cells.iter().all(is_period)
    };
    best.map(|(position, _)| position).or_else(|| lines.windows(2).take(SEARCH_ROWS).position(is_periods))
}

/// The period that a title names, with its unit: `Jan`, `Jan (m³)` or `jan_kg`.
pub(super) fn period_named(text: &str) -> Option<(Stamp, Unit)> {
    let title = (!is_set_aside(text)).then(|| Title::new(text))?;
    let bare = title.bare.trim();
    let with_suffix = bare.rsplit_once([' ', '_']).and_then(|(head, tail)| {
        let unit = Unit::parse(tail).filter(|unit| unit.measure.is_some_and(Measure::is_goods))?;
        // "2024 M3" is March.
        Some((Stamp::parse(head).filter(|_| tail != "M3" || head.contains(char::is_alphabetic))?, unit))
    });
    match title.remark {
        Some(_) => Some((Stamp::parse(text)?, Unit::default())),
        None => with_suffix.or_else(|| Some((Stamp::parse(bare)?, title.unit))),
    }
}

/// A header while it is read.
struct Reader<'a> {
    header: Header,
    label: &'a str,
    layout: &'a Layout,
    log: &'a Log,
    ignored: Vec<usize>,
}

impl Header {
    /// `first_column` is the leftmost that holds data. It may have no title, as in a pivot table or a matrix.
    pub(super) fn read(label: &str, line: Line, first_column: usize, layout: &Layout, log: &Log) -> Self {
        let (other_ids, parts, ignored, periods, others, units) = Default::default();
        let header =
            Self { line, columns: vec![None; layout.fields.len()], other_ids, parts, ignored, periods, others, units };
        let mut reader = Reader { header, label, layout, log, ignored: Vec::new() };
        let (known, unknown) = reader.sort_columns();
        reader.drop_subtotal_periods();
        known.into_iter().for_each(|(column, named)| reader.assign(column, named));
        reader.find_ids(first_column);
        unknown.into_iter().for_each(|column| reader.refuse_or_ignore(column));
        reader.report();
        Self { ignored: reader.ignored, ..reader.header }
    }

    pub(super) fn title(&self, column: usize) -> String {
        self.line.get(column).map(Value::text).unwrap_or_default().into_owned()
    }

    pub(super) fn place(&self, label: &str, row: usize, column: usize) -> String {
        let title = self.line.get(column).map(|title| format!(" {}", quoted(&title.text()))).unwrap_or_default();
        join(label, &format!("row {row}, column {}{title}", column_letters(column)))
    }
}

impl Reader<'_> {
    fn place(&self, column: usize) -> String {
        self.header.place(self.label, self.header.line.number, column)
    }

    /// Keeps the periods. Returns the columns with known names, the best first, and the unknown ones.
    fn sort_columns(&mut self) -> (Vec<(usize, Named)>, Vec<usize>) {
        let (mut known, mut unknown, header) = (Vec::<(usize, Named)>::new(), Vec::new(), &mut self.header);
        let counts_months = header.line.cells.iter().any(|(_, title)| title.text().eq_ignore_ascii_case("m1"));
        for (column, title) in &header.line.cells {
            let text = title.text();
            let is_third_month = counts_months && text.eq_ignore_ascii_case("m3");
            if let Some(named) = self.layout.field_named(&text).filter(|_| !is_third_month) {
                known.push((*column, named));
            } else if let Some((stamp, unit)) = self.layout.has_periods.then(|| period_named(&text)).flatten() {
                header.periods.push((*column, stamp));
                header.units.insert(*column, unit);
            } else if self.layout.others().is_some() && !is_set_aside(&text) {
                header.others.push(*column);
            } else {
                unknown.push(*column);
            }
        }
        known.sort_by_key(|(column, named)| (named.remark.is_some(), named.unit.is_foreign(), named.rank, *column));
        (known, unknown)
    }

    /// Quarters and years beside months hold their sums.
    fn drop_subtotal_periods(&mut self) {
        let stamps: Vec<Stamp> = self.header.periods.iter().map(|&(_, stamp)| stamp).collect();
        let months = stamps.iter().filter(|stamp| stamp.is_month()).count();
        let quarters = stamps.iter().filter(|stamp| stamp.is_quarter()).count();
        let is_sum = |stamp: Stamp| (stamp.is_year() && months + quarters > 1) || (stamp.is_quarter() && months > 1);
        self.ignored.extend(self.header.periods.iter().filter(|it| is_sum(it.1)).map(|&(column, _)| column));
        self.header.periods.retain(|&(_, stamp)| !is_sum(stamp));
    }

    fn assign(&mut self, column: usize, named: Named) {
        let field = &self.layout.fields[named.field];
        let is_beside_periods = field.dimension == Some(Dimension::DEMAND) && !self.header.periods.is_empty();
        if is_beside_periods && (named.rank > 1 || named.unit.span().is_some() || named.remark.is_some()) {
            return self.ignored.push(column);
        }
        let Some(first) = self.header.columns[named.field] else {
            self.check_remark(column, &named);
            self.header.columns[named.field] = Some(column);
            self.header.units.insert(column, named.unit);
            return;
        };
        let first_rank = self.layout.field_named(&self.header.title(first)).map_or(0, |named| named.rank);
        if field.is_sum && named.remark.is_none() && self.header.title(first) != self.header.title(column) {
            self.header.parts.push((column, named.field));
            self.header.units.insert(column, named.unit);
        } else if !field.is_number() && first_rank < named.rank {
            self.ignored.push(column);
            self.header.other_ids.extend((named.field == 0).then_some(column));
        } else if named.unit.is_foreign() || named.remark.is_some() {
            self.ignored.push(column);
        } else {
            let cause = format!("column {} also gives {:?}; keep one", column_letters(first), field.key());
            self.log.fault(self.place(column), cause);
        }
    }

    /// Words in brackets that are no unit may still have been meant as one. A year may only date the figures.
    fn check_remark(&self, column: usize, named: &Named) {
        let field = &self.layout.fields[named.field];
        let Some((remark, dimension)) = named.remark.as_ref().zip(field.dimension) else { return };
        let holds = dimension.in_words("period");
        if !Stamp::parse(remark).is_some_and(Stamp::is_year) {
            let cause = format!("{} is no unit that is known; {} holds {holds}", quoted(remark), field.key());
            self.log.fault(self.place(column), cause + ", and if these values do too, remove the brackets");
        } else if dimension.is_per_period() && named.unit.span().is_none() {
            let advice = "if it is for the whole year, write \"(per year)\" instead";
            self.log.warn(self.place(column), format!("it is read as {holds}; {advice}"));
        }
    }

    /// With no column of ids, they are in a first column without a title, or under the title "Warehouse".
    fn find_ids(&mut self, first_column: usize) {
        let (header, ids) = (&mut self.header, &self.layout.fields[0]);
        if header.columns[0].is_some() || !ids.is_required || ids.is_number() {
            return;
        }
        let warehouse = self.layout.fields.iter().position(|field| field.key() == "warehouse");
        let untitled = header.line.get(first_column).is_none().then_some(first_column);
        header.columns[0] = untitled.or_else(|| header.columns[warehouse?].take());
    }

    fn refuse_or_ignore(&mut self, column: usize) {
        let text = self.header.title(column);
        if let Some(month) = misspelt_month(&text).filter(|_| !self.header.periods.is_empty()) {
            return self.log.fault(self.place(column), not_quite(&month));
        }
        let Some((field, cause)) = (!is_set_aside(&text)).then(|| self.nearly(&text)).flatten() else {
            return self.ignored.push(column);
        };
        // Read as that field, its cells are checked too, and the field is not also reported as missing.
        self.header.columns[field].get_or_insert(column);
        self.log.fault(self.place(column), cause);
    }

    /// The field that an unknown column may have been meant to be, and what to say. The advice keeps its unit.
    fn nearly(&self, text: &str) -> Option<(usize, String)> {
        let fields = || self.layout.fields.iter().enumerate();
        let is_absent = |index: usize| self.header.columns[index].is_none();
        // "Cost per trip" is no slip for "cost_per_km".
        let is_whole = |(name, _): &(Name, Unit)| !name.ends_with("per");
        for (name, unit) in Title::new(text).readings().into_iter().filter(is_whole) {
            let misspelt = fields().find(|&(index, field)| {
                let tried = if is_absent(index) { NAMES_FOR_SLIPS } else { usize::from(field.key().len() >= 8) };
                field.names.iter().take(tried).any(|known| known.len() >= 4 && name.misspells(known))
            });
            if let Some((index, field)) = misspelt {
                let unit = if unit.is_empty() { String::new() } else { format!(" ({})", unit.text) };
                return Some((index, not_quite(&format!("{}{unit}", field.key()))));
            }
        }
        // With a column for each period, "total demand" beside them is no misspelling.
        let name = self.header.periods.is_empty().then(|| Name::new(text))?;
        let is_candidate = |&(index, field): &(usize, &super::Field)| field.has_unit() && is_absent(index);
        let (index, field) = fields().filter(is_candidate).find(|(_, field)| name.overlaps(field.key()))?;
        let (key, holds) = (field.key(), field.dimension?.in_words("period"));
        if field.dimension == Some(Dimension::PLAIN) {
            return Some((index, not_quite(key)));
        }
        let advice =
            "If it holds just that, name it so, with any other unit in brackets; if not, start the name with #";
        Some((index, format!("it is not known, but resembles {key:?}, which holds {holds}. {advice}")))
    }

    fn report(&mut self) {
        let header = &self.header;
        for (field, column) in self.layout.fields.iter().zip(&header.columns) {
            if field.is_required && column.is_none() {
                let place = join(self.label, &format!("row {}", header.line.number));
                let hint = if field.key() == "id" { "; give that name to the column that names each row" } else { "" };
                self.log.fault(place, format!("the column {:?} is missing{hint}", field.key()));
            }
        }
        self.ignored.retain(|&column| header.columns[0] != Some(column));
        self.ignored.sort_unstable();
        let titles = self.ignored.iter().map(|&column| header.title(column));
        // Money in a table of stores is their sales.
        let is_money = |title: &str| !self.layout.has_periods && Title::new(title).fullest_unit().currency.is_some();
        let matters = |title: &String| !is_set_aside(title) && (is_cost(title) || is_limit(title) || is_money(title));
        let (weighty, other): (Vec<String>, Vec<String>) = titles.partition(matters);
        let list = |titles: &[String]| some_of(&titles.iter().map(|title| quoted(title)).collect::<Vec<_>>());
        if !other.is_empty() {
            self.log.note(self.label, format!("ignored columns: {}", list(&other)));
        }
        if !weighty.is_empty() {
            let remark = "these columns look like costs or limits, but are ignored, so the plan leaves them out";
            let costs = self.layout.fields.iter().filter(|field| field.dimension.is_some_and(Dimension::is_money));
            let keys: Vec<&str> = costs.map(|field| field.key()).filter(|key| !key.starts_with("crossdock")).collect();
            let advice = if keys.is_empty() || weighty.iter().all(|title| is_limit(title)) {
                String::new()
            } else {
                format!(". The costs that are read here are {}", keys.join(", "))
            };
            self.log.warn(self.label, format!("{remark}: {}{advice}", list(&weighty)));
        }
    }
}
