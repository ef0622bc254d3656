//! A second way to move the duals of the master's Lagrangian, for networks with a dominant warehouse.
//!
//! There the prices of the goods hardly depend on the design. So the multipliers on the stores, on capacity and on the
//! rows over site terms move by subgradient steps, and the prices come now and then from a minimum-cost flow. Whole
//! modules (the capacity program) and exact routings (the tables) then sharpen the bound.
//!
//! Limits on throughput are relaxed. A node in which one binds goes to the master LP.

mod designs;
mod params;
mod potentials;
mod price_steps;
mod prices;
mod relaxation;
mod routing;
mod rules;
mod sites;
mod visit;

pub(super) use visit::Ascent;

use crate::solver::subproblems::Context;

/// Whether it is likely to beat the master LP.
pub(super) fn suits(context: &Context) -> bool {
    context.dominant.is_some() && context.size >= params::ASCENT.least_size
}
