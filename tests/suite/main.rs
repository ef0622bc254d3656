//! The integration tests, as one binary to keep link time low.
#![cfg(feature = "cli")]

mod check;
mod support;
