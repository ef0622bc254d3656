//! The tables of distances and of rates, and the rules on sites.

use serde_json::{Value, json};

use super::derived::routes;
use super::{Folder, SETTINGS};
use crate::support::assert_close;

const SITES: &str = "id,capacity,operating_cost\nA,10,100\nB,10,100\n";
const STORES: &str = "id,demand\nx,10\ny,20\n";
const LIST: &str = "A,x,1\nA,y,9\nB,x,8\nB,y,2.25\n";

fn bare(settings: &str) -> Folder {
    let folder = Folder::clean().without("routes").without("lanes").with("settings", format!("{SETTINGS}{settings}"));
    folder.with("sites", SITES).with("stores", STORES)
}

fn rates(instance: &Value) -> Vec<f64> {
    let routes = instance["routes"].as_array().unwrap().iter();
    routes.flat_map(|route| route["stops"].as_array().unwrap()).map(|it| it["rate"].as_f64().unwrap_or(0.0)).collect()
}

#[test]
fn distances_may_be_a_list_or_a_matrix_either_way_round() {
    for text in [
        &format!("from,to,km\n{LIST}"),
        "Store,DC,Distance (m)\nx,A,1000\ny,A,9000\nx,B,8000\ny,B,2250\n",
        ",x,y\nA,1,9\nB,8,2.25\n",
        "Road distances\n\nFrom \\ To;A;B\nx;1;8\ny;9;2,25\n",
        "metres,A,B,x,y\nA,0,-,1000,9000\nB,-,0,8000,2250\nx,5,5,0,n/a\ny,5,5,,0\n",
    ] {
        assert_eq!(routes(&bare("").with("distances", text).instance()), ["A: y 9", "A: x 1", "B: x 8", "B: y 2.25"]);
    }
}

#[test]
fn a_given_distance_is_never_undercut_and_has_its_direction() {
    let legs = |legs: &str| routes(&bare("").with("distances", format!("from,to,km\n{LIST}{legs}")).instance());
    assert_eq!(legs("x,y,2\ny,x,90\n"), ["A: x 1, y 9", "B: x 8", "B: y 2.25"]);
    assert_eq!(legs("x,y,10\ny,x,90\n"), ["A: x 1, y 11", "A: y 9", "B: x 8", "B: y 2.25"]);
    bare("").with("distances", format!("from,to,km\n{LIST}A,x,2\n")).is_refused("an earlier cell gives 1");
}

#[test]
fn missing_distances_are_said() {
    let folder = bare("").with("distances", "from,to,km\nA,x,1\nB,y,2\nA,fork,3\n");
    let outcome = folder.0.run("solve in").exits(0).says("2 of the 4 pairs of a site and a store have no distance");
    outcome.says("being no site or store: \"fork\"; if they are junctions, name the table \"roads\"");
    folder.with("distances", "from,to,km\nA,x,1\n").is_refused("gives no distance from any site to this store");
}

#[test]
fn distances_are_compared_with_the_coordinates() {
    let placed = |distances: &str| {
        let folder = bare("").with("sites", "id,lat,lon,operating_cost\nA,10,10,1\n").with("distances", distances);
        folder.with("stores", "id,lat,lon,demand\nx,11,10,1\ny,12,10,1\nz,13,10,1\n").convert("").exits(0)
    };
    assert!(!placed(",x,y,z\nA,140,280,420\n").stderr.contains("straight line"));
    placed(",x,y,z\nA,87,174,261\n").says("if they are in miles");
    placed(",x,y,z\nA,140,28,420\n").says("site \"A\" to store \"y\" (28 km against 222 km)");
    placed(",x,y\nA,140,280\n").says("for 1 pair of a site and a store it has no km");
}

