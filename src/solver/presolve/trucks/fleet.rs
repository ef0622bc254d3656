//! The cost of a volume's trips, from a table that is filled as volumes come.
//!
//! The volumes are cut into equal *cells*. A cell lists a few mixes, among which each of its volumes finds a cheapest
//! one for any distance and number of stops. A mix's cost is linear in those two, so the trips for which it is the
//! cheapest form a convex set, and a few searches at the corners of these sets find all the mixes.

use std::sync::OnceLock;

use super::mix::{Mix, MixRules, Tariff, Trip, Volumes};
use super::search::{MixSearch, TIE};
use crate::model::{TRUCK_TOLERANCE, TruckId};
use crate::solver::presolve::StopSignal;

/// A cell is about this share of the smallest truck wide, so that most cells need one mix for a given trip.
const CELL_WIDTH: f64 = 1.0 / 32.0;
/// A cell whose searches take more steps, after the first, does not repay them. Its volumes get a search each.
const STEPS_PER_CELL: usize = 1500;
/// What starting a search counts for.
const STEPS_PER_SEARCH: usize = 10;

/// The trips that a fleet is asked about.
#[derive(Clone, Copy)]
pub(super) struct TripRange {
    pub least_km: f64,
    pub most_km: f64,
    pub most_stops: usize,
}

impl TripRange {
    /// It stands for all trips, if trucks only have a cost for each km.
    pub(super) const ONE_KM: Self = Self { least_km: 1.0, most_km: 1.0, most_stops: 1 };

    fn is_one_trip(self) -> bool {
        self.least_km == self.most_km && self.most_stops == 1
    }
}

struct Cell {
    /// The volumes for which it has just one mix, and that mix's tariff: the common case, kept close at hand.
    simple: (Volumes, Tariff),
    /// The volumes that it answers for.
    volumes: Volumes,
    mixes: Box<[Mix]>,
}

impl Cell {
    fn new(volumes: Volumes, mixes: Vec<Mix>) -> Self {
        let simple = match mixes[..] {
            [mix] if mix.holds(volumes.most) && mix.is_filled_by(volumes.least) => (volumes, mix.tariff),
            _ => (Volumes::NONE, Tariff::default()),
        };
        Self { simple, volumes, mixes: mixes.into() }
    }

    fn cheapest(&self, volume: f64, trip: Trip) -> f64 {
        let allowed = self.mixes.iter().filter(|mix| mix.holds(volume) && mix.is_filled_by(volume));
        allowed.map(|mix| mix.tariff.cost(trip)).fold(f64::INFINITY, f64::min)
    }
}

pub(crate) struct Fleet {
    rules: MixRules,
    trips: TripRange,
    cells: Vec<OnceLock<Cell>>,
    width: f64,
    cells_per_m3: f64,
}

impl Fleet {
    /// `grant` says how many cells it may have, given how many the largest volume needs.
    pub(super) fn new(rules: MixRules, trips: TripRange, largest: f64, grant: impl FnOnce(usize) -> usize) -> Self {
        let mut units = CELL_WIDTH * rules.units.iter().copied().fold(f64::MAX, f64::min);
        if rules.divisor > 0.0 {
            units = (units / rules.divisor).floor().max(1.0) * rules.divisor;
        }
        let width = units / rules.scale;
        let cells = (0..grant((largest / width + 1.0) as usize)).map(|_| OnceLock::new()).collect();
        Self { rules, trips, cells, width, cells_per_m3: 1.0 / width }
    }

    /// The cost of the cheapest trips; ∞ if no mix obeys rule 6. Once `stop` says so, it may be too high.
    #[inline(always)]
    pub(crate) fn cost(&self, volume: f64, trip: Trip, stop: StopSignal) -> f64 {
        if volume <= 0.0 {
            return 0.0;
        }
        // A truck's capacity ends a cell.
        let at = ((volume - TRUCK_TOLERANCE / 4.0) * self.cells_per_m3) as u32 as usize;
        let cell = self.cells.get(at).and_then(|cell| cell.get().or_else(|| self.fill(at, stop)));
        match cell {
            Some(cell) if cell.simple.0.contain(volume) => cell.simple.1.cost(trip),
            Some(cell) if cell.volumes.contain(volume) => cell.cheapest(volume, trip),
            _ => self.search_cost(volume, trip, stop),
        }
    }

