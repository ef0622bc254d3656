//! Keeps an instance within the limits.

use super::Validator;
use crate::model::flaw::Item;
use crate::model::{FORMAT, Instance, Route, limits};

impl Validator<'_> {
    /// What must hold before any series can be expanded.
    pub(super) fn check_horizon(&mut self) {
        let (spec, top) = (self.spec, Item::Instance);
        self.require(spec.format == FORMAT, top, "format", || format!("must be {FORMAT}, but is {}", spec.format));
        for (key, value, most) in [
            ("periods", spec.periods, limits::PERIODS),
            ("periods_per_year", spec.periods_per_year, limits::PERIODS),
            ("site_review", spec.site_review, limits::REVIEW),
            ("route_review", spec.route_review, limits::REVIEW),
        ] {
            self.require((1..=most).contains(&value), top, key, || format!("must be from 1 to {most}, but is {value}"));
        }
        let growth = spec.annual_growth;
        self.require(growth.is_finite() && growth > -1.0, top, "annual_growth", || {
            format!("must be above -1, but is {growth}")
        });
    }

    pub(super) fn check_size(&mut self) {
        let spec = self.spec;
        let (sites, lanes, stores) = (spec.sites.len(), spec.lanes.len(), spec.stores.len());
        let size = limits::Size {
            // A horizon that is too long has been named already.
            periods: if spec.periods > limits::PERIODS { 0 } else { spec.periods },
            lists: [spec.trucks.len(), spec.modules.len(), sites, lanes, stores, spec.routes.len()],
            stops: spec.routes.iter().map(|route| route.stops.len()).sum(),
        };
        for (key, things, count, most) in [
            ("site_limits", "", spec.site_limits.len(), limits::SITE_LIMITS),
            ("futures", "", spec.futures.len(), limits::FUTURES),
            ("conditions", "", spec.conditions.len(), limits::CONDITIONS),
            ("conditions", " terms in all", spec.term_count(), limits::TERMS),
        ] {
            self.require(count <= most, Item::Instance, key, || {
                format!("there are {count}{things}, but the limit is {most}")
            });
        }
        for (key, cause) in size.excesses() {
            self.require(false, Item::Instance, key, || cause);
        }
    }

    pub(super) fn check_trips(&mut self, instance: &Instance) {
        let (spec, most) = (self.spec, limits::TRIPS);
        let of_stores = spec.stores.iter().enumerate().filter_map(|(at, it)| Some((Item::Store(at), it.min_visits?)));
        for (item, visits) in [(Item::Instance, spec.min_visits)].into_iter().chain(of_stores) {
            self.require(visits <= most, item, "min_visits", || format!("must be at most {most}, but is {visits}"));
        }
        let peaks = instance.stores.map(|store| store.demand.iter().copied().fold(0.0, f64::max));
        let volume = |route: &Route, period: usize| -> f64 {
            route.stops.iter().map(|stop| instance.stores[stop.store].demand[period]).sum()
        };
        for (at, route) in instance.routes.iter().enumerate() {
            let capacities = route.trucks.iter().map(|&truck| instance.trucks[truck].capacity);
            let smallest = capacities.fold(f64::INFINITY, f64::min);
            let room = smallest * most as f64;
            if route.stops.iter().map(|stop| peaks[stop.store]).sum::<f64>() <= room {
                continue;
            }
            if let Some(period) = (0..instance.periods).find(|&period| volume(route, period) > room) {
                self.require(false, Item::Route(at), "trucks", || {
                    format!(
                        "its stores' {} m³ in period {} take more than the limit of {most} trips of a {smallest} m³ \
                         truck; are both in m³?",
                        volume(route, period),
                        period + 1
                    )
                });
            }
        }
    }
}
