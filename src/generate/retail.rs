//! A retailer with one large warehouse and some regional sites, in the proportions of the paper's case.
//!
//! A plan always exists: the hub may receive everything and reaches every store, its stock outlasts the seasons, and
//! the least demand, about 22 m³, fills two vans to 40%.

use super::Recipe;
use super::country::Country;
use super::random::{Random, rounded};
use super::routes::{Network, site_id};
use crate::model::spec::{
    CrossdockSpec, InstanceSpec, LaneSpec, ModuleSpec, Series, SiteSpec, StoreSpec, TruckSpec, WarehouseSpec,
};
use crate::model::{FORMAT, Mode};

const DEMAND_SEASONS: [f64; 12] = [0.85, 0.79, 0.91, 0.89, 1.17, 1.02, 0.95, 0.92, 0.91, 1.03, 1.25, 1.31];
/// Purchases come ahead of the peaks, and a little above demand.
const PURCHASE_SEASONS: [f64; 12] = [0.9, 0.86, 1.11, 0.99, 1.02, 0.95, 0.93, 1.02, 1.17, 1.24, 0.95, 0.91];
/// A full semi's cost for each m³ and km.
const LANE_COST_PER_KM: f64 = 3.0 / 90.0;

pub(super) fn instance(recipe: &Recipe, random: &mut Random) -> InstanceSpec {
    let country = Country::new(recipe.stores, random);
    let network = Network::new(&country, recipe.sites, random);
    let demands: Vec<[f64; 12]> = (0..recipe.stores).map(|_| first_year(random)).collect();
    let monthly: Vec<f64> = demands.iter().map(|year| year.iter().sum::<f64>() / 12.0).collect();
    let total: f64 = monthly.iter().sum();
    let mut sites = vec![hub(total)];
    sites.extend((1..recipe.sites).map(|site| regional_site(site, &Region::of(site, &network, &monthly), random)));
    for (site, &home) in sites.iter_mut().zip(&network.homes) {
        (site.lat, site.lon) = country.places[home].lat_lon();
    }
    let stores = country.places.iter().zip(demands).map(|(place, year)| {
        let (lat, lon) = place.lat_lon();
        StoreSpec { id: place.name.clone(), lat, lon, demand: Series::List(year.to_vec()), ..StoreSpec::default() }
    });
    let truck =
        |id: &str, capacity, cost_per_km| TruckSpec { id: id.into(), capacity, cost_per_km, ..TruckSpec::default() };
    InstanceSpec {
        format: FORMAT,
        name: Some(recipe.name()),
        periods: recipe.periods,
        periods_per_year: 12,
        discount_rate: 0.08,
        annual_growth: 0.03,
        site_review: recipe.periods_per_site_review(),
        route_review: recipe.periods_per_block(),
        min_visits: 2,
        min_fill: 0.4,
        storage_fraction: 0.85,
        stock_cost: 2.7,
        rent_cost: 14.0,
        purchases: Some(Series::List(PURCHASE_SEASONS.iter().map(|season| rounded(season * total, 1)).collect())),
        trucks: vec![truck("van", 22.0, 1.4), truck("rigid", 48.0, 2.1), truck("semi", 90.0, 3.0)],
        modules: modules(total),
        lanes: lanes(&network, &sites),
        sites,
        stores: stores.collect(),
        routes: (0..recipe.sites)
            .flat_map(|site| network.routes(site, recipe.layout, recipe.most_stops(), random))
            .collect(),
        ..InstanceSpec::default()
    }
}

/// From 30 to 650 m³ a month, and 105 on average.
fn first_year(random: &mut Random) -> [f64; 12] {
    let size = random.bell(0.0, 1.0);
    let size = 30.0 + 120.0 * size * size + 500.0 * size * size * size * size * size;
    DEMAND_SEASONS.map(|season| rounded(size * 1.09 * season * random.between(0.93, 1.07), 1))
}

fn hundreds(volume: f64) -> f64 {
    (volume / 100.0).round().max(1.0) * 100.0
}

/// Larger modules are cheaper for each m³.
fn modules(total: f64) -> Vec<ModuleSpec> {
    let unit = hundreds(0.47 * total);
    let module = |(id, size, investment, running): (&str, f64, f64, f64)| ModuleSpec {
        id: id.into(),
        capacity: size * unit,
        investment: (107.0 * investment * unit).round(),
        labor_cost: (3.7 * running * unit).round(),
        operating_cost: (2.4 * running * unit).round(),
        ..ModuleSpec::default()
    };
    [("small", 1.0, 1.0, 1.0), ("medium", 2.0, 1.866, 1.932), ("large", 3.0, 2.688, 2.84)].map(module).to_vec()
}

