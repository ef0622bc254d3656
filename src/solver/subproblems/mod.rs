//! The parts into which the model falls once goods have prices. Bounds and heuristics share them.

pub(crate) mod capacity_program;
mod context;
pub(crate) mod design_cut;
pub(crate) mod goods;
pub(crate) mod rooms;
pub(crate) mod routing;
mod scales;
pub(crate) mod timeline;
mod unit_costs;

pub use context::BoundMethod;
pub(crate) use context::{Context, Options};
pub(crate) use unit_costs::UnitCosts;
