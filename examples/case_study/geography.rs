//! Assumed places and routes. The paper gives four regions but no map, so the stores stand in towns of Argentina, its
//! authors' country. Their names and coordinates come from GeoNames (geonames.org, CC BY 4.0).

use serde::Deserialize;

/// Road km for each km as the crow flies.
const DETOUR: f64 = 1.2;
const STOPS_PER_ROUTE: usize = 5;
/// Each route shares this many stops with the next, so that there is a choice to make.
const SHARED_STOPS: usize = 2;

#[derive(Clone, Deserialize)]
pub struct Town {
    pub id: String,
    pub lat: f64,
    pub lon: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Region {
    Central,
    South,
    NorthWest,
    /// The part of the North-East that WH3 serves today.
    NorthEast,
    /// The part that XD1 serves.
    FarNorthEast,
}

/// The 121 towns of the bundled network, the largest first.
pub fn towns() -> Vec<Town> {
    #[derive(Deserialize)]
    struct Network {
        stores: Vec<Town>,
    }
    let network = serde_json::from_str::<Network>(include_str!("../../instances/ar-121x4x120-regions-r1-1.json"));
    network.expect("the bundled network has stores with coordinates").stores
}

impl Town {
    pub fn region(&self) -> Region {
        match (self.lat, self.lon) {
            (-30.0.., ..-62.0) => Region::NorthWest,
            (-30.0.., ..-58.1) => Region::NorthEast,
            (-30.0.., _) => Region::FarNorthEast,
            (..-36.5, _) => Region::South,
            _ => Region::Central,
        }
    }

    /// Km to the east and to the north.
    fn offset_to(&self, other: &Self) -> (f64, f64) {
        let squeeze = self.lat.midpoint(other.lat).to_radians().cos();
        (111.2 * squeeze * (other.lon - self.lon), 111.2 * (other.lat - self.lat))
    }

    /// Whole km by road, and at least a drive across town.
    pub fn km_to(&self, other: &Self) -> f64 {
        let (east, north) = self.offset_to(other);
        (DETOUR * east.hypot(north)).round().max(5.0)
    }
}

/// Sweeps round the site and joins towns that lie in about one direction, the nearest first, with the km to each.
pub fn routes<'a>(site: &Town, mut towns: Vec<&'a Town>) -> Vec<Vec<(&'a Town, f64)>> {
    let bearing = |town: &Town| {
        let (east, north) = site.offset_to(town);
        // Sines differ in the last digit from one platform to another, which must not change the order.
        (east.atan2(north) * 1e6).round() as i64
    };
    towns.sort_by_key(|town| bearing(town));
    let starts = (0..towns.len().saturating_sub(SHARED_STOPS).max(1)).step_by(STOPS_PER_ROUTE - SHARED_STOPS);
    let route = |start: usize| {
        let mut stops = towns[start..towns.len().min(start + STOPS_PER_ROUTE)].to_vec();
        stops.sort_by_key(|town| site.km_to(town) as u64);
        let legs = [site].into_iter().chain(stops.clone()).zip(stops);
        let along = legs.scan(0.0, |km, (from, to)| {
            *km += from.km_to(to);
            Some((to, *km))
        });
        along.collect()
    };
    starts.map(route).collect()
}
