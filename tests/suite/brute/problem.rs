//! An instance file, read without the product's help.

use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Warehouse,
    Crossdock,
    Closed,
}

impl Mode {
    pub fn named(name: &Value) -> Self {
        match name.as_str() {
            Some("warehouse") => Self::Warehouse,
            Some("crossdock") => Self::Crossdock,
            _ => Self::Closed,
        }
    }
}

pub struct Problem<'a> {
    pub file: &'a Value,
    pub periods: usize,
    pub site_review: usize,
    pub route_review: usize,
    pub min_visits: f64,
    pub min_fill: f64,
    pub storage_fraction: f64,
    pub stock_cost: f64,
    pub rent_cost: f64,
    pub discount: Vec<f64>,
    pub purchases: Vec<f64>,
    /// For each store and period.
    pub demand: Vec<Vec<f64>>,
    pub sites: Vec<Site>,
    /// From, to and cost.
    pub lanes: Vec<(usize, usize, f64)>,
    pub routes: Vec<Route<'a>>,
    /// For each period, the share of an investment that is credited in the last.
    pub residual: Vec<f64>,
}

pub struct Site {
    pub id: Value,
    pub initial: Mode,
    /// `Null` where the site has no such section.
    pub warehouse: Value,
    pub crossdock: Value,
    pub modules: Vec<Value>,
}

pub struct Route<'a> {
    pub site: usize,
    pub trucks: Vec<&'a Value>,
    /// Each with its store's number.
    pub stops: Vec<(usize, &'a Value)>,
}

/// A number that is 0 by default.
pub fn amount(item: &Value, key: &str) -> f64 {
    item[key].as_f64().unwrap_or(0.0)
}

/// One number or a list.
pub fn dated(item: &Value, key: &str, t: usize) -> f64 {
    item[key][t].as_f64().unwrap_or_else(|| amount(item, key))
}

/// Whether a route or a store allows a truck.
pub fn allows(item: &Value, truck: &Value) -> bool {
    item["trucks"].as_array().is_none_or(|ids| ids.contains(&truck["id"]))
}

pub fn list<'a>(item: &'a Value, key: &str) -> &'a [Value] {
    item[key].as_array().map_or(&[], Vec::as_slice)
}

impl Site {
    pub fn section(&self, mode: Mode) -> &Value {
        match mode {
            Mode::Warehouse => &self.warehouse,
            Mode::Crossdock => &self.crossdock,
            Mode::Closed => &Value::Null,
        }
    }
}

impl<'a> Problem<'a> {
    pub fn new(file: &'a Value) -> Self {
        let whole = |key: &str, default: u64| file[key].as_u64().unwrap_or(default) as usize;
        let (periods, per_year) = (whole("periods", 0), whole("periods_per_year", 12));
        let compounded = |key: &str, t: usize| (1.0 + amount(file, key)).powi((t / per_year) as i32);
        let series = |given: &Value| -> Vec<f64> {
            let value = |t: usize| match given.as_array() {
                Some(values) if values.len() == periods => values[t].as_f64().unwrap(),
                Some(values) => values[t % per_year].as_f64().unwrap() * compounded("annual_growth", t),
                None => given.as_f64().unwrap() * compounded("annual_growth", t),
            };
            (0..periods).map(value).collect()
        };
        let find = |key: &str, id: &Value| list(file, key).iter().position(|item| item["id"] == *id).unwrap();
        let demand: Vec<Vec<f64>> = list(file, "stores").iter().map(|store| series(&store["demand"])).collect();
        let total_demand = || (0..periods).map(|t| demand.iter().map(|store| store[t]).sum()).collect();
        let site = |site: &Value| Site {
            id: site["id"].clone(),
            initial: Mode::named(&site["initial"]),
            warehouse: site["warehouse"].clone(),
            crossdock: site["crossdock"].clone(),
            modules: list(&site["warehouse"], "modules")
                .iter()
                .map(|id| file["modules"][find("modules", id)].clone())
                .collect(),
        };
        let route = |route: &'a Value| Route {
            site: find("sites", &route["site"]),
            trucks: list(file, "trucks").iter().filter(|truck| allows(route, truck)).collect(),
            stops: list(route, "stops").iter().map(|stop| (find("stores", &stop["store"]), stop)).collect(),
        };
        let lane = |lane: &Value| (find("sites", &lane["from"]), find("sites", &lane["to"]), amount(lane, "cost"));
        let life = file["asset_life"].as_f64().map_or(0.0, |years| years * per_year as f64);
        Self {
            file,
            residual: (0..periods).map(|t| (1.0 - (periods - t) as f64 / life).max(0.0)).collect(),
            periods,
            site_review: whole("site_review", 1),
            route_review: whole("route_review", 1),
            min_visits: whole("min_visits", 1) as f64,
            min_fill: amount(file, "min_fill"),
            storage_fraction: file["storage_fraction"].as_f64().unwrap_or(1.0),
            stock_cost: amount(file, "stock_cost"),
            rent_cost: amount(file, "rent_cost"),
            discount: (0..periods).map(|t| 1.0 / compounded("discount_rate", t)).collect(),
            purchases: file.get("purchases").map_or_else(total_demand, series),
            demand,
            sites: list(file, "sites").iter().map(site).collect(),
            lanes: list(file, "lanes").iter().map(lane).collect(),
            routes: list(file, "routes").iter().map(route).collect(),
        }
    }
}
