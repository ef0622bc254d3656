//! Instances with no geography, in which routes overlap and share limits, stock, feeders and route choice all interact.
//!
//! A plan always exists: the first site is a warehouse that may receive everything and reaches every store with vans,
//! its own stock never runs out, and any demand of 22 m³ or more can fill three or more vans to 60%.

use super::Recipe;
use super::random::{Random, rounded};
use super::routes::site_id;
use crate::model::spec::{
    CrossdockSpec, InstanceSpec, LaneSpec, ModuleSpec, RouteSpec, Series, SiteSpec, StopSpec, StoreSpec, TruckSpec,
    WarehouseSpec,
};
use crate::model::{FORMAT, Mode};

const MODULES: [&str; 3] = ["m1", "m2", "m3"];

pub(super) fn instance(recipe: &Recipe, random: &mut Random) -> InstanceSpec {
    let demands: Vec<Vec<f64>> = (0..recipe.stores).map(|_| demand(recipe.periods, random)).collect();
    let totals: Vec<f64> = (0..recipe.periods).map(|t| demands.iter().map(|demand| demand[t]).sum()).collect();
    // Sizes and fixed costs follow the volume of five sites' share, so that they matter at any size.
    let scale = (totals.iter().sum::<f64>() / recipe.periods as f64 * (5.0 / recipe.sites as f64).min(1.0)).max(50.0);
    let sites: Vec<SiteSpec> = (0..recipe.sites).map(|number| site(number, scale, random)).collect();
    let first_stock = sites[0].warehouse.as_ref().map_or(0.0, |warehouse| warehouse.initial_stock);
    let mut truck = |id: &str, capacity: f64, cost: f64| TruckSpec {
        id: id.into(),
        capacity,
        cost_per_km: rounded(cost * random.between(0.85, 1.15), 2),
        ..TruckSpec::default()
    };
    let trucks = vec![truck("van", 12.0, 1.0), truck("rigid", 25.0, 1.7), truck("semi", 60.0, 2.7)];
    let store = |(store, demand)| StoreSpec {
        id: store_id(store),
        lat: None,
        lon: None,
        demand: Series::List(demand),
        ..StoreSpec::default()
    };
    InstanceSpec {
        format: FORMAT,
        name: Some(recipe.name()),
        periods: recipe.periods,
        periods_per_year: random.pick(&[2, 4, 12]).max(recipe.periods / 12),
        discount_rate: random.pick(&[0.0, 0.08, 0.3]),
        annual_growth: 0.0,
        site_review: recipe.periods_per_site_review(),
        route_review: recipe.periods_per_block(),
        min_visits: random.pick(&[1, 2, 3]),
        min_fill: random.pick(&[0.0, 0.2, 0.4, 0.6]),
        storage_fraction: random.pick(&[0.8, 0.8, 1.0]),
        stock_cost: rounded(random.between(0.0, 1.0), 1),
        rent_cost: random.pick(&[0.5, 3.0, 8.0, 15.0]),
        purchases: random.chance(0.8).then(|| purchases(&totals, first_stock, random)),
        trucks,
        modules: (1..).zip(MODULES).map(|(size, id)| module(id, 0.35 * scale * f64::from(size), random)).collect(),
        lanes: lanes(&sites, random),
        sites,
        stores: demands.into_iter().enumerate().map(store).collect(),
        routes: routes(recipe, random),
        ..InstanceSpec::default()
    }
}

fn store_id(store: usize) -> String {
    format!("s{}", store + 1)
}

fn demand(periods: usize, random: &mut Random) -> Vec<f64> {
    let size = random.pick(&[37.0, 37.0, 55.0, 100.0]);
    (0..periods).map(|_| if random.chance(0.05) { 0.0 } else { rounded(size * random.between(0.6, 1.4), 1) }).collect()
}

/// Lumpy purchases, but never too little.
fn purchases(totals: &[f64], mut stock: f64, random: &mut Random) -> Series {
    let purchase = |&demand: &f64| {
        let wished = demand * random.pick(&[0.0, 0.5, 1.0, 1.4, 2.0]);
        let bought = rounded(wished.max(demand - stock + 0.1), 1);
        stock += bought - demand;
        bought
    };
    Series::List(totals.iter().map(purchase).collect())
}

fn module(id: &str, capacity: f64, random: &mut Random) -> ModuleSpec {
    let mut cost = |low: f64, high: f64| (capacity * random.between(low, high)).round();
    ModuleSpec {
        id: id.into(),
        capacity: capacity.round(),
        investment: cost(1.0, 4.0),
        labor_cost: cost(0.1, 0.9),
        operating_cost: cost(0.0, 0.3),
        ..ModuleSpec::default()
    }
}

