//! Rules 6, 7, 17 and 18 for one slot and period of the compact forms: the trips, their limits and their cost.
//!
//! Each bound and each M holds for every mix of trucks from which none can be dropped.

use super::program::Domain::{Continuous, Integer};
use super::program::Sense::{AtLeast, AtMost};
use super::variable::{Slot, Var};
use super::{Form, Milp, Terms};
use crate::model::{Instance, Mode, Stop, Store, TRUCK_TOLERANCE, Truck, TruckId};

/// What the runs of a slot may have to do in one period.
pub(super) struct Haul<'a> {
    slot: Slot,
    period: usize,
    /// The stops that they may serve, each with its position on the route. The slot's last stop ends the list.
    stops: Vec<(usize, &'a Stop, &'a Store)>,
    /// The route's trucks that the last stop's store accepts.
    trucks: Vec<(TruckId, &'a Truck)>,
    /// If all stops are served.
    volume: f64,
    visits: f64,
}

impl<'a> Haul<'a> {
    pub(super) fn new(instance: &'a Instance, slot: Slot, period: usize, positions: &[usize]) -> Self {
        let route = &instance.routes[slot.route];
        let stop = |position: usize| (position, &route.stops[position], &instance.stores[route.stops[position].store]);
        let accepted = route.trucks.iter().filter(|&&truck| stop(slot.last_stop).2.accepts(truck));
        let stops: Vec<_> = positions.iter().copied().map(stop).collect();
        let needy = stops.iter().map(|&(.., store)| store).filter(|store| store.demand[period] > 0.0);
        Self {
            slot,
            period,
            trucks: accepted.map(|&truck| (truck, &instance.trucks[truck])).collect(),
            volume: needy.clone().map(|store| store.demand[period]).sum(),
            visits: needy.map(|store| store.min_visits).max().unwrap_or(0) as f64,
            stops,
        }
    }

    fn driven(&self) -> Var {
        Var::Serves(self.slot, self.slot.last_stop)
    }

    /// The stops with demand in the period.
    fn drops(&self) -> impl Iterator<Item = (usize, &'a Stop, &'a Store)> + Clone {
        self.stops.iter().copied().filter(|(.., store)| store.demand[self.period] > 0.0)
    }

    pub(super) fn load(&self) -> Terms {
        self.drops().map(|(position, _, store)| (Var::Serves(self.slot, position), store.demand[self.period])).collect()
    }

    /// Each truck's trips, with a factor.
    fn trips(&self, factor: impl Fn(&Truck) -> f64) -> Terms {
        self.trucks.iter().map(|&(id, truck)| (Var::Trips(self.slot, id, self.period), factor(truck))).collect()
    }

    /// What a trip costs if the last stop is the only one.
    fn trip_cost(&self, truck: &Truck) -> f64 {
        let (_, stop, store) = self.stops[self.stops.len() - 1];
        let drop = if store.demand[self.period] > 0.0 { truck.cost_per_stop } else { 0.0 };
        truck.cost_per_km * stop.driven_km() + truck.cost_per_trip + drop
    }

    /// The most that a mix pays at these prices for a trip: it has just the least number of trips, or less than one
    /// truck's room to spare.
    fn most_paid(&self, price: impl Fn(&Truck) -> f64) -> f64 {
        let trucks = self.trucks.iter().map(|&(_, truck)| truck);
        let room = self.volume + trucks.clone().map(|truck| truck.capacity).fold(0.0, f64::max);
        trucks.map(|truck| price(truck) * self.visits.max(room / truck.capacity)).fold(0.0, f64::max)
    }
}

