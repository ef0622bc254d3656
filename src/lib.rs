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
// The command uses everything, so dead code is judged in its build.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// So that the default branching rule can name the public API as any other crate would.
extern crate self as depotree;

// Each folder uses only those above it.
mod cancel;
mod memory;

mod model;

mod check;

mod solver;

mod explain;

#[cfg(feature = "generate")]
mod generate;

mod io;

#[cfg(feature = "report")]
#[doc(hidden)]
pub mod bindings;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use check::{Rule, Violation, check};
pub use explain::explain;
#[cfg(feature = "generate")]
pub use generate::{ExtraRule, Layout, Recipe, generate};
pub use io::formats::milp::export;
#[cfg(feature = "report")]
pub use io::report::{plan_tables, report};
#[cfg(feature = "tables")]
pub use io::tables::{Cell, Mapping, Reading, Sheet};
pub use model::{CostItem, Costs, Error, Fault, Instance, Mode, Plan, Scenario, Status, YearCosts, plan};
pub use solver::bound::LpStatus;
pub use solver::milp::Form;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub use solver::search::bench_hooks;
pub use solver::search::{
    Alternatives, Checkpoint, Fate, NodeRecord, Part, Progress, Settings, SettingsBuilder, alternatives, branching,
    selection, solve,
};
pub use solver::subproblems::BoundMethod;
