//! The disjunctions, the terms that a node still allows, and the logic between them.

mod design;
mod domain;
mod grid;
mod layout;
mod limits;
mod problem;
mod propagate;

pub(crate) use design::{Design, Timeline};
pub(crate) use domain::{Domain, ModeSet, Rank};
pub(crate) use grid::Grid;
pub use layout::Kind;
pub(crate) use layout::{Layout, Subject, Terms, is_useful};
pub(crate) use limits::{limit_violations, limited_reviews};
pub(crate) use problem::Problem;
pub(crate) use propagate::propagate;
