//! Stores that `max_km` puts out of reach (rule 15), and the stops that it or a scenario takes away.

use std::borrow::Cow;

use crate::io::formats::prose;
use crate::model::{Instance, Route, StoreId, Table};

/// For each store with demand that has stops, but none within `max_km`, its nearest one. The farthest store is first.
pub(super) fn out_of_reach(instance: &Instance) -> Vec<String> {
    let mut nearest: Table<StoreId, Option<(f64, &Route)>> = instance.stores.map(|_| None);
    for route in instance.routes.iter() {
        for stop in route.stops.iter().filter(|stop| instance.allows_source(stop.store, route.site)) {
            if nearest[stop.store].is_none_or(|(km, _)| stop.km < km) {
                nearest[stop.store] = Some((stop.km, route));
            }
        }
    }
    let active = instance.stores.entries().filter(|(_, store)| store.is_active(0..instance.periods));
    let mut far: Vec<_> = active.filter_map(|(id, store)| Some((store, nearest[id]?))).collect();
    far.retain(|(_, (km, _))| *km > instance.max_km);
    far.sort_by(|(_, (one, _)), (_, (other, _))| other.total_cmp(one));
    let tell = far.into_iter().map(|(store, (km, route))| {
        let (site, km, most) = (&instance.sites[route.site].id, prose::quantity(km), prose::quantity(instance.max_km));
        let role = if store.forced_site.is_some() { "its current_site" } else { "site" };
        format!(
            "Store {:?} is {km} km away on its shortest route, from {role} {site:?}, but max_km is {most}.",
            store.id
        )
    });
    tell.collect()
}

/// The instance without the stops that no run may serve, and sentences that say which those are.
pub(super) fn within_reach(instance: &Instance) -> (Cow<'_, Instance>, Vec<String>) {
    let stops = || instance.routes.iter().flat_map(|route| &route.stops);
    let beyond = stops().filter(|stop| stop.km > instance.max_km).count();
    let by_distance = (beyond > 0).then(|| {
        let (most, all) = (prose::quantity(instance.max_km), prose::count(stops().count(), "stop"));
        format!("Only stops within the max_km of {most} count here, which leaves out {beyond} of the routes' {all}.")
    });
    let tied = instance.stores.iter().filter(|store| store.forced_site.is_some()).count();
    let by_site = (tied > 0).then(|| format!("--keep-current ties {} to a current_site.", prose::count(tied, "store")));
    let sentences: Vec<String> = by_distance.into_iter().chain(by_site).collect();
    if sentences.is_empty() {
        return (Cow::Borrowed(instance), sentences);
    }
    let mut near = instance.clone();
    for route in near.routes.iter_mut() {
        route.stops.retain(|stop| instance.can_serve(route.site, stop));
    }
    (Cow::Owned(near), sentences)
}
