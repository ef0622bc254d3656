//! What users hand in and get back: files, tables and reports.

pub(crate) mod formats;
#[cfg(feature = "cli")]
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod tables;
