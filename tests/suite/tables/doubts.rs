//! Whatever could change the answer is used, or gets a warning.

use serde_json::json;

use super::derived::routes;
use super::{Folder, SETTINGS, SITES, warnings};

fn with_column(title: &str, first: &str, second: &str) -> Folder {
    let text = format!("id,{title},1,2,3\nCórdoba,{first},1234.5,20,30\n007,{second},4,5,6.25\n");
    Folder::clean().with("stores", text)
}

#[test]
fn a_column_that_is_left_out_gets_a_warning_by_what_it_holds() {
    for (title, first, second, what) in [
        ("Gewicht", "12", "40", "numbers"),
        ("Aktiv", "ja", "nein", "flags"),
        ("Phase", "trading", "closed", "flags"),
        ("Gültig ab", "2026-01", "2027-03", "periods or dates"),
        ("Basis", "pallets", "tonnes", "units that are not applied"),
    ] {
        let outcome = with_column(title, first, second).reads_clean();
        let warning = format!("warning: stores.csv, row 1, column B \"{title}\": it holds {what}");
        assert!(warnings(&outcome).iter().any(|it| it.starts_with(&warning)), "{}", outcome.stderr);
    }
    for (title, first, second) in [("Manager", "A", "B"), ("Postcode", "5000", "4400"), ("Empty", "", "")] {
        let outcome = with_column(title, first, second).reads_clean();
        assert!(warnings(&outcome).iter().all(|it| !it.contains(title)), "{}", outcome.stderr);
    }
}

#[test]
fn deliveries_are_visits_and_never_demand() {
    let stores = "id,Deliveries per week\nCórdoba,3\n007,2\n";
    Folder::clean().with("stores", stores).is_refused("no store has demand");
}

#[test]
fn a_sheet_of_numbers_gets_a_warning_and_one_of_prose_a_note() {
    let folder = Folder::clean().with("Tabelle1", "a,b\nx,1\n").with("About", "Made in May\n");
    let outcome = folder.with("Budget", "Line,Actual\nFuel,3\n").reads_clean().says("note: ignored About.csv");
    outcome.says("warning: Tabelle1.csv: it holds numbers, but is left out").says("warning: Budget.csv");
}

#[test]
fn sites_may_be_on_a_sheet_for_each_kind_but_a_selection_is_not_added() {
    let folder = Folder::clean().without("sites").with("Current depots", "id,capacity,labor_cost\nWH1,5000,32000.5\n");
    folder.with("Proposed sites", "id,crossdock_fee\nXD1,7.5\n").reads_clean();
    let folder = Folder::clean().with("Candidate sites", "id,crossdock_fee\nXD1,9\n");
    folder.reads_clean().says("warning: Candidate sites.csv: it holds numbers, but is left out");
}

#[test]
fn no_road_is_invented_for_a_pair_that_is_marked_as_having_none() {
    for mark in ["n/a", "NULL", "NaN", "Inf", "∞"] {
        let folder = Folder::clean().without("routes").without("lanes");
        let folder = folder.with("sites", "id,lat,lon,operating_cost\nA,10,10,1\nB,10,11,1\n");
        let folder = folder.with("stores", "id,lat,lon,demand\nx,11,10,1\n");
        let matrix = format!(",A,B,x\nA,0,{mark},140\nB,130,0,{mark}\n");
        let instance = folder.with("distances", matrix).instance();
        assert_eq!(routes(&instance), ["A: x 140"], "{mark}");
        assert_eq!(instance["lanes"].as_array().unwrap().len(), 2, "{mark}");
    }
}

#[test]
fn a_corner_that_is_not_understood_gets_a_warning() {
    let rates = |corner: &str| {
        let folder = Folder::clean().without("routes").without("lanes").without("trucks");
        folder.with("rates", format!("{corner},Córdoba,007\nWH1,90,180\n"))
    };
    rates("Pauschale").convert("").exits(0).says("the corner names no unit that is known");
    rates("Price per load 2026").is_refused("units.load = \"? m³\"");
    let instance = rates("Price per load 2026").mapped("units.load = '45 m³'").instance();
    assert_eq!(instance["routes"][0]["stops"][0]["rate"], json!(2.0));
    assert!(!rates("From \\ To").convert("").stderr.contains("corner"));
}

#[test]
fn a_unit_that_is_not_known_in_a_title_or_a_setting_gets_a_warning() {
    for title in ["Deliveries in dollies", "Outbound (dollies)"] {
        let folder = Folder::clean().with("stores", format!("{title}\n{}", super::STORES));
        folder.reads_clean().says("may name a unit that is not known");
        assert_eq!(folder.mapped("units.dollies = '2 m³'").instance()["stores"][1]["demand"][0], 8.0);
    }
    let setting = Folder::clean().with("settings", format!("{SETTINGS}Volume unit,dollies\n"));
    setting.reads_clean().says("warning: settings.csv, row 5: \"Volume unit\" is no setting");
}

#[test]
fn a_list_of_pairs_is_known_by_its_shape_and_takes_its_column_of_units() {
    let folder = Folder::clean().without("routes").without("lanes").without("trucks");
    let list = "Plant,Customer,Rate,Rate unit,Transit time (min)\nWH1,Córdoba,8,per pallet,5\nWH1,007,3,per m³,9\n";
    let folder = folder.with("rates", list).mapped("units.pallet = '2 m³'");
    assert_eq!(folder.instance()["routes"][0]["stops"][0], json!({"store": "Córdoba", "km": 0.0, "rate": 4.0}));
    assert!(!folder.convert("").says("it is read as \"from\", as no other column can be").stderr.contains("minimum"));
}

#[test]
fn a_status_that_is_in_doubt_gets_a_warning() {
    let active = SITES.replace("initial", "Active").replace("warehouse", "TRUE").replace("none", "FALSE");
    Folder::clean().with("sites", active).reads_clean().says("a site that is not active is read as a candidate");
    let folder = Folder::clean().with("sites", "id,labor_cost\nWH1,5\n").with("Candidates", "id,labor_cost\nXD1,7\n");
    folder.convert("").says("warning: sites.csv: it has no column \"initial\"");
}

#[test]
fn defaults_and_empty_costs_are_named() {
    let text = "id,initial,operating_cost,opening_cost,Type\nWH1,open,5,,RDC\nXD1,new,7,,Umschlagpunkt\n";
    let outcome = Folder::clean().with("sites", text).convert("").exits(0);
    outcome.says("row 3, column D \"opening_cost\": empty cells").says("the type \"Umschlagpunkt\" is not known");
    let unsaid = Folder::clean().with("sites", "id,operating_cost,opening_cost\nWH1,5,100\nXD1,7,100\n");
    unsaid.convert("").says("warning: sites.csv: it has no column \"initial\"");
    let zero = Folder::clean().with("settings", format!("{SETTINGS}max_warehouses,0\n"));
    zero.convert("").says("max_warehouses is 0");
    let said = Folder::clean().with(
        "sites",
        SITES.replace("fee\n", "fee,fee_covers_delivery\n").replace("7.5", "7.5,yes").replace(".5,\n", ".5,,\n"),
    );
    assert_eq!(warnings(&said.reads_clean()), [""; 0]);
}
