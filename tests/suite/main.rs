//! The integration tests, as one binary to keep link time low.
#![cfg(feature = "cli")]

mod browser;
mod brute;
mod case_study;
mod check;
mod exactness;
mod explain;
mod exports;
mod extremes;
mod formats;
mod json;
mod laws;
mod outputs;
mod planner;
mod random;
mod released;
mod report;
#[cfg(unix)]
mod results;
mod scenarios;
mod search;
mod support;
mod tables;
mod tree;
