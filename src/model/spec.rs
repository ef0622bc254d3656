//! An instance as its file has it, before validation. Every reader produces this, and every writer takes it.

use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Mode;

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
    pub trucks: Vec<TruckSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<ModuleSpec>,
    pub sites: Vec<SiteSpec>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lanes: Vec<LaneSpec>,
    pub stores: Vec<StoreSpec>,
    pub routes: Vec<RouteSpec>,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModuleSpec {
    pub id: String,
    pub capacity: f64,
    pub investment: f64,
    #[serde(default)]
    pub labor_cost: f64,
    #[serde(default)]
    pub operating_cost: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RouteSpec {
    pub id: String,
    pub site: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trucks: Option<Vec<String>>,
    pub stops: Vec<StopSpec>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StopSpec {
    pub store: String,
    pub km: f64,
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
