//! The summary and the plan's tables. The page has its own tests, in a browser.

mod savings;
mod study;
mod units;

use calamine::{Data, Reader, Xlsx, open_workbook};
use serde_json::json;

use crate::support::{Scratch, assert_close, read_json, repository};

/// The instance and plan of the checker's tests, with site B and store b renamed.
pub fn renamed(site: &str, store: &str) -> Scratch {
    let scratch = Scratch::new();
    for (from, to) in [("instance", "in.json"), ("plan", "plan.json")] {
        let text = std::fs::read_to_string(repository(&format!("tests/cases/rules/{from}.json"))).unwrap();
        scratch.write(to, text.replace("\"B\"", &json!(site).to_string()).replace("\"b\"", &json!(store).to_string()));
    }
    scratch
}

fn column(scratch: &Scratch, table: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_path(scratch.path(&format!("out/{table}.csv"))).unwrap();
    let position = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|row| row.unwrap()[position].to_owned()).collect()
}

fn summary_value(scratch: &Scratch, key: &str) -> String {
    let row = column(scratch, "plan_summary", "key").iter().position(|it| it == key).unwrap();
    column(scratch, "plan_summary", "value").remove(row)
}

#[test]
fn the_summary_tells_each_sites_fate_and_the_cost_by_year() {
    let outcome = renamed("B\u{1b}[2J", "b").run("report in.json plan.json").exits(0);
    let outcome = outcome.says("feasible: the plan has no bound").says("1,534.40 over 4 periods, discounted at 25%");
    let outcome = outcome.says("B\\u{1b}[2J closes in period 3.").says("X opens as a cross-dock in period 1.");
    let rows: Vec<Vec<&str>> = outcome.stdout.lines().map(|line| line.split_whitespace().collect()).collect();
    let second =
        ["2", "0.00", "70.00", "220.00", "54.00", "160.00", "0.00", "56.00", "18.00", "578.00", "60.0", "8.47"];
    assert!(rows.contains(&second.to_vec()), "{}", outcome.stdout);
}

#[test]
fn the_summary_of_300_sites_is_short() {
    let ids = || (1..=300).map(|number| format!("s{number}"));
    let sites: Vec<_> = ids().map(|id| json!({"id": id, "warehouse": {"capacity": 0}})).collect();
    let trucks = json!([{"id": "t", "capacity": 1, "cost_per_km": 1}]);
    let instance = json!({"format": 1, "periods": 1, "trucks": trucks, "sites": sites, "stores": [{"id": "a", "demand": 0}], "routes": []});
    let modes = ["warehouse", "none", "none"].into_iter().cycle();
    let sites: Vec<_> = ids().zip(modes).map(|(id, mode)| json!({"id": id, "modes": [mode]})).collect();
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    scratch.write("plan.json", json!({"format": 1, "objective": 0, "sites": sites, "runs": []}).to_string());
    let outcome = scratch.run("report in.json plan.json --out page.html").exits(0);
    let outcome = outcome.says("and 93 more each open as a warehouse").says("and 193 more each stay closed");
    assert!(outcome.stdout.lines().count() < 15 && !scratch.read("page.html").contains("NaN"));
}

#[test]
fn the_headline_names_each_site_once_and_an_idle_crossdock_is_pointed_out() {
    let site =
        |id: &str, initial: &str| json!({"id": id, "initial": initial, "warehouse": {"capacity": 0}, "crossdock": {}});
    let (sites, trucks) =
        ([site("A", "warehouse"), site("B", "none")], [json!({"id": "t", "capacity": 1, "cost_per_km": 1})]);
    let instance = json!({"format": 1, "periods": 2, "trucks": trucks, "sites": sites, "stores": [], "routes": []});
    let sites = json!([{"id": "A", "modes": ["none", "crossdock"]}, {"id": "B", "modes": ["warehouse", "none"]}]);
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    scratch.write("plan.json", json!({"format": 1, "objective": 0, "sites": sites, "runs": []}).to_string());
    scratch
        .run("report in.json plan.json --out page.html")
        .exits(0)
        .says("in period 2 and delivers nothing as a cross-dock.");
    assert!(scratch.read("page.html").contains("<h1>Open and later close B; turn A into a cross-dock</h1>"));
}

