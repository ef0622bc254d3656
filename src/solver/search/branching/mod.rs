//! How nodes are split: the [`Branching`] trait, what a rule sees, and the built-in [`Rule`]s.
//!
//! A rule only proposes. The engine refuses a split that loses or repeats a term, so no rule can change the optimum.

mod default_rule;
mod disjunction;
mod history;
pub(super) mod names;
mod node;
mod rules;
mod shape;
mod site;
mod split;

pub use disjunction::{Disjunction, Term};
pub(super) use history::{History, Observation};
pub(super) use node::{Child, Facts};
pub use node::{Node, Prediction};
pub use rules::{Choice, Rule};
pub use shape::Shape;
pub use site::Site;
pub use split::Split;

pub use crate::solver::terms::Kind;

/// A branching rule. It is called from several threads at once, and for `deterministic` runs it must give the same
/// answer for the same node.
pub trait Branching: Send + Sync {
    /// Chooses one of the node's open disjunctions, of which there is always one, and shares out its terms.
    fn branch(&self, node: &Node<'_>) -> Split;
}
