//! GLPK's two solution files: the exact one of `--write`, and the report of `--output`, which has six digits.

use super::entries::{Entry, Line, Solution, cut_short, number, unexpected};
use crate::model::Error;

fn heading<'a>(lines: &[Line<'a>]) -> Option<Line<'a>> {
    lines.iter().copied().find(|(_, text)| *text != "c" && !text.starts_with("c "))
}

pub(super) fn is_raw(lines: &[Line<'_>]) -> bool {
    heading(lines).is_some_and(|(_, text)| ["s mip ", "s bas ", "s ipt "].iter().any(|start| text.starts_with(start)))
}

/// `s KIND ROWS COLUMNS STATUS ...`, then `j COLUMN VALUE` for each column; a basis has a status before the value.
pub(super) fn parse_raw<'a>(lines: &[Line<'a>]) -> Result<Solution<'a>, Error> {
    let heading = heading(lines).unwrap_or_default();
    let [_, kind, _, columns, status, ..] = heading.1.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(unexpected(heading, "the sizes and a status"));
    };
    match status {
        "o" | "f" => {}
        "n" => return Ok(Solution::Infeasible),
        _ => return Ok(Solution::Missing),
    }
    let entry = |(column, &(line, text)): (usize, &Line<'a>)| {
        let mut words = text.split_whitespace().skip(1);
        let name = words.next().filter(|word| word.parse() == Ok(column));
        let found = name.zip(words.nth(usize::from(kind == "bas")).and_then(number));
        let entry = found.map(|(name, value)| Entry { line, name, value });
        entry.ok_or_else(|| unexpected((line, text), &format!("the value of column {column}")))
    };
    let listed = lines.iter().filter(|(_, text)| text.starts_with("j "));
    let entries: Vec<Entry<'a>> = (1..).zip(listed).map(entry).collect::<Result<_, _>>()?;
    if columns.parse() != Ok(entries.len()) {
        return Err(cut_short(heading.0, entries.len()));
    }
    Ok(Solution::Numbered(entries))
}

/// In the table of columns, a long name has a line to itself, and a mark may stand before the value.
pub(super) fn parse_report<'a>(lines: &[Line<'a>]) -> Result<Solution<'a>, Error> {
    let field = |key: &str| {
        let found = lines.iter().find_map(|&(line, text)| Some((line, text.strip_prefix(key)?.trim())));
        found.ok_or_else(|| Error::invalid("", format!("it has no line {key:?}")))
    };
    match field("Status:")?.1 {
        "INTEGER OPTIMAL" | "INTEGER NON-OPTIMAL" | "OPTIMAL" | "FEASIBLE" => {}
        "INTEGER EMPTY" | "INFEASIBLE (FINAL)" => return Ok(Solution::Infeasible),
        _ => return Ok(Solution::Missing),
    }
    let mut table = lines.iter().skip_while(|(_, text)| !text.starts_with("No. Column name")).skip(2);
    let mut entries = Vec::new();
    while let Some(&(line, text)) =
        table.next().filter(|(_, text)| text.starts_with(|sign: char| sign.is_ascii_digit()))
    {
        let mut words: Vec<&str> = text.split_whitespace().collect();
        if words.len() == 2 {
            words.extend(table.next().into_iter().flat_map(|(_, rest)| rest.split_whitespace()));
        }
        let value = words.iter().skip(2).find(|word| !["*", "B", "NL", "NU", "NF", "NS"].contains(word));
        let value = value.and_then(|word| number(word));
        let value = value.ok_or_else(|| unexpected((line, text), "a column's number, name and value"))?;
        entries.push(Entry { line, name: words[1], value });
    }
    let (line, columns) = field("Columns:")?;
    if columns.split_whitespace().next().and_then(|count| count.parse().ok()) != Some(entries.len()) {
        return Err(cut_short(line, entries.len()));
    }
    Ok(Solution::Values(entries))
}
