//! Routes and lanes that are derived from coordinates or roads.

use serde_json::{Value, json};

use super::{Folder, SETTINGS};

const SITES: &str = "id,lat,lon,initial,capacity,crossdock_fee\nWH1,0,0,warehouse,5000,\nXD1,0,3,none,,7.5\n";
const STORES: &str = "id,lat,lon,demand\nnear,0,1,5\nfar,0,2,5\nwest,0,-1,5\n";
const ROADS: &str = "from,to,km\nWH1,fork,10\nfork,near,90\nnear,far,50\nfork,far,500\nfar,XD1,30\nwest,WH1,70\n";

fn bare(settings: &str) -> Folder {
    let folder = Folder::clean().without("routes").without("lanes").with("settings", format!("{SETTINGS}{settings}"));
    folder.with("sites", SITES).with("stores", STORES)
}

/// Each route as `site: store km, store km`.
pub(super) fn routes(instance: &Value) -> Vec<String> {
    let stop = |stop: &Value| format!("{} {}", stop["store"].as_str().unwrap(), stop["km"].as_f64().unwrap());
    let stops = |route: &Value| route["stops"].as_array().unwrap().iter().map(stop).collect::<Vec<_>>().join(", ");
    let route = |route: &Value| format!("{}: {}", route["site"].as_str().unwrap(), stops(route));
    instance["routes"].as_array().unwrap().iter().map(route).collect()
}

#[test]
fn coordinates_give_outward_chains_and_it_is_said() {
    let folder = bare("detour_factor,2\n");
    let instance = folder.instance();
    assert_eq!(
        routes(&instance),
        ["WH1: near 222.4, far 444.8", "WH1: west 222.4", "XD1: far 222.4, near 444.8, west 889.6"]
    );
    // 667.17 km in the semi, at 3 a km for 90 m³.
    assert_eq!(instance["lanes"], json!([{"from": "WH1", "to": "XD1", "cost": 22.239}]));
    folder.convert("").says("derived 3 routes and 1 lane from coordinates and a detour_factor of 2");
    bare("").convert("").says("a detour_factor of 1.3");
}

#[test]
fn roads_give_the_shortest_ways() {
    let folder = bare("").with("roads", ROADS);
    let instance = folder.instance();
    assert_eq!(routes(&instance), ["WH1: near 100, far 150", "WH1: west 70", "XD1: far 30, near 80, west 250"]);
    assert_eq!(instance["lanes"][0]["cost"], 6.0);
    folder.convert("").says("taken as junctions, being no site or store: \"fork\"");
}

#[test]
fn settings_shape_the_routes_but_a_current_warehouse_always_reaches_each_store() {
    let instance = bare("max_stops,1\nsites_per_store,1\n").with("roads", ROADS).instance();
    assert_eq!(routes(&instance), ["WH1: far 150", "WH1: near 100", "WH1: west 70", "XD1: near 80", "XD1: far 30"]);
}

#[test]
fn derived_routes_can_be_saved_and_edited() {
    let scratch = bare("").with("roads", ROADS).0;
    scratch.run("convert in --out full").exits(0);
    scratch.write("full/routes.csv", scratch.read("full/routes.csv").replace("west,70", "west,75"));
    assert!(!scratch.run("convert full --out out.json").exits(0).stderr.contains("derived"));
    assert_eq!(routes(&scratch.json("out.json"))[1], "WH1: west 75");
}

#[test]
fn a_place_that_cannot_be_located_or_reached_is_named() {
    bare("")
        .with("stores", STORES.replace("far,0", "far,"))
        .is_refused("row 3, column B \"lat\": a coordinate is needed");
    bare("").with("stores", STORES.replace("far,0", "far,120")).is_refused("must be from -90 to 90 degrees");
    bare("").with("stores", super::STORES).is_refused("stores.csv: it needs the columns lat and lon");
    bare("").with("roads", ROADS.replace("west", "wets")).is_refused("\"west\" is on no road link; is it \"wets\"?");
    bare("")
        .with("roads", ROADS.replace("west,WH1", "west,island"))
        .is_refused("row 4, column A \"id\": no road leads");
}

fn back_km(instance: &Value, route: usize) -> Vec<f64> {
    let stops = instance["routes"][route]["stops"].as_array().unwrap();
    stops.iter().map(|stop| stop["back_km"].as_f64().unwrap_or(0.0)).collect()
}

