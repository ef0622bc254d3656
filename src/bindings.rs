//! What the Python package needs beyond the library's API: what-ifs and sources in a user's words, values in transit
//! between processes, and the parts of a shared proof. None of it is public API.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use crate::cancel::Cancel;
pub use crate::io::formats::atomic::is_writing;
pub use crate::io::source::{Source, remarks};
pub use crate::io::tables::encoding_named;
pub use crate::io::what_if::WhatIf;
use crate::model::{Error, Instance, Plan, Scenario};
pub use crate::solver::search::{BOUND_REVISION, Carryover, Frontier};
use crate::solver::search::{Checkpoint, SettingsBuilder};

/// The text in which a value travels.
pub fn to_json(value: &impl Serialize) -> Result<String, Error> {
    serde_json::to_string(value).map_err(|error| Error::Internal(error.to_string()))
}

fn from_json<T: DeserializeOwned>(text: &str, place: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| Error::invalid(place, error.to_string()))
}

/// For a search that shares a tree with others.
pub fn with_carryover(settings: SettingsBuilder, carryover: Arc<Carryover>) -> SettingsBuilder {
    settings.carryover(carryover)
}

/// The names and scenarios of a table that `depotree compare` reads. `remark` gets each note and warning.
pub fn scenario_table(
    instance: &Instance,
    path: &Path,
    remark: &mut dyn FnMut(String),
) -> Result<Vec<(String, Scenario)>, Error> {
    crate::io::what_if::table::read(path, Default::default(), instance, remark)
}

/// The instance under a scenario in JSON.
pub fn with_scenario(instance: &Instance, scenario: &str) -> Result<Instance, Error> {
    instance.with_scenario(&from_json::<Scenario>(scenario, "scenario")?)
}

/// Its data in JSON, and what its tables said beyond them.
pub fn instance_state(instance: &Instance) -> Result<(String, String), Error> {
    Ok((to_json(&instance.spec)?, to_json(&instance.provenance)?))
}

/// Its data in JSON, as earlier releases read them from the same tables, where those differ.
pub fn earlier_data(instance: &Instance) -> Result<Vec<String>, Error> {
    instance.earlier_specs().map(|spec| to_json(&spec)).collect()
}

/// The inverse of [`instance_state`].
pub fn instance_of(data: &str, provenance: &str) -> Result<Instance, Error> {
    Ok(Instance { provenance: from_json(provenance, "pickle")?, ..Instance::from_json(data)? })
}

/// A checkpoint in transit.
pub fn checkpoint_state(checkpoint: &Checkpoint) -> Result<String, Error> {
    to_json(&checkpoint.0)
}

/// The inverse of [`checkpoint_state`].
pub fn checkpoint_of(state: &str) -> Result<Checkpoint, Error> {
    from_json(state, "checkpoint").map(Checkpoint)
}

/// The outcome of a solve that was stopped before its search.
pub fn unstarted(seconds: f64) -> Plan {
    Plan::unstarted(seconds)
}

/// What `depotree solve` prints.
pub fn summary(instance: &Instance, plan: &Plan) -> Result<String, Error> {
    Ok(crate::io::report::summary(&*instance.as_seen_by(plan)?, plan))
}
