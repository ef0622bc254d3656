//! Plans, and what is said about them.

use std::path::PathBuf;

use depotree::bindings;
use depotree::{Cell, Sheet};
use pyo3::prelude::*;

use crate::errors::{RuleViolation, released};
use crate::instance::{Instance, Table, Value};

#[pyclass(frozen, module = "depotree._native")]
pub struct Plan(pub depotree::Plan);

fn table(sheet: Sheet) -> Table {
    let value = |cell: Cell| match cell {
        Cell::Text(text) => Some(Value::Text(text)),
        Cell::Number(number) => Some(Value::Number(number)),
        _ => None,
    };
    (sheet.name, sheet.header, sheet.rows.into_iter().map(|row| row.into_iter().map(value).collect()).collect())
}

#[pymethods]
impl Plan {
    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Self> {
        released(py, || depotree::Plan::from_json(text)).map(Self)
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        released(py, || depotree::Plan::read(path)).map(Self)
    }

    #[staticmethod]
    fn unstarted(seconds: f64) -> Self {
        Self(bindings::unstarted(seconds))
    }

    fn presolve_seconds(&self) -> f64 {
        self.0.stats.times.get("presolve").copied().unwrap_or(0.0)
    }

    /// The status, objective, bound and gap.
    fn figures(&self) -> (String, Option<f64>, Option<f64>, Option<f64>) {
        (self.0.status.to_string(), self.0.objective, self.0.bound, self.0.gap)
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        released(py, || bindings::to_json(&self.0))
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        released(py, || self.0.write(path))
    }

    /// The plan's discounted cost.
    fn check(&self, py: Python, instance: &Instance) -> PyResult<f64> {
        let costs = released(py, || Ok(depotree::check(&instance.0, &self.0)))?;
        costs.map(|costs| costs.total()).map_err(|violation| RuleViolation::new_err(violation.to_string()))
    }

    fn summary(&self, py: Python, instance: &Instance) -> PyResult<String> {
        released(py, || bindings::summary(&instance.0, &self.0))
    }

    fn tables(&self, py: Python, instance: &Instance) -> PyResult<Vec<Table>> {
        released(py, || Ok(depotree::plan_tables(&instance.0, &self.0)?.into_iter().map(table).collect()))
    }

    fn report(&self, py: Python, instance: &Instance, baseline: Option<&Self>) -> PyResult<String> {
        released(py, || depotree::report(&instance.0, &self.0, baseline.map(|plan| &plan.0)))
    }
}
