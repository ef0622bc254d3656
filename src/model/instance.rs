//! A validated instance: references resolved, series expanded, defaults filled in. Periods count from 0 here.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::future::Future;
use super::spec::InstanceSpec;
use super::{Condition, ModuleId, RouteId, Scenario, SiteId, StoreId, Table, TruckId};

/// How a site runs in a period: the terms of the site disjunction (Eq. 13).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// It receives purchases, holds stock and delivers.
    Warehouse,
    /// It delivers just what a warehouse sends it.
    Crossdock,
    /// It does not operate.
    #[default]
    None,
}

impl Mode {
    pub(crate) const ALL: [Self; 3] = [Self::Warehouse, Self::Crossdock, Self::None];
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Warehouse => "warehouse",
            Self::Crossdock => "crossdock",
            Self::None => "none",
        })
    }
}

/// The modes that a site limit counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CountedMode {
    #[default]
    Warehouse,
    Crossdock,
    /// Warehouses and cross-docks together.
    Operating,
}

/// In each of `periods`, from `min` to `max` of `sites` are in a counted mode (rule 16).
#[derive(Clone, Debug)]
pub(crate) struct SiteLimit {
    pub mode: CountedMode,
    /// Sorted, without repeats.
    pub sites: Vec<SiteId>,
    pub min: usize,
    /// `usize::MAX` where there is no limit.
    pub max: usize,
    pub periods: Range<usize>,
}

impl SiteLimit {
    pub(crate) fn counts(&self, mode: Mode) -> bool {
        match self.mode {
            CountedMode::Warehouse => mode == Mode::Warehouse,
            CountedMode::Crossdock => mode == Mode::Crossdock,
            CountedMode::Operating => mode != Mode::None,
        }
    }

    /// Whether any count keeps it, as when a scenario has replaced it.
    pub(crate) fn is_void(&self) -> bool {
        self.min == 0 && self.max >= self.sites.len()
    }

    /// What it asks for, such as "at most 3 warehouses".
    pub(crate) fn range_in_words(&self) -> String {
        let (range, last) = match (self.min, self.max) {
            (min, usize::MAX) => (format!("at least {min}"), min),
            (min, max) if min == max => (format!("exactly {min}"), min),
            (0, max) => (format!("at most {max}"), max),
            (min, max) => (format!("from {min} to {max}"), max),
        };
        let noun = match self.mode {
            CountedMode::Warehouse => "warehouse",
            CountedMode::Crossdock => "cross-dock",
            CountedMode::Operating => "operating site",
        };
        format!("{range} {noun}{}", if last == 1 { "" } else { "s" })
    }
}

/// A term of the expansion disjunction (Eq. 14).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Build {
    Nothing,
    Module(ModuleId),
}

