//! Finds the period of each cell in a table of volumes.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::{Dating, is_history};
use super::steps::Label;
use crate::io::tables::grid::Value;
use crate::io::tables::months::Stamp;
use crate::io::tables::names::words;
use crate::io::tables::row::missing_column;
use crate::io::tables::{Entry, Row, Table};
use crate::model::limits;
use crate::model::spelling::quoted;

/// A table of demand or purchases, with the periods that it names.
pub(super) struct Periods<'a> {
    pub table: &'a Table<'a>,
    /// The field of its volumes.
    pub key: &'static str,
    /// Without repeats, in the table's order. `None` if some row's period could not be read.
    pub labels: Option<Vec<Label>>,
    numbers: FxHashMap<Label, usize>,
    /// The weeks or quarters in a year, where the title of the column of periods says that they are such.
    per_year: Option<u32>,
    dating: Dating,
    parsed: RefCell<FxHashMap<String, Stamp>>,
}

impl<'a> Periods<'a> {
    /// Logs why if the table has no one form, or is too large. `setting` is `periods_per_year`, if that is given.
    pub(super) fn scan(table: &'a Table<'a>, key: &'static str, setting: Option<usize>) -> Option<Self> {
        let refuse = |cause: &str| {
            table.log.fault(&table.label, cause);
            None
        };
        let cells = table.rows().count().saturating_mul(table.header.periods.len() + table.header.others.len());
        // With no products, each cell is one store's period.
        let most = if table.has("product") { limits::VALUES } else { limits::STORE_PERIODS };
        if table.has("period") && !table.header.periods.is_empty() {
            return refuse("it has both a column of periods and a column for each period; keep one form");
        } else if table.has("period") && !table.has(key) && table.layout.others().is_none() {
            return refuse(&missing_column(&table.header.sheet, key));
        } else if cells > most {
            return refuse(&format!("its rows times its columns are above the limit of {most}"));
        }
        let title = table.column("period").map(|column| words(&table.header.wording(column))).unwrap_or_default();
        let per_year = [("week", 52), ("quarter", 4)].into_iter().find(|(word, _)| title.iter().any(|it| it == word));
        let (numbers, dating, parsed) = Default::default();
        let mut found = Self { table, key, labels: None, numbers, per_year: per_year.map(|it| it.1), dating, parsed };
        let mut stamps: FxHashSet<Stamp> = table.header.periods.iter().map(|&(_, stamp)| stamp).collect();
        stamps.extend(table.rows().filter_map(|row| found.stamp(row.get("period"))));
        found.dating = Dating::of(table, &Vec::from_iter(stamps), setting)?;
        let (mut labels, mut is_whole) = (Vec::new(), true);
        for row in table.rows() {
            let cells = found.cells(row.get(key));
            is_whole &= cells.is_some() || !table.has("period");
            for label in cells.into_iter().flatten().filter_map(|(label, _)| label) {
                found.numbers.entry(label).or_insert_with(|| (labels.len(), labels.push(label)).0);
            }
            if labels.len() > limits::PERIODS {
                return refuse(&format!("it has more than the limit of {} periods", limits::PERIODS));
            }
        }
        found.labels = is_whole.then_some(labels);
        Some(found)
    }

    /// Whether the rows of one store and period are meant to be added up.
    pub(super) fn are_summed(&self) -> bool {
        self.dating.summed_to.is_some() || is_history(self.table)
    }

    /// The label's position among [`Self::labels`].
    pub(super) fn number(&self, label: Label) -> usize {
        self.numbers[&label]
    }

    /// The cells of a row that hold volumes, each with its period: `single`, or those in its columns of periods.
    pub(super) fn cells(&self, single: Entry<'a>) -> Option<Vec<(Option<Label>, Entry<'a>)>> {
        let (row, columns) = (single.row(), &self.table.header.periods);
        let year = if self.table.has("year") { Some(year(row)?) } else { None };
        if self.table.has("period") {
            let stamp = self.dating.period(self.table, self.stamp(row.get("period").required())?);
            return Some(Vec::from_iter(stamp.map(|stamp| (Some((stamp, year)), single))));
        }
        let is_column = |column: usize| columns.binary_search_by_key(&column, |&(at, _)| at).is_ok();
        match (single.is_empty(), row.line.cells.iter().any(|&(column, _)| is_column(column))) {
            (true, false) => None,
            (false, false) => {
                let whole_year = |year: u32| (Stamp::Part { per_year: 1, number: 1, year: Some(year) }, None);
                Some(vec![(year.map(whole_year), single)])
            }
            (is_empty, true) => {
                if !is_empty {
                    single.fault("this gives one volume for every period, but the row has one for each; keep one form");
                }
                let cell =
                    |&(column, stamp)| Some((Some((self.dating.period(self.table, stamp)?, year)), row.at(column)));
                Some(columns.iter().filter_map(cell).collect())
            }
        }
    }

    fn stamp(&self, entry: Entry<'_>) -> Option<Stamp> {
        let text = entry.value()?.text();
        if let Some(&stamp) = self.parsed.borrow().get(&*text) {
            return Some(stamp);
        }
        let part = |per_year, number, year| Stamp::Part { per_year, number, year };
        // Under the title "Week", 2025-07 and 202507 are the seventh week.
        let digits: String = text.chars().filter(char::is_ascii_digit).collect();
        let packed = digits.parse::<u32>().ok().filter(|it| text.len() <= 7 && (190_001..=299_953).contains(it));
        let stamp = match (self.per_year, packed, Stamp::parse(&text)) {
            (Some(52), Some(packed), _) if (1..=53).contains(&(packed % 100)) => {
                part(52, packed % 100, Some(packed / 100))
            }
            (Some(per_year), _, Some(Stamp::Count(number))) => part(per_year, number, None),
            (.., Some(stamp)) => stamp,
            _ => {
                let cause = format!("must be a period such as 3, Mar or 2024-03, but is {}", quoted(&text));
                return entry.refuse(entry.word_mend("a period").after(cause));
            }
        };
        self.parsed.borrow_mut().insert(text.into_owned(), stamp);
        Some(stamp)
    }
}

fn year(row: Row<'_>) -> Option<u32> {
    let entry = row.get("year").required();
    let in_words = entry.raw().filter(|it| matches!(it, Value::Text(text) if text.starts_with(char::is_alphabetic)));
    if let Some(Stamp::Part { per_year: 1, number, year }) = in_words.and_then(|it| Stamp::parse(&it.text())) {
        return Some(year.unwrap_or(number));
    }
    match entry.count()? {
        year @ 0..=9999 => Some(year as u32),
        other => entry.refuse(format!("must be a year, but is {other}")),
    }
}
