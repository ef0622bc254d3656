//! An instance as a file for a MILP solver.

use std::path::Path;

use super::atomic;
use crate::model::{Error, Instance};
use crate::solver::milp::{Form, Milp, Syntax};

/// Writes the instance as a mixed-integer linear program: free MPS if the name ends in `.mps`, CPLEX LP if in `.lp`.
///
/// # Errors
///
/// If the name has another ending, the program would be too large, or the file cannot be written.
pub fn export(instance: &Instance, form: Form, path: impl AsRef<Path>) -> Result<(), Error> {
    let syntax = syntax_of(path.as_ref())?;
    let milp = Milp::new(instance, form)?;
    atomic::write(path.as_ref(), |out| milp.write(out, syntax))
}

pub(crate) fn syntax_of(path: &Path) -> Result<Syntax, Error> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("mps") => Ok(Syntax::Mps),
        Some("lp") => Ok(Syntax::Lp),
        _ => Err(Error::invalid("", "the name must end in .mps or .lp").in_file(path)),
    }
}
