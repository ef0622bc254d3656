//! Derives the routes and lanes that the tables leave out, and says what the routes cover.

use std::sync::Arc;

use super::ids::Ids;
use super::pairs::{self, Pairs};
use super::{Reader, layouts};
use crate::cancel;
use crate::io::formats::prose;
use crate::io::tables::derive::{self, Distances, Point, RouteRules};
use crate::io::tables::{Entry, Layout, Mend, Row, Table};
use crate::model::derivation::{Derivation, EarlierRoutes};
use crate::model::flaw::Item;
use crate::model::{Error, limits};

/// Road km for each km in a straight line, where the settings do not say.
const DETOUR_FACTOR: f64 = 1.3;
/// What `sites_per_store` was in the first release, where the settings did not say.
const FIRST_SITES_PER_STORE: usize = 4;

impl<'a> Reader<'a> {
    pub(super) fn filled_table(&self, layout: &Layout) -> Option<&'a Table<'a>> {
        self.tables_of(layout).find(|table| table.rows().next().is_some())
    }

    pub(super) fn derive_network(&mut self, sites: &Ids, stores: &Ids) -> Result<(), Error> {
        self.derive_missing(sites, stores);
        let may_be_cut_short = self.spec.routes.is_empty() || self.filled_table(&layouts::ROADS).is_some();
        if may_be_cut_short && cancel::check().is_none() {
            return Err(Error::invalid("", "the reading was cancelled"));
        }
        if self.derivation.chains == 0 && self.settings.round_trip() == Some(true) {
            let cause = "round_trip concerns only derived routes, and none are derived; a table of routes has back_km";
            self.log.warn("", cause);
        }
        self.keep_longest_distances();
        Ok(())
    }

    fn derive_missing(&mut self, sites: &Ids, stores: &Ids) {
        let read =
            |layout, key| self.filled_table(layout).map(|_| pairs::read(self.tables_of(layout), key, sites, stores));
        let (mut given, rates) = (read(&layouts::DISTANCES, "km"), read(&layouts::RATES, "rate"));
        given.iter_mut().for_each(|pairs| self.add_distances_of_hosts(pairs));
        let has_ways = given.is_some() || self.filled_table(&layouts::ROADS).is_some();
        let is_asked = has_ways || self.settings.detour_factor().is_some();
        let has_routes = self.table(&layouts::ROUTES).is_some();
        let needs_routes = !has_routes || (self.spec.routes.is_empty() && (is_asked || rates.is_some()));
        let has_trucks = !self.spec.trucks.is_empty();
        let needs_lanes = self.table(&layouts::LANES).is_none() && (needs_routes || is_asked) && has_trucks;
        let is_placed = self.places(needs_routes).iter().all(|&place| self.point(place).is_some());
        if !needs_routes && self.spec.routes.is_empty() {
            self.log.note("", "the table of routes is empty; remove it to have routes derived");
        }
        match rates.as_ref().filter(|_| needs_routes && !(has_trucks && (has_ways || is_placed))) {
            _ if !self.has_room(needs_routes) => {}
            Some(rates) => {
                let distances = (has_ways || is_placed).then(|| self.distances(given, true)).flatten();
                return self.routes_from_rates(rates, distances.map(|(distances, _)| distances).as_ref());
            }
            None if needs_routes || needs_lanes => self.derive_from_distances(given, needs_routes, needs_lanes),
            None if is_asked => {
                self.log.note("", "routes and lanes are given, so distances and detour_factor are not used")
            }
            None if self.table(&layouts::LANES).is_none() && self.spec.sites.len() > 1 => {
                self.log.note("", "there is no table of lanes, so no goods can move between sites");
            }
            None => {}
        }
        if let Some(rates) = rates.filter(|_| !self.log.has_faults()) {
            self.add_rates(&rates, sites, stores);
        }
    }

    /// Whether there are sites and stores, and not too many, to derive routes for.
    fn has_room(&self, needs_routes: bool) -> bool {
        let (sites, stores) = (self.spec.sites.len(), self.spec.stores.len());
        if needs_routes && (sites == 0 || stores == 0) {
            self.log.fault("", format!("the table of {} is empty", if sites == 0 { "sites" } else { "stores" }));
        }
        !needs_routes || (sites > 0 && stores > 0)
    }

    fn places(&self, with_stores: bool) -> Vec<Item> {
        let stores = if with_stores { self.spec.stores.len() } else { 0 };
        (0..self.spec.sites.len()).map(Item::Site).chain((0..stores).map(Item::Store)).collect()
    }

    pub(super) fn point(&self, place: Item) -> Option<Point> {
        let (lat, lon) = match place {
            Item::Site(at) => (self.spec.sites[at].lat, self.spec.sites[at].lon),
            Item::Store(at) => (self.spec.stores[at].lat, self.spec.stores[at].lon),
            _ => return None,
        };
        Some(Point { lat: lat?, lon: lon? })
    }

