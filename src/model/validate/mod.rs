//! Turns a file's contents into an [`Instance`], or lists all that is wrong with them.

mod conditions;
mod futures;
mod items;
mod size;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::flaw::{Flaw, Item};
use super::spec::{InstanceSpec, Series};
use super::spelling::{quoted, suggestion};
use super::{Error, Instance, limits};

impl Instance {
    pub(crate) fn from_spec(spec: InstanceSpec) -> Result<Self, Error> {
        Self::validate(&spec)
            .map_err(|flaws| Error::from_faults(flaws.into_iter().map(|flaw| flaw.into_fault(&spec)).collect()))
    }

    pub(crate) fn validate(spec: &InstanceSpec) -> Result<Self, Vec<Flaw>> {
        let mut validator =
            Validator { spec, flaws: Vec::new(), positions: FxHashMap::default(), ids: FxHashMap::default() };
        validator.check_horizon();
        validator.check_size();
        if validator.flaws.is_empty() {
            let mut instance = validator.resolve();
            if validator.flaws.is_empty() {
                validator.check_trips(&instance);
                validator.check_current_sites(&instance);
            }
            if validator.flaws.is_empty() {
                instance.futures = Arc::new(validator.futures(&instance));
            }
            if validator.flaws.is_empty() {
                return Ok(instance);
            }
        }
        Err(validator.flaws)
    }
}

struct Validator<'a> {
    spec: &'a InstanceSpec,
    flaws: Vec<Flaw>,
    /// The position of each (kind, id) in its list.
    positions: FxHashMap<(&'static str, &'a str), usize>,
    /// The ids of each kind in their order, for suggestions.
    ids: FxHashMap<&'static str, Vec<&'a str>>,
}

/// Why a value is no cost, volume or distance.
pub(crate) fn amount_fault(value: f64) -> Option<String> {
    match value {
        0.0..=limits::AMOUNT => None,
        limits::AMOUNT.. => Some(format!("must be at most {:e}, but is {value:e}", limits::AMOUNT)),
        _ => Some(format!("must be 0 or more, but is {value}")),
    }
}

impl<'a> Validator<'a> {
    fn has_room(&self) -> bool {
        self.flaws.len() <= limits::FAULTS
    }

    fn require(&mut self, holds: bool, item: Item, key: &'static str, cause: impl FnOnce() -> String) {
        if !holds && self.has_room() {
            self.flaws.push(Flaw { item, key, cause: cause() });
        }
    }

    fn amount(&mut self, item: Item, key: &'static str, value: f64) -> f64 {
        if let Some(cause) = amount_fault(value) {
            self.require(false, item, key, || cause);
        }
        value
    }

    /// An upper limit that may be left out.
    fn ceiling(&mut self, item: Item, key: &'static str, value: Option<f64>) -> f64 {
        value.map_or(f64::INFINITY, |value| self.amount(item, key, value))
    }

    fn fraction(&mut self, item: Item, key: &'static str, value: f64) -> f64 {
        self.require((0.0..=1.0).contains(&value), item, key, || format!("must be from 0 to 1, but is {value}"));
        value
    }

    fn register(&mut self, kind: &'static str, item: fn(usize) -> Item, ids: impl Iterator<Item = &'a String>) {
        for (position, id) in ids.enumerate() {
            let is_fresh = *self.positions.entry((kind, id)).or_insert(position) == position;
            self.require(is_fresh, item(position), "id", || format!("another {kind} has the same id"));
            self.ids.entry(kind).or_default().push(id);
        }
    }

    fn find(&mut self, item: Item, key: &'static str, kind: &'static str, id: &'a str) -> Option<usize> {
        let position = self.positions.get(&(kind, id)).copied();
        if position.is_none() && self.has_room() {
            let hint = suggestion(id, self.ids.get(kind).into_iter().flatten().copied());
            self.require(false, item, key, || format!("there is no {kind} {}{hint}", quoted(id)));
        }
        position
    }

