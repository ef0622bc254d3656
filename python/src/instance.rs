//! Instances: where they come from, and what is done with one short of solving it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use depotree::cli::bindings;
use depotree::{Cell, Error, Sheet};
use pyo3::prelude::*;

use crate::errors::released;

#[derive(FromPyObject, IntoPyObject)]
pub enum Value {
    Text(String),
    Number(f64),
}

/// A name, a header and rows.
pub type Table = (String, Vec<String>, Vec<Vec<Option<Value>>>);

#[pyclass(frozen, module = "depotree._native")]
pub struct Instance(pub Arc<depotree::Instance>);

fn made(py: Python, make: impl FnOnce() -> Result<depotree::Instance, Error> + Send) -> PyResult<Instance> {
    released(py, make).map(|instance| Instance(Arc::new(instance)))
}

fn sheet((name, header, rows): Table) -> Sheet {
    let mut sheet = Sheet::new(&name, header);
    for row in rows {
        sheet.push(row.into_iter().map(|value| match value {
            None => Cell::Empty,
            Some(Value::Text(text)) => Cell::Text(text),
            Some(Value::Number(number)) => Cell::Number(number),
        }));
    }
    sheet
}

#[pymethods]
impl Instance {
    /// With the reader's notes and warnings.
    #[staticmethod]
    fn read(py: Python, arguments: Vec<OsString>) -> PyResult<(Self, Vec<String>)> {
        let mut remarks = Vec::new();
        Ok((made(py, || bindings::read(&arguments, &mut |remark| remarks.push(remark)))?, remarks))
    }

    #[staticmethod]
    fn from_tables(py: Python, tables: Vec<Table>) -> PyResult<(Self, Vec<String>)> {
        let read = made(py, || depotree::Instance::from_tables(&tables.into_iter().map(sheet).collect::<Vec<_>>()))?;
        let notes = read.0.notes().iter().map(|note| format!("note: {note}"));
        let remarks = notes.chain(read.0.warnings().iter().map(|warning| format!("warning: {warning}"))).collect();
        Ok((read, remarks))
    }

    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Self> {
        made(py, || depotree::Instance::from_json(text))
    }

    #[staticmethod]
    fn from_state(py: Python, data: &str, provenance: &str) -> PyResult<Self> {
        made(py, || bindings::instance_of(data, provenance))
    }

    #[staticmethod]
    fn generate(py: Python, flags: Vec<OsString>) -> PyResult<Self> {
        made(py, || bindings::generate(&flags))
    }

    fn state(&self, py: Python) -> PyResult<(String, String)> {
        released(py, || bindings::instance_state(&self.0))
    }

    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    fn periods(&self) -> usize {
        self.0.periods()
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        released(py, || self.0.write(path))
    }

    fn scenario(&self, py: Python, flags: Vec<OsString>) -> PyResult<String> {
        released(py, || bindings::scenario(&self.0, &flags))
    }

    #[expect(clippy::type_complexity, reason = "the tuples are what Python gets")]
    fn scenario_table(&self, py: Python, path: PathBuf) -> PyResult<(Vec<(String, String)>, Vec<String>)> {
        let mut remarks = Vec::new();
        Ok((released(py, || bindings::scenario_table(&self.0, &path, &mut |remark| remarks.push(remark)))?, remarks))
    }

    fn with_scenario(&self, py: Python, scenario: &str) -> PyResult<Self> {
        made(py, || bindings::with_scenario(&self.0, scenario))
    }

    fn explain(&self, py: Python) -> PyResult<Vec<String>> {
        released(py, || Ok(depotree::explain(&self.0)))
    }

    fn export(&self, py: Python, path: PathBuf, form: &str) -> PyResult<()> {
        released(py, || depotree::export(&self.0, bindings::form(form)?, path))
    }
}
