//! A plan as planners read it: a summary, an HTML page and tables.

mod allotment;
mod baseline;
mod calendar;
mod comparison;
mod conditions;
mod cost_to_serve;
mod curve;
mod designs;
mod export;
mod fleet;
mod future_costs;
mod grid;
mod html;
mod library;
mod payback;
mod runs;
mod scope;
mod shortage;
mod site_costs;
mod story;
mod study;
mod summary;
mod throughput;
#[cfg(feature = "cli")]
pub(crate) mod tree;
mod units;
mod verdict;
mod why;

pub(crate) use baseline::Baseline;
pub(crate) use calendar::{Calendar, Start};
pub(crate) use comparison::Comparison;
pub(crate) use curve::Curve;
pub(crate) use designs::Designs;
pub(crate) use export::sheets;
pub(crate) use future_costs::future_cost_table;
pub(crate) use html::Page;
pub use library::{plan_tables, report};
pub(crate) use scope::narrowed_routes;
pub(crate) use shortage::with_shortage;
pub(crate) use study::Study;
pub(crate) use summary::{cost_table, scope_lines, summary, summary_of, summary_without_plan};
