//! Why a plan is refused.

use std::fmt;

/// A rule that a plan can break. The numbers are those of docs/model.md.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// The file is of a known format and holds a plan.
    PlanFile,
    /// Rule 1: each site has one mode a period, and one that it has a section for.
    SiteMode,
    /// Rule 2: a mode changes only in a review period.
    SiteReview,
    /// Rule 2: a site never returns to a warehouse or cross-dock that it has left.
    NoReopening,
    /// Rule 3: an operating warehouse builds one of its own modules, in a review period.
    Expansion,
    /// Rule 3: a warehouse builds at most `max_expansions` modules.
    ExpansionLimit,
    /// Rule 4: in each block, each store with demand is in exactly one run, and other stores in none.
    OneRun,
    /// Rule 4: a run's site is in one operating mode throughout the block.
    OperatingSite,
    /// Rule 5: a run serves stops of its route.
    RouteStops,
    /// Rule 6: the trips hold the volume.
    TruckCapacity,
    /// Rule 6: the trips are filled to `min_fill`.
    MinimumFill,
    /// Rules 6 and 18: the trips number at least the `min_visits` of each store with demand.
    MinimumVisits,
    /// Rule 6: only the route's trucks are used.
    RouteTrucks,
    /// Rule 8: purchases are received in full.
    Purchases,
    /// Rule 8: only an operating warehouse receives purchases, and at most its share.
    InboundShare,
    /// Rule 9: stock is never negative.
    Stock,
    /// Rule 10: goods move on lanes, at most once a period on each.
    Lanes,
    /// Rule 11: a cross-dock delivers just what arrives.
    CrossdockBalance,
    /// Rule 11: a cross-dock is fed by one operating warehouse a block.
    Feeder,
    /// Rule 12: a site that is no warehouse holds nothing.
    EmptySite,
    /// The stated objective is the plan's cost, priced by rules 2, 3, 7 to 10, 14, 17, 19 and 21.
    Objective,
    /// The stated bound is not above the plan's own cost.
    Bound,
    /// The plan's scenario fits the instance, and the plan keeps to its forced terms.
    Scenario,
    /// Rule 13: a site delivers and sends at most its `max_throughput`, unless it has an `overflow_cost`.
    Throughput,
    /// Rule 15: no run's distance is above `max_km`.
    MaximumDistance,
    /// Rule 16: the number of sites in a mode is within each of the `site_limits`.
    SiteLimit,
    /// Rule 18: a run uses only the trucks that each of its stores lists.
    StoreTrucks,
    /// Rule 20: the weights of the terms that hold are within each condition's `min` and `max`.
    Condition,
    /// Rule 22: the plan lists each future, and all have the same modes and modules in the committed periods.
    Futures,
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::PlanFile => "plan file",
            Self::SiteMode => "rule 1 (site mode)",
            Self::SiteReview => "rule 2 (site review)",
            Self::NoReopening => "rule 2 (no reopening)",
            Self::Expansion => "rule 3 (expansion)",
            Self::ExpansionLimit => "rule 3 (expansion limit)",
            Self::OneRun => "rule 4 (one run for each store)",
            Self::OperatingSite => "rule 4 (operating site)",
            Self::RouteStops => "rule 5 (route stops)",
            Self::TruckCapacity => "rule 6 (truck capacity)",
            Self::MinimumFill => "rule 6 (minimum fill)",
            Self::MinimumVisits => "rule 6 (minimum visits)",
            Self::RouteTrucks => "rule 6 (route trucks)",
            Self::Purchases => "rule 8 (purchases)",
            Self::InboundShare => "rule 8 (inbound share)",
            Self::Stock => "rule 9 (stock)",
            Self::Lanes => "rule 10 (lanes)",
            Self::CrossdockBalance => "rule 11 (cross-dock balance)",
            Self::Feeder => "rule 11 (feeder)",
            Self::EmptySite => "rule 12 (empty site)",
            Self::Throughput => "rule 13 (throughput)",
            Self::MaximumDistance => "rule 15 (maximum distance)",
            Self::SiteLimit => "rule 16 (site limit)",
            Self::StoreTrucks => "rule 18 (store trucks)",
            Self::Condition => "rule 20 (condition)",
            Self::Futures => "rule 22 (futures)",
            Self::Objective => "objective",
            Self::Bound => "bound",
            Self::Scenario => "scenario",
        })
    }
}

/// The first rule that a plan breaks, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rule}: {detail}")]
#[non_exhaustive]
pub struct Violation {
    /// The rule.
    pub rule: Rule,
    /// The site, store or run, the period and the quantities.
    pub detail: String,
}

impl Violation {
    pub(super) fn in_future(self, id: &str) -> Self {
        Self { detail: format!("in future {id:?}, {}", self.detail), ..self }
    }
}

impl Rule {
    pub(super) fn broken(self, detail: String) -> Violation {
        Violation { rule: self, detail }
    }

    /// Conditions are stated as what must hold, so that a NaN fails them.
    pub(super) fn require(self, holds: bool, detail: impl FnOnce() -> String) -> Result<(), Violation> {
        if holds { Ok(()) } else { Err(self.broken(detail())) }
    }
}
