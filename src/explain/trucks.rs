//! Whether any mix of a route's trucks can carry a volume (rules 6 and 18).

use crate::model::{Instance, Route, Store, TRUCK_TOLERANCE};

/// The mixes tried before giving a volume the benefit of the doubt.
const EFFORT: u32 = 2000;

pub(super) struct Fleet {
    /// The smallest first.
    capacities: Vec<f64>,
    min_fill: f64,
    min_visits: f64,
}

impl Fleet {
    /// For a run of these stores in a period; `None` if the route has no truck that they all accept.
    pub(super) fn of(instance: &Instance, route: &Route, stores: &[&Store], period: usize) -> Option<Self> {
        let trucks = route.trucks.iter().filter(|&&truck| stores.iter().all(|store| store.accepts(truck)));
        let mut capacities: Vec<f64> = trucks.map(|&truck| instance.trucks[truck].capacity).collect();
        capacities.sort_by(f64::total_cmp);
        let visits = stores.iter().filter(|store| store.demand[period] > 0.0).map(|store| store.min_visits).max();
        let (min_fill, min_visits) = (instance.min_fill, visits.unwrap_or(0) as f64);
        (!capacities.is_empty()).then_some(Self { capacities, min_fill, min_visits })
    }

    pub(super) fn smallest(&self) -> f64 {
        self.capacities[0]
    }

    /// What the fewest trips of the smallest truck need to be filled.
    pub(super) fn least_load(&self) -> f64 {
        self.min_fill * self.min_visits.max(1.0) * self.smallest()
    }

    /// Whether a volume is below [`Self::least_load`] by more than any rounding.
    pub(super) fn is_too_little(&self, volume: f64) -> bool {
        volume > 2.0 * TRUCK_TOLERANCE && volume * (1.0 + 1e-9) + TRUCK_TOLERANCE < self.least_load()
    }

    /// False only if it is certain that no mix holds the volume, is filled and makes the visits.
    pub(super) fn may_carry(&self, volume: f64) -> bool {
        if volume == 0.0 || self.min_fill == 0.0 {
            return true;
        }
        let slack = TRUCK_TOLERANCE + 1e-12 * volume;
        may_mix(&self.capacities, volume - slack, (volume + slack) / self.min_fill, self.min_visits, &mut { EFFORT })
    }
}

/// Whether at least `trips` trips can have a capacity from `least` to `most` in all.
fn may_mix(capacities: &[f64], least: f64, most: f64, trips: f64, effort: &mut u32) -> bool {
    let Some((&largest, smaller)) = capacities.split_last() else { return false };
    if smaller.is_empty() {
        return (least / largest).ceil().max(trips).max(0.0) * largest <= most;
    }
    (0..).map(f64::from).take_while(|count| count * largest <= most).any(|count| {
        *effort = effort.saturating_sub(1);
        *effort == 0 || may_mix(smaller, least - count * largest, most - count * largest, trips - count, effort)
    })
}
