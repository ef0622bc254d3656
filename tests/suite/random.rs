//! Small seeded instances in which share limits, minimum fill, feeders and closures bind.

use fastrand::Rng;
use serde_json::{Value, json};

#[derive(Clone, Copy)]
pub struct Size {
    pub sites: usize,
    pub stores: usize,
    pub periods: usize,
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize]
}

fn chance(rng: &mut Rng, probability: f64) -> bool {
    rng.f64() < probability
}

/// Sites are `S0`, `S1`, …, and stores `c0`, `c1`, …
pub fn instance(rng: &mut Rng, size: Size) -> Value {
    let demand = |rng: &mut Rng| (0..size.periods).map(|_| if chance(rng, 0.1) { 0 } else { rng.u32(6..40) }).collect();
    let demands: Vec<Vec<u32>> = (0..size.stores).map(|_| demand(rng)).collect();
    let mut surplus = 0;
    let purchase = |t: usize| {
        let demand: u32 = demands.iter().map(|store| store[t]).sum();
        let bought = (demand * pick(rng, &[0, 2, 2, 2, 3, 5]) / 2).max(demand.saturating_sub(surplus));
        surplus = surplus + bought - demand;
        bought
    };
    let purchases: Vec<u32> = (0..size.periods).map(purchase).collect();
    // Two warehouses that share the purchases and have no cheap lane between them make a cross-dock want both.
    let is_split = size.sites >= 3 && chance(rng, 0.6);
    let sites: Vec<Value> = (0..size.sites).map(|number| site(rng, number, is_split)).collect();
    let mut lanes = Vec::new();
    for from in (0..size.sites).filter(|&from| sites[from].get("warehouse").is_some()) {
        for to in (0..size.sites).filter(|&to| to != from) {
            let cost = if is_split && to < 2 { rng.u32(3..15) } else { rng.u32(0..3) };
            if chance(rng, 0.9) || (is_split && to == 2) {
                lanes.push(json!({"from": format!("S{from}"), "to": format!("S{to}"), "cost": cost}));
            }
        }
    }
    let route = |number: usize| {
        let length = if number == 0 || (is_split && number == 2) {
            size.stores
        } else {
            1 + rng.u32(..size.stores as u32) as usize
        };
        route(rng, &format!("r{number}"), number % size.sites, size.stores, length)
    };
    let routes: Vec<Value> = (0..size.sites + 2).map(route).collect();
    let stores =
        demands.iter().enumerate().map(|(number, demand)| json!({"id": format!("c{number}"), "demand": demand}));
    json!({
        "format": 1,
        "periods": size.periods,
        "periods_per_year": pick(rng, &[1, 12]),
        "discount_rate": 0.25,
        "site_review": pick(rng, &[1, 1, 1, 2]),
        "route_review": pick(rng, &[1, 1, 2]),
        "min_visits": pick(rng, &[1, 1, 2]),
        "min_fill": pick(rng, &[0.0, 0.5, 0.6, 0.75]),
        "storage_fraction": 0.75,
        "stock_cost": 0.5,
        "rent_cost": pick(rng, &[1, 6, 12]),
        "purchases": purchases,
        "trucks": [
            {"id": "van", "capacity": 5, "cost_per_km": 1},
            {"id": "semi", "capacity": pick(rng, &[24, 40]), "cost_per_km": pick(rng, &[1.5, 2.5])},
        ],
        "modules": [{"id": "hall", "capacity": 40, "investment": rng.u32(10..90), "labor_cost": rng.u32(0..20)}],
        "sites": sites,
        "lanes": lanes,
        "stores": stores.collect::<Vec<_>>(),
        "routes": routes,
    })
}

fn site(rng: &mut Rng, number: usize, is_split: bool) -> Value {
    let initial = match number {
        0 => "warehouse",
        1 if is_split => "warehouse",
        2 if is_split => "crossdock",
        _ => pick(rng, &["warehouse", "warehouse", "crossdock", "none"]),
    };
    let mut site = json!({"id": format!("S{number}"), "initial": initial});
    if initial == "warehouse" || (!is_split && chance(rng, 0.6)) {
        site["warehouse"] = json!({
            "capacity": rng.u32(0..50),
            "labor_cost": rng.u32(10..200),
            "opening_cost": rng.u32(0..80),
            "closing_cost": rng.u32(0..60),
            "initial_stock": if initial == "warehouse" { pick(rng, &[0, 10, 25]) } else { 0 },
            "inbound_cost": pick(rng, &[0, 1, 4]),
            "max_inbound_share": pick(rng, if is_split { &[0.5, 0.625] } else { &[1.0, 1.0, 1.0, 0.75, 0.5] }),
            "modules": if chance(rng, 0.4) { json!(["hall"]) } else { json!([]) },
            "max_expansions": rng.u32(1..3),
        });
    }
    if initial != "warehouse" || chance(rng, 0.4) {
        site["crossdock"] = json!({
            "fee": pick(rng, &[0.0, 0.5, 2.0]),
            "fee_covers_delivery": chance(rng, 0.5),
            "fixed_cost": rng.u32(0..30),
            "opening_cost": rng.u32(0..30),
            "closing_cost": rng.u32(0..30),
        });
    }
    site
}

/// A route through `length` of the first `stores` stores.
pub fn route(rng: &mut Rng, id: &str, site: usize, stores: usize, length: usize) -> Value {
    let mut order: Vec<usize> = (0..stores).collect();
    rng.shuffle(&mut order);
    let mut km = rng.u32(5..50);
    let stop = |store: &usize| {
        km += pick(rng, &[0, 4, 15, 30]);
        json!({"store": format!("c{store}"), "km": km})
    };
    let stops: Vec<Value> = order[..length].iter().map(stop).collect();
    json!({"id": id, "site": format!("S{site}"), "stops": stops})
}
