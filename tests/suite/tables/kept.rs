//! Tables as people keep them: with totals, remarks, headers of two rows and names of their own.

use serde_json::json;

use super::{Folder, ROUTES, SITES, STORES, TRUCKS};

fn stores(text: &str) -> Folder {
    Folder::clean().with("stores", text)
}

#[test]
fn totals_may_stand_anywhere_and_in_any_language() {
    let (head, first, second) = ("id,1,2,3\n", "Córdoba,1234.5,20,30\n", "007,4,5,6.25\n");
    for label in ["TOTAL", "Gesamtergebnis", "Total général", "Razem", "Итого", "合計", "All stores", ""] {
        stores(&format!("{head}{label},1238.5,25,36.25\n{first}{second}")).reads_clean().says("row of totals");
    }
    let groups = format!("North,,,\n{first}North Total,1234.5,20,30\nSouth,,,\n{second}Subtotal South,4,5,6\n");
    let outcome = stores(&format!("{head}{groups}Grand Total,1238.5,25,36.25\n")).reads_clean();
    outcome.says("rows 4, 7, 8: ignored as totals").says("rows 2, 5: ignored as a heading");
    stores(&format!("{STORES}Total,1,2,3\n")).convert("").says("warning: stores.csv, row 4: it is called a total");
    assert_eq!(stores(&format!("{STORES}Total Wine,1238.5,25,1\n")).instance()["stores"][2]["id"], "Total Wine");
}

#[test]
fn sums_beside_months_are_ignored() {
    let text = "id,Jan,Feb,Mar,Q1,2026,Annual demand\nCórdoba,1234.5,20,30,1,1,1\n007,4,5,6.25,1,1,1\n";
    stores(text).reads_clean().says("ignored columns: \"Q1\", \"2026\", \"Annual demand\"");
    stores(&STORES.replace("1,2,3", "M1,M2,M3")).reads_clean();
}

#[test]
fn footnotes_are_ignored_but_a_store_without_data_is_not() {
    for footnote in ["* estimated", "Source: SAP, December", "\nFigures exclude returns", "(1) closed in May"] {
        Folder::each(|text| format!("{text}{footnote}\n")).reads_clean().says("ignored as a remark");
    }
    stores(&STORES.replace("\n007", "\nid,1,2,3\n007")).reads_clean().says("a repeat of the header");
    stores(&format!("{STORES}San Luis\n")).is_refused("\"San Luis\" has no demand");
}

#[test]
fn a_dash_is_zero_or_nothing() {
    Folder::clean().with("sites", SITES.replace("32000.5,", "32000.5,–").replace("none,,", "-,-,€ -")).reads_clean();
    let folder = stores("id,1,2,3\nCórdoba,1,-,3\n007,-,-,-\n");
    assert_eq!(folder.instance()["stores"][1]["demand"], json!([0.0, 0.0, 0.0]));
    folder.convert("").says("a dash is read as 0");
}

#[test]
fn a_header_may_have_two_rows() {
    let rows = STORES.split_once('\n').unwrap().1;
    for header in [",2026,,2027\nid,Nov,Dec,Jan", "id,2026,,2027\n,Nov,Dec,Jan", ",2026,,2027\nid,11,12,1"] {
        stores(&format!("{header}\n{rows}")).reads_clean().says("read as one header").says("period 1 is November 2026");
    }
    let rows = "WH1,warehouse,5000,32.0005,\nXD1,none,,,7.5\n";
    for header in [
        "id,initial,capacity,labor cost,crossdock fee\n,,m³,k€/month,€/m³",
        ",,Warehouse,,Cross-dock\nid,initial,Capacity,Labor (k€),Fee",
        ",,,Costs (k€),Cross-dock\nid,initial,Capacity,Labor,Handling cost",
        "id,initial,capacity,Running costs (k€/month),Cross-dock\nid,initial,capacity,Staff,Fee",
    ] {
        Folder::clean().with("sites", format!("{header}\n{rows}")).reads_clean();
    }
}

