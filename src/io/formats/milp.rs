//! An instance as a file for a MILP solver.

use std::io::{self, Write};
use std::path::Path;

use super::atomic;
use crate::cancel::{self, Cancel};
use crate::model::{Error, Instance};
use crate::solver::milp::{Form, Milp, Syntax};

/// Writes the instance as a mixed-integer linear program: free MPS if the name ends in `.mps`, CPLEX LP if in `.lp`.
///
/// # Errors
///
/// If the name has another ending, the program would be too large, or the file cannot be written.
pub fn export(instance: &Instance, form: Form, path: impl AsRef<Path>) -> Result<(), Error> {
    let syntax = syntax_of(path.as_ref())?;
    // Rayon's global pool would outlive the call, and a forked child would wait for ever on threads that it lacks.
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(|error| Error::invalid("threads", error.to_string()))?;
    let cancel = Cancel::current();
    let milp = pool.install(|| cancel.run(|| Milp::new(instance, form)))?;
    atomic::write(path.as_ref(), |out| milp.write(&mut UntilCancelled(out), syntax))
}

struct UntilCancelled<'a>(&'a mut dyn Write);

impl Write for UntilCancelled<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        cancel::check().ok_or_else(|| io::Error::other("the export was cancelled"))?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub(crate) fn syntax_of(path: &Path) -> Result<Syntax, Error> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("mps") => Ok(Syntax::Mps),
        Some("lp") => Ok(Syntax::Lp),
        _ => Err(Error::invalid("", "the name must end in .mps or .lp").in_file(path)),
    }
}
