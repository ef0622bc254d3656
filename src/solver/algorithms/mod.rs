//! Algorithms that know nothing of sites and stores.

pub(crate) mod block_lp;
mod counters;
pub(crate) mod knapsack;
pub(crate) mod lp;
pub(crate) mod min_cost_flow;
pub(crate) mod partition;
pub(crate) mod steps;
mod tally;
pub(crate) mod transportation;

pub(crate) use counters::Counters;
pub(crate) use tally::{Tally, rounding};