#[test]
fn usual_names_are_known() {
    let sites =
        "Warehouse,Status,Storage capacity,Wages,Cross-dock fee\nWH1,Existing,5000,32000.5,\nXD1,Candidate,,,7.5\n";
    Folder::clean().without("sites").with("Warehouses", sites).reads_clean();
    Folder::clean()
        .with("sites", SITES.replace("initial", "Existing (Y/N)").replace("warehouse", "Y").replace("none", "N"))
        .reads_clean();
    Folder::clean()
        .without("trucks")
        .with("Fleet", TRUCKS)
        .with("stores", STORES.replace("id", "Store No."))
        .reads_clean();
    stores(&STORES.replace("id", "")).reads_clean();
    Folder::clean().with("Fleet", "plate,driver\n").reads_clean();
    let named = stores("Store No,Known as,1,2,3\nCórdoba,Centro,1234.5,20,30\n007,Norte,4,5,6.25\n");
    named.with("routes", ROUTES.replace("007", "Norte")).reads_clean().says("\"Norte\" is taken for the store \"007\"");
}

#[test]
fn a_type_makes_a_row_a_crossdock() {
    let sites = "id,Type,Status,Fixed cost,Handling cost\nWH1,DC,open,900,1\nXD1,Cross-dock,open,50,2\n";
    let instance = Folder::clean().with("sites", sites).instance();
    let (first, second) = (&instance["sites"][0], &instance["sites"][1]);
    assert_eq!((&first["initial"], &first["warehouse"]["operating_cost"]), (&json!("warehouse"), &json!(900.0)));
    assert_eq!((&second["initial"], second.get("warehouse")), (&json!("crossdock"), None));
    assert_eq!((&second["crossdock"]["fixed_cost"], &second["crossdock"]["fee"]), (&json!(50.0), &json!(2.0)));
}

#[test]
fn warnings_name_the_place_and_reach_the_report() {
    let sites = "id,lat,lon,initial,capacity,labor_cost\nWH1,48,2,warehouse,9,0\n";
    let places = "id,lat,lon,demand\na,48.5,2,1\nb,47,3,1\nc,46,1,1\nturned,2.3,48.8,1\nastray,-48,2,1\n";
    let folder = stores(places).with("sites", sites).without("routes").without("lanes");
    let warnings = ["km from the rest (are its lat and lon swapped?)", "astray", "a warehouse costs nothing to run"];
    let outcome = folder.0.run("solve in --report page.html").exits(0).says("Data      3 warnings");
    let page = folder.0.read("page.html");
    assert!(warnings.iter().all(|it| outcome.stderr.contains(it) && page.contains(it)), "{}", outcome.stderr);
}

#[test]
fn a_tables_name_may_have_qualifiers_a_number_and_a_unit() {
    let folder = Folder::clean().without("sites").with("DC Locations", SITES).without("stores");
    let folder = folder.with("2. Store master data", STORES).with("Product list", "sku\n1\n");
    folder.with("Hourly rates", "grade,pay\n").reads_clean().says("DC Locations.csv: it is read as the sites");
    let matrix = ",Córdoba,007\nWH1,100,100\n";
    let instance = Folder::clean().without("routes").with("Distances in miles", matrix).instance();
    assert_eq!(instance["routes"][0]["stops"][0]["km"], 160.9344);
    let turned = Folder::clean().without("routes").with("distances", "WH1,km\n100,Córdoba\n200,007\n");
    turned.is_refused("the ids of a matrix must be in its first row and its first column");
}

#[test]
fn averages_rules_blanks_and_a_total_in_an_unknown_language_are_no_stores() {
    for row in ["Average,619.25,12.5,18.125", "(blank),,,", "-----,,,"] {
        stores(&format!("{STORES}{row}\n")).reads_clean().says("row 4: ignored as");
    }
    let placed = "id,lat,lon,demand\nCórdoba,1,1,10\n007,1,2,20\nc,2,1,30\n";
    assert_eq!(stores(&format!("{placed}Ukupno,,,60\n")).instance(), stores(placed).instance());
    assert_eq!(stores(&format!("{placed}Split,,,70\n")).instance()["stores"][3]["id"], "Split");
}

#[test]
fn a_repeated_id_is_one_fault_though_routes_are_derived() {
    let folder = stores("id,lat,lon,demand\na,1,1,1\na,1,1.1,1\n").with("sites", "id,lat,lon,capacity\nw,1,0.5,9\n");
    let outcome = folder.without("routes").without("lanes").is_refused("another store has the same id");
    assert!(!outcome.stderr.contains("twice"), "{}", outcome.stderr);
}
