//! The public facility-location and p-median benchmarks, as instances of one period.

mod layouts;
mod problem;
#[cfg(test)]
mod tests;
mod words;

use std::path::Path;

use super::text;
use crate::model::{Error, Instance};
use problem::Problem;
use words::Words;

/// The layout of a facility-location file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Dialect {
    /// OR-Library: all opening costs, then each customer's service costs. Capacities and demands are ignored.
    Orlib,
    /// UflLib: a line `FILE: name`, then one line for each site.
    Simple,
    /// OR-Library with its capacities and demands. Each customer has one site.
    OrlibCap,
    /// Holmberg's and Yang's: capacities and opening costs, demands, then each site's service costs.
    #[cfg_attr(feature = "cli", value(alias = "yang"))]
    #[serde(alias = "yang")]
    Holmberg,
    /// Díaz and Fernández's: each customer's service costs, demands, opening costs, capacities.
    DiazFernandez,
    /// OR-Library's p-median graphs.
    Pmed,
    /// OR-Library's capacitated p-median problems, one in a file.
    Pmedcap,
}

/// Reads and validates a file. With the instance come warnings of what the file holds but the instance leaves out.
pub(crate) fn read(path: &Path, dialect: Dialect) -> Result<(Instance, Vec<String>), Error> {
    let read = parse(&text::read(path)?, dialect);
    let read = read.and_then(|(problem, warnings)| Ok((Instance::from_spec(problem.to_spec())?, warnings)));
    read.map_err(|error| error.in_file(path))
}

fn parse(text: &str, dialect: Dialect) -> Result<(Problem, Vec<String>), Error> {
    // Some public files end in the padding or the end-of-file mark of an old system, with leftovers behind it.
    let (text, rest) = text.split_at(text.find(['\0', '\x1a']).unwrap_or(text.len()));
    let mut warnings = Vec::new();
    if rest.contains(|sign: char| sign.is_ascii_graphic()) {
        warnings.push("the text after its end-of-file mark is ignored".to_owned());
    }
    let mut words = Words::new(text);
    match (dialect == Dialect::Simple, words.skip_title()) {
        (false, true) => return Err(Error::invalid("", "it starts with \"FILE:\"; try --from simple")),
        (true, false) => return Err(Error::invalid("", "it does not start with \"FILE:\"; try --from orlib")),
        _ => {}
    }
    let mut problem = match dialect {
        Dialect::Orlib | Dialect::OrlibCap => layouts::orlib(&mut words, dialect == Dialect::OrlibCap),
        Dialect::Simple => layouts::simple(&mut words),
        Dialect::Holmberg => layouts::holmberg(&mut words),
        Dialect::DiazFernandez => layouts::diaz_fernandez(&mut words),
        Dialect::Pmed => layouts::pmed(&mut words),
        Dialect::Pmedcap => layouts::pmedcap(&mut words),
    }?;
    words.end(&format!("{} sites and {} customers", problem.sites.len(), problem.demands.len()))?;
    if dialect == Dialect::Orlib {
        if problem.capacities_could_bind() {
            let warning = "--from orlib ignores the capacities, and they could bind; --from orlib-cap keeps them";
            warnings.push(warning.to_owned());
        }
        problem.drop_capacities();
    }
    Ok((problem, warnings))
}
