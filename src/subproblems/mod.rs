//! The parts into which the model falls once goods have prices. Bounds and heuristics share them.

mod context;
pub(crate) mod goods;
pub(crate) mod routing;
mod scales;
pub(crate) mod timeline;

pub(crate) use context::{Context, Options};
