//! The arguments that commands share.

use std::time::Duration;

use super::output;
use crate::io::source::Source;
use crate::io::tables::Mend;
use crate::model::{Error, Instance};

impl Source {
    /// Prints what was understood of tables, and then the notes and warnings.
    pub(super) fn load(&self) -> Result<Instance, Error> {
        let mut remarks = Vec::new();
        let instance = self.load_with(&mut |remark| remarks.push(remark));
        instance.iter().for_each(|instance| instance.account().lines().for_each(output::tell));
        remarks.iter().for_each(output::tell);
        let faults = instance.as_ref().err().map(Error::to_string);
        if self.mapping.is_none() && remarks.iter().chain(&faults).any(|message| Mend::split(message).1.is_some()) {
            let path = self.path.display();
            output::tell(format_args!(
                "note: `depotree read {path} --out mapping.toml` writes a mapping, for --mapping"
            ));
        }
        instance
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let parsed = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    parsed.ok_or_else(|| "it must be a number of seconds, 0 or more".into())
}
