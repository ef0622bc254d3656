//! Finds a table's header row, and what each column holds.

use super::grid::{Line, Value, column_letters};
use super::layout::{Name, is_set_aside, not_quite};
use super::log::some_of;
use super::months::{Stamp, misspelt_month};
use super::{Layout, Log, join};
use crate::model::spelling::quoted;

/// The header is among this many first rows; titles and remarks may stand above it.
pub(super) const SEARCH_ROWS: usize = 30;

pub(super) struct Header {
    pub line: Line,
    /// The column of each of the layout's fields.
    pub columns: Vec<Option<usize>>,
    /// The columns that are named after a period.
    pub periods: Vec<(usize, Stamp)>,
    /// The unknown columns, if the layout keeps them.
    pub others: Vec<usize>,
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
    scores.filter(|&(_, (known, _))| known > 0).rev().max_by_key(|&(_, score)| score).map(|(position, _)| position)
}

impl Header {
    pub(super) fn read(label: &str, line: Line, layout: &Layout, log: &Log) -> Self {
        let mut header =
            Self { line, columns: vec![None; layout.fields.len()], periods: Vec::new(), others: Vec::new() };
        let (mut known, mut unknown) = (Vec::new(), Vec::new());
        for (column, value) in &header.line.cells {
            let text = value.text();
            if let Some((field, rank)) = layout.field_named(&text) {
                known.push((rank, field, *column));
            } else if let Some(stamp) = Stamp::parse(&text).filter(|_| layout.has_periods) {
                header.periods.push((*column, stamp));
            } else if layout.keeps_others() && !is_set_aside(&text) {
                header.others.push(*column);
            } else {
                unknown.push(*column);
            }
        }
        known.sort_unstable();
        let mut ignored = Vec::new();
        for (_, field, column) in known {
            match header.columns[field] {
                None => header.columns[field] = Some(column),
                // "id" and "name" often stand side by side.
                Some(first) if field == 0 && header.rank(first, layout) < header.rank(column, layout) => {
                    ignored.push(column);
                }
                Some(first) => log.fault(
                    header.place(label, header.line.number, column),
                    format!("column {} also gives {:?}; keep one", column_letters(first), layout.fields[field].key()),
                ),
            }
        }
        for column in unknown {
            if let Some(month) = misspelt_month(&header.title(column)).filter(|_| !header.periods.is_empty()) {
                log.fault(header.place(label, header.line.number, column), not_quite(&month));
                continue;
            }

            let Some(field) = header.nearly(column, layout) else {
                ignored.push(column);
                continue;
            };
            // Read as that field, its cells are checked too, and the field is not also reported as missing.
            header.columns[field].get_or_insert(column);
            log.fault(header.place(label, header.line.number, column), not_quite(layout.fields[field].key()));
        }
        for (field, column) in layout.fields.iter().zip(&header.columns) {
            if field.is_required && column.is_none() {
                let place = join(label, &format!("row {}", header.line.number));
                log.fault(place, format!("the column {:?} is missing", field.key()));
            }
        }
        if !ignored.is_empty() {
            let names: Vec<String> = ignored.into_iter().map(|column| quoted(&header.title(column))).collect();
            log.note(label, format!("ignored columns: {}", some_of(&names)));
        }
        header
    }

    pub(super) fn title(&self, column: usize) -> String {
        self.line.get(column).map(Value::text).unwrap_or_default().into_owned()
    }

    fn rank(&self, column: usize, layout: &Layout) -> Option<usize> {
        layout.field_named(&self.title(column)).map(|(_, rank)| rank)
    }

    /// The field that an unknown column was probably meant to be.
    fn nearly(&self, column: usize, layout: &Layout) -> Option<usize> {
        let title = self.title(column);
        let name = (!is_set_aside(&title)).then(|| Name::new(&title))?;
        let names = |field: usize| layout.fields[field].names;
        let absent = || (0..layout.fields.len()).filter(|&field| self.columns[field].is_none());
        let misspells_long = |field: &usize| names(*field)[0].len() >= 8 && name.misspells(&names(*field)[..1]);
        // With a column for each period, "total demand" beside them is no misspelling.
        let overlaps = |field: &usize| self.periods.is_empty() && name.overlaps(names(*field));
        let misspelt = absent().find(|&field| name.misspells(names(field)));
        misspelt.or_else(|| (0..layout.fields.len()).find(misspells_long)).or_else(|| absent().find(overlaps))
    }

    pub(super) fn place(&self, label: &str, row: usize, column: usize) -> String {
        let title = self.line.get(column).map(|title| format!(" {}", quoted(&title.text()))).unwrap_or_default();
        join(label, &format!("row {row}, column {}{title}", column_letters(column)))
    }
}
