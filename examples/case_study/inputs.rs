//! The instance. Each input is published by the paper, fitted to its Tables 1 and 2, or assumed.

use serde_json::{Value, json};

use super::geography::{self, Region, Town};

// Published, or following from published figures.
const FIRST_YEAR_VOLUME: f64 = 154_400.0;
const GROWTH: f64 = 0.03;
/// WH2 and WH3 together receive 5% of the purchases.
const SMALL_WAREHOUSE_SHARE: f64 = 0.025;
const MODULE_CAPACITY: f64 = 6_000.0;
const MODULE_INVESTMENT: f64 = 640_000.0;
const MODULE_YEARLY_COST: f64 = 440_164.76;
/// Table 2's warehouse row, less one module.
const WH1_YEARLY_COST: f64 = 3_136_073.08 - MODULE_YEARLY_COST;
const WH2_AND_WH3_YEARLY_COST: f64 = 10_102_456.12 - WH1_YEARLY_COST;
const FIRST_YEAR_STOCK_COST: f64 = 880_073.23;

// Fitted to the rent rows.
const CLOSING_STOCK: [f64; 12] =
    [15000., 14000., 14500., 16000., 15000., 14500., 16500., 25700., 25800., 30200., 29200., 16000.];
const WH1_CAPACITY: f64 = 18_000.0;
const WH2_CAPACITY: f64 = 8_000.0;
const WH3_CAPACITY: f64 = 11_200.0;
const RENT: f64 = 21.8;

// Fitted to the transport and cross-dock rows.
const SEMI_COST_PER_KM: f64 = 0.74;
const HIRED_COST_PER_KM: f64 = 3.32;
const XD1_FEE: f64 = 70.76;
const WH2_FEE: f64 = 25.08;

// Assumed.
const SEASON: [f64; 12] = [0.9, 0.78, 0.88, 0.88, 1.14, 0.98, 0.94, 0.92, 0.92, 1.04, 1.24, 1.38];
const REGION_SHARES: [(Region, f64); 5] = [
    (Region::Central, 0.50),
    (Region::South, 0.12),
    (Region::NorthWest, 0.08),
    (Region::NorthEast, 0.18),
    (Region::FarNorthEast, 0.12),
];
const SEMI_CAPACITY: f64 = 90.0;
const SMALL_WAREHOUSE_STOCK: f64 = 500.0;
const SITE_TOWNS: [(&str, &str); 4] =
    [("WH1", "Buenos Aires"), ("WH2", "San Miguel de Tucumán"), ("WH3", "Resistencia"), ("XD1", "Posadas")];

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

fn site_town<'a>(towns: &'a [Town], site: &str) -> &'a Town {
    let (_, name) = SITE_TOWNS.iter().find(|(id, _)| *id == site).expect("a site of the case study");
    towns.iter().find(|town| town.id == *name).expect("a town of the bundled network")
}

/// The instance file, with one line for each item of a list.
pub fn instance_text() -> String {
    let towns = geography::towns();
    let demand = demand(&towns);
    let stores = towns.iter().zip(&demand);
    let stores =
        stores.map(|(town, demand)| json!({"id": town.id, "lat": town.lat, "lon": town.lon, "demand": demand}));
    let entries = [
        ("format", json!(1)),
        ("name", json!("Case study: a reconstruction with synthetic data; towns from GeoNames (CC BY 4.0)")),
        ("periods", json!(120)),
        ("discount_rate", json!(0.08)),
        ("annual_growth", json!(GROWTH)),
        ("route_review", json!(12)),
        ("min_visits", json!(2)),
        ("min_fill", json!(0.4)),
        ("storage_fraction", json!(0.9)),
        ("stock_cost", json!(rounded(FIRST_YEAR_STOCK_COST / CLOSING_STOCK.iter().sum::<f64>(), 4))),
        ("rent_cost", json!(RENT)),
        ("purchases", json!(purchases(&demand))),
        ("trucks", trucks()),
        ("modules", modules()),
        ("sites", sites(&towns)),
        ("lanes", lanes(&towns)),
        ("stores", stores.collect()),
        ("routes", routes(&towns)),
    ];
    let lines = entries.map(|(key, value)| match value.as_array().filter(|items| items[0].is_object()) {
        Some(items) => {
            let items: Vec<String> = items.iter().map(|item| format!("  {item}")).collect();
            format!(" {key:?}: [\n{}\n ]", items.join(",\n"))
        }
        None => format!(" {key:?}: {value}"),
    });
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}

/// Each region's share is divided among its towns, with more for the larger ones.
fn demand(towns: &[Town]) -> Vec<[f64; 12]> {
    let mut demand = vec![[0.0; 12]; towns.len()];
    for (region, share) in REGION_SHARES {
        let members = || (0..towns.len()).filter(move |&rank| towns[rank].region() == region);
        let weight = |rank: usize| 1.0 / (rank as f64 + 10.0).sqrt();
        let monthly = FIRST_YEAR_VOLUME * share / 12.0 / members().map(weight).sum::<f64>();
        members().for_each(|rank| demand[rank] = SEASON.map(|season| rounded(monthly * weight(rank) * season, 1)));
    }
    demand
}