fn hub(total: f64) -> SiteSpec {
    let warehouse = WarehouseSpec {
        capacity: hundreds(1.7 * total),
        labor_cost: (11.0 * total).round(),
        operating_cost: (6.5 * total).round(),
        opening_cost: 0.0.into(),
        closing_cost: 0.0.into(),
        initial_stock: (1.75 * total).round(),
        inbound_cost: 0.0,
        max_inbound_share: 1.0,
        modules: ["small", "medium", "large"].map(String::from).to_vec(),
        max_expansions: None,
        ..WarehouseSpec::default()
    };
    SiteSpec {
        id: site_id(0),
        lat: None,
        lon: None,
        initial: Mode::Warehouse,
        warehouse: Some(warehouse),
        crossdock: None,
    }
}

/// The stores that are nearest to a site.
struct Region {
    /// In m³ a month.
    volume: f64,
    /// Of the whole network's volume.
    share: f64,
    /// The mean drive of its goods from the site.
    mean_km: f64,
    km_from_hub: f64,
}

impl Region {
    fn of(site: usize, network: &Network<'_>, monthly: &[f64]) -> Self {
        let home = network.homes[site];
        let stores = || (0..monthly.len()).filter(|&store| store == home || network.region[store] == site);
        let volume: f64 = stores().map(|store| monthly[store]).sum();
        Self {
            volume,
            share: volume / monthly.iter().sum::<f64>(),
            mean_km: stores().map(|store| monthly[store] * network.drives[site].km[store]).sum::<f64>() / volume,
            km_from_hub: network.drives[0].km[home],
        }
    }
}

fn regional_site(site: usize, region: &Region, random: &mut Random) -> SiteSpec {
    let initial = random.pick(&[Mode::Warehouse, Mode::Warehouse, Mode::Crossdock, Mode::None]);
    let mut cost = |low: f64, high: f64| (region.volume.max(400.0) * random.between(low, high)).round();
    let (labor_cost, opening_cost, closing_cost) = (cost(7.0, 14.0), cost(70.0, 180.0), cost(20.0, 70.0));
    let (fixed_cost, crossdock_opening) = (cost(2.0, 4.5), cost(15.0, 40.0));
    let warehouse = WarehouseSpec {
        capacity: hundreds(1.1 * region.volume),
        labor_cost,
        operating_cost: (0.613 * labor_cost).round(),
        opening_cost: opening_cost.into(),
        closing_cost: closing_cost.into(),
        initial_stock: if initial == Mode::Warehouse { (0.35 * region.volume).round() } else { 0.0 },
        inbound_cost: rounded(region.km_from_hub * LANE_COST_PER_KM * random.between(0.3, 0.4), 2),
        max_inbound_share: rounded(0.23 * region.share, 4),
        modules: vec!["small".into()],
        max_expansions: Some(2),
        ..WarehouseSpec::default()
    };
    let fee_covers_delivery = random.chance(0.5);
    let delivery = if fee_covers_delivery { region.mean_km * LANE_COST_PER_KM * random.between(1.2, 1.6) } else { 0.0 };
    let crossdock = CrossdockSpec {
        fee: rounded(delivery + random.between(1.5, 3.0), 2),
        fixed_cost,
        opening_cost: crossdock_opening.into(),
        closing_cost: 0.0.into(),
        fee_covers_delivery,
        ..CrossdockSpec::default()
    };
    let can_store = initial == Mode::Warehouse || random.chance(0.5);
    SiteSpec {
        id: site_id(site),
        lat: None,
        lon: None,
        initial,
        warehouse: can_store.then_some(warehouse),
        crossdock: Some(crossdock),
    }
}

/// The hub is joined to every site. Another warehouse is joined to the hub, and to its two nearest sites if it is
/// nearer to them than the hub is.
fn lanes(network: &Network<'_>, sites: &[SiteSpec]) -> Vec<LaneSpec> {
    let km = |from: usize, to: usize| network.drives[from].km[network.homes[to]];
    let mut lanes = Vec::new();
    for from in (0..sites.len()).filter(|&site| sites[site].warehouse.is_some()) {
        let mut targets: Vec<usize> = (1..sites.len()).filter(|&to| to != from).collect();
        if from != 0 {
            targets.sort_by(|&a, &b| km(from, a).total_cmp(&km(from, b)));
            targets.truncate(2);
            targets.retain(|&to| km(from, to) < km(0, to));
            targets.insert(0, 0);
        }
        let cost = |to: usize| rounded(km(from, to) * LANE_COST_PER_KM, 2);
        lanes.extend(targets.into_iter().map(|to| LaneSpec { from: site_id(from), to: site_id(to), cost: cost(to) }));
    }
    lanes
}
