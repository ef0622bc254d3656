//! Where the rival sites are, and what they cost.

use super::DELIVERY_COST_PER_KM;
use crate::generate::Layout;
use crate::generate::country::Country;
use crate::generate::random::{Random, rounded};
use crate::generate::routes::site_id;
use crate::model::Mode;
use crate::model::spec::{CrossdockSpec, ModuleSpec, SiteSpec, WarehouseSpec};

/// Goods come in through one port, by a means this much cheaper than a delivery truck.
const INBOUND_SHARE_OF_DELIVERY_COST: f64 = 0.22;

/// For each site, the store beside it.
pub(in crate::generate) fn homes(stores: usize, sites: usize, random: &mut Random) -> Vec<usize> {
    let mut free: Vec<usize> = (0..stores).collect();
    (0..sites).map(|_| free.swap_remove(random.below(free.len()))).collect()
}

/// A typical warehouse, if a quarter of the sites were to share the work. Every fixed cost is a multiple of its own.
pub(in crate::generate) struct Scale {
    pub warehouses: usize,
    /// In m³ a period.
    volume: f64,
    /// Labor and operating cost for a period.
    pub running_cost: f64,
}

impl Scale {
    pub(in crate::generate) fn new(country: &Country, homes: &[usize], demands: &[Vec<f64>], fixed_ratio: f64) -> Self {
        let warehouses = homes.len().div_ceil(4).max(homes.len().min(2));
        let (mut volume, mut delivery_cost) = (0.0, 0.0);
        for (store, demand) in demands.iter().enumerate() {
            let first_year = &demand[..demand.len().min(12)];
            let mean = first_year.iter().sum::<f64>() / first_year.len() as f64;
            let km = homes[..warehouses].iter().map(|&home| country.drive(home, store)).fold(f64::INFINITY, f64::min);
            volume += mean;
            delivery_cost += mean * km * DELIVERY_COST_PER_KM;
        }
        let count = warehouses as f64;
        Self { warehouses, volume: volume / count, running_cost: fixed_ratio * delivery_cost / count }
    }

    /// Rented space is a little dearer than a warehouse's own.
    pub(super) fn rent(&self) -> f64 {
        rounded(1.3 * self.running_cost / self.volume, 2)
    }

    pub(super) fn modules(&self) -> Vec<ModuleSpec> {
        let module = |(id, size, investment, running): (&str, f64, f64, f64)| ModuleSpec {
            id: id.into(),
            capacity: (size * tens(self.volume)).round(),
            investment: (investment * self.running_cost).round(),
            operating_cost: (running * self.running_cost).round(),
            ..ModuleSpec::default()
        };
        [("small", 0.4, 4.0, 0.12), ("large", 1.0, 8.7, 0.27)].map(module).to_vec()
    }

    fn cost(&self, low: f64, high: f64, random: &mut Random) -> f64 {
        (self.running_cost * random.between(low, high)).round()
    }
}

fn tens(volume: f64) -> f64 {
    (volume / 10.0).round() * 10.0
}

/// The first sites are today's warehouses; in `hubs`, the first quarter are also the only possible ones.
pub(super) fn sites(
    layout: Layout,
    country: &Country,
    homes: &[usize],
    scale: &Scale,
    random: &mut Random,
) -> Vec<SiteSpec> {
    let port = random.below(country.places.len());
    let existing = match layout {
        Layout::Green => 0,
        Layout::Hubs => (2 * scale.warehouses).div_ceil(3),
        _ => scale.warehouses,
    };
    let mut sites = Vec::new();
    for (site, &home) in homes.iter().enumerate() {
        let mut warehouse = warehouse(layout, scale, country.km(port, home), random);
        let (crossdock, may_dock) = (crossdock(scale, random), random.chance(0.5));
        // Today's warehouses may together receive just over everything.
        let share = random.between(if site < existing { 1.02 } else { 0.75 }, 1.4) / scale.warehouses as f64;
        if layout == Layout::Capped {
            warehouse.max_inbound_share = rounded(share, 5).min(1.0);
        }
        if layout.has_stock() && site < existing {
            warehouse.initial_stock = (scale.volume * scale.warehouses as f64 / existing as f64).round();
        }
        let (lat, lon) = country.places[home].lat_lon();
        sites.push(SiteSpec {
            id: site_id(site),
            lat,
            lon,
            initial: if site < existing { Mode::Warehouse } else { Mode::None },
            warehouse: (layout != Layout::Hubs || site < scale.warehouses).then_some(warehouse),
            crossdock: (layout == Layout::Hubs || layout != Layout::Flow && may_dock).then_some(crossdock),
        });
    }
    sites
}

fn warehouse(layout: Layout, scale: &Scale, km_from_port: f64, random: &mut Random) -> WarehouseSpec {
    let running_cost = scale.cost(0.75, 1.25, random);
    WarehouseSpec {
        capacity: tens(scale.volume * random.between(0.65, 1.3)),
        labor_cost: (0.6 * running_cost).round(),
        operating_cost: (0.4 * running_cost).round(),
        opening_cost: scale.cost(3.5, 10.0, random).into(),
        closing_cost: scale.cost(1.5, 4.0, random).into(),
        inbound_cost: rounded(km_from_port * INBOUND_SHARE_OF_DELIVERY_COST * DELIVERY_COST_PER_KM, 2),
        modules: if layout.has_stock() { vec!["small".into(), "large".into()] } else { Vec::new() },
        max_expansions: layout.has_stock().then_some(3),
        ..WarehouseSpec::default()
    }
}

fn crossdock(scale: &Scale, random: &mut Random) -> CrossdockSpec {
    CrossdockSpec {
        fee: rounded(random.between(1.0, 2.0), 2),
        fixed_cost: scale.cost(0.02, 0.08, random),
        opening_cost: scale.cost(0.1, 0.4, random).into(),
        fee_covers_delivery: false,
        ..CrossdockSpec::default()
    }
}
