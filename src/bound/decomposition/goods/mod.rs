//! Prices on the goods.

pub(crate) mod fill;
pub(crate) mod prices;
pub(crate) mod quote;
