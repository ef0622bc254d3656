//! Files as people really save them give the same instance as clean ones.

use serde_json::json;

use super::{Folder, ROUTES, SETTINGS, SITES, STORES, TRUCKS};

fn european(text: &str) -> String {
    text.replace(',', ";").replace('.', ",")
}

#[test]
fn the_clean_folder_has_the_values_that_it_shows_and_needs_no_warning() {
    let folder = Folder::clean();
    let instance = folder.instance();
    assert_eq!(
        instance["stores"],
        json!([{"id": "Córdoba", "demand": [1234.5, 20.0, 30.0]}, {"id": "007", "demand": [4.0, 5.0, 6.25]}])
    );
    assert_eq!(
        (&instance["discount_rate"], &instance["sites"][0]["warehouse"]["labor_cost"]),
        (&json!(0.081), &json!(32000.5))
    );
    assert_eq!((instance["sites"][0].get("crossdock"), instance["sites"][1].get("warehouse")), (None, None));
    assert_eq!(instance["routes"][0]["stops"][1], json!({"store": "007", "km": 710.5}));
    let stderr = folder.mapped("fill.sites.fee_covers_delivery.XD1 = true").convert("").stderr;
    assert!(!stderr.contains("warning") && !stderr.contains("ignored"), "{stderr}");
}

#[test]
fn byte_order_marks_and_line_ends() {
    Folder::each(|text| format!("\u{feff}{}", text.replace('\n', "\r\n"))).reads_clean();
    Folder::each(|text| text.trim_end().replace('\n', "\r")).reads_clean();
}

#[test]
fn utf16_with_tabs() {
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let encode = |text: &str| {
            format!("\u{feff}{}", text.replace(',', "\t")).encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
        };
        Folder::each(encode).reads_clean();
    }
}

#[test]
fn a_windows_code_page_is_detected_and_named() {
    Folder::each(|text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned())
        .reads_clean()
        .says("is read as windows-125");
}

#[test]
fn a_code_page_can_be_given() {
    let folder = Folder::each(|text| encoding_rs::WINDOWS_1250.encode(&text.replace("Córdoba", "Łódź")).0.into_owned());
    folder.convert("--encoding windows-1250").exits(0);
    assert_eq!(folder.0.json("out.json")["stores"][0]["id"], "Łódź");
}

#[test]
fn a_stray_byte_in_utf8_is_refused() {
    let stores = [STORES.as_bytes(), b"Paran\xe1 ", "Río,1,2,3\n".as_bytes()].concat();
    Folder::clean().with("stores", stores).is_refused("stores.csv, line 4: the text is not in the UTF-8 encoding");
    Folder::clean()
        .with("settings", ["setting,value\nname,Sôgé ".as_bytes(), b"\xe9\n"].concat())
        .is_refused("line 2")
        .says("--encoding");
}

#[test]
fn semicolons_and_decimal_commas() {
    Folder::each(european).reads_clean();
    Folder::each(|text| format!("sep=;\n{}", european(text))).reads_clean();
}

#[test]
fn thousands_separators() {
    Folder::clean().with("sites", SITES.replace("32000.5", "\"32,000.50\"").replace("5000", "\"5,000\"")).reads_clean();
    Folder::each(|text| european(text).replace("1234,5", "1\u{a0}234,5").replace("32000", "32.000")).reads_clean();
    Folder::each(|text| european(text).replace("5000", "5.000")).reads_clean().says("5.000 is read as 5000");
}

#[test]
fn a_number_that_reads_two_ways_is_refused_until_the_mark_is_given() {
    let folder = Folder::clean().with("trucks", "id;capacity;cost_per_km\nvan;22;1.400\n");
    folder.is_refused("trucks.csv, row 2, column C \"cost_per_km\": 1.400 is ambiguous");
    for (mark, cost) in [("point", 1.4), ("comma", 1400.0)] {
        folder.convert(&format!("--decimal {mark}")).exits(0);
        assert_eq!(folder.0.json("out.json")["trucks"][0]["cost_per_km"], cost);
    }
}