    #[cold]
    fn search_cost(&self, volume: f64, trip: Trip, stop: StopSignal) -> f64 {
        let mix = self.search(volume, trip, stop).mix();
        mix.map_or(f64::INFINITY, |mix| mix.tariff.cost(trip))
    }

    /// The cheapest trips, or `None` if no mix obeys rule 6.
    pub(crate) fn trips(&self, volume: f64, trip: Trip) -> Option<Vec<(TruckId, u64)>> {
        if volume <= 0.0 {
            return Some(Vec::new());
        }
        self.search(volume, trip, &|| false).counts()
    }

    /// Where one trip stands for all, it is the one to search for, as its costs have the fewest decimals.
    fn search<'a>(&'a self, volume: f64, trip: Trip, stop: StopSignal<'a>) -> MixSearch<'a> {
        let trip = if self.trips.is_one_trip() { Trip { km: self.trips.most_km, stops: 1.0 } } else { trip };
        MixSearch::run(&self.rules, volume.into(), trip, stop)
    }

    /// Whether some mix obeys rule 6 with so many more m³ of tolerance.
    pub(crate) fn can_carry(&self, volume: f64, tolerance: f64, stop: StopSignal) -> bool {
        let trip = Trip { km: self.trips.least_km, stops: 1.0 };
        let volumes = Volumes { least: volume - tolerance, most: volume + tolerance };
        self.cost(volume, trip, stop).is_finite() || MixSearch::run(&self.rules, volumes, trip, stop).mix().is_some()
    }

    /// No mix that this volume fills has a larger capacity.
    pub(crate) fn most_capacity(&self, volume: f64) -> f64 {
        let (rules, units) = (&self.rules, self.rules.units_filled_by(volume));
        let least = rules.visits.max(1.0) * rules.units.iter().copied().fold(f64::INFINITY, f64::min);
        if units < least * (1.0 - TIE) { 0.0 } else { units / rules.scale }
    }

    #[cold]
    fn fill(&self, at: usize, stop: StopSignal) -> Option<&Cell> {
        // The volumes just above a capacity, which the tolerance lets it hold, are in no cell.
        let least = at as f64 * self.width + 2.0 * TRUCK_TOLERANCE;
        let volumes = Volumes { least, most: (at + 1) as f64 * self.width + TRUCK_TOLERANCE / 2.0 };
        let cell = match (CellSearch { fleet: self, stop, steps: None }).mixes(volumes) {
            Some(mixes) => Cell::new(volumes, mixes),
            None => Cell::new(Volumes::NONE, Vec::new()),
        };
        (!stop()).then(|| self.cells[at].get_or_init(|| cell))
    }
}

/// Finds a cell's mixes. Each method returns `None` once that has taken too many steps.
struct CellSearch<'a> {
    fleet: &'a Fleet,
    stop: StopSignal<'a>,
    /// Those after the first search.
    steps: Option<usize>,
}

