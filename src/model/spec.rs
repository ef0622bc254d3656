//! An instance as its file has it, before validation. Every reader produces this, and every writer takes it.
//!
//! `Default` gives what a file means by leaving a key out. A key added since the first release is not written when it
//! has its default, since checkpoints fingerprint what is written.

use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::future::FutureSpec;
use super::{CountedMode, FORMAT, Mode};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceSpec {
    pub format: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub periods: usize,
    #[serde(default = "twelve")]
    pub periods_per_year: usize,
    #[serde(default)]
    pub discount_rate: f64,
    #[serde(default)]
    pub annual_growth: f64,
    #[serde(default = "one")]
    pub site_review: usize,
    #[serde(default = "one")]
    pub route_review: usize,
    #[serde(default = "one")]
    pub min_visits: usize,
    #[serde(default)]
    pub min_fill: f64,
    #[serde(default = "whole")]
    pub storage_fraction: f64,
    #[serde(default)]
    pub stock_cost: f64,
    #[serde(default)]
    pub rent_cost: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub purchases: Option<Series>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_km: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub site_limits: Vec<SiteLimitSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<ConditionSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asset_life: Option<f64>,
    pub trucks: Vec<TruckSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<ModuleSpec>,
    pub sites: Vec<SiteSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lanes: Vec<LaneSpec>,
    pub stores: Vec<StoreSpec>,
    pub routes: Vec<RouteSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commit_periods: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub futures: Vec<FutureSpec>,
}

impl Default for InstanceSpec {
    fn default() -> Self {
        Self {
            format: FORMAT,
            name: None,
            periods: 1,
            periods_per_year: twelve(),
            discount_rate: 0.0,
            annual_growth: 0.0,
            site_review: one(),
            route_review: one(),
            min_visits: one(),
            min_fill: 0.0,
            storage_fraction: whole(),
            stock_cost: 0.0,
            rent_cost: 0.0,
            purchases: None,
            max_km: None,
            site_limits: Vec::new(),
            conditions: Vec::new(),
            asset_life: None,
            trucks: Vec::new(),
            modules: Vec::new(),
            sites: Vec::new(),
            lanes: Vec::new(),
            stores: Vec::new(),
            routes: Vec::new(),
            commit_periods: None,
            futures: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SiteLimitSpec {
    pub mode: CountedMode,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sites: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_period: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_period: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ConditionSpec {
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    pub terms: Vec<TermSpec>,
}

/// A valid one has exactly one of `is`, `opens`, `closes` and `builds`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TermSpec {
    pub site: String,
    pub period: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub is: Option<Mode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opens: Option<Mode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub closes: Option<Mode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub builds: Option<String>,
    #[serde(default = "whole")]
    pub weight: f64,
}

/// One number or a list. For volumes, a value for each period or a first year that repeats and grows; for dated costs
/// and factors, a value for each period or one for all.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Series {
    Constant(f64),
    List(Vec<f64>),
}

impl Series {
    /// A dated cost's or a factor's value in a period, counted from 0; 0 past the end of its list.
    pub(crate) fn at(&self, period: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::List(values) => values.get(period).copied().unwrap_or(0.0),
        }
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        match self {
            Self::Constant(value) => *value *= factor,
            Self::List(values) => values.iter_mut().for_each(|value| *value *= factor),
        }
    }
}

impl Default for Series {
    fn default() -> Self {
        Self::Constant(0.0)
    }
}

impl From<f64> for Series {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

/// Written out so that an error names the value that is wrong; a derived one would only say that neither form fits.
impl<'de> Deserialize<'de> for Series {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(SeriesVisitor)
    }
}

struct SeriesVisitor;

impl<'de> Visitor<'de> for SeriesVisitor {
    type Value = Series;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a number or a list of numbers")
    }

    fn visit_u64<E>(self, value: u64) -> Result<Series, E> {
        Ok(Series::Constant(value as f64))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Series, E> {
        Ok(Series::Constant(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Series, E> {
        Ok(Series::Constant(value))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Series, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Series::List)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TruckSpec {
    pub id: String,
    pub capacity: f64,
    pub cost_per_km: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub cost_per_trip: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub cost_per_stop: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub co2_per_km: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModuleSpec {
    pub id: String,
    pub capacity: f64,
    pub investment: f64,
    #[serde(default)]
    pub labor_cost: f64,
    #[serde(default)]
    pub operating_cost: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub throughput: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SiteSpec {
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lat: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lon: Option<f64>,
    #[serde(default)]
    pub initial: Mode,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warehouse: Option<WarehouseSpec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crossdock: Option<CrossdockSpec>,
}

impl SiteSpec {
    pub(crate) fn can_be(&self, mode: Mode) -> bool {
        match mode {
            Mode::Warehouse => self.warehouse.is_some(),
            Mode::Crossdock => self.crossdock.is_some(),
            Mode::None => true,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WarehouseSpec {
    pub capacity: f64,
    #[serde(default)]
    pub labor_cost: f64,
    #[serde(default)]
    pub operating_cost: f64,
    #[serde(default)]
    pub opening_cost: Series,
    #[serde(default)]
    pub closing_cost: Series,
    #[serde(default)]
    pub initial_stock: f64,
    #[serde(default)]
    pub inbound_cost: f64,
    #[serde(default = "whole")]
    pub max_inbound_share: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_expansions: Option<usize>,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub handling_cost: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_throughput: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overflow_cost: Option<f64>,
}

impl Default for WarehouseSpec {
    fn default() -> Self {
        Self {
            capacity: 0.0,
            labor_cost: 0.0,
            operating_cost: 0.0,
            opening_cost: Series::default(),
            closing_cost: Series::default(),
            initial_stock: 0.0,
            inbound_cost: 0.0,
            max_inbound_share: whole(),
            modules: Vec::new(),
            max_expansions: None,
            handling_cost: 0.0,
            max_throughput: None,
            overflow_cost: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CrossdockSpec {
    #[serde(default)]
    pub fee: f64,
    #[serde(default)]
    pub fixed_cost: f64,
    #[serde(default)]
    pub opening_cost: Series,
    #[serde(default)]
    pub closing_cost: Series,
    #[serde(default = "yes")]
    pub fee_covers_delivery: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_throughput: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overflow_cost: Option<f64>,
}

impl Default for CrossdockSpec {
    fn default() -> Self {
        Self {
            fee: 0.0,
            fixed_cost: 0.0,
            opening_cost: Series::default(),
            closing_cost: Series::default(),
            fee_covers_delivery: yes(),
            max_throughput: None,
            overflow_cost: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LaneSpec {
    pub from: String,
    pub to: String,
    pub cost: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoreSpec {
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lat: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lon: Option<f64>,
    pub demand: Series,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_visits: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trucks: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub current_site: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RouteSpec {
    pub id: String,
    pub site: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trucks: Option<Vec<String>>,
    pub stops: Vec<StopSpec>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StopSpec {
    pub store: String,
    pub km: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub rate: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub back_km: f64,
}

impl StopSpec {
    pub(crate) fn new(store: String, km: f64) -> Self {
        Self { store, km, ..Self::default() }
    }
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

fn twelve() -> usize {
    12
}

fn one() -> usize {
    1
}

fn whole() -> f64 {
    1.0
}

fn yes() -> bool {
    true
}
