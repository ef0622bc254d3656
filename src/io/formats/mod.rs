//! Reading and writing files.

pub(crate) mod atomic;
mod checkpoint;
#[cfg(feature = "tables")]
pub(crate) mod futures;
#[cfg(test)]
pub(crate) mod fuzz;
pub(crate) mod json;
mod json_census;
pub(crate) mod json_layout;
mod json_tree;
mod json_typed;
pub(crate) mod location;
pub(crate) mod milp;
pub(crate) mod prose;
pub(crate) mod text;
