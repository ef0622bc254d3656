//! Turns a file's contents into an [`Instance`], or lists all that is wrong with them.

use std::collections::{HashMap, HashSet};

use super::spec::{InstanceSpec, RouteSpec, Series, SiteSpec, WarehouseSpec};
use super::{
    Crossdock, Error, FORMAT, Fault, Instance, Lane, Mode, Module, ModuleId, Route, Site, SiteId, Stop, Store, StoreId,
    Truck, TruckId, Warehouse,
};

impl Instance {
    pub(crate) fn from_spec(spec: InstanceSpec) -> Result<Self, Error> {
        let mut validator = Validator { spec: &spec, faults: Vec::new(), names: HashMap::new() };
        validator.check_horizon();
        if validator.faults.is_empty() {
            let instance = validator.resolve();
            if validator.faults.is_empty() {
                return Ok(instance);
            }
        }
        Err(Error::from_faults(validator.faults))
    }
}

struct Validator<'a> {
    spec: &'a InstanceSpec,
    faults: Vec<Fault>,
    /// The position of each (kind, id) in its list.
    names: HashMap<(&'static str, &'a str), usize>,
}

impl<'a> Validator<'a> {
    fn require(&mut self, holds: bool, item: &str, key: &str, cause: impl FnOnce() -> String) {
        if !holds {
            let place = if item.is_empty() { key.to_owned() } else { format!("{item}, {key}") };
            self.faults.push(Fault::new(place, cause()));
        }
    }

    fn amount(&mut self, item: &str, key: &str, value: f64) -> f64 {
        self.require(value.is_finite() && value >= 0.0, item, key, || format!("must be 0 or more, but is {value}"));
        value
    }

    fn fraction(&mut self, item: &str, key: &str, value: f64) -> f64 {
        self.require((0.0..=1.0).contains(&value), item, key, || format!("must be from 0 to 1, but is {value}"));
        value
    }

    /// What must hold before any series can be expanded.
    fn check_horizon(&mut self) {
        let spec = self.spec;
        self.require(spec.format == FORMAT, "", "format", || format!("must be {FORMAT}, but is {}", spec.format));
        for (key, value) in [
            ("periods", spec.periods),
            ("periods_per_year", spec.periods_per_year),
            ("site_review", spec.site_review),
            ("route_review", spec.route_review),
        ] {
            self.require(value >= 1, "", key, || "must be 1 or more".into());
        }
        let growth = spec.annual_growth;
        self.require(growth.is_finite() && growth > -1.0, "", "annual_growth", || {
            format!("must be above -1, but is {growth}")
        });
    }

    fn register(&mut self, kind: &'static str, ids: impl Iterator<Item = &'a String>) {
        for (position, id) in ids.enumerate() {
            let fresh = self.names.insert((kind, id), position).is_none();
            self.require(fresh, &format!("{kind} {id:?}"), "id", || format!("another {kind} has the same id"));
        }
    }

    fn find(&mut self, item: &str, key: &str, kind: &'static str, id: &'a str) -> Option<usize> {
        let position = self.names.get(&(kind, id)).copied();
        self.require(position.is_some(), item, key, || format!("there is no {kind} {id:?}"));
        position
    }

