//! The open nodes of a proof on a cluster. Plans and checkpoints travel as text that Python does not look into.

use depotree::bindings;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{exception, released};
use crate::instance::Instance;
use crate::keywords::Keywords;
use crate::options;
use crate::plan::Plan;

#[pyclass(module = "depotree._native")]
pub struct Frontier(bindings::Frontier);

#[pymethods]
impl Frontier {
    #[new]
    fn new(keywords: &Bound<PyDict>) -> PyResult<Self> {
        Ok(Self(bindings::Frontier::new(Keywords::read(keywords, options::settings)?.build().map_err(exception)?)))
    }

    fn has_root(&self) -> bool {
        self.0.has_root()
    }

    /// The nodes that are done and open, the best cost and the bound.
    fn figures(&self) -> (u64, usize, Option<f64>, f64) {
        (self.0.nodes(), self.0.open(), self.0.best(), self.0.bound())
    }

    fn deal(&mut self, hands: usize) -> Vec<u64> {
        self.0.deal(hands)
    }

    fn checkpoint(&self, share: u64) -> PyResult<Option<String>> {
        self.0.checkpoint(share).as_ref().map(bindings::checkpoint_state).transpose().map_err(exception)
    }

    fn give_back(&mut self, share: u64) {
        self.0.give_back(share);
    }

    fn take_in(&mut self, py: Python, share: Option<u64>, plan: &str, checkpoint: Option<&str>) -> PyResult<()> {
        released(py, || {
            self.0.take_in(
                share,
                depotree::Plan::from_json(plan)?,
                checkpoint.map(bindings::checkpoint_of).transpose()?,
            )
        })
    }

    fn plan(&self, py: Python, instance: &Instance, seconds: f64, tasks: u64) -> PyResult<Plan> {
        released(py, || self.0.plan(&instance.0, seconds, tasks)).map(Plan)
    }
}
