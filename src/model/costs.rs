//! A plan's cost by item and year.

use std::fmt;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer, Serialize};

use super::Instance;

/// An item of the objective (Eqs. 25, 26).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CostItem {
    /// Modules and openings.
    Investment,
    /// Closures.
    Closing,
    /// Labor and operating cost of warehouses and their modules.
    Warehouse,
    /// Fees and fixed cost of cross-docks.
    Crossdock,
    /// Trips and lanes.
    Transport,
    /// Receiving purchases.
    Inbound,
    /// Holding stock.
    Stock,
    /// Space for the stock that does not fit.
    Rent,
}

impl CostItem {
    /// Every item, in the order of the reports.
    pub const ALL: &[Self] = &[
        Self::Investment,
        Self::Closing,
        Self::Warehouse,
        Self::Crossdock,
        Self::Transport,
        Self::Inbound,
        Self::Stock,
        Self::Rent,
    ];

    /// Whether it recurs, unlike investments and closures.
    pub fn is_running(self) -> bool {
        !matches!(self, Self::Investment | Self::Closing)
    }
}

impl fmt::Display for CostItem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Investment => "investment",
            Self::Closing => "closing",
            Self::Warehouse => "warehouse",
            Self::Crossdock => "crossdock",
            Self::Transport => "transport",
            Self::Inbound => "inbound",
            Self::Stock => "stock",
            Self::Rent => "rent",
        })
    }
}

/// What a plan costs, as [`check`](crate::check()) prices it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Costs {
    /// Each year of the horizon; the last may be short.
    pub years: Vec<YearCosts>,
}

/// One year's costs, not discounted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct YearCosts {
    /// The year, counted from 1.
    pub year: usize,
    /// The discount factor by which the objective weighs this year.
    pub weight: f64,
    /// The m³ delivered to stores.
    pub volume: f64,
    pub(crate) items: std::collections::BTreeMap<CostItem, f64>,
}

impl Costs {
    /// The discounted cost of the whole plan: its objective.
    pub fn total(&self) -> f64 {
        self.discounted(YearCosts::total)
    }

    /// The discounted cost of one item.
    pub fn item(&self, item: CostItem) -> f64 {
        self.discounted(|year| year.item(item))
    }

    /// The mean of each future's costs and volumes, weighted by the probabilities.
    pub(crate) fn expected(instance: &Instance, of_futures: &[Self]) -> Self {
        let mean = |year: usize, figure: &dyn Fn(&YearCosts) -> f64| -> f64 {
            let futures = instance.futures.iter().zip(of_futures);
            futures.map(|(future, costs)| future.probability * figure(&costs.years[year])).sum()
        };
        let year = |(at, first): (usize, &YearCosts)| YearCosts {
            volume: mean(at, &|year| year.volume),
            items: CostItem::ALL.iter().map(|&item| (item, mean(at, &|year| year.item(item)))).collect(),
            ..*first
        };
        Self { years: of_futures.iter().take(1).flat_map(|first| first.years.iter().enumerate().map(year)).collect() }
    }

    fn discounted(&self, amount: impl Fn(&YearCosts) -> f64) -> f64 {
        self.years.iter().fold(0.0, |sum, year| sum + year.weight * amount(year))
    }
}

impl YearCosts {
    /// The year's cost of one item.
    pub fn item(&self, item: CostItem) -> f64 {
        self.items.get(&item).copied().unwrap_or(0.0)
    }

    /// The year's cost of all items.
    pub fn total(&self) -> f64 {
        self.items.values().sum()
    }

    /// The year's cost without investments and closures, as in the paper's Tables 1 and 2.
    pub fn running(&self) -> f64 {
        CostItem::ALL.iter().filter(|item| item.is_running()).map(|&item| self.item(item)).sum()
    }

    /// The running cost of each m³ delivered; `None` if nothing was.
    pub fn per_m3(&self) -> Option<f64> {
        (self.volume > 0.0).then(|| self.running() / self.volume)
    }
}

/// Another program's plan may have a `costs` key of its own shape, which a reader must ignore.
pub(super) fn ours_or_none<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<Costs>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Written {
        Ours(Costs),
        Other(IgnoredAny),
    }
    Ok(match Written::deserialize(reader)? {
        Written::Ours(costs) => Some(costs),
        Written::Other(_) => None,
    })
}