    fn find_all(&mut self, item: &str, key: &str, kind: &'static str, ids: &'a [String]) -> Vec<usize> {
        let mut found: Vec<usize> = ids.iter().filter_map(|id| self.find(item, key, kind, id)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn series(&mut self, item: &str, key: &str, series: &Series) -> Vec<f64> {
        let InstanceSpec { periods, periods_per_year, annual_growth, .. } = *self.spec;
        let grown = |value: f64, period: usize| value * (1.0 + annual_growth).powf((period / periods_per_year) as f64);
        let values: Vec<f64> = match series {
            Series::Constant(value) => (0..periods).map(|period| grown(*value, period)).collect(),
            Series::List(list) if list.len() == periods => list.clone(),
            Series::List(list) if list.len() == periods_per_year => {
                (0..periods).map(|period| grown(list[period % periods_per_year], period)).collect()
            }
            Series::List(list) => {
                self.require(false, item, key, || {
                    let count = list.len();
                    format!(
                        "has {count} values, but needs {periods} (every period) or {periods_per_year} (a first year)"
                    )
                });
                return vec![0.0; periods];
            }
        };
        let given = if let Series::List(list) = series { list.as_slice() } else { &[] };
        let is_bad = |(_, value): &(usize, &f64)| !(value.is_finite() && **value >= 0.0);
        if let Some((period, value)) = given.iter().enumerate().chain(values.iter().enumerate()).find(is_bad) {
            self.amount(item, &format!("{key} in period {}", period + 1), *value);
        }
        values
    }

    fn coordinates(&mut self, item: &str, lat: Option<f64>, lon: Option<f64>) {
        for (key, value) in [("lat", lat), ("lon", lon)] {
            self.require(value.is_none_or(f64::is_finite), item, key, || "must be a finite number".into());
        }
    }

    fn resolve(&mut self) -> Instance {
        let spec = self.spec;
        self.register("truck", spec.trucks.iter().map(|truck| &truck.id));
        self.register("module", spec.modules.iter().map(|module| &module.id));
        self.register("site", spec.sites.iter().map(|site| &site.id));
        self.register("store", spec.stores.iter().map(|store| &store.id));
        self.register("route", spec.routes.iter().map(|route| &route.id));
        let rate = self.amount("", "discount_rate", spec.discount_rate);
        let stores = self.stores();
        let purchases = match &spec.purchases {
            Some(series) => self.series("", "purchases", series),
            None => (0..spec.periods).map(|period| stores.iter().map(|store| store.demand[period]).sum()).collect(),
        };
        Instance {
            spec: spec.clone(),
            scenario: None,
            periods: spec.periods,
            periods_per_year: spec.periods_per_year,
            site_review: spec.site_review,
            route_review: spec.route_review,
            min_visits: spec.min_visits,
            min_fill: self.fraction("", "min_fill", spec.min_fill),
            storage_fraction: self.fraction("", "storage_fraction", spec.storage_fraction),
            stock_cost: self.amount("", "stock_cost", spec.stock_cost),
            rent_cost: self.amount("", "rent_cost", spec.rent_cost),
            discount: (0..spec.periods).map(|t| (1.0 + rate).powf(-((t / spec.periods_per_year) as f64))).collect(),
            purchases,
            trucks: self.trucks().into_iter().collect(),
            modules: self.modules().into_iter().collect(),
            sites: spec.sites.iter().map(|site| self.site(site)).collect(),
            lanes: self.lanes(),
            stores: stores.into_iter().collect(),
            routes: spec.routes.iter().filter_map(|route| self.route(route)).collect(),
        }
    }

    fn trucks(&mut self) -> Vec<Truck> {
        let spec = self.spec;
        self.require(!spec.trucks.is_empty(), "", "trucks", || "the list is empty".into());
        let resolve = |truck: &super::spec::TruckSpec| {
            let (item, capacity) = (format!("truck {:?}", truck.id), truck.capacity);
            self.require(capacity.is_finite() && capacity > 0.0, &item, "capacity", || {
                format!("must be above 0, but is {capacity}")
            });
            Truck { id: truck.id.clone(), capacity, cost_per_km: self.amount(&item, "cost_per_km", truck.cost_per_km) }
        };
        spec.trucks.iter().map(resolve).collect()
    }

    fn modules(&mut self) -> Vec<Module> {
        let spec = self.spec;
        let resolve = |module: &super::spec::ModuleSpec| {
            let item = format!("module {:?}", module.id);
            Module {
                id: module.id.clone(),
                capacity: self.amount(&item, "capacity", module.capacity),
                investment: self.amount(&item, "investment", module.investment),
                running_cost: self.amount(&item, "labor_cost", module.labor_cost)
                    + self.amount(&item, "operating_cost", module.operating_cost),
            }
        };
        spec.modules.iter().map(resolve).collect()
    }

    fn stores(&mut self) -> Vec<Store> {
        let spec = self.spec;
        let resolve = |store: &super::spec::StoreSpec| {
            let item = format!("store {:?}", store.id);
            self.coordinates(&item, store.lat, store.lon);
            Store { id: store.id.clone(), demand: self.series(&item, "demand", &store.demand) }
        };
        spec.stores.iter().map(resolve).collect()
    }

    fn site(&mut self, spec: &'a SiteSpec) -> Site {
        let item = format!("site {:?}", spec.id);
        self.coordinates(&item, spec.lat, spec.lon);
        let site = Site {
            id: spec.id.clone(),
            initial: spec.initial,
            warehouse: spec.warehouse.as_ref().map(|warehouse| self.warehouse(&item, warehouse)),
            crossdock: spec.crossdock.as_ref().map(|crossdock| Crossdock {
                fee: self.amount(&item, "crossdock.fee", crossdock.fee),
                fixed_cost: self.amount(&item, "crossdock.fixed_cost", crossdock.fixed_cost),
                opening_cost: self.amount(&item, "crossdock.opening_cost", crossdock.opening_cost),
                closing_cost: self.amount(&item, "crossdock.closing_cost", crossdock.closing_cost),
                fee_covers_delivery: crossdock.fee_covers_delivery,
            }),
            forced_modes: vec![None; self.spec.periods],
            forced_builds: vec![None; self.spec.periods],
        };
        self.require(site.can_be(site.initial), &item, "initial", || {
            format!("is {0}, but the site has no {0} section", site.initial)
        });
        let has_stock = site.warehouse.as_ref().is_some_and(|warehouse| warehouse.initial_stock > 0.0);
        self.require(!has_stock || site.initial == Mode::Warehouse, &item, "warehouse.initial_stock", || {
            "is above 0, but the site does not start as a warehouse".into()
        });
        site
    }

    fn warehouse(&mut self, item: &str, spec: &'a WarehouseSpec) -> Warehouse {
        let modules = self.find_all(item, "warehouse.modules", "module", &spec.modules);
        Warehouse {
            capacity: self.amount(item, "warehouse.capacity", spec.capacity),
            running_cost: self.amount(item, "warehouse.labor_cost", spec.labor_cost)
                + self.amount(item, "warehouse.operating_cost", spec.operating_cost),
            opening_cost: self.amount(item, "warehouse.opening_cost", spec.opening_cost),
            closing_cost: self.amount(item, "warehouse.closing_cost", spec.closing_cost),
            initial_stock: self.amount(item, "warehouse.initial_stock", spec.initial_stock),
            inbound_cost: self.amount(item, "warehouse.inbound_cost", spec.inbound_cost),
            max_inbound_share: self.fraction(item, "warehouse.max_inbound_share", spec.max_inbound_share),
            modules: modules.into_iter().map(ModuleId::new).collect(),
            max_expansions: spec.max_expansions.unwrap_or(usize::MAX),
        }
    }

    fn lanes(&mut self) -> Vec<Lane> {
        let spec = self.spec;
        let mut seen = HashSet::new();
        let mut lanes = Vec::new();
        for lane in &spec.lanes {
            let item = format!("lane {:?} to {:?}", lane.from, lane.to);
            let cost = self.amount(&item, "cost", lane.cost);
            let ends = (self.find(&item, "from", "site", &lane.from), self.find(&item, "to", "site", &lane.to));
            let (Some(from), Some(to)) = ends else { continue };
            self.require(from != to, &item, "to", || "a lane cannot lead to its own start".into());
            self.require(seen.insert((from, to)), &item, "to", || "the lane is listed twice".into());
            self.require(spec.sites[from].warehouse.is_some(), &item, "from", || {
                "a lane must start at a site with a warehouse section".into()
            });
            lanes.push(Lane { from: SiteId::new(from), to: SiteId::new(to), cost });
        }
        lanes
    }

    fn route(&mut self, spec: &'a RouteSpec) -> Option<Route> {
        let item = format!("route {:?}", spec.id);
        let site = self.find(&item, "site", "site", &spec.site);
        let trucks = match &spec.trucks {
            None => (0..self.spec.trucks.len()).collect(),
            Some(ids) => {
                self.require(!ids.is_empty(), &item, "trucks", || "the list is empty".into());
                self.find_all(&item, "trucks", "truck", ids)
            }
        };
        let mut seen = HashSet::new();
        let mut stops = Vec::new();
        let mut last_km = 0.0;
        for (position, stop) in spec.stops.iter().enumerate() {
            let key = format!("stop {}", position + 1);
            let km = self.amount(&item, &format!("{key}, km"), stop.km);
            self.require(km >= last_km || km < 0.0, &item, &key, || format!("km falls from {last_km} to {km}"));
            last_km = km;
            let Some(store) = self.find(&item, &key, "store", &stop.store) else { continue };
            self.require(seen.insert(store), &item, &key, || format!("store {:?} is on the route twice", stop.store));
            stops.push(Stop { store: StoreId::new(store), km });
        }
        let trucks = trucks.into_iter().map(TruckId::new).collect();
        Some(Route { id: spec.id.clone(), site: SiteId::new(site?), trucks, stops })
    }
}
