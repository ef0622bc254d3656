//! The bound for networks in which few sites compete for each store.

mod dual_prices;
mod goods;
mod node;
mod price_lp;
mod relaxation;
mod routing;
mod sites;
mod weights;

pub(super) use node::Decomposition;
