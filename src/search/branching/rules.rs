//! The built-in branching rules.

use super::candidates::{FRACTIONAL, candidates, closing, is_misplaced, middles};
use super::{Branching, Disjunction, Kind, Node, Split, Term, reliability};
use crate::bound::params::PARAMS;

use crate::model::Mode;

/// How many disjunctions strong branching probes.
const PROBED: usize = 6;

/// How a built-in rule chooses the disjunction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Choice {
    /// A warehouse that closes, and where its stock goes; or else by pseudocost, in the middle of a site's undecided periods.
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
    /// The control: one indicator, chosen by pseudocost, is set to 1 or 0 as in a MILP solver.
    Binary,
}

/// How a built-in rule shares out the terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Shape {
    /// Two sets of terms of about equal weight, such as "by period t" and "later or never".
    #[default]
    Sets,
    /// One child for each term.
    Terms,
}

/// A built-in rule.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rule {
    choice: Choice,
    shape: Shape,
}

impl Rule {
    /// [`Choice::Binary`] always makes two children, whatever the shape.
    pub fn new(choice: Choice, shape: Shape) -> Self {
        Self { choice, shape }
    }

    fn split(&self, disjunction: &Disjunction) -> Split {
        match self.shape {
            _ if self.choice == Choice::Binary => {
                single_out(disjunction, |term| -(term.weight() - 0.5).abs() + 1e-6 * term.weight())
            }
            Shape::Terms => Split::each_term(disjunction),
            Shape::Sets if is_misplaced(disjunction) => Split::in_two(disjunction, |term| term.period().is_none()),
            Shape::Sets if disjunction.kind() == Kind::Expansion => split_in_time(disjunction),
            Shape::Sets => single_out(disjunction, Term::weight),
        }
    }

    /// The product of the gains that the pseudocost predicts, as a geometric mean.
    fn promise(&self, disjunction: &Disjunction) -> f64 {
        let losses =
            self.split(disjunction).children.iter().map(|terms| (1.0 - weight(terms)).max(1e-6)).collect::<Vec<_>>();
        disjunction.pseudocost().unwrap_or(1.0).max(f64::MIN_POSITIVE.sqrt()) * geometric_mean(&losses)
    }

    /// Among the fractional sites and expansions, if they come first in the order.
    fn most_reliable(&self, node: &Node) -> Option<Split> {
        let splits = |&kind: &Kind| match (kind, self.shape) {
            (Kind::Site, Shape::Sets) => reliability::site_splits(node),
            _ => node
                .of_kind(kind)
                .filter(|open| open.fractionality() >= FRACTIONAL)
                .map(|open| self.split(&open))
                .collect(),
        };
        let design = node.kinds().iter().take_while(|kind| matches!(kind, Kind::Site | Kind::Expansion));
        if let Some((split, _)) = reliability::best(node, design.flat_map(splits).collect()) {
            return Some(split);
        }
        // Feeders and routes are many and mostly matter little, so they go before the sites that are whole but
        // undecided only where a split promises a good part of the gap.
        let is_default_order = node.kinds() == Kind::ALL;
        let mut rest = [Kind::Feed, Kind::Route].into_iter().filter(|_| is_default_order);
        rest.find_map(|kind| reliability::best(node, splits(&kind)).filter(|best| best.1 >= PARAMS.b_feed))
            .map(|best| best.0)
    }

    fn probe(&self, node: &Node, disjunction: &Disjunction) -> f64 {
        let room = node.best().map_or(f64::MAX, |best| best - node.bound());
        let gain = |terms: &Vec<Term>| {
            (disjunction.probe(terms) - node.bound()).min(room).max(1e-9 * node.bound()).max(f64::MIN_POSITIVE)
        };
        geometric_mean(&self.split(disjunction).children.iter().map(gain).collect::<Vec<_>>())
            * (1.0 + 1e-3 * disjunction.fractionality())
    }
}

impl Branching for Rule {
    fn branch(&self, node: &Node) -> Split {
        let first = node.disjunctions().next().expect("a node that is split has an open disjunction");
        if self.choice == Choice::Default
            && let Some(closing) = closing(node)
        {
            return match self.shape {
                Shape::Sets => Split::in_two(&closing, |term| term.index == Mode::Warehouse as usize),
                Shape::Terms => Split::each_term(&closing),
            };
        }
        if self.choice == Choice::Default
            && node.open.pooled.is_none()
            && PARAMS.b_new > 0
            && let Some(split) = self.most_reliable(node)
        {
            return split;
        }
        let chosen = match self.choice {
            Choice::First => None,
            Choice::MostFractional => highest(candidates(node), Disjunction::fractionality),
            Choice::Pseudocost | Choice::Binary => highest(candidates(node), |candidate| self.promise(candidate)),
            Choice::Default => {
                let stake = |(middle, mass): &(Disjunction, f64)| self.promise(middle) * mass.sqrt();
                highest(middles(&candidates(node)), stake).map(|(middle, _)| middle)
            }
            Choice::Strong => {
                let mut middles = middles(&candidates(node));
                middles.sort_by(|a, b| b.1.total_cmp(&a.1));
                highest(middles.into_iter().take(PROBED).map(|(candidate, _)| candidate), |candidate| {
                    self.probe(node, candidate)
                })
            }
        };
        self.split(&chosen.unwrap_or(first))
    }
}

/// The first of the best.
fn highest<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (score(&item), item)).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, item)| item)
}

fn weight(terms: &[Term]) -> f64 {
    terms.iter().map(Term::weight).sum()
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn single_out(disjunction: &Disjunction, score: impl Fn(&Term) -> f64) -> Split {
    let chosen = highest(disjunction.terms(), score);
    Split::in_two(disjunction, |term| Some(*term) == chosen)
}

/// Cuts the terms of an expansion where the weight is most even, in the middle of such places. Weight that is
/// all on one term gives three children: earlier, that term, and the rest.
fn split_in_time(disjunction: &Disjunction) -> Split {
    let terms: Vec<Term> = disjunction.terms().collect();
    let before: Vec<f64> =
        terms.iter().scan(0.0, |sum, term| Some(std::mem::replace(sum, *sum + term.weight()))).collect();
    let evenness = |cut: usize| before[cut].min(1.0 - before[cut]);
    let best = (1..terms.len()).map(evenness).fold(0.0, f64::max);
    if best < FRACTIONAL {
        let at = highest(0..terms.len(), |&at| terms[at].weight()).unwrap_or(0);
        let (earlier, rest): (Vec<Term>, _) = terms
            .iter()
            .filter(|term| **term != terms[at])
            .partition(|term| term.index < terms[at].index && term.period() != terms[at].period());
        return Split::new(
            disjunction,
            [earlier, vec![terms[at]], rest].into_iter().filter(|terms| !terms.is_empty()).collect(),
        );
    }
    let even: Vec<usize> = (1..terms.len()).filter(|&cut| evenness(cut) >= best - 1e-4).collect();
    let between_periods: Vec<usize> =
        even.iter().copied().filter(|&cut| terms[cut - 1].period() != terms[cut].period()).collect();
    let cuts = if between_periods.is_empty() { even } else { between_periods };
    let (first, second) = terms.split_at(cuts[cuts.len() / 2]);
    Split::new(disjunction, vec![first.to_vec(), second.to_vec()])
}
