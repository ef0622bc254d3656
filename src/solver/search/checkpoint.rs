//! The state of a search at one moment. It speaks of sites, stores and periods, not of the solver's own
//! numbering, and holds no multipliers, so it stays small and outlives changes to the bound.

mod frontier;
mod tree;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Settings;
use super::incumbent::Incumbent;
use crate::model::spec::InstanceSpec;
use crate::model::{Error, Instance, Plan};
pub use frontier::Frontier;
pub(super) use tree::{SavedForm, SavedTree, saved_form};

/// Rises whenever a bound is found to have been false, so that the proofs that were saved before can be told apart.
pub const BOUND_REVISION: u32 = 2;

/// A search that can be resumed, on any number of threads.
#[derive(Clone, Debug)]
pub struct Checkpoint(pub(crate) State);

/// Apart from [`Checkpoint`], so that the only public way to and from bytes is the versioned file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct State {
    pub(super) instance: String,
    /// See [`BOUND_REVISION`]; 0 in files that do not have it.
    #[serde(default)]
    pub(super) bound_revision: u32,
    /// Whether the tree is that of the instance with its periods merged.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_merged: bool,
    /// What closed nodes were pruned against.
    pub(super) gap: f64,
    pub(super) cutoff: Option<f64>,
    pub(super) nodes: u64,
    /// A bound on all plans that are in no open node; `None` if there are none.
    pub(super) closed_bound: Option<f64>,
    pub(super) best: Option<Plan>,
    pub(super) tree: SavedTree,
}

pub(crate) fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn fingerprint(instance: &Instance) -> String {
    fingerprint_with(&instance.spec, instance)
}

fn fingerprint_with(spec: &InstanceSpec, instance: &Instance) -> String {
    digest(&serde_json::to_vec(&(spec, &instance.scenario)).unwrap_or_default())
}

fn refusal(cause: impl Into<String>) -> Error {
    Error::invalid("checkpoint", cause)
}

impl Checkpoint {
    /// No plan costs less than this; ∞ if it is proved that there is none.
    ///
    /// It is what the search that saved it had proved. A later release may not trust that, and then searches again.
    pub fn bound(&self) -> f64 {
        let State { best, closed_bound, tree, .. } = &self.0;
        let best = best.iter().filter_map(|plan| plan.objective);
        tree.bounds().chain(best).chain(*closed_bound).fold(f64::INFINITY, f64::min)
    }

    /// False if its bounds may be false, or cover only the routes that an earlier release derived. Its plan is then
    /// kept, and the search starts from the root.
    pub(super) fn has_sound_bounds(&self, instance: &Instance) -> bool {
        let may_be_on_other_routes = instance.provenance.derivation.chains > 0;
        self.0.bound_revision >= BOUND_REVISION && (!may_be_on_other_routes || self.0.instance == fingerprint(instance))
    }

    /// Refuses a checkpoint that cannot lead to the proof that is asked for, and otherwise offers its plan.
    pub(super) fn admit(&self, instance: &Instance, settings: &Settings, incumbent: &Incumbent) -> Result<(), Error> {
        let State { gap, cutoff, best, instance: saved, .. } = &self.0;
        let mut earlier = instance.earlier_specs().map(|spec| fingerprint_with(&spec, instance));
        if *saved != fingerprint(instance) && !earlier.any(|digest| digest == *saved) {
            return Err(refusal("it belongs to another instance or scenario"));
        }
        if self.bound() < 0.0 {
            return Err(refusal("it has a bound below 0"));
        }
        let keeps_tree = self.has_sound_bounds(instance);
        if keeps_tree && settings.gap < *gap {
            return Err(refusal(format!("its search was pruned to a gap of {gap}, so it cannot prove a smaller one")));
        }
        if let Some(cutoff) = cutoff.filter(|&old| keeps_tree && settings.cutoff.is_none_or(|new| new > old)) {
            return Err(refusal(format!(
                "its search was pruned to a cutoff of {cutoff}, so it needs that cutoff or a lower one"
            )));
        }
        let offer =
            |plan: &Plan| incumbent.offer_plan(plan).map_err(|fault| refusal(format!("its plan breaks {fault}")));
        best.as_ref().map_or(Ok(()), offer)
    }
}
