//! What the rows on goods share: each site's lanes and stores, and the most that can pass it.

use super::variable::Var;
use crate::model::{Instance, SiteId, StoreId, Table};

/// What a site can handle in a period, in m³.
#[derive(Clone, Copy)]
pub(super) struct Most {
    /// The network's opening stock and purchases.
    pub goods: f64,
    /// The network's closing stock.
    pub stock: f64,
    /// The demand on the site's routes.
    pub delivered: f64,
}

/// The lanes that touch a site, and the stores that it reaches.
#[derive(Default)]
pub(super) struct Links {
    pub inbound: Vec<usize>,
    pub outbound: Vec<usize>,
    pub stores: Vec<StoreId>,
}

pub(super) fn links(instance: &Instance) -> Table<SiteId, Links> {
    let mut links = instance.sites.map(|_| Links::default());
    for (index, lane) in instance.lanes.iter().enumerate() {
        links[lane.to].inbound.push(index);
        links[lane.from].outbound.push(index);
    }
    for route in instance.routes.iter() {
        links[route.site].stores.extend(route.stops.iter().map(|stop| stop.store));
    }
    for site in instance.sites.ids() {
        links[site].stores.sort_unstable();
        links[site].stores.dedup();
    }
    links
}

pub(super) fn on(
    lanes: &[usize],
    var: fn(usize, usize) -> Var,
    t: usize,
    factor: f64,
) -> impl Iterator<Item = (Var, f64)> + Clone {
    lanes.iter().map(move |&lane| (var(lane, t), factor))
}

pub(super) fn times(terms: &[(Var, f64)], factor: f64) -> impl Iterator<Item = (Var, f64)> + Clone {
    terms.iter().map(move |&(var, volume)| (var, factor * volume))
}
