//! Logic propositions over the sites' terms, such as `North=none -> (East=warehouse or East=crossdock)`.
//!
//! A proposition is parsed, put in conjunctive normal form for each review period, and each clause becomes a condition.

mod clauses;
mod parse;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::Mode;
use super::spec::{ConditionSpec, InstanceSpec};

/// A proposition whose names are resolved. Periods count from 0.
#[derive(Clone, Debug, PartialEq)]
enum Formula {
    Term(Term),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Equivalent(Box<[Formula; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
struct Term {
    /// Its position among the instance's sites.
    site: usize,
    claim: Claim,
    /// `None` if it follows the period in which the proposition is tested.
    periods: Option<Range<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Claim {
    /// The site is in this mode in all of the periods.
    Is(Mode),
    /// It is a warehouse or a cross-dock in all of the periods.
    Operates,
    /// It builds this module of the instance in one of the periods; with none named, in the period tested or before.
    Builds(usize),
}

/// The conditions that all hold just if the proposition does in every period. Their ids start with `name`.
///
/// The error says what is wrong with the text and where, or that it can never hold, or that it takes too many clauses.
pub(crate) fn conditions(spec: &InstanceSpec, name: &str, text: &str) -> Result<Vec<ConditionSpec>, String> {
    let formula = parse::formula(spec, text).map_err(|fault| fault.pointing_at(text))?;
    let mut conditions = clauses::conditions(spec, &formula)?;
    let is_single = conditions.len() == 1;
    for (number, condition) in (1..).zip(&mut conditions) {
        condition.id = if is_single { name.to_owned() } else { format!("{name} [{number}]") };
    }
    Ok(conditions)
}
