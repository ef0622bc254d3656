//! What an instance's tables said beyond its data. Only reports use it, and no file stores it.

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Provenance {
    /// Period 1's month from 0, and its year if the tables name it.
    pub start: (u32, Option<u32>),
    pub currency: Option<String>,
    /// How the routes were derived, and what they leave out. The proof covers these routes only.
    pub narrowings: Vec<String>,
    /// Data that can hardly be meant.
    pub warnings: Vec<String>,
    /// What the reader ignored, converted or assumed.
    pub notes: Vec<String>,
}
