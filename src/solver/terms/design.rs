//! A choice of site and expansion terms. Time counts in *reviews* here: the periods in which a site may change.

use std::ops::Range;

use super::Problem;
use crate::model::{Instance, Mode, ModuleId, SiteId, Table};

/// What one site does over the horizon. It never returns to a mode (rule 2), so each mode is one span of reviews.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Timeline {
    pub warehouse: Range<usize>,
    pub crossdock: Range<usize>,
    /// The review and module of each expansion, in order of time.
    pub builds: Vec<(usize, ModuleId)>,
}

pub(crate) type Design = Table<SiteId, Timeline>;

impl Timeline {
    /// From a mode for each review. Returns `None` if the site returns to a mode that it has left.
    pub(crate) fn from_modes(initial: Mode, modes: &[Mode]) -> Option<Self> {
        let span = |mode: Mode| {
            let Some(first) = modes.iter().position(|&other| other == mode) else { return Some(0..0) };
            let end = first + modes[first..].iter().take_while(|&&other| other == mode).count();
            (!modes[end..].contains(&mode) && (initial != mode || first == 0)).then_some(first..end)
        };
        Some(Self { warehouse: span(Mode::Warehouse)?, crossdock: span(Mode::Crossdock)?, builds: Vec::new() })
    }

    pub(crate) fn mode(&self, review: usize) -> Mode {
        if self.warehouse.contains(&review) {
            Mode::Warehouse
        } else if self.crossdock.contains(&review) {
            Mode::Crossdock
        } else {
            Mode::None
        }
    }

    /// The periods in which the site is in an operating mode.
    pub(crate) fn periods(&self, instance: &Instance, mode: Mode) -> Range<usize> {
        let span = if mode == Mode::Warehouse { &self.warehouse } else { &self.crossdock };
        span.start * instance.site_review..span.end.saturating_mul(instance.site_review).min(instance.periods)
    }

    /// Whether the site is in this operating mode throughout the block, as its runs need (rule 4).
    pub(crate) fn covers(&self, instance: &Instance, mode: Mode, block: usize) -> bool {
        let (span, block) = (self.periods(instance, mode), instance.block(block));
        span.start <= block.start && block.end <= span.end
    }

    /// The blocks that it [`covers`](Self::covers).
    pub(crate) fn blocks(&self, instance: &Instance, mode: Mode) -> Range<usize> {
        let span = self.periods(instance, mode);
        let end = if span.end == instance.periods { instance.block_count() } else { span.end / instance.route_review };
        span.start.div_ceil(instance.route_review)..end
    }

    /// The modules that are in use in a period, if the site is a warehouse then.
    pub(crate) fn modules_in(&self, instance: &Instance, period: usize) -> impl Iterator<Item = ModuleId> {
        self.builds.iter().filter(move |(review, _)| review * instance.site_review < period).map(|build| build.1)
    }

    /// Its term in each of the site's disjunctions. Forced expansions, and any beyond the last rank, have none.
    pub(crate) fn terms(&self, problem: &Problem, site: SiteId) -> impl Iterator<Item = (usize, usize)> {
        let (instance, layout) = (problem.instance, &problem.layout);
        let modes =
            (0..layout.reviews).map(move |review| (layout.site_disjunction(site, review), self.mode(review) as usize));
        let is_chosen = move |build: &&(usize, ModuleId)| {
            instance.sites[site].forced_builds[problem.review_starts[build.0]].is_none()
        };
        let mut builds = self.builds.iter().filter(is_chosen).copied();
        modes
            .chain(layout.ranks[site].clone().map(move |rank| (rank, layout.build_term(instance, site, builds.next()))))
    }

    /// The m³ that the warehouse can hold in a period without rent (Eq. 8).
    pub(crate) fn space(&self, instance: &Instance, site: SiteId, period: usize) -> f64 {
        let added: f64 = self.modules_in(instance, period).map(|module| instance.modules[module].capacity).sum();
        instance.storage_fraction * (instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.capacity) + added)
    }

    /// The m³ that the warehouse can deliver and send in a period (rule 13).
    pub(crate) fn throughput(&self, instance: &Instance, site: SiteId, period: usize) -> f64 {
        let added: f64 = self.modules_in(instance, period).map(|module| instance.modules[module].throughput).sum();
        instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.max_throughput) + added
    }

    /// All discounted costs that do not depend on the goods: openings, closings, modules and running costs.
    pub(crate) fn cost(&self, instance: &Instance, id: SiteId) -> f64 {
        let (site, discount) = (&instance.sites[id], &instance.discount);
        let weight = |periods: Range<usize>| discount.get(periods).map_or(0.0, |weights| weights.iter().sum());
        let span_cost = |mode: Mode, running: f64| {
            let span = self.periods(instance, mode);
            let opens = site.initial != mode && !span.is_empty();
            let closes = span.end < instance.periods && (site.initial == mode || !span.is_empty());
            let opening = if opens { instance.change_cost(id, Mode::None, mode, span.start) } else { 0.0 };
            let closing = if closes { instance.change_cost(id, mode, Mode::None, span.end) } else { 0.0 };
            opening + running * weight(span) + closing
        };
        let end = self.periods(instance, Mode::Warehouse).end;
        let module_cost = |&(review, module): &(usize, ModuleId)| {
            let period = review * instance.site_review;
            instance.module_investment(module, period) + instance.modules[module].running_cost * weight(period + 1..end)
        };
        let warehouse = site.warehouse.iter().map(|own| span_cost(Mode::Warehouse, own.running_cost));
        let crossdock = site.crossdock.iter().map(|own| span_cost(Mode::Crossdock, own.fixed_cost));
        warehouse.chain(crossdock).chain(self.builds.iter().map(module_cost)).sum()
    }
}
