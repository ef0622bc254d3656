//! What trucks cost (rule 17), and which total capacities may carry a volume (rule 6).

use crate::model::{TRUCK_TOLERANCE, Truck, TruckId};

/// Capacities with more decimals have no common unit.
const MOST_DECIMALS: i32 = 6;
/// With capacities of fewer units than this, the totals of all the trips that a run can need are exact.
const MOST_UNITS: f64 = 1e10;

/// What the cost of a trip depends on.
#[derive(Clone, Copy)]
pub(crate) struct Trip {
    /// There and back.
    pub km: f64,
    /// The run's stores that have demand in the period.
    pub stops: f64,
}

/// The prices of one trip of a truck, or of all the trips of a mix.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Tariff {
    pub per_km: f64,
    pub per_trip: f64,
    pub per_stop: f64,
}

impl Tariff {
    #[inline]
    pub(crate) fn cost(&self, trip: Trip) -> f64 {
        self.per_km * trip.km + (self.per_trip + self.per_stop * trip.stops)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Vehicle {
    pub id: TruckId,
    pub capacity: f64,
    pub tariff: Tariff,
}

impl Vehicle {
    pub(super) fn new((id, truck): (TruckId, &Truck)) -> Self {
        let Truck { id: _, capacity, cost_per_km, cost_per_trip, cost_per_stop, co2_per_km: _ } = *truck;
        Self { id, capacity, tariff: Tariff { per_km: cost_per_km, per_trip: cost_per_trip, per_stop: cost_per_stop } }
    }
}

/// The trips of a run in one period.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mix {
    /// Their capacity, with the tolerance.
    pub most_volume: f64,
    /// The share of their capacity that has to be filled.
    pub fill: f64,
    pub tariff: Tariff,
}

impl Mix {
    #[inline]
    pub(super) fn holds(&self, volume: f64) -> bool {
        volume <= self.most_volume
    }

    #[inline]
    pub(super) fn is_filled_by(&self, volume: f64) -> bool {
        self.fill <= volume + TRUCK_TOLERANCE
    }
}

/// The volumes from `least` to `most`, both included.
#[derive(Clone, Copy)]
pub(super) struct Volumes {
    pub least: f64,
    pub most: f64,
}

impl Volumes {
    pub(super) const NONE: Self = Self { least: 1.0, most: 0.0 };

    #[inline]
    pub(super) fn contain(self, volume: f64) -> bool {
        self.least <= volume && volume <= self.most
    }
}

impl From<f64> for Volumes {
    fn from(volume: f64) -> Self {
        Self { least: volume, most: volume }
    }
}

/// The trucks that a run may use, and the rules for their trips. Capacities are counted in *units*, which make them
/// whole if they are decimals.
pub(super) struct MixRules {
    pub vehicles: Vec<Vehicle>,
    /// For each vehicle, its capacity in units.
    pub units: Vec<f64>,
    /// The units in a m³.
    pub scale: f64,
    /// The greatest common divisor of the units; 0 if they are not whole.
    pub divisor: f64,
    pub visits: f64,
    pub min_fill: f64,
}

impl MixRules {
    pub(super) fn new(vehicles: Vec<Vehicle>, visits: u32, min_fill: f64) -> Self {
        let capacities = vehicles.iter().map(|vehicle| vehicle.capacity);
        let whole = decimal_units(capacities.clone());
        let divisor = whole.iter().flat_map(|(_, units)| units).copied().fold(0.0, common_divisor);
        let (scale, units) = whole.unwrap_or_else(|| (1.0, capacities.collect()));
        Self { vehicles, units, scale, divisor, visits: f64::from(visits), min_fill }
    }

    /// The fewest units that hold a volume.
    pub(super) fn units_to_hold(&self, volume: f64) -> f64 {
        let mut units = (volume - TRUCK_TOLERANCE).max(0.0) * self.scale;
        if self.divisor > 0.0 {
            units = ((units / self.divisor).ceil() - 1.0).max(0.0) * self.divisor;
        }
        while units / self.scale + TRUCK_TOLERANCE < volume {
            units = (units + self.divisor).max(units.next_up());
        }
        units
    }

    /// The most units that a volume fills.
    pub(super) fn units_filled_by(&self, volume: f64) -> f64 {
        let mut units = (volume + TRUCK_TOLERANCE) / self.min_fill * self.scale;
        if self.divisor > 0.0 {
            units = ((units / self.divisor).floor() + 1.0) * self.divisor;
        }
        while units.is_finite() && self.min_fill * (units / self.scale) > volume + TRUCK_TOLERANCE {
            units = (units - self.divisor).min(units.next_down());
        }
        units
    }
}

/// The least power of ten that makes some decimals whole, and those whole numbers.
pub(super) fn decimal_units(values: impl Iterator<Item = f64> + Clone) -> Option<(f64, Vec<f64>)> {
    let makes_whole = |scale: &f64| {
        values.clone().all(|value| value * scale < MOST_UNITS && (value * scale).round() / scale == value)
    };
    let scale = (0..=MOST_DECIMALS).map(|decimals| 10_f64.powi(decimals)).find(makes_whole)?;
    Some((scale, values.map(|value| (value * scale).round()).collect()))
}

/// Of two whole numbers.
pub(super) fn common_divisor(first: f64, second: f64) -> f64 {
    let (mut first, mut second) = (first as u64, second as u64);
    while second > 0 {
        (first, second) = (second, first % second);
    }
    first as f64
}
