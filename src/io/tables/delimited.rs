//! Splits CSV files into cells, whichever encoding and separator they have.

use super::cell::needs_apostrophe;
use super::grid::{Grid, Line, Tab, Value};
use super::titles::Titles;
use super::{Layout, Log, Mapping, SEARCH_ROWS, SHEET_COLUMNS, join};
use crate::io::formats::text;
use crate::model::{Error, limits};

/// On a tie, the last wins.
const SEPARATORS: [u8; 4] = *b"|\t;,";

/// Decodes and splits files, and fails if any of them cannot be.
pub(super) fn split_all(files: Vec<(&Layout, Tab, Vec<u8>)>, mapping: &Mapping, log: &Log) -> Result<Vec<Grid>, Error> {
    if files.iter().map(|(.., bytes)| most_cells(bytes)).sum::<usize>() > limits::VALUES {
        return Err(Error::invalid("", format!("it has more than the limit of {} cells", limits::VALUES)));
    }
    // One guess for all files, so that an id is the same in each.
    let declared = mapping.options.encoding;
    let code_page =
        declared.unwrap_or_else(|| detect(files.iter().map(|(.., bytes)| &bytes[..]).filter(|it| is_code_page(it))));
    let (count, mut grids) = (files.len(), Vec::new());
    for (layout, tab, bytes) in files {
        let is_declared = declared.is_some() && is_not_unicode(&bytes);
        let is_guessed = !is_declared && is_code_page(&bytes);
        if is_guessed {
            let remark = format!("it is not Unicode, and is read as {}; --encoding overrides this", code_page.name());
            log.note(&tab.label, remark);
        }
        let text = if is_declared || is_guessed { text::decode_as(code_page, &bytes) } else { text::decode(&bytes) };
        let hint = if text.is_err() && !is_declared { ", or name its code page with --encoding" } else { "" };
        drop(bytes);
        match text.and_then(|text| split(&tab, &text, mapping.titles(&tab, layout))) {
            Ok(grid) => grids.push(grid),
            Err(Error::Invalid { faults, .. }) => {
                faults.into_iter().for_each(|fault| log.fault(join(&tab.label, &fault.place), fault.cause + hint));
            }
            Err(other) => return Err(other),
        }
    }
    if grids.len() < count { Err(log.error()) } else { Ok(grids) }
}

/// The first rows of a file, from its first bytes, which may end anywhere.
pub(super) fn split_head(bytes: &[u8], tab: &Tab, mapping: &Mapping, rows: usize) -> Option<Grid> {
    let is_cut_utf8 = std::str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none());
    let code_page = || mapping.options.encoding.unwrap_or_else(|| detect([bytes].into_iter()));
    let encoding = text::unicode_form(bytes)
        .map(|(form, _)| form)
        .unwrap_or_else(|| if is_cut_utf8 { encoding_rs::UTF_8 } else { code_page() });
    let head: String = encoding.decode(bytes).0.split_inclusive(['\n', '\r']).take(2 * rows).collect();
    let titles = mapping.titles(tab, &super::source::ANY);
    split(tab, &head, titles).or_else(|_| split(tab, &head.replace('"', ""), titles)).ok()
}

fn detect<'b>(files: impl Iterator<Item = &'b [u8]>) -> &'static encoding_rs::Encoding {
    let mut detector = chardetng::EncodingDetector::new();
    for bytes in files {
        let telling = bytes.split_inclusive(|&byte| byte == b'\n').filter(|row| !row.is_ascii());
        telling.take(2_000).for_each(|row| _ = detector.feed(row, false));
    }
    detector.guess(None, false)
}

fn is_not_unicode(bytes: &[u8]) -> bool {
    text::unicode_form(bytes).is_none() && std::str::from_utf8(bytes).is_err()
}

/// Whether the text is in a code page throughout. UTF-8 with a stray byte is not, and would be garbled if read so.
fn is_code_page(bytes: &[u8]) -> bool {
    let valid = || bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let invalid = || bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>();
    is_not_unicode(bytes) && invalid() > valid()
}

/// At least the number of cells in `bytes`, found without splitting them.
fn most_cells(bytes: &[u8]) -> usize {
    let count = |mark: u8| bytes.iter().filter(|&&byte| byte == mark).count();
    count(b'\n').max(count(b'\r')) + SEPARATORS.into_iter().map(count).max().unwrap_or(0)
}

fn split(tab: &Tab, text: &str, titles: Titles) -> Result<Grid, Error> {
    let separator = find_separator(text, titles);
    let tidy = tidy(text, separator)?;
    let open = || csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(&*tidy);
    // Counted first, as the cells take many times the memory of their text.
    let (mut reader, mut row, mut filled) = (open(), csv::StringRecord::new(), 0);
    while reader.read_record(&mut row).unwrap_or(false) {
        filled += usize::from(row.iter().any(|field| Value::from_text(without_apostrophe(field)).is_some()));
        titles
            .layout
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
    Ok(Grid { separator: Some(separator), ..Grid::new(tab.clone(), lines) })
}

/// Undoes the two ways to keep a field as text in a spreadsheet program: `'=1+1` and `="007"`.
fn without_apostrophe(field: &str) -> &str {
    let formula = field.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).filter(|rest| !rest.contains('"'));
    formula.or_else(|| field.strip_prefix('\'').filter(|rest| needs_apostrophe(rest))).unwrap_or(field)
}

/// The separator that gives the best header.
fn find_separator(text: &str, titles: Titles) -> u8 {
    let rows: Vec<&str> = text.split(['\n', '\r']).filter(|row| !row.trim().is_empty()).take(SEARCH_ROWS).collect();
    let score = |separator: &u8| {
        let cells = |row| str::split(row, char::from(*separator)).take(SHEET_COLUMNS);
        let unquoted = |row| cells(row).map(|cell: &str| cell.trim().trim_matches('"'));
        // A title such as "Distances (km)" is no header, and a matrix has no known names.
        let known = |row| if cells(row).count() > 1 { titles.score(unquoted(row)) } else { 0 };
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