/// December of the year before, so that stock grows as demand does, like the tables' stock row.
fn initial_stock() -> f64 {
    (CLOSING_STOCK[11] / (1.0 + GROWTH)).round()
}

fn purchases(demand: &[[f64; 12]]) -> [f64; 12] {
    std::array::from_fn(|month| {
        let opening = month.checked_sub(1).map_or(initial_stock(), |before| CLOSING_STOCK[before]);
        rounded(demand.iter().map(|store| store[month]).sum::<f64>() + CLOSING_STOCK[month] - opening, 1)
    })
}

fn trucks() -> Value {
    let trucks = [
        ("van", 22.0, 0.45 * SEMI_COST_PER_KM),
        ("rigid", 48.0, 0.7 * SEMI_COST_PER_KM),
        ("semi", SEMI_CAPACITY, SEMI_COST_PER_KM),
        ("hired van", 22.0, 0.6 * HIRED_COST_PER_KM),
        ("hired rigid", 48.0, HIRED_COST_PER_KM),
    ];
    trucks.map(|(id, capacity, cost)| json!({"id": id, "capacity": capacity, "cost_per_km": rounded(cost, 3)})).into()
}

/// Only the small module's costs are published; the others are taken in proportion.
fn modules() -> Value {
    let module = |(id, size): (&str, f64)| {
        let running = rounded(size * MODULE_YEARLY_COST / 12.0, 2);
        json!({"id": id, "capacity": size * MODULE_CAPACITY, "investment": size * MODULE_INVESTMENT, "operating_cost": running})
    };
    [("small", 1.0), ("medium", 2.0), ("large", 3.0)].map(module).into()
}

fn sites(towns: &[Town]) -> Value {
    let warehouse = |capacity: f64, yearly_cost: f64, stock: f64, share: f64| {
        json!({"capacity": capacity, "operating_cost": rounded(yearly_cost / 12.0, 2), "initial_stock": stock,
               "max_inbound_share": share, "modules": ["small", "medium", "large"]})
    };
    let small = |capacity: f64| {
        let cost = WH2_AND_WH3_YEARLY_COST * capacity / (WH2_CAPACITY + WH3_CAPACITY);
        warehouse(capacity, cost, SMALL_WAREHOUSE_STOCK, SMALL_WAREHOUSE_SHARE)
    };
    let central = warehouse(WH1_CAPACITY, WH1_YEARLY_COST, initial_stock() - 2.0 * SMALL_WAREHOUSE_STOCK, 1.0);
    // The paper books the deliveries of WH2's cross-dock under transport. It gives no terms for one at WH3, which gets
    // those of its neighbor XD1.
    let (new_contract, old_contract) = (json!({"fee": WH2_FEE, "fee_covers_delivery": false}), json!({"fee": XD1_FEE}));
    let mut sites = [
        json!({"id": "WH1", "initial": "warehouse", "warehouse": central}),
        json!({"id": "WH2", "initial": "warehouse", "warehouse": small(WH2_CAPACITY), "crossdock": new_contract}),
        json!({"id": "WH3", "initial": "warehouse", "warehouse": small(WH3_CAPACITY), "crossdock": old_contract}),
        json!({"id": "XD1", "initial": "crossdock", "crossdock": old_contract}),
    ];
    for (site, (id, _)) in sites.iter_mut().zip(SITE_TOWNS) {
        (site["lat"], site["lon"]) = (json!(site_town(towns, id).lat), json!(site_town(towns, id).lon));
    }
    sites.into()
}

/// Full semi-trailers. The lanes back to WH1 let a warehouse that closes send its stock there.
fn lanes(towns: &[Town]) -> Value {
    let lane = |(from, to): (&str, &str)| {
        let km = site_town(towns, from).km_to(site_town(towns, to));
        json!({"from": from, "to": to, "cost": rounded(km * SEMI_COST_PER_KM / SEMI_CAPACITY, 2)})
    };
    [("WH1", "WH2"), ("WH1", "WH3"), ("WH1", "XD1"), ("WH2", "WH1"), ("WH3", "WH1")].map(lane).into()
}

/// Today's routes use the usual trucks. WH1 can reach the stores of WH2 and WH3 only with a hired carrier.
fn routes(towns: &[Town]) -> Value {
    let (usual, hired) = (["van", "rigid", "semi"].as_slice(), ["hired van", "hired rigid"].as_slice());
    let areas = [
        ("WH1", "central", Region::Central, usual),
        ("WH1", "south", Region::South, usual),
        ("WH2", "north-west", Region::NorthWest, usual),
        ("WH3", "north-east", Region::NorthEast, usual),
        ("XD1", "far-north-east", Region::FarNorthEast, usual),
        ("WH1", "north-west", Region::NorthWest, hired),
        ("WH1", "north-east", Region::NorthEast, hired),
    ];
    let mut routes = Vec::new();
    for (site, area, region, trucks) in areas {
        let members = towns.iter().filter(|town| town.region() == region).collect();
        for (number, stops) in (1..).zip(geography::routes(site_town(towns, site), members)) {
            let stops: Value = stops.iter().map(|(town, km)| json!({"store": town.id, "km": km})).collect();
            routes
                .push(json!({"id": format!("{site}-{area}-{number}"), "site": site, "trucks": trucks, "stops": stops}));
        }
    }
    routes.into()
}
