//! A file as a row of numbers, in which line ends mean nothing.

use std::iter::Peekable;

use crate::model::Error;

/// The words of a file, each with its line number.
pub(super) struct Words<'a>(Peekable<Box<dyn Iterator<Item = (&'a str, usize)> + 'a>>);

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let lines = text.split_terminator(if text.contains('\n') { '\n' } else { '\r' }).zip(1_usize..);
        let words = lines.flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)));
        Self((Box::new(words) as Box<dyn Iterator<Item = (&str, usize)>>).peekable())
    }

    /// Passes a first line `FILE: name`, and says whether there was one.
    pub(super) fn skip_title(&mut self) -> bool {
        let Some((_, title)) = self.0.next_if(|(word, _)| word.starts_with("FILE:")) else { return false };
        while self.0.next_if(|&(_, line)| line == title).is_some() {}
        true
    }

    pub(super) fn take<T>(&mut self, what: impl Fn() -> String, read: impl Fn(&str) -> Option<T>) -> Result<T, Error> {
        let (word, line) = self.0.next().ok_or_else(|| Error::invalid("", format!("it ends before {}", what())))?;
        read(word).ok_or_else(|| unexpected(word, line, &what()))
    }

    pub(super) fn count(&mut self, what: &str) -> Result<usize, Error> {
        self.take(|| format!("{what} (1 or more)"), |word| word.parse().ok().filter(|&count| count > 0))
    }

    /// A whole number from 1 to `most`.
    pub(super) fn up_to(&mut self, most: usize, what: impl Fn() -> String) -> Result<usize, Error> {
        let read = |word: &str| word.parse().ok().filter(|number| (1..=most).contains(number));
        self.take(|| format!("{} (from 1 to {most})", what()), read)
    }

    /// The number with which a file labels a line.
    pub(super) fn label(&mut self, noun: &str, number: usize) -> Result<(), Error> {
        self.take(|| format!("the {noun} number {number}"), |word| (word.parse() == Ok(number)).then_some(()))
    }

    pub(super) fn amount(&mut self, what: impl Fn() -> String) -> Result<f64, Error> {
        self.take(|| format!("{} (a number, 0 or more)", what()), amount)
    }

    pub(super) fn end(&mut self, after: &str) -> Result<(), Error> {
        self.0.next().map_or(Ok(()), |(word, line)| Err(unexpected(word, line, &format!("the end, after {after}"))))
    }
}

pub(super) fn amount(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)
}

fn unexpected(word: &str, line: usize, expected: &str) -> Error {
    let shown: String = word.chars().take(40).collect();
    Error::invalid(format!("line {line}"), format!("expected {expected}, but found {shown:?}"))
}
