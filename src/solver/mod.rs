//! The branch-and-bound and all that it needs. Each folder uses only those above it.

mod params;

pub(crate) mod parallel;

pub(crate) mod algorithms;

pub(crate) mod presolve;

pub(crate) mod terms;

pub(crate) mod milp;

pub(crate) mod subproblems;

pub(crate) mod primal;

#[cfg(test)]
mod enumeration;

pub(crate) mod bound;

pub(crate) mod search;