impl CellSearch<'_> {
    /// Splits the volumes where a cheapest mix begins or ceases to obey rule 6, until each obeys it throughout.
    fn mixes(&mut self, volumes: Volumes) -> Option<Vec<Mix>> {
        let (mut found, mut open) = (Vec::new(), vec![(volumes, Vec::new())]);
        while let Some((volumes @ Volumes { least, most }, mut mixes)) = open.pop() {
            // The mixes of a wider range stay the cheapest, so long as all of them are still in the running.
            if mixes.is_empty() || !mixes.iter().all(|mix: &Mix| mix.holds(least) && mix.is_filled_by(most)) {
                mixes = self.for_all_trips(volumes)?;
            }
            let last = match mixes.iter().find(|mix| !mix.holds(most) || !mix.is_filled_by(least)) {
                Some(mix) if mix.holds(most) => last_where(volumes, |volume| !mix.is_filled_by(volume)),
                Some(mix) => mix.most_volume,
                None => {
                    add_new(&mut found, &mixes);
                    continue;
                }
            };
            open.extend([
                (Volumes { least, most: last }, mixes.clone()),
                (Volumes { least: last.next_up(), most }, mixes),
            ]);
        }
        Some(found)
    }

    /// If two numbers of stops have the same mixes in the same order, then by convexity so have those between them.
    fn for_all_trips(&mut self, volumes: Volumes) -> Option<Vec<Mix>> {
        let (mut found, most) = (self.for_all_km(volumes, 1)?, self.fleet.trips.most_stops);
        if most == 1 || found.is_empty() {
            return Some(found);
        }
        let (mut done, mut open) = ((1, found.clone()), vec![(most, self.for_all_km(volumes, most)?)]);
        while let Some(next) = open.pop() {
            if next.1 == done.1 || next.0 == done.0 + 1 {
                add_new(&mut found, &next.1);
                done = next;
            } else {
                let middle = done.0.midpoint(next.0);
                open.extend([next, (middle, self.for_all_km(volumes, middle)?)]);
            }
        }
        Some(found)
    }

    /// By rising distance. A mix that beats two neighbors anywhere between them does so where their costs cross.
    fn for_all_km(&mut self, volumes: Volumes, stops: usize) -> Option<Vec<Mix>> {
        let (TripRange { least_km, most_km, .. }, trip) = (self.fleet.trips, |km| Trip { km, stops: stops as f64 });
        let mut mixes = Vec::from_iter(self.cheapest(volumes, trip(least_km))?);
        if least_km < most_km && !mixes.is_empty() {
            mixes.extend(self.cheapest(volumes, trip(most_km))?);
        }
        let mut at = 1;
        while let Some(&[near, far]) = mixes.get(at - 1..=at) {
            if near.tariff.per_km > far.tariff.per_km {
                let lead = far.tariff.cost(trip(0.0)) - near.tariff.cost(trip(0.0));
                let crossing = trip((lead / (near.tariff.per_km - far.tariff.per_km)).clamp(least_km, most_km));
                let cutoff = near.tariff.cost(crossing).min(far.tariff.cost(crossing)) * (1.0 - TIE);
                if let Some(mix) = self.cheapest(volumes, crossing)?.filter(|mix| mix.tariff.cost(crossing) < cutoff) {
                    mixes.insert(at, mix);
                    continue;
                }
            }
            at += 1;
        }
        mixes.dedup();
        Some(mixes)
    }

    fn cheapest(&mut self, volumes: Volumes, trip: Trip) -> Option<Option<Mix>> {
        if self.steps.is_some_and(|steps| steps > STEPS_PER_CELL) {
            return None;
        }
        let search = MixSearch::run(&self.fleet.rules, volumes, trip, self.stop);
        // With one trip, each search finds a mix that some volume needs, so only their number is limited.
        let taken = STEPS_PER_SEARCH + if self.fleet.trips.is_one_trip() { 0 } else { search.steps };
        self.steps = Some(self.steps.map_or(0, |steps| steps + taken));
        Some(search.mix())
    }
}

fn add_new(found: &mut Vec<Mix>, mixes: &[Mix]) {
    for mix in mixes {
        if !found.contains(mix) {
            found.push(*mix);
        }
    }
}

/// The last volume with a property that the least has and the most lacks. Positive floats sort as their bits do.
fn last_where(volumes: Volumes, has_property: impl Fn(f64) -> bool) -> f64 {
    let (mut with, mut without) = (volumes.least.to_bits(), volumes.most.to_bits());
    while with + 1 < without {
        let middle = with.midpoint(without);
        *if has_property(f64::from_bits(middle)) { &mut with } else { &mut without } = middle;
    }
    f64::from_bits(with)
}
