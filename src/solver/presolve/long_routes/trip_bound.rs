//! A bound on the cost of serving some stops of a route with any number of its runs, from whole trips.
//!
//! The cost of distance is the sum, over the legs of the route, of a leg's km times the cost for each km of the trips
//! that drive it. Those trips hold the volume beyond the leg. They also hold all the volume that the other runs cannot,
//! whose capacity the minimum fill limits. So they cost at least the cheapest mix that holds the larger of the two.

use super::LongRoute;
use crate::model::TRUCK_TOLERANCE;
use crate::solver::presolve::trucks::{Needs, Objective, Trip};
use crate::solver::presolve::{RunCosts, positions};

pub(super) struct TripBound<'a> {
    route: &'a LongRoute,
    costs: &'a RunCosts<'a>,
    /// No run needs less.
    needs: Needs,
    /// That of rule 6, for all runs together.
    tolerance: f64,
}

/// The way to a stop from the one before it.
pub(super) struct Leg {
    pub position: usize,
    pub km: f64,
    /// Discounted, as all costs are.
    pub least_per_km: f64,
}

impl<'a> TripBound<'a> {
    pub(super) fn new(route: &'a LongRoute, costs: &'a RunCosts<'a>, stops: u64) -> Self {
        let needs = positions(stops).map(|position| route.stops[position].needs);
        let needs = needs.fold(Needs { trucks: 0, visits: u32::MAX }, |all, stop| Needs {
            trucks: all.trucks | stop.trucks,
            visits: all.visits.min(stop.visits),
        });
        let volume: f64 = positions(stops).map(|at| costs.demand(at).iter().copied().fold(0.0, f64::max)).sum();
        let tolerance = f64::from(stops.count_ones()) * (TRUCK_TOLERANCE + 2.0 * f64::EPSILON * volume);
        Self { route, costs, needs, tolerance }
    }

    /// The least cost for each km of any trips that hold these volumes.
    pub(super) fn per_km(&self, volumes: &[f64]) -> f64 {
        self.least(Objective::CostPerKm, volumes)
    }

    fn least(&self, objective: Objective, volumes: &[f64]) -> f64 {
        let (costs, trip) = (self.costs, Trip { km: 1.0, stops: 1.0 });
        let weighted = volumes.iter().zip(costs.weights()).filter(|_| !costs.is_free);
        costs.fleets.with(self.needs, objective, |fleet| {
            weighted.map(|(volume, weight)| weight * fleet.cost(volume - self.tolerance, trip, costs.stop)).sum()
        })
    }

    /// The legs to some stops, the farthest first, and the least that their runs cost apart from distance. `None` if
    /// no mix may carry their total, as all the runs' trips together would be one.
    pub(super) fn legs(&self, stops: u64) -> Option<(Vec<Leg>, f64)> {
        let (costs, zeros) = (self.costs, || vec![0.0; self.costs.periods.len()]);
        let (mut total, mut nearer, mut held) = (zeros(), zeros(), zeros());
        positions(stops).for_each(|position| costs.add_demand(position, &mut total));
        let (mut legs, mut km_before, mut fixed) = (Vec::new(), 0.0, self.least(Objective::CostPerTrip, &total));
        costs.fleets.with(self.needs, Objective::Cost, |fleet| {
            total.iter().all(|&volume| fleet.can_carry(volume, self.tolerance, costs.stop)).then_some(())?;
            for position in positions(stops) {
                for ((held, total), &nearer) in held.iter_mut().zip(&total).zip(&nearer) {
                    *held = total - nearer.min(fleet.most_capacity(nearer + self.tolerance));
                }
                let (stop, km) = (&self.route.stops[position], costs.stops[position].driven_km());
                legs.push(Leg { position, km: km - km_before, least_per_km: self.per_km(&held) });
                let per_stop = costs.fleets.vehicles(stop.needs.trucks).map(|vehicle| vehicle.tariff.per_stop);
                let per_stop = per_stop.reduce(f64::min).filter(|_| !costs.is_free).unwrap_or(0.0);
                (km_before, fixed) = (km, fixed + stop.freight + per_stop * stop.trips);
                costs.add_demand(position, &mut nearer);
            }
            legs.reverse();
            Some((legs, fixed))
        })
    }
}
