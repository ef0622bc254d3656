//! The terms of the route disjunction: truck mixes, runs, and dominance among them.

mod catalog;
mod listing;
mod long_routes;
mod run_costs;
mod run_list;
#[cfg(test)]
pub(crate) mod tests;
mod trucks;

pub(crate) use catalog::{Catalog, Depot, Listing, RoutingSubproblem};
pub(crate) use long_routes::{LongRoute, PricingRequest, RouteSearch};
pub(crate) use run_costs::RunCosts;
pub(crate) use run_list::{RunKey, RunList, positions};
pub(crate) use trucks::Fleets;

/// Says when to give up. Once it has, it always does.
type StopSignal<'a> = &'a (dyn Fn() -> bool + Sync);
