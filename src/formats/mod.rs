//! Reading and writing files.

pub(crate) mod atomic;
mod json;
