//! Rules 17 to 21 in a planner's words, and through `convert`.

use serde_json::{Value, json};

use super::Folder;
use crate::support::{Scratch, repository};

/// Three years from 2026, with a review each year. WH1 exists, and NEW could open.
fn three_years(columns: &str, existing: &str, candidate: &str) -> Folder {
    let sites = format!(
        "id,initial,capacity,opening_cost,closing_cost,modules,{columns}\n\
         WH1,warehouse,50,,1000,small,{existing}\nNEW,none,50,700,,,{candidate}\n"
    );
    Folder::clean()
        .with("settings", "setting,value\nperiods,36\nsite_review,12\nfirst_year,2026\n")
        .with("sites", sites)
        .with("modules", "id,capacity,investment\nsmall,10,300\n")
        .with("stores", "id,demand\nshop,5\n")
        .with("routes", "route,site,store,km\nr1,WH1,shop,7\nr2,NEW,shop,3\n")
        .without("lanes")
}

pub(super) fn plain() -> Folder {
    three_years("#remark", "", "")
}

fn periods_of(condition: &Value) -> Vec<u64> {
    condition["terms"].as_array().unwrap().iter().map(|term| term["period"].as_u64().unwrap()).collect()
}

#[test]
fn trucks_stores_and_stops_have_their_further_columns() {
    let instance = plain()
        .with("settings", "setting,value\nperiods,36\nAsset life (months),120\n")
        .with(
            "trucks",
            "id,capacity,cost_per_km,Fixed cost per trip,Cost per drop (€/drop),CO2 (g/km)\nvan,22,1,90,12,250\n",
        )
        .with("stores", "id,demand,Visits per year,Allowed trucks,Current DC\nshop,5,100,VAN,wh1\nother,0,,all,none\n")
        .with("routes", "route,site,store,km,Way back (miles)\nr1,WH1,shop,7,10\n")
        .instance();
    assert_eq!(instance["asset_life"], 10.0);
    let truck = &instance["trucks"][0];
    assert_eq!(
        [&truck["cost_per_trip"], &truck["cost_per_stop"], &truck["co2_per_km"]],
        [90.0, 12.0, 0.25].map(Value::from).each_ref()
    );
    let shop = json!({"id": "shop", "demand": 5.0, "min_visits": 9, "trucks": ["van"], "current_site": "WH1"});
    assert_eq!(instance["stores"], json!([shop, {"id": "other", "demand": 0.0}]));
    assert_eq!(instance["routes"][0]["stops"][0]["back_km"], 16.09344);
}

#[test]
fn a_date_of_availability_bars_the_reviews_before_it() {
    for (date, barred) in
        [("13", 1), ("14", 2), ("2027", 1), ("Year 3", 2), ("2027-02", 2), ("15/01/2028", 2), ("2031", 3)]
    {
        let instance = three_years("Available from", "2019", date).instance();
        let condition = &instance["conditions"][0];
        assert_eq!((periods_of(condition), &condition["max"]), ([1, 13, 25][..barred].to_vec(), &json!(0.0)), "{date}");
        assert_eq!(condition["terms"][0], json!({"site": "NEW", "period": 1, "is": "warehouse", "weight": 1.0}));
    }
    three_years("available_from", "", "01/02/2027").is_refused("could have the day or the month first");
    three_years("available_from", "", "soon").is_refused("\"soon\" is no period");
    three_years("available_from", "2027", "").is_refused("the site is a warehouse today");
    three_years("available_from", "", "2027").with("settings", "setting,value\nperiods,36\n").is_refused("first_year");
}

#[test]
fn a_site_that_cannot_close_keeps_its_mode() {
    let instance = three_years("Can close", "no", "no").instance();
    let [existing, candidate] = [0, 1].map(|at| &instance["conditions"][at]);
    assert_eq!((&existing["id"], &existing["min"]), (&json!("WH1 cannot close"), &json!(3.0)));
    assert_eq!((periods_of(candidate), &candidate["terms"][0]["closes"]), (vec![13, 25], &json!("warehouse")));
}

#[test]
fn an_early_exit_owes_the_rest_of_the_lease() {
    let instance = three_years("Lease end,Exit rent (k€/year)", "2027-06,1.2", ",").instance();
    let closing = &instance["sites"][0]["warehouse"]["closing_cost"];
    assert_eq!([0, 12, 17, 18, 35].map(|at| closing[at].as_f64().unwrap()), [2800.0, 1600.0, 1100.0, 1000.0, 1000.0]);
    three_years("lease_end", "18", "").convert("").exits(0).says("counts only with exit_rent");
    three_years("exit_rent", "100", "").is_refused("it needs a lease_end");
}

#[test]
fn a_budget_weighs_each_years_openings_and_modules_at_their_dated_prices() {
    let instance = plain()
        .with("budget", "Year,Budget (k€)\n,0.5\n2027,0.9\nYear 3,no limit\n")
        .with("dated_costs", "site,from_period,opening_cost\nNEW,2027,800\n")
        .instance();
    let [first, second] = &instance["conditions"].as_array().unwrap()[..] else { panic!("{instance}") };
    assert_eq!((&first["max"], &first["terms"][1]["weight"]), (&json!(500.0), &json!(700.0)));
    let terms = json!([
        {"site": "WH1", "period": 13, "builds": "small", "weight": 300.0},
        {"site": "NEW", "period": 13, "opens": "warehouse", "weight": 800.0},
    ]);
    assert_eq!(*second, json!({"id": "budget of year 2", "max": 900.0, "terms": terms}));
    plain().with("budget", "year,budget\n1,5\n2026,6\n").is_refused("this year has a budget already");
    plain().with("budget", "year,budget\n1,-5\n").is_refused("must be 0 or more");
}

#[test]
fn a_proposition_becomes_a_clause_for_each_review_or_is_pointed_at() {
    let instance = plain().with("logic", "id,proposition\ncover,WH1=none -> NEW=warehouse\n").instance();
    let third = &instance["conditions"][2];
    assert_eq!((&third["id"], periods_of(third)), (&json!("cover [3]"), vec![25, 25]));
    let misspelt = plain().with("logic", "proposition\nWH1=none -> NEV=warehouse\n");
    misspelt.is_refused("at character 13: there is no site \"NEV\"; did you mean \"NEW\"?").says("logic.csv");
}

#[test]
fn a_faulty_term_is_placed_in_its_row() {
    let table = "condition,max,site,period,is,opens\nc,1,WH1,1,none,\nc,,NEW,40,,warehouse\n";
    plain().with("conditions", table).is_refused("must be from 1 to 36, but is 40").says("row 3");
}

#[test]
fn every_studied_and_uncertain_case_comes_back_from_tables() {
    let folders = ["studied", "uncertain"].map(|name| std::fs::read_dir(repository("tests/cases").join(name)).unwrap());
    let cases = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = cases.filter(|path| path.extension().is_some_and(|it| it == "json")).collect();
    assert!(!cases.is_empty());
    for (case, form) in cases.into_iter().zip(["tables", "book.xlsx"].into_iter().cycle()) {
        let scratch = Scratch::new();
        scratch.copy(case, "in.json");
        for (from, to) in [("in.json", "direct.json"), ("in.json", form), (form, "back.json")] {
            scratch.run(&format!("convert {from} --out {to}")).exits(0);
        }
        assert_eq!(scratch.read("back.json"), scratch.read("direct.json"));
    }
}
