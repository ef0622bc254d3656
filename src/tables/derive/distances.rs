//! The km between any two of a network's sites and stores.

use petgraph::graph::{NodeIndex, UnGraph};

const EARTH_RADIUS_KM: f64 = 6371.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub lat: f64,
    pub lon: f64,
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
}

impl Distances {
    /// Great-circle distances between `places`, times `detour_factor`.
    pub(crate) fn from_coordinates(sites: usize, places: &[Point], detour_factor: f64) -> Self {
        let on_sphere = |point: &Point| {
            let (lat, lon) = (point.lat.to_radians(), point.lon.to_radians());
            [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
        };
        Self { sites, measure: Measure::Globe(places.iter().map(on_sphere).collect(), detour_factor) }
    }

    /// Shortest ways over two-way `links` between numbered nodes. `places` gives the node of each place.
    pub(crate) fn from_roads(sites: usize, places: &[usize], links: &[(usize, usize, f64)]) -> Self {
        let node = NodeIndex::new;
        // A loop at each place makes sure that the graph has its node.
        let edges = links.iter().copied().chain(places.iter().map(|&place| (place, place, 0.0)));
        let roads: UnGraph<(), f64> = UnGraph::from_edges(edges.map(|(from, to, km)| (node(from), node(to), km)));
        let row = |(index, &place): (usize, &usize)| {
            let reached = petgraph::algo::dijkstra(&roads, node(place), None, |link| *link.weight());
            places[..=index].iter().map(|&other| reached.get(&node(other)).copied().unwrap_or(f64::INFINITY)).collect()
        };
        Self { sites, measure: Measure::Roads(places.iter().enumerate().map(row).collect()) }
    }

    fn km(&self, one: usize, other: usize) -> f64 {
        match &self.measure {
            Measure::Roads(rows) => rows[one.max(other)][one.min(other)],
            Measure::Globe(points, detour_factor) => {
                let chord = (0..3).map(|axis| (points[one][axis] - points[other][axis]).powi(2)).sum::<f64>().sqrt();
                2.0 * (chord / 2.0).min(1.0).asin() * EARTH_RADIUS_KM * detour_factor
            }
        }
    }

    pub(crate) fn between_sites(&self, one: usize, other: usize) -> f64 {
        self.km(one, other)
    }

    pub(crate) fn to_store(&self, site: usize, store: usize) -> f64 {
        self.km(site, self.sites + store)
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
        let distances = Distances::from_roads(1, &[0, 1, 3], &[(0, 1, 10.0), (2, 0, 3.0), (2, 1, 4.0)]);
        assert_eq!((distances.to_store(0, 0), distances.to_store(0, 1)), (7.0, f64::INFINITY));
    }
}
