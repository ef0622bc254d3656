//! Only a proved difference is called a saving.

use serde_json::{Value, json};

use super::{column, relocation, summary_value};
use crate::support::{Scratch, read_json};

fn edit(scratch: &Scratch, file: &str, change: impl FnOnce(&mut Value)) {
    let mut content = read_json(scratch.path(file));
    change(&mut content);
    scratch.write(file, content.to_string());
}

/// Returns the summary and the page.
fn reported(scratch: &Scratch, plan: &str, baseline: &str) -> [String; 2] {
    let line = format!("report in.json {plan} --baseline {baseline} --out page.html --tables out");
    [scratch.run(&line).exits(0).stdout, scratch.read("page.html")]
}

#[track_caller]
fn assert_no_saving(scratch: &Scratch, plan: &str, baseline: &str, words: &str, verdict: &str) {
    for text in reported(scratch, plan, baseline) {
        assert!(text.contains(words), "{words:?} is not in {text}");
        for claim in ["saves", "saved against", "pays back", "at once", "Cumulative saving", "more than the base"] {
            assert!(!text.contains(claim), "{claim:?} is in {text}");
        }
    }
    assert_eq!(["verdict", "saving"].map(|key| summary_value(scratch, key)), [verdict, ""]);
}

#[test]
fn a_difference_within_the_baselines_gap_is_no_saving() {
    let scratch = relocation();
    edit(&scratch, "today.json", |plan| plan["bound"] = json!(740));
    assert_no_saving(&scratch, "plan.json", "today.json", "No saving is proved", "within the gaps");
    assert_no_saving(&scratch, "today.json", "plan.json", "No saving is proved", "within the gaps");
}

#[test]
fn a_saving_beyond_the_baselines_gap_says_how_low_it_may_be() {
    let scratch = relocation();
    edit(&scratch, "today.json", |plan| plan["bound"] = json!(1200));
    let [summary, page] = reported(&scratch, "plan.json", "today.json");
    assert!(
        summary.contains("saves 1,660.00") && summary.contains("only to 50%, so the saving may be as low as 460.00")
    );
    assert!(page.contains("may be as low as 460."));
    assert_eq!(["saving", "least_saving"].map(|key| summary_value(&scratch, key)), ["1660", "460"]);
}

#[test]
fn the_same_design_and_sources_save_nothing_even_with_fewer_trips() {
    let scratch = relocation();
    scratch.copy(scratch.path("today.json"), "wasteful.json");
    edit(&scratch, "wasteful.json", |plan| {
        plan["runs"][0]["trips"][0]["t"] = json!(2);
        plan["objective"] = json!(2500);
    });
    edit(&scratch, "today.json", |plan| plan["bound"] = json!(600));
    assert_no_saving(&scratch, "today.json", "wasteful.json", "the same sites and modules", "same design");
    assert!(scratch.read("page.html").contains("No opening, closure or module would lower the cost by more than 75%."));
}

#[test]
fn the_same_design_saves_what_moving_a_store_from_its_current_site_brings() {
    let scratch = relocation();
    edit(&scratch, "in.json", |instance| {
        instance["site_limits"] = json!([]);
        instance["sites"][1]["initial"] = json!("warehouse");
        instance["stores"][0]["current_site"] = json!("A");
    });
    for (file, closed, cost) in [("today.json", 1, 2400), ("plan.json", 1, 240)] {
        edit(&scratch, file, |plan| {
            plan["sites"][closed]["modes"] = json!(vec!["warehouse"; 24]);
            (plan["objective"], plan["bound"]) = (json!(cost), json!(cost));
        });
    }
    edit(&scratch, "today.json", |plan| plan["scenario"] = json!({"keep_current": true}));
    let [summary, page] = reported(&scratch, "plan.json", "today.json");
    assert!(summary.contains("saves 2,160.00 (90.0%) over 2 years against today's network"), "{summary}");
    assert!(page.contains("<h1>Keep today's sites, and serve 1 store from another site</h1>"));
    assert!(page.contains("the average delivery goes 10 km instead of 100 km"));
}

#[test]
fn a_lower_cost_under_other_prices_is_no_saving() {
    let scratch = relocation();
    edit(&scratch, "plan.json", |plan| {
        plan["scenario"] = json!({"cost": {"closing": 0}});
        plan["objective"] = json!(690);
    });
    assert_no_saving(&scratch, "plan.json", "today.json", "less than the baseline", "cheaper");
}

#[test]
fn a_comparison_has_a_page_and_calls_only_proved_changes_of_decisions_savings() {
    let scratch = relocation();
    let table =
        "name,keep_current,fix,transport_change\ntoday,yes,,\nheld,,A=warehouse,\n<i>free</i>,,,\ncheap,yes,,-50%\n";
    scratch.write("s.csv", table);
    let line = "compare in.json s.csv --gap 0 --report page.html --tables out --currency £ --first-year 2030";
    scratch.run(line).exits(0).says("same design").says("\"<i>free</i>\" saves the most against \"today\": £1,660.00");
    assert_eq!(column(&scratch, "comparison", "verdict"), ["", "same design", "cheaper", "cheaper"]);
    assert_eq!(column(&scratch, "comparison", "saving"), ["", "", "1660", ""]);
    let page = scratch.read("page.html");
    assert!(page.contains("£1,660 (69.2%)") && page.contains("B opens as a warehouse in Jan 2030."));
    assert!(page.contains("Each store has one source") && !page.contains("<i>free"));
    assert!(page.find("--cost transport=0.5") > page.find("<h2>Appendix</h2>"));
    scratch.run("compare in.json s.csv --report s.csv").exits(2).says("would overwrite");
}

