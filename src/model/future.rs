//! Futures (rule 22): ordinary instances that share their first decisions.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::plan::FuturePlan;
use super::spec::{InstanceSpec, Series};
use super::{CostItem, Instance, Plan};

/// A future as its file has it. Each factor is one number, or a list with one for each period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FutureSpec {
    pub id: String,
    pub probability: f64,
    #[serde(default = "unchanged", skip_serializing_if = "is_unchanged")]
    pub demand: Series,
    /// A further factor, by the store's id.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub stores: BTreeMap<String, Series>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub cost: BTreeMap<CostItem, f64>,
}

pub(crate) fn unchanged() -> Series {
    Series::Constant(1.0)
}

fn is_unchanged(factor: &Series) -> bool {
    *factor == unchanged()
}

#[derive(Clone, Debug)]
pub(crate) struct Future {
    pub id: String,
    pub probability: f64,
    /// The ordinary instance that it stands for, under the same scenario. Only its demand, its purchases and its prices
    /// differ from the other futures'. It has no provenance.
    pub instance: Instance,
}

impl FutureSpec {
    /// The data of the ordinary instance that it stands for. `spec` is that of `base`, without its futures.
    pub(super) fn applied_to(&self, mut spec: InstanceSpec, base: &Instance) -> InstanceSpec {
        let mut added = vec![0.0; base.periods];
        for (written, store) in spec.stores.iter_mut().zip(base.stores.iter()) {
            let of_store = |period: usize| self.stores.get(&store.id).map_or(1.0, |factor| factor.at(period));
            let demand = (0..base.periods).map(|t| store.demand[t] * self.demand.at(t) * of_store(t));
            let demand: Vec<f64> = demand.collect();
            (0..base.periods).for_each(|t| added[t] += demand[t] - store.demand[t]);
            written.demand = Series::List(demand);
        }
        if let Some(purchases) = &mut spec.purchases {
            *purchases =
                Series::List(base.purchases.iter().zip(added).map(|(m3, more)| (m3 + more).max(0.0)).collect());
        }
        spec.scale_prices(&self.cost);
        spec
    }
}

impl Instance {
    /// The period whose modes tell one design from another: the last that the futures share, and else the last.
    pub(crate) fn design_period(&self) -> usize {
        self.commit_periods.clamp(1, self.periods) - 1
    }
}

impl Plan {
    /// One future's decisions as an ordinary plan, with no bound.
    pub(crate) fn of_future(&self, future: usize) -> Self {
        let FuturePlan { objective, sites, shipments, runs, id: _ } = self.futures[future].clone();
        let (format, scenario) = (self.format, self.scenario.clone());
        Self { format, objective: Some(objective), scenario, sites, shipments, runs, ..Self::empty(self.status) }
    }

    /// This outcome with a plan for each of the instance's futures, and their expected cost as its objective.
    pub(crate) fn with_futures(self, instance: &Instance, plans: impl IntoIterator<Item = Self>) -> Self {
        let part = |(future, plan): (&Future, Self)| FuturePlan {
            id: future.id.clone(),
            objective: plan.objective.unwrap_or(f64::NAN),
            sites: plan.sites,
            shipments: plan.shipments,
            runs: plan.runs,
        };
        let futures: Vec<FuturePlan> = instance.futures.iter().zip(plans).map(part).collect();
        let weighted = instance.futures.iter().zip(&futures).map(|(future, plan)| future.probability * plan.objective);
        Self { objective: Some(weighted.sum()), futures, ..self }
    }
}
