//! A what-if: forced terms and changed data.

use serde::{Deserialize, Serialize};

/// Forced terms and changed data, applied to an instance without editing its file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scenario {}
