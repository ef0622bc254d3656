//! The cheapest mix of trips for a volume (rule 6, Eq. 24), as a step function built once for each fleet.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::OnceLock;

use super::remainders::{Remainders, decimal_scale};
use crate::model::{Instance, RouteId, TRUCK_TOLERANCE, Table, TruckId};

/// Volumes beyond what this many steps cover are searched one at a time.
const MOST_STEPS: usize = 20_000;
/// Mixes whose costs differ by less than this share tie: it covers the rounding of their sums.
const TIE: f64 = 1e-13;
/// A search looks at the clock once in this many steps.
const STEPS_BETWEEN_LOOKS: u64 = 1024;

/// The fleet of every route. Routes with the same trucks share one.
pub(crate) struct Fleets {
    fleets: Vec<Fleet>,
    of_route: Table<RouteId, usize>,
}

impl Fleets {
    pub(crate) fn new(instance: &Instance) -> Self {
        let peak = instance.stores.map(|store| store.demand.iter().copied().fold(0.0, f64::max));
        let mut largest: BTreeMap<&[TruckId], f64> = BTreeMap::new();
        for route in instance.routes.iter() {
            let volume = largest.entry(&route.trucks).or_default();
            *volume = volume.max(route.stops.iter().map(|stop| peak[stop.store]).sum());
        }
        let kinds: Vec<&[TruckId]> = largest.keys().copied().collect();
        // Many different fleets share the budget, so that presolve stays short.
        let most_steps = MOST_STEPS.min(50 * MOST_STEPS / kinds.len().max(1));
        Self {
            fleets: largest.iter().map(|(trucks, &volume)| Fleet::new(instance, trucks, volume, most_steps)).collect(),
            of_route: instance.routes.map(|route| kinds.partition_point(|kind| *kind < route.trucks.as_slice())),
        }
    }

    pub(crate) fn of(&self, route: RouteId) -> &Fleet {
        &self.fleets[self.of_route[route]]
    }
}

#[derive(Clone, Copy)]
struct Vehicle {
    id: TruckId,
    capacity: f64,
    cost: f64,
}

/// A total capacity that enough trips can add up to, at its lowest cost.
#[derive(Clone, Copy)]
struct Step {
    capacity: f64,
    cost: f64,
    /// The capacity and cost of the cheapest step that is at least as large.
    cheapest_capacity: f64,
    cheapest_cost: f64,
}

pub(crate) struct Fleet {
    /// By rising cost for each m³.
    vehicles: Vec<Vehicle>,
    min_visits: u64,
    min_fill: f64,
    steps: Vec<Step>,
    /// The steps answer for volumes below this.
    reach: f64,
    /// For each equal slice of the reach, the first step that can hold a volume in it.
    buckets: Vec<u32>,
    buckets_per_m3: f64,
    /// For volumes beyond the steps; built when the first one comes.
    remainders: OnceLock<Option<Remainders>>,
}

impl Fleet {
    fn new(instance: &Instance, trucks: &[TruckId], largest_volume: f64, most_steps: usize) -> Self {
        let vehicle = |&id: &TruckId| {
            let truck = &instance.trucks[id];
            Vehicle { id, capacity: truck.capacity, cost: truck.cost_per_km }
        };
        let mut vehicles: Vec<Vehicle> = trucks.iter().map(vehicle).collect();
        vehicles.sort_by(|a, b| (a.cost / a.capacity).total_cmp(&(b.cost / b.capacity)));
        let mut fleet = Self {
            vehicles,
            min_visits: instance.min_visits as u64,
            min_fill: instance.min_fill,
            steps: Vec::new(),
            reach: 0.0,
            buckets: Vec::new(),
            buckets_per_m3: 0.0,
            remainders: OnceLock::new(),
        };
        fleet.tabulate(largest_volume, most_steps);
        fleet
    }

