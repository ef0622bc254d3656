//! What the JSON readers accept and refuse, and the limits on size.

use std::io::Write;

use depotree::{Instance, Plan, Status};
use serde_json::{Value, json};

use crate::support::{Scratch, read_json, tiny};

fn small() -> Value {
    read_json(tiny("edge-full-truck"))
}

/// The small instance with one value set, at a path such as `/sites/0/id`.
fn with(path: &str, value: Value) -> Value {
    let (mut instance, (parent, key)) = (small(), path.rsplit_once('/').unwrap());
    instance.pointer_mut(parent).unwrap()[key] = value;
    instance
}

#[track_caller]
fn assert_refused(text: impl ToString, message: &str) {
    let error = Instance::from_json(&text.to_string()).map(|_| ()).unwrap_err().to_string();
    assert!(error.contains(message), "{message:?} is not in {error:?}");
}

#[test]
fn files_saved_on_windows_are_read() {
    let text = format!("\u{feff}{:#}", with("/name", json!("Paraná"))).replace('\n', "\r\n");
    let scratch = Scratch::new();
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        assert_eq!(Instance::read(scratch.write("in.json", bytes)).unwrap().name(), Some("Paraná"));
    }
}

#[test]
fn a_whole_number_may_have_a_point() {
    assert_eq!(Instance::from_json(&with("/periods", json!(12.0)).to_string()).unwrap().periods(), 12);
    assert_refused(with("/periods", json!(1.5)), "periods: must be a whole number");
}

#[test]
fn errors_name_the_item_by_its_id() {
    let misspelt = with("/sites/0/warehouse/labour_cost", json!(1));
    assert_refused(misspelt, "site \"A\", warehouse.labour_cost: this key is unknown; did you mean \"labor_cost\"?");
    assert_refused(with("/stores/1/demand", json!([1, "2"])), "store \"t\", demand, value 2: must be a number");
    assert_refused(with("/routes/0/stops/2/km", json!(null)), "route \"r\", stop 3, km: must be a number, but is null");
    assert_refused(
        with("/routes/0/site", json!("a")),
        "route \"r\", site: there is no site \"a\"; did you mean \"A\"?",
    );
    assert_refused(with("/sites/0/initial", json!("depot")), "must be one of warehouse, crossdock, none");
    assert_refused(with("/trucks", json!([{"id": "van"}])), "truck \"van\": the key \"capacity\" is missing");
}

#[test]
fn every_rule_of_a_valid_instance_is_enforced() {
    let lane = |from: &str, to: &str| json!({"from": from, "to": to, "cost": 1});
    let two_sites = |lanes: Value| {
        let mut instance = with("/lanes", lanes);
        instance["sites"].as_array_mut().unwrap().push(json!({"id": "B", "crossdock": {}}));
        instance
    };
    for (instance, message) in [
        (with("/stock_cost", json!(-1)), "stock_cost: must be 0 or more"),
        (with("/annual_growth", json!(-1)), "must be above -1"),
        (with("/site_review", json!(0)), "site_review: must be from 1"),
        (with("/storage_fraction", json!(1.1)), "must be from 0 to 1"),
        (with("/trucks/0/capacity", json!(0)), "must be above 0"),
        (with("/stores/1/id", json!("s")), "another store has the same id"),
        (with("/stores/1/demand", json!([1, 2, 3])), "has 3 values, but needs 2"),
        (with("/stores/1/demand", json!([1, -2])), "in period 2 it must be 0 or more"),
        (with("/routes/0/trucks", json!([])), "the list is empty"),
        (with("/routes/0/stops/1/store", json!("s")), "is on the route twice"),
        (with("/routes/0/stops/1/km", json!(0.5)), "it falls from 1 to 0.5"),
        (with("/sites/0/initial", json!("crossdock")), "has no crossdock section"),
        (with("/sites", json!([{"id": "A", "warehouse": {"capacity": 1, "initial_stock": 1}}])), "does not start as"),
        (two_sites(json!([lane("A", "A")])), "its own start"),
        (two_sites(json!([lane("A", "B"), lane("A", "B")])), "listed twice"),
        (two_sites(json!([lane("B", "A")])), "must start at a site with a warehouse section"),
    ] {
        assert_refused(instance, message);
    }
}

#[test]
fn a_list_is_no_object() {
    assert_refused(with("/trucks", json!([["van", 10, 1]])), "trucks, value 1: must be an object, but is a list");
    assert_refused("[1]", "must be an object, but is a list");
}

#[test]
fn broken_text_is_refused_with_its_line() {
    assert_refused("{\n\"format\": 1,\n}", "line 3, column 1: this is not valid JSON (trailing comma)");
    assert_refused("{\"format\": 1", "is the file cut short?");
    assert_refused(" ", "it is empty");
}

const PLAN: &str = r#"{"format": 1.0, "objective": 13, "sites": [{"id": "A", "modes": ["warehouse"]}],
    "runs": [{"route": "r", "first_period": 1.0, "stores": ["s"], "trips": [{"van": 2.0}]}]"#;

#[test]
fn a_repeated_key_is_an_error() {
    assert_refused(small().to_string().replacen('{', "{\"periods\": 9,", 1), "repeats the key \"periods\"");
    let trips = PLAN.replace("\"van\": 2.0", "\"van\": 2, \"van\": 0") + "}";
    assert!(Plan::from_json(&trips).unwrap_err().to_string().contains("repeats the key \"van\""));
}

