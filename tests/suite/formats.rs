//! The file formats as promises: saved files stay readable, and the schemas describe real files.

use serde_json::{Value, json};

use crate::support::{Scratch, read_json, repository, tiny_cases};

fn saved(name: &str) -> String {
    repository("tests/cases/saved").join(name).to_str().unwrap().to_owned()
}

#[test]
fn saved_files_of_each_format_still_mean_the_same() {
    let scratch = Scratch::new();
    let mut copies = ["instance.json", "tables", "instance.xlsx"]
        .map(|name| {
            // The check also compares its own price with the plan's objective.
            scratch.run_args(["check", &saved(name), &saved("plan.json")]).exits(0);
            scratch.run_args(["convert", &saved(name), "--out", "copy.json"]).exits(0);
            scratch.read("copy.json")
        })
        .to_vec();
    copies.dedup();
    assert_eq!(copies.len(), 1);
}

fn schema(file: &str) -> Value {
    serde_json::from_str(&Scratch::new().run(&format!("schema {file}")).exits(0).stdout).unwrap()
}

fn validator(schema: Value) -> impl Fn(&Value) -> Result<(), String> {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:schema", schema).unwrap();
    let index = compiler.compile("urn:schema", &mut schemas).unwrap();
    move |value| schemas.validate(value, index).map_err(|error| format!("{error:#}"))
}

#[test]
fn the_instance_schema_takes_real_files_and_refuses_wrong_ones() {
    let validate = validator(schema("instance"));
    let scratch = Scratch::new();
    scratch.run_args(["convert", &saved("tables"), "--out", "written.json"]).exits(0);
    let others = [repository("instances/ar-121x4x120-regions-r1-1.json"), scratch.path("written.json")];
    let ruled = crate::planner::ruled_cases().into_iter().map(|(path, _)| path);
    for path in tiny_cases().into_iter().map(|(path, _)| path).chain(others).chain(ruled) {
        validate(&read_json(path)).unwrap();
    }
    for (path, value) in
        [("/min_fill", json!(2)), ("/sites/0/warehouse", json!({"capacty": 1})), ("/stores/0/demand", json!("1"))]
    {
        let mut instance = read_json(saved("instance.json"));
        *instance.pointer_mut(path).unwrap() = value;
        assert!(
            validate(&instance).is_err() && depotree::Instance::from_json(&instance.to_string()).is_err(),
            "{path}"
        );
    }
}

#[test]
fn the_plan_schema_names_every_key_that_is_written() {
    let mut closed = schema("plan");
    let close = |part: &mut Value| {
        if part.get("properties").is_some() {
            part["additionalProperties"] = json!(false);
        }
    };
    close(&mut closed);
    closed["$defs"].as_object_mut().unwrap().values_mut().for_each(close);
    let validate = validator(closed);
    let scratch = Scratch::new();
    scratch.copy(saved("instance.json"), "in.json");
    let terms = "--keep-current --fix Main=warehouse@1-2 --build Main=annex@1 --no-build Main@3";
    let changes = "--demand 0.9 --extra-growth 1% --discount-rate 5% --cost rent=2 --min-warehouses 1 --max-warehouses 9 --max-km 9999";
    for (flags, code) in [(String::new(), 0), (format!("{terms} {changes}"), 0), ("--fix Main=none".into(), 3)] {
        scratch.run(&format!("solve in.json --out plan.json --quiet {flags}")).exits(code);
        validate(&scratch.json("plan.json")).unwrap();
    }
    let mut plan = read_json(saved("plan.json"));
    validate(&plan).unwrap();
    plan["runs"][0]["trips"][0]["van"] = json!(1.5);
    assert!(validate(&plan).is_err());
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Scratch::new().run(&format!("completions {shell}")).exits(0).says("convert");
    }
}
