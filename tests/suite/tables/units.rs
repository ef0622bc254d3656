//! Units in titles, and periods that are no months.

use serde_json::{Value, json};

use super::{Folder, ROUTES, SETTINGS, SITES, STORES, TRUCKS};

fn sites(title: &str, value: &str) -> Folder {
    Folder::clean().with("sites", SITES.replace("labor_cost", title).replace("32000.5", value))
}

fn warehouse(folder: &Folder) -> Value {
    folder.instance()["sites"][0]["warehouse"].clone()
}

/// The clean folder with no horizon, and these periods as columns.
fn periods(titles: &str) -> Folder {
    Folder::clean().without("settings").with("stores", STORES.replace("1,2,3", titles))
}

#[test]
fn a_unit_may_stand_before_after_or_in_brackets() {
    for (title, value) in [
        ("Labour cost (k€/month)", "32.0005"),
        ("Annual labor cost", "384006"),
        ("labor_cost_per_year", "384006"),
        ("Labor costs [$000 p.a.]", "384.006"),
        ("Yearly staff cost in M€", "0.384006"),
        ("Labour €/quarter", "96001.5"),
    ] {
        sites(title, value).reads_clean().says("it is read as labor_cost, in money per month");
    }
    let trucks = "Vehicle,Payload (litres),$/mile\nvan,22000,2.2530816\nsemi,90000,4.828032\n";
    Folder::clean().with("trucks", trucks).reads_clean();
    let routes = ROUTES.replace("km", "Distance (m)").replace("700", "700000").replace("710.5", "710500");
    Folder::clean().with("routes", routes.replace(",9", ",9000")).reads_clean().says("divided by 1,000");
}

#[test]
fn the_unit_tells_storage_from_throughput_and_running_from_handling_costs() {
    assert_eq!(warehouse(&sites("Capacity (m3/year)", "1200"))["max_throughput"], 100.0);
    assert_eq!(warehouse(&sites("Variable cost per m³", "2"))["handling_cost"], 2.0);
    assert_eq!(warehouse(&sites("Rent (k€/year)", "12"))["operating_cost"], 1000.0);
    let parts = Folder::clean().with(
        "sites",
        "id,capacity,Rent (€ pa),Utilities (€/month),Total cost (€/month)\nWH1,1,1200,5,105\nXD1,1,12,-,1\n",
    );
    assert_eq!(warehouse(&parts)["operating_cost"], 105.0);
    Folder::clean().convert("").says("capacity is room for stock, and has no effect here");
    let stocked = Folder::clean().with("settings", format!("{SETTINGS}purchases,2000\n")).convert("").exits(0);
    assert!(!stocked.stderr.contains("no effect"));
}

#[test]
fn pallets_and_weight_need_their_size() {
    let trucks = Folder::clean().with("trucks", "id,Capacity (pallets),cost_per_km\nvan,11,1.4\nsemi,45,3\n");
    trucks.is_refused("its unit is \"pallets\", but capacity is in m³; add the setting m3_per_pallet");
    trucks.with("settings", format!("{SETTINGS}m3_per_pallet,2\n")).reads_clean();
    let tonnes = "id,Jan (t),Feb (t),Mar (t)\nCórdoba,308.625,5,7.5\n007,1,1.25,1.5625\n";
    let refused = Folder::clean().with("stores", tonnes).is_refused("add the setting kg_per_m3");
    assert_eq!(super::faults(&refused).len(), 1, "{}", refused.stderr);
    Folder::clean().with("stores", tonnes).with("settings", format!("{SETTINGS}Density (kg/m³),250\n")).reads_clean();
    let both = "id,Capacity (kg),Capacity (m³),cost_per_km\nvan,1,22,1.4\nsemi,2,90,3\n";
    Folder::clean()
        .with("trucks", both)
        .reads_clean()
        .says("\"Capacity (kg)\": it holds what looks like a cost or a limit");
}

