//! Derives the routes and lanes that the tables leave out, from roads or coordinates, and says so.

use std::collections::HashSet;

use super::ids::Ids;
use super::volumes::amount;
use super::{Reader, layouts};
use crate::formats::prose;
use crate::model::flaw::Item;
use crate::model::limits;
use crate::model::spelling::{quoted, suggestion};
use crate::tables::derive::{self, Distances, Point};
use crate::tables::log::some_of;
use crate::tables::{Entry, Row, Table};

/// Road km for each km in a straight line, where the settings do not say.
const DETOUR_FACTOR: f64 = 1.3;

impl<'a> Reader<'a> {
    pub(super) fn derive_network(&mut self) {
        let (rules, detour_factor) = (self.settings.route_rules(), self.settings.detour_factor());
        let roads = self.table(&layouts::ROADS).filter(|table| table.rows().next().is_some());
        let is_asked = roads.is_some() || detour_factor.is_some();
        let needs_routes = self.table(&layouts::ROUTES).is_none() || (self.spec.routes.is_empty() && is_asked);
        let needs_lanes = self.table(&layouts::LANES).is_none() && (needs_routes || is_asked);
        if !needs_routes && self.spec.routes.is_empty() {
            self.log.note("", "the table of routes is empty; remove it to have routes derived");
        }
        if !needs_routes && !needs_lanes {
            if is_asked {
                self.log.note("", "routes and lanes are given, so roads and detour_factor are not used");
            } else if self.table(&layouts::LANES).is_none() && self.spec.sites.len() > 1 {
                self.log.note("", "there is no table of lanes, so no goods can move between sites");
            }
            return;
        }
        let (sites, stores) = (self.spec.sites.len(), if needs_routes { self.spec.stores.len() } else { 0 });
        if sites == 0 || (needs_routes && stores == 0) {
            return self
                .log
                .fault("", format!("the table of {} is empty", if sites == 0 { "sites" } else { "stores" }));
        } else if sites > limits::DERIVED_SITES || stores > limits::DERIVED_STORES {
            let (sites, stores) = (limits::DERIVED_SITES, limits::DERIVED_STORES);
            return self
                .log
                .fault("", format!("routes and lanes are derived for at most {sites} sites and {stores} stores"));
        }
        let places: Vec<Item> = (0..sites).map(Item::Site).chain((0..stores).map(Item::Store)).collect();
        let factor = detour_factor.unwrap_or(DETOUR_FACTOR);
        let (distances, source) = match roads {
            Some(roads) => (self.by_road(roads, &places), "the road links".to_owned()),
            None => (self.by_coordinates(&places, factor), format!("coordinates and a detour_factor of {factor}")),
        };
        let Some(distances) = distances.filter(|_| !self.log.has_faults()) else { return };
        let mut made = Vec::new();
        if needs_routes {
            for store in
                (0..stores).filter(|&store| (0..sites).all(|site| distances.to_store(site, store).is_infinite()))
            {
                self.origins[&Item::Store(store)].get("id").fault("no road leads from any site to this store");
            }
            let derive::Derived { routes, sites_per_store } = derive::routes(&self.spec, &distances, rules);
            self.spec.routes = routes;
            self.narrowings.push(format!("Routes are derived from {source}, with max_stops = {}.", rules.max_stops));
            if sites_per_store < sites {
                self.narrowings.push(format!("Each store has routes from its {sites_per_store} nearest sites only."));
            }
            made.push(prose::count(self.spec.routes.len(), "route"));
        }
        if needs_lanes {
            self.spec.lanes = derive::lanes(&self.spec, &distances);
            made.push(prose::count(self.spec.lanes.len(), "lane"));
        }
        let made = made.join(" and ");
        self.log.note("", format!("derived {made} from {source}; `depotree convert` saves them for editing"));
    }

    fn by_coordinates(&self, places: &[Item], detour_factor: f64) -> Option<Distances> {
        let rows: Vec<Row<'a>> = places.iter().map(|place| self.origins[place]).collect();
        if let Some(row) = rows.iter().find(|row| !row.table.has("lat") || !row.table.has("lon")) {
            let cause = "it needs the columns lat and lon, unless there is a table of routes or of roads";
            self.log.fault(&row.table.label, cause);
            return None;
        }
        let degrees = |entry: Entry<'_>, most: f64| match entry.degrees() {
            None => entry.refuse("a coordinate is needed to derive routes and lanes"),
            Some(value) if value.abs() > most => {
                entry.refuse(format!("must be from -{most} to {most} degrees, but is {value}"))
            }
            value => value,
        };
        let point = |row: &Row<'_>| degrees(row.get("lat"), 90.0).zip(degrees(row.get("lon"), 180.0));
        let points: Vec<Point> = rows.iter().filter_map(point).map(|(lat, lon)| Point { lat, lon }).collect();
        (points.len() == rows.len()).then(|| Distances::from_coordinates(self.spec.sites.len(), &points, detour_factor))
    }

    /// A site and a store with one id are one place. Any other name on a link is a junction.
    fn by_road(&self, roads: &Table<'_>, places: &[Item]) -> Option<Distances> {
        let names = self.spec.sites.iter().map(|site| &site.id).chain(self.spec.stores.iter().map(|store| &store.id));
        let known = Ids::new("place", names);
        let mut junctions: Vec<String> = Vec::new();
        let mut numbers = std::collections::HashMap::new();
        let mut node = |entry: Entry<'_>| {
            let name = entry.text()?;
            let junction = |name: &String| {
                junctions.push(name.clone());
                known.list().len() + junctions.len() - 1
            };
            Some(known.lookup(entry, &name).unwrap_or_else(|| *numbers.entry(name).or_insert_with_key(junction)))
        };
        let link = |row: Row<'_>| {
            let (from, to, km) = (node(row.get("from")), node(row.get("to")), amount(row.get("km")));
            Some((from?, to?, km?))
        };
        let links: Vec<(usize, usize, f64)> = roads.rows().filter_map(link).collect();
        let linked: HashSet<usize> = links.iter().flat_map(|&(from, to, _)| [from, to]).collect();
        let (mut nodes, is_sound) = (Vec::new(), links.len() == roads.rows().count());
        for (place, id) in places.iter().zip(known.list()) {
            let entry = self.origins[place].get("id");
            let node = known.lookup(entry, id)?;
            if is_sound && !linked.contains(&node) {
                let hint = || suggestion(id, junctions.iter().map(String::as_str)).replace("did you mean", "is it");
                entry.fault_with(|| format!("{} is on no road link{}", quoted(id), hint()));
            }
            nodes.push(node);
        }
        if !junctions.is_empty() {
            let names: Vec<String> = junctions.iter().map(|name| quoted(name)).collect();
            self.log.note(&roads.label, format!("taken as junctions, being no site or store: {}", some_of(&names)));
        }
        if nodes.len() * links.len() > limits::PLACE_LINKS {
            let most = limits::PLACE_LINKS;
            self.log.fault(
                &roads.label,
                format!("{} links times {} places is above the limit of {most}", links.len(), nodes.len()),
            );
        }
        (!self.log.has_faults()).then(|| Distances::from_roads(self.spec.sites.len(), &nodes, &links))
    }
}
