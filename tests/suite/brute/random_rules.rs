//! Adds rules 17 to 21 to a small seeded instance, with numbers that make them bind.

use fastrand::Rng;
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Trips,
    Needs,
    Overflow,
    Conditions,
    Dates,
}

impl Rule {
    pub const ALL: [Self; 5] = [Self::Trips, Self::Needs, Self::Overflow, Self::Conditions, Self::Dates];

    /// The file is one of `random::instance`.
    pub fn add_to(self, file: &mut Value, rng: &mut Rng) {
        match self {
            Self::Trips => add_trips(file, rng),
            Self::Needs => add_needs(file, rng),
            Self::Overflow => add_overflow(file, rng),
            Self::Conditions => file["conditions"] = (0..rng.u8(1..4)).map(|at| condition(file, rng, at)).collect(),
            Self::Dates => add_dates(file, rng),
        }
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize]
}

fn items<'a>(parent: &'a mut Value, key: &str) -> &'a mut [Value] {
    parent[key].as_array_mut().unwrap()
}

/// Those of every site's warehouse and cross-dock.
fn sections(file: &mut Value) -> impl Iterator<Item = &mut Value> {
    let parts = items(file, "sites").iter_mut().flat_map(|site| site.as_object_mut().unwrap().values_mut());
    parts.filter(|part| part.is_object())
}

fn add_trips(file: &mut Value, rng: &mut Rng) {
    for truck in items(file, "trucks") {
        truck["cost_per_trip"] = json!(pick(rng, &[0, 5, 40, 150]));
        truck["cost_per_stop"] = json!(pick(rng, &[0, 3, 25, 70]));
    }
    for route in items(file, "routes") {
        let mut driven = 0;
        for stop in items(route, "stops") {
            let km = stop["km"].as_u64().unwrap();
            driven = driven.max(km + u64::from(rng.u8(..50)));
            stop["back_km"] = json!(driven - km);
        }
    }
}

fn add_needs(file: &mut Value, rng: &mut Rng) {
    for store in items(file, "stores") {
        if rng.bool() {
            store["min_visits"] = json!(rng.u8(..4));
        }
        if rng.u8(..3) == 0 {
            store["trucks"] = json!([pick(rng, &["van", "van", "van", "semi"])]);
        }
    }
}

fn add_overflow(file: &mut Value, rng: &mut Rng) {
    file["modules"][0]["throughput"] = json!(pick(rng, &[0, 15, 40]));
    for section in sections(file) {
        section["max_throughput"] = json!(rng.u32(..70));
        if rng.u8(..4) > 0 {
            section["overflow_cost"] = json!(pick(rng, &[0.0, 0.5, 4.0, 30.0]));
        }
    }
}

fn add_dates(file: &mut Value, rng: &mut Rng) {
    let periods = file["periods"].as_u64().unwrap();
    if rng.bool() {
        file["asset_life"] =
            json!(pick(rng, &[0.5, 1.5, 10.0]) * periods as f64 / file["periods_per_year"].as_f64().unwrap());
    }
    for section in sections(file) {
        for key in ["opening_cost", "closing_cost"] {
            section[key] = (0..periods).map(|_| pick(rng, &[0, 10, 60, 300])).collect();
        }
    }
}

/// A clause, an implication, a choice of at most one, or a weighted sum.
fn condition(file: &Value, rng: &mut Rng, number: u8) -> Value {
    let (weights, key, limit) = pick(
        rng,
        &[
            (&[1.0, 1.0, 1.0][..], "min", 1.0),
            (&[1.0, -1.0], "max", 0.0),
            (&[1.0, 1.0], "max", 1.0),
            (&[2.5, -1.0, 1.5], "min", 0.5),
        ],
    );
    let terms: Vec<Value> = weights.iter().map(|&weight| term(file, rng, weight)).collect();
    json!({"id": format!("rule {number}"), key: limit, "terms": terms})
}

fn term(file: &Value, rng: &mut Rng, weight: f64) -> Value {
    let site = pick(rng, &file["sites"].as_array().unwrap().iter().collect::<Vec<_>>());
    let mut kinds = vec![("is", "none")];
    for mode in ["warehouse", "crossdock"].into_iter().filter(|&mode| site[mode].is_object()) {
        kinds.extend([("is", mode), ("is", mode), ("opens", mode), ("closes", mode)]);
    }
    kinds.extend(site["warehouse"]["modules"][0].as_str().map(|module| ("builds", module)));
    let ((kind, value), period) = (pick(rng, &kinds), rng.u32(1..=file["periods"].as_u64().unwrap() as u32));
    json!({"site": site["id"], "period": period, "weight": weight, kind: value})
}
