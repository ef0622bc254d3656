//! A table whose header is understood, and whose rows can be asked for their cells by name.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::asides::Asides;
use super::dimension::{Dimension, Factor};
use super::grid::{Grid, Line, Shown, Value};
use super::header::{self, Header, two_rows};
use super::log::{Spot, some_of};
use super::mapping::{OPEN, SheetRules};
use super::number::{Decimal, Evidence};
use super::titles::Titles;
use super::{Field, Layout, Log, Mapping, Mend, SEARCH_ROWS, join};
use crate::model::Fault;

pub(crate) struct Table<'a> {
    pub(super) label: String,
    pub(super) layout: &'a Layout,
    pub(super) header: Header,
    /// The sheet has no header, as a list of settings may not.
    pub(super) has_assumed_header: bool,
    pub(super) separator: Option<u8>,
    /// The decimal marks that its own numbers show, or else those of the input's other tables.
    pub(super) evidence: Evidence,
    /// The decimal mark that the user named.
    pub(super) decimal: Option<Decimal>,
    pub(super) mapping: &'a Mapping,
    pub(super) rules: &'a SheetRules,
    pub(super) log: &'a Log,
    pub(super) lines: Vec<Line>,
    /// The loosened ids of the rows that the mapping skips.
    pub(super) skipped_ids: HashSet<String>,
    /// The row and column of each cell that the mapping sets by its id.
    pub(super) filled: HashSet<(usize, usize)>,
    /// For each column whose unit differs from row to row, the column that holds the units.
    pub(super) row_units: BTreeMap<usize, usize>,
    /// The format of each setting's value, by its row.
    pub(super) shown_by_row: BTreeMap<usize, Shown>,
    /// For each column whose values are converted: by each text in its column of units, or by an empty one.
    pub(super) factors: OnceCell<BTreeMap<usize, HashMap<String, Factor>>>,
}

/// Takes the rows above the header and the header itself out of the grid. Logs why if it has none.
fn take_header(grid: &mut Grid, titles: Titles, log: &Log) -> Option<(Vec<Line>, Line)> {
    let Grid { tab, lines, header: known, .. } = grid;
    let Some(position) = known.or_else(|| header::find(lines, titles)) else {
        let keys: Vec<&str> = titles.layout.keys().collect();
        let found = if lines.is_empty() { "it is empty" } else { "no header row was found" };
        let cause = format!("{found}; the columns of this table are {}", some_of(&keys));
        let mend = match lines.is_empty() {
            true => Mend::new(&["sheets", &tab.name], "ignore"),
            false => Mend::new(&["columns", &tab.name, OPEN], keys[0]).hint("a line for each title"),
        };
        log.fault(&tab.label, mend.after(cause));
        return None;
    };
    Some(match two_rows::joined(lines, position, titles).filter(|_| known.is_none()) {
        Some((upper, line)) => {
            log.note(&tab.label, format!("rows {} and {} are read as one header", line.number - 1, line.number));
            (lines.drain(..upper + 2).take(upper).collect(), line)
        }
        None => (lines.drain(..position).collect(), lines.remove(0)),
    })
}

impl<'a> Table<'a> {
    /// Logs why if the grid cannot be such a table.
    pub(super) fn new(mut grid: Grid, layout: &'a Layout, mapping: &'a Mapping, log: &'a Log) -> Option<Self> {
        let titles = mapping.titles(&grid.tab, layout);
        let (above, line) = take_header(&mut grid, titles, log)?;
        let Grid { tab, separator, lines, looks, header: known } = grid;
        let rows = if layout.is_matrix() { 1 } else { SEARCH_ROWS };
        let first_column = lines.iter().take(rows).chain([&line]).map(|line| line.cells[0].0).min().unwrap_or(0);
        let mut header = Header::unread(&tab, line, layout.fields.len());
        header.read(&tab.label, first_column, titles, log);
        let (evidence, skipped_ids, filled, row_units, shown_by_row, factors) = Default::default();
        let decimal = mapping.options.decimal;
        let (label, rules, has_assumed_header) = (tab.label, titles.rules, known.is_some() && !layout.is_matrix());
        let mut table = Self {
            label,
            layout,
            header,
            has_assumed_header,
            separator,
            evidence,
            decimal,
            mapping,
            rules,
            log,
            lines,
            skipped_ids,
            filled,
            row_units,
            shown_by_row,
            factors,
        };
        if !above.is_empty() {
            log.note(&table.label, format!("ignored the rows above the header in row {}", table.header.line.number));
        }
        let skipped = table.rows_to_skip(&looks.hidden_rows);
        table.translate();
        let remarks = table.remove_asides(&skipped);
        table.skip(&skipped);
        table.warn_of_hidden(&looks.hidden_rows, &looks.hidden_columns);
        table.note_merged(&looks.merged);
        table.check_widths();
        if table.lines.len() > layout.max_rows {
            log.fault(table.label, layout.too_many_rows());
            return None;
        }
        table.read_dashes();
        table.choose_ids();
        table.take_outside_units(&above, &remarks, &looks);
        table.report_left_out();
        table.evidence = table.find_evidence();
        table.fill();
        Some(table)
    }

    pub(super) fn titles(&self) -> Titles<'a> {
        Titles { layout: self.layout, rules: self.rules, units: &self.mapping.units }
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

    /// Returns the remarks among them.
    fn remove_asides(&mut self, skipped: &BTreeSet<usize>) -> Vec<Line> {
        let numbers = self.number_columns();
        let coordinates = numbers.iter().filter(|(_, field)| !field.has_unit()).map(|(&column, _)| column).collect();
        let (label, header, log, numbers) =
            (self.label.as_str(), &self.header, self.log, numbers.into_keys().collect());
        Asides { label, header, numbers, coordinates, skipped, log }.remove(&mut self.lines)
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
        let Some(ids) = self.column("id").filter(|it| !self.header.roles.contains_key(it)) else { return };
        let is_unique = |column: usize| {
            self.lines.iter().filter_map(|line| Some(line.get(column)?.text())).collect::<HashSet<_>>().len()
                == self.lines.len()
        };
        if let Some(at) = self.header.other_ids.iter().position(|&column| !is_unique(ids) && is_unique(column)) {
            let unique = std::mem::replace(&mut self.header.other_ids[at], ids);
            self.header.columns[0] = Some(unique);
            self.header.ignored.iter_mut().filter(|column| **column == unique).for_each(|column| *column = ids);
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
        for line in &self.lines {
            let is_stray = |&column: &usize| named.get(column).is_none() && self.header.columns[0] != Some(column);
            let mut strays = line.cells.iter().map(|&(column, _)| column).filter(is_stray);
            let place = || join(&self.label, &format!("row {}", line.number));
            let counts = || format!("it has {} cells, but the header has {}", line.width, named.width);
            if line.width > named.width && (!is_even || strays.any(|column| column >= named.width)) {
                let spot = Spot { table: self.label.clone(), column: String::new(), row: line.number };
                let advice = "; put quotes around a value that holds the separator";
                self.log.fault_at(spot, || Fault::new(place(), counts() + advice));
            }
            if line.width < named.width && !is_even && self.log.is_new(format!("short rows in {}", self.label)) {
                self.log.note(place(), counts() + "; in such rows the last cells are taken as empty");
            }
        }
    }
}