fn site(number: usize, scale: f64, random: &mut Random) -> SiteSpec {
    let is_first = number == 0;
    let can_store = is_first || random.chance(0.75);
    let can_pass = !can_store || random.chance(0.6);
    let initial = match random.pick(&Mode::ALL) {
        _ if is_first => Mode::Warehouse,
        Mode::Warehouse if can_store => Mode::Warehouse,
        Mode::Crossdock if can_pass => Mode::Crossdock,
        _ => Mode::None,
    };
    let size = |random: &mut Random, low: f64, high: f64| (scale * random.between(low, high)).round();
    let often_free = |random: &mut Random, high: f64| if random.chance(0.5) { 0.0 } else { size(random, 0.1, high) };
    let warehouse = can_store.then(|| WarehouseSpec {
        capacity: size(random, 0.2, 1.0),
        labor_cost: size(random, 0.3, 2.5),
        operating_cost: often_free(random, 1.2),
        opening_cost: often_free(random, 3.0).into(),
        closing_cost: often_free(random, 1.5).into(),
        initial_stock: if initial == Mode::Warehouse { random.pick(&[0.0, 0.3, 1.0]) * scale } else { 0.0 }.round(),
        inbound_cost: random.pick(&[0.0, 0.0, 1.0, 3.0]),
        max_inbound_share: if is_first { 1.0 } else { random.pick(&[1.0, 1.0, 0.6, 0.6, 0.3, 0.05, 0.0]) },
        modules: MODULES.into_iter().filter(|_| random.chance(0.5)).map(String::from).collect(),
        max_expansions: random.pick(&[None, Some(1), Some(2)]),
        ..WarehouseSpec::default()
    });
    let crossdock = can_pass.then(|| {
        let fee_covers_delivery = random.chance(0.4);
        CrossdockSpec {
            fee: rounded(random.between(0.5, 3.0) + if fee_covers_delivery { 6.0 } else { 0.0 }, 1),
            fixed_cost: size(random, 0.0, 1.0),
            opening_cost: often_free(random, 0.8).into(),
            closing_cost: often_free(random, 0.6).into(),
            fee_covers_delivery,
            ..CrossdockSpec::default()
        }
    });
    SiteSpec { id: site_id(number), lat: None, lon: None, initial, warehouse, crossdock }
}

fn lanes(sites: &[SiteSpec], random: &mut Random) -> Vec<LaneSpec> {
    let density = (4.0 / sites.len() as f64).min(0.8);
    let mut lanes = Vec::new();
    for from in sites.iter().filter(|site| site.warehouse.is_some()) {
        for to in sites {
            if from.id != to.id && random.chance(density) {
                let cost = rounded(random.between(-0.5, 2.5).max(0.0), 1);
                lanes.push(LaneSpec { from: from.id.clone(), to: to.id.clone(), cost });
            }
        }
    }
    lanes
}

/// The first site's routes pass every store once. Then come more routes, of any site, through any stores.
fn routes(recipe: &Recipe, random: &mut Random) -> Vec<RouteSpec> {
    let mut routes = Vec::new();
    let mut add = |site: usize, stores: Vec<usize>, trucks: Option<Vec<String>>, random: &mut Random| {
        let mut km = random.between(10.0, 130.0);
        let stop = |store: usize| {
            km += random.between(-15.0, 60.0).max(0.0);
            StopSpec::new(store_id(store), rounded(km, 1))
        };
        let stops = stores.into_iter().map(stop).collect();
        routes.push(RouteSpec { id: format!("r{}", routes.len() + 1), site: site_id(site), trucks, stops });
    };
    let most_stops = recipe.most_stops().min(recipe.stores);
    let mut covered = 0;
    while covered < recipe.stores {
        let end = (covered + most_stops - random.below(most_stops.div_ceil(2))).min(recipe.stores);
        add(0, (covered..end).collect(), None, random);
        covered = end;
    }
    for number in 1..=(recipe.stores * 5).div_ceil(4).max(recipe.sites) {
        let (mut stores, length) = (Vec::new(), 1 + random.below(most_stops));
        while stores.len() < length {
            let store = random.below(recipe.stores);
            if !stores.contains(&store) {
                stores.push(store);
            }
        }
        let fleet = random.chance(0.25).then(|| random.pick(&[["van", "rigid"], ["rigid", "semi"]]));
        add(number % recipe.sites, stores, fleet.map(|ids| ids.map(String::from).to_vec()), random);
    }
    routes
}