    fn derive_from_distances(&mut self, given: Option<Pairs>, needs_routes: bool, needs_lanes: bool) {
        let Some((distances, source)) = self.distances(given, needs_routes) else { return };
        let mut made = Vec::new();
        if needs_routes {
            self.derive_routes(&distances, &source);
            made.push(prose::count(self.spec.routes.len(), "route"));
        }
        if needs_lanes {
            self.spec.lanes = derive::lanes(&self.spec, &distances);
            made.push(prose::count(self.spec.lanes.len(), "lane"));
            self.warn_of_unfed_crossdocks();
            let sites = self.spec.sites.len();
            let all = self.spec.sites.iter().filter(|site| site.warehouse.is_some()).count() * sites.saturating_sub(1);
            if self.spec.lanes.len() < all {
                let lanes = prose::count(all, "possible lane");
                self.narrowings.push(format!(
                    "{} of the {lanes} between sites have no distance, and are left out.",
                    all - self.spec.lanes.len()
                ));
            }
        }
        let made = made.join(" and ");
        self.log.note("", format!("derived {made} from {source}; `depotree convert` saves them for editing"));
    }

    fn derive_routes(&mut self, distances: &Distances, source: &str) {
        let (sites, stores, rules) = (self.spec.sites.len(), self.spec.stores.len(), self.settings.route_rules());
        let unreached = |store: usize| (0..sites).filter(|&site| distances.to_store(site, store).is_infinite()).count();
        let unreached: Vec<usize> = (0..stores).map(unreached).collect();
        for store in (0..stores).filter(|&store| unreached[store] == sites) {
            self.origins[&Item::Store(store)].get("id").fault(match self.filled_table(&layouts::DISTANCES) {
                Some(table) => format!("{} gives no distance from any site to this store", table.label),
                None => "no road leads from any site to this store".into(),
            });
        }
        let Some(derived) = derive::routes(&self.spec, distances, rules) else { return };
        let derive::Derived { routes, shortcuts, sites_per_store } = derived;
        let earlier = self.first_release_routes(distances, rules).into_iter().collect();
        self.derivation = Arc::new(Derivation { chains: routes.len(), shortcuts, earlier });
        if self.settings.round_trip().is_none() && self.spec.trucks.iter().any(|truck| truck.cost_per_km > 0.0) {
            let cause = "trips are priced one way, from the site to the last stop; set round_trip to yes to pay for the way \
                         back too, or to no if cost_per_km covers it";
            self.log.warn("", Mend::new(&["settings", "round_trip"], "yes").hint("or \"no\"").after(cause));
        }
        let has_chains = routes.iter().any(|route| route.stops.len() > 1);
        let others = if has_chains && !distances.are_given() { ", even direct trips to later stops," } else { "" };
        let stops = match has_chains {
            true => format!("with up to {} stops each (max_stops)", rules.max_stops),
            false => "with one stop each".to_owned(),
        };
        self.spec.routes = routes;
        self.narrowings
            .push(format!("Routes are derived from {source}, {stops}; other routes{others} are not considered."));
        let missing: usize = unreached.iter().sum();
        if missing > 0 {
            let pairs = prose::count(sites * stores, "pair");
            self.narrowings
                .push(format!("{missing} of the {pairs} of a site and a store have no distance, and so no route."));
        }
        if sites_per_store < sites {
            let cause = match rules.sites_per_store {
                Some(_) => format!("sites_per_store is {sites_per_store}"),
                None => "Routes from all sites would pass the limits on size".to_owned(),
            };
            let narrowing = format!(
                "{cause}: a store can be served only from its {sites_per_store} nearest of the {sites} sites, or from \
                 the nearest of today's warehouses. A plan with fewer sites may be cheaper."
            );
            if rules.sites_per_store.is_none() {
                self.log.warn("", &narrowing);
            }
            self.narrowings.push(narrowing);
        }
    }

    /// `None` if they are today's, or if the tables hold what that release could not read.
    fn first_release_routes(&self, distances: &Distances, rules: RouteRules) -> Option<EarlierRoutes> {
        let is_newer = distances.are_given() || self.table(&layouts::RATES).is_some() || rules.round_trip;
        if is_newer || rules.sites_per_store.is_some() || self.spec.sites.len() <= FIRST_SITES_PER_STORE {
            return None;
        }
        let rules = RouteRules { sites_per_store: Some(FIRST_SITES_PER_STORE), ..rules };
        let narrowing = format!(
            "This plan is on the routes that the first release derived, from each store's {FIRST_SITES_PER_STORE} \
             nearest sites. Its bound covers the routes of the release that solved it."
        );
        Some(EarlierRoutes { routes: derive::routes(&self.spec, distances, rules)?.routes, narrowing })
    }

