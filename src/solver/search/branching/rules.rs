//! The built-in branching rules: the default, and those of the textbook.

use super::default_rule::{DefaultRule, candidates, highest};
use super::{Branching, Disjunction, Node, Shape, Split};

/// Less weight than this off the heaviest term counts as whole.
const INTEGRALITY: f64 = 1e-4;
/// Strong branching probes this many disjunctions, the most fractional ones.
const PROBED: usize = 10;
/// In a product of gains, each counts as at least this share of the node's value.
const LEAST_GAIN: f64 = 1e-9;

/// How a built-in rule chooses the disjunction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Choice {
    /// Sites and expansions first, in the middle of a site's undecided periods, by pseudocosts and probes.
    #[default]
    Default,
    /// The first open disjunction.
    First,
    /// The one whose weight is spread most evenly.
    MostFractional,
    /// The one that earlier splits predict to raise the bound most.
    Pseudocost,
    /// The one whose children's probed bounds rise most.
    Strong,
    /// By pseudocost, with the binary split, as in a MILP solver.
    Binary,
}

/// A built-in rule.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rule {
    choice: Choice,
    shape: Shape,
    is_filtered: bool,
}

impl Rule {
    /// [`Choice::Binary`] always has [`Shape::Binary`].
    pub fn new(choice: Choice, shape: Shape) -> Self {
        Self { choice, shape: if choice == Choice::Binary { Shape::Binary } else { shape }, is_filtered: false }
    }

    /// Whether a textbook rule chooses only among the default rule's candidates, not among all open disjunctions.
    #[must_use]
    pub fn filtered(self, is_filtered: bool) -> Self {
        Self { is_filtered, ..self }
    }

    fn candidates<'a>(&self, node: &'a Node) -> Vec<Disjunction<'a>> {
        match self.is_filtered {
            true => candidates::of(node),
            false => node.disjunctions().filter(|open| open.fractionality() >= INTEGRALITY).collect(),
        }
    }
}

impl Branching for Rule {
    fn branch(&self, node: &Node) -> Split {
        let split = |open: &Disjunction| self.shape.split(open);
        let floor = (LEAST_GAIN * node.estimate()).max(f64::MIN_POSITIVE);
        // The logarithm of the geometric mean, which for two children orders splits as the product does.
        let score = |gains: &[f64]| gains.iter().map(|gain| gain.max(floor).ln()).sum::<f64>() / gains.len() as f64;
        let chosen = match self.choice {
            Choice::Default => return DefaultRule { shape: self.shape }.branch(node),
            Choice::First => None,
            Choice::MostFractional => highest(self.candidates(node), Disjunction::fractionality).as_ref().map(split),
            Choice::Pseudocost | Choice::Binary => highest(self.candidates(node).iter().map(split), |split| {
                score(&node.predictions(split).iter().map(|child| child.gain).collect::<Vec<_>>())
            }),
            Choice::Strong => {
                let mut candidates = self.candidates(node);
                candidates.sort_by(|a, b| b.fractionality().total_cmp(&a.fractionality()));
                let splits: Vec<Split> = candidates.iter().take(PROBED).map(split).collect();
                let gains = node.probed_gains(&splits.iter().collect::<Vec<_>>());
                highest(splits.into_iter().zip(gains), |(_, gains)| score(gains)).map(|best| best.0)
            }
        };
        chosen.unwrap_or_else(|| {
            split(&node.disjunctions().next().expect("a node that is split has an open disjunction"))
        })
    }
}
