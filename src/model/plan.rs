//! A plan as its file has it: ids are text, and periods count from 1.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::StrDeserializer;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::spelling::quoted;
use super::{Costs, FORMAT, Mode, Scenario};

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The plan is proved to be within the gap that was asked for.
    Optimal,
    /// The search stopped early, with a plan.
    Feasible,
    /// It is proved that no plan exists.
    Infeasible,
    /// The search stopped early, with no plan.
    #[default]
    Unknown,
    /// It is proved that no plan beats the cutoff by more than the gap. Dearer plans may exist.
    Cutoff,
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unknown => "unknown",
            Self::Cutoff => "cutoff",
        })
    }
}

/// The outcome of a solve: the decisions, their cost and the proof of their gap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    pub(crate) format: u32,
    /// How the solve ended.
    #[serde(default)]
    pub status: Status,
    /// The plan's discounted cost, or its expectation over the futures; `None` if there is no plan.
    pub objective: Option<f64>,
    /// A proven lower bound on the cost of every plan.
    pub bound: Option<f64>,
    /// (objective − bound) / objective.
    pub gap: Option<f64>,
    /// The what-if that the plan, its bound and its status refer to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<Scenario>,
    /// The cost by item and year, for whoever reads the file; `check` prices the plan afresh and ignores it.
    /// To fill it: `plan.costs = Some(check(&instance, &plan)?)`.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "super::costs::ours_or_none")]
    pub costs: Option<Costs>,
    /// What each site does.
    pub sites: Vec<SitePlan>,
    /// Goods moved on lanes.
    #[serde(default)]
    pub shipments: Vec<Shipment>,
    /// Deliveries to stores.
    pub runs: Vec<Run>,
    /// The decisions in each future, in the instance's order. If there are any, the three lists above are empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub futures: Vec<FuturePlan>,
    /// What the search took.
    #[serde(default)]
    pub stats: Stats,
}

/// What is done in one future, and what it costs there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FuturePlan {
    /// The future.
    pub id: String,
    /// The discounted cost if this future comes about.
    pub objective: f64,
    /// What each site does.
    pub sites: Vec<SitePlan>,
    /// Goods moved on lanes.
    #[serde(default)]
    pub shipments: Vec<Shipment>,
    /// Deliveries to stores.
    pub runs: Vec<Run>,
}

/// One site's decisions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SitePlan {
    /// The site.
    pub id: String,
    /// Its mode in each period.
    #[serde(deserialize_with = "known_modes")]
    pub modes: Vec<Mode>,
    /// The modules that it builds.
    #[serde(default)]
    pub expansions: Vec<Expansion>,
    /// The purchases that it receives in each period, in m³.
    #[serde(default)]
    pub received: Vec<f64>,
}

/// A module that is built.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Expansion {
    /// When it is paid for. It is in use from the next period on.
    pub period: usize,
    /// The module.
    pub module: String,
}

/// Goods moved on a lane in one period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shipment {
    /// The site that sends.
    pub from: String,
    /// The site that receives.
    pub to: String,
    /// When.
    pub period: usize,
    /// How much, in m³.
    pub volume: f64,
}

/// Some stops of a route, served together throughout a block.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The route.
    pub route: String,
    /// The first period of the block.
    pub first_period: usize,
    /// The stores served.
    pub stores: Vec<String>,
    /// For each period of the block, the number of trips of each truck.
    #[serde(deserialize_with = "whole_trips")]
    pub trips: Vec<BTreeMap<String, u64>>,
}

/// Two rules that these types cannot break, so that a file which does break one is refused as it is read.
pub(crate) const KNOWN_MODES: &str = "a mode is warehouse, crossdock or none";
pub(crate) const WHOLE_TRIPS: &str = "trips are whole numbers";

fn known_modes<'de, D: Deserializer<'de>>(reader: D) -> Result<Vec<Mode>, D::Error> {
    let known = |(name, period): (String, usize)| {
        let mode = Mode::deserialize(StrDeserializer::<D::Error>::new(&name));
        mode.map_err(|_| de::Error::custom(format!("{KNOWN_MODES}, but period {period} has {}", quoted(&name))))
    };
    Vec::<String>::deserialize(reader)?.into_iter().zip(1..).map(known).collect()
}

/// Other programs write 2 trips as `2.0`.
fn whole_trips<'de, D: Deserializer<'de>>(reader: D) -> Result<Vec<BTreeMap<String, u64>>, D::Error> {
    let whole = |(truck, count): (String, f64)| match count as u64 {
        whole if whole as f64 == count => Ok((truck, whole)),
        _ => Err(de::Error::custom(format!("{WHOLE_TRIPS}, but truck {truck:?} makes {count}"))),
    };
    let periods = Vec::<BTreeMap<String, f64>>::deserialize(reader)?;
    periods.into_iter().map(|trips| trips.into_iter().map(whole).collect()).collect()
}

/// What a search took.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stats {
    /// Wall-clock time.
    pub seconds: f64,
    /// Worker threads.
    pub threads: usize,
    /// Nodes of the main tree that were bounded.
    pub nodes: u64,
    /// LPs given to minilp.
    pub lp_solves: u64,
    /// Further counts, by name, such as the runs that dominance removed.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub counts: BTreeMap<String, u64>,
    /// Seconds spent in each part, by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub times: BTreeMap<String, f64>,
}

impl Plan {
    /// The outcome of a solve that was stopped before its search.
    pub(crate) fn unstarted(seconds: f64) -> Self {
        Self { bound: Some(0.0), stats: Stats { seconds, ..Stats::default() }, ..Self::empty(Status::Unknown) }
    }

    /// An outcome with no decisions in it.
    pub(crate) fn empty(status: Status) -> Self {
        Self {
            format: FORMAT,
            status,
            objective: None,
            bound: None,
            gap: None,
            scenario: None,
            costs: None,
            sites: Vec::new(),
            shipments: Vec::new(),
            runs: Vec::new(),
            futures: Vec::new(),
            stats: Stats::default(),
        }
    }
}
