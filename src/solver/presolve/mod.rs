//! The terms of the route disjunction: truck mixes, runs, and dominance among them.

mod catalog;
mod fleet;
mod listing;
mod pricing;
mod remainders;
mod run_list;

pub(crate) use catalog::{Catalog, Depot, Listing, RoutingSubproblem};
pub(crate) use fleet::Fleets;
pub(crate) use listing::{freight, reachable_stops};
pub(crate) use pricing::{LongRoute, PricingRequest};
pub(crate) use run_list::{RunKey, RunList, positions};