#[test]
fn a_unit_outside_the_columns_titles_is_not_missed() {
    let apart = |demand: &str| Folder::clean().with("stores", "id\nCórdoba\n007\n").with("demand", demand);
    apart("store,demand,UoM\nCórdoba,1,pallets\n007,2,pallets\n").is_refused("m3_per_pallet");
    apart("store,Pallets\nCórdoba,1\n007,2\n").is_refused("m3_per_pallet");
    apart(&format!("Sum of kg\n{STORES}")).is_refused("kg_per_m3");
    apart("").without("demand").with("Demand (tonnes)", STORES).is_refused("kg_per_m3");
    let titled = Folder::clean().with("sites", format!("All costs in k€\n\n{SITES}"));
    titled.reads_clean().says("warning: sites.csv, row 1: \"All costs in k€\" names a unit, which is not applied");
}

#[test]
fn what_cannot_be_converted_is_refused_without_advice_that_changes_values() {
    sites("Labor cost (€/day)", "1").is_refused("its unit is \"€/day\", but labor_cost is in money per month");
    sites("Labor cost (FTE)", "1").is_refused("\"FTE\" is no unit that is known");
    sites("labor cots (k€)", "1").is_refused("did you mean \"labor_cost (k€)\"?");
    sites("night labor cost", "1").convert("").says("it holds what looks like a cost or a limit");
    let trucks = TRUCKS.replace("cost_per_km", "cost_per_km (USD)");
    sites("labor_cost (EUR)", "1").with("trucks", trucks).is_refused("it is in EUR, but trucks.csv").says("is in USD");
}

#[test]
fn settings_have_units_too() {
    for settings in [
        "Assumption,Value,Unit\nHorizon,1,quarter\nWACC,8.1,% p.a.\nHolding cost,30,€/m³/year\n",
        "Planning horizon,3 months\nDiscount rate (%),8.1\nstock_cost,2.5 €/m³\n",
        "What,How much\nPrepared by,Logistics\nMonths,3\nCost of capital,8.1% a year\nStock cost,2.5\n",
    ] {
        Folder::clean().without("settings").with("Assumptions", settings).reads_clean();
    }
    let with = |row: &str| Folder::clean().with("settings", format!("{SETTINGS}{row}\n"));
    with("Diesel price,1.6").reads_clean().says("warning: settings.csv, row 5: \"Diesel price\" is no setting");
    with("Max lead time,2").is_refused("start the name with # to plan without it");
    with("annual_growth (%),0.5").is_refused("it could mean 0.5% or 50%");
    Folder::clean().with("settings", "setting,value\nHorizon,5\n").is_refused("as in \"Horizon (years)\"");
    Folder::clean().with("Assumptions", "Volumes are last year's.\n").reads_clean();
}

#[test]
fn weeks_quarters_and_years_set_the_periods_in_a_year() {
    for (titles, per_year) in [
        ("W1,W2,W3", 52),
        ("2026-W52,2026-W53,2027-W01", 52),
        ("2024-02-23,2024-03-01,2024-03-08", 52),
        ("02/01/2026,09/01/2026,16/01/2026", 52),
        ("Q1,Q2,Q3", 4),
        ("Q4 2026,Q1 2027,Q2 2027", 4),
        ("2026-01-01,2026-04-01,2026-07-01", 4),
        ("2026,2027,2028", 1),
        ("FY26,FY27,FY28", 1),
        ("Year 1,Year 2,Year 3", 1),
    ] {
        let folder = periods(titles);
        let instance = folder.instance();
        assert_eq!((&instance["periods_per_year"], &instance["periods"]), (&json!(per_year), &json!(3)), "{titles}");
        assert_eq!(instance["stores"][1]["demand"], json!([4.0, 5.0, 6.25]), "{titles}");
        folder.convert("").says(&format!("periods_per_year is {per_year}")).says("these name no time");
    }
    let weekly = Folder::clean().with("stores", "id,m³ per week\nCórdoba,1\n007,2\n");
    weekly.convert("").exits(0).says("the horizon is read as 3 months, each of 52/12 weeks");
    assert_eq!(weekly.with("settings", "setting,value\nHorizon (years),2\n").instance()["periods"], 104);
    let monthly = periods("Q1,Q2,Q3").with("sites", SITES.replace("labor_cost", "Monthly labor cost"));
    assert_eq!(warehouse(&monthly)["labor_cost"], 96_001.5);
    assert!(!monthly.convert("").stderr.contains("name no time"));
}