    pub(super) fn warn_of_unfed_crossdocks(&self) {
        let fed: std::collections::HashSet<&String> = self.spec.lanes.iter().map(|lane| &lane.to).collect();
        let unfed = self.spec.sites.iter().filter(|site| site.crossdock.is_some() && !fed.contains(&site.id));
        let unfed: Vec<&String> = unfed.map(|site| &site.id).collect();
        if !unfed.is_empty() && self.spec.sites.len() > 1 {
            let sites = prose::named("site", unfed);
            self.log.warn(
                "",
                format!("no lane leads to {sites}, so no cross-dock there can deliver; add a table \"lanes\""),
            );
        }
    }

    /// The distances, and their source in words; `None` after any fault.
    fn distances(&self, given: Option<Pairs>, with_stores: bool) -> Option<(Distances, String)> {
        let (places, sites) = (self.places(with_stores), self.spec.sites.len());
        if sites > limits::DERIVED_SITES || places.len() - sites > limits::DERIVED_STORES {
            let (sites, stores) = (limits::DERIVED_SITES, limits::DERIVED_STORES);
            self.log.fault("", format!("routes and lanes are derived for at most {sites} sites and {stores} stores"));
            return None;
        }
        let factor = self.settings.detour_factor().unwrap_or(DETOUR_FACTOR);
        let by_line = format!("coordinates and a detour_factor of {factor}");
        let (table, roads) = (self.filled_table(&layouts::DISTANCES), self.filled_table(&layouts::ROADS));
        let found = match (given.zip(table), roads) {
            (Some((_, table)), Some(roads)) => {
                self.log.fault(&table.label, format!("{} also gives distances; keep one", roads.label));
                return None;
            }
            (Some((pairs, table)), None) => {
                let stores = sites..places.len();
                let is_given = |&(site, store): &(usize, usize)| {
                    pairs.contains_key(&(site, store)) || pairs.contains_key(&(store, site))
                };
                let missing = (0..sites)
                    .flat_map(|site| stores.clone().map(move |store| (site, store)))
                    .filter(|it| !is_given(it))
                    .count();
                self.compare_with_coordinates(&table.label, pairs.iter().map(|(&pair, &km)| (pair, km)));
                let is_placed = places.iter().all(|&place| self.point(place).is_some());
                let others = is_placed.then(|| self.by_coordinates(&places, factor)).flatten();
                let mut source = "the given distances".to_owned();
                if missing > 0 && others.is_some() {
                    let pairs = prose::count(missing, "pair");
                    self.log.warn(
                        &table.label,
                        format!("for {pairs} of a site and a store it has no km, so they come from {by_line}"),
                    );
                    source += &format!(" and, for {pairs}, from {by_line}");
                }
                (Distances::from_pairs(sites, pairs, others), source)
            }
            (None, Some(roads)) => {
                let distances = self.by_road(roads, &places)?;
                let pairs = (0..sites).flat_map(|site| (0..places.len() - sites).map(move |store| (site, store)));
                let ways = pairs.map(|(site, store)| ((site, sites + store), distances.to_store(site, store)));
                // The shortest way over a few main roads can be far longer than the straight line.
                self.compare_unit_with_coordinates(&roads.label, ways);
                (distances, "the road links".to_owned())
            }
            (None, None) => (self.by_coordinates(&places, factor)?, by_line),
        };
        (!self.log.has_faults()).then_some(found)
    }

    fn by_coordinates(&self, places: &[Item], detour_factor: f64) -> Option<Distances> {
        let located = |&place: &Item| match place {
            Item::Site(site) => self.hosts.get(&site).map_or(place, |&store| Item::Store(store)),
            _ => place,
        };
        let rows: Vec<Row<'a>> = places.iter().map(|place| self.origins[&located(place)]).collect();
        if let Some(row) = rows.iter().find(|row| !row.table.has("lat") || !row.table.has("lon")) {
            let cause =
                "it needs the columns lat and lon, unless there is a table of distances, rates, roads or routes";
            let mend = Mend::new(&["columns", &row.table.header.sheet, "?"], "lat")
                .hint("and \"lon\"; or name the sheet of distances");
            self.log.fault(&row.table.label, mend.after(cause));
            return None;
        }
        let degrees = |entry: Entry<'_>, most: f64| match entry.degrees() {
            None => entry.refuse("a coordinate is needed to derive routes and lanes"),
            Some(value) if value.abs() > most => {
                let hint = if value.abs() <= 180.0 { "; are lat and lon swapped?" } else { "" };
                entry.refuse(format!("must be from -{most} to {most} degrees, but is {value}{hint}"))
            }
            value => value,
        };
        let point = |row: &Row<'_>| degrees(row.get("lat"), 90.0).zip(degrees(row.get("lon"), 180.0));
        let points: Vec<Point> = rows.iter().filter_map(point).map(|(lat, lon)| Point { lat, lon }).collect();
        (points.len() == rows.len()).then(|| Distances::from_coordinates(self.spec.sites.len(), &points, detour_factor))
    }
}