    fn find_all(&mut self, item: Item, key: &'static str, kind: &'static str, ids: &'a [String]) -> Vec<usize> {
        let mut found: Vec<usize> = ids.iter().filter_map(|id| self.find(item, key, kind, id)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// One number for all periods, or a list with one for each.
    fn dated(&mut self, item: Item, key: &'static str, series: &Series) -> Vec<f64> {
        let periods = self.spec.periods;
        match series {
            Series::Constant(value) => vec![self.amount(item, key, *value); periods],
            Series::List(list) if list.len() == periods => self.series(item, key, series),
            Series::List(list) => {
                self.require(false, item, key, || dated_length_fault(list.len(), periods));
                vec![0.0; periods]
            }
        }
    }

    fn positive(&mut self, item: Item, key: &'static str, value: f64) -> f64 {
        self.require(value > 0.0, item, key, || format!("must be above 0, but is {value}"));
        self.amount(item, key, value.max(0.0))
    }

    fn series(&mut self, item: Item, key: &'static str, series: &Series) -> Vec<f64> {
        let InstanceSpec { periods, periods_per_year, annual_growth, .. } = *self.spec;
        let grown = |value: f64, period: usize| {
            if value == 0.0 { 0.0 } else { value * (1.0 + annual_growth).powf((period / periods_per_year) as f64) }
        };
        let values: Vec<f64> = match series {
            Series::Constant(value) => (0..periods).map(|period| grown(*value, period)).collect(),
            Series::List(list) if list.len() == periods => list.clone(),
            Series::List(list) if list.len() == periods_per_year => {
                (0..periods).map(|period| grown(list[period % periods_per_year], period)).collect()
            }
            Series::List(list) => {
                self.require(false, item, key, || length_fault(list.len(), periods, periods_per_year));
                return vec![0.0; periods];
            }
        };
        let given = if let Series::List(list) = series { list.as_slice() } else { &[] };
        let mut all = (1..).zip(given).chain((1..).zip(&values));
        if let Some((period, cause)) = all.find_map(|(period, &value)| Some((period, amount_fault(value)?))) {
            self.require(false, item, key, || format!("in period {period} it {cause}"));
        }
        values
    }

    fn resolve(&mut self) -> Instance {
        let (spec, top) = (self.spec, Item::Instance);
        self.register("truck", Item::Truck, spec.trucks.iter().map(|truck| &truck.id));
        self.register("module", Item::Module, spec.modules.iter().map(|module| &module.id));
        self.register("site", Item::Site, spec.sites.iter().map(|site| &site.id));
        self.register("store", Item::Store, spec.stores.iter().map(|store| &store.id));
        self.register("route", Item::Route, spec.routes.iter().map(|route| &route.id));
        self.register("condition", Item::Condition, spec.conditions.iter().map(|condition| &condition.id));
        self.require(!spec.trucks.is_empty(), top, "trucks", || "the list is empty".into());
        let rate = self.amount(top, "discount_rate", spec.discount_rate);
        let stores: Vec<_> = spec.stores.iter().enumerate().map(|(at, store)| self.store(at, store)).collect();
        let purchases = match &spec.purchases {
            Some(series) => self.series(top, "purchases", series),
            None => (0..spec.periods).map(|period| stores.iter().map(|store| store.demand[period]).sum()).collect(),
        };
        Instance {
            spec: spec.clone(),
            scenario: None,
            provenance: Default::default(),
            periods: spec.periods,
            periods_per_year: spec.periods_per_year,
            site_review: spec.site_review,
            route_review: spec.route_review,
            min_visits: spec.min_visits,
            min_fill: self.fraction(top, "min_fill", spec.min_fill),
            storage_fraction: self.fraction(top, "storage_fraction", spec.storage_fraction),
            stock_cost: self.amount(top, "stock_cost", spec.stock_cost),
            rent_cost: self.amount(top, "rent_cost", spec.rent_cost),
            discount: (0..spec.periods).map(|t| (1.0 + rate).powf(-((t / spec.periods_per_year) as f64))).collect(),
            purchases,
            max_km: self.ceiling(top, "max_km", spec.max_km),
            site_limits: spec.site_limits.iter().enumerate().map(|(at, limit)| self.site_limit(at, limit)).collect(),
            conditions: spec.conditions.iter().enumerate().map(|(at, row)| self.condition(at, row)).collect(),
            asset_life: spec.asset_life.map(|years| self.positive(top, "asset_life", years)),
            excluded_designs: Vec::new(),
            trucks: spec.trucks.iter().enumerate().map(|(at, truck)| self.truck(at, truck)).collect(),
            modules: spec.modules.iter().enumerate().map(|(at, module)| self.module(at, module)).collect(),
            sites: spec.sites.iter().enumerate().map(|(at, site)| self.site(at, site)).collect(),
            lanes: self.lanes(),
            stores: stores.into_iter().collect(),
            routes: spec.routes.iter().enumerate().filter_map(|(at, route)| self.route(at, route)).collect(),
            futures: Arc::default(),
            commit_periods: self.commit_periods(),
        }
    }
}

fn dated_length_fault(length: usize, periods: usize) -> String {
    format!("has {length} values, but must be one number or have {periods} (every period)")
}

/// Why a series of this length is refused.
pub(crate) fn length_fault(length: usize, periods: usize, periods_per_year: usize) -> String {
    format!("has {length} values, but needs {periods} (every period) or {periods_per_year} (a first year)")
}
