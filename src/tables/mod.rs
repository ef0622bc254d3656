//! Tables as planners keep them: the sheets of a workbook, or the CSV files of a folder.

mod cell;
mod paths;
mod write;

pub(crate) use cell::Cell;
pub(crate) use paths::{files_in, is_text_table, is_workbook};
pub(crate) use write::{Sheet, write};