#[test]
fn round_trip_gives_the_way_back_and_its_absence_a_warning() {
    const ONE_WAY: &str = "trips are priced one way";
    let unset = bare("").with("roads", ROADS);
    assert_eq!(back_km(&unset.instance(), 0), [0.0, 0.0]);
    unset.convert("").says(ONE_WAY);
    for (setting, expected) in [("no", [0.0, 0.0]), ("yes", [100.0, 150.0])] {
        let folder = bare(&format!("round_trip,{setting}\n")).with("roads", ROADS);
        assert_eq!(back_km(&folder.instance(), 0), expected);
        assert!(!folder.convert("").stderr.contains(ONE_WAY));
    }
    let given = Folder::clean().with("settings", format!("{SETTINGS}round_trip,yes\n"));
    given.reads_clean().says("round_trip concerns only derived routes");
}

#[test]
fn a_given_way_back_counts_but_never_shortens_a_trip() {
    let distances = "from,to,km\nWH1,near,100\nnear,WH1,130\nnear,far,10\nWH1,far,110\nfar,WH1,90\nWH1,west,70\n";
    let instance = bare("round_trip,yes\n").with("distances", distances).instance();
    assert_eq!(routes(&instance)[..3], ["WH1: near 100, far 110", "WH1: west 70", "WH1: far 110"]);
    assert_eq!([0, 1, 2].map(|route| back_km(&instance, route)), [vec![130.0, 120.0], vec![70.0], vec![90.0]]);
}

/// The chain reaches `far` after 160 km, and the direct road after 140.
fn detoured(settings: &str, stores: &str) -> Folder {
    let roads = "from,to,km\nWH1,near,100\nnear,far,60\nWH1,far,140\n";
    let sites = "id,initial,capacity\nWH1,warehouse,5000\n";
    bare(settings).with("sites", sites).with("stores", stores).with("roads", roads)
}

#[test]
fn a_store_within_reach_directly_gets_a_direct_route() {
    const STORES: &str = "id,demand\nnear,5\nfar,5\n";
    for (max_km, count) in [(139, 1), (140, 2), (159, 2), (160, 1)] {
        let instance = detoured(&format!("max_km,{max_km}\n"), STORES).instance();
        assert_eq!(routes(&instance), ["WH1: near 100, far 160", "WH1: far 140"][..count]);
    }
    for settings in ["", "max_km,155\n"] {
        let scratch = detoured(settings, STORES).with("rates", "site,store,rate\nWH1,near,1\nWH1,far,2\n").0;
        scratch.run("solve in --max-km 150 --out plan.json").exits(0).says("has a direct route");
        // In each of 3 periods, a van for 100 km and one for 140, and the rates.
        scratch.run("check in plan.json").exits(0).says("valid: 1053.0");
        scratch.run("solve in --max-km 139").exits(3);
    }
}

#[test]
fn a_store_keeps_its_own_longest_distance() {
    let folder = detoured("", "id,demand,max_km\nnear,5,\nfar,5,150\n");
    assert_eq!(routes(&folder.instance()), ["WH1: near 100", "WH1: far 140"]);
    folder.0.run("solve in").exits(0).says("A max_km of its own holds for 1 store");
    detoured("", "id,demand,max_km\nnear,90,90\nfar,5,\n").is_refused("the nearest site \"WH1\" is 100 km away");
    let given = Folder::clean().with("stores", "id,demand,max_km\nCórdoba,5,\n007,4,50\n");
    assert_eq!(routes(&given.instance()), ["WH1: Córdoba 700", "XD1: 007 9"]);
}

#[test]
fn a_template_puts_a_candidate_at_each_store() {
    const SITES: &str = "id,lat,lon,initial,capacity,template\nNew,,,,700,yes\nWH1,0,0,warehouse,5000,\n";
    let folder = bare("max_stops,1\n").with("sites", SITES);
    let instance = folder.instance();
    let sites = instance["sites"].as_array().unwrap();
    let found: Vec<_> = sites.iter().map(|it| json!([it["id"], it["lon"], it["warehouse"]["capacity"]])).collect();
    let expected =
        json!([["New-near", 1.0, 700.0], ["WH1", 0.0, 5000.0], ["New-far", 2.0, 700.0], ["New-west", -1.0, 700.0]]);
    assert_eq!(json!(found), expected);
    assert!(routes(&instance).contains(&"New-far: far 0".into()));
    for (table, text) in [("roads", ROADS), ("distances", "from,to,km\nnear,far,50\nWH1,west,70\n")] {
        let found = routes(&bare("max_stops,1\n").with("sites", SITES).with(table, text).instance());
        assert!(found.contains(&"New-far: near 50".into()) && found.contains(&"New-far: far 0".into()), "{table}");
    }
    bare("").with("sites", SITES.replace("New,,,,", "New,,,warehouse,")).is_refused("a template stands for candidates");
    bare("").with("sites", SITES.replace("New,,,", "New,1,1,")).is_refused("leave lat and lon empty");
}
