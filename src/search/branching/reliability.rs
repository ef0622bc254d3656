//! The default rule for a bound that is an LP: reliability branching over sets of terms.
//!
//! Each candidate split is scored by the product of its children's gains. Those come from pseudocosts once such a split
//! has been seen often enough, and from probes until then.

use rayon::prelude::*;

use super::candidates::FRACTIONAL;
use super::{Disjunction, Kind, Node, Split, Term};
use crate::bound::params::PARAMS;
use crate::model::Mode;
use crate::terms::Subject;

/// The splits of the sites' fractional modes: for each site and mode, in the middle of the reviews' fractional weight.
/// A change of mode one review later costs nearly the same, so that halves the possible dates.
pub(super) fn site_splits(node: &Node) -> Vec<Split> {
    let open: Vec<Disjunction> = node.of_kind(Kind::Site).filter(|open| open.fractionality() >= FRACTIONAL).collect();
    let site = |open: &Disjunction| if let Subject::Site { site, .. } = open.subject() { Some(site) } else { None };
    let mut splits: Vec<Split> = Vec::new();
    for reviews in open.chunk_by(|a, b| site(a) == site(b)) {
        for mode in [Mode::Warehouse, Mode::None] {
            let is_mode = |term: &Term| term.index == mode as usize;
            let mass = |open: &Disjunction| {
                let weight: f64 = open.terms().filter(is_mode).map(|term| term.weight()).sum();
                Some(weight.min(1.0 - weight))
                    .filter(|&mass| mass >= FRACTIONAL / 2.0)
                    .unwrap_or(0.0)
                    .powf(PARAMS.b_power)
            };
            let mut left = reviews.iter().map(mass).sum::<f64>() / 2.0;
            let middle = reviews.iter().filter(|open| mass(open) > 0.0).find(|open| {
                left -= mass(open);
                left < 0.0
            });
            // With no weight on the cross-dock, the second split would be the first over again.
            let differs = |open: &&Disjunction| {
                let is_docking =
                    |term: Term| term.index == Mode::Crossdock as usize && term.weight() >= FRACTIONAL / 2.0;
                mode == Mode::Warehouse || open.terms().any(is_docking)
            };
            splits.extend(middle.filter(differs).map(|open| Split::in_two(open, is_mode)));
        }
    }
    splits
}

/// The most promising of some splits, and the mean gain of its children as a share of the node's gap.
pub(super) fn best(node: &Node, splits: Vec<Split>) -> Option<(Split, f64)> {
    let gap = node.best().map_or(f64::INFINITY, |best| best - node.bound()).min(0.01 * node.estimate.abs());
    let gap = gap.max(f64::MIN_POSITIVE.sqrt());
    let floor = PARAMS.b_floor * gap;
    let score = |gains: &mut dyn Iterator<Item = f64>| {
        let logs: Vec<f64> = gains.map(|gain| gain.max(floor).ln()).collect();
        logs.iter().sum::<f64>() / logs.len() as f64
    };
    let predicted = |split: &Split| {
        let records = || split.children.iter().map(|terms| node.predicted_gain(split.disjunction, terms));
        (score(&mut records().map(|record| record.0)), records().all(|record| record.1 >= PARAMS.b_reliable))
    };
    let mut scored: Vec<((f64, bool), Split)> = splits.into_iter().map(|split| (predicted(&split), split)).collect();
    scored.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
    let context = node.bounder.context;
    let unreliable = scored.iter_mut().take(PARAMS.b_looked).filter(|own| !own.0.1).take(PARAMS.b_probed);
    let mut unreliable: Vec<_> = unreliable.collect();
    if !unreliable.is_empty() {
        let gains = |split: &Split| -> Vec<f64> {
            let children = split.children.par_iter().with_min_len(context.probes_per_task());
            children.map(|terms| node.probe(split.disjunction, terms).gain).collect()
        };
        let probes = unreliable.par_iter_mut().with_min_len(context.probes_per_task());
        probes.for_each(|((own, _), split)| *own = score(&mut gains(split).into_iter()));
    }
    scored.into_iter().min_by(|a, b| b.0.0.total_cmp(&a.0.0)).map(|((score, _), split)| (split, score.exp() / gap))
}
