//! An instance cut down to what decides whether it has a plan, and the solver's verdict on it.

use std::ops::Range;
use std::time::Instant;

use super::modes::required_mode;
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec};
use crate::model::{Build, CostItem, Instance, Mode, Scenario, Status};
use crate::solver::search::{Settings, solve};

/// Prices and capacities never decide that, as stock that does not fit is rented; modules do only by their throughput.
/// With all prices at 0, the first plan found ends the search.
#[derive(Clone)]
pub(super) struct Trial {
    pub spec: InstanceSpec,
    /// For each site and period.
    pub forced_modes: Vec<Vec<Option<Mode>>>,
    /// Likewise, but `None` throughout for a site whose modules do not matter.
    pub forced_builds: Vec<Vec<Option<Build>>>,
}

impl Trial {
    /// Some whole blocks of the instance. If they start at period 1, each of its plans begins with a plan for them.
    pub(super) fn new(instance: &Instance, periods: Range<usize>) -> Self {
        let mut spec = instance.spec.clone();
        spec.periods = periods.len();
        spec.purchases = Some(Series::List(instance.purchases[periods.clone()].to_vec()));
        for (written, store) in spec.stores.iter_mut().zip(instance.stores.iter()) {
            written.demand = Series::List(store.demand[periods.clone()].to_vec());
        }
        // A limit outside these periods asks for nothing, but keeps its place in the list.
        for (written, limit) in spec.site_limits.iter_mut().zip(&instance.site_limits) {
            let (first, end) = (limit.periods.start.max(periods.start), limit.periods.end.min(periods.end));
            if first < end {
                (written.first_period, written.last_period) =
                    (Some(first - periods.start + 1), Some(end - periods.start));
            } else {
                *written = SiteLimitSpec::default();
            }
        }
        let mut forced_builds = Vec::new();
        for (written, site) in spec.sites.iter_mut().zip(instance.sites.iter()) {
            let limited = site.warehouse.iter().filter(|warehouse| warehouse.max_throughput.is_finite());
            if limited.flat_map(|it| &it.modules).any(|&module| instance.modules[module].throughput > 0.0) {
                forced_builds.push(site.forced_builds[periods.clone()].to_vec());
            } else {
                written.warehouse.iter_mut().for_each(|warehouse| warehouse.modules.clear());
                forced_builds.push(vec![None; periods.len()]);
            }
        }
        let forced =
            instance.sites.iter().map(|site| periods.clone().map(|period| required_mode(site, period)).collect());
        Self { spec, forced_modes: forced.collect(), forced_builds }
    }

    pub(super) fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut trial = self.clone();
        change(&mut trial);
        trial
    }

    /// Whether it has a plan; `None` if that was not settled. One trial gets only part of the time that is left.
    pub(super) fn has_plan(&self, deadline: Instant) -> Option<bool> {
        let time_left = deadline.checked_duration_since(Instant::now())?;
        let free = CostItem::ALL.iter().fold(Scenario::default(), |free, &item| free.scale_cost(item, 0.0));
        let mut instance = Instance::from_spec(self.spec.clone()).ok()?.with_scenario(&free).ok()?;
        for (at, site) in instance.sites.iter_mut().enumerate() {
            site.forced_modes.clone_from(&self.forced_modes[at]);
            site.forced_builds.clone_from(&self.forced_builds[at]);
        }
        let plan = solve(&instance, &Settings::builder().threads(1).time_limit(time_left / 3).build().ok()?).ok()?;
        (plan.objective.is_some() || plan.status == Status::Infeasible).then_some(plan.objective.is_some())
    }
}