#[test]
fn a_site_and_a_store_with_one_id_are_two_places() {
    let shared =
        || bare("").with("sites", SITES.replace('A', "1").replace('B', "2")).with("stores", "id,demand\n1,1\n2,1\n");
    let matrix = |corner: &str| shared().with("distances", format!("{corner},1,2\n1,5,6\n2,7,8\n"));
    assert_eq!(routes(&matrix("Site").instance()), ["1: 2 6", "1: 1 5", "2: 2 8", "2: 1 7"]);
    assert_eq!(routes(&matrix("Store").instance()), ["1: 2 7", "1: 1 5", "2: 2 8", "2: 1 6"]);
    matrix("").is_refused("\"1\" is the id of both a site and a store");
    shared().with("roads", "from,to,km\n1,2,5\n").is_refused("\"1\" is the id of both a site and a store");
}

#[test]
fn rates_need_neither_trucks_nor_coordinates() {
    for text in [&format!("site,store,Rate (€/m³)\n{LIST}"), "€/m3,x,y\nA,1,9\nB,8,2.25\n", ",A,B\nx,1,8\ny,9,2.25\n"]
    {
        let folder = bare("").without("trucks").with("rates", text);
        assert_eq!(rates(&folder.instance()), [1.0, 9.0, 8.0, 2.25]);
        let runs = json!([{"route": "B-1", "first_period": 1, "stores": ["x"], "trips": [{"carrier": 1}]},
            {"route": "B-2", "first_period": 1, "stores": ["y"], "trips": [{"carrier": 1}]}]);
        let sites = json!([{"id": "A", "modes": ["none"]}, {"id": "B", "modes": ["warehouse"], "received": [30]}]);
        let folder = folder.with("settings", "setting,value\nperiods,1\n");
        folder.0.write("plan.json", json!({"format": 1, "objective": 225, "sites": sites, "runs": runs}).to_string());
        folder.0.run("check in plan.json").exits(0);
    }
    let sparse = |settings: &str| bare(settings).without("trucks").with("Freight rates", ",x,y\nA,1,-\nB,8,2\n");
    assert_eq!(rates(&sparse("").instance()), [1.0, 8.0, 2.0]);
    sparse("max_km,100\n").is_refused("it needs coordinates");
    sparse("min_fill,0.5\n").is_refused("priced by rates alone");
    bare("").without("trucks").with("rates", "€/pallet,x,y\nA,1,2\n").is_refused("m3_per_pallet");
}

#[test]
fn rates_come_on_top_of_trucks_with_distances() {
    let folder = bare("").with("distances", format!("from,to,km\n{LIST}")).with("rates", "from,to,rate\nA,x,3\n");
    assert_eq!(rates(&folder.instance()), [0.0, 3.0, 0.0, 0.0]);
    folder.convert("").says("paid on top of the trucks' trips").says("no rate for 3 pairs");
}

#[test]
fn limits_on_sites_come_from_their_table_and_the_settings() {
    let limits = "mode,sites,min,max,first_period\nCross-dock,,,0,\noperating,WH1; XD1,1,,2\n";
    let settings = format!("{SETTINGS}Max number of warehouses,2\nMax distance (miles),500\n");
    let folder = Folder::clean().with("site_limits", limits).with("settings", settings);
    let instance = folder.instance();
    let operating = json!({"mode": "operating", "sites": ["WH1", "XD1"], "min": 1, "first_period": 2});
    assert_eq!(
        instance["site_limits"],
        json!([{"mode": "crossdock", "max": 0}, operating, {"mode": "warehouse", "max": 2}])
    );
    assert_close(instance["max_km"].as_f64().unwrap(), 804.672);
    folder
        .with("site_limits", "mode,min,max\nwarehouse,3,2\n")
        .is_refused("row 2, column B \"min\": is 3, which is above");
}

#[test]
fn narrowed_routes_are_said_beside_the_gap_and_where_no_plan_exists() {
    let narrowing = "sites_per_store is 1: a store can be served only from its 1 nearest of the 2 sites";
    let folder = bare("sites_per_store,1\n").with("distances", format!("from,to,km\n{LIST}"));
    let outcome = folder.0.run("solve in --report page.html").exits(0);
    assert!(outcome.stdout.split_once("\nGap ").unwrap().1.split("\n\n").next().unwrap().contains(narrowing));
    assert!(folder.0.read("page.html").split_once("id=\"map\"").unwrap().0.contains(narrowing));
    folder.0.run("solve in --fix A=none --quiet").exits(3).says(narrowing);
}
