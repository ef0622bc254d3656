//! A plan as planners read it: a summary, an HTML page and tables.

mod calendar;
mod comparison;
mod curve;
mod designs;
mod export;
mod grid;
mod html;
mod library;
mod payback;
mod scope;
mod story;
mod study;
mod summary;
mod throughput;
pub(crate) mod tree;

pub(crate) use calendar::{Calendar, Start};
pub(crate) use comparison::Comparison;
pub(crate) use curve::Curve;
pub(crate) use designs::Designs;
pub(crate) use export::sheets;
pub(crate) use html::Page;
pub use library::{plan_tables, report};
pub(crate) use scope::narrowed_routes;
pub(crate) use study::Study;
pub(crate) use summary::{cost_table, saving, scope_lines, summary};
