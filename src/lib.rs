//! An exact solver for redesigning a retailer's distribution network.
//!
//! An [`Instance`] holds sites, stores, routes and prices over a horizon of periods. [`solve`] finds the [`Plan`] of
//! least discounted cost, with a bound that proves its gap. [`check()`] verifies and prices a plan from any source, and
//! [`explain()`] says why an instance has none. A [`Scenario`] forces decisions or changes data.
//!
//! ```
//! use depotree::{CostItem, Instance, Settings, Status};
//!
//! let instance = Instance::read("instances/ar-30x3x12-regions-r1-1.json")?;
//! let plan = depotree::solve(&instance, &Settings::builder().gap(1e-3).build()?)?;
//! assert_eq!(plan.status, Status::Optimal);
//!
//! let costs = depotree::check(&instance, &plan)?;
//! println!("{:.0} in all, {:.0} of it for transport", costs.total(), costs.item(CostItem::Transport));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![deny(missing_docs)]
#![forbid(unsafe_code)]

// So that the default branching rule can name the public API as any other crate would.
extern crate self as depotree;

// Each folder uses only those above it.
mod model;

mod params;

mod parallel;

mod check;

mod routes;

mod terms;

mod milp;

mod solvers;

mod subproblems;

mod primal;

#[cfg(test)]
mod enumeration;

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

pub use bound::LpStatus;
pub use check::{Rule, Violation, check};
pub use explain::explain;
pub use formats::milp::export;
#[cfg(feature = "cli")]
pub use generate::{Layout, Recipe, generate};
pub use milp::Form;
pub use model::{CostItem, Costs, Error, Fault, Instance, Mode, Plan, Scenario, Status, YearCosts, plan};
#[cfg(feature = "cli")]
pub use report::{plan_tables, report};
#[cfg(feature = "bench")]
#[doc(hidden)]
pub use search::bench_hooks;
pub use search::{
    Alternatives, Checkpoint, Fate, NodeRecord, Part, Progress, Settings, SettingsBuilder, alternatives, branching,
    selection, solve,
};
pub use subproblems::BoundMethod;
#[cfg(feature = "cli")]
pub use tables::{Cell, Sheet};