#[test]
fn a_newer_format_asks_for_an_upgrade_whatever_else_it_holds() {
    assert_refused(r#"{"ships": [], "format": 2}"#, "upgrade depotree");
    assert!(Plan::from_json(r#"{"format": 2}"#).unwrap_err().to_string().contains("upgrade depotree"));
}

#[test]
fn a_plan_from_another_program_may_hold_any_remarks() {
    let remarks = r#""status": "TimeLimit", "gap": "0.1%", "bound": -Infinity, "scenario": "base", "note": "NaN \" NaN",
        "stats": {"seconds": NaN, "nodes": 7.0, "threads": "all", "counts": [1]}"#;
    let plan = Plan::from_json(&format!("{PLAN}, {remarks}}}")).unwrap();
    assert_eq!((plan.status, plan.gap, plan.stats.nodes, plan.runs[0].trips[0]["van"]), (Status::Unknown, None, 7, 2));
    assert_eq!(Plan::from_json(&format!("{PLAN}, \"stats\": null}}")).unwrap().objective, Some(13.0));
    for none in ["null", "Infinity"] {
        assert_eq!(Plan::from_json(&format!(r#"{{"format": 1, "objective": {none}}}"#)).unwrap().objective, None);
    }
}

#[test]
fn swapped_files_are_recognized() {
    assert_refused(format!("{PLAN}}}"), "this is a plan");
    assert!(Plan::from_json(&small().to_string()).unwrap_err().to_string().contains("this is an instance"));
}

fn stores(count: usize) -> Value {
    (0..count).map(|number| json!({"id": number.to_string(), "demand": 1})).collect()
}

#[test]
fn counts_past_the_limits_are_refused() {
    let sites = (0..2_001).map(|number| json!({"id": number.to_string()})).collect();
    assert_refused(with("/periods", json!(1u64 << 60)), "periods: must be from 1 to 5000");
    assert_refused(with("/stores", stores(20_001)), "stores: there are 20001, but the limit is 20000");
    assert_refused(with("/sites", sites), "sites: there are 2001, but the limit is 2000");
    assert_refused("[".repeat(100_000), "nest deeper than the limit");
    assert_refused(",".repeat(20_000_001), "more than the limit of 20000000 values");
    let mut long = with("/stores", stores(2_000));
    long["periods"] = json!(5_000);
    assert_refused(long, "2000 stores times 5000 periods is above the limit");
}

/// Each file ends in bytes that are no text, which loading it would have refused first.
#[test]
fn a_large_file_past_a_limit_is_refused_before_it_is_loaded() {
    let mut long = with("/stores", stores(2_000));
    long["periods"] = json!(5_000);
    let scratch = Scratch::new();
    for (instance, message) in [
        (with("/stores", stores(20_001)), "in.json: stores: there are 20001, but the limit is 20000"),
        (with("/periods", json!(5_001)), "periods: there are 5001, but the limit is 5000"),
        (with("/routes/0/stops", stores(65)), "route 1, stops: the route has 65 stops"),
        (long, "2000 stores times 5000 periods is above the limit"),
        (small(), "save the file as UTF-8"),
    ] {
        let text = instance.to_string() + &" ".repeat(5 << 20);
        for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            let path = scratch.write("in.json", [bytes, vec![0xff]].concat());
            let error = Instance::read(path).unwrap_err().to_string();
            assert!(error.contains(message), "{message:?} is not in {error:?}");
        }
    }
}

#[test]
fn a_route_may_have_64_stops_and_no_more() {
    let route = |count: usize| {
        let mut instance = with("/stores", stores(count));
        instance["routes"][0]["stops"] =
            (0..count).map(|number| json!({"store": number.to_string(), "km": 1})).collect();
        instance
    };
    assert!(Instance::from_json(&route(64).to_string()).is_ok());
    assert_refused(route(65), "the route has 65 stops, but the limit is 64");
}

#[test]
fn magnitudes_past_the_limits_are_refused() {
    assert_refused(with("/trucks/0/capacity", json!(1e-9)), "trips of a 0.000000001 m³ truck");
    assert_refused(with("/min_visits", json!(1e9)), "min_visits: must be at most");
    assert_refused(with("/rent_cost", json!(1e300)), "rent_cost: must be at most 1e18");
    let mut growing = with("/annual_growth", json!(1e200));
    growing["periods"] = json!(36);
    assert_refused(growing, "in period 13 it must be at most 1e18");
}

#[test]
fn files_past_the_size_limit_are_refused() {
    let scratch = Scratch::new();
    std::fs::File::create(scratch.path("huge.json")).unwrap().set_len(1 << 29).unwrap();
    scratch.run("convert huge.json --out x.json").exits(2).says("larger than the limit of 256 MB");
}

#[test]
fn a_workbook_is_held_to_its_unpacked_size() {
    let scratch = Scratch::new();
    let refusal = |content: &[u8], stated: u32| {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        archive.start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
        let mut bytes = archive.finish().unwrap().into_inner();
        let size_field = bytes.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap() + 24;
        bytes[size_field..size_field + 4].copy_from_slice(&stated.to_le_bytes());
        scratch.write("book.xlsx", bytes);
        scratch.run("convert book.xlsx --out x.json").exits(2)
    };
    refusal(b"small", 1 << 30).says("unpacked, the workbook is larger than the limit");
    refusal(&[b' '; 100_000], 10).says("it is damaged");
    refusal(b"<sst uniqueCount=\"99999999999\">", 31).says("misstates its size");
}
