//! The ways to share out a disjunction's terms.

use super::{Disjunction, Kind, Split, Term};

/// With less weight than this on one side, a cut in time would not change the relaxation.
const LEAST_SIDE: f64 = 0.03;

/// How a built-in rule shares out the terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// Two sets of terms of about equal weight, such as "by period t" and "later or never".
    #[default]
    Sets,
    /// One child for each term.
    Terms,
    /// The most fractional term against the rest, as a MILP solver sets one binary to 1 or 0.
    Binary,
}

impl Shape {
    /// The split of this shape.
    pub fn split(self, disjunction: &Disjunction<'_>) -> Split {
        match self {
            Self::Terms => Split::each_term(disjunction),
            Self::Sets if disjunction.kind() == Kind::Expansion => split_in_time(disjunction),
            Self::Sets => halves(disjunction),
            Self::Binary => {
                let distance = |term: &Term| (term.weight() - 0.5).abs() - 1e-6 * term.weight();
                let chosen = disjunction.terms().min_by(|a, b| distance(a).total_cmp(&distance(b)));
                Split::in_two(disjunction, |term| Some(*term) == chosen)
            }
        }
    }
}

/// The heaviest term, and such others as bring its side nearer to half the weight.
fn halves(disjunction: &Disjunction) -> Split {
    let mut terms: Vec<Term> = disjunction.terms().collect();
    terms.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    let (mut first, mut weight) = (vec![terms[0]], terms[0].weight());
    for &term in &terms[2..] {
        if term.weight() >= LEAST_SIDE && weight + term.weight() / 2.0 < 0.5 {
            weight += term.weight();
            first.push(term);
        }
    }
    Split::in_two(disjunction, |term| first.contains(term))
}

/// Cuts the terms of an expansion where the weight is most even, in the middle of such places. Weight that is
/// all on one term gives three children: earlier, that term, and the rest.
fn split_in_time(disjunction: &Disjunction) -> Split {
    let terms: Vec<Term> = disjunction.terms().collect();
    let before: Vec<f64> =
        terms.iter().scan(0.0, |sum, term| Some(std::mem::replace(sum, *sum + term.weight()))).collect();
    let evenness = |cut: usize| before[cut].min(1.0 - before[cut]);
    let best = (1..terms.len()).map(evenness).fold(0.0, f64::max);
    if best < LEAST_SIDE {
        let heaviest = *terms.iter().min_by(|a, b| b.weight().total_cmp(&a.weight())).unwrap_or(&terms[0]);
        let others = terms.iter().filter(|&&term| term != heaviest);
        let (earlier, rest): (Vec<Term>, _) =
            others.partition(|term| term.index < heaviest.index && term.period() != heaviest.period());
        return Split::new(
            disjunction,
            [earlier, vec![heaviest], rest].into_iter().filter(|own| !own.is_empty()).collect(),
        );
    }
    let even: Vec<usize> = (1..terms.len()).filter(|&cut| evenness(cut) >= best - 1e-4).collect();
    let between_periods: Vec<usize> =
        even.iter().copied().filter(|&cut| terms[cut - 1].period() != terms[cut].period()).collect();
    let cuts = if between_periods.is_empty() { even } else { between_periods };
    let (first, second) = terms.split_at(cuts[cuts.len() / 2]);
    Split::new(disjunction, vec![first.to_vec(), second.to_vec()])
}