/// A and B may each handle 30 m³ a month, and X, which A feeds, 100.
fn outgrown(stores: Value) -> Scratch {
    let warehouse =
        |id: &str| json!({"id": id, "initial": "warehouse", "warehouse": {"capacity": 0, "max_throughput": 30}});
    let crossdock = json!({"id": "X", "initial": "crossdock", "crossdock": {"max_throughput": 100}});
    let route = |site: &str, store: &str| json!({"id": site.to_owned() + store, "site": site, "stops": [{"store": store, "km": 1}]});
    let instance = json!({
        "format": 1, "periods": 4, "trucks": [{"id": "t", "capacity": 100, "cost_per_km": 1}], "stores": stores,
        "sites": [warehouse("A"), warehouse("B"), crossdock, {"id": "New", "warehouse": {"capacity": 0}}],
        "lanes": [{"from": "A", "to": "X", "cost": 0}],
        "routes": [route("A", "s"), route("B", "s"), route("X", "x"), route("New", "s"), route("New", "x")],
    });
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    scratch
}

#[test]
fn a_network_that_runs_out_of_throughput_says_when_where_and_by_how_much() {
    // B has room to spare, but cannot reach x.
    let scratch = outgrown(json!([{"id": "s", "demand": 10}, {"id": "x", "demand": [30, 35, 40, 20]}]));
    let line = "solve in.json --baseline current --first-year 2030 --report page.html --tables out";
    let run = scratch.run(line).exits(0).says("period 2 (Feb 2030), at A: it is short by 5 m³ (11.1% of the demand).");
    run.says("It is short in 2 months, and most in period 3 (Mar 2030), by 10 m³").says("overflow_cost");
    let page = scratch.read("page.html");
    let first_page = &page[..page.find("<section id=\"map\">").unwrap()];
    assert!(first_page.contains("runs out of throughput in Feb 2030, at A") && first_page.contains("overflow_cost"));
    assert!(summary_value(&scratch, "baseline").contains("short by 5 m³"));

    scratch.run("solve in.json --keep-current --out today.json --quiet").exits(3).says("short by 5 m³");
    scratch.run("solve in.json --out plan.json --baseline today.json").exits(0).says("short by 5 m³");
}

#[test]
fn a_store_that_is_kept_at_its_current_site_counts_against_that_sites_limit() {
    let scratch =
        outgrown(json!([{"id": "s", "demand": [5, 5, 5, 25], "current_site": "A"}, {"id": "x", "demand": 12}]));
    let outcome =
        json!({"format": 1, "status": "infeasible", "scenario": {"keep_current": true}, "sites": [], "runs": []});
    scratch.write("today.json", outcome.to_string());
    scratch.run("report in.json today.json").exits(3).says("in period 4, at A: it is short by 7 m³");
}

#[test]
fn stores_that_fit_only_if_split_also_point_to_overflow() {
    let scratch = outgrown(json!([{"id": "s", "demand": [5, 5, 35, 5]}, {"id": "x", "demand": 1}]));
    let run = scratch.run("solve in.json --baseline current").exits(0).says("no plan keeps within their limits");
    run.says("overflow_cost").says("needs 35 m³ in period 3");
}

#[test]
fn a_baseline_that_pays_for_overflow_says_from_when_and_how_much() {
    let scratch = relocation();
    edit(&scratch, "in.json", |instance| {
        instance["sites"][0]["warehouse"] =
            json!({"capacity": 0, "closing_cost": 50, "max_throughput": 8, "overflow_cost": 5});
    });
    edit(&scratch, "today.json", |plan| {
        (plan["objective"], plan["scenario"]) = (json!(2640), json!({"keep_current": true}))
    });
    for text in reported(&scratch, "plan.json", "today.json") {
        assert!(text.contains("today's network passes its limits on throughput at A, by 48 m³ in all, and pays 240"));
    }
}

#[test]
fn a_residual_value_counts_in_the_saving_but_pays_nothing_back() {
    let scratch = relocation();
    edit(&scratch, "in.json", |instance| {
        instance["asset_life"] = json!(20);
        instance["sites"][1]["warehouse"]["opening_cost"] = json!(10_000);
    });
    edit(&scratch, "plan.json", |plan| plan["objective"] = json!(1290));
    let [summary, _] = reported(&scratch, "plan.json", "today.json");
    assert!(
        summary.contains("saves 1,110.00") && summary.contains("does not pay back within the horizon"),
        "{summary}"
    );
}
