//! The table of futures.

use serde_json::json;

use super::Folder;

/// Three periods of a year each, in which demand grows by 25%.
fn with_futures(table: &str) -> Folder {
    Folder::clean()
        .with("settings", "setting,value\nperiods,3\nperiods_per_year,1\nannual_growth,25%\ncommit_periods,1\n")
        .with("stores", "id,demand,Region\nCórdoba,20,Centre\n007,4,South\n")
        .with("futures", table)
}

#[test]
fn the_rows_of_a_future_multiply() {
    let instance = with_futures(
        "name,probability,region,stores,from_period,demand_change,growth,transport_change\n\
         flat,40%,,,,,0%,\nboom,60%,,,,+10%,,+20%\nBoom,,south,,2,+50%,,\nboom,,,007; Córdoba,3,-100%,,\n",
    )
    .instance();
    assert_eq!(instance["commit_periods"], 1);
    let boom = json!({
        "id": "boom", "probability": 0.6, "demand": 1.1, "cost": {"transport": 1.2},
        "stores": {"007": [1.0, 1.5, 0.0], "Córdoba": [1.0, 1.0, 0.0]},
    });
    assert_eq!(instance["futures"], json!([{"id": "flat", "probability": 0.4, "demand": [1.0, 0.8, 0.8 * 0.8]}, boom]));
}

#[test]
fn futures_without_probabilities_are_equally_likely() {
    let folder = with_futures("name,demand_change\nlow,-10%\nhigh,+10%\n");
    folder.convert("").exits(0).says("all are equally likely");
    assert_eq!(folder.instance()["futures"][1]["probability"], 0.5);
}

#[test]
fn a_faulty_future_is_placed() {
    for (table, message) in [
        ("name,probability\na,30%\nb,30%\n", "the probabilities must add up to 1, but add up to 0.6"),
        ("name,probability\na,1\nb,\n", "a value is needed, as other futures have one"),
        ("name,probability\na,1\na,0.5\n", "it differs from that in an earlier row"),
        ("name,stores,demand_change\na,Cordova,5%\n", "there is no store \"Cordova\""),
        ("name,region,demand_change\na,Soth,5%\n", "no store is in the region \"Soth\"; did you mean \"South\"?"),
        ("name,demand_change\na,1.1\n", "1.1 is ambiguous"),
        ("name,from_period,demand_change\na,4,5%\n", "the row names none of the periods 1 to 3"),
        ("name,region,rent_change\na,South,5%\n", "a price changes for all stores and periods"),
        ("name,discount_rate\na,5%\n", "give --discount-rate for all of them"),
    ] {
        with_futures(table).is_refused(message).says("futures.csv");
    }
}
