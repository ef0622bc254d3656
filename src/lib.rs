//! An exact solver for redesigning a retailer's distribution network.
#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod model;

mod check;

mod search;

mod formats;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use model::{Error, Fault, Instance, Mode, Plan, Status, plan};
