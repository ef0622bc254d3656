//! Seeded instances that are small enough to enumerate, with every rule in play.

#[path = "../../../tests/suite/random.rs"]
mod random;

use fastrand::Rng;
use random::{Size, pick};
use serde_json::{Value, json};

use crate::model::Instance;

pub(crate) fn instance_of(file: &Value) -> Instance {
    Instance::from_json(&file.to_string()).unwrap()
}

/// Half of them have rules 13 to 16.
pub(crate) fn network(rng: &mut Rng, stores: usize) -> Value {
    let (sites, periods) = pick(rng, &[(2, 4), (3, 2), (3, 3), (4, 2), (2, 5)]);
    let (mut file, is_ruled) = (random::instance(rng, Size { sites, stores, periods }), rng.bool());
    let shed = json!({"id": "shed", "capacity": rng.u32(10..30), "investment": rng.u32(0..30), "throughput": 15});
    file["modules"].as_array_mut().unwrap().push(shed);
    for site in file["sites"].as_array_mut().unwrap() {
        if let Some(own) = site.get_mut("warehouse") {
            own["modules"] = pick(rng, &[&json!(["hall"]), &json!(["hall", "shed"]), &json!([])]).clone();
            if is_ruled && rng.bool() {
                own["max_throughput"] = json!(rng.u32(15..50) * stores as u32);
                own["handling_cost"] = json!(rng.u32(0..3));
            }
        }
        if let Some(own) = site.get_mut("crossdock").filter(|_| is_ruled && rng.bool()) {
            own["max_throughput"] = json!(rng.u32(20..60));
        }
    }
    if is_ruled && rng.bool() {
        file["site_limits"] = json!([{"mode": pick(rng, &["warehouse", "operating"]), "min": 1, "max": sites - 1}]);
    }
    file
}

/// The same with rules 17 to 21 too: charges on trips, overflow, conditions and residual values.
pub(crate) fn conditioned_network(rng: &mut Rng, stores: usize) -> Value {
    let (mut file, mut terms) = (network(rng, stores), Vec::new());
    let periods = file["periods"].as_u64().unwrap();
    for site in file["sites"].as_array_mut().unwrap() {
        for mode in ["warehouse", "crossdock"] {
            let id = site["id"].clone();
            let Some(section) = site.get_mut(mode) else { continue };
            if section.get("max_throughput").is_some() && rng.bool() {
                section["overflow_cost"] = json!(rng.u32(1..9));
            }
            let module = section.get("modules").and_then(|modules| modules.get(0)).cloned();
            let events = ["is", "opens", "closes"].map(|event| (event, json!(mode)));
            for (event, what) in events.into_iter().chain(module.map(|module| ("builds", module))) {
                let weight = pick(rng, &[1.0, 1.0, -1.0, 2.5]);
                terms.push(json!({"site": id, "period": rng.u64(1..=periods), event: what, "weight": weight}));
            }
        }
    }
    rng.shuffle(&mut terms);
    let condition = |(at, terms): (usize, &[Value])| match rng.bool() {
        true => json!({"id": format!("least {at}"), "min": rng.u32(0..2), "terms": terms}),
        false => json!({"id": format!("most {at}"), "max": rng.u32(0..2), "terms": terms}),
    };
    file["conditions"] = terms.chunks(4).take(2).enumerate().map(condition).collect();
    file["trucks"][0]["cost_per_trip"] = json!(rng.u32(0..4));
    file["trucks"][1]["cost_per_stop"] = json!(rng.u32(0..4));
    file["routes"][0]["stops"][0]["rate"] = json!(rng.u32(0..2));
    if rng.bool() {
        file["asset_life"] = json!(rng.u32(2..9));
    }
    file
}

/// A plain location problem, with whole costs or not, and with capacities or a count of sites or both.
pub(crate) fn location(rng: &mut Rng) -> Value {
    let (sites, stores, cents) = (rng.usize(2..5), rng.usize(3..7), pick(rng, &[0.0, 0.37]));
    let site = |at: usize| {
        let own = json!({"capacity": 0, "opening_cost": rng.u32(0..60), "max_throughput": pick(rng, &[12, 20, 99])});
        json!({"id": format!("S{at}"), "warehouse": own})
    };
    let sites: Vec<Value> = (0..sites).map(site).collect();
    let route = |at: usize| {
        let stop = json!({"store": format!("c{}", at % stores), "km": f64::from(rng.u32(1..40)) + cents});
        json!({"id": format!("r{at}"), "site": format!("S{}", at / stores), "stops": [stop]})
    };
    let routes: Vec<Value> = (0..sites.len() * stores).map(route).collect();
    let stores: Vec<Value> = (0..stores).map(|at| json!({"id": format!("c{at}"), "demand": rng.u32(1..9)})).collect();
    json!({
        "format": 1, "periods": 1, "trucks": [{"id": "van", "capacity": 10, "cost_per_km": 1}],
        "site_limits": [{"mode": "warehouse", "min": rng.usize(0..=2), "max": rng.usize(2..=sites.len())}],
        "sites": sites, "stores": stores, "routes": routes,
    })
}
