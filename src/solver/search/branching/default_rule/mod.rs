//! The default branching rule. It uses only the public API, so this folder also compiles outside the crate:
//! `examples/default_rule.rs` does that.

pub(crate) mod candidates;
mod closings;
mod reliability;

use depotree::Mode;
use depotree::branching::{Branching, Disjunction, Node, Shape, Split, Term};

/// Less weight than this off the heaviest term is noise from the averaging.
const FRACTIONAL: f64 = 0.03;
/// Less than this is no weight at all, even from an LP.
const FAINTLY_FRACTIONAL: f64 = 1e-4;

pub(crate) struct DefaultRule {
    pub shape: Shape,
}

impl Branching for DefaultRule {
    fn branch(&self, node: &Node) -> Split {
        let chosen = match node.pools_modules() {
            true => closings::first(node).map(|open| self.split_mode(&open, Mode::Warehouse)),
            false => reliability::best_split(self, node),
        };
        chosen.unwrap_or_else(|| {
            let stake = |(middle, mass): &(Disjunction, f64)| self.predicted_gain(node, middle) * mass.sqrt();
            let best = highest(candidates::middles(&candidates::of(node)), stake);
            self.split(node, &best.expect("a node that is split has an open disjunction").0)
        })
    }
}

impl DefaultRule {
    fn split(&self, node: &Node, open: &Disjunction) -> Split {
        match self.shape {
            Shape::Sets if candidates::is_misplaced(node, open) => Split::in_two(open, |term| term.period().is_none()),
            shape => shape.split(open),
        }
    }

    fn split_mode(&self, open: &Disjunction, mode: Mode) -> Split {
        match self.shape {
            Shape::Terms => Split::each_term(open),
            _ => Split::in_two(open, |term| term.mode() == Some(mode)),
        }
    }

    /// The geometric mean over the children.
    fn predicted_gain(&self, node: &Node, open: &Disjunction) -> f64 {
        let split = self.split(node, open);
        let losses = split.children().iter().map(|terms| 1.0 - terms.iter().map(Term::weight).sum::<f64>());
        let loss = (losses.map(|loss| loss.max(1e-6).ln()).sum::<f64>() / split.children().len() as f64).exp();
        open.pseudocost().unwrap_or(1.0).max(f64::MIN_POSITIVE.sqrt()) * loss
    }
}

/// The first of the best.
pub(crate) fn highest<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (score(&item), item)).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, item)| item)
}
