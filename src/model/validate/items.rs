//! Validates and resolves each kind of item.

use rustc_hash::FxHashSet;

use super::Validator;
use crate::model::flaw::Item;
use crate::model::spec::{ModuleSpec, RouteSpec, SiteLimitSpec, SiteSpec, StoreSpec, TruckSpec, WarehouseSpec};
use crate::model::spelling::quoted;
use crate::model::{
    Crossdock, Instance, Lane, Mode, Module, ModuleId, Route, Site, SiteId, SiteLimit, Stop, Store, StoreId, Truck,
    TruckId, Warehouse, limits,
};

/// Sums that are equal in decimals, as 0.1 + 0.2 and 0.3 + 0 are, differ by less than this share in binary.
const SUM_ROUNDING: f64 = 1e-14;

impl<'a> Validator<'a> {
    fn coordinates(&mut self, item: Item, lat: Option<f64>, lon: Option<f64>) {
        for (key, value) in [("lat", lat), ("lon", lon)] {
            self.signed(item, key, value.unwrap_or(0.0));
        }
    }

    pub(super) fn truck(&mut self, at: usize, spec: &TruckSpec) -> Truck {
        let item = Item::Truck(at);
        Truck {
            id: spec.id.clone(),
            capacity: self.positive(item, "capacity", spec.capacity),
            cost_per_km: self.amount(item, "cost_per_km", spec.cost_per_km),
            cost_per_trip: self.amount(item, "cost_per_trip", spec.cost_per_trip),
            cost_per_stop: self.amount(item, "cost_per_stop", spec.cost_per_stop),
            co2_per_km: spec.co2_per_km.map(|kg| self.amount(item, "co2_per_km", kg)),
        }
    }

    pub(super) fn module(&mut self, at: usize, spec: &ModuleSpec) -> Module {
        let item = Item::Module(at);
        Module {
            id: spec.id.clone(),
            capacity: self.amount(item, "capacity", spec.capacity),
            investment: self.amount(item, "investment", spec.investment),
            running_cost: self.amount(item, "labor_cost", spec.labor_cost)
                + self.amount(item, "operating_cost", spec.operating_cost),
            throughput: self.amount(item, "throughput", spec.throughput),
        }
    }

    pub(super) fn store(&mut self, at: usize, spec: &'a StoreSpec) -> Store {
        let item = Item::Store(at);
        self.coordinates(item, spec.lat, spec.lon);
        let current_site = spec.current_site.as_ref().and_then(|id| self.find(item, "current_site", "site", id));
        Store {
            id: spec.id.clone(),
            demand: self.series(item, "demand", &spec.demand),
            min_visits: spec.min_visits.unwrap_or(self.spec.min_visits),
            trucks: spec.trucks.as_ref().map(|ids| self.listed_trucks(item, ids)),
            current_site: current_site.map(SiteId::new),
            forced_site: None,
        }
    }

    fn listed_trucks(&mut self, item: Item, ids: &'a [String]) -> Vec<TruckId> {
        self.require(!ids.is_empty(), item, "trucks", || "the list is empty".into());
        self.find_all(item, "trucks", "truck", ids).into_iter().map(TruckId::new).collect()
    }

    pub(super) fn check_current_sites(&mut self, instance: &Instance) {
        let mut unreached = instance.stores.map(|store| store.current_site);
        for route in instance.routes.iter() {
            for stop in &route.stops {
                unreached[stop.store].take_if(|site| *site == route.site);
            }
        }
        for (at, site) in unreached.iter().enumerate() {
            let Some(site) = site.map(|site| quoted(&instance.sites[site].id)) else { continue };
            self.require(false, Item::Store(at), "current_site", || format!("site {site} has no route to the store"));
        }
    }

    pub(super) fn site(&mut self, at: usize, spec: &'a SiteSpec) -> Site {
        let item = Item::Site(at);
        self.coordinates(item, spec.lat, spec.lon);
        let site = Site {
            id: spec.id.clone(),
            initial: spec.initial,
            warehouse: spec.warehouse.as_ref().map(|warehouse| self.warehouse(item, warehouse)),
            crossdock: spec.crossdock.as_ref().map(|crossdock| Crossdock {
                fee: self.amount(item, "crossdock.fee", crossdock.fee),
                fixed_cost: self.amount(item, "crossdock.fixed_cost", crossdock.fixed_cost),
                opening_cost: self.dated(item, "crossdock.opening_cost", &crossdock.opening_cost),
                closing_cost: self.dated(item, "crossdock.closing_cost", &crossdock.closing_cost),
                fee_covers_delivery: crossdock.fee_covers_delivery,
                max_throughput: self.ceiling(item, "crossdock.max_throughput", crossdock.max_throughput),
                overflow_cost: self.ceiling(item, "crossdock.overflow_cost", crossdock.overflow_cost),
            }),
            forced_modes: vec![None; self.spec.periods],
            forced_builds: vec![None; self.spec.periods],
        };
        self.require(site.can_be(site.initial), item, "initial", || {
            format!("is {0}, but the site has no {0} section", site.initial)
        });
        let has_stock = site.warehouse.as_ref().is_some_and(|warehouse| warehouse.initial_stock > 0.0);
        self.require(!has_stock || site.initial == Mode::Warehouse, item, "warehouse.initial_stock", || {
            "is above 0, but the site does not start as a warehouse".into()
        });
        site
    }

