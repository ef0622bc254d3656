//! What an instance keeps of how its routes were derived from tables.
//!
//! A plan names its routes by their ids, and a checkpoint has a digest of them all. So the routes that a release derives
//! are frozen: a later one may append routes under new ids, or else keeps the former list as [`EarlierRoutes`].

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::spec::{InstanceSpec, RouteSpec, StopSpec};
use super::{Instance, Provenance};

const DIRECT_ROUTES: &str = "A store also has a direct route from each site that has it within its longest distance \
                             directly, but not along a route of several stops.";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Derivation {
    /// How many routes do not depend on a longest distance. They come first.
    pub chains: usize,
    pub shortcuts: Vec<Shortcut>,
    pub earlier: Vec<EarlierRoutes>,
}

/// The direct trip from a site to a store that all its chains reach by a detour.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Shortcut {
    pub site: u32,
    pub store: u32,
    pub km: f64,
    pub back_km: f64,
    /// The least that a chain takes.
    pub detour_km: f64,
}

/// The routes that an earlier release derived from the same tables, where they are not among today's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct EarlierRoutes {
    pub routes: Vec<RouteSpec>,
    /// How they differ, as a sentence beside a plan that uses them.
    pub narrowing: String,
}

impl Derivation {
    /// Adds a direct route wherever only a detour puts a store beyond its `longest` distance. Says whether it added any.
    pub(crate) fn add_direct_routes(&self, spec: &mut InstanceSpec, longest: impl Fn(usize) -> f64) -> bool {
        let is_needed = |trip: &&Shortcut| (trip.km..trip.detour_km).contains(&longest(trip.store as usize));
        let mut needed = self.shortcuts.iter().filter(is_needed).peekable();
        if needed.peek().is_none() {
            return false;
        }
        let present: FxHashSet<&String> = spec.routes.iter().skip(self.chains).map(|route| &route.id).collect();
        let stops = spec.routes.iter().flat_map(|route| route.stops.iter().map(move |stop| (&route.site, stop)));
        let rates: FxHashMap<(&String, &String), f64> =
            stops.filter(|(_, stop)| stop.rate > 0.0).map(|(site, stop)| ((site, &stop.store), stop.rate)).collect();
        let route = |&Shortcut { site, store, km, back_km, .. }: &Shortcut| {
            // The id depends on no limit, so a plan's route means the same under each.
            let id = format!("{}-d{}", spec.sites.get(site as usize)?.id, store + 1);
            let (site, store) = (&spec.sites[site as usize].id, &spec.stores.get(store as usize)?.id);
            let rate = rates.get(&(site, store)).copied().unwrap_or(0.0);
            let stops = vec![StopSpec { store: store.clone(), km, back_km, rate }];
            (!present.contains(&id)).then(|| RouteSpec { id, site: site.clone(), trucks: None, stops })
        };
        let routes: Vec<RouteSpec> = needed.filter_map(route).collect();
        spec.routes.extend(routes);
        true
    }
}

impl Provenance {
    /// Gives derived routes the direct ones that the `max_km` of `spec` calls for.
    pub(crate) fn reach_directly(&mut self, spec: &mut InstanceSpec) {
        let Some(max_km) = spec.max_km else { return };
        if Arc::clone(&self.derivation).add_direct_routes(spec, |_| max_km) {
            self.mention_direct_routes();
        }
    }

    pub(crate) fn mention_direct_routes(&mut self) {
        if !self.narrowings.iter().any(|sentence| sentence == DIRECT_ROUTES) {
            self.narrowings.push(DIRECT_ROUTES.into());
        }
    }
}

impl Instance {
    /// Its data as earlier releases read them from the same tables, where those differ.
    pub(crate) fn earlier_specs(&self) -> impl Iterator<Item = InstanceSpec> {
        let Derivation { chains, shortcuts, earlier } = &*self.provenance.derivation;
        let has_direct_routes = !shortcuts.is_empty() && *chains < self.spec.routes.len();
        let lists = has_direct_routes.then(|| &self.spec.routes[..*chains]).into_iter();
        let lists = lists.chain(earlier.iter().map(|earlier| earlier.routes.as_slice()));
        lists.map(|routes| InstanceSpec { routes: routes.to_vec(), ..self.spec.clone() })
    }

    /// This instance with those routes in place of its own.
    pub(crate) fn with_earlier_routes(&self, earlier: &EarlierRoutes) -> Option<Self> {
        let resolved = Self::from_spec(InstanceSpec { routes: earlier.routes.clone(), ..self.spec.clone() }).ok()?;
        let mut provenance = Provenance { derivation: Arc::default(), ..self.provenance.clone() };
        provenance.narrowings.retain(|sentence| sentence != DIRECT_ROUTES);
        provenance.narrowings.push(earlier.narrowing.clone());
        Some(Self { spec: resolved.spec, routes: resolved.routes, provenance, ..self.clone() })
    }
}
