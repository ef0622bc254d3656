//! Rows that hold no data: totals, subtotals, footnotes, headings and repeats of the header.

use std::collections::BTreeSet;
use std::ops::Range;

use super::grid::{Line, Value};
use super::header::Header;
use super::log::some_of;
use super::names::{Name, is_total, words};
use super::number::{Decimal, Reading};
use super::{Log, Mend, join};

/// A total may be off by this share, as its parts are often rounded.
const ROUNDING: f64 = 0.01;
/// The rows at a table's end in which a footnote is looked for that a separator has split.
const MAX_FOOTNOTES: usize = 10;
/// The cells that are added up in all to test for grand totals, as each test adds up the table.
const MAX_TESTED_CELLS: usize = 200_000_000;

/// What a pivot table calls the rows of its source that are empty.
const EMPTY_LABELS: [&str; 7] = ["(blank)", "(empty)", "(Leer)", "(vide)", "(en blanco)", "(vazio)", "(vuoto)"];

pub(super) struct Asides<'a> {
    pub label: &'a str,
    pub header: &'a Header,
    /// The columns that are read as numbers, rising.
    pub numbers: Vec<usize>,
    /// Those of them that hold coordinates.
    pub coordinates: Vec<usize>,
    /// The numbers of the rows that the mapping skips. They still count in a total.
    pub skipped: &'a BTreeSet<usize>,
    pub log: &'a Log,
}

