//! CBC's solution file: a status, then each column's number, name, value and reduced cost.

use super::entries::{Entry, Line, Solution, number, unexpected};
use crate::model::Error;

pub(super) fn is_heading(line: &str) -> bool {
    line.contains(" - objective value")
}

pub(super) fn parse<'a>(lines: &[Line<'a>]) -> Result<Solution<'a>, Error> {
    let status = lines[0].1;
    if status.starts_with("Infeasible") || status.starts_with("Integer infeasible") {
        return Ok(Solution::Infeasible);
    }
    // In these cases the values are those of a relaxation.
    if status.contains("no integer solution") || status.starts_with("Unbounded") || status.starts_with("Status unknown")
    {
        return Ok(Solution::Missing);
    }
    let (mut entries, mut last_index, mut has_rows) = (Vec::new(), None, false);
    for &(line, text) in &lines[1..] {
        let fault = || unexpected((line, text), "an index, a name and a number");
        // Stars mark a value that is just outside its bounds.
        let words: Vec<&str> = text.trim_start_matches('*').split_whitespace().collect();
        let ([index, name, value] | [index, name, value, _]) = words[..] else { return Err(fault()) };
        let (index, value) = index.parse::<usize>().ok().zip(number(value)).ok_or_else(fault)?;
        // With `printingOptions all` the rows come first, and the count starts again at the columns.
        if last_index.replace(index).is_some_and(|last| index <= last) && !std::mem::replace(&mut has_rows, true) {
            entries.clear();
        }
        entries.push(Entry { line, name, value });
    }
    Ok(Solution::Values(entries))
}
