//! An instance cut down to what decides whether it has a plan, and the solver's verdict on it.

use std::ops::Range;
use std::time::Instant;

use super::modes::required_mode;
use crate::model::spec::{InstanceSpec, Series};
use crate::model::{CostItem, Instance, Mode, Scenario, Status};
use crate::search::{Settings, solve};

/// Prices, capacities and modules never decide that, as stock that does not fit is rented. With all prices at 0, the
/// first plan found ends the search.
#[derive(Clone)]
pub(super) struct Trial {
    pub spec: InstanceSpec,
    /// For each site and period.
    pub forced_modes: Vec<Vec<Option<Mode>>>,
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
        spec.sites
            .iter_mut()
            .filter_map(|site| site.warehouse.as_mut())
            .for_each(|warehouse| warehouse.modules.clear());
        let forced =
            instance.sites.iter().map(|site| periods.clone().map(|period| required_mode(site, period)).collect());
        Self { spec, forced_modes: forced.collect() }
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
        for (site, forced) in instance.sites.ids().zip(&self.forced_modes) {
            instance.sites[site].forced_modes.clone_from(forced);
        }
        let plan = solve(&instance, &Settings::builder().threads(1).time_limit(time_left / 3).build().ok()?).ok()?;
        (plan.objective.is_some() || plan.status == Status::Infeasible).then_some(plan.objective.is_some())
    }
}
