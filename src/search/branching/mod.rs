//! How nodes are split: the [`Branching`] trait, what a rule sees, and the built-in [`Rule`]s.
//!
//! A rule only proposes. The engine refuses a split that loses or repeats a term, so no rule can change the optimum.

mod candidates;
mod history;
pub(super) mod names;
mod node;
mod reliability;
mod rules;
mod split;

pub(super) use history::{History, Observation};
pub(super) use node::{Child, Facts};
pub use node::{Disjunction, Node, Term};
pub use rules::{Choice, Rule, Shape};
pub use split::Split;

pub use crate::terms::Kind;

/// A branching rule. It is called from several threads at once, and for `deterministic` runs it must give the same
/// answer for the same node.
pub trait Branching: Send + Sync {
    /// Chooses one of the node's open disjunctions, of which there is always one, and shares out its terms.
    fn branch(&self, node: &Node<'_>) -> Split;
}
