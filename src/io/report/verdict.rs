//! Whether a difference between two plans' costs is real.
//!
//! A plan's cost is only an upper bound on what its scenario has to cost. So one plan is cheaper than another only if
//! it also beats the other's bound; any less may be no more than the other search's unfinished work.

use std::fmt;

use super::Study;
use super::study::changed_data;
use crate::model::{Mode, ModuleId, Scenario, SiteId, StoreId, Table};

/// Costs that differ by less than this share are equal, as with `--gap 0`.
const TIE: f64 = 1e-9;

/// What the comparison needs of a plan.
pub(super) struct Standing {
    pub cost: f64,
    /// A plan without a bound stands for itself alone, so this is its cost.
    pub bound: f64,
    data: Scenario,
    design: Vec<(Mode, Option<ModuleId>)>,
    sources: Table<StoreId, Vec<Option<SiteId>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Cheaper,
    Dearer,
    SameCost,
    /// The same data, sites and modules, and no reassignment of stores that is proved to pay.
    SameDesign,
    WithinGaps,
}

impl Standing {
    pub(super) fn of(study: &Study) -> Self {
        let cost = study.costs.total();
        Self {
            cost,
            bound: cost - study.room_for_gain().unwrap_or(0.0),
            data: changed_data(study.instance),
            design: study.ledger.sites.iter().flatten().map(|state| (state.mode, state.built)).collect(),
            sources: study.sources(),
        }
    }

    /// Whether both have the same demand, rates and prices.
    pub(super) fn has_data_of(&self, other: &Self) -> bool {
        self.data == other.data
    }

    pub(super) fn against(&self, other: &Self) -> Verdict {
        let tie = TIE * self.cost.max(other.cost);
        let is_same_design = self.has_data_of(other) && self.design == other.design;
        match () {
            _ if is_same_design && self.sources == other.sources => Verdict::SameDesign,
            _ if self.cost < other.bound - tie => Verdict::Cheaper,
            _ if other.cost < self.bound - tie => Verdict::Dearer,
            _ if is_same_design => Verdict::SameDesign,
            _ if (self.cost - other.cost).abs() <= tie => Verdict::SameCost,
            _ => Verdict::WithinGaps,
        }
    }
}

impl Verdict {
    pub(super) fn is_real_difference(self) -> bool {
        matches!(self, Self::Cheaper | Self::Dearer)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Cheaper => "cheaper",
            Self::Dearer => "dearer",
            Self::SameCost => "same cost",
            Self::SameDesign => "same design",
            Self::WithinGaps => "within the gaps",
        })
    }
}
