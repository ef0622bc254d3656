//! The cheapest trips for a volume, under rules 6, 17 and 18.

mod fleet;
mod mix;
mod search;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) use fleet::Fleet;
use fleet::TripRange;
use mix::{MixRules, Tariff};
pub(super) use mix::{Trip, Vehicle};
use rustc_hash::FxBuildHasher;

use super::positions;
use crate::model::{Instance, RouteId, StoreId, Table, TruckId, limits};

/// The fleets that keep a table. Any others search for each volume.
const MOST_FLEETS: usize = 1024;
/// The places at which a fleet is looked for.
const PROBES: usize = 16;
/// The cells of one fleet, and of all. They take about 130 bytes each once they are filled.
const CELLS_PER_FLEET: usize = 1 << 15;
const MOST_CELLS: usize = 1 << 20;

const _: () = assert!(limits::TRUCKS <= u32::BITS as usize);

/// What a store or a run asks of its trips (rule 18).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Needs {
    /// Bit i says whether truck i is allowed.
    pub trucks: u32,
    pub visits: u32,
}

/// What a fleet minimizes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Objective {
    /// The whole cost, under all of rule 6.
    Cost,
    /// For bounds: one part of the cost, charged as if for each km, and with no minimum fill.
    CostPerKm,
    CostPerTrip,
}

type KeptFleet = OnceLock<Box<((Needs, Objective), Fleet)>>;

/// A fleet for each set of trucks and number of visits, made when it is first needed.
pub(crate) struct Fleets {
    vehicles: Vec<Vehicle>,
    min_fill: f64,
    trips: TripRange,
    /// No run carries more in a period.
    largest_volume: f64,
    pub(super) route_trucks: Table<RouteId, u32>,
    pub(super) store_needs: Table<StoreId, Needs>,
    /// Whether a store has demand in every period.
    pub(super) is_steady: Table<StoreId, bool>,
    /// Those of every store, if they are the same and stops cost nothing.
    pub(super) common_needs: Option<Needs>,
    /// A hash table with open addressing, which threads read without a lock.
    fleets: Vec<KeptFleet>,
    cells: AtomicUsize,
}

impl Fleets {
    pub(crate) fn new(instance: &Instance) -> Self {
        let vehicles: Vec<Vehicle> = instance.trucks.entries().map(Vehicle::new).collect();
        let bits = |trucks: &[TruckId]| trucks.iter().fold(0_u32, |bits, truck| bits | 1 << truck.index());
        let store_needs = instance
            .stores
            .map(|store| Needs { trucks: store.trucks.as_deref().map_or(!0, bits), visits: store.min_visits as u32 });
        let peaks = instance.stores.map(|store| store.demand.iter().copied().fold(0.0, f64::max));
        let volumes = instance.routes.iter().map(|route| route.stops.iter().map(|stop| peaks[stop.store]).sum());
        let trips = trip_range(instance, &vehicles);
        let is_common = |first: &Needs| trips.most_stops == 1 && store_needs.iter().all(|needs| needs == first);
        Self {
            vehicles,
            min_fill: instance.min_fill,
            trips,
            largest_volume: volumes.fold(0.0, f64::max),
            route_trucks: instance.routes.map(|route| bits(&route.trucks)),
            is_steady: instance.stores.map(|store| store.demand.iter().all(|&volume| volume > 0.0)),
            common_needs: store_needs.first().copied().filter(is_common),
            store_needs,
            fleets: (0..MOST_FLEETS).map(|_| OnceLock::new()).collect(),
            cells: AtomicUsize::new(0),
        }
    }

    pub(super) fn vehicles(&self, trucks: u32) -> impl Iterator<Item = &Vehicle> {
        positions(u64::from(trucks)).map(|truck| &self.vehicles[truck])
    }

    pub(super) fn has_stop_costs(&self) -> bool {
        self.trips.most_stops > 1
    }

    /// `None` if there is no room for another.
    pub(super) fn kept(&self, needs: Needs, objective: Objective) -> Option<&Fleet> {
        let key = (needs, objective);
        let first = FxBuildHasher.hash_one(key) as usize % MOST_FLEETS;
        (first..first + PROBES).map(|place| &self.fleets[place % MOST_FLEETS]).find_map(|place| {
            let kept = place.get_or_init(|| Box::new((key, self.fleet(needs, objective, CELLS_PER_FLEET))));
            (kept.0 == key).then_some(&kept.1)
        })
    }

    pub(super) fn with<T>(&self, needs: Needs, objective: Objective, work: impl FnOnce(&Fleet) -> T) -> T {
        match self.kept(needs, objective) {
            Some(fleet) => work(fleet),
            None => work(&self.fleet(needs, objective, 0)),
        }
    }

    #[cold]
    fn fleet(&self, needs: Needs, objective: Objective, most_cells: usize) -> Fleet {
        let priced = |vehicle: &Vehicle| {
            let tariff = match objective {
                Objective::Cost => vehicle.tariff,
                Objective::CostPerKm => Tariff { per_km: vehicle.tariff.per_km, ..Tariff::default() },
                Objective::CostPerTrip => Tariff { per_km: vehicle.tariff.per_trip, ..Tariff::default() },
            };
            Vehicle { tariff, ..*vehicle }
        };
        let (min_fill, trips) =
            if objective == Objective::Cost { (self.min_fill, self.trips) } else { (0.0, TripRange::ONE_KM) };
        let rules = MixRules::new(self.vehicles(needs.trucks).map(priced).collect(), needs.visits, min_fill);
        Fleet::new(rules, trips, self.largest_volume, |wanted| {
            let count = wanted.min(most_cells);
            count.min(MOST_CELLS.saturating_sub(self.cells.fetch_add(count, Ordering::Relaxed)))
        })
    }
}

/// The trips that may differ in their cheapest mix.
fn trip_range(instance: &Instance, vehicles: &[Vehicle]) -> TripRange {
    let has_stop_costs = vehicles.iter().any(|vehicle| vehicle.tariff.per_stop > 0.0);
    if !has_stop_costs && vehicles.iter().all(|vehicle| vehicle.tariff.per_trip == 0.0) {
        return TripRange::ONE_KM;
    }
    let distances = || instance.routes.iter().flat_map(|route| &route.stops).map(|stop| stop.driven_km());
    let longest = instance.routes.iter().map(|route| route.stops.len()).fold(1, usize::max);
    let most_km = distances().fold(0.0, f64::max);
    TripRange {
        least_km: distances().fold(most_km, f64::min),
        most_km,
        most_stops: if has_stop_costs { longest } else { 1 },
    }
}
