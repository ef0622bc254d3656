//! The expansions that some optimal plan makes do with.
//!
//! A module never pays back: even with a residual value, its cost is at least 0. It adds space and throughput, and terms
//! to the rows. Space beyond the network's peak stock saves no rent, a flow without cycles sends no more through a site
//! than is at hand, and a row in which a build has no positive weight still holds without it. So of a plan's modules,
//! it is enough to keep those that a row rewards, and the first ones that reach each peak.

use rustc_hash::FxHashSet;

use super::SiteRow;
use super::throughput::ThroughputLimit;
use crate::model::{Build, Event, Instance, Module, ModuleId, SiteId, Table, Warehouse};

/// The most m³ that the network holds at a period's end, and the most that it has at hand within a period.
#[derive(Clone, Copy)]
pub(super) struct Peaks {
    pub stock: f64,
    pub at_hand: f64,
}

/// What unforced modules can do for one site.
#[derive(Default)]
pub(super) struct ModuleNeeds {
    /// The most modules with space, and with throughput, that it takes to reach the peak.
    for_space: usize,
    for_throughput: usize,
    is_limited: bool,
    /// The reviews and modules that have a positive weight in some row.
    rewarded: FxHashSet<(usize, ModuleId)>,
    /// What `max_expansions` leaves beside the forced ones.
    allowed: usize,
}

impl ModuleNeeds {
    pub(super) fn of(
        instance: &Instance,
        peaks: Peaks,
        limits: &Table<SiteId, [ThroughputLimit; 2]>,
        rows: &[SiteRow],
    ) -> Table<SiteId, Self> {
        let of_site = |site: SiteId| Self {
            is_limited: limits[site][0].volume.is_finite(),
            ..Self::of_site(instance, site, peaks).unwrap_or_default()
        };
        let mut needs: Table<SiteId, Self> = instance.sites.ids().map(of_site).collect();
        for &(site, term, weight) in rows.iter().flat_map(|row| &row.terms) {
            if let Event::Builds(module) = term.event
                && weight > 0.0
            {
                needs[site].rewarded.insert((term.review, module));
            }
        }
        needs
    }

    fn of_site(instance: &Instance, site: SiteId, peaks: Peaks) -> Option<Self> {
        let site = &instance.sites[site];
        let Warehouse {
            capacity,
            max_throughput,
            modules,
            max_expansions,
            // A module changes none of these.
            running_cost: _,
            opening_cost: _,
            closing_cost: _,
            initial_stock: _,
            inbound_cost: _,
            max_inbound_share: _,
            handling_cost: _,
            overflow_cost: _,
        } = site.warehouse.as_ref()?;
        let needed = |missing: f64, kind: usize| {
            let sizes = modules.iter().map(|&module| gains(&instance.modules[module])[kind]);
            let smallest = sizes.filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
            let share = if kind == 0 { instance.storage_fraction } else { 1.0 };
            if share > 0.0 { (missing.max(0.0) / (share * smallest)).ceil() as usize } else { 0 }
        };
        let missing_space = peaks.stock - instance.storage_fraction * capacity;
        let forced = site.forced_builds.iter().filter(|build| matches!(build, Some(Build::Module(_)))).count();
        Some(Self {
            for_space: if instance.rent_cost > 0.0 { needed(missing_space, 0) } else { 0 },
            for_throughput: needed(peaks.at_hand - max_throughput, 1),
            allowed: max_expansions.saturating_sub(forced),
            ..Self::default()
        })
    }

    /// How many unforced expansions the site needs at most.
    pub(super) fn most_expansions(&self) -> usize {
        let rewarded_reviews: FxHashSet<usize> = self.rewarded.iter().map(|build| build.0).collect();
        self.for_space.saturating_add(self.for_throughput).saturating_add(rewarded_reviews.len()).min(self.allowed)
    }

    /// Whether a build adds space, and whether it adds throughput that can matter. One in the last period does neither.
    fn helps(&self, instance: &Instance, (review, module): (usize, ModuleId)) -> [bool; 2] {
        let [space, throughput] = gains(&instance.modules[module]);
        let is_used = review * instance.site_review + 1 < instance.periods;
        [is_used && space > 0.0, is_used && self.is_limited && throughput > 0.0]
    }

    pub(super) fn is_useful(&self, instance: &Instance, build: (usize, ModuleId)) -> bool {
        self.helps(instance, build).contains(&true) || self.rewarded.contains(&build)
    }

    /// Drops those of a plan's unforced builds, in order of time, that it can do without.
    pub(super) fn drop_needless(&self, instance: &Instance, builds: &mut Vec<(usize, ModuleId)>) {
        let mut wanted = [self.for_space, self.for_throughput];
        builds.retain(|&build| self.is_useful(instance, build));
        if builds.len() <= self.most_expansions() {
            return;
        }
        builds.retain(|&build| {
            let mut is_needed = self.rewarded.contains(&build);
            for (wanted, helps) in wanted.iter_mut().zip(self.helps(instance, build)) {
                is_needed |= helps && *wanted > 0;
                *wanted = wanted.saturating_sub(usize::from(helps));
            }
            is_needed
        });
    }
}

/// Its capacity and its throughput.
fn gains(module: &Module) -> [f64; 2] {
    let Module { capacity, throughput, id: _, investment: _, running_cost: _ } = module;
    [*capacity, *throughput]
}
