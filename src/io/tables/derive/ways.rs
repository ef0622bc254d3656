//! Turns a site's chains into routes: the km of each stop, its way back, and the direct trips.

use super::distances::rounded;
use super::{Derived, Distances};
use crate::model::derivation::Shortcut;
use crate::model::spec::{InstanceSpec, RouteSpec, StopSpec};

#[derive(Clone, Copy)]
struct Stop {
    store: usize,
    km: f64,
    back_km: f64,
}

pub(super) struct Site<'a> {
    pub spec: &'a InstanceSpec,
    pub distances: &'a Distances,
    pub site: usize,
    pub round_trip: bool,
}

impl Site<'_> {
    pub(super) fn add_routes(&self, chains: &[Vec<usize>], derived: &mut Derived) {
        let mut ways: Vec<Vec<Stop>> = chains.iter().map(|chain| self.way(chain)).collect();
        let mut nearest: Vec<Stop> = ways.iter().flatten().copied().collect();
        nearest.sort_by(|one, other| one.store.cmp(&other.store).then(one.km.total_cmp(&other.km)));
        nearest.dedup_by_key(|stop| stop.store);
        for on_chain in nearest {
            let direct @ Stop { store, km, back_km } = self.way(&[on_chain.store])[0];
            if self.distances.are_given() && (on_chain.km > km || on_chain.back_km > back_km) {
                // A store that is served alone pays the distances that the user gave, not those of a detour.
                ways.push(vec![direct]);
            } else if on_chain.km > km {
                let (site, store) = (self.site as u32, store as u32);
                derived.shortcuts.push(Shortcut { site, store, km, back_km, detour_km: on_chain.km });
            }
        }
        let id = &self.spec.sites[self.site].id;
        let stop = |Stop { store, km, back_km }| StopSpec { back_km, ..StopSpec::new(self.store_id(store), km) };
        let route = |(number, way): (usize, Vec<Stop>)| RouteSpec {
            id: format!("{id}-{number}"),
            site: id.clone(),
            trucks: None,
            stops: way.into_iter().map(stop).collect(),
        };
        derived.routes.extend((1..).zip(ways).map(route));
    }

    fn store_id(&self, store: usize) -> String {
        self.spec.stores[store].id.clone()
    }

    fn way(&self, chain: &[usize]) -> Vec<Stop> {
        let mut driven = 0.0;
        let stop = |(store, km): (usize, f64)| {
            if !self.round_trip {
                return Stop { store, km, back_km: 0.0 };
            }
            // One more stop cannot shorten a trip, though rounding or the given distances may say so.
            let back_km = self.distances.back_from_store(store, self.site);
            let back_km = match self.distances.are_given() {
                true => back_km.max(driven - km),
                false => rounded(back_km.max(driven - km)),
            };
            driven = km + back_km;
            Stop { store, km, back_km }
        };
        self.distances.along(self.site, chain).into_iter().map(stop).collect()
    }
}