/// A distribution network to redesign. It can only be made through validation, so it is always consistent.
#[derive(Clone, Debug)]
pub struct Instance {
    /// What it was made from, after any scaling by its scenario.
    pub(crate) spec: InstanceSpec,
    /// The what-if that was applied to it; its plans record this.
    pub(crate) scenario: Option<Scenario>,
    pub(crate) provenance: super::Provenance,
    pub(crate) periods: usize,
    pub(crate) periods_per_year: usize,
    pub(crate) site_review: usize,
    pub(crate) route_review: usize,
    /// The default for stores; [`Store::min_visits`] is what counts.
    pub(crate) min_visits: usize,
    pub(crate) min_fill: f64,
    pub(crate) storage_fraction: f64,
    pub(crate) stock_cost: f64,
    pub(crate) rent_cost: f64,
    /// The weight of each period's costs.
    pub(crate) discount: Vec<f64>,
    pub(crate) purchases: Vec<f64>,
    /// Infinite where there is no limit.
    pub(crate) max_km: f64,
    pub(crate) site_limits: Vec<SiteLimit>,
    /// Those of the file, then those of the scenario.
    pub(crate) conditions: Vec<Condition>,
    /// In years (rule 21).
    pub(crate) asset_life: Option<f64>,
    /// The modes of all sites in the [design period](Self::design_period) that the search must not return.
    pub(crate) excluded_designs: Vec<Table<SiteId, Mode>>,
    pub(crate) trucks: Table<TruckId, Truck>,
    pub(crate) modules: Table<ModuleId, Module>,
    pub(crate) sites: Table<SiteId, Site>,
    pub(crate) lanes: Vec<Lane>,
    pub(crate) stores: Table<StoreId, Store>,
    pub(crate) routes: Table<RouteId, Route>,
    /// Empty for an ordinary instance. Otherwise the other fields hold the base case, which is not itself planned for.
    pub(crate) futures: Arc<Vec<Future>>,
    /// In this many first periods all futures have the same modes and modules. It is `periods` where there are no
    /// futures, and a future's instance has its parent's.
    pub(crate) commit_periods: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Truck {
    pub id: String,
    pub capacity: f64,
    pub cost_per_km: f64,
    pub cost_per_trip: f64,
    /// For each trip, and each of the run's stores that has demand in the period.
    pub cost_per_stop: f64,
    /// In kg; only reported.
    pub co2_per_km: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Module {
    pub id: String,
    pub capacity: f64,
    /// As listed. [`Instance::module_investment`] is what it adds to the objective.
    pub investment: f64,
    /// Labor and operating cost for one period.
    pub running_cost: f64,
    /// What it adds to its warehouse's `max_throughput`.
    pub throughput: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub id: String,
    pub initial: Mode,
    pub warehouse: Option<Warehouse>,
    pub crossdock: Option<Crossdock>,
    /// For each period, the mode that a scenario forces.
    pub forced_modes: Vec<Option<Mode>>,
    /// For each period, the expansion term that a scenario forces.
    pub forced_builds: Vec<Option<Build>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Warehouse {
    pub capacity: f64,
    /// Labor and operating cost for one period.
    pub running_cost: f64,
    /// For each period, as listed. [`Instance::change_cost`] is what they add to the objective.
    pub opening_cost: Vec<f64>,
    pub closing_cost: Vec<f64>,
    pub initial_stock: f64,
    pub inbound_cost: f64,
    pub max_inbound_share: f64,
    /// Without repeats.
    pub modules: Vec<ModuleId>,
    /// `usize::MAX` where there is no limit.
    pub max_expansions: usize,
    /// For each m³ delivered or sent.
    pub handling_cost: f64,
    /// Infinite where there is no limit.
    pub max_throughput: f64,
    /// For each m³ above the limit on throughput; infinite where the limit is hard.
    pub overflow_cost: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Crossdock {
    pub fee: f64,
    pub fixed_cost: f64,
    /// For each period, as listed. [`Instance::change_cost`] is what they add to the objective.
    pub opening_cost: Vec<f64>,
    pub closing_cost: Vec<f64>,
    pub fee_covers_delivery: bool,
    /// Infinite where there is no limit.
    pub max_throughput: f64,
    /// For each m³ above the limit on throughput; infinite where the limit is hard.
    pub overflow_cost: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub from: SiteId,
    pub to: SiteId,
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Store {
    pub id: String,
    /// One value for each period.
    pub demand: Vec<f64>,
    /// The least trips of its run in a period in which it has demand.
    pub min_visits: usize,
    /// The only trucks that its run may use: sorted, without repeats, never empty.
    pub trucks: Option<Vec<TruckId>>,
    pub current_site: Option<SiteId>,
    /// The site that a scenario forces to serve it.
    pub forced_site: Option<SiteId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub id: String,
    pub site: SiteId,
    /// Sorted, without repeats, never empty.
    pub trucks: Vec<TruckId>,
    pub stops: Vec<Stop>,
}

#[derive(Clone, Debug)]
pub(crate) struct Stop {
    pub store: StoreId,
    pub km: f64,
    /// For each m³ delivered, unless a cross-dock's fee covers delivery.
    pub rate: f64,
    /// The way back to the site, if this is the run's last stop.
    pub back_km: f64,
}

impl Instance {
    /// The instance's label, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.spec.name.as_deref()
    }

    /// The number of periods in the horizon.
    pub fn periods(&self) -> usize {
        self.periods
    }

    pub(crate) fn block_count(&self) -> usize {
        self.periods.div_ceil(self.route_review)
    }

    /// The periods of a block.
    pub(crate) fn block(&self, block: usize) -> Range<usize> {
        let first = block * self.route_review;
        first..first.saturating_add(self.route_review).min(self.periods)
    }

    pub(crate) fn is_review(&self, period: usize) -> bool {
        period.is_multiple_of(self.site_review)
    }

    /// Whether the scenario lets a site serve a store.
    pub(crate) fn allows_source(&self, store: StoreId, site: SiteId) -> bool {
        self.stores[store].forced_site.is_none_or(|forced| forced == site)
    }

    /// Whether a run from a site may serve a stop: it is within `max_km`, and the scenario allows the source.
    pub(crate) fn can_serve(&self, site: SiteId, stop: &Stop) -> bool {
        stop.km <= self.max_km && self.allows_source(stop.store, site)
    }

    pub(crate) fn discounted_demand(&self, store: StoreId, block: usize) -> f64 {
        self.block(block).map(|period| self.stores[store].demand[period] * self.discount[period]).sum()
    }

    pub(crate) fn total_demand(&self, period: usize) -> f64 {
        self.stores.iter().map(|store| store.demand[period]).sum()
    }
}

impl Site {
    pub(crate) fn can_be(&self, mode: Mode) -> bool {
        match mode {
            Mode::Warehouse => self.warehouse.is_some(),
            Mode::Crossdock => self.crossdock.is_some(),
            Mode::None => true,
        }
    }
}

impl Stop {
    /// The distance that a trip pays for if this is its run's last stop (rule 17).
    pub(crate) fn driven_km(&self) -> f64 {
        self.km + self.back_km
    }
}

impl Store {
    pub(crate) fn accepts(&self, truck: TruckId) -> bool {
        self.trucks.as_ref().is_none_or(|trucks| trucks.contains(&truck))
    }

    /// Whether it needs a run in these periods (rule 4).
    pub(crate) fn is_active(&self, periods: Range<usize>) -> bool {
        self.demand[periods].iter().any(|&volume| volume > 0.0)
    }
}
