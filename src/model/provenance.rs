//! What an instance's tables said beyond its data. No file stores it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::derivation::Derivation;

/// Every field has a default, so that a pickle from a release with fewer fields still loads.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Provenance {
    /// Period 1's month from 0, and its year if the tables name it.
    pub start: (u32, Option<u32>),
    pub currency: Option<String>,
    /// Each store's region, for tables of futures; empty if the stores name none.
    pub regions: Vec<String>,
    /// The unit of the demand, unless it is m³.
    pub volume_unit: Option<ClientUnit>,
    /// The unit of the distances, or else of the trucks' costs, unless it is km.
    pub distance_unit: Option<ClientUnit>,
    /// What was understood, in a few lines: each a topic such as `Sites`, and what was found on it.
    pub account: Vec<(String, String)>,
    /// How the routes were derived, and what they leave out. The proof covers these routes only.
    pub narrowings: Vec<String>,
    pub derivation: Arc<Derivation>,
    /// Data that can hardly be meant, and what was left out though it could change the answer.
    pub warnings: Vec<String>,
    /// What the reader ignored, converted or assumed.
    pub notes: Vec<String>,
}

/// A unit in which the tables count goods or distances.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClientUnit {
    /// Such as `pallet`.
    pub one: String,
    /// Such as `pallets`.
    pub many: String,
    /// The m³ or km in one.
    pub size: f64,
}
