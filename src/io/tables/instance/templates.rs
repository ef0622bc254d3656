//! A row of the sites that stands for a candidate at each store.

use super::pairs::Pairs;
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::model::flaw::Item;
use crate::model::spec::SiteSpec;
use crate::model::spelling::quoted;
use crate::model::{Mode, limits};

impl Reader<'_> {
    /// The first candidate takes its template's place and the rest go last, so other sites keep the places of their rows.
    pub(super) fn expand_templates(&mut self) {
        for at in 0..self.spec.sites.len() {
            let row = self.origins[&Item::Site(at)];
            if row.get("template").flag() != Some(true) || self.spec.stores.is_empty() {
                continue;
            }
            let template = self.spec.sites[at].clone();
            if let Some(cause) = self.template_fault(&template) {
                row.get("template").fault(cause);
                continue;
            }
            for (store, place) in self.spec.stores.iter().enumerate() {
                let id = format!("{}-{}", template.id, place.id);
                let candidate = SiteSpec { id, lat: place.lat, lon: place.lon, ..template.clone() };
                let site = if store == 0 { at } else { self.spec.sites.len() };
                match self.spec.sites.get_mut(site) {
                    Some(slot) => *slot = candidate,
                    None => self.spec.sites.push(candidate),
                }
                self.origins.insert(Item::Site(site), row);
                self.hosts.insert(site, store);
            }
            let (count, first) = (prose::count(self.spec.stores.len(), "candidate"), quoted(&self.spec.sites[at].id));
            self.log.note(row.place(), format!("this template gives {count}, one at each store, such as {first}"));
        }
    }

    fn template_fault(&self, template: &SiteSpec) -> Option<String> {
        let (sites, most) = (self.spec.sites.len() + self.spec.stores.len() - 1, limits::DERIVED_SITES);
        if template.initial != Mode::None {
            Some(format!("a template stands for candidates, but this site is a {} today", template.initial))
        } else if template.lat.or(template.lon).is_some() {
            Some("its candidates take the coordinates of their stores, so leave lat and lon empty".into())
        } else if self.filled_table(&layouts::ROUTES).is_some() {
            Some("its candidates need derived routes, but there is a table of routes".into())
        } else {
            (sites > most).then(|| format!("it would make {sites} sites, but routes are derived for at most {most}"))
        }
    }

    /// Gives each candidate the distances of its store, where the table does not name the candidate itself.
    pub(super) fn add_distances_of_hosts(&self, pairs: &mut Pairs) {
        let sites = self.spec.sites.len();
        let host = |place: usize| self.hosts.get(&place).map_or(place, |store| sites + store);
        let mut added = Vec::new();
        for &site in self.hosts.keys() {
            for other in (0..sites + self.spec.stores.len()).filter(|&other| other != site) {
                if !pairs.contains_key(&(site, other)) && !pairs.contains_key(&(other, site)) {
                    for (from, to) in [(site, other), (other, site)] {
                        let km = pairs.get(&(host(from), host(to))).copied();
                        added.extend(km.or((host(from) == host(to)).then_some(0.0)).map(|km| ((from, to), km)));
                    }
                }
            }
        }
        pairs.extend(added);
    }
}
