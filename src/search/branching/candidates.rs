//! The disjunctions among which the built-in rules choose.

use super::{Disjunction, Kind, Node};
use crate::model::{Mode, SiteId};
use crate::terms::Subject;

/// Less weight than this off the heaviest term is noise from the averaging.
pub(super) const FRACTIONAL: f64 = 0.03;
/// Less than this is no weight at all, even from an LP.
const FAINTLY_FRACTIONAL: f64 = 1e-4;

/// The review in which the relaxation closes a warehouse that could stay open; or else, in such a review, an idle site
/// that could take its stock. Until those are decided, the bound does not see what it costs to send the stock away.
pub(super) fn closing<'a>(node: &'a Node) -> Option<Disjunction<'a>> {
    let instance = node.bounder.context.problem.instance;
    let stores = |site: SiteId, review: usize| warehouse_weight(node, site, review) >= 0.5;
    let empties = |site: SiteId, review: usize| {
        let has_stock = || instance.sites[site].warehouse.as_ref().is_some_and(|own| own.initial_stock > 0.0);
        review.checked_sub(1).map_or_else(has_stock, |before| stores(site, before)) && !stores(site, review)
    };
    let closes = |site: SiteId, review: usize| review > 0 && empties(site, review);
    let receives =
        |site: SiteId, review: usize| instance.lanes.iter().any(|lane| lane.to == site && empties(lane.from, review));
    let first_idle = |test: &dyn Fn(SiteId, usize) -> bool| {
        node.of_kind(Kind::Site).find(|open| {
            let Subject::Site { site, review } = open.subject() else { return false };
            !stores(site, review) && node.open.domain.modes[site][review].has(Mode::Warehouse) && test(site, review)
        })
    };
    (node.kinds()[0] == Kind::Site && node.open.pooled.is_some())
        .then(|| first_idle(&closes).or_else(|| first_idle(&receives)))?
}

/// The disjunctions of the first kind in which the relaxation is not true to the model. Sites and expansions that
/// stand next to each other in the order are all decided before the kinds that follow, even where their weights are
/// whole, since the bound is much sharper once they are.
pub(super) fn candidates<'a>(node: &'a Node) -> Vec<Disjunction<'a>> {
    let is_pooled = |open: &Disjunction| matches!(open.subject(), Subject::Expansion { site, .. } if node.open.pooled.iter().flatten().any(|&pooled| pooled == site));
    let idles = |open: &Disjunction| match open.subject() {
        Subject::Expansion { site, .. } => {
            (0..node.bounder.context.problem.layout.reviews).all(|review| warehouse_weight(node, site, review) < 0.5)
        }
        _ => open.terms().any(|term| term.index == Mode::None as usize && term.weight() > 0.5),
    };
    // The pool's doubts about dates cost little, and to decide a site that is idle takes many splits.
    let tests: [&dyn Fn(&Disjunction) -> bool; 6] = [
        &|open| open.fractionality() >= FRACTIONAL && !is_pooled(open),
        &|open| is_misplaced(open) && idles(open),
        &|open| open.kind() == Kind::Site && !idles(open),
        &|open| is_misplaced(open) || open.fractionality() >= FRACTIONAL,
        &|open| {
            is_pooled(open)
                && is_next_expansion(open)
                && open.terms().any(|term| term.period().is_some() && term.weight() > 0.5)
        },
        &|open| open.kind() == Kind::Site,
    ];
    let lp_tests: [&dyn Fn(&Disjunction) -> bool; 2] =
        [&|open| open.fractionality() >= FRACTIONAL, &|open| open.kind() == Kind::Site];
    let tests = if node.open.pooled.is_some() { &tests[..] } else { &lp_tests[..] };
    let is_design = |kind: Kind| matches!(kind, Kind::Site | Kind::Expansion);
    let groups = node.kinds().chunk_by(|a, b| is_design(*a) == is_design(*b));
    let clear = groups.flat_map(|group| {
        let tests = if is_design(group[0]) { tests } else { &tests[..1] };
        tests.iter().flat_map(move |&test| group.iter().map(move |&kind| (kind, test)))
    });
    let last_resorts: [&dyn Fn(&Disjunction) -> bool; 2] =
        [&|open| open.fractionality() >= FAINTLY_FRACTIONAL, &|_| true];
    let faint = last_resorts.iter().flat_map(|&test| node.kinds().iter().map(move |&kind| (kind, test)));
    let found = clear.chain(faint).map(|(kind, test)| node.of_kind(kind).filter(test).collect::<Vec<_>>());
    found.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

fn warehouse_weight(node: &Node, site: SiteId, review: usize) -> f32 {
    let layout = &node.bounder.context.problem.layout;
    node.open.weights.0[layout.bits(layout.site_disjunction(site, review)).start + Mode::Warehouse as usize]
}

/// Whether the site's earlier expansions are decided. The pool counts capacity, not modules, so until then a split of
/// this one need not change its choice.
fn is_next_expansion(open: &Disjunction) -> bool {
    let (Subject::Expansion { rank, .. }, node) = (open.subject(), open.node) else { return false };
    rank == 0 || !node.open.domain.is_open(node.bounder.context.problem, open.id - 1)
}

/// Whether this is a site's next expansion, which the pool builds but values as if it stood elsewhere.
pub(super) fn is_misplaced(open: &Disjunction) -> bool {
    let Subject::Expansion { site, .. } = open.subject() else { return false };
    open.node.open.pooled.iter().flatten().skip(1).any(|&pooled| pooled == site)
        && is_next_expansion(open)
        && open.terms().any(|term| term.period().is_none() && term.weight() < 1.0 - FRACTIONAL)
}

/// One period for each stretch of a site's periods, with the stretch's fractional weight. A change of mode one month
/// later costs nearly the same, so a split in the middle of that weight halves the possible dates. Where the site
/// wholly operates in one mode, a split at the far end decides the stretch at once. Other candidates stand for themselves.
pub(super) fn middles<'a>(candidates: &[Disjunction<'a>]) -> Vec<(Disjunction<'a>, f64)> {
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
            let (initial, modes) = (
                group[0].node.bounder.context.problem.instance.sites[site].initial,
                &group[0].node.open.domain.modes[site],
            );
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
