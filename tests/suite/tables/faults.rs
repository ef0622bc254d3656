//! Faults in tables are listed together, each with its place.

use super::{Folder, LANES, ROUTES, SETTINGS, SITES, STORES, TRUCKS};

#[test]
fn all_faults_are_listed_at_once_and_none_twice() {
    let folder = Folder::clean()
        .with("settings", format!("{SETTINGS}min_fill,40\nrent_cots,3\n"))
        .with("trucks", TRUCKS.replace("capacity", "capacty").replace("1.4", "n/a"))
        .with("sites", SITES.replace("32000.5", "-1"))
        .with("stores", STORES.replace("\n007,4", "\n\n007,-4"))
        .with("lanes", LANES.replace("XD1", "XD2"))
        .with("routes", ROUTES.replace("Córdoba", "Cordoba").replace("710.5", "10"));
    let faults = [
        "settings.csv, row 5, column B \"value\": must be from 0 to 1, but is 40",
        "settings.csv, row 6, column A \"setting\": there is no setting \"rent_cots\"; did you mean \"rent_cost\"?",
        "trucks.csv, row 1, column B \"capacty\": did you mean \"capacity\"?",
        "trucks.csv, row 2, column C \"cost_per_km\": must be a number, but is \"n/a\"",
        "sites.csv, row 2, column D \"labor_cost\": must be 0 or more, but is -1",
        "stores.csv, row 4, column B \"1\": must be 0 or more, but is -4",
        "lanes.csv, row 2, column B \"to\": there is no site \"XD2\"; did you mean \"XD1\"?",
        "routes.csv, row 2, column C \"store\": there is no store \"Cordoba\"; did you mean \"Córdoba\"?",
        "routes.csv, row 3, column D \"km\": it falls from 700 to 10",
    ];
    let outcome = faults.iter().fold(folder.convert("").exits(2), |outcome, fault| outcome.says(fault));
    assert_eq!(super::faults(&outcome).len(), faults.len(), "{}", outcome.stderr);
    assert!(!folder.0.path("out.json").exists());
}

#[test]
fn one_slip_is_one_fault() {
    for (table, text, fault) in [
        ("purchases", "period,volume\nn/a,1\n2,1\n3,1\n", "must be a period"),
        ("purchases", "period,volume\nn/a,1\n", "must be a period"),
        ("routes", "route,site,km\nr1,WH1,1\nr1,WH1,2\n", "the column \"store\" is missing"),
        ("routes", "route,store,km\nr1,007,1\nr2,007,2\n", "the column \"site\" is missing"),
    ] {
        let outcome = Folder::clean().with(table, text).is_refused(fault);
        assert_eq!(super::faults(&outcome).len(), 1, "{}", outcome.stderr);
    }
}

#[test]
fn a_misspelt_cost_never_becomes_0() {
    for name in ["labor_cots", "Labr cost", "laborcsot"] {
        Folder::clean().with("sites", SITES.replace("labor_cost", name)).is_refused("did you mean \"labor_cost\"?");
    }
    let set_aside = Folder::clean().with("sites", SITES.replace("labor_cost", "#labor_cost"));
    assert_eq!(set_aside.instance()["sites"][0]["warehouse"]["labor_cost"], 0.0);
}

#[test]
fn a_misspelt_or_missing_table_is_refused() {
    Folder::clean().without("lanes").with("lnaes", LANES).is_refused("lnaes.csv: did you mean \"lanes\"?");
    Folder::clean().without("trucks").is_refused("the table \"trucks\" is missing");
    Folder::clean().with("vehicles", TRUCKS).is_refused("also holds the trucks");
    Folder::clean().without("routes").with("stores", "id,demand\n").is_refused("the table of stores is empty");
    Folder::clean().with("trucks", "").is_refused("trucks.csv: it is empty");
    Folder::clean().with("trucks", "id,capacity,cost_per_km\n").is_refused("trucks.csv: the list is empty");
}

#[test]
fn a_missing_or_repeated_column_is_refused() {
    Folder::clean().with("trucks", "id,capacity\nvan,22\n").is_refused("row 1: the column \"cost_per_km\" is missing");
    Folder::clean().with("trucks", "id,capacity,cost_per_km,Capacity\nvan,22,1,30\n").is_refused("column B also gives");
}

#[test]
fn zeros_do_not_make_a_free_site() {
    let sites = SITES.replace("32000.5,", "32000.5,0");
    Folder::clean().with("sites", &sites).is_refused("its crossdock costs are all 0; say yes or no");
    let answered = sites.replace("fee\n", "fee,crossdock\n").replace(",0\n", ",0,no\n").replace("7.5", "7.5,yes");
    Folder::clean().with("sites", answered).reads_clean();
}

#[test]
fn a_quote_that_is_never_closed_does_not_swallow_rows() {
    let trucks = "id,capacity,cost_per_km,remark\nvan,22,1.4,\"old\nsemi,90,3,\n";
    Folder::clean().with("trucks", trucks).is_refused("trucks.csv, row 2: a cell opens with a quotation mark");
}

#[test]
fn a_route_has_one_site() {
    Folder::clean()
        .with("routes", ROUTES.replace("r1,WH1,007", "r1,XD1,007"))
        .is_refused("differs from the route's first row, 2");
}

#[test]
fn a_newer_format_asks_for_an_upgrade() {
    Folder::clean().with("settings", format!("{SETTINGS}format,2\n")).is_refused("upgrade depotree");
}

#[test]
fn one_csv_file_is_no_instance() {
    Folder::clean().0.run("convert in/stores.csv --out x.json").exits(2).says("the folder that holds its CSV tables");
}

#[test]
fn settings_without_values_are_not_passed_over() {
    Folder::clean().with("settings", "setting\nstock_cost\n").is_refused("the column \"value\" is missing");
    Folder::clean().with("settings", SETTINGS.replace("2.5", "")).convert("").says("take their defaults: stock_cost");
}

#[test]
fn a_route_that_is_spelt_two_ways_is_pointed_out() {
    Folder::clean()
        .with("routes", ROUTES.replace("r1,WH1,007", "R1,WH1,007"))
        .convert("")
        .says("is read as another one");
}

#[test]
fn too_many_rows_or_faults_are_cut_short() {
    let rows = |count: usize| (0..count).map(|number| format!("t{number},1,1\n")).collect::<String>();
    for (count, place) in [(31, "trucks.csv"), (1_000, "trucks.csv, row 64")] {
        let message = format!("{place}: it has more than the limit of 32 rows");
        Folder::clean().with("trucks", TRUCKS.to_owned() + &rows(count)).is_refused(&message);
    }
    let months: String = (1..=1_000).map(|period| format!(",{period}")).collect();
    let wide = format!("id{months}\n{}", rows(5_001));
    Folder::clean().with("stores", wide).is_refused("its rows times its columns are above the limit of 5000000");
    let faults =
        Folder::clean().with("lanes", LANES.to_owned() + &rows(1_000)).is_refused("(likewise in cells B3, A4, B4");
    assert_eq!(super::faults(&faults).len(), 1);
}
