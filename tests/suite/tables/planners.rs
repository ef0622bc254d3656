//! Files as planners made them, each of which was once misread or refused without its cause.

use serde_json::Value;

use crate::support::{Outcome, Scratch, assert_close, repository};

fn run(scratch: &Scratch, command: &str, case: &str, flags: &str) -> Outcome {
    let path = repository(&format!("tests/cases/tables/{case}"));
    scratch.run_args([command, path.to_str().unwrap()].into_iter().chain(flags.split(' ')))
}

#[track_caller]
fn cost(case: &str, flags: &str) -> (f64, Outcome) {
    let scratch = Scratch::new();
    let outcome = run(&scratch, "solve", case, &format!("--out plan.json --threads 1 {flags}")).exits(0);
    (scratch.json("plan.json")["objective"].as_f64().unwrap(), outcome)
}

#[track_caller]
fn read(case: &str) -> (Value, Outcome) {
    let scratch = Scratch::new();
    let outcome = run(&scratch, "convert", case, "--out out.json").exits(0);
    (scratch.json("out.json"), outcome)
}

#[test]
fn these_have_their_right_cost() {
    for (case, expected, remark) in [
        ("near-sites-only", 22_416.8, "derived"),
        ("weeks", 59_810.4, "periods_per_year is 52"),
        ("yearly-total", 13_802.4, "is for a whole year, and is spread evenly over its 12 periods"),
        ("year-columns", 3_450.6, "over 3 years"),
        ("shared-ids", 500.0, "the given distances"),
        ("distance-shortened", 920.0, "the given distances"),
        ("distance-matrix", 290.0, "the given distances"),
        ("fixed-cost", 2_176.0, "operating_cost is taken from \"fixed_cost\""),
        ("merged-cost.xlsx", 55_008.0, "merged range is read as having its whole value: D2:D4"),
    ] {
        let (found, outcome) = cost(case, "--gap 0");
        outcome.says(remark);
        assert!((found - expected).abs() < 0.06, "{case}: {found}");
    }
}

/// The workbook also limits each site's throughput, and the cheapest network without those limits breaks them.
#[test]
fn a_far_site_is_used_where_it_pays_and_within_the_limits() {
    let (mut instance, scratch) = (read("near-sites-only-france.xlsx").0, Scratch::new());
    // The bound on the cost below is for trips that pay only by the km.
    for truck in instance["trucks"].as_array_mut().unwrap() {
        truck.as_object_mut().unwrap().remove("cost_per_trip").unwrap();
    }
    scratch.write("limited.json", instance.to_string());
    for site in instance["sites"].as_array_mut().unwrap() {
        site["warehouse"].as_object_mut().unwrap().remove("max_throughput").unwrap();
    }
    scratch.write("free.json", instance.to_string());
    scratch.run("solve free.json --threads 1 --node-limit 200 --out plan.json").exits(0);
    assert!(scratch.json("plan.json")["objective"].as_f64().unwrap() <= 22_397_606.0);
    scratch.run("check limited.json plan.json").exits(1).says("rule 13");
}

#[test]
fn these_hold_one_network() {
    let (clean, _) = read("store-code");
    for (case, remark) in [
        ("thousands.xlsx", "multiplied by 1,000"),
        ("total-general.xlsx", "row 8: ignored this row of totals"),
        ("footnote.xlsx", "row 9: ignored as a remark"),
        ("pivot-table.xlsx", "ignored this row of totals"),
    ] {
        let (instance, outcome) = read(case);
        outcome.says(remark);
        assert_eq!(instance, clean, "{case}");
    }
    assert_close(cost("store-code", "--gap 0").0, 2_589_407.0);
    let (years, _) = read("merged-years.xlsx");
    assert_eq!(years["stores"][0]["demand"].as_array().unwrap().len(), 36);
    assert_eq!(years["stores"][1]["demand"][25], clean["stores"][1]["demand"][1]);
    let (empty, outcome) = read("empty-volume.xlsx");
    outcome.says("read as 0");
    assert_eq!(empty["stores"][0]["demand"][2], 0.0);
}

#[test]
fn sixty_stores_get_routes_from_all_eight_sites() {
    let (instance, _) = read("near-sites-only-france.xlsx");
    assert!(instance["trucks"][0]["cost_per_trip"].as_f64().unwrap() > 0.0);
    let stops = |route: &'_ Value| {
        let pair = |stop: &Value| (route["site"].to_string(), stop["store"].to_string());
        route["stops"].as_array().unwrap().iter().map(pair).collect::<Vec<_>>()
    };
    let pairs: std::collections::HashSet<_> = instance["routes"].as_array().unwrap().iter().flat_map(stops).collect();
    assert_eq!(pairs.len(), 8 * 60);
    assert_eq!(instance["sites"][0]["warehouse"]["max_throughput"], 16_800.0);
}

#[test]
fn a_unit_gives_a_column_its_meaning() {
    for (case, key, value, remark) in [
        ("cost-per-m3.xlsx", "handling_cost", 6.0005, "it is read as handling_cost, in money per m³"),
        ("capacity-a-month", "max_throughput", 10.0, "it is read as max_throughput, in m³ per month"),
        ("free-warehouses", "operating_cost", 1_000.0, "\"rent\": it holds what looks like a cost or a limit"),
    ] {
        let (instance, outcome) = read(case);
        outcome.says(remark);
        assert_eq!(instance["sites"][0]["warehouse"][key], value, "{case}");
    }
    let (weekly, outcome) = read("weekly-dates");
    outcome.says("read as per week: \"operating_cost\"");
    assert_eq!(weekly["periods_per_year"], 52);
}

#[test]
fn these_get_a_warning() {
    for (case, warning) in [
        ("distances-in-metres", "times the straight line between the coordinates; if they are in metres"),
        ("unit-as-period.xlsx", "it is for a week, but the horizon is read as 36 months"),
        ("store-at-zero", "warning: stores.csv, row 5: the coordinates are 0, 0"),
        ("coordinates-swapped", "km from the nearest site; are lat and lon swapped"),
    ] {
        read(case).1.says(warning);
    }
}

#[test]
fn these_are_refused_with_their_cause() {
    for (case, cause) in [
        ("kilograms", "its unit is \"kg\", but capacity is in m³; add the setting kg_per_m3"),
        ("formulas-not-calculated.xlsx", "a formula that was never calculated"),
    ] {
        run(&Scratch::new(), "solve", case, "--quiet").exits(2).says(cause);
    }
}