#[test]
fn periods_that_do_not_fit_are_refused() {
    periods("W1,W2,W3").with("settings", "setting,value\nperiods_per_year,12\n").is_refused("periods_per_year is 12");
    periods("2026,2027,2029").is_refused("it has 2029, but nothing for 2028");
    periods("2026-01-02,2026-01-09,2026-01-23").is_refused("nothing for week 3 from 2 January 2026");
}

#[test]
fn yearly_volumes_are_spread_over_a_horizon_of_months() {
    let folder = periods("2026,2027,2028").with("settings", "setting,value\nperiods,36\n");
    let demand = &folder.instance()["stores"][0]["demand"];
    assert_eq!((&demand[11], &demand[24]), (&json!(102.875), &json!(2.5)));
    let annual = Folder::clean().with("stores", "id,Annual volume (m³)\nCórdoba,120\n007,6\n");
    assert_eq!(annual.instance()["stores"][1]["demand"], 0.5);
    annual.convert("").says("read as per month: \"labor_cost\"");
}

#[test]
fn a_time_may_come_first_or_stand_in_the_tables_title() {
    let settings = format!("{SETTINGS}Cubic metres per pallet,2\n");
    for header in ["id,Annual pallets", "Annual volumes,\nid,Demand (pallets)", "id,Demand (pallets/year)"] {
        let folder =
            Folder::clean().with("settings", &settings).with("stores", format!("{header}\nCórdoba,60\n007,6\n"));
        assert_eq!(folder.instance()["stores"][0]["demand"], 10.0, "{header}");
    }
}

#[test]
fn a_unit_outside_the_titles_is_never_dropped_in_silence() {
    let with_column = |title: &str, first: &str, second: &str| {
        format!("id,capacity,cost_per_km,{title}\nvan,22,1.4,{first}\nsemi,90,3,{second}\n")
    };
    for (trucks, warning) in [
        (format!("{TRUCKS}* Costs in k€\n"), "row 4: \"* Costs in k€\" names a unit, which is not applied"),
        (with_column("Basis", "per pallet", "per pallet"), "it holds units that are not applied"),
    ] {
        Folder::clean().with("trucks", trucks).reads_clean().says(warning);
    }
    Folder::clean().with("trucks", with_column("Unit", "pallets", "pallets")).is_refused("m3_per_pallet");
    let mixed = Folder::clean().with("trucks", with_column("Currency", "EUR", "PLN").replace(",3,", ",12,"));
    mixed.is_refused("units.PLN = \"? EUR\"");
    mixed.mapped("units.PLN = '0.25 EUR'").reads_clean();
    sites("Labor cost (2026)", "32000.5").reads_clean().says("if it is for the whole year");
    for (row, cause) in [
        ("All costs in,k€", "a multiple is not applied from here"),
        ("Period length,week", "write periods_per_year and 52"),
        ("Rent cost (% of value),20", "its unit is \"% of value\""),
    ] {
        Folder::clean().with("settings", format!("{SETTINGS}{row}\n")).is_refused(cause);
    }
    let per_trip = Folder::clean().with("trucks", TRUCKS.replace("cost_per_km", "Cost per trip"));
    assert!(!per_trip.is_refused("\"cost_per_km\" is missing").stderr.contains("did you mean"));
}

#[test]
fn fifty_two_numbered_periods_may_be_weeks() {
    let numbers: String = (1..=52).map(|number| format!(",{number}")).collect();
    let folder =
        Folder::clean().without("settings").with("stores", format!("id{numbers}\nCórdoba{numbers}\n007{numbers}\n"));
    folder.convert("").exits(0).says("its 52 periods are read as months; if they are weeks");
}
