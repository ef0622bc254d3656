//! `depotree._native`: the library for Python. The package beside it gives it its shape.

mod errors;
mod frontier;
mod instance;
mod interrupt;
mod keywords;
mod options;
mod plan;
mod rule;
mod search;

use pyo3::prelude::*;

/// Runs the `depotree` command, and returns its exit code.
#[cfg(feature = "command")]
#[pyfunction]
fn command(py: Python, arguments: Vec<std::ffi::OsString>) -> PyResult<u8> {
    errors::released(py, || Ok(depotree::cli::run_with(arguments)))
}

/// Those that this process may use, within its affinity and any CPU quota.
#[pyfunction]
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("BOUND_REVISION", depotree::bindings::BOUND_REVISION)?;
    module.add_class::<frontier::Frontier>()?;
    module.add_class::<instance::Instance>()?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<rule::NodeHandle>()?;
    module.add_class::<search::Carryover>()?;
    module.add_class::<search::Search>()?;
    #[cfg(feature = "command")]
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(cores, module)?)
}
