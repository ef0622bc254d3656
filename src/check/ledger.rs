//! What the checker learns on its way through a plan: the money, and the goods at each site.

use crate::model::{CostItem, Costs, Instance, Mode, ModuleId, SiteId, Table, YearCosts};

/// One site in one period. Volumes are in m³.
#[derive(Clone, Debug, Default)]
pub(crate) struct SiteState {
    pub mode: Mode,
    /// The module paid for in this period.
    pub built: Option<ModuleId>,
    /// With the modules in use; 0 unless it is a warehouse.
    pub capacity: f64,
    /// With the modules in use; infinite where there is no limit, and 0 unless it operates.
    pub max_throughput: f64,
    pub received: f64,
    pub arrived: f64,
    pub sent: f64,
    pub delivered: f64,
    /// At the close of the period, rented space included.
    pub stock: f64,
    pub rented: f64,
    /// The throughput above `max_throughput` that pays `overflow_cost`.
    pub overflow: f64,
    /// What that costs; it is part of the item `rent`.
    pub overflow_paid: f64,
    /// In the last period, the residual value that is taken off the item `investment`.
    pub residual: f64,
    /// What each item costs, before discounting. A run is paid by its site, and a lane by the site that receives.
    pub paid: [f64; CostItem::ALL.len()],
}

impl SiteState {
    /// What rule 13 limits.
    pub(crate) fn throughput(&self) -> f64 {
        self.delivered + if self.mode == Mode::Warehouse { self.sent } else { 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    /// For each site, its state in each period.
    pub sites: Table<SiteId, Vec<SiteState>>,
    /// What the runs pay as item `transport`: in the plan's order, one value for each period of a run's block.
    pub run_costs: Vec<f64>,
    /// For each of the instance's conditions, the weights of its terms that hold.
    pub condition_sums: Vec<f64>,
}

impl Ledger {
    pub(super) fn new(instance: &Instance) -> Self {
        Self {
            sites: instance.sites.map(|_| vec![SiteState::default(); instance.periods]),
            run_costs: Vec::new(),
            condition_sums: Vec::new(),
        }
    }

    pub(super) fn pay(&mut self, item: CostItem, site: SiteId, period: usize, amount: f64) {
        self.sites[site][period].paid[item as usize] += amount;
    }

    /// All that a period costs, before discounting.
    pub(crate) fn paid_in(&self, period: usize) -> f64 {
        self.network(period, |state| state.paid.iter().sum())
    }

    /// A quantity summed over all sites.
    pub(crate) fn network(&self, period: usize, quantity: impl Fn(&SiteState) -> f64) -> f64 {
        self.sites.iter().fold(0.0, |sum, states| sum + quantity(&states[period]))
    }

    pub(crate) fn costs(&self, instance: &Instance) -> Costs {
        let years = (0..instance.periods).step_by(instance.periods_per_year).enumerate().map(|(year, first)| {
            let periods = first..instance.periods.min(first + instance.periods_per_year);
            let sum =
                |item: CostItem| periods.clone().map(|t| self.network(t, |state| state.paid[item as usize])).sum();
            YearCosts {
                year: year + 1,
                weight: instance.discount[first],
                volume: periods.clone().map(|period| self.network(period, |state| state.delivered)).sum(),
                items: CostItem::ALL.iter().map(|&item| (item, sum(item))).collect(),
            }
        });
        Costs { years: years.collect() }
    }
}
