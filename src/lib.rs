//! An exact solver for redesigning a retailer's distribution network.
#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod model;

mod check;

mod routes;

mod terms;

mod bound;

mod search;

mod formats;

#[cfg(feature = "cli")]
mod tables;

#[cfg(feature = "cli")]
mod generate;

mod explain;

#[cfg(feature = "cli")]
mod report;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use check::{Rule, Violation, check};
pub use explain::explain;
pub use model::{CostItem, Costs, Error, Fault, Instance, Mode, Plan, Scenario, Status, YearCosts, plan};
#[cfg(feature = "bench")]
#[doc(hidden)]
pub use search::bench_hooks;
pub use search::{
    Checkpoint, Fate, NodeRecord, Part, Progress, Settings, SettingsBuilder, branching, selection, solve,
};
