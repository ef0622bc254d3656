//! For a bound that is an LP: reliability branching over sets of terms.
//!
//! Each candidate split is scored by the product of its children's gains. Those come from pseudocosts once such a split
//! has been seen, and from probes until then.

use depotree::Mode;
use depotree::branching::{Disjunction, Kind, Node, Split};

use super::{DefaultRule, FAINTLY_FRACTIONAL, FRACTIONAL, highest};

/// Of the splits with the best predictions, so many are looked at, and at most so many of those probed.
const LOOKED_AT: usize = 20;
const PROBED: usize = 8;
/// The gap that gains are measured against is at most this share of the node's value.
const WIDEST_GAP: f64 = 0.2;
/// So that its sibling's gain still matters, a child counts as gaining at least the first share of the gap, or if
/// that is less, of the second share of the node's value.
const LEAST_GAIN: f64 = 0.003;
const WIDEST_GAIN: f64 = 0.01;
/// Slivers of sites, feeders and routes are many and mostly matter little. So they go before the sites that are whole
/// but undecided only where a split promises this share of the gap.
const WORTHWHILE: f64 = 0.02;

/// Among the fractional sites and expansions, if they come first in the order.
pub(super) fn best_split(rule: &DefaultRule, node: &Node) -> Option<Split> {
    let splits = |kind: Kind, least: f64| {
        let open: Vec<Disjunction> = node.of_kind(kind).filter(|open| open.fractionality() >= least).collect();
        match kind {
            Kind::Site => {
                open.chunk_by(|a, b| a.site() == b.site()).flat_map(|own| site_splits(rule, own, least)).collect()
            }
            _ => open.iter().map(|open| rule.split(node, open)).collect::<Vec<_>>(),
        }
    };
    let design = node.kinds().iter().take_while(|kind| matches!(kind, Kind::Site | Kind::Expansion));
    if let Some((split, _)) = most_promising(node, design.flat_map(|&kind| splits(kind, FRACTIONAL)).collect()) {
        return Some(split);
    }
    let rest = [(Kind::Site, 10.0 * FAINTLY_FRACTIONAL), (Kind::Feed, FRACTIONAL), (Kind::Route, FRACTIONAL)];
    let rest = rest.into_iter().filter(|_| node.kinds() == [Kind::Site, Kind::Expansion, Kind::Feed, Kind::Route]);
    let mut best = rest.filter_map(|(kind, least)| most_promising(node, splits(kind, least)));
    best.find(|best| best.1 >= WORTHWHILE).map(|best| best.0)
}

/// For each mode of one site, the split in the middle of the reviews' fractional weight. A change of mode one review
/// later costs nearly the same, so that halves the possible dates.
fn site_splits(rule: &DefaultRule, reviews: &[Disjunction], least: f64) -> Vec<Split> {
    let weight = |open: &Disjunction, mode: Mode| {
        open.terms().find(|term| term.mode() == Some(mode)).map_or(0.0, |term| term.weight())
    };
    let split = |mode: Mode| {
        let mass = |open: &Disjunction| {
            Some(weight(open, mode).min(1.0 - weight(open, mode))).filter(|&mass| mass >= least / 2.0)
        };
        let mut left = reviews.iter().filter_map(mass).sum::<f64>() / 2.0;
        let middle = reviews.iter().find(|open| {
            left -= mass(open).unwrap_or(0.0);
            left < 0.0
        })?;
        // With no weight on the cross-dock, the second split would be the first over again.
        (mode == Mode::Warehouse || weight(middle, Mode::Crossdock) >= least / 2.0)
            .then(|| rule.split_mode(middle, mode))
    };
    [Mode::Warehouse, Mode::None].into_iter().filter_map(split).collect()
}

/// The best of some splits, and the mean gain of its children as a share of the node's gap.
fn most_promising(node: &Node, splits: Vec<Split>) -> Option<(Split, f64)> {
    let gap = node.best().map_or(f64::INFINITY, |best| best - node.bound());
    let [gap, within_reach] =
        [WIDEST_GAP, WIDEST_GAIN].map(|share| gap.min(share * node.estimate().abs()).max(f64::MIN_POSITIVE.sqrt()));
    let score = |gains: &[f64]| {
        gains.iter().map(|gain| gain.max(LEAST_GAIN * within_reach).ln()).sum::<f64>() / gains.len() as f64
    };
    let predicted = |split: Split| {
        let children = node.predictions(&split);
        let gains: Vec<f64> = children.iter().map(|child| child.gain).collect();
        (score(&gains), children.iter().all(|child| child.observations > 0), split)
    };
    let mut scored: Vec<(f64, bool, Split)> = splits.into_iter().map(predicted).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let unseen: Vec<usize> = (0..scored.len().min(LOOKED_AT)).filter(|&at| !scored[at].1).take(PROBED).collect();
    let gains = node.probed_gains(&unseen.iter().map(|&at| &scored[at].2).collect::<Vec<_>>());
    unseen.into_iter().zip(gains).for_each(|(at, gains)| scored[at].0 = score(&gains));
    highest(scored, |own| own.0).map(|(score, _, split)| (split, score.exp() / gap))
}
