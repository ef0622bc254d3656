//! Tables as planners keep them: the sheets of a workbook, or the CSV files of a folder.
//!
//! To read one, describe it in a [`Layout`], call [`read_one`] with a [`Log`], and ask each [`Row`] for its cells:
//! `row.get("cost").number()`. Then [`Log::check`] lists every fault, and [`Log::notes`] and
//! [`Log::warnings`] what was ignored or assumed.

mod account;
mod asides;
mod cell;
mod choose;
mod conversion;
mod delimited;
pub(crate) mod derive;
mod dimension;
mod edits;
mod grid;
mod header;
pub(crate) mod instance;
mod layout;
mod left_out;
mod log;
mod mapping;
mod months;
mod names;
mod number;
mod paths;
mod row;
mod source;
mod table;
mod titles;
mod units;
mod workbook;
mod write;

pub use cell::Cell;
pub use instance::Reading;
pub(crate) use layout::{Field, Layout};
pub(crate) use log::Log;
pub use mapping::Mapping;
pub(crate) use mapping::Mend;
pub(crate) use paths::{
    files_in, has_extension, is_other_spreadsheet, is_readable_workbook, is_text_table, is_workbook,
};
pub(crate) use row::{Entry, Row};
pub use source::encoding_named;
pub(crate) use source::{ReadOptions, read_one};
pub(crate) use table::Table;
pub use write::Sheet;
pub(crate) use write::{LazySheet, write};

/// The most rows and columns that a workbook's sheet can have.
const SHEET_ROWS: usize = 1 << 20;
const SHEET_COLUMNS: usize = 1 << 14;

/// The header is among this many first rows; titles and remarks may stand above it.
const SEARCH_ROWS: usize = 30;

/// A place within a table, whose label is empty if the table is the whole file.
fn join(label: &str, place: &str) -> String {
    if label.is_empty() { place.to_owned() } else { format!("{label}, {place}") }
}
