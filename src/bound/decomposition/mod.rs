//! The bound for networks in which few sites compete for each store.

mod goods;
mod market;
mod master;
mod node;
mod relaxation;
mod sheets;
mod sites;
mod weights;

pub(super) use node::Decomposition;