#[test]
fn a_file_with_no_plan_is_summarized_by_its_status() {
    let scratch = renamed("B", "b");
    for (status, words) in [("unknown", "stopped before it found a plan"), ("cutoff", "no plan beats the cutoff")] {
        let plan = json!({"format": 1, "status": status, "bound": 1200, "sites": [], "runs": []});
        scratch.write("plan.json", plan.to_string());
        scratch.run("report in.json plan.json").exits(4).says(words).says("1,200: no plan costs less");
    }
}

#[test]
fn an_invalid_plan_or_baseline_gets_no_report() {
    let scratch = renamed("B", "b");
    let mut wrong = read_json(scratch.path("plan.json"));
    wrong["objective"] = json!(1);
    scratch.write("wrong.json", wrong.to_string());
    scratch.run("report in.json wrong.json --out page.html").exits(1).says("wrong.json: invalid: objective");
    scratch
        .run("report in.json plan.json --baseline wrong.json --out page.html")
        .exits(2)
        .says("cannot be the baseline");
    scratch.run("report in.json plan.json --out plan.json").exits(2).says("would overwrite");
    assert!(!scratch.path("page.html").exists());
}

#[test]
fn a_baseline_under_other_prices_is_flagged_and_one_without_a_plan_is_explained() {
    let scratch = renamed("B", "b");
    scratch
        .run("solve in.json --out dear.json --cost rent=9 --baseline plan.json")
        .exits(0)
        .says("different demand, rates");
    let outcome = scratch.run("report in.json plan.json --baseline current").exits(0);
    outcome.says("today's network got no plan").says("site \"X\" is kept closed by its forced terms");
}

#[test]
fn the_tables_hold_the_plan_and_its_ids_as_text() {
    let scratch = renamed("=1+1", "<b>x</b>");
    scratch.run("report in.json plan.json --tables out").exits(0);
    assert_close(
        column(&scratch, "plan_costs", "discounted").iter().map(|it| it.parse::<f64>().unwrap()).sum(),
        1534.4,
    );
    assert_eq!(column(&scratch, "plan_sites", "stock")[..8], ["10", "10", "14", "14", "4", "4", "0", "0"]);
    assert_eq!(column(&scratch, "plan_sites", "rented")[..4], ["5", "0", "3", "3"]);
    assert_eq!(column(&scratch, "plan_runs", "km"), ["10", "10", "7", "7", "5", "5", "20", "20", "5", "5"]);
    assert_eq!(column(&scratch, "plan_runs", "trips_big")[5..8], ["0", "2", "2"]);
    assert_eq!(column(&scratch, "plan_expansions", "module"), ["m"]);
    assert_eq!(column(&scratch, "plan_deliveries", "store")[1], "<b>x</b>");
    assert_eq!(column(&scratch, "plan_shipments", "from")[4], "'=1+1");

    scratch.run("report in.json plan.json --tables out.xlsx").exits(0);
    let mut book: Xlsx<_> = open_workbook(scratch.path("out.xlsx")).unwrap();
    let deliveries = book.worksheet_range("plan_deliveries").unwrap();
    assert_eq!([&deliveries[2][0], &deliveries[2][3]], [&Data::from("<b>x</b>"), &Data::from("=1+1")]);
    assert!(book.sheet_names().iter().all(|name| book.worksheet_formula(name).unwrap().is_empty()));
}

