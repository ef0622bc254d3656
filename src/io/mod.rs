//! What users hand in and get back: files, tables and reports.

pub(crate) mod formats;
#[cfg(feature = "report")]
pub(crate) mod report;
#[cfg(feature = "tables")]
pub(crate) mod source;
#[cfg(feature = "tables")]
pub(crate) mod tables;
#[cfg(feature = "tables")]
pub(crate) mod what_if;
