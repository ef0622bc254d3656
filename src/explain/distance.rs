//! Stores that `max_km` puts out of reach (rule 15).

use std::borrow::Cow;

use crate::io::formats::prose;
use crate::model::{Instance, Route, StoreId, Table};

/// For each store with demand that has stops, but none within `max_km`, its nearest one. The farthest store is first.
pub(super) fn out_of_reach(instance: &Instance) -> Vec<String> {
    let mut nearest: Table<StoreId, Option<(f64, &Route)>> = instance.stores.map(|_| None);
    for route in instance.routes.iter() {
        for stop in &route.stops {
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
        format!("Store {:?} is {km} km away on its shortest route, from site {site:?}, but max_km is {most}.", store.id)
    });
    tell.collect()
}

/// The instance without the stops that no run may serve, and a sentence that says so if there are any.
pub(super) fn within_reach(instance: &Instance) -> (Cow<'_, Instance>, Option<String>) {
    let stops = || instance.routes.iter().flat_map(|route| &route.stops);
    let beyond = stops().filter(|stop| stop.km > instance.max_km).count();
    if beyond == 0 {
        return (Cow::Borrowed(instance), None);
    }
    let mut near = instance.clone();
    near.routes.iter_mut().for_each(|route| route.stops.retain(|stop| stop.km <= instance.max_km));
    let (most, all) = (prose::quantity(instance.max_km), prose::count(stops().count(), "stop"));
    (
        Cow::Owned(near),
        Some(format!(
            "Only stops within the max_km of {most} count here, which leaves out {beyond} of the routes' {all}."
        )),
    )
}
