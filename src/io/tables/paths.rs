//! Tells tables from other files by their names.

use std::io;
use std::path::{Path, PathBuf};

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|extension| found.eq_ignore_ascii_case(extension)))
}

/// Whether it is a workbook that can be read. Only .xlsx is written.
pub(crate) fn is_readable_workbook(path: &Path) -> bool {
    has_extension(path, &["xlsx", "xlsm", "xltx", "xltm", "xls", "ods"])
}

pub(crate) fn is_workbook(path: &Path) -> bool {
    has_extension(path, &["xlsx"])
}

/// One table alone, or a workbook of another format than .xlsx.
pub(crate) fn is_other_spreadsheet(path: &Path) -> bool {
    has_extension(path, &["csv", "tsv", "xls", "xlsb", "xlsm", "ods", "numbers"])
}

/// `.txt` is what Excel calls its "Unicode text" tables.
pub(crate) fn is_text_table(path: &Path) -> bool {
    has_extension(path, &["csv", "tsv", "txt"])
}

/// A folder's tables, in the order of their names, without hidden files and spreadsheet programs' lock files.
pub(crate) fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        if is_text_table(&entry.path()) && !entry.file_name().to_string_lossy().starts_with(['.', '~']) {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}
