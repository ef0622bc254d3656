//! Three synthetic workbooks as clients hand them over, each with its mapping. `make.py` beside them wrote each one, and
//! the same data as plain tables.

use serde_json::Value;

use super::warnings;
use crate::support::{Outcome, Scratch, assert_close, repository};

fn run(scratch: &Scratch, command: &str, input: &str, flags: &str) -> Outcome {
    let path = repository(&format!("tests/cases/clients/{input}"));
    scratch.run_args([command, path.to_str().unwrap()].into_iter().chain(flags.split(' ')))
}

#[track_caller]
fn assert_alike(found: &Value, expected: &Value) {
    match (found, expected) {
        (Value::Number(found), Value::Number(expected)) => {
            assert_close(found.as_f64().unwrap(), expected.as_f64().unwrap())
        }
        (Value::Array(found), Value::Array(expected)) => {
            assert_eq!(found.len(), expected.len());
            found.iter().zip(expected).for_each(|(found, expected)| assert_alike(found, expected));
        }
        (Value::Object(found), Value::Object(expected)) => {
            assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(expected.keys()));
            expected.iter().for_each(|(key, expected)| assert_alike(&found[key], expected));
        }
        _ => assert_eq!(found, expected),
    }
}

/// Returns the solve, and the warehouses of its last period.
fn decide(workbook: &str) -> (Outcome, Vec<String>) {
    let (scratch, (name, _)) = (Scratch::new(), workbook.split_once('.').unwrap());
    run(&scratch, "solve", workbook, "--quiet").exits(2).says("In the mapping: ").says("depotree read");
    scratch.copy(repository(&format!("tests/cases/clients/{name}.toml")), "mapping.toml");
    run(&scratch, "convert", workbook, "--mapping mapping.toml --out mapped.json").exits(0);
    run(&scratch, "convert", name, "--out plain.json").exits(0);
    assert_alike(&scratch.json("mapped.json"), &scratch.json("plain.json"));
    let outcome =
        run(&scratch, "solve", workbook, "--mapping mapping.toml --out plan.json --threads 1 --gap 0.002").exits(0);
    assert_eq!(warnings(&outcome), [""; 0]);
    let plan = scratch.json("plan.json");
    let is_open = |site: &&Value| site["modes"].as_array().unwrap().last().unwrap() == "warehouse";
    let open = plan["sites"].as_array().unwrap().iter().filter(is_open);
    (outcome, open.map(|site| site["id"].as_str().unwrap().to_owned()).collect())
}

#[test]
fn a_german_workbook_in_roll_containers() {
    let (outcome, open) = decide("getraenke.xlsx");
    outcome.says("Sites     2 warehouses today, and 2 candidates").says("Demand    117,078 RC, or 105,370 m³,");
    assert_eq!(open, ["Kassel", "Nürnberg"]);
}

#[test]
fn an_american_history_of_shipments_in_pounds_and_miles() {
    let (outcome, open) = decide("hardware.xlsx");
    outcome
        .says("Horizon   2 years, as 24 months from January 2025, discounted at 9% a year")
        .says("distances in miles");
    assert_eq!(open, ["Atlanta"]);
}

#[test]
fn a_british_workbook_with_sites_on_two_sheets_and_a_tariff_by_the_cage() {
    let (outcome, open) = decide("grocer.ods");
    outcome.says("150,384 cages").says("fixed costs of £ 675,000 a year for today's sites");
    assert_eq!(open, ["Daventry", "Wakefield"]);
}
