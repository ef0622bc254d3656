//! The built-in branching rules.

use super::{Branching, Disjunction, Kind, Node, Split, Term};
use crate::bound::tune;
use crate::model::{Mode, SiteId};
use crate::terms::Subject;

/// Less weight than this off the heaviest term is noise from the averaging.
const FRACTIONAL: f64 = 0.03;
/// Less than this is no weight at all, even from an LP.
const FAINTLY_FRACTIONAL: f64 = 1e-4;
/// How many disjunctions strong branching probes.
const PROBED: usize = 6;

/// How a built-in rule chooses the disjunction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Choice {
    /// The site or store with the most at stake, in the middle of its undecided periods.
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
            && tune("CLOSE", 1.0) > 0.0
            && let Some(closing) = closing(node)
        {
            return match self.shape {
                Shape::Sets => Split::in_two(&closing, |term| term.index == Mode::Warehouse as usize),
                Shape::Terms => Split::each_term(&closing),
            };
        }
        let chosen = match self.choice {
            Choice::First => None,
            Choice::MostFractional => highest(candidates(node), Disjunction::fractionality),
            Choice::Pseudocost | Choice::Binary => highest(candidates(node), |candidate| self.promise(candidate)),
            Choice::Default => highest(middles(&candidates(node)), |(candidate, mass)| {
                let stake = match candidate.subject() {
                    Subject::Route { sheet, row } => {
                        node.bounder.problem.instance.stores[node.bounder.problem.catalog.sheets[sheet].stores[row]]
                            .demand[candidate.period().unwrap_or(1) - 1]
                    }
                    _ => 1.0,
                };
                self.promise(candidate) * mass.powf(tune("MASS", 0.5)) * stake.powf(tune("STAKE", 0.0))
            })
            .map(|(candidate, _)| candidate),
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

/// The review in which the relaxation closes a warehouse that could stay open. Until that is decided, the bound does
/// not see what it costs to send the stock away.
fn closing<'a>(node: &'a Node) -> Option<Disjunction<'a>> {
    let closes = |open: &Disjunction| {
        let Subject::Site { site, review } = open.subject() else { return false };
        let was_open = review > 0 && warehouse_weight(node, site, review - 1) >= 0.5;
        was_open
            && warehouse_weight(node, site, review) < 0.5
            && node.open.domain.modes[site][review].has(Mode::Warehouse)
    };
    node.of_kind(Kind::Site).find(closes).filter(|_| node.kinds()[0] == Kind::Site)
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

/// The disjunctions of the first kind in which the relaxation is not true to the model. Sites and expansions that
/// stand next to each other in the order are all decided before the kinds that follow, even where their weights are
/// whole, since the bound is much sharper once they are.
fn candidates<'a>(node: &'a Node) -> Vec<Disjunction<'a>> {
    let is_pooled = |open: &Disjunction| matches!(open.subject(), Subject::Expansion { site, .. } if node.open.pooled.contains(&site));
    let idles = |open: &Disjunction| match open.subject() {
        Subject::Expansion { site, .. } => {
            (0..node.bounder.problem.layout.reviews).all(|review| warehouse_weight(node, site, review) < 0.5)
        }
        _ => open.terms().any(|term| term.index == Mode::None as usize && term.weight() > 0.5),
    };
    // The pool's doubts about dates cost little, and to decide a site that is idle takes many splits.
    let tests: [&dyn Fn(&Disjunction) -> bool; 6] = [
        &|open| open.fractionality() >= FRACTIONAL && !is_pooled(open),
        &|open| is_misplaced(open) && idles(open),
        &|open| open.kind() == Kind::Site && !idles(open),
        &|open| is_misplaced(open) || open.fractionality() >= FRACTIONAL,
        &|open| is_pooled(open) && open.terms().any(|term| term.period().is_some() && term.weight() > 0.5),
        &|open| open.kind() == Kind::Site,
    ];
    let is_design = |kind: Kind| matches!(kind, Kind::Site | Kind::Expansion);
    let groups = node.kinds().chunk_by(|a, b| is_design(*a) == is_design(*b));
    let clear = groups.flat_map(|group| {
        let tests = if is_design(group[0]) { &tests[..] } else { &tests[..1] };
        tests.iter().flat_map(move |&test| group.iter().map(move |&kind| (kind, test)))
    });
    let last_resorts: [&dyn Fn(&Disjunction) -> bool; 2] =
        [&|open| open.fractionality() >= FAINTLY_FRACTIONAL, &|_| true];
    let faint = last_resorts.iter().flat_map(|&test| node.kinds().iter().map(move |&kind| (kind, test)));
    let found = clear.chain(faint).map(|(kind, test)| node.of_kind(kind).filter(test).collect::<Vec<_>>());
    found.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

fn warehouse_weight(node: &Node, site: SiteId, review: usize) -> f32 {
    let layout = &node.bounder.problem.layout;
    node.open.weights.0[layout.bits(layout.site_disjunction(site, review)).start + Mode::Warehouse as usize]
}

/// Whether this is a site's next expansion, which the pool builds but values as if it stood elsewhere.
fn is_misplaced(open: &Disjunction) -> bool {
    let (Subject::Expansion { site, rank }, node) = (open.subject(), open.node) else { return false };
    node.open.pooled.iter().skip(1).any(|&pooled| pooled == site)
        && (rank == 0 || !node.open.domain.is_open(node.bounder.problem, open.id - 1))
        && open.terms().any(|term| term.period().is_none() && term.weight() < 1.0 - FRACTIONAL)
}

/// One period for each stretch of a site's periods, with the stretch's fractional weight. A change of mode one month
/// later costs nearly the same, so a split in the middle of that weight halves the possible dates. Where the site
/// wholly operates in one mode, a split at the far end decides the stretch at once. Other candidates stand for themselves.
fn middles<'a>(candidates: &[Disjunction<'a>]) -> Vec<(Disjunction<'a>, f64)> {
    let whole_term = |open: &Disjunction| {
        open.terms().find(|term| term.weight() > 1.0 - FRACTIONAL).map(|term| Mode::ALL[term.index])
    };
    let same_stretch = |a: &Disjunction, b: &Disjunction| {
        let is_same = matches!((a.subject(), b.subject()), (Subject::Site { site: a, .. }, Subject::Site { site: b, .. }) if a == b);
        is_same && a.id + 1 == b.id && whole_term(a) == whole_term(b)
    };
    let middle = |group: &[Disjunction<'a>]| {
        let mass = |candidate: &Disjunction| candidate.fractionality() + 1e-3;
        let total: f64 = group.iter().map(mass).sum();
        if let Subject::Site { site, review } = group[0].subject()
            && let Some(mode) = whole_term(&group[0]).filter(|&mode| mode != Mode::None)
        {
            let (initial, modes) =
                (group[0].node.bounder.problem.instance.sites[site].initial, &group[0].node.open.domain.modes[site]);
            let has_begun = review.checked_sub(1).map_or(initial == mode, |before| modes[before].is_only(mode));
            return (group[if has_begun { group.len() - 1 } else { 0 }], total);
        }
        let mut passed = 0.0;
        let is_past_half = |candidate: &&Disjunction| {
            passed += mass(candidate);
            passed >= total / 2.0
        };
        (*group.iter().find(is_past_half).unwrap_or(&group[0]), total)
    };
    candidates.chunk_by(same_stretch).map(middle).collect()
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