impl Asides<'_> {
    /// Removes these rows, and says so. Returns the remarks, as they may name a unit.
    pub(super) fn remove(&self, lines: &mut Vec<Line>) -> Vec<Line> {
        let repeats = (0..lines.len()).filter(|&at| self.repeats_header(&lines[at])).collect();
        self.drop(lines, repeats, "a repeat of the header");
        let remarks = self.remarks(lines);
        let texts = remarks.iter().take(MAX_FOOTNOTES).map(|&at| lines[at].clone()).collect();
        self.drop(lines, remarks, "a remark");
        let averages = (lines.len().saturating_sub(MAX_FOOTNOTES)..lines.len()).filter(|&at| is_average(&lines[at]));
        let averages = averages.collect();
        self.drop(lines, averages, "an average");
        let totals = self.totals(lines);
        let headings = if totals.len() > 1 { self.headings(lines, &totals) } else { Vec::new() };
        self.tell(lines, &headings, "a heading");
        self.tell(lines, &totals, "totals");
        remove_at(lines, [totals, headings].concat());
        texts
    }

    fn drop(&self, lines: &mut Vec<Line>, positions: Vec<usize>, what: &str) {
        self.tell(lines, &positions, what);
        remove_at(lines, positions);
    }

    fn tell(&self, lines: &[Line], positions: &[usize], what: &str) {
        let rows: Vec<String> = positions.iter().map(|&at| lines[at].number.to_string()).collect();
        let place = join(self.label, &format!("row{} {}", if rows.len() == 1 { "" } else { "s" }, some_of(&rows)));
        match (rows.len(), what) {
            (0, _) => {}
            (1, "totals") => self.log.note(place, "ignored this row of totals"),
            _ => self.log.note(place, format!("ignored as {what}")),
        }
    }

    fn repeats_header(&self, line: &Line) -> bool {
        line.cells.len() > 1
            && line.cells == self.header.line.cells
            && self.numbers.iter().any(|&it| line.get(it).is_some())
    }

    fn is_read(&self, column: usize) -> bool {
        self.header.columns.contains(&Some(column)) || self.numbers.binary_search(&column).is_ok()
    }

    fn has_numbers(&self, line: &Line) -> bool {
        line.cells
            .iter()
            .any(|(column, value)| self.numbers.binary_search(column).is_ok() && value.rough_number().is_some())
    }

    /// Rows with nothing in a column that is read, rules, and footnotes: text that starts like one, or prose below the data.
    fn remarks(&self, lines: &[Line]) -> Vec<usize> {
        let last_data = lines.iter().rposition(|line| self.has_numbers(line) && !is_lone(line));
        let is_remark = |&at: &usize| {
            let line = &lines[at];
            if !line.cells.iter().any(|&(column, _)| self.is_read(column)) {
                return true;
            }
            let Value::Text(text) = &line.cells[0].1 else { return false };
            if is_lone(line) && text.len() > 2 && text.bytes().all(|byte| b"`-=_~".contains(&byte)) {
                return true;
            }
            let is_below = last_data.is_some_and(|last| at > last);
            let is_apart = || last_data.is_some_and(|last| line.number > lines[last].number + (at - last));
            let is_prose = || text.split_whitespace().count() >= if is_apart() { 2 } else { 6 };
            let is_last = is_below || lines.len() - at <= MAX_FOOTNOTES;
            (is_lone(line) || is_last)
                && !self.has_numbers(line)
                && (starts_footnote(text)
                    || EMPTY_LABELS.contains(&text.as_str())
                    || (is_below && is_lone(line) && is_prose()))
        };
        (0..lines.len()).filter(is_remark).collect()
    }

    /// Rows that are called totals, or have no name, and do hold sums. A store may be called "Total" too.
    fn totals(&self, lines: &[Line]) -> Vec<usize> {
        let candidates: Vec<usize> = (0..lines.len()).filter(|&at| self.may_be_total(lines, at)).collect();
        let cells = lines.len().saturating_mul(self.numbers.len());
        let is_data = |at: &usize| candidates.binary_search(at).is_err();
        let (mut totals, mut doubted) = (Vec::new(), Vec::new());
        for (rank, &at) in candidates.iter().enumerate() {
            let start = rank.checked_sub(1).map_or(0, |before| candidates[before] + 1);
            let end = candidates.get(rank + 1).copied().unwrap_or(lines.len());
            // One row that equals its neighbor is no sum, unless its name or other subtotals say so.
            let has_peers = candidates.len() > 1 || is_bare_total(&lines[at]);
            let sums = |rows: Range<usize>| {
                (has_peers || rows.len() > 1) && self.adds_up(&lines[at], rows.filter(is_data).map(|it| &lines[it]))
            };
            let is_cheap = rank + 1 == candidates.len() || rank.saturating_mul(cells) < MAX_TESTED_CELLS;
            if sums(start..at) || sums(at + 1..end) || (has_peers && is_cheap && sums(0..lines.len())) {
                totals.push(at);
            } else if is_bare_total(&lines[at]) || lines[at].cells[0].1.text().to_lowercase().contains("total") {
                doubted.push(&lines[at]);
            }
        }
        doubted.retain(|line| !self.skipped.contains(&line.number));
        if let Some((column, name)) = doubted.first().map(|line| &line.cells[0]) {
            let remark = "it is called a total, but does not hold the sums of the other rows, so it is read as data";
            let mend = Mend::list(&["skip", &self.header.sheet, &self.header.key(*column)], &[name.text()]);
            let rows: Vec<String> = doubted.iter().map(|line| line.number.to_string()).collect();
            self.log.warn(join(self.label, &format!("row {}", some_of(&rows))), mend.after(remark));
        }
        totals
    }

    fn may_be_total(&self, lines: &[Line], at: usize) -> bool {
        let line = &lines[at];
        let is_text = |column: &usize| self.numbers.binary_search(column).is_err() || self.coordinates.contains(column);
        let mut texts = line.cells.iter().take(3).filter(|(column, _)| is_text(column));
        let is_called = texts.any(|(_, value)| matches!(value, Value::Text(text) if has_stem(text) && is_total(text)));
        let is_nameless = self.header.columns[0].is_some_and(|ids| line.get(ids).is_none());
        // A store such as "All Saints" has coordinates.
        let is_placed =
            |line: &Line| self.coordinates.iter().any(|&it| line.get(it).and_then(Value::rough_number).is_some());
        // In any language, a total is the one row of places without coordinates.
        let is_alone = || lines.len() > 3 && lines.iter().filter(|it| is_placed(it)).count() + 1 == lines.len();
        let is_outer = at == 0 || at + 1 == lines.len();
        (is_called || (is_outer && (is_nameless || is_alone()))) && (is_bare_total(line) || !is_placed(line))
    }

    /// Whether `total` holds the sums of `parts`: in some column, or in all its periods if its name may be a store's.
    fn adds_up<'l>(&self, total: &Line, parts: impl Iterator<Item = &'l Line> + Clone) -> bool {
        let adds_up = |column: usize, decimal: Decimal| {
            let read = |line: &Line| read(line.get(column)?, decimal);
            read(total).is_some_and(|total| {
                let sum: f64 = parts.clone().filter_map(read).sum();
                sum != 0.0
                    && (total - sum).abs() <= (ROUNDING * total.abs()).max(if total.fract() == 0.0 { 0.5 } else { 0.0 })
            })
        };
        let is_filled =
            |column: &usize| total.get(*column).and_then(Value::rough_number).is_some_and(|value| value != 0.0);
        let columns =
            self.numbers.iter().copied().filter(|column| !self.coordinates.contains(column)).filter(is_filled);
        let mut fits = columns.map(|it| adds_up(it, Decimal::Point) || adds_up(it, Decimal::Comma));
        match is_bare_total(total) || self.header.periods.is_empty() {
            true => fits.any(|fits| fits),
            false => fits.next() == Some(true) && fits.all(|fits| fits),
        }
    }

    /// A lone name that opens a group which a subtotal closes.
    fn headings(&self, lines: &[Line], totals: &[usize]) -> Vec<usize> {
        let starts = [0].into_iter().chain(totals.iter().map(|at| at + 1));
        let is_heading = |&at: &usize| lines.get(at).is_some_and(|line| is_lone(line) && !self.has_numbers(line));
        starts.filter(is_heading).collect()
    }
}