    /// Lists total capacities in rising order. A mix with a trip to spare is never needed, as dropping the trip
    /// raises the fill and lowers the cost. So a volume needs only totals below itself plus `spare`.
    fn tabulate(&mut self, largest_volume: f64, most_steps: usize) {
        let biggest = self.vehicles.iter().map(|vehicle| vehicle.capacity).fold(0.0, f64::max);
        let spare = biggest * (self.min_visits + 1) as f64;
        // Sums of decimals are rounded, or the same total would come many times over.
        let scale = decimal_scale(self.vehicles.iter().map(|vehicle| vehicle.capacity));
        let rounded = |capacity: f64| scale.map_or(capacity, |scale| (capacity * scale).round() / scale);
        // The bits of non-negative floats sort as their values do.
        let mut queue = BinaryHeap::from([Reverse((0_u64, 0_u64, 0_u64))]);
        let (mut last, mut visited) = (None, 0);
        while let Some(Reverse((capacity_bits, visits, cost_bits))) = queue.pop() {
            if last.replace((capacity_bits, visits)) == Some((capacity_bits, visits)) {
                continue;
            }
            let (capacity, cost) = (f64::from_bits(capacity_bits), f64::from_bits(cost_bits));
            visited += 1;
            self.reach = capacity - spare;
            if self.reach > largest_volume || visited > most_steps {
                break;
            }
            if visits == self.min_visits {
                self.steps.push(Step { capacity, cost, cheapest_capacity: capacity, cheapest_cost: cost });
            }
            for vehicle in &self.vehicles {
                let (capacity, cost) = (rounded(capacity + vehicle.capacity), cost + vehicle.cost);
                queue.push(Reverse((capacity.to_bits(), self.min_visits.min(visits + 1), cost.to_bits())));
            }
        }
        for at in (1..self.steps.len()).rev() {
            let Step { cheapest_capacity, cheapest_cost, .. } = self.steps[at];
            if cheapest_cost < self.steps[at - 1].cost {
                self.steps[at - 1] = Step { cheapest_capacity, cheapest_cost, ..self.steps[at - 1] };
            }
        }
        self.reach = self.reach.min(self.steps.last().map_or(0.0, |step| step.capacity));
        if self.reach > 0.0 {
            let count = 4 * self.steps.len();
            self.buckets_per_m3 = count as f64 / self.reach;
            let first_step = |bucket: usize| {
                let volume = bucket as f64 / self.buckets_per_m3 * (1.0 - 1e-12);
                self.steps.partition_point(|step| step.capacity + TRUCK_TOLERANCE < volume) as u32
            };
            self.buckets = (0..=count).map(first_step).collect();
        }
    }

    fn is_filled(&self, capacity: f64, volume: f64) -> bool {
        self.min_fill * capacity <= volume + TRUCK_TOLERANCE
    }

    /// The cost for each km of the cheapest trips for this volume; infinite if no mix obeys rule 6.
    #[inline]
    pub(crate) fn cost_per_km(&self, volume: f64) -> f64 {
        self.cost_per_km_until(volume, &|| false)
    }

    /// The same, but once `stop` says so the answer may be too high.
    #[inline]
    pub(super) fn cost_per_km_until(&self, volume: f64, stop: &dyn Fn() -> bool) -> f64 {
        if volume == 0.0 {
            return 0.0;
        }
        if volume >= self.reach {
            return self.search(volume, 0.0, stop).best_cost;
        }
        let mut at = self.buckets[(volume * self.buckets_per_m3) as usize] as usize;
        while self.steps[at].capacity + TRUCK_TOLERANCE < volume {
            at += 1;
        }
        if self.is_filled(self.steps[at].cheapest_capacity, volume) {
            return self.steps[at].cheapest_cost;
        }
        let filled = self.steps[at..].iter().take_while(|step| self.is_filled(step.capacity, volume));
        filled.map(|step| step.cost).fold(f64::INFINITY, f64::min)
    }

    /// The lowest cost for each km and m³. No volume goes for less than this times (volume − tolerance).
    pub(crate) fn best_rate(&self) -> f64 {
        self.vehicles[0].cost / self.vehicles[0].capacity
    }

    /// The cheapest trips for this volume, or `None` if no mix obeys rule 6.
    pub(crate) fn trips(&self, volume: f64) -> Option<Vec<(TruckId, u64)>> {
        if volume == 0.0 {
            return Some(Vec::new());
        }
        let known_cost = if volume < self.reach { self.cost_per_km(volume) } else { 0.0 };
        let search = self.search(volume, known_cost, &|| false);
        let trips = self.vehicles.iter().map(|vehicle| vehicle.id).zip(search.best).filter(|&(_, count)| count > 0);
        search.best_cost.is_finite().then(|| trips.collect())
    }

    fn search<'a>(&'a self, volume: f64, floor: f64, stop: &'a dyn Fn() -> bool) -> MixSearch<'a> {
        let counts = vec![0; self.vehicles.len()];
        let mut search = MixSearch {
            fleet: self,
            volume,
            floor,
            stop,
            steps: 0,
            best: counts.clone(),
            counts,
            best_cost: f64::INFINITY,
        };
        let trucks = || self.vehicles.iter().map(|vehicle| (vehicle.capacity, vehicle.cost));
        let remainders = (volume >= self.reach).then(|| self.remainders.get_or_init(|| Remainders::new(trucks())));
        if let Some(Some(remainders)) = remainders {
            let (lowest, mix) =
                remainders.cheapest(volume - TRUCK_TOLERANCE, |capacity| self.is_filled(capacity, volume));
            search.floor = floor.max(lowest);
            if let Some(mix) = mix.filter(|mix| mix.iter().sum::<u64>() >= self.min_visits) {
                search.best_cost = mix.iter().zip(trucks()).map(|(&count, (_, cost))| count as f64 * cost).sum();
                search.best = mix;
            }
        }
        if search.floor < search.best_cost * (1.0 - TIE) {
            search.extend(0, 0.0, 0.0, 0);
        }
        search
    }
}

