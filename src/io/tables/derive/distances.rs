//! The km between any two of a network's sites and stores.

use petgraph::graph::{NodeIndex, UnGraph};
use rustc_hash::FxHashMap;

use crate::cancel;

const EARTH_RADIUS_KM: f64 = 6371.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub lat: f64,
    pub lon: f64,
}

impl Point {
    /// In a straight line.
    pub(crate) fn km_to(self, other: Self) -> f64 {
        arc_km(self.on_sphere(), other.on_sphere())
    }

    fn on_sphere(self) -> [f64; 3] {
        let (lat, lon) = (self.lat.to_radians(), self.lon.to_radians());
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
    }
}

fn squared_chord(one: [f64; 3], other: [f64; 3]) -> f64 {
    (0..3).map(|axis| (one[axis] - other[axis]).powi(2)).sum()
}

fn arc_km(one: [f64; 3], other: [f64; 3]) -> f64 {
    2.0 * (squared_chord(one, other).sqrt() / 2.0).min(1.0).asin() * EARTH_RADIUS_KM
}

/// To 100 m.
pub(super) fn rounded(km: f64) -> f64 {
    (km * 10.0).round() / 10.0
}

/// Places are numbered with the sites first, then the stores. Where there is no way, the distance is infinite.
pub(crate) struct Distances {
    sites: usize,
    measure: Measure,
}

enum Measure {
    /// Points on the unit sphere, and the detour factor.
    Globe(Vec<[f64; 3]>, f64),
    /// For each place, the km to those up to itself.
    Roads(Vec<Vec<f64>>),
    /// The km from one place to another, and what stands in where a way from a site is not among them.
    Given(FxHashMap<(usize, usize), f64>, Option<Box<Distances>>),
}

impl Distances {
    /// Great-circle distances between `places`, times `detour_factor`.
    pub(crate) fn from_coordinates(sites: usize, places: &[Point], detour_factor: f64) -> Self {
        Self { sites, measure: Measure::Globe(places.iter().map(|point| point.on_sphere()).collect(), detour_factor) }
    }

    /// Each pair's own km. One that is given in one direction only holds for both.
    pub(crate) fn from_pairs(sites: usize, pairs: FxHashMap<(usize, usize), f64>, others: Option<Self>) -> Self {
        Self { sites, measure: Measure::Given(pairs, others.map(Box::new)) }
    }

    /// Shortest ways over two-way `links` between numbered nodes. `places` gives the node of each place.
    pub(crate) fn from_roads(sites: usize, places: &[usize], links: &[(usize, usize, f64)]) -> Option<Self> {
        let node = NodeIndex::new;
        // A loop at each place makes sure that the graph has its node.
        let edges = links.iter().copied().chain(places.iter().map(|&place| (place, place, 0.0)));
        let roads: UnGraph<(), f64> = UnGraph::from_edges(edges.map(|(from, to, km)| (node(from), node(to), km)));
        let row = |(index, &place): (usize, &usize)| {
            cancel::check()?;
            let reached = petgraph::algo::dijkstra(&roads, node(place), None, |link| *link.weight());
            let km = |&other: &usize| reached.get(&node(other)).copied().unwrap_or(f64::INFINITY);
            Some(places[..=index].iter().map(km).collect())
        };
        Some(Self { sites, measure: Measure::Roads(places.iter().enumerate().map(row).collect::<Option<_>>()?) })
    }

    fn km(&self, one: usize, other: usize) -> f64 {
        match &self.measure {
            Measure::Roads(rows) => rows[one.max(other)][one.min(other)],
            Measure::Globe(points, detour_factor) => arc_km(points[one], points[other]) * detour_factor,
            Measure::Given(pairs, others) => {
                let given = pairs.get(&(one, other)).or_else(|| pairs.get(&(other, one))).copied();
                let others = others.as_ref().filter(|_| one < self.sites);
                given.or_else(|| Some(others?.km(one, other))).unwrap_or(f64::INFINITY)
            }
        }
    }

    pub(crate) fn are_given(&self) -> bool {
        matches!(self.measure, Measure::Given(..))
    }

    /// A number that rises with the km between two stores, and is quicker to find.
    pub(super) fn order_of_leg(&self, one: usize, other: usize) -> f64 {
        match &self.measure {
            Measure::Globe(points, _) => squared_chord(points[self.sites + one], points[self.sites + other]),
            _ => self.between_stores(one, other),
        }
    }

    /// Each of a chain's stores with its km from the site. Given distances are neither rounded nor undercut.
    pub(crate) fn along(&self, site: usize, chain: &[usize]) -> Vec<(usize, f64)> {
        let mut km = 0.0;
        let stop = |(at, &store): (usize, &usize)| {
            km += if at == 0 { self.to_store(site, store) } else { self.between_stores(chain[at - 1], store) };
            if !self.are_given() {
                return (store, rounded(km));
            }
            km = f64::max(km, self.to_store(site, store));
            (store, km)
        };
        chain.iter().enumerate().map(stop).collect()
    }

    pub(crate) fn between_sites(&self, one: usize, other: usize) -> f64 {
        self.km(one, other)
    }

    pub(crate) fn to_store(&self, site: usize, store: usize) -> f64 {
        self.km(site, self.sites + store)
    }

    /// Where only the way out is known, the way back is as long.
    pub(super) fn back_from_store(&self, store: usize, site: usize) -> f64 {
        Some(self.km(self.sites + store, site))
            .filter(|km| km.is_finite())
            .unwrap_or_else(|| self.to_store(site, store))
    }

    pub(crate) fn between_stores(&self, one: usize, other: usize) -> f64 {
        self.km(self.sites + one, self.sites + other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_of_the_equator_is_111_km_also_across_the_date_line() {
        let places = [Point { lat: 0.0, lon: 179.5 }, Point { lat: 0.0, lon: -179.5 }];
        assert!((Distances::from_coordinates(1, &places, 2.0).to_store(0, 0) - 2.0 * 111.195).abs() < 0.01);
    }

    #[test]
    fn roads_give_the_shortest_way_or_none() {
        let distances = Distances::from_roads(1, &[0, 1, 3], &[(0, 1, 10.0), (2, 0, 3.0), (2, 1, 4.0)]).unwrap();
        assert_eq!((distances.to_store(0, 0), distances.to_store(0, 1)), (7.0, f64::INFINITY));
    }
}
