//! The integration tests, as one binary to keep link time low.
#![cfg(feature = "cli")]

mod brute;
mod check;
mod exactness;
mod exports;
mod random;
mod support;
