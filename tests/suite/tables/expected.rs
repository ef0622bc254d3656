//! Planners' files that a release misread, each handled as its folder's `expected.csv` says.

use regex::Regex;

use crate::support::{Scratch, repository};

/// A file is handled if the solve gives its cost, or else if a message matches its pattern.
fn check(folder: &str) {
    let mut cases = csv::Reader::from_path(repository(&format!("tests/cases/{folder}/expected.csv"))).unwrap();
    let mut failures = Vec::new();
    for case in cases.records().map(Result::unwrap) {
        let (scratch, path) = (Scratch::new(), repository(&format!("tests/cases/{folder}/{}", &case[0])));
        let run = |command: &str, flags: &str| {
            let outcome = scratch.run_args([command, path.to_str().unwrap()].into_iter().chain(flags.split(' ')));
            (outcome.code == Some(0), outcome.stderr + &outcome.stdout)
        };
        let (is_read, said) = run("convert", "--out instance.json");
        let is_said = !case[2].is_empty() && Regex::new(&case[2]).unwrap().is_match(&said);
        let cost = || {
            let (is_solved, _) = run("solve", "--out plan.json --threads 1 --gap 0");
            is_solved.then(|| scratch.json("plan.json")["objective"].as_f64().unwrap())
        };
        // Some costs are rounded to whole numbers.
        let is_near = |cost: f64, expected: f64| (cost - expected).abs() < (1e-6 * expected).max(0.01);
        let has_cost = || match (case[1].strip_prefix("<="), &case[1]) {
            (_, "") => false,
            (_, "any") => is_read,
            (Some(most), _) => cost().is_some_and(|cost| cost <= most.parse::<f64>().unwrap() + 0.01),
            (None, expected) => cost().is_some_and(|cost| is_near(cost, expected.parse().unwrap())),
        };
        failures.extend((!is_said && !has_cost()).then(|| format!("{}:\n{said}", &case[0])));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_workbooks_are_handled() {
    check("workbooks");
}

#[test]
fn the_tables_are_handled() {
    check("tables");
}

/// Where a message would do, but the cell or column is used.
#[test]
fn these_have_their_right_cost_as_they_are_or_with_the_line_that_their_warning_prints() {
    for (case, line, expected) in [
        ("distance-unit-column.xlsx", "", 3_672.445_4),
        ("initially-open.xlsx", "", 5_009.0),
        ("time-period-column.xlsx", "", 6_554.0),
        ("lists-side-by-side.xlsx", "", 1_864.0),
        ("excel-97.xls", "", 3_086.0),
        ("scaled-cells.xlsx", "", 2_086.0),
        ("null-distance", "", 3_642.0),
        ("dcs-and-plants-sheet.xlsx", "", 3_808.0),
        ("site-left-out.xlsx", "skip.sites.'Inclusion Type' = ['Exclude']", 3_755.0),
        ("bare-distance-us-trucks.xlsx", "columns.distances.Distance = 'distance (miles)'", 1_594.0),
    ] {
        let scratch = Scratch::new();
        scratch.write("mapping.toml", line);
        let path = repository(&format!("tests/cases/workbooks/{case}"));
        let flags = "--mapping mapping.toml --out plan.json --threads 1 --gap 0".split(' ');
        scratch.run_args(["solve", path.to_str().unwrap()].into_iter().chain(flags)).exits(0);
        let cost = scratch.json("plan.json")["objective"].as_f64().unwrap();
        assert!((cost - expected).abs() < 0.01, "{case}: {cost}");
    }
}

/// The file that `read` writes must change nothing, and must not silence a doubt, until someone edits it.
#[test]
fn an_unedited_mapping_gives_the_same_data_and_the_same_warnings() {
    let mut read = 0;
    for folder in ["tests/cases/workbooks", "tests/cases/tables", "tests/cases/clients", "tests/cases/looks"] {
        for path in repository(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let first = depotree::Reading::of(&path, &depotree::Mapping::default());
            if first.account.is_empty() {
                continue;
            }
            let mapping = depotree::Mapping::from_toml(&first.mapping).unwrap();
            let second = depotree::Reading::of(&path, &mapping);
            assert_eq!(first.warnings.len(), second.warnings.len(), "{path:?}: {:#?}", second.warnings);
            depotree::Mapping::from_toml(&second.mapping).unwrap();
            let scratch = Scratch::new();
            let data = |reading: depotree::Reading| {
                reading
                    .instance
                    .ok()
                    .map(|it| it.write(scratch.path("it.json")).map(|()| scratch.read("it.json")).unwrap())
            };
            assert_eq!(data(first), data(second), "{path:?}");
            read += 1;
        }
    }
    assert!(read > 60);
}
