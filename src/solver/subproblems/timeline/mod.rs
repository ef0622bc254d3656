//! The cheapest time line of one site, given what it is paid for its terms: a dynamic program over the reviews.

mod credits;
mod expansions;
mod marginals;
mod sizes;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use credits::{Credit, Credits};
pub(crate) use sizes::Sizes;
pub(crate) use solver::TimelineSolver;
