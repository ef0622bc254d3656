//! Logic among the sites: the site limits (rule 16), and designs that have been ruled out.

use super::{Design, Grid, ModeSet, Problem};
use crate::model::{Mode, SiteId, SiteLimit};

/// The reviews in which a limit holds.
pub(crate) fn limited_reviews(problem: &Problem, limit: &SiteLimit) -> std::ops::Range<usize> {
    problem.review_of(limit.periods.start)..problem.review_of(limit.periods.end - 1) + 1
}

/// By how many sites a design misses the limits, summed over the reviews; plus 1 if it has been ruled out.
pub(crate) fn limit_violations(problem: &Problem, design: &Design) -> usize {
    let (instance, last) = (problem.instance, problem.layout.reviews - 1);
    let misses = instance.site_limits.iter().flat_map(|limit| {
        limited_reviews(problem, limit).map(move |review| {
            let count = limit.sites.iter().filter(|&&site| limit.counts(design[site].mode(review))).count();
            limit.min.saturating_sub(count) + count.saturating_sub(limit.max)
        })
    });
    let is_excluded = |modes: &[Mode]| design.iter().zip(modes).all(|(timeline, &mode)| timeline.mode(last) == mode);
    misses.sum::<usize>() + usize::from(instance.excluded_designs.iter().any(|modes| is_excluded(modes)))
}

/// The modes that sites have to keep to, by review; `None` if no design is left.
pub(super) fn implied_modes(problem: &Problem, modes: &Grid<ModeSet>) -> Option<Vec<(SiteId, usize, ModeSet)>> {
    let (instance, last) = (problem.instance, problem.layout.reviews - 1);
    let mut implied = Vec::new();
    for limit in &instance.site_limits {
        let side =
            |is_counted: bool| ModeSet::of(Mode::ALL.into_iter().filter(|&mode| limit.counts(mode) == is_counted));
        let (counted, uncounted) = (side(true), side(false));
        for review in limited_reviews(problem, limit) {
            let may_be = |site: SiteId, side: ModeSet| modes[site][review].meets(side);
            let most = limit.sites.iter().filter(|&&site| may_be(site, counted)).count();
            let fewest = limit.sites.iter().filter(|&&site| !may_be(site, uncounted)).count();
            if most < limit.min || fewest > limit.max {
                return None;
            }
            if most == limit.min || fewest == limit.max {
                let side = if most == limit.min { counted } else { uncounted };
                let undecided = limit.sites.iter().filter(|&&site| may_be(site, counted) && may_be(site, uncounted));
                implied.extend(undecided.map(|&site| (site, review, side)));
            }
        }
    }
    for excluded in &instance.excluded_designs {
        let mut may_differ = excluded.entries().filter(|&(site, &mode)| !modes[site][last].is_only(mode));
        let (site, &mode) = may_differ.next()?;
        if may_differ.next().is_none() {
            implied.push((site, last, ModeSet::of(Mode::ALL.into_iter().filter(|&other| other != mode))));
        }
    }
    Some(implied)
}
