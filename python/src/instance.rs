//! Instances: where they come from, and what is done with one short of solving it.

use std::path::PathBuf;
use std::sync::Arc;

use depotree::bindings;
use depotree::{Cell, Error, Mapping, Reading, Sheet};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{InputError, exception, released};
use crate::interrupt::interruptible;
use crate::keywords::{Keywords, variant};
use crate::options;

#[derive(FromPyObject, IntoPyObject)]
pub enum Value {
    Text(String),
    Number(f64),
}

/// A name, a header and rows.
pub type Table = (String, Vec<String>, Vec<Vec<Option<Value>>>);

type Account = (Option<Instance>, Option<String>, String, String, Vec<String>);

/// The path of a mapping's file, or else its JSON.
#[derive(FromPyObject)]
struct GivenMapping(Option<PathBuf>, String);

impl GivenMapping {
    fn read(self) -> PyResult<Mapping> {
        self.0.map_or_else(|| Mapping::from_json(&self.1), Mapping::read).map_err(exception)
    }
}

fn source(path: PathBuf, keywords: &Bound<PyDict>, mapping: Option<GivenMapping>) -> PyResult<bindings::Source> {
    let source = Keywords::read(keywords, |keywords| options::source(path, keywords))?;
    if source.from.is_some() && mapping.is_some() {
        return Err(InputError::new_err("mapping: it is for tables, and cannot be used with a format"));
    }
    Ok(bindings::Source { given_mapping: mapping.map(GivenMapping::read).transpose()?, ..source })
}

#[pyclass(frozen, module = "depotree._native")]
pub struct Instance(pub Arc<depotree::Instance>);

fn made(py: Python, make: impl FnOnce() -> Result<depotree::Instance, Error> + Send) -> PyResult<Instance> {
    released(py, make).map(|instance| Instance(Arc::new(instance)))
}

/// The library names a recipe's field, and the package's messages name flags.
fn naming_flags(mut error: Error) -> Error {
    if let Error::Invalid { faults, .. } = &mut error {
        let is_field = |place: &str| !place.is_empty() && place.chars().all(|it| it.is_ascii_lowercase() || it == '_');
        for fault in faults.iter_mut().filter(|fault| is_field(&fault.place)) {
            fault.place = format!("invalid value for '--{}'", fault.place.replace('_', "-"));
        }
    }
    error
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
    fn read(
        py: Python,
        path: PathBuf,
        keywords: &Bound<PyDict>,
        mapping: Option<GivenMapping>,
        seconds: Option<f64>,
    ) -> PyResult<(Self, Vec<String>)> {
        let source = source(path, keywords, mapping)?;
        interruptible(py, seconds, move || {
            let mut remarks = Vec::new();
            Ok((Self(Arc::new(source.load_with(&mut |remark| remarks.push(remark))?)), remarks))
        })
    }

    /// The instance or its faults, the account, the text of a mapping, and the notes and warnings.
    #[staticmethod]
    fn reading(
        py: Python,
        path: PathBuf,
        keywords: &Bound<PyDict>,
        mapping: Option<GivenMapping>,
    ) -> PyResult<Account> {
        let source = source(path, keywords, mapping)?;
        let reading = interruptible(py, None, move || source.reading())?;
        let remarks = bindings::remarks(&reading).collect();
        let (instance, faults) = match reading.instance {
            Ok(instance) => (Some(Self(Arc::new(instance))), None),
            Err(faults @ Error::Invalid { .. }) => (None, Some(faults.to_string())),
            Err(other) => return Err(exception(other)),
        };
        Ok((instance, faults, reading.account, reading.mapping, remarks))
    }

    #[staticmethod]
    fn from_tables(py: Python, tables: Vec<Table>, mapping: Option<GivenMapping>) -> PyResult<(Self, Vec<String>)> {
        let mapping = mapping.map(GivenMapping::read).transpose()?.unwrap_or_default();
        interruptible(py, None, move || {
            let reading = Reading::of_tables(&tables.into_iter().map(sheet).collect::<Vec<_>>(), &mapping);
            let remarks = bindings::remarks(&reading).collect();
            Ok((Self(Arc::new(reading.instance?)), remarks))
        })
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
    fn generate(py: Python, keywords: &Bound<PyDict>) -> PyResult<Self> {
        let recipe = Keywords::read(keywords, options::recipe)?;
        made(py, || depotree::generate(&recipe).map_err(naming_flags))
    }

    fn state(&self, py: Python) -> PyResult<(String, String)> {
        released(py, || bindings::instance_state(&self.0))
    }

    fn earlier_data(&self, py: Python) -> PyResult<Vec<String>> {
        released(py, || bindings::earlier_data(&self.0))
    }

    fn account(&self) -> String {
        self.0.account()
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

    fn scenario(&self, py: Python, keywords: &Bound<PyDict>) -> PyResult<String> {
        let what_if = Keywords::read(keywords, options::what_if)?;
        released(py, || bindings::to_json(&what_if.scenario(&self.0)?))
    }

    #[expect(clippy::type_complexity, reason = "the tuples are what Python gets")]
    fn scenario_table(&self, py: Python, path: PathBuf) -> PyResult<(Vec<(String, String)>, Vec<String>)> {
        released(py, || {
            let mut remarks = Vec::new();
            let rows = bindings::scenario_table(&self.0, &path, &mut |remark| remarks.push(remark))?;
            let rows = rows.into_iter().map(|(name, scenario)| Ok((name, bindings::to_json(&scenario)?)));
            Ok((rows.collect::<Result<_, Error>>()?, remarks))
        })
    }

    fn with_scenario(&self, py: Python, scenario: &str) -> PyResult<Self> {
        made(py, || bindings::with_scenario(&self.0, scenario))
    }

    fn explain(&self, py: Python) -> PyResult<Vec<String>> {
        let instance = Arc::clone(&self.0);
        interruptible(py, None, move || Ok(depotree::explain(&instance)))
    }

    fn export(&self, py: Python, path: PathBuf, form: &str) -> PyResult<()> {
        let form = variant(form).map_err(|_| InputError::new_err("form: must be bigm, hull, runs or paths"))?;
        let instance = Arc::clone(&self.0);
        interruptible(py, None, move || depotree::export(&instance, form, path))
    }
}
