//! The planner's rules (13 to 22), and the questions that build on them.

mod alternatives;
mod check;
mod explain;
mod futures;
mod study_rules;
mod what_ifs;

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::support::{Scratch, repository};

/// Every ruled case, with the costs of its three cheapest designs, or of as many as it has.
pub fn ruled_cases() -> Vec<(PathBuf, Vec<f64>)> {
    let folder = repository("tests/cases/ruled");
    let case =
        |row: csv::StringRecord| (folder.join(&row[0]), row.iter().filter_map(|cell| cell.parse().ok()).collect());
    let mut optima = csv::Reader::from_path(folder.join("optima.csv")).unwrap();
    let cases: Vec<_> = optima.records().map(|row| case(row.unwrap())).collect();
    assert_eq!(cases.len(), 60);
    cases
}

/// Three sites and three stores on a line, 10 km apart, with some keys replaced. The sites open for 3, 4 and 5.
///
/// The designs cost: ABC 12, AB 17, AC 18, BC 19, B 24, A 33, C 35.
fn line(changes: Value) -> Value {
    let sites = [("A", 3), ("B", 4), ("C", 5)]
        .map(|(id, cost)| json!({"id": id, "warehouse": {"capacity": 0, "opening_cost": cost}}));
    let places = || (0_i32..).zip(["a", "b", "c"]);
    let route = |(from, site): (i32, &str), (to, store): (i32, &str)| {
        let stops = [json!({"store": store, "km": 10 * (from - to).abs()})];
        json!({"id": format!("{site}{store}"), "site": site.to_uppercase(), "stops": stops})
    };
    let mut file = json!({
        "format": 1, "periods": 1, "trucks": [{"id": "van", "capacity": 10, "cost_per_km": 1}], "sites": sites,
        "stores": places().map(|(_, id)| json!({"id": id, "demand": 10})).collect::<Value>(),
        "routes": places().flat_map(|site| places().map(move |store| route(site, store))).collect::<Value>(),
    });
    file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    file
}

/// A folder that has [`line`] as `in.json`.
fn with_line(changes: Value) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in.json", line(changes).to_string());
    scratch
}
