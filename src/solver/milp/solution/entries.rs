//! What the readers of solution files give, and the words that they share.

use crate::model::Error;

/// What a solution file says.
#[derive(Debug, PartialEq)]
pub(crate) enum Solution<'a> {
    /// The variables that are not listed are 0.
    Values(Vec<Entry<'a>>),
    /// The value of every column in order, without names.
    Numbered(Vec<Entry<'a>>),
    Infeasible,
    /// The solver stopped with nothing.
    Missing,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Entry<'a> {
    pub line: usize,
    pub name: &'a str,
    pub value: f64,
}

pub(super) type Line<'a> = (usize, &'a str);

pub(super) fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite())
}

pub(super) fn cut_short(line: usize, listed: usize) -> Error {
    let cause = format!("{listed} columns follow, not as many as it says; is the file cut short?");
    Error::invalid(format!("line {line}"), cause)
}

pub(super) fn unexpected((line, text): Line<'_>, expected: &str) -> Error {
    let shown: String = text.chars().take(80).collect();
    Error::invalid(format!("line {line}"), format!("expected {expected}, but found {shown:?}"))
}
