//! Plans: how designs are found, routed and completed.

mod estimate;
mod local_search;
mod module_moves;
mod module_schedule;
mod modules;
mod reroute;
mod routings;
mod row_activities;
mod site_loads;
mod sizing;
mod sizing_moves;
mod solution;

pub(crate) use local_search::LocalSearch;
pub(crate) use module_moves::move_modules;
pub(crate) use modules::add_modules;
pub(crate) use routings::{RoutedSubproblem, construct, finish};
pub(crate) use site_loads::Capacities;
pub(crate) use sizing::Sizing;
pub(crate) use solution::{Solution, complete};