/// A quick test, as it is made on every row: all the words for a total hold one of these, or are not in ASCII.
fn has_stem(text: &str) -> bool {
    const STEMS: [&str; 13] =
        ["tota", "sum", "som", "all", "gesamt", "ergeb", "razem", "celkem", "toplam", "jumlah", "yhte", "ossz", "ogol"];
    let has = |stem: &&str| text.as_bytes().windows(stem.len()).any(|part| part.eq_ignore_ascii_case(stem.as_bytes()));
    !text.is_ascii() || (text.bytes().filter(u8::is_ascii_alphabetic).count() >= 3 && STEMS.iter().any(has))
}

/// Whether its name is nothing but a word for a total.
fn is_bare_total(line: &Line) -> bool {
    words(&line.cells[0].1.text())
        .iter()
        .all(|word| is_total(word) || ["grand", "general", "sub", "sous"].contains(&word.as_str()))
}

fn is_average(line: &Line) -> bool {
    let names = ["average", "averages", "avg", "mean", "moyenne", "durchschnitt", "mittelwert", "promedio"];
    Name::new(&line.cells[0].1.text()).is_among(&names)
}

/// Whether the row has one value, perhaps merged over several cells.
fn is_lone(line: &Line) -> bool {
    line.cells.iter().all(|(_, value)| *value == line.cells[0].1)
}

fn starts_footnote(text: &str) -> bool {
    const OPENERS: &str = "source sources note notes nb remark remarks fuente fonte quelle bron nota hinweis remarque";
    let is_numbered = text.trim_start_matches('(').trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(") ");
    let opener = text.split_once(':').map(|(head, _)| words(head).concat());
    text.starts_with(['*', '†', '¹', '²', '³'])
        || is_numbered
        || opener.is_some_and(|opener| OPENERS.split(' ').any(|known| known == opener))
}

fn read(value: &Value, decimal: Decimal) -> Option<f64> {
    match value {
        Value::Number(number) | Value::Percent(number) => Some(*number),
        Value::Text(text) => Reading::of(text).with(decimal),
        _ => None,
    }
}

fn remove_at(lines: &mut Vec<Line>, mut positions: Vec<usize>) {
    positions.sort_unstable();
    let mut at = 0..;
    lines.retain(|_| at.next().is_some_and(|at| positions.binary_search(&at).is_err()));
}
