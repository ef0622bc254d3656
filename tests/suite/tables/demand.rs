//! Demand by column or by row, in m³ or in units, with any spelling of months.

use serde_json::json;

use super::{Folder, STORES};

const BARE_STORES: &str = "id\nCórdoba\n007\n";

fn wide(months: &str) -> Folder {
    Folder::clean().with("stores", STORES.replace("1,2,3", months))
}

fn apart(demand: &str) -> Folder {
    Folder::clean().with("stores", BARE_STORES).with("demand", demand)
}

fn long([first, second, third]: [&str; 3]) -> Folder {
    let cordoba = format!("Córdoba,{first},1234.5\nCórdoba,{second},20\nCórdoba,{third},30\n");
    apart(&format!("store,month,demand\n{cordoba}007,{third},6.25\n007,{first},4\n007,{second},5\n"))
}

#[test]
fn months_may_be_columns_or_rows_in_many_spellings() {
    for months in [
        ["1", "2", "3"],
        ["P1", "P2", "P3"],
        ["Jan", "FEB", "March"],
        ["enero", "febrero", "marzo"],
        ["Jan-24", "Feb-24", "Mar-24"],
        ["2023-11", "2023-12", "2024-01"],
        ["01/01/2024", "01/02/2024", "01/03/2024"],
        ["1/1/2024", "2/1/2024", "3/1/2024"],
        ["31.01.2024", "29.02.2024", "31.03.2024"],
        ["45292", "45323", "45352"],
    ] {
        wide(&months.join(",")).reads_clean();
        long(months).reads_clean();
    }
}

#[test]
fn the_report_keeps_the_tables_months() {
    let page = |months: &str, flags: &str| {
        let folder = wide(months);
        folder.0.run(&format!("solve in --report page.html --keep-current {flags}")).exits(0);
        folder.0.read("page.html")
    };
    let dated = page("2023-11,2023-12,2024-01", "");
    assert!(dated.contains("Jan 2024</output>") && dated.contains(">2023/24<"));
    assert!(page("Nov,Dec,Jan", "--first-year 2030").contains("Jan 2031</output>"));
    assert!(page("1,2,3", "--first-year 2030-07").contains("Sep 2030</output>"));
    wide("1,2,3").0.run("solve in --first-year 2030-13").exits(2).says("such as 2027-07");
}

#[test]
fn stores_may_be_columns() {
    let demand = "Month,007,Córdoba,Total\nJan,4,1234.5,1238.5\nFeb,5,20,25\nMar,6.25,30,36.25\n";
    apart(demand).reads_clean().says("ignored this column of totals");
    apart(&demand.replace("Córdoba", "Cordoba")).is_refused("row 1, column C \"Cordoba\": there is no store");
}

#[test]
fn a_year_may_have_its_own_column() {
    let rows = "Córdoba,2024,1,30\nCórdoba,2023,11,1234.5\nCórdoba,2023,12,20\n007,2023,11,4\n007,2023,12,5\n007,2024,1,6.25\n";
    apart(&format!("store,year,month,m3\n{rows}")).reads_clean().says("period 1 is November 2023");
}

#[test]
fn purchases_follow_the_calendar_of_the_demand() {
    let folder = wide("Nov,Dec,Jan").with("purchases", "month,volume\nJan,3\nNov,1\nDec,2\n");
    assert_eq!(folder.instance()["purchases"], json!([1.0, 2.0, 3.0]));
    let later = wide("2024-01,2024-02,2024-03").with("purchases", "month,volume\n2024-02,1\n2024-03,2\n2024-04,3\n");
    later.is_refused("purchases.csv: it starts in February 2024, but another table starts in January 2024");
}

#[test]
fn periods_that_are_unclear_or_missing_are_refused() {
    wide("01/03/2024,02/04/2024,03/05/2024").is_refused("the day or the month could come first");
    wide("Jan,Feb,Apr").is_refused("it has April, but nothing for March");
    wide("Oct,Nov,Decmber").is_refused("did you mean \"December\"?");
    wide("1,Feb,3").is_refused("it mixes ways to name periods");
    wide("1,2,2").is_refused("an earlier cell already gives this volume");
    wide("1,2,remark").is_refused("has 2 values, but needs 3 (every period) or 12 (a first year)");
    long(["1", "2", "soon"]).is_refused("demand.csv, row 4, column B \"month\": must be a period");
}

#[test]
fn the_horizon_defaults_to_the_data() {
    let folder = Folder::clean().without("settings");
    assert_eq!(folder.instance()["periods"], 3);
    folder.convert("").says("the horizon is the 3 of the data");
    folder.with("stores", "id,demand\nCórdoba,1\n007,2\n").is_refused("the horizon is not given");
}

#[test]
fn units_of_products_become_cubic_metres() {
    let products = "product,unit volume (m³)\nfridge,0.5\nkettle,0.25\n";
    let by_column = "store,product,1,2,3\nCórdoba,fridge,2000,40,0\nCórdoba,kettle,938,0,120\n007,kettle,16,20,25\n";
    apart(by_column).with("products", products).reads_clean();
    let cordoba = "Córdoba,fridge,1,2000\nCórdoba,kettle,1,938\nCórdoba,fridge,2,40\nCórdoba,kettle,3,120\n";
    let by_row = format!("store,sku,period,units\n{cordoba}007,fridge,1,8\n007,fridge,2,10\n007,kettle,3,25\n");
    apart(&by_row).with("products", products).reads_clean();
    apart(&by_row).is_refused("units need a column \"product\" and a table \"products\"");
    apart(&by_row.replace("007,kettle", "007,ketle")).with("products", products).is_refused("did you mean \"kettle\"?");
    let in_m3 = apart(&by_row.replace("units", "demand (m³)")).with("products", products);
    assert_eq!(in_m3.instance()["stores"][1]["demand"], json!([8.0, 10.0, 25.0]));
}

#[test]
fn a_missing_volume_is_0_and_is_named_but_a_store_with_none_is_refused() {
    let blank = Folder::clean().with("stores", STORES.replace(",5,", ",,"));
    assert_eq!(blank.instance()["stores"][1]["demand"], json!([4.0, 0.0, 6.25]));
    blank.convert("").says("row 3, column C \"2\": empty cells such as this one are read as 0");
    let rows = "store,period,demand\nCórdoba,1,1\nCórdoba,2,1\nCórdoba,3,1\n";
    apart(&format!("{rows}007,1,1\n")).convert("").exits(0).says("row 5: this store has no row for period 2");
    apart(rows).is_refused("stores.csv, row 3, column A \"id\": \"007\" has no demand");
}

#[test]
fn demand_that_is_given_twice_is_refused() {
    Folder::clean().with("demand", "store,demand\n007,5\n").is_refused("is also given in stores.csv, row 3");
    apart("store,demand\n007,5\nCórdoba,1\n007,6\n").is_refused("row 4, column B \"demand\": an earlier cell");
}
