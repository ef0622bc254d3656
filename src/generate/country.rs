//! An invented country: towns, the stores in them, and roads.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::random::{Random, rounded};

/// Road km for each km in a straight line.
const DETOUR: f64 = 1.15;
/// The drive from a site to the store beside it.
const FIRST_KM: f64 = 8.0;
const KM_PER_DEGREE: f64 = 111.2;

/// A store's place, in km from the middle of the country.
pub(super) struct Place {
    pub name: String,
    east: f64,
    north: f64,
}

impl Place {
    /// The country lies on the equator, in the Pacific, where a degree is as long both ways.
    pub(super) fn lat_lon(&self) -> (Option<f64>, Option<f64>) {
        (Some(rounded(self.north / KM_PER_DEGREE, 3)), Some(rounded(self.east / KM_PER_DEGREE - 130.0, 3)))
    }
}

/// The direct drive between two latitudes and longitudes of the country.
pub(super) fn km_between(from: (f64, f64), to: (f64, f64)) -> f64 {
    let (north, east) = (from.0 - to.0, from.1 - to.1);
    FIRST_KM + DETOUR * KM_PER_DEGREE * (north * north + east * east).sqrt()
}

pub(super) struct Country {
    /// The first is in the largest town.
    pub places: Vec<Place>,
    /// For each place, those that a road joins it to.
    pub roads: Vec<Vec<usize>>,
}

/// The shortest drives from one place to all.
pub(super) struct Drives {
    pub km: Vec<f64>,
    /// The place before each one; `None` at the start.
    pub previous: Vec<Option<usize>>,
}

impl Country {
    pub(super) fn new(stores: usize, random: &mut Random) -> Self {
        let mut country = Self { places: places(stores, random), roads: vec![Vec::new(); stores] };
        (0..stores).for_each(|place| country.join_neighbors(place));
        country
    }

    /// The length of a direct road between two places.
    pub(super) fn km(&self, from: usize, to: usize) -> f64 {
        let (east, north) =
            (self.places[from].east - self.places[to].east, self.places[from].north - self.places[to].north);
        DETOUR * (east * east + north * north).sqrt()
    }

    /// The direct drive from the site beside one place to another place.
    pub(super) fn drive(&self, home: usize, to: usize) -> f64 {
        FIRST_KM + self.km(home, to)
    }

    /// From 0 to 4. It sorts directions as their angle does, without the platform's trigonometry.
    pub(super) fn bearing(&self, from: usize, to: usize) -> f64 {
        let (east, north) =
            (self.places[to].east - self.places[from].east, self.places[to].north - self.places[from].north);
        let eastness = east / (east.abs() + north.abs()).max(f64::MIN_POSITIVE);
        if north < 0.0 { 3.0 + eastness } else { 1.0 - eastness }
    }

    fn join(&mut self, from: usize, to: usize) {
        if !self.roads[from].contains(&to) {
            self.roads[from].push(to);
            self.roads[to].push(from);
        }
    }

    /// Joins a place to its nearest in each quadrant. Then every place can be reached, and by a fairly straight way.
    fn join_neighbors(&mut self, from: usize) {
        let mut nearest = [(f64::INFINITY, None); 4];
        for to in (0..self.places.len()).filter(|&to| to != from) {
            let (here, there, km) = (&self.places[from], &self.places[to], self.km(from, to));
            let quadrant = 2 * usize::from(there.east < here.east) + usize::from(there.north < here.north);
            if km < nearest[quadrant].0 {
                nearest[quadrant] = (km, Some(to));
            }
        }
        nearest.into_iter().filter_map(|(_, to)| to).for_each(|to| self.join(from, to));
    }

    /// Dijkstra's shortest paths. The bits of a float that is not negative sort as the float does.
    pub(super) fn drives_from(&self, start: usize) -> Drives {
        let count = self.places.len();
        let mut drives = Drives { km: vec![f64::INFINITY; count], previous: vec![None; count] };
        drives.km[start] = FIRST_KM;
        let mut queue = BinaryHeap::from([Reverse((FIRST_KM.to_bits(), start))]);
        while let Some(Reverse((_, from))) = queue.pop() {
            for &to in &self.roads[from] {
                let km = drives.km[from] + self.km(from, to);
                if km < drives.km[to] {
                    (drives.km[to], drives.previous[to]) = (km, Some(from));
                    queue.push(Reverse((km.to_bits(), to)));
                }
            }
        }
        drives
    }
}

/// Towns gather near older towns, and the oldest have several stores.
fn places(stores: usize, random: &mut Random) -> Vec<Place> {
    let radius = (650.0 * (stores as f64 / 121.0).sqrt().sqrt()).min(2000.0);
    let towns = (stores * 7).div_ceil(10);
    let mut names = HashSet::new();
    let mut places: Vec<Place> = Vec::new();
    for town in 0..towns {
        let (east, north, spread) = match town {
            0 => (0.0, 0.0, radius / 2.0),
            _ if random.chance(0.55) => {
                let older = &places[random.below(town)];
                (older.east, older.north, random.pick(&[40.0, 120.0, 200.0]))
            }
            _ => (0.0, 0.0, radius),
        };
        let (east, north) = (east + random.between(-spread, spread), north + random.between(-spread, spread));
        places.push(Place { name: town_name(&mut names, random), east, north });
    }
    let mut stores_in = vec![1; towns];
    for _ in towns..stores {
        let rank = random.between(0.0, 1.0);
        let town = (rank * rank * towns as f64 / 3.0) as usize;
        stores_in[town] += 1;
        places.push(Place {
            name: format!("{} {}", places[town].name, stores_in[town]),
            east: places[town].east + random.bell(-20.0, 20.0),
            north: places[town].north + random.bell(-20.0, 20.0),
        });
    }
    places
}

fn town_name(taken: &mut HashSet<String>, random: &mut Random) -> String {
    const STARTS: [&str; 20] = [
        "Al", "Bel", "Cor", "Dun", "El", "Fen", "Gal", "Har", "Ist", "Jor", "Kel", "Lun", "Mar", "Nor", "Os", "Pel",
        "Ros", "Sel", "Tor", "Val",
    ];
    const MIDDLES: [&str; 10] = ["a", "e", "i", "o", "ava", "eri", "ino", "ola", "una", "esi"];
    const ENDS: [&str; 12] = ["bury", "dal", "ford", "gate", "ham", "mar", "mont", "nes", "port", "rin", "ton", "vik"];
    let (mut stem, end) = (random.pick(&STARTS).to_owned(), random.pick(&ENDS));
    loop {
        stem += random.pick(&MIDDLES);
        let name = format!("{stem}{end}");
        if taken.insert(name.clone()) {
            return name;
        }
        stem += random.pick(&["l", "n", "r", "s"]);
    }
}
