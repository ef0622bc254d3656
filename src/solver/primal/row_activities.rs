//! How far a design is from obeying the rows over site terms, kept up to date as its time lines change.

use crate::model::{SiteId, Table};
use crate::solver::terms::{Problem, SiteTerm, Timeline};

/// By site: its terms, with their rows and weights.
pub(super) type SiteTerms = Table<SiteId, Vec<(usize, SiteTerm, f64)>>;

pub(super) fn terms_by_site(problem: &Problem) -> SiteTerms {
    let mut by_site = problem.instance.sites.map(|_| Vec::new());
    for (at, row) in problem.site_rows.iter().enumerate() {
        let scale = row.largest_weight();
        row.terms.iter().for_each(|&(site, term, weight)| by_site[site].push((at, term, weight / scale)));
    }
    by_site
}

#[derive(Clone)]
pub(super) struct RowActivities<'a> {
    problem: &'a Problem<'a>,
    terms: &'a SiteTerms,
    timelines: Table<SiteId, Option<Timeline>>,
    /// By row, its limit less its activity, in units of its largest weight.
    missing: Vec<f64>,
}

impl<'a> RowActivities<'a> {
    /// With no time lines yet.
    pub(super) fn new(problem: &'a Problem<'a>, terms: &'a SiteTerms) -> Self {
        let missing = problem.site_rows.iter().map(|row| row.least / row.largest_weight()).collect();
        Self { problem, terms, timelines: terms.map(|_| None), missing }
    }

    pub(super) fn violation(&self) -> f64 {
        self.missing.iter().copied().map(shortfall).sum()
    }

    /// What a new time line adds to each row that it changes.
    fn changes(&self, site: SiteId, new: Option<&Timeline>) -> impl Iterator<Item = (usize, f64)> {
        let initial = self.problem.instance.sites[site].initial;
        self.terms[site].iter().filter_map(move |&(row, term, weight)| {
            let count = |timeline: Option<&Timeline>| f64::from(timeline.is_some_and(|it| it.holds(initial, term)));
            Some((row, weight * (count(new) - count(self.timelines[site].as_ref())))).filter(|change| change.1 != 0.0)
        })
    }

    /// What some new time lines would add to the violation.
    pub(super) fn rise(&self, new: &[(SiteId, Option<Timeline>)]) -> f64 {
        let mut changes: Vec<(usize, f64)> =
            new.iter().flat_map(|(site, it)| self.changes(*site, it.as_ref())).collect();
        changes.sort_unstable_by_key(|change| change.0);
        let rise = |same: &[(usize, f64)]| {
            let missing = self.missing[same[0].0];
            shortfall(missing - same.iter().map(|change| change.1).sum::<f64>()) - shortfall(missing)
        };
        changes.chunk_by(|a, b| a.0 == b.0).map(rise).sum()
    }

    pub(super) fn set(&mut self, site: SiteId, new: Option<Timeline>) {
        let changes: Vec<(usize, f64)> = self.changes(site, new.as_ref()).collect();
        changes.into_iter().for_each(|(row, change)| self.missing[row] -= change);
        self.timelines[site] = new;
    }
}

/// Rounding leaves traces as weights come and go. A true miss counts for at least 1, however small.
fn shortfall(missing: f64) -> f64 {
    if missing > 1e-9 { 1.0 + missing } else { 0.0 }
}
