//! Reads the solution files of MILP solvers: HiGHS's, SCIP's, CBC's, GLPK's, and plain lines of a name and a value.

mod cbc;
mod entries;
mod glpk;

use crate::model::Error;
pub(super) use entries::{Entry, Solution};
use entries::{Line, cut_short, number, unexpected};

pub(super) fn parse(text: &str) -> Result<Solution<'_>, Error> {
    let lines = (1..).zip(text.split(if text.contains('\n') { '\n' } else { '\r' }).map(str::trim));
    let lines: Vec<Line<'_>> = lines.filter(|(_, line)| !line.is_empty()).collect();
    match lines.first() {
        None => Err(Error::invalid("", "the file is empty")),
        Some((_, "Model status")) => parse_highs(&lines),
        Some((_, "Columns")) => Err(Error::invalid("", "this is HiGHS's pretty style; use write_solution_style=0")),
        Some((_, first)) if cbc::is_heading(first) => cbc::parse(&lines),
        Some((_, first)) if first.starts_with("Problem:") => glpk::parse_report(&lines),
        Some(_) if glpk::is_raw(&lines) => glpk::parse_raw(&lines),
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
    // The sparse style marks itself with a word or a negative count, and gives each column's index after its value.
    let sparse_count = count.strip_suffix(" sparse").or(count.starts_with('-').then_some(count));
    let (count, is_sparse) = (sparse_count.unwrap_or(count).trim_start_matches('-'), sparse_count.is_some());
    if count.parse() != Ok(listed.len()) {
        return Err(cut_short(lines[at].0, listed.len()));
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
    match (words.next(), words.next().and_then(number)) {
        (Some(name), Some(value)) if words.all(is_remark) => Ok(Entry { line, name, value }),
        _ => Err(unexpected((line, text), "a name and a number")),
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
    const CBC: &str = "Stopped on time - objective value 7.0\n  0 x.1 1 2\n** 7 y.1 2.5 2\n";
    const CBC_WITH_ROWS: &str = "Optimal - objective value 7\n0 a.1 9 0\n1 b.1 9 0\n0 x.1 1 2\n1 y.1 2.5 2\n";
    const GLPK_REPORT: &str = "Problem: p\nColumns:    2 (1 integer, 1 binary)\nStatus:     INTEGER OPTIMAL\n\n\
        No. Column name Activity Lower bound\n------ ----\n1 x.1\n   *   1  0  1\n2 y.1 2.5 0\n\n\
        Integer feasibility conditions:\n";
    const GLPK: &str = "c Problem:\ns mip 1 2 o 7\ni 1 9\nj 1 1\nj 2 2.5\ne o f\n";

    #[test]
    fn glpk_gives_values_in_the_order_of_the_columns() {
        for text in [GLPK, "s bas 0 2 f f 7\nj 1 b 1 0\nj 2 l 2.5 4\ne o f\n"] {
            let Solution::Numbered(entries) = parse(text).unwrap() else { panic!("no values in {text}") };
            assert_eq!(entries.iter().map(|entry| entry.value).collect::<Vec<_>>(), [1.0, 2.5]);
        }
    }

    #[test]
    fn damaged_files_never_panic() {
        let damaged =
            [CBC, GLPK, GLPK_REPORT].into_iter().flat_map(|text| crate::io::formats::fuzz::mutations(text, 1000));
        let refused = damaged.filter(|text| parse(text).is_err()).count();
        assert!((1..3000).contains(&refused));
    }

    #[test]
    fn every_format_gives_the_same_values() {
        let sparse = SPARSE.replace("-2", "2 sparse");
        for text in [
            HIGHS,
            SPARSE,
            &sparse,
            SCIP,
            CBC,
            CBC_WITH_ROWS,
            GLPK_REPORT,
            "# Objective value = 7\r\nx.1 1\r\ny.1\t25e-1",
            "=obj= 7\nx.1 1\ny.1 2.5\n",
        ] {
            let Solution::Values(entries) = parse(text).unwrap() else { panic!("no values in {text}") };
            let pairs: Vec<_> = entries.iter().map(|entry| (entry.name, entry.value)).collect();
            assert_eq!(pairs, [("x.1", 1.0), ("y.1", 2.5)]);
        }
    }

    #[test]
    fn no_solution_is_told_from_infeasible() {
        let highs = |status| format!("Model status\n{status}\n\n# Primal solution values\nNone\n");
        let scip = |status| format!("solution status: {status}\nno solution available\n");
        for text in [
            highs("Infeasible"),
            scip("infeasible"),
            CBC.replace("Stopped on time", "Integer infeasible"),
            GLPK.replace(" o 7", " n 0"),
            GLPK_REPORT.replace("OPTIMAL", "EMPTY"),
        ] {
            assert_eq!(parse(&text).unwrap(), Solution::Infeasible);
        }
        for text in [
            highs("Time limit reached"),
            scip("time limit reached"),
            CBC.replace("time", "time (no integer solution - continuous used)"),
            GLPK.replace(" o 7", " u 0"),
            GLPK_REPORT.replace("OPTIMAL", "UNDEFINED"),
        ] {
            assert_eq!(parse(&text).unwrap(), Solution::Missing);
        }
    }

    #[test]
    fn faults_name_their_line() {
        for (text, message) in [
            (HIGHS.replace("y.1 2.5\n", ""), "line 7: 1 columns follow"),
            (SCIP.replace("2.5", "2,5"), "line 4: expected a name and a number"),
            (GLPK.replace("j 2 2.5\n", ""), "line 2: 1 columns follow"),
            (CBC.replace("2.5", "2,5"), "line 3: expected"),
            ("x.1 nan".to_owned(), "line 1: expected"),
            ("x.1 1 000".to_owned(), "line 1: expected"),
            ("\n".to_owned(), "empty"),
        ] {
            let error = parse(&text).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
