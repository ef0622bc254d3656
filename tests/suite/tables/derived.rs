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
