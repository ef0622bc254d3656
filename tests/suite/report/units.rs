//! The summary and the page speak in the client's units, while the tables stay in m³ and km.

use super::{column, summary_value};
use crate::support::{Scratch, assert_close};

/// Each month, one trip of 100 miles at £2 a mile brings the store's 10 pallets.
fn in_pallets_and_miles() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/settings.csv", "key,value\nperiods,12\nm3_per_pallet,1.5\nround_trip,no\n");
    scratch.write("in/sites.csv", "id,initial,capacity,max_throughput (pallets)\nA,warehouse,0,40\n");
    scratch.write("in/stores.csv", "id,demand (pallets)\ns,10\n");
    scratch.write("in/trucks.csv", "id,capacity (pallets),cost (£/mile)\nlorry,20,2\n");
    scratch.write("in/distances.csv", "from,to,distance (miles)\nA,s,100\n");
    scratch
}

#[test]
fn pallets_and_miles_come_back_as_they_went_in() {
    let scratch = in_pallets_and_miles();
    let run = scratch.run("solve in --report page.html --tables out --currency £").exits(0);
    let run = run.says("Per pallet £20.00 in running costs");
    for row in
        [&["A", "10.0", "40.0", "25%", "period", "1"][..], &["lorry", "12", "1,200"], &["truck", "trips", "miles"]]
    {
        assert!(run.stdout.lines().any(|line| line.split_whitespace().eq(row.iter().copied())), "{}", run.stdout);
    }
    let page = scratch.read("page.html");
    for words in
        ["running cost per pallet", "<td>100 miles</td>", "lorry (20 pallets, £2 a mile)", "Demand is 120 pallets"]
    {
        assert!(page.contains(words), "{words}");
    }
    let before_appendix = &page[page.find("<main>").unwrap()..page.find("<h2>Appendix</h2>").unwrap()];
    assert!(!before_appendix.contains("m³") && !before_appendix.contains(" km"));
    assert_close(column(&scratch, "plan_stores", "volume")[0].parse().unwrap(), 180.0);
    assert_close(column(&scratch, "plan_trucks", "km")[0].parse().unwrap(), 1931.2128);
    assert_eq!(["volume_unit", "volume_unit_size"].map(|key| summary_value(&scratch, key)), ["pallet", "1.5"]);
}

#[test]
fn warnings_get_one_line_up_front_and_their_text_in_the_appendix() {
    let scratch = in_pallets_and_miles();
    scratch.write("in/settings.csv", "key,value\nperiods,12\nm3_per_pallet,1.5\n");
    scratch.run("solve in --report page.html").exits(0).says("warning: trips are priced one way");
    let page = scratch.read("page.html");
    let at = |words: &str| page.find(words).unwrap();
    assert!(
        at("<p id=\"warned\">") < at("<section id=\"map\">")
            && at("<h2>Appendix</h2>") < at("trips are priced one way")
    );
}
