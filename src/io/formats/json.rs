//! Instances and plans as JSON.

use std::path::Path;

use super::json_census::Census;
use super::json_tree::Node;
use super::{atomic, json_layout, text};
use crate::model::plan::Stats;
use crate::model::{Error, FORMAT, Instance, Plan, Status};

impl Instance {
    /// Reads and validates an instance in JSON.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Census::of_text(text).check_instance()?;
        let root = Node::parse(text)?;
        check_format(&root)?;
        if root.get("runs").is_some() && root.get("stores").is_none() {
            return Err(Error::invalid("", "this is a plan, but an instance is needed here"));
        }
        let spec = root.typed()?;
        drop(root);
        Self::from_spec(spec)
    }

    /// Reads and validates a JSON instance file, in UTF-8 or UTF-16.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        read(path.as_ref(), Census::check_instance, Self::from_json)
    }

    /// Writes the instance as JSON. An existing file is replaced whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        atomic::write(path.as_ref(), |out| json_layout::write(out, &self.spec))
    }
}

impl Plan {
    /// Reads a plan in JSON, without checking it against any instance.
    ///
    /// The plan may come from another program: unknown keys are ignored, and so is a `status`, `gap` or statistic
    /// that is not of the usual kind.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Census::of_text(text).check_values()?;
        let has_non_finite = text.contains("NaN") || text.contains("Infinity");
        let finite = has_non_finite.then(|| without_non_finite(text));
        let mut root = Node::parse(finite.as_deref().unwrap_or(text))?;
        check_format(&root)?;
        if root.get("stores").is_some() && root.get("runs").is_none() {
            return Err(Error::invalid("", "this is an instance, but a plan is needed here"));
        }
        drop_odd_remarks(&mut root);
        if matches!(root.get("objective"), None | Some(Node::Null)) || root.get("futures").is_some() {
            let absent: Vec<&str> = ["sites", "runs"].into_iter().filter(|key| root.get(key).is_none()).collect();
            if let Node::Object(entries) = &mut root {
                entries.extend(absent.into_iter().map(|key| (key.into(), Node::List(Vec::new()))));
            }
        }
        root.typed()
    }

    /// Reads a plan file, in UTF-8 or UTF-16, without checking it against any instance.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        read(path.as_ref(), Census::check_values, Self::from_json)
    }

    /// Writes the plan as JSON. An existing file is replaced whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        atomic::write(path.as_ref(), |out| json_layout::write(out, self))
    }
}

fn read<T>(
    path: &Path,
    admit: fn(&Census) -> Result<(), Error>,
    from_json: fn(&str) -> Result<T, Error>,
) -> Result<T, Error> {
    admit(&Census::of_file(path)?).and_then(|()| from_json(&text::read(path)?)).map_err(|error| error.in_file(path))
}

/// Comes before all else, as a newer file may well have keys that this version does not know.
fn check_format(root: &Node<'_>) -> Result<(), Error> {
    let format = root.get("format").and_then(|format| format.typed::<u64>().ok());
    format.and_then(format_fault).map_or(Ok(()), |cause| Err(Error::invalid("format", cause)))
}

/// Why a file of this format cannot be read.
pub(crate) fn format_fault(format: u64) -> Option<String> {
    match format.cmp(&FORMAT.into()) {
        std::cmp::Ordering::Less => Some(format!("must be {FORMAT}, but is {format}")),
        std::cmp::Ordering::Equal => None,
        std::cmp::Ordering::Greater => {
            Some(format!("the file has format {format}, but this version reads format {FORMAT}; upgrade depotree"))
        }
    }
}

/// Drops what says nothing about a plan's decisions or cost, where it is not in our form.
fn drop_odd_remarks(plan: &mut Node<'_>) {
    plan.retain(|key, value| match key {
        "status" => value.typed::<Status>().is_ok(),
        // MILP solvers give an infinite objective where they have no plan.
        "objective" => !matches!(value, Node::Number(1e308..)),
        "gap" => value.typed::<f64>().is_ok(),
        "scenario" => matches!(value, Node::Object(_)),
        "stats" => {
            value.retain(|key, value| Node::Object(vec![(key.into(), value.clone())]).typed::<Stats>().is_ok());
            matches!(value, Node::Object(_))
        }
        _ => true,
    });
}

/// Python writes `NaN` and `Infinity`, which JSON does not have. They become null and a huge number.
fn without_non_finite(text: &str) -> String {
    let (mut is_quoted, mut out) = (false, String::with_capacity(text.len()));
    for piece in text.split_inclusive('"') {
        if is_quoted {
            out.push_str(piece);
            let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
            is_quoted = backslashes % 2 == 1;
        } else {
            out.push_str(&piece.replace("NaN", "null").replace("Infinity", "1.79e308"));
            is_quoted = true;
        }
    }
    out
}
