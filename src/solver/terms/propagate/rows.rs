//! Bounds on the activity of the site rows.
//!
//! Each group of exclusive terms adds at most its best weight that is still allowed. The sum of those, less the row's
//! `least`, is its slack: no plan has a choice that falls short of its group's best by more than that.

use super::Pass;
use crate::model::{Event, Mode, ModuleId, SiteId};
use crate::solver::terms::{SiteRow, SiteTerm};

type Group = [(SiteId, SiteTerm, f64)];

/// What a site's unforced expansions may be in one review.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Builds {
    /// A bit for each module of the instance.
    modules: u64,
    /// Whether it builds one of them.
    is_certain: bool,
}

const _: () = assert!(crate::model::limits::MODULES <= u64::BITS as usize);

impl Builds {
    fn has(self, module: ModuleId) -> bool {
        self.modules >> module.index() & 1 == 1
    }
}

/// What a group adds if this is the event that holds.
pub(super) fn weight_of(group: &Group, event: Event) -> f64 {
    group.iter().find(|(_, term, _)| term.event == event).map_or(0.0, |term| term.2)
}

impl Pass<'_> {
    pub(super) fn read_builds(&mut self, site: SiteId) {
        let (instance, layout) = (self.problem.instance, &self.problem.layout);
        if !self.rows.is_in_use() || layout.ranks[site].is_empty() {
            return;
        }
        let mut builds = vec![Builds::default(); layout.reviews];
        for rank in layout.ranks[site].clone() {
            let allowed = layout.allowed(self.terms, rank);
            for (review, module) in allowed.iter_ones().filter_map(|term| layout.build(instance, site, term)) {
                builds[review].modules |= 1 << module.index();
            }
            let review = |term: Option<usize>| Some(layout.build(instance, site, term?)?.0);
            if let Some(only) = review(allowed.first_one()).filter(|&first| review(allowed.last_one()) == Some(first)) {
                builds[only].is_certain = true;
            }
        }
        for (review, now) in builds.into_iter().enumerate() {
            if std::mem::replace(&mut self.builds[site][review], now) != now {
                self.wake_rows(site, review);
            }
        }
    }

    pub(super) fn slack(&self, row: &SiteRow) -> f64 {
        row.exclusive_groups().map(|group| self.best_weight(group)).sum::<f64>() - row.least
    }

    /// Returns false if the row cannot hold.
    pub(super) fn apply_row(&mut self, row: &SiteRow) -> bool {
        let slack = self.slack(row);
        // No choice loses more than twice the largest weight.
        if (0.0..2.0 * row.largest_weight()).contains(&slack) {
            for group in row.exclusive_groups() {
                self.keep_weights(group, self.best_weight(group) - slack);
            }
        }
        slack >= 0.0
    }

    /// The mode of a change, the review in which the site is in it, and the one in which it is not.
    fn sides_of_change(term: SiteTerm) -> Option<(Mode, usize, usize)> {
        match term.event {
            Event::Opens(mode) => Some((mode, term.review, term.review - 1)),
            Event::Closes(mode) => Some((mode, term.review - 1, term.review)),
            Event::Is(_) | Event::Builds(_) => None,
        }
    }

    pub(super) fn best_weight(&self, group: &Group) -> f64 {
        let (site, term, weight) = group[0];
        let or_nothing = |best: f64, is_certain: bool| if is_certain { best } else { best.max(0.0) };
        if let Some((mode, inside, outside)) = Self::sides_of_change(term) {
            let (can_hold, must_hold) = self.modes[site][inside].enters(self.modes[site][outside], mode);
            return if can_hold { or_nothing(weight, must_hold) } else { 0.0 };
        }
        if let Event::Is(_) = term.event {
            let weights = self.modes[site][term.review].iter().map(|mode| weight_of(group, Event::Is(mode)));
            return weights.fold(f64::NEG_INFINITY, f64::max);
        }
        let builds = self.builds[site][term.review];
        let allowed = || group.iter().filter(|it| matches!(it.1.event, Event::Builds(module) if builds.has(module)));
        let best = allowed().map(|term| term.2).fold(f64::NEG_INFINITY, f64::max);
        or_nothing(best, builds.is_certain && allowed().count() == builds.modules.count_ones() as usize)
    }

    /// Drops the choices with which a group would add less than `least`.
    fn keep_weights(&mut self, group: &Group, least: f64) {
        let (site, term, weight) = group[0];
        if least <= 0.0 && group.iter().all(|term| term.2 >= least) {
            return;
        }
        match (Self::sides_of_change(term), term.event) {
            (Some((mode, inside, outside)), _) => {
                if least > 0.0 {
                    self.keep_modes(site, inside, |other| other == mode);
                    self.keep_modes(site, outside, |other| other != mode);
                }
                if weight < least && self.modes[site][inside].is_only(mode) {
                    self.keep_modes(site, outside, |other| other == mode);
                }
                if weight < least && !self.modes[site][outside].has(mode) {
                    self.keep_modes(site, inside, |other| other != mode);
                }
            }
            (None, Event::Is(_)) => {
                self.keep_modes(site, term.review, |mode| weight_of(group, Event::Is(mode)) >= least)
            }
            (None, _) => {
                self.keep_modules(site, term.review, |module| weight_of(group, Event::Builds(module)) >= least);
                if least > 0.0 {
                    self.require_build(site, term.review);
                }
            }
        }
    }

    fn keep_modules(&mut self, site: SiteId, review: usize, keep: impl Fn(ModuleId) -> bool) {
        let (instance, layout) = (self.problem.instance, &self.problem.layout);
        let builds = self.builds[site][review];
        for module in instance.modules.ids().filter(|&module| builds.has(module) && !keep(module)) {
            let term = layout.build_term(instance, site, Some((review, module)));
            layout.ranks[site].clone().for_each(|rank| self.terms.set(layout.bits(rank).start + term, false));
            self.sites.push(site.index());
        }
    }

    /// Some rank is built in the review. So the first rank that can be comes no later, and the last one no sooner.
    fn require_build(&mut self, site: SiteId, review: usize) {
        let (instance, layout) = (self.problem.instance, &self.problem.layout);
        let review_of = |term: usize| layout.build(instance, site, term).map_or(layout.reviews, |build| build.0);
        let fits = |&rank: &usize| layout.allowed(self.terms, rank).iter_ones().any(|term| review_of(term) == review);
        let (first, last) = (layout.ranks[site].clone().find(fits), layout.ranks[site].clone().rfind(fits));
        if let (Some(first), Some(last)) = (first, last) {
            self.keep_builds(site, first, |term| review_of(term) <= review);
            self.keep_builds(site, last, |term| review_of(term) >= review);
        }
        self.keep_modes(site, review, |mode| mode == Mode::Warehouse);
    }
}