impl Milp<'_> {
    pub(super) fn add_trips(&mut self, haul: &Haul<'_>) {
        let (instance, slot, t) = (self.instance, haul.slot, haul.period);
        let weight = if self.may_be_covered(slot) { 0.0 } else { instance.discount[t] };
        for &(id, truck) in &haul.trucks {
            let most = (haul.volume / truck.capacity).ceil().max(haul.visits);
            let trips = self.program.add(Var::Trips(slot, id, t), Integer(most), weight * haul.trip_cost(truck));
            let (name, terms) = (self.column_name(trips), [(trips, 1.0), (haul.driven(), -most)]);
            // With a minimum fill, an empty run can have no trips anyway.
            if instance.min_fill == 0.0 {
                self.program.require(format!("only_if_driven_{name}"), terms, AtMost, 0.0);
            }
            for &(position, ..) in haul.stops.iter().filter(|(.., store)| !store.accepts(id)) {
                let terms = terms.into_iter().chain([(Var::Serves(slot, position), most)]);
                self.program.require(format!("barred{}_{name}", position + 1), terms, AtMost, 0.0);
            }
        }
        let label = format!("{}.{}", self.labels.slot(slot), t + 1);
        self.limit_trips(haul, &label);
        let site = &instance.sites[instance.routes[slot.route].site];
        if !self.may_be_covered(slot) {
            self.add_stop_costs(haul, weight);
        } else if self.form == Form::Bigm && site.can_be(Mode::Warehouse) {
            self.charge_unless_covered(haul, &label);
        }
    }

    fn limit_trips(&mut self, haul: &Haul<'_>, label: &str) {
        let unfilled = |share: f64, tolerance: f64| {
            let load = haul.load().into_iter().map(|(serves, volume)| (serves, -volume));
            haul.trips(|truck| share * truck.capacity).into_iter().chain(load).chain([(haul.driven(), tolerance)])
        };
        self.program.require(format!("capacity.{label}"), unfilled(1.0, TRUCK_TOLERANCE), AtLeast, 0.0);
        self.program.require(format!("fill.{label}"), unfilled(self.instance.min_fill, -TRUCK_TOLERANCE), AtMost, 0.0);
        // The last stop is always served, so its row implies those of the stops that ask for no more.
        let is_last = |position: usize| position == haul.slot.last_stop;
        let assured = haul.drops().find(|&(position, ..)| is_last(position)).map_or(0, |(.., store)| store.min_visits);
        let binding = haul.drops().filter(|&(position, _, store)| is_last(position) || store.min_visits > assured);
        for (number, (position, _, store)) in (1..).zip(binding) {
            let needed = (Var::Serves(haul.slot, position), -(store.min_visits as f64));
            let terms = haul.trips(|_| 1.0).into_iter().chain([needed]);
            self.program.require(format!("visits{number}.{label}"), terms, AtLeast, 0.0);
        }
    }

    /// Each stop before the last pays the trips' `cost_per_stop` if it is served. Returns the columns, each with its M.
    fn add_stop_costs(&mut self, haul: &Haul<'_>, weight: f64) -> Terms {
        let (slot, most) = (haul.slot, haul.most_paid(|truck| truck.cost_per_stop));
        let mut columns = Vec::new();
        for (position, ..) in haul.drops().filter(|&(position, ..)| most > 0.0 && position != slot.last_stop) {
            let paid = self.program.add(Var::StopCost(slot, position, haul.period), Continuous, weight);
            let switch = [(paid, 1.0), (haul.driven(), most), (Var::Serves(slot, position), -most)];
            let terms = haul.trips(|truck| -truck.cost_per_stop).into_iter().chain(switch);
            self.program.require(format!("pays_{}", self.column_name(paid)), terms, AtLeast, 0.0);
            columns.push((paid, most));
        }
        columns
    }

    /// In the big-M form, the cost of trips, stops and freight is switched off while the site is a cross-dock.
    fn charge_unless_covered(&mut self, haul: &Haul<'_>, label: &str) {
        let (instance, slot, t) = (self.instance, haul.slot, haul.period);
        let stops = self.add_stop_costs(haul, 0.0);
        let freight = haul.drops().map(|(at, stop, store)| (Var::Serves(slot, at), stop.rate * store.demand[t]));
        let most = haul.most_paid(|truck| haul.trip_cost(truck))
            + stops.iter().copied().chain(freight.clone()).map(|(_, most)| most).sum::<f64>();
        let costs = haul.trips(|truck| haul.trip_cost(truck)).into_iter().chain(freight);
        let costs = costs.chain(stops.into_iter().map(|(paid, _)| (paid, 1.0))).map(|(var, cost)| (var, -cost));
        let covered = (self.mode(instance.routes[slot.route].site, Mode::Crossdock, t), most);
        let paid = (self.program.add(Var::TripCost(slot, t), Continuous, instance.discount[t]), 1.0);
        self.program.require(format!("pays.{label}"), costs.chain([paid, covered]), AtLeast, 0.0);
    }
}
