//! Splits CSV text into cells, whichever separator it has.

use super::cell::needs_apostrophe;
use super::grid::{Grid, Line, Value};
use super::{Layout, SEARCH_ROWS, SHEET_COLUMNS};
use crate::model::Error;

/// On a tie, the last wins.
const SEPARATORS: [u8; 4] = *b"|\t;,";

/// At least the number of cells in `bytes`, found without splitting them.
pub(super) fn most_cells(bytes: &[u8]) -> usize {
    let count = |mark: u8| bytes.iter().filter(|&&byte| byte == mark).count();
    count(b'\n').max(count(b'\r')) + SEPARATORS.into_iter().map(count).max().unwrap_or(0)
}

pub(super) fn split(label: &str, text: &str, layout: &Layout) -> Result<Grid, Error> {
    let separator = find_separator(text, layout);
    let tidy = tidy(text, separator)?;
    let open = || csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(&*tidy);
    // Counted first, as the cells take many times the memory of their text.
    let (mut reader, mut row, mut filled) = (open(), csv::StringRecord::new(), 0);
    while reader.read_record(&mut row).unwrap_or(false) {
        filled += usize::from(row.iter().any(|field| Value::from_text(without_apostrophe(field)).is_some()));
        layout
            .check_rows(filled)
            .map_err(|cause| Error::invalid(format!("row {}", reader.position().record()), cause))?;
    }
    let mut reader = open();
    let (mut record, mut lines) = (csv::StringRecord::new(), Vec::with_capacity(filled));
    let mut cells: Vec<(usize, Value)> = Vec::new();
    for number in 1.. {
        let refuse = |cause: String| Error::invalid(format!("row {number}"), cause);
        if !reader.read_record(&mut record).map_err(|error| refuse(error.to_string()))? {
            break;
        }
        if record.len() > SHEET_COLUMNS {
            return Err(refuse(format!("it has more than the limit of {SHEET_COLUMNS} columns")));
        }
        let cell = |(column, field)| Some((column, Value::from_text(without_apostrophe(field))?));
        cells.extend(record.iter().enumerate().filter_map(cell));
        if !cells.is_empty() {
            // A copy of just the right size: a list that has grown keeps room to spare.
            let mut exact = Vec::with_capacity(cells.len());
            exact.append(&mut cells);
            lines.push(Line { number, cells: exact.into(), width: record.len() });
        }
    }
    Ok(Grid { label: label.to_owned(), separator: Some(separator), lines, merged: Vec::new() })
}

/// Undoes the two ways to keep a field as text in a spreadsheet program: `'=1+1` and `="007"`.
fn without_apostrophe(field: &str) -> &str {
    let formula = field.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).filter(|rest| !rest.contains('"'));
    formula.or_else(|| field.strip_prefix('\'').filter(|rest| needs_apostrophe(rest))).unwrap_or(field)
}

/// The separator that gives the best header.
fn find_separator(text: &str, layout: &Layout) -> u8 {
    let rows: Vec<&str> = text.split(['\n', '\r']).filter(|row| !row.trim().is_empty()).take(SEARCH_ROWS).collect();
    let score = |separator: &u8| {
        let cells = |row| str::split(row, char::from(*separator)).take(SHEET_COLUMNS);
        let unquoted = |row| cells(row).map(|cell: &str| cell.trim().trim_matches('"'));
        // A title such as "Distances (km)" is no header, and a matrix has no known names.
        let known = |row| if cells(row).count() > 1 { layout.header_score(unquoted(row)) } else { 0 };
        let widths = rows.iter().map(|row| cells(row).count());
        let split_rows = widths.clone().filter(|&width| width > 1).count();
        (rows.iter().map(|row| known(row)).max(), split_rows, widths.max())
    };
    let is_used = |&separator: &u8| rows.iter().any(|row| row.contains(char::from(separator)));
    let used: Vec<u8> = SEPARATORS.into_iter().filter(is_used).collect();
    if let [only] = used[..] {
        return only;
    }
    used.into_iter().max_by_key(score).unwrap_or(b',')
}

/// Prepares for the csv crate, which keeps quotes that follow a space, skips empty rows without counting them, and
/// lets a quote that is never closed swallow the rest of the file.
fn tidy(text: &str, separator: u8) -> Result<Vec<u8>, Error> {
    let mut out = Vec::with_capacity(text.len());
    let (mut row, mut at_start, mut is_quoted) = (1, true, false);
    let mut bytes = text.bytes().peekable();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' if is_quoted => {
                out.push(byte);
                let escaped = bytes.next_if_eq(&b'"');
                is_quoted = escaped.is_some();
                out.extend(escaped);
                let may_follow = |next: &u8| *next == separator || next.is_ascii_whitespace();
                if !is_quoted && !bytes.peek().is_none_or(may_follow) {
                    is_quoted = true;
                    break;
                }
            }
            _ if is_quoted => out.push(byte),
            b'\r' if bytes.peek() == Some(&b'\n') => {}
            b'\r' | b'\n' => {
                out.extend(if at_start { b" \n".as_slice() } else { b"\n" });
                (row, at_start) = (row + 1, true);
            }
            b' ' if at_start => {}
            _ => {
                out.push(byte);
                is_quoted = at_start && byte == b'"';
                at_start = byte == separator;
            }
        }
    }
    if is_quoted {
        return Err(Error::invalid(
            format!("row {row}"),
            "a cell opens with a quotation mark and does not end with one",
        ));
    }
    Ok(out)
}
