//! The cost and the trips of a run (rules 5 to 7, 14, 15, 17 and 18). Nothing else in the solver prices one.

use std::ops::Range;

use super::trucks::{Fleet, Needs, Objective, Trip};
use super::{Fleets, StopSignal, positions};
use crate::model::{Instance, RouteId, Stop, TruckId};

/// The stops within `max_km` (rule 15). They come first, as `km` never falls along a route.
pub(super) fn reachable_stops(instance: &Instance, route: RouteId) -> &[Stop] {
    let stops = &instance.routes[route].stops;
    &stops[..stops.partition_point(|stop| stop.km <= instance.max_km)]
}

/// The share by which a run's cost may be off: the rounding of its sums over periods, stops and trucks, and the ties
/// that the searches for mixes and dominance allow. No term is negative, so nothing cancels.
pub(super) fn cost_rounding(instance: &Instance) -> f64 {
    (instance.block(0).len() as f64 + 200.0) * f64::EPSILON
}

/// Prices the runs of one route in one block. A run is named by its set of stops, as in [`RunKey`](super::RunKey).
pub(crate) struct RunCosts<'a> {
    pub(super) instance: &'a Instance,
    pub(super) fleets: &'a Fleets,
    pub(super) route: RouteId,
    pub(super) stops: &'a [Stop],
    pub(super) periods: Range<usize>,
    /// Whether a cross-dock's fee covers delivery. The trips must still obey rule 6.
    pub(super) is_free: bool,
    pub(super) stop: StopSignal<'a>,
    weights: &'a [f64],
    /// The fleet of all its runs, if the stores' needs are the same and the trips are paid.
    common_fleet: Option<&'a Fleet>,
}

impl<'a> RunCosts<'a> {
    pub(crate) fn new(instance: &'a Instance, fleets: &'a Fleets, route: RouteId, block: usize, is_free: bool) -> Self {
        let (stops, periods) = (&instance.routes[route].stops, instance.block(block));
        let common_fleet = fleets.common_needs.filter(|_| !is_free).and_then(|needs| {
            fleets.kept(Needs { trucks: needs.trucks & fleets.route_trucks[route], ..needs }, Objective::Cost)
        });
        let weights = &instance.discount[periods.clone()];
        Self { instance, fleets, route, stops, periods, is_free, stop: &|| false, weights, common_fleet }
    }

    /// Once `stop` says so, costs may be too high.
    pub(crate) fn until(self, stop: StopSignal<'a>) -> Self {
        Self { stop, ..self }
    }

    /// The discounted cost of a run's trips and freight rates; ∞ if it breaks rule 6.
    pub(crate) fn price(&self, stops: u64) -> f64 {
        let mut volumes = vec![0.0; self.periods.len()];
        positions(stops).for_each(|position| self.add_demand(position, &mut volumes));
        self.trips_cost(stops, &volumes) + positions(stops).map(|position| self.freight(position)).sum::<f64>()
    }

    /// The trips that [`Self::price`] pays for in a period; `None` if no mix obeys rule 6.
    pub(crate) fn trips(&self, stops: u64, period: usize) -> Option<Vec<(TruckId, u64)>> {
        let at = period - self.periods.start;
        let volume = positions(stops).map(|position| self.demand(position)[at]).sum();
        let (needs, trip) = self.needs_and_trip(stops, self.with_demand(stops, at));
        self.fleets.with(needs, Objective::Cost, |fleet| fleet.trips(volume, trip))
    }

    /// The trips' part of the price, for callers that have the run's volume in each period at hand.
    #[inline]
    pub(super) fn trips_cost(&self, stops: u64, volumes: &[f64]) -> f64 {
        let Some(fleet) = self.common_fleet else { return self.trips_cost_by_needs(stops, volumes) };
        let trip = Trip { km: self.stops[stops.ilog2() as usize].driven_km(), stops: 1.0 };
        self.discounted(fleet, trip, volumes, self.weights)
    }

    #[inline(always)]
    fn discounted(&self, fleet: &Fleet, trip: Trip, volumes: &[f64], weights: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (&volume, weight) in volumes.iter().zip(weights) {
            sum += weight * fleet.cost(volume, trip, self.stop);
        }
        sum
    }

    fn trips_cost_by_needs(&self, stops: u64, volumes: &[f64]) -> f64 {
        let cost_in = |periods: Range<usize>, with_demand: u64| {
            let (needs, trip) = self.needs_and_trip(stops, with_demand);
            if self.is_free && self.instance.min_fill == 0.0 && needs.trucks != 0 {
                return 0.0;
            }
            let (volumes, weights) = (&volumes[periods.clone()], &self.weights[periods]);
            self.fleets.with(needs, Objective::Cost, |fleet| self.discounted(fleet, trip, volumes, weights))
        };
        let is_steady = |position: usize| self.fleets.is_steady[self.stops[position].store];
        let cost = match self.fleets.common_needs.is_some() || positions(stops).all(is_steady) {
            true => cost_in(0..volumes.len(), stops),
            false => (0..volumes.len()).map(|at| cost_in(at..at + 1, self.with_demand(stops, at))).sum(),
        };
        if self.is_free && cost.is_finite() { 0.0 } else { cost }
    }

    /// Rule 18: every store limits the trucks, but only those with demand count for visits and stops.
    #[inline]
    fn needs_and_trip(&self, stops: u64, with_demand: u64) -> (Needs, Trip) {
        let mut needs = self.fleets.common_needs.unwrap_or_else(|| {
            let of = |position: usize| self.fleets.store_needs[self.stops[position].store];
            Needs {
                trucks: positions(stops).fold(!0, |trucks, position| trucks & of(position).trucks),
                visits: positions(with_demand).fold(0, |visits, position| visits.max(of(position).visits)),
            }
        });
        needs.trucks &= self.fleets.route_trucks[self.route];
        (needs, Trip { km: self.stops[stops.ilog2() as usize].driven_km(), stops: f64::from(with_demand.count_ones()) })
    }

    fn with_demand(&self, stops: u64, at: usize) -> u64 {
        positions(stops).filter(|&position| self.demand(position)[at] > 0.0).map(|position| 1 << position).sum()
    }

    /// What a stop's rate adds to the run that serves it, discounted (rule 14).
    pub(super) fn freight(&self, position: usize) -> f64 {
        let rate = self.stops[position].rate;
        if rate > 0.0 && !self.is_free { rate * self.discounted_demand(position) } else { 0.0 }
    }

    /// The needs of a run that serves only this stop.
    pub(super) fn needs(&self, position: usize) -> Needs {
        self.needs_and_trip(1 << position, 1 << position).0
    }

    /// Whether the stop's store needs a run in the block, and may get it here.
    pub(super) fn is_servable(&self, position: usize) -> bool {
        self.instance.can_serve(self.instance.routes[self.route].site, &self.stops[position])
            && self.demand(position).iter().any(|&volume| volume > 0.0)
    }

    #[inline]
    pub(super) fn demand(&self, position: usize) -> &'a [f64] {
        &self.instance.stores[self.stops[position].store].demand[self.periods.clone()]
    }

    #[inline]
    pub(super) fn add_demand(&self, position: usize, volumes: &mut [f64]) {
        volumes.iter_mut().zip(self.demand(position)).for_each(|(volume, demand)| *volume += demand);
    }

    pub(super) fn discounted_demand(&self, position: usize) -> f64 {
        self.demand(position).iter().zip(self.weights()).map(|(volume, weight)| volume * weight).sum()
    }

    /// The discount factors of the block's periods.
    #[inline]
    pub(super) fn weights(&self) -> &'a [f64] {
        self.weights
    }
}
