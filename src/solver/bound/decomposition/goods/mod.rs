//! Prices on the goods.

pub(crate) mod fill;
pub(crate) mod potentials;
pub(crate) mod prices;
