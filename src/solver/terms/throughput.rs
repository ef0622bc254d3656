//! The limits on throughput (rules 13 and 19), without those that cannot bind.

use crate::model::{Instance, Mode, SiteId, StoreId, Table};

#[derive(Clone, Copy)]
pub(super) struct ThroughputLimit {
    /// Without modules.
    pub volume: f64,
    /// For each m³ above the limit.
    pub overflow_cost: f64,
}

const NO_LIMIT: ThroughputLimit = ThroughputLimit { volume: f64::INFINITY, overflow_cost: f64::INFINITY };

/// For each site, as a warehouse and as a cross-dock.
///
/// A site delivers no more than the demand of the stores on its routes. With lanes, a flow without cycles sends no more
/// through a warehouse than the network has at hand.
pub(super) fn throughput_limits(instance: &Instance, most_at_hand: f64) -> Table<SiteId, [ThroughputLimit; 2]> {
    let mut reached: Table<SiteId, Vec<StoreId>> = instance.sites.map(|_| Vec::new());
    for route in instance.routes.iter() {
        let served = route.stops.iter().filter(|stop| instance.can_serve(route.site, stop));
        reached[route.site].extend(served.map(|stop| stop.store));
    }
    let mut sends = instance.sites.map(|_| false);
    instance.lanes.iter().for_each(|lane| sends[lane.from] = true);
    let limits = instance.sites.entries().map(|(id, site)| {
        [Mode::Warehouse, Mode::Crossdock].map(|mode| {
            let listed = match mode {
                Mode::Warehouse => site.warehouse.as_ref().map(|it| (it.max_throughput, it.overflow_cost)),
                _ => site.crossdock.as_ref().map(|it| (it.max_throughput, it.overflow_cost)),
            };
            let mut most = || match mode == Mode::Warehouse && sends[id] {
                true => most_at_hand,
                false => peak_demand(instance, &mut reached[id]),
            };
            let binding = listed.filter(|&(volume, cost)| volume.is_finite() && cost > 0.0 && volume < most());
            binding.map_or(NO_LIMIT, |(volume, overflow_cost)| ThroughputLimit { volume, overflow_cost })
        })
    });
    limits.collect()
}

fn peak_demand(instance: &Instance, stores: &mut Vec<StoreId>) -> f64 {
    stores.sort_unstable();
    stores.dedup();
    let mut totals = vec![0.0; instance.periods];
    for &store in &*stores {
        totals.iter_mut().zip(&instance.stores[store].demand).for_each(|(total, volume)| *total += volume);
    }
    totals.into_iter().fold(0.0, f64::max)
}