    fn warehouse(&mut self, item: Item, spec: &'a WarehouseSpec) -> Warehouse {
        let modules = self.find_all(item, "warehouse.modules", "module", &spec.modules);
        Warehouse {
            capacity: self.amount(item, "warehouse.capacity", spec.capacity),
            running_cost: self.amount(item, "warehouse.labor_cost", spec.labor_cost)
                + self.amount(item, "warehouse.operating_cost", spec.operating_cost),
            opening_cost: self.dated(item, "warehouse.opening_cost", &spec.opening_cost),
            closing_cost: self.dated(item, "warehouse.closing_cost", &spec.closing_cost),
            initial_stock: self.amount(item, "warehouse.initial_stock", spec.initial_stock),
            inbound_cost: self.amount(item, "warehouse.inbound_cost", spec.inbound_cost),
            max_inbound_share: self.fraction(item, "warehouse.max_inbound_share", spec.max_inbound_share),
            modules: modules.into_iter().map(ModuleId::new).collect(),
            max_expansions: spec.max_expansions.unwrap_or(usize::MAX),
            handling_cost: self.amount(item, "warehouse.handling_cost", spec.handling_cost),
            max_throughput: self.ceiling(item, "warehouse.max_throughput", spec.max_throughput),
            overflow_cost: self.ceiling(item, "warehouse.overflow_cost", spec.overflow_cost),
        }
    }

    pub(super) fn site_limit(&mut self, at: usize, spec: &'a SiteLimitSpec) -> SiteLimit {
        let (item, periods) = (Item::SiteLimit(at), self.spec.periods);
        let sites = match &spec.sites {
            None => (0..self.spec.sites.len()).collect(),
            Some(ids) => {
                let mut seen = FxHashSet::default();
                for id in ids {
                    self.require(seen.insert(id), item, "sites", || format!("{} is listed twice", quoted(id)));
                }
                self.find_all(item, "sites", "site", ids)
            }
        };
        let (min, max) = (spec.min.unwrap_or(0), spec.max.unwrap_or(usize::MAX));
        self.require(min <= max, item, "min", || format!("is {min}, which is above its max of {max}"));
        let (first, last) = (spec.first_period.unwrap_or(1), spec.last_period.unwrap_or(periods));
        let in_horizon = |period: usize| (1..=periods).contains(&period);
        for (key, period) in [("first_period", first), ("last_period", last)] {
            self.require(in_horizon(period), item, key, || format!("must be from 1 to {periods}, but is {period}"));
        }
        self.require(first <= last || !in_horizon(first) || !in_horizon(last), item, "first_period", || {
            format!("is {first}, which is after its last_period of {last}")
        });
        let sites = sites.into_iter().map(SiteId::new).collect();
        SiteLimit { mode: spec.mode, sites, min, max, periods: first.saturating_sub(1)..last }
    }

    pub(super) fn lanes(&mut self) -> Vec<Lane> {
        let spec = self.spec;
        let mut seen = FxHashSet::default();
        let mut lanes = Vec::new();
        for (at, lane) in spec.lanes.iter().enumerate() {
            let item = Item::Lane(at);
            let cost = self.amount(item, "cost", lane.cost);
            let ends = (self.find(item, "from", "site", &lane.from), self.find(item, "to", "site", &lane.to));
            let (Some(from), Some(to)) = ends else { continue };
            self.require(from != to, item, "to", || "a lane cannot lead to its own start".into());
            self.require(seen.insert((from, to)), item, "to", || "the lane is listed twice".into());
            self.require(spec.sites[from].warehouse.is_some(), item, "from", || {
                "a lane must start at a site with a warehouse section".into()
            });
            lanes.push(Lane { from: SiteId::new(from), to: SiteId::new(to), cost });
        }
        lanes
    }

    pub(super) fn route(&mut self, at: usize, spec: &'a RouteSpec) -> Option<Route> {
        let item = Item::Route(at);
        let site = self.find(item, "site", "site", &spec.site);
        let trucks = match &spec.trucks {
            None => (0..self.spec.trucks.len()).map(TruckId::new).collect(),
            Some(ids) => self.listed_trucks(item, ids),
        };
        self.require(spec.stops.len() <= limits::STOPS, item, "stops", || limits::too_many_stops(spec.stops.len()));
        let mut stops: Vec<Stop> = Vec::new();
        let (mut last_km, mut last_driven) = (0.0, 0.0);
        for (position, stop) in spec.stops.iter().enumerate().take(limits::STOPS) {
            let item = Item::Stop(at, position);
            let km = self.amount(item, "km", stop.km);
            self.require(km >= last_km || km < 0.0, item, "km", || {
                format!("it falls from {last_km} to {km}, but counts from the site")
            });
            let back_km = self.amount(item, "back_km", stop.back_km);
            let driven = km + back_km;
            let is_faulty_already = km < last_km || back_km < 0.0;
            self.require(driven >= last_driven * (1.0 - SUM_ROUNDING) || is_faulty_already, item, "back_km", || {
                format!("km + back_km falls from {last_driven} to {driven}, but one more stop cannot shorten a trip")
            });
            (last_km, last_driven) = (km, driven);
            let Some(store) = self.find(item, "store", "store", &stop.store).map(StoreId::new) else { continue };
            self.require(stops.iter().all(|earlier| earlier.store != store), item, "store", || {
                format!("{} is on the route twice", quoted(&stop.store))
            });
            stops.push(Stop { store, km, rate: self.amount(item, "rate", stop.rate), back_km });
        }
        Some(Route { id: spec.id.clone(), site: SiteId::new(site?), trucks, stops })
    }
}
