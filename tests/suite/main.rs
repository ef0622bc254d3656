//! The integration tests, as one binary to keep link time low.
#![cfg(feature = "cli")]

mod brute;
mod check;
mod exactness;
mod exports;
mod formats;
mod json;
mod outputs;
mod random;
mod support;
mod tables;
