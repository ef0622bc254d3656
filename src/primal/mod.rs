//! Plans: how they are found, completed and improved.

mod solution;

pub(crate) use solution::{Solution, complete, design_loads};
