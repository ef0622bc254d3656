//! Routes with too many stops to list their subsets: their best runs at given prices, and their best partitions.

mod partition;
mod pricing;
#[cfg(test)]
mod tests;
mod trip_bound;

pub(crate) use pricing::{PricingRequest, RouteSearch};

use super::trucks::{Needs, Trip};
use super::{RunCosts, RunKey, positions};
use crate::model::{RouteId, StoreId, TRUCK_TOLERANCE};

/// A long route in one block, with what the searches need to know of its stops.
pub(crate) struct LongRoute {
    pub route: RouteId,
    /// The stops that a run may serve.
    pub servable: u64,
    /// Those of them that lack demand in some period.
    intermittent: u64,
    /// By position.
    stops: Vec<LongStop>,
}

/// Volumes, trips and costs are discounted sums over the block.
#[derive(Clone, Copy)]
struct LongStop {
    slot: u32,
    needs: Needs,
    volume: f64,
    /// No run that serves it makes fewer.
    trips: f64,
    freight: f64,
    /// Its volume at the best rate for its distance, and its freight.
    least_cost: f64,
    /// The stops whose stores have the same demand and needs, so that swapping them changes no run's trips.
    twins: u64,
}

impl LongRoute {
    /// Returns `None` where trips are free and each store can go alone, as single stops then dominate all other runs.
    pub(super) fn new(costs: &RunCosts, slot_of: impl Fn(StoreId) -> u32) -> Option<Self> {
        let goes_alone = |position: usize| costs.price(1 << position).is_finite();
        let is_servable = |&position: &usize| {
            costs.is_servable(position) && (costs.needs(position).trucks != 0 || goes_alone(position))
        };
        let servable: u64 = (0..costs.stops.len()).filter(is_servable).map(|position| 1 << position).sum();
        if servable == 0 || costs.is_free && positions(servable).all(goes_alone) {
            return None;
        }
        let stops = (0..=servable.ilog2() as usize)
            .map(|position| LongStop::new(costs, position, servable, slot_of(costs.stops[position].store)));
        let intermittent = positions(servable).filter(|&position| costs.demand(position).contains(&0.0));
        let intermittent = intermittent.map(|position| 1 << position).sum();
        Some(Self { route: costs.route, servable, intermittent, stops: stops.collect() })
    }

    /// The slot of a servable stop's store.
    pub(crate) fn slot(&self, position: usize) -> usize {
        self.stops[position].slot as usize
    }

    /// No run costs less than the sum of these over its stops.
    pub(crate) fn least_cost(&self, position: usize) -> f64 {
        self.stops[position].least_cost
    }

    /// The runs of stops that follow each other among `stops`, unless shorter ones do the same for no more. They serve
    /// all these stops between them if any runs can, short of stores that share no truck.
    pub(crate) fn consecutive_runs(&self, costs: &RunCosts, stops: u64) -> Vec<(RunKey, f64)> {
        let order: Vec<usize> = positions(stops).collect();
        let (count, mut runs) = (order.len(), Vec::new());
        // The lowest cost of the stops from one to another, in one run or in several.
        let mut lowest = vec![f64::INFINITY; count * count];
        for first in (0..count).rev() {
            let (mut volumes, mut stops, mut freight) = (vec![0.0; costs.periods.len()], 0, 0.0);
            for (last, &position) in order.iter().enumerate().skip(first) {
                costs.add_demand(position, &mut volumes);
                (stops, freight) = (stops | 1 << position, freight + self.stops[position].freight);
                let cost = costs.trips_cost(stops, &volumes) + freight;
                if cost < lowest[first * count + last] {
                    runs.push((RunKey { route: self.route, stops }, cost));
                    lowest[first * count + last] = cost;
                    for end in last + 1..count {
                        let split = cost + lowest[(last + 1) * count + end];
                        lowest[first * count + end] = lowest[first * count + end].min(split);
                    }
                }
            }
        }
        runs
    }
}

impl LongStop {
    fn new(costs: &RunCosts, position: usize, servable: u64, slot: u32) -> Self {
        let (needs, demand, weights) = (costs.needs(position), costs.demand(position), costs.weights());
        let vehicles = || costs.fleets.vehicles(needs.trucks);
        let largest = vehicles().map(|vehicle| vehicle.capacity).fold(f64::MIN_POSITIVE, f64::max);
        let trips = demand.iter().zip(weights).filter(|(volume, _)| **volume > 0.0).map(|(volume, weight)| {
            let loads = (volume - 2.0 * TRUCK_TOLERANCE) / largest * (1.0 - 4.0 * f64::EPSILON);
            weight * loads.ceil().max(f64::from(needs.visits))
        });
        let (volume, freight) = (costs.discounted_demand(position), costs.freight(position));
        let trip = Trip { km: costs.stops[position].driven_km(), stops: 1.0 };
        let rates = vehicles().filter(|_| !costs.is_free).map(|vehicle| vehicle.tariff.cost(trip) / vehicle.capacity);
        let paid_volume = (volume - TRUCK_TOLERANCE * weights.iter().sum::<f64>()).max(0.0);
        let least_cost = rates.reduce(f64::min).unwrap_or(0.0) * paid_volume + freight;
        let is_twin = |&other: &usize| costs.demand(other) == demand && costs.needs(other) == needs;
        let twins = positions(servable).filter(is_twin).map(|other| 1 << other).sum();
        Self { slot, needs, volume, trips: trips.sum(), freight, least_cost, twins }
    }
}
