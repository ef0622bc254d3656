//! What the Python package needs beyond the library. Its keyword arguments come here as the command's flags, so that
//! they mean the same and get the same messages. None of this is part of the library's API.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::input::InstanceArgs;
use super::scenario::ScenarioArgs;
use super::scenario_table;
use super::solve::search_args::SearchArgs;
use crate::generate::Recipe;
use crate::model::{Error, Instance, Plan, Scenario};
use crate::solver::milp::Form;
pub use crate::solver::search::Carryover;
use crate::solver::search::{Checkpoint, SettingsBuilder};

fn parse<T: clap::Args>(flags: &[OsString]) -> Result<T, Error> {
    let command = T::augment_args(clap::Command::new("depotree").no_binary_name(true).disable_help_flag(true));
    command.try_get_matches_from(flags).and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        Error::invalid("", text.trim_start_matches("error: ").split("\nUsage:").next().unwrap_or_default().trim())
    })
}

fn to_json(value: &impl Serialize) -> Result<String, Error> {
    serde_json::to_string(value).map_err(|error| Error::Internal(error.to_string()))
}

fn from_json<T: DeserializeOwned>(text: &str, place: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| Error::invalid(place, error.to_string()))
}

/// From the arguments that name an instance. `tell` gets each note and warning.
pub fn read(arguments: &[OsString], tell: &mut dyn FnMut(String)) -> Result<Instance, Error> {
    parse::<InstanceArgs>(arguments)?.load_with(tell)
}

/// From the flags of `depotree generate`.
pub fn generate(flags: &[OsString]) -> Result<Instance, Error> {
    crate::generate(&parse::<Recipe>(flags)?)
}

/// From the flags that shape a search.
pub fn settings(flags: &[OsString]) -> Result<SettingsBuilder, Error> {
    Ok(parse::<SearchArgs>(flags)?.settings())
}

/// For a search that shares a tree with others.
pub fn with_carryover(settings: SettingsBuilder, carryover: Arc<Carryover>) -> SettingsBuilder {
    settings.carryover(carryover)
}

/// By the name that `--form` takes.
pub fn form(name: &str) -> Result<Form, Error> {
    clap::ValueEnum::from_str(name, false).map_err(|_| Error::invalid("form", "must be bigm, hull, runs or paths"))
}

/// The what-if flags as a scenario in JSON.
pub fn scenario(instance: &Instance, flags: &[OsString]) -> Result<String, Error> {
    to_json(&parse::<ScenarioArgs>(flags)?.scenario(instance)?)
}

/// The names and scenarios, in JSON, of a table that `depotree compare` reads.
pub fn scenario_table(
    instance: &Instance,
    path: &Path,
    tell: &mut dyn FnMut(String),
) -> Result<Vec<(String, String)>, Error> {
    let rows = scenario_table::read(path, Default::default(), instance, tell)?;
    rows.into_iter().map(|(name, scenario)| Ok((name, to_json(&scenario)?))).collect()
}

/// The instance under a scenario in JSON.
pub fn with_scenario(instance: &Instance, scenario: &str) -> Result<Instance, Error> {
    instance.with_scenario(&from_json::<Scenario>(scenario, "scenario")?)
}

/// Its data in JSON, and what its tables said beyond them.
pub fn instance_state(instance: &Instance) -> Result<(String, String), Error> {
    Ok((to_json(&instance.spec)?, to_json(&instance.provenance)?))
}

/// The inverse of [`instance_state`].
pub fn instance_of(data: &str, provenance: &str) -> Result<Instance, Error> {
    Ok(Instance { provenance: from_json(provenance, "pickle")?, ..Instance::from_json(data)? })
}

/// The second line of a checkpoint's file.
pub fn checkpoint_state(checkpoint: &Checkpoint) -> Result<String, Error> {
    to_json(&checkpoint.0)
}

/// The inverse of [`checkpoint_state`].
pub fn checkpoint_of(state: &str) -> Result<Checkpoint, Error> {
    from_json(state, "checkpoint").map(Checkpoint)
}

/// What `depotree solve` prints.
pub fn summary(instance: &Instance, plan: &Plan) -> Result<String, Error> {
    Ok(crate::io::report::summary(&*instance.as_seen_by(plan)?, plan))
}
