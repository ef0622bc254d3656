//! What the mapping does to a table's rows: it skips some, translates words, and fills cells.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::grid::{Line, Value};
use super::log::some_of;
use super::mapping::{LABEL, Mend, is_same};
use super::names::loosened;
use super::{Table, join};
use crate::model::spelling::{quoted, suggestion};

fn set(line: &mut Line, column: usize, value: Option<Value>) {
    let mut cells = std::mem::take(&mut line.cells).into_vec();
    cells.retain(|&(at, _)| at != column);
    let position = cells.partition_point(|&(at, _)| at < column);
    cells.splice(position..position, value.map(|value| (column, value)));
    line.cells = cells.into();
}

fn rows_in_words(numbers: &BTreeSet<usize>) -> String {
    let numbers: Vec<String> = numbers.iter().map(usize::to_string).collect();
    format!("row{} {}", if numbers.len() == 1 { "" } else { "s" }, some_of(&numbers))
}

impl Table<'_> {
    /// The numbers of the hidden rows among its own.
    fn hidden(&self, hidden: &[Range<usize>]) -> BTreeSet<usize> {
        let is_hidden =
            |row: &usize| hidden.get(hidden.partition_point(|it| it.end <= *row)).is_some_and(|it| it.contains(row));
        self.lines.iter().map(|line| line.number).filter(is_hidden).collect()
    }

    /// The numbers of the rows that the mapping leaves out.
    pub(super) fn rows_to_skip(&self, hidden: &[Range<usize>]) -> BTreeSet<usize> {
        let mut rows = if self.rules.skips_hidden_rows == Some(true) { self.hidden(hidden) } else { BTreeSet::new() };
        for filter in &self.rules.filters {
            let verb = if filter.keeps { "keep" } else { "skip" };
            let place = format!("{LABEL}, {}", Mend::new(&[verb, &self.header.sheet, &filter.column], "").key());
            let by_role = || self.column(&filter.column);
            let Some(column) = self.header.column_keyed(&filter.column).or_else(by_role) else {
                self.log.fault(place, format!("{} has no such title", self.label));
                continue;
            };
            let has_value = |line: &Line| filter.values.contains(&line.get(column).map(|it| loosened(&it.text())));
            if !self.lines.iter().any(has_value) {
                self.log.warn(place, format!("no row of {} has such a value", self.label));
            }
            rows.extend(self.lines.iter().filter(|line| has_value(line) != filter.keeps).map(|line| line.number));
        }
        rows
    }

    /// Keeps their ids, so that other tables may still name them.
    pub(super) fn skip(&mut self, rows: &BTreeSet<usize>) {
        let (skipped, kept): (Vec<Line>, _) = self.lines.drain(..).partition(|line| rows.contains(&line.number));
        self.lines = kept;
        let columns = || self.column("id").into_iter().chain(self.header.other_ids.iter().copied());
        let ids = skipped.iter().flat_map(|line| columns().filter_map(|it| line.get(it)));
        self.skipped_ids = ids.map(|id| loosened(&id.text())).collect();
        if !skipped.is_empty() {
            let rows = rows_in_words(&skipped.iter().map(|line| line.number).collect());
            self.log.note(join(&self.label, &rows), "skipped, as the mapping says");
        }
    }

    pub(super) fn warn_of_hidden(&self, rows: &[Range<usize>], columns: &[Range<usize>]) {
        let hidden = self.hidden(rows);
        if !hidden.is_empty() && self.rules.skips_hidden_rows.is_none() {
            let mend = Mend::new(&["hidden_rows", &self.header.sheet], "skip").hint("or \"read\"");
            let remark = mend.after("hidden or filtered out, but read like the other rows");
            self.log.warn(join(&self.label, &rows_in_words(&hidden)), remark);
        }
        let titled = self.header.line.cells.iter().map(|&(column, _)| column);
        let read = titled.filter(|it| self.header.is_read(*it) && !self.header.roles.contains_key(it));
        let (open, named): (Vec<usize>, _) = read
            .filter(|it| columns.iter().any(|hidden| hidden.contains(it)))
            .partition(|&it| self.header.has_open_values(it));
        for column in named {
            let mend = self.header.mend(column, &self.role(column).unwrap_or_default()).hint("or \"ignore\"");
            self.log.warn(self.title_place(column), mend.after("the column is hidden, but is read"));
        }
        if !open.is_empty() {
            let titles: Vec<String> = open.iter().map(|&column| quoted(&self.header.title(column))).collect();
            self.log.warn(&self.label, format!("these columns are hidden, but are read: {}", some_of(&titles)));
        }
    }

    /// In the cells that are read, and in the titles that name places.
    pub(super) fn translate(&mut self) {
        if self.mapping.words.is_empty() {
            return;
        }
        let header = &mut self.header;
        for (column, title) in header.line.cells.iter_mut().filter(|(it, _)| header.others.binary_search(it).is_ok()) {
            if let Some(Some(name)) = self.mapping.translation(title).filter(|_| !header.roles.contains_key(column)) {
                *title = name;
            }
        }
        let is_read = |column: usize| header.is_read(column) || header.unit_columns.iter().any(|it| it.0 == column);
        for line in &mut self.lines {
            let read = line.cells.iter().filter(|&&(column, _)| is_read(column));
            let changes: Vec<_> =
                read.filter_map(|(at, value)| Some((*at, self.mapping.translation(value)?))).collect();
            changes.into_iter().for_each(|(column, value)| set(line, column, value));
        }
        self.lines.retain(|line| !line.cells.is_empty());
    }

    pub(super) fn fill(&mut self) {
        for (column, fill) in std::mem::take(&mut self.header.fills) {
            for (id, value) in &fill.by_id {
                self.fill_row(column, id, value);
            }
            let Some(value) = fill.others else { continue };
            let empty = self.lines.iter_mut().filter(|line| line.get(column).is_none());
            let count = empty.map(|line| set(line, column, Some(value.clone()))).count();
            let remark = format!("{} of its rows get the value {}", count, quoted(&value.text()));
            match self.header.added.get(&column) {
                Some((title, source)) => self.log.note(&self.label, format!("{remark} for {title}, from {source}")),
                None if count > 0 => self.log.note(self.title_place(column), remark + " in their empty cells"),
                None => {}
            }
        }
    }

    fn fill_row(&mut self, column: usize, id: &str, value: &Value) {
        let ids = self.header.columns[0];
        let id_of = |line: &Line| Some(line.get(ids?)?.text().into_owned());
        let rows: HashMap<usize, String> =
            self.lines.iter().enumerate().filter_map(|(at, it)| Some((at, id_of(it)?))).collect();
        let mut found: Vec<usize> = rows.iter().filter(|(_, own)| is_same(own, id)).map(|(&at, _)| at).collect();
        found.sort_unstable();
        if found.is_empty() && !self.skipped_ids.contains(&loosened(id)) {
            let mend = Mend::new(&["fill", &self.header.sheet, &self.header.key(column), id], "");
            let hint = suggestion(id, rows.values().map(String::as_str));
            self.log.fault(format!("{LABEL}, {}", mend.key()), format!("{} has no row of this id{hint}", self.label));
        }
        for at in found {
            let (place, old) =
                (self.header.place(&self.label, self.lines[at].number, column), self.lines[at].get(column));
            let remark = format!("the mapping gives it the value {}", quoted(&value.text()));
            match old.filter(|old| old.rough_number().is_some_and(|it| it != 0.0) && *old != value) {
                // Next month's copy may have the true figure.
                Some(old) => self.log.warn(place, format!("{remark}, in place of its {}", old.text())),
                None => self.log.note(place, remark),
            }
            self.filled.insert((self.lines[at].number, column));
            set(&mut self.lines[at], column, Some(value.clone()));
        }
    }
}
