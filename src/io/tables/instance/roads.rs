//! The table of road links, which is searched for the shortest ways.

use std::collections::{HashMap, HashSet};

use super::Reader;
use super::ids::Ids;
use super::volumes::amount;
use crate::cancel;
use crate::io::tables::derive::Distances;
use crate::io::tables::log::some_of;
use crate::io::tables::{Entry, Row, Table};
use crate::model::flaw::Item;
use crate::model::limits;
use crate::model::spelling::{quoted, suggestion};

/// A site and a store with one id, and coordinates as near as this, are in one town.
const SAME_TOWN_KM: f64 = 30.0;

impl Reader<'_> {
    /// Any name on a link that is no site or store is a junction.
    pub(super) fn by_road(&self, roads: &Table<'_>, places: &[Item]) -> Option<Distances> {
        self.check_shared_ids(roads);
        let names = self.spec.sites.iter().map(|site| &site.id).chain(self.spec.stores.iter().map(|store| &store.id));
        let known = Ids::new("place", names);
        let mut junctions: Vec<String> = Vec::new();
        let mut numbers = HashMap::new();
        let mut node = |entry: Entry<'_>| {
            let name = entry.text()?;
            let junction = |name: &String| {
                junctions.push(name.clone());
                known.list().len() + junctions.len() - 1
            };
            Some(known.lookup(entry, &name).unwrap_or_else(|| *numbers.entry(name).or_insert_with_key(junction)))
        };
        let link = |row: Row<'_>| {
            cancel::check()?;
            let (from, to, km) = (node(row.get("from")), node(row.get("to")), amount(row.get("km")));
            Some((from?, to?, km?))
        };
        let links: Vec<(usize, usize, f64)> = roads.rows().filter_map(link).collect();
        cancel::check()?;
        let linked: HashSet<usize> = links.iter().flat_map(|&(from, to, _)| [from, to]).collect();
        let (mut nodes, is_sound) = (Vec::new(), links.len() == roads.rows().count());
        for (at, place) in places.iter().enumerate() {
            let id = self.hosts.get(&at).map_or(&known.list()[at], |&store| &self.spec.stores[store].id);
            let entry = self.origins[place].get("id");
            let node = known.lookup(entry, id)?;
            if is_sound && !self.hosts.contains_key(&at) && !linked.contains(&node) {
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
        (!self.log.has_faults()).then(|| Distances::from_roads(self.spec.sites.len(), &nodes, &links))?
    }

    /// A link cannot say whether it means the site or the store, so they can share an id only if it is their town's.
    fn check_shared_ids(&self, roads: &Table<'_>) {
        let sites: HashMap<&String, usize> = self.spec.sites.iter().map(|site| &site.id).zip(0..).collect();
        let mut towns = Vec::new();
        for (at, store) in self.spec.stores.iter().enumerate() {
            let Some(&site) = sites.get(&store.id) else { continue };
            let km = self.point(Item::Site(site)).zip(self.point(Item::Store(at))).map(|(one, other)| one.km_to(other));
            let is_name = store.id.chars().count() > 2 && !store.id.contains(|c: char| c.is_ascii_digit());
            match km {
                Some(..=SAME_TOWN_KM) => {}
                None if is_name => towns.push(quoted(&store.id)),
                _ => self.origins[&Item::Store(at)].get("id").fault(format!(
                    "{} is the id of both a site and a store, which {} cannot tell apart; give one of them another id",
                    quoted(&store.id),
                    roads.label
                )),
            }
        }
        if !towns.is_empty() {
            let remark = "each of these ids names both a site and a store, which are taken to be in one town";
            self.log.warn(&roads.label, format!("{remark}; if they are not, rename one: {}", some_of(&towns)));
        }
    }
}
