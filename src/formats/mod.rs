//! Reading and writing files.

pub(crate) mod atomic;
mod json;
pub(crate) mod json_layout;
#[cfg(feature = "cli")]
pub(crate) mod orlib;
pub(crate) mod prose;
pub(crate) mod text;
