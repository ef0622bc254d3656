//! A store's own longest distance. The model has no such rule, so the stops beyond it are left out of the routes.

use std::collections::HashMap;
use std::sync::Arc;

use super::Reader;
use crate::io::formats::prose;
use crate::model::Provenance;
use crate::model::flaw::Item;
use crate::model::spec::StopSpec;
use crate::model::spelling::quoted;

impl Reader<'_> {
    /// Applies the column `max_km` of the stores, and adds the direct routes that it or the setting calls for.
    pub(super) fn keep_longest_distances(&mut self) {
        let limit = |store: usize| self.origins[&Item::Store(store)].get("max_km").limit().unwrap_or(f64::INFINITY);
        let limits: Vec<f64> = (0..self.spec.stores.len()).map(limit).collect();
        let (narrowings, derivation) = (std::mem::take(&mut self.narrowings), std::mem::take(&mut self.derivation));
        let mut provenance = Provenance { narrowings, derivation, ..Provenance::default() };
        let count = limits.iter().filter(|limit| limit.is_finite()).count();
        if count > 0 && !self.log.has_faults() {
            let derivation = Arc::make_mut(&mut provenance.derivation);
            let has_direct_routes = derivation.add_direct_routes(&mut self.spec, |store| limits[store]);
            derivation.shortcuts.retain(|trip| trip.detour_km <= limits[trip.store as usize]);
            derivation.earlier.clear();
            self.check_reach(&limits);
            self.drop_far_stops(&limits);
            derivation.chains = self.spec.routes.len();
            provenance.narrowings.push(format!(
                "A max_km of its own holds for {}: no route may reach the store after more km.",
                prose::count(count, "store")
            ));
            if has_direct_routes {
                provenance.mention_direct_routes();
            }
        }
        provenance.reach_directly(&mut self.spec);
        (self.narrowings, self.derivation) = (provenance.narrowings, provenance.derivation);
    }

    /// Refuses a limit that leaves its store with no route, or with none from its current site.
    fn check_reach(&self, limits: &[f64]) {
        let mut stops: HashMap<&String, Vec<(f64, &String)>> = HashMap::new();
        for route in &self.spec.routes {
            route.stops.iter().for_each(|stop| stops.entry(&stop.store).or_default().push((stop.km, &route.site)));
        }
        let has_distances = stops.values().flatten().any(|&(km, _)| km > 0.0);
        for (at, store) in self.spec.stores.iter().enumerate().filter(|&(at, _)| limits[at].is_finite()) {
            let entry = self.origins[&Item::Store(at)].get("max_km");
            let stops = || stops.get(&store.id).into_iter().flatten();
            let too_far = |site: Option<&String>| {
                let from_site = stops().filter(|stop| site.is_none_or(|site| site == stop.1));
                let (km, site) = from_site.min_by(|one, other| one.0.total_cmp(&other.0))?;
                (*km > limits[at]).then(|| format!("{} is {} km away", quoted(site), prose::quantity(*km)))
            };
            if !has_distances {
                entry.fault("it needs coordinates for all sites and stores, or a table \"distances\"");
            } else if let Some(nearest) = too_far(None) {
                entry.fault(format!("no site is as near as this; the nearest site {nearest}"));
            } else if let Some(current) = store.current_site.as_ref().and_then(|site| too_far(Some(site))) {
                entry.fault(format!("the store's current_site {current}; raise this, or leave one of the two empty"));
            }
        }
    }

    fn drop_far_stops(&mut self, limits: &[f64]) {
        let limits: HashMap<&String, f64> = self.spec.stores.iter().map(|it| &it.id).zip(limits.to_vec()).collect();
        let is_near = |stop: &StopSpec| limits.get(&stop.store).is_none_or(|&limit| stop.km <= limit);
        let mut kept = Vec::new();
        // Given routes and stops keep their rows, so that a later fault names the right cell.
        for (at, mut route) in std::mem::take(&mut self.spec.routes).into_iter().enumerate() {
            let row = self.origins.remove(&Item::Route(at));
            let mut rows = Vec::new();
            for (place, stop) in route.stops.iter().enumerate() {
                rows.extend(self.origins.remove(&Item::Stop(at, place)).filter(|_| is_near(stop)));
            }
            route.stops.retain(is_near);
            if !route.stops.is_empty() {
                self.origins.extend(row.map(|row| (Item::Route(kept.len()), row)));
                self.origins
                    .extend(rows.into_iter().enumerate().map(|(stop, row)| (Item::Stop(kept.len(), stop), row)));
                kept.push(route);
            }
        }
        self.spec.routes = kept;
    }
}
