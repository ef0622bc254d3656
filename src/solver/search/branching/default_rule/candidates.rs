//! The disjunctions among which the default rule chooses by pseudocost.

use depotree::Mode;
use depotree::branching::{Disjunction, Kind, Node};

use super::{FAINTLY_FRACTIONAL, FRACTIONAL};

type Test<'a> = &'a dyn Fn(&Disjunction) -> bool;

/// The disjunctions of the first kind in which the relaxation is not true to the model. Sites and expansions that
/// stand next to each other in the order are all decided before the kinds that follow, even where their weights are
/// whole, since the bound is much sharper once they are.
pub(crate) fn of<'a>(node: &'a Node) -> Vec<Disjunction<'a>> {
    let is_pooled = |open: &Disjunction| pool_rank(open).is_some();
    // The pool's doubts about dates cost little, and to decide a site that is idle takes many splits.
    let pooled_tests: [Test; 6] = [
        &|open| open.fractionality() >= FRACTIONAL && !is_pooled(open),
        &|open| is_misplaced(node, open) && idles(open),
        &|open| open.kind() == Kind::Site && !idles(open),
        &|open| is_misplaced(node, open) || open.fractionality() >= FRACTIONAL,
        &|open| {
            is_pooled(open)
                && open.terms().any(|term| term.period().is_some() && term.weight() > 0.5)
                && is_next(node, open)
        },
        &|open| open.kind() == Kind::Site,
    ];
    let lp_tests: [Test; 2] = [&|open| open.fractionality() >= FRACTIONAL, &|open| open.kind() == Kind::Site];
    let tests = if node.pools_modules() { &pooled_tests[..] } else { &lp_tests[..] };
    let is_design = |kind: Kind| matches!(kind, Kind::Site | Kind::Expansion);
    let clear = node.kinds().chunk_by(|a, b| is_design(*a) == is_design(*b)).flat_map(|group| {
        let tests = if is_design(group[0]) { tests } else { &tests[..1] };
        tests.iter().flat_map(move |&test| group.iter().map(move |&kind| (kind, test)))
    });
    let last_resorts: [Test; 2] = [&|open| open.fractionality() >= FAINTLY_FRACTIONAL, &|_| true];
    let faint = last_resorts.iter().flat_map(|&test| node.kinds().iter().map(move |&kind| (kind, test)));
    let mut found = clear.chain(faint).map(|(kind, test)| node.of_kind(kind).filter(test).collect::<Vec<_>>());
    found.find(|found| !found.is_empty()).unwrap_or_default()
}

/// For an expansion that the bound pools, its site's place in the pool.
fn pool_rank(open: &Disjunction) -> Option<usize> {
    open.rank().and(open.site())?.pool_rank()
}

fn idles(open: &Disjunction) -> bool {
    match open.rank().and(open.site()) {
        Some(site) => open.periods().all(|period| site.weight(Mode::Warehouse, period) < 0.5),
        None => open.terms().any(|term| term.mode() == Some(Mode::None) && term.weight() > 0.5),
    }
}

/// Whether the site's expansion before this one is decided. The pool counts capacity, not modules, so until then a
/// split of this one need not change its choice.
fn is_next(node: &Node, open: &Disjunction) -> bool {
    let before = open.rank().and_then(|rank| rank.checked_sub(1));
    before.is_none()
        || !node.of_kind(Kind::Expansion).any(|other| other.site() == open.site() && other.rank() == before)
}

/// Whether this is a site's next expansion, which the pool builds but values as if it stood elsewhere.
pub(super) fn is_misplaced(node: &Node, open: &Disjunction) -> bool {
    pool_rank(open).is_some_and(|rank| rank > 0)
        && open.terms().any(|term| term.period().is_none() && term.weight() < 1.0 - FRACTIONAL)
        && is_next(node, open)
}

/// One period for each stretch of a site's periods, with the stretch's fractional weight. A change of mode one month
/// later costs nearly the same, so a split in the middle of that weight halves the possible dates. Where the site
/// wholly operates in one mode, a split at the far end decides the stretch at once. Other candidates stand for themselves.
pub(super) fn middles<'a>(candidates: &[Disjunction<'a>]) -> Vec<(Disjunction<'a>, f64)> {
    let whole_mode = |open: &Disjunction| open.terms().find(|term| term.weight() > 1.0 - FRACTIONAL)?.mode();
    let same_stretch = |a: &Disjunction<'a>, b: &Disjunction<'a>| {
        let follows = a.kind() == Kind::Site && a.site() == b.site() && Some(a.periods().end() + 1) == b.period();
        follows && whole_mode(a) == whole_mode(b)
    };
    let middle = |group: &[Disjunction<'a>]| {
        let mass = |candidate: &Disjunction| candidate.fractionality() + 1e-3;
        let total: f64 = group.iter().map(mass).sum();
        if let Some((site, mode)) = group[0].site().zip(whole_mode(&group[0]).filter(|&mode| mode != Mode::None)) {
            let mut others = [Mode::Warehouse, Mode::Crossdock, Mode::None].into_iter().filter(|&other| other != mode);
            let has_begun = !others.any(|other| site.may_be(other, group[0].periods().start() - 1));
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
