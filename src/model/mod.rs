//! The problem and its answer: instances, scenarios and plans.

pub(crate) mod budget;
mod condition;
mod costs;
pub(crate) mod derivation;
mod error;
pub(crate) mod flaw;
pub(crate) mod future;
mod ids;
mod instance;
mod investment;
pub(crate) mod limits;
pub(crate) mod logic;
pub mod plan;
mod prices;
pub(crate) mod provenance;
mod scenario;
pub(crate) mod spec;
pub(crate) mod spelling;
pub(crate) mod validate;

pub(crate) use condition::{CONDITION_TOLERANCE, Condition, ConditionTerm, Event};
pub use costs::{CostItem, Costs, YearCosts};
pub use error::{Error, Fault};
pub(crate) use ids::{ModuleId, RouteId, SiteId, StoreId, Table, TruckId};
pub(crate) use instance::{
    Build, CountedMode, Crossdock, Lane, Module, Route, Site, SiteLimit, Stop, Store, Truck, Warehouse,
};
pub use instance::{Instance, Mode};
pub use plan::{Plan, Status};
pub(crate) use provenance::Provenance;
pub use scenario::Scenario;

/// The version of the instance and plan files that this build reads and writes.
pub(crate) const FORMAT: u32 = 1;

/// By how many m³ a run's trips may miss their capacity or their minimum fill (rule 6).
pub(crate) const TRUCK_TOLERANCE: f64 = 1e-6;

/// The m³ by which a balance may be off, for rounding.
pub(crate) const FLOW_TOLERANCE: f64 = 1e-3;

/// The m³ of an excess that is not charged for: it is a residue of rounding, which a prohibitive price would magnify.
pub(crate) const FREE_EXCESS: f64 = 1e-6;
