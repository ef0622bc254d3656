//! Linear rows over the sites' terms: the one form that site limits (rule 16), conditions (rule 20) and excluded designs
//! take in the solver.

mod build;
#[cfg(test)]
mod tests;

pub(crate) use build::RowBuilder;
pub(super) use build::site_rows;

use super::{Design, Grid, Problem, Timeline};
use crate::model::{CONDITION_TOLERANCE, Condition, ConditionTerm, Event, Instance, Mode, SiteId};

/// What may hold of one site in one review.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SiteTerm {
    pub review: usize,
    pub event: Event,
}

/// Σ weight × term ≥ `least`. Every plan obeys it.
///
/// The terms are sorted and distinct, and none has a weight of 0. None is `Is(Mode::None)`, and in the first review
/// none is `Opens` or `Closes`, as those are written with the operating modes. So a site that never operates adds 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SiteRow {
    pub terms: Vec<(SiteId, SiteTerm, f64)>,
    pub least: f64,
}

impl Timeline {
    pub(crate) fn holds(&self, initial: Mode, term: SiteTerm) -> bool {
        let now = self.mode(term.review);
        let before = || term.review.checked_sub(1).map_or(initial, |review| self.mode(review));
        match term.event {
            Event::Is(mode) => now == mode,
            Event::Opens(mode) => now == mode && before() != mode,
            Event::Closes(mode) => now != mode && before() == mode,
            Event::Builds(module) => self.builds.contains(&(term.review, module)),
        }
    }
}

impl SiteTerm {
    /// `None` if it cannot hold, as only modes last between reviews.
    fn of(instance: &Instance, term: &ConditionTerm) -> Option<Self> {
        let is_possible = instance.is_review(term.period) || matches!(term.event, Event::Is(_));
        is_possible.then_some(Self { review: term.period / instance.site_review, event: term.event })
    }
}

impl SiteRow {
    pub(crate) fn activity(&self, problem: &Problem, design: &Design) -> f64 {
        let holds = |site: SiteId, term| design[site].holds(problem.instance.sites[site].initial, term);
        self.terms.iter().filter(|&&(site, term, _)| holds(site, term)).map(|term| term.2).sum()
    }

    /// The size of its largest weight; 1 if it has no terms.
    pub(crate) fn largest_weight(&self) -> f64 {
        self.terms.iter().map(|term| term.2.abs()).reduce(f64::max).unwrap_or(1.0)
    }

    /// Its terms in groups of which at most one holds: a site's modes in a review, its modules in a review, or one change.
    pub(super) fn exclusive_groups(&self) -> impl Iterator<Item = &[(SiteId, SiteTerm, f64)]> {
        self.terms.chunk_by(|(site, term, _), (other_site, other, _)| {
            (site, term.review) == (other_site, other.review)
                && matches!(
                    (term.event, other.event),
                    (Event::Is(_), Event::Is(_)) | (Event::Builds(_), Event::Builds(_))
                )
        })
    }
}

/// For each site and review, the rows that depend on its terms there. A change depends on the review before it too.
pub(super) fn rows_by_review(rows: &[SiteRow], sites: usize, reviews: usize) -> Grid<Vec<u32>> {
    let mut grid = Grid::filled(sites, if rows.is_empty() { 0 } else { reviews }, Vec::new());
    for (row, index) in rows.iter().zip(0..) {
        for &(site, term, _) in &row.terms {
            let first = term.review - usize::from(matches!(term.event, Event::Opens(_) | Event::Closes(_)));
            for known in &mut grid[site][first..=term.review] {
                known.extend((known.last() != Some(&index)).then_some(index));
            }
        }
    }
    grid
}

/// The sum of a design's shortfalls, each as a share of its row's largest weight; 0 if all rows hold.
pub(crate) fn row_violations(problem: &Problem, design: &Design) -> f64 {
    let shortfall = |row: &SiteRow| match row.least - row.activity(problem, design) {
        missing if missing > 0.0 => missing / row.largest_weight(),
        _ => 0.0,
    };
    problem.site_rows.iter().map(shortfall).sum()
}

/// Whether a design obeys all rows, and also each condition as `check` adds it up. A row with fractional weights leaves
/// room for rounding, so that it cuts off no plan; this gives none.
pub(crate) fn obeys_rules(problem: &Problem, design: &Design) -> bool {
    let instance = problem.instance;
    let holds = |term: &&ConditionTerm| {
        SiteTerm::of(instance, term).is_some_and(|it| design[term.site].holds(instance.sites[term.site].initial, it))
    };
    let is_met = |condition: &Condition| {
        let total = condition.terms.iter().filter(holds).fold(0.0, |sum, term| sum + term.weight);
        (condition.min - CONDITION_TOLERANCE..=condition.max + CONDITION_TOLERANCE).contains(&total)
    };
    row_violations(problem, design) == 0.0 && instance.conditions.iter().all(is_met)
}
