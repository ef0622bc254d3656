//! The bound: a Dantzig–Wolfe master LP over time lines, runs and goods.
//!
//! ```text
//! min  Σ cost·λ (time lines) + Σ cost·x (runs) + Σ cost·f (receipts, stock, transfers)
//!      Σ λ = 1 for each site,    Σ x = 1 for each store and block,    the balances of the goods,
//!      receipts, arrivals, stock, rent and throughput ≤ what the site's time lines provide,
//!      a store's share from warehouse a, straight or through any cross-dock ≤ the weight of a as a warehouse,
//!      its share through cross-dock b fed by a ≤ the weight of a as b's feeder,    Σ feeders ≤ the weight of b,
//!      the rows over site terms, and cuts on what the network needs and on each site's load.
//! ```
//!
//! Columns are generated as they pay. The LP only proposes duals: each bound is the Lagrangian at them.

mod blend;
mod builder;
mod columns;
mod cuts;
mod diving;
mod duals;
mod exact_routes;
mod goods_pricing;
mod lagrangian;
mod load_cuts;
mod memory;
mod model;
mod network_cuts;
mod part;
mod plan_search;
mod plans;
mod relaxation;
mod restricted;
mod run_pricing;
mod site_entries;
#[cfg(test)]
mod tests;
mod visit;
mod weights;

pub(super) use visit::Master;