/// Today, A serves the one store from 100 km. B is 10 km away, and costs 450 to open.
fn relocation() -> Scratch {
    let route = |site: &str, km: u32| json!({"id": site, "site": site, "stops": [{"store": "s", "km": km}]});
    let instance = json!({
        "format": 1, "periods": 24, "route_review": 24, "max_km": 200, "site_limits": [{"mode": "warehouse", "max": 1}],
        "trucks": [{"id": "t", "capacity": 10, "cost_per_km": 1}],
        "sites": [
            {"id": "A", "initial": "warehouse", "warehouse": {"capacity": 0, "closing_cost": 50}},
            {"id": "B", "warehouse": {"capacity": 0, "opening_cost": 450, "max_throughput": 40}},
        ],
        "stores": [{"id": "s", "demand": 10}], "routes": [route("A", 100), route("B", 10)],
    });
    let scratch = Scratch::new();
    scratch.write("in.json", instance.to_string());
    for (file, open, closed, cost) in [("today.json", "A", "B", 2400), ("plan.json", "B", "A", 740)] {
        let sites = json!([{"id": open, "modes": vec!["warehouse"; 24], "received": vec![10; 24]}, {"id": closed, "modes": vec!["none"; 24]}]);
        let runs = json!([{"route": open, "first_period": 1, "stores": ["s"], "trips": vec![json!({"t": 1}); 24]}]);
        scratch.write(file, json!({"format": 1, "objective": cost, "sites": sites, "runs": runs}).to_string());
    }
    scratch
}

#[test]
fn the_board_reads_currency_years_payback_distances_and_limits() {
    let scratch = relocation();
    let outcome =
        scratch.run("report in.json plan.json --baseline today.json --currency € --out page.html --tables out");
    // 500 is paid at once, and 90 is saved each month.
    let outcome =
        outcome.exits(0).says("€740.00 over 2 years").says("saves €1,660.00").says("It pays back in 6 months.");
    let outcome = outcome.says("max_km is 200").says("The network must have at most 1 warehouse.");
    assert!(outcome.stdout.lines().any(|line| line.split_whitespace().take(4).eq(["B", "10.0", "40.0", "25%"])));
    let page = scratch.read("page.html");
    assert!(
        page.contains("<b id=\"payback\">6 months</b>")
            && page.contains("Money is in €")
            && !page.contains("24 periods")
    );
    assert!(
        page.contains("The plan spends €2,160 less on transport.")
            && !page.contains(">rented<")
            && !page.contains(">stock<")
    );
    assert!(page.contains("average</th><td></td><td>100 km</td><td>10 km</td>"));
    assert_eq!(column(&scratch, "plan_sites", "max_throughput")[23..25], ["", "40"]);
    let reverse = scratch.run("report in.json today.json --baseline plan.json --currency CHF --out page.html").exits(0);
    reverse.says("costs 1,660.00 CHF");
    assert!(scratch.read("page.html").contains("does not pay back within the horizon"));
}

#[test]
fn a_workbook_without_routes_becomes_a_report_in_one_command() {
    let scratch = Scratch::new();
    scratch.run("init").exits(0);
    let line = "solve network.xlsx --out plan.json --baseline current --report page.html --tables out --gap 0.01";
    scratch.run(line).exits(0).says("derived").says("against today's network");
    let page = scratch.read("page.html");
    for section in ["decision", "map", "savings", "sites", "stores", "trucks", "distances", "years", "appendix"] {
        assert!(page.contains(&format!("<section id=\"{section}\">")), "{section}");
    }
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains(" src="));
    let objective = column(&scratch, "plan_summary", "value")[3].parse().unwrap();
    assert_close(objective, scratch.json("plan.json")["objective"].as_f64().unwrap());
}

#[test]
fn todays_network_gets_its_share_of_a_time_limit_that_the_search_uses_up() {
    let scratch = Scratch::new();
    scratch.copy(repository("instances/rivals/es-40x6x36-brown-r12-4.json"), "in.json");
    let line = "solve in.json --gap 0 --alternatives 1000 --threads 1 --time-limit 8 --baseline current";
    scratch.run(line).exits(0).says("today's network, which costs");
}

#[test]
fn a_curve_has_the_currency_and_says_what_its_gaps_cover() {
    let scratch = relocation();
    let run = scratch.run("curve in.json --max-warehouses 1 --max-km 150 --currency € --report page.html");
    run.says("Scope     max_km is 150").says("costs €740.00");
    let page = scratch.read("page.html");
    assert!(
        page.contains("than its gap.</b> max_km is 150") && page.contains("costs €740.") && page.contains(">€800<")
    );
}
