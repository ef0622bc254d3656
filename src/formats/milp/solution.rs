//! Reads the solution files of MILP solvers: HiGHS's, SCIP's, and plain lines of a name and a value.

use crate::model::Error;

/// What a solution file says.
#[derive(Debug, PartialEq)]
pub(super) enum Solution<'a> {
    /// The variables that are not listed are 0.
    Values(Vec<Entry<'a>>),
    Infeasible,
    /// The solver stopped with nothing.
    Missing,
}

#[derive(Debug, PartialEq)]
pub(super) struct Entry<'a> {
    pub line: usize,
    pub name: &'a str,
    pub value: f64,
}

type Line<'a> = (usize, &'a str);

pub(super) fn parse(text: &str) -> Result<Solution<'_>, Error> {
    let lines = (1..).zip(text.split(if text.contains('\n') { '\n' } else { '\r' }).map(str::trim));
    let lines: Vec<Line<'_>> = lines.filter(|(_, line)| !line.is_empty()).collect();
    match lines.first() {
        None => Err(Error::invalid("", "the file is empty")),
        Some((_, "Model status")) => parse_highs(&lines),
        Some((_, "Columns")) => Err(Error::invalid("", "this is HiGHS's pretty style; use write_solution_style=0")),
        Some(_) => parse_plain(&lines),
    }
}

fn parse_highs<'a>(lines: &[Line<'a>]) -> Result<Solution<'a>, Error> {
    let after = |title: &str| lines.windows(2).find(|pair| pair[0].1 == title).map(|pair| pair[1].1);
    match (after("Model status"), after("# Primal solution values")) {
        (Some("Infeasible"), _) => return Ok(Solution::Infeasible),
        (_, Some("None")) => return Ok(Solution::Missing),
        _ => {}
    }
    let header = lines.iter().enumerate().find_map(|(at, (_, line))| Some((at, line.strip_prefix("# Columns ")?)));
    let (at, count) = header.ok_or_else(|| Error::invalid("", "it has no line \"# Columns\""))?;
    let listed: Vec<_> = lines[at + 1..].iter().take_while(|(_, line)| !line.starts_with('#')).collect();
    // The sparse style marks itself with a negative count, and gives each column's index after its value.
    let (count, is_sparse) = count.strip_prefix('-').map_or((count, false), |count| (count, true));
    if count.parse() != Ok(listed.len()) {
        let cause = format!("{} columns follow, not as many as it says; is the file cut short?", listed.len());
        return Err(Error::invalid(format!("line {}", lines[at].0), cause));
    }
    let is_remark = |word: &str| is_sparse && word.parse::<usize>().is_ok();
    listed.into_iter().map(|&line| entry(line, is_remark)).collect::<Result<_, _>>().map(Solution::Values)
}

/// SCIP's format is the plain one, under a heading, and with each variable's cost after its value.
fn parse_plain<'a>(lines: &[Line<'a>]) -> Result<Solution<'a>, Error> {
    let mut entries = Vec::new();
    for &(number, line) in lines {
        match line.strip_prefix("solution status:").map_or(line, str::trim) {
            "infeasible" | "=infeas=" => return Ok(Solution::Infeasible),
            "no solution available" => return Ok(Solution::Missing),
            _ if ["#", "solution status:", "objective value:", "=obj="].iter().any(|start| line.starts_with(start)) => {
            }
            _ => entries.push(entry((number, line), |word| word.starts_with("(obj:"))?),
        }
    }
    Ok(Solution::Values(entries))
}

fn entry((line, text): Line<'_>, is_remark: impl Fn(&str) -> bool) -> Result<Entry<'_>, Error> {
    let mut words = text.split_whitespace();
    match (words.next(), words.next().and_then(|word| word.parse::<f64>().ok())) {
        (Some(name), Some(value)) if value.is_finite() && words.all(is_remark) => Ok(Entry { line, name, value }),
        _ => {
            let shown: String = text.chars().take(80).collect();
            Err(Error::invalid(format!("line {line}"), format!("expected a name and a number, but found {shown:?}")))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HIGHS: &str = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 7\n# Columns 2\n\
                         x.1 1\ny.1 2.5\n# Rows 1\nx.1 9\n\n# Dual solution values\nNone\n";
    const SPARSE: &str =
        "Model status\nOptimal\n# Primal solution values\nFeasible\n# Columns -2\nx.1 1 0\ny.1 2.5 7\n";
    const SCIP: &str =
        "solution status: optimal solution found\nobjective value:  7\nx.1   1 \t(obj:2)\ny.1 2.5 (obj:2)\n";

    #[test]
    fn every_format_gives_the_same_values() {
        for text in [HIGHS, SPARSE, SCIP, "# Objective value = 7\r\nx.1 1\r\ny.1\t25e-1", "=obj= 7\nx.1 1\ny.1 2.5\n"] {
            let Solution::Values(entries) = parse(text).unwrap() else { panic!("no values in {text}") };
            let pairs: Vec<_> = entries.iter().map(|entry| (entry.name, entry.value)).collect();
            assert_eq!(pairs, [("x.1", 1.0), ("y.1", 2.5)]);
        }
    }

    #[test]
    fn no_solution_is_told_from_infeasible() {
        let highs = |status| format!("Model status\n{status}\n\n# Primal solution values\nNone\n");
        let scip = |status| format!("solution status: {status}\nno solution available\n");
        for text in [highs("Infeasible"), scip("infeasible")] {
            assert_eq!(parse(&text).unwrap(), Solution::Infeasible);
        }
        for text in [highs("Time limit reached"), scip("time limit reached")] {
            assert_eq!(parse(&text).unwrap(), Solution::Missing);
        }
    }

    #[test]
    fn faults_name_their_line() {
        for (text, message) in [
            (HIGHS.replace("y.1 2.5\n", ""), "line 7: 1 columns follow"),
            (SCIP.replace("2.5", "2,5"), "line 4: expected a name and a number"),
            ("x.1 nan".to_owned(), "line 1: expected"),
            ("x.1 1 000".to_owned(), "line 1: expected"),
            ("\n".to_owned(), "empty"),
        ] {
            let error = parse(&text).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
