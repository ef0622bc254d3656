//! Sites, their regions and their routes along a country's roads.

use super::Layout;
use super::country::{Country, Drives};
use super::random::{Random, rounded};
use crate::model::spec::{RouteSpec, StopSpec};

/// Where the sites are, and what each reaches. Site 0, the hub, reaches every store.
pub(super) struct Network<'a> {
    country: &'a Country,
    /// For each site, the store beside it.
    pub homes: Vec<usize>,
    /// For each site.
    pub drives: Vec<Drives>,
    /// For each store, the nearest site.
    pub region: Vec<usize>,
    /// For each store, the next nearest site, if that is nearer than the hub.
    second: Vec<Option<usize>>,
}

impl<'a> Network<'a> {
    /// Each further site goes to the farthest of a few stores: far from the others, but seldom at the country's edge.
    pub(super) fn new(country: &'a Country, sites: usize, random: &mut Random) -> Self {
        let stores = country.places.len();
        let (mut homes, mut drives) = (vec![0], vec![country.drives_from(0)]);
        let mut free: Vec<usize> = (1..stores).collect();
        while homes.len() < sites {
            let remoteness = |at: usize| drives.iter().map(|drive| drive.km[free[at]]).fold(f64::INFINITY, f64::min);
            let tries = (0..5).map(|_| random.below(free.len()));
            let farthest = tries.max_by(|&a, &b| remoteness(a).total_cmp(&remoteness(b))).unwrap_or(0);
            let home = free.swap_remove(farthest);
            homes.push(home);
            drives.push(country.drives_from(home));
        }
        let two_nearest = |store: usize| {
            let mut order: Vec<usize> = (0..sites).collect();
            order.sort_by(|&a, &b| drives[a].km[store].total_cmp(&drives[b].km[store]));
            (order[0], order.get(1).copied().filter(|_| order[0] != 0))
        };
        let (region, second) = (0..stores).map(two_nearest).unzip();
        Self { country, homes, drives, region, second }
    }

    fn reaches(&self, site: usize, store: usize) -> bool {
        site == 0 || self.region[store] == site || self.second[store] == Some(site)
    }

    /// Routes to the farthest stores first, until each store is on one, and each dead end on two.
    pub(super) fn routes(&self, site: usize, layout: Layout, most_stops: usize, random: &mut Random) -> Vec<RouteSpec> {
        let drives = &self.drives[site];
        let mut targets: Vec<usize> = (0..self.region.len()).filter(|&store| self.reaches(site, store)).collect();
        targets.sort_by(|&a, &b| drives.km[b].total_cmp(&drives.km[a]));
        let mut lacking = vec![2_usize; self.region.len()];
        for &passed in drives.previous.iter().flatten() {
            lacking[passed] = 1;
        }
        let mut paths: Vec<Vec<usize>> = Vec::new();
        for target in targets {
            if lacking[target] == 0 {
                continue;
            }
            let allowed = |store: usize| {
                self.reaches(site, store) && (layout == Layout::Mesh || self.region[store] == self.region[target])
            };
            let wanted = most_stops
                - if random.chance(0.35) { 0 } else { random.below(most_stops * 2 / 3 + 1).min(most_stops - 1) };
            let way_back = std::iter::successors(Some(target), |&store| drives.previous[store]);
            let mut path: Vec<usize> = way_back.filter(|&store| allowed(store)).take(wanted).collect();
            path.reverse();
            while path.len() < wanted {
                let Some((position, store)) = self.least_detour(drives, &path, allowed) else { break };
                path.insert(position, store);
            }
            for &store in &path {
                lacking[store] = lacking[store].saturating_sub(1);
            }
            if !paths.contains(&path) {
                paths.push(path);
            }
        }
        (1..).zip(paths).map(|(number, path)| self.route(site, number, &path)).collect()
    }

    /// The neighboring store that lengthens a path least, and where it goes.
    fn least_detour(&self, drives: &Drives, path: &[usize], allowed: impl Fn(usize) -> bool) -> Option<(usize, usize)> {
        let detour = |&(position, store): &(usize, usize)| {
            let leg = |to: usize| if position == 0 { drives.km[to] } else { self.country.km(path[position - 1], to) };
            leg(store) + path.get(position).map_or(0.0, |&next| self.country.km(store, next) - leg(next))
        };
        let neighbors = path.iter().flat_map(|&stop| &self.country.roads[stop]).copied();
        neighbors
            .filter(|&store| allowed(store) && !path.contains(&store))
            .flat_map(|store| (0..=path.len()).map(move |position| (position, store)))
            .min_by(|a, b| detour(a).total_cmp(&detour(b)))
    }

    fn route(&self, site: usize, number: usize, path: &[usize]) -> RouteSpec {
        let (mut before, mut km) = (path[0], 0.0);
        let stop = |&store: &usize| {
            (before, km) = (store, self.drives[site].km[store].max(km + self.country.km(before, store)));
            StopSpec::new(self.country.places[store].name.clone(), rounded(km, 1))
        };
        let site = site_id(site);
        RouteSpec { id: format!("{site}-{number}"), site, trucks: None, stops: path.iter().map(stop).collect() }
    }
}

pub(super) fn site_id(site: usize) -> String {
    format!("S{}", site + 1)
}
