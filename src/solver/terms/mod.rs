//! The disjunctions, the terms that a node still allows, and the logic between them.

mod ceiling;
mod design;
mod domain;
mod grid;
mod layout;
mod modules;
mod problem;
mod propagate;
mod rows;
mod throughput;

pub(crate) use design::{Design, Timeline};
pub(crate) use domain::{Domain, ModeSet, Rank};
pub(crate) use grid::Grid;
pub use layout::Kind;
pub(crate) use layout::{Layout, Subject, Terms};
pub(crate) use problem::Problem;
pub(crate) use propagate::{adopt_proved, propagate};
pub(crate) use rows::{RowBuilder, SiteRow, SiteTerm, obeys_rules, row_violations};
