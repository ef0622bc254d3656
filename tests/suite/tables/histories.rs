//! Order lines and shipment histories, and the 53rd week.

use serde_json::{Value, json};

use super::{Folder, SETTINGS};

fn orders(text: &str) -> Folder {
    Folder::clean().with("stores", "id\nCórdoba\n007\n").with("demand", text)
}

fn demand(folder: &Folder) -> Value {
    folder.instance()["stores"][1]["demand"].clone()
}

const DAYS: [&str; 7] =
    ["02.01.2026", "20.01.2026", "03.02.2026", "30.03.2026", "02.01.2026", "09.02.2026", "01.03.2026"];

fn lines(header: &str) -> String {
    let rows = ["Córdoba,1300", "Córdoba,-65.5", "Córdoba,20", "Córdoba,30", "007,4", "007,5", "007,6.25"];
    let line = |(number, (day, row))| format!("A{number},{day},{row}\n");
    format!("{header}\n{}", (1..).zip(DAYS.iter().zip(rows)).map(line).collect::<String>())
}

#[test]
fn lines_are_added_up_by_store_and_month_with_their_returns() {
    let history = lines("Order no,Order date,Customer,Volume");
    orders(&history).reads_clean().says("its days are added up to months");
    let foreign = orders(&lines("Beleg,Datum,Kunde,Menge"));
    foreign
        .mapped("repeats.demand = 'sum'\ncolumns.demand = { Datum = 'date', Kunde = 'store', Menge = 'demand' }")
        .reads_clean();
    let quarters = orders(&history).with("settings", "setting,value\nperiods_per_year,4\n");
    assert_eq!(demand(&quarters), json!([15.25]));
}

#[test]
fn days_are_added_up_to_weeks_from_monday() {
    let history = "Order,Date,Store,Volume\n1,2026-12-28,007,1\n2,2027-01-03,007,2\n3,2027-01-08,007,4\n";
    let folder = orders(history).with("settings", "setting,value\nperiods_per_year,52\n");
    assert_eq!(demand(&folder), json!([3.0, 4.0]));
    folder.convert("").says("warning: no line is for store \"Córdoba\"");
}

#[test]
fn a_history_in_doubt_is_not_read_in_silence() {
    let unclear = "Order,Date,Store,Volume\n1,01/02/2026,007,1\n2,02/01/2026,007,2\n3,01/01/2026,007,4\n";
    let folder = || orders(unclear).without("settings");
    folder().is_refused("dates = \"?\"");
    assert_eq!(demand(&folder().mapped("dates = 'day first'")), json!([6.0, 1.0]));
    folder().mapped("dates = 'month first'").convert("").says("its first or last month may be short");
    let cut = orders(&(lines("Order,Date,Store,Volume") + "A9,04.04.2026,007,99\n"));
    cut.is_refused("months.demand = \"?\"");
    cut.mapped("months.demand = '2026-01 to 2026-03'").reads_clean();
    let undated = orders("Order,Store,Volume\n1,007,1\n2,007,2\n3,Córdoba,1\n");
    undated.convert("").exits(0).says("its lines have no dates, and are read as those of one month");
    orders("Beleg,Store,Volume\na,007,1\nb,007,2\nc,Córdoba,1\n").convert("").says("as this column tells them apart");
    let scenarios = orders("Case,Store,Volume\nlow,007,1\nhigh,007,2\nlow,Córdoba,1\nhigh,Córdoba,2\n");
    scenarios.is_refused("an earlier cell already gives this volume");
    assert_eq!(demand(&scenarios.mapped("keep.demand.Case = 'high'")), json!(2.0));
}

#[test]
fn a_year_may_have_53_weeks() {
    let weeks: String =
        (1..=53).map(|week| format!("007,2026-W{week:02},{week}\nCórdoba,2026-W{week:02},1\n")).collect();
    for (years, periods, length) in [(1, 53, 53), (3, 156, 52)] {
        let settings = SETTINGS.replace("periods,3", &format!("Horizon (years),{years}"));
        let instance = orders(&format!("store,week,demand\n{weeks}")).with("settings", settings).instance();
        assert_eq!(instance["periods"], periods);
        assert_eq!(instance["stores"][1]["demand"].as_array().unwrap().len(), length);
    }
}