/// Depth-first search over the count of each truck, the best rate first.
struct MixSearch<'a> {
    fleet: &'a Fleet,
    volume: f64,
    /// A cost that no mix is below.
    floor: f64,
    stop: &'a dyn Fn() -> bool,
    steps: u64,
    counts: Vec<u64>,
    best: Vec<u64>,
    best_cost: f64,
}

impl MixSearch<'_> {
    fn extend(&mut self, level: usize, capacity: f64, cost: f64, visits: u64) {
        let fleet = self.fleet;
        if self.steps.is_multiple_of(STEPS_BETWEEN_LOOKS) && (self.stop)() {
            // Every mix now counts as beaten.
            self.best_cost = 0.0;
        }
        self.steps += 1;
        let missing = |capacity: f64| (self.volume - (capacity + TRUCK_TOLERANCE)).max(0.0);
        let Some(vehicle) = fleet.vehicles.get(level) else {
            if missing(capacity) == 0.0 && visits >= fleet.min_visits && cost < self.best_cost {
                self.best_cost = cost;
                self.best.clone_from(&self.counts);
            }
            return;
        };
        let short = missing(capacity);
        let enough = ((short / vehicle.capacity).ceil() as u64).max(fleet.min_visits.saturating_sub(visits));
        let next_rate = fleet.vehicles.get(level + 1).map(|next| next.cost / next.capacity);
        let fewest = if next_rate.is_some() { 0 } else { enough.saturating_sub(1) };
        // One more than enough, in case rounding left `enough` a hair short.
        for count in (fewest..=enough + 1).rev() {
            let (added, cost) = (count as f64 * vehicle.capacity, cost + count as f64 * vehicle.cost);
            let at_least = self.floor.max(cost + (short - added).max(0.0) * next_rate.unwrap_or(0.0));
            let is_beaten = at_least >= self.best_cost * (1.0 - TIE);
            // With fewer of this truck still, the rest would go at a worse rate.
            if is_beaten && added <= short {
                break;
            }
            if !is_beaten && fleet.is_filled(capacity + added, self.volume) {
                self.counts[level] = count;
                self.extend(level + 1, capacity + added, cost, visits + count);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn instance(trucks: &[(u32, u32)], min_visits: u64, min_fill: f64) -> Instance {
        let truck = |(at, (capacity, cost)): (usize, &(u32, u32))| serde_json::json!({"id": at.to_string(), "capacity": f64::from(*capacity) / 2.0, "cost_per_km": cost});
        let spec = serde_json::json!({
            "format": 1, "periods": 1, "min_visits": min_visits, "min_fill": min_fill,
            "trucks": trucks.iter().enumerate().map(truck).collect::<Vec<_>>(), "sites": [], "stores": [], "routes": [],
        });
        Instance::from_spec(serde_json::from_value(spec).unwrap()).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn steps_and_search_match_enumeration(
            trucks in prop::array::uniform3((10..80_u32, 0..9_u32)),
            min_visits in 0..4_u64,
            min_fill in prop::sample::select(vec![0.0, 0.4, 0.9, 1.0]),
            halves in 1..200_u32,
        ) {
            let volume = f64::from(halves) / 2.0;
            let instance = instance(&trucks, min_visits, min_fill);
            let price = |trips: &[(TruckId, u64)]| {
                let sum = |of: fn(&crate::model::Truck) -> f64| -> f64 {
                    trips.iter().map(|&(truck, count)| count as f64 * of(&instance.trucks[truck])).sum()
                };
                let room = sum(|truck| truck.capacity);
                let visits: u64 = trips.iter().map(|trip| trip.1).sum();
                let obeys = room >= volume && min_fill * room <= volume + 1e-6 && visits >= min_visits;
                if obeys { sum(|truck| truck.cost_per_km) } else { f64::INFINITY }
            };
            let ids: Vec<TruckId> = instance.trucks.ids().collect();
            let mix = |code: u64| [(ids[0], code % 22), (ids[1], code / 22 % 22), (ids[2], code / 484)];
            let cheapest = (0..22 * 484).map(|code| price(&mix(code))).fold(f64::INFINITY, f64::min);
            for most_steps in [0, MOST_STEPS] {
                let fleet = Fleet::new(&instance, &ids, 100.0, most_steps);
                prop_assert_eq!(fleet.cost_per_km(volume), cheapest);
                prop_assert_eq!(fleet.trips(volume).map_or(f64::INFINITY, |trips| price(&trips)), cheapest);
            }
        }
    }
}
