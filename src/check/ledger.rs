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
    /// For each period, what each item costs before discounting.
    paid: Vec<[f64; CostItem::ALL.len()]>,
}

impl Ledger {
    pub(super) fn new(instance: &Instance) -> Self {
        Self {
            sites: instance.sites.map(|_| vec![SiteState::default(); instance.periods]),
            paid: vec![Default::default(); instance.periods],
        }
    }

    pub(super) fn pay(&mut self, item: CostItem, period: usize, amount: f64) {
        self.paid[period][item as usize] += amount;
    }

    /// All that a period costs, before discounting.
    #[cfg(feature = "cli")]
    pub(crate) fn paid_in(&self, period: usize) -> f64 {
        self.paid[period].iter().sum()
    }

    /// A quantity summed over all sites.
    pub(crate) fn network(&self, period: usize, quantity: impl Fn(&SiteState) -> f64) -> f64 {
        self.sites.iter().fold(0.0, |sum, states| sum + quantity(&states[period]))
    }

    pub(crate) fn costs(&self, instance: &Instance) -> Costs {
        let years = self.paid.chunks(instance.periods_per_year).enumerate().map(|(year, paid)| {
            let first = year * instance.periods_per_year;
            let sum = |item: CostItem| paid.iter().map(|period| period[item as usize]).sum();
            YearCosts {
                year: year + 1,
                weight: instance.discount[first],
                volume: (first..first + paid.len()).map(|period| self.network(period, |state| state.delivered)).sum(),
                items: CostItem::ALL.iter().map(|&item| (item, sum(item))).collect(),
            }
        });
        Costs { years: years.collect() }
    }
}
