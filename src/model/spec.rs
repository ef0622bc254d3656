//! An instance as its file has it, before validation. Every reader produces this, and every writer takes it.
//!
//! `Default` gives what a file means by leaving a key out. A key added since the first release is not written when it
//! has its default, since checkpoints fingerprint what is written.

use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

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
    pub trucks: Vec<TruckSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<ModuleSpec>,
    pub sites: Vec<SiteSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lanes: Vec<LaneSpec>,
    pub stores: Vec<StoreSpec>,
    pub routes: Vec<RouteSpec>,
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
            trucks: Vec::new(),
            modules: Vec::new(),
            sites: Vec::new(),
            lanes: Vec::new(),
            stores: Vec::new(),
            routes: Vec::new(),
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

/// A value for each period, or a first year that repeats and grows.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Series {
    Constant(f64),
    List(Vec<f64>),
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

    fn visit_f64<E>(self, value: f64) -> Result<Series, E> {
        Ok(Series::Constant(value))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Series, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Series::List)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TruckSpec {
    pub id: String,
    pub capacity: f64,
    pub cost_per_km: f64,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WarehouseSpec {
    pub capacity: f64,
    #[serde(default)]
    pub labor_cost: f64,
    #[serde(default)]
    pub operating_cost: f64,
    #[serde(default)]
    pub opening_cost: f64,
    #[serde(default)]
    pub closing_cost: f64,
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
}

impl Default for WarehouseSpec {
    fn default() -> Self {
        Self {
            capacity: 0.0,
            labor_cost: 0.0,
            operating_cost: 0.0,
            opening_cost: 0.0,
            closing_cost: 0.0,
            initial_stock: 0.0,
            inbound_cost: 0.0,
            max_inbound_share: whole(),
            modules: Vec::new(),
            max_expansions: None,
            handling_cost: 0.0,
            max_throughput: None,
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
    pub opening_cost: f64,
    #[serde(default)]
    pub closing_cost: f64,
    #[serde(default = "yes")]
    pub fee_covers_delivery: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_throughput: Option<f64>,
}

impl Default for CrossdockSpec {
    fn default() -> Self {
        Self {
            fee: 0.0,
            fixed_cost: 0.0,
            opening_cost: 0.0,
            closing_cost: 0.0,
            fee_covers_delivery: yes(),
            max_throughput: None,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoreSpec {
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lat: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lon: Option<f64>,
    pub demand: Series,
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
}

#[cfg(feature = "cli")]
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
