//! Keyword arguments as the library's values. A fault names its keyword as the command's flag of the same meaning.

use std::fmt::{self, Display};
use std::str::FromStr;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyMapping, PyTuple};
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned};

use crate::errors::InputError;

enum Given {
    True,
    /// A value, the items of a list, or those of a dict as `KEY=VALUE`.
    Texts(Vec<String>),
}

/// Those that have not been taken yet. `None`, `False` and an empty list are as good as no keyword.
pub struct Keywords(Vec<(String, Given)>);

fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

fn invalid(name: &str, text: &str, cause: impl Display) -> PyErr {
    InputError::new_err(format!("invalid value '{text}' for '{}': {cause}", flag(name)))
}

fn given(value: Bound<PyAny>) -> PyResult<Option<Given>> {
    // NumPy's numbers and arrays.
    let value = if value.hasattr("tolist")? { value.call_method0("tolist")? } else { value };
    let text = |item: &Bound<PyAny>| item.str().map(|text| text.to_string());
    let texts: Vec<String> = if value.is_none() || value.is_instance_of::<PyBool>() {
        return Ok(value.is_truthy()?.then_some(Given::True));
    } else if let Ok(mapping) = value.cast::<PyMapping>() {
        let pair = |item: Bound<PyAny>| Ok(format!("{}={}", text(&item.get_item(0)?)?, text(&item.get_item(1)?)?));
        mapping.items()?.iter().map(pair).collect::<PyResult<_>>()?
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        value.try_iter()?.map(|item| text(&item?)).collect::<PyResult<_>>()?
    } else {
        vec![text(&value)?]
    };
    Ok((!texts.is_empty()).then_some(Given::Texts(texts)))
}

impl Keywords {
    /// Runs `read` on them, and refuses any that it leaves.
    pub fn read<T>(keywords: &Bound<PyDict>, read: impl FnOnce(&mut Self) -> PyResult<T>) -> PyResult<T> {
        let mut left = Self(Vec::new());
        for (name, value) in keywords {
            let name = name.extract::<String>()?.replace('-', "_");
            left.0.extend(given(value)?.map(|given| (name, given)));
        }
        let found = read(&mut left)?;
        match left.0.first() {
            Some((name, _)) => Err(InputError::new_err(format!("unexpected argument '{}' found", flag(name)))),
            None => Ok(found),
        }
    }

    fn take(&mut self, name: &str) -> Option<Given> {
        Some(self.0.remove(self.0.iter().position(|(given, _)| given == name)?).1)
    }

    pub fn switch(&mut self, name: &str) -> PyResult<bool> {
        match self.take(name) {
            Some(Given::Texts(texts)) => Err(InputError::new_err(format!(
                "unexpected value '{}' for '{}' found; it takes True or False",
                texts[0],
                flag(name)
            ))),
            given => Ok(given.is_some()),
        }
    }

    pub fn texts(&mut self, name: &str) -> PyResult<Vec<String>> {
        match self.take(name) {
            None => Ok(Vec::new()),
            Some(Given::Texts(texts)) => Ok(texts),
            Some(Given::True) => {
                Err(InputError::new_err(format!("a value is required for '{}' but none was supplied", flag(name))))
            }
        }
    }

    pub fn value<T, E: Display>(&mut self, name: &str, parse: impl Fn(&str) -> Result<T, E>) -> PyResult<Option<T>> {
        match self.texts(name)?.as_slice() {
            [] => Ok(None),
            [text] => parse(text).map(Some).map_err(|cause| invalid(name, text, cause)),
            _ => Err(InputError::new_err(format!("the argument '{}' cannot be used multiple times", flag(name)))),
        }
    }

    /// A number or a text.
    pub fn parsed<T: FromStr<Err: Display>>(&mut self, name: &str) -> PyResult<Option<T>> {
        self.value(name, str::parse)
    }

    pub fn choice<T: DeserializeOwned>(&mut self, name: &str) -> PyResult<Option<T>> {
        self.value(name, variant)
    }

    /// A list, or one text with commas.
    pub fn choices<T: DeserializeOwned>(&mut self, name: &str) -> PyResult<Vec<T>> {
        let choice = |text: &str| variant(text).map_err(|cause| invalid(name, text, cause));
        self.texts(name)?.iter().flat_map(|text| text.split(',')).map(choice).collect()
    }
}

/// The variant of one of the library's enums that has this name.
pub fn variant<T: DeserializeOwned>(name: &str) -> Result<T, NoSuchVariant> {
    T::deserialize(StrDeserializer::new(name))
}

#[derive(Debug)]
pub struct NoSuchVariant(String);

impl Display for NoSuchVariant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for NoSuchVariant {}

impl de::Error for NoSuchVariant {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }

    fn unknown_variant(_: &str, names: &'static [&'static str]) -> Self {
        Self(format!("[possible values: {}]", names.join(", ")))
    }
}
