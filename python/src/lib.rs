//! `depotree._native`: the library for Python. The package beside it gives it its shape.

mod errors;
mod instance;
mod plan;
mod rule;
mod search;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `depotree` command, and returns its exit code.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
    errors::released(py, || Ok(depotree::cli::run_with(arguments)))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<instance::Instance>()?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<rule::NodeHandle>()?;
    module.add_class::<search::Carryover>()?;
    module.add_class::<search::Search>()?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
