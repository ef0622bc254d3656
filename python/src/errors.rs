//! The library's errors as the package's exceptions, which carry the command's own messages.

use std::panic::{AssertUnwindSafe, catch_unwind};

use depotree::Error;
use pyo3::exceptions::PyOSError;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(depotree._errors, InputError);
import_exception!(depotree._errors, InternalError);
import_exception!(depotree._errors, RuleViolation);

pub fn exception(error: Error) -> PyErr {
    match &error {
        // With the number, Python picks the subclass, such as FileNotFoundError.
        Error::Io { source, .. } => PyOSError::new_err((source.raw_os_error(), error.to_string())),
        Error::Invalid { .. } => InputError::new_err(error.to_string()),
        _ => InternalError::new_err(error.to_string()),
    }
}

/// Turns a panic into an error.
pub fn caught<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(message.unwrap_or("a panic").to_owned()))
    })
}

/// Works without the interpreter's lock.
pub fn released<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    py.detach(|| caught(work)).map_err(exception)
}