#[test]
fn a_coordinate_has_no_thousands() {
    let stores = "id;lat;lon;demand\nCórdoba;-31.409;-64,205;1,5\n007;;;2\n";
    let store = &Folder::clean().with("stores", stores).instance()["stores"][0];
    assert_eq!((&store["lat"], &store["lon"]), (&json!(-31.409), &json!(-64.205)));
}

#[test]
fn an_unquoted_decimal_comma_is_refused() {
    Folder::clean().with("trucks", TRUCKS.replace("1.4", "1,4")).is_refused("trucks.csv, row 2: it has 4 cells");
    Folder::clean().with("sites", SITES.replace("32000.5", "32000,5")).is_refused("sites.csv, row 2: it has 6 cells");
}

#[test]
fn currency_and_percent_signs() {
    let folder = Folder::clean().with("settings", SETTINGS.replace("0.081", "8.1 %").replace("2.5", "$2.50"));
    folder.with("sites", SITES.replace("32000.5", "\"$ 32,000.50\"")).reads_clean();
    Folder::clean()
        .with("trucks", TRUCKS.replace("1.4", "$1.4").replace(",3", ",3 €"))
        .reads_clean()
        .says("nothing is converted");
    Folder::clean().with("trucks", TRUCKS.replace("1.4", "14%")).is_refused("is the percentage 14%");
}

#[test]
fn a_rate_without_its_percent_sign_is_pointed_out() {
    Folder::clean()
        .with("settings", SETTINGS.replace("0.081", "8"))
        .convert("")
        .says("discount_rate is read as 800% a year");
}

#[test]
fn headers_in_another_case_order_or_spelling() {
    let trucks = "Cost per km ($), CAPACITY (m³) ,Truck\n1.4,22,van\n3,90,semi\n";
    let stores = "3,2,1,Store ID\n30,20,1234.5,Córdoba\n6.25,5,4,007\n";
    let folder = Folder::clean().without("trucks").with("Network - Trucks", trucks).with("stores", stores);
    folder.with("sites", SITES.replace("labor_cost", "Labour Cost").replace("warehouse", "Warehouse")).reads_clean();
}

#[test]
fn a_title_above_the_header() {
    Folder::each(|text| format!("Network study, draft\n\nExported: 2024-03-01\n{text}"))
        .reads_clean()
        .says("above the header in row 4");
}

#[test]
fn empty_rows_spaces_and_quotes() {
    Folder::each(|text| text.replace('\n', "\n\n  \n,,\n")).reads_clean();
    Folder::each(|text| text.replace('\n', ",\n")).reads_clean();
    Folder::each(|text| format!("\"{}\"", text.trim_end().replace(',', "\", \"").replace('\n', "\"\n\"")))
        .reads_clean();
}

#[test]
fn extra_columns_and_files_are_named() {
    let folder =
        Folder::clean().with("trucks", "id,driver,capacity,cost_per_km\nvan,\"Smith, J\",22,1.4\nsemi,,90,3\n");
    folder
        .with("holidays", "a,b")
        .reads_clean()
        .says("trucks.csv: ignored columns: \"driver\"")
        .says("ignored holidays.csv");
}

#[test]
fn a_row_of_totals_is_ignored_but_a_store_of_that_name_is_not() {
    Folder::clean()
        .with("stores", format!("{STORES}Total,1238.5,25,36.25\n"))
        .reads_clean()
        .says("ignored this row of totals");
    assert_eq!(Folder::clean().with("stores", format!("{STORES}Total,1,2,3\n")).instance()["stores"][2]["id"], "Total");
}

#[test]
fn ids_that_lost_their_zeros_or_changed_case_are_matched_and_named() {
    let routes = ROUTES.replace("007", "7").replace("Córdoba", "CO\u{301}RDOBA").replace("r1,WH1,7", "r1,,7");
    Folder::clean().with("routes", routes).reads_clean().says("is taken for the store \"Córdoba\"");
    let both = Folder::clean().with("stores", format!("{STORES}07,1,1,1\n")).with("routes", ROUTES.replace("007", "7"));
    both.is_refused("there is no store \"7\"");
}
