//! Rules 4 to 7, 14 and 15 in the two compact forms, which leave the stops and the trips of each run to the solver.
//!
//! A run goes by its last stop, which fixes its distance (Eq. 23). The hull form has a copy of its variables for each
//! mode of the site; the big-M form has one, and switches costs off. Nothing here uses the solver's own run pricing,
//! so these forms are an independent check of it.

use super::program::Domain::{Binary, Continuous, Integer};
use super::program::Sense::{AtLeast, AtMost, Equal};
use super::variable::{Slot, Var};
use super::{Deliveries, Form, Milp, OPERATING};
use crate::model::{Mode, SiteId, StoreId, TRUCK_TOLERANCE};

impl Milp<'_> {
    pub(super) fn add_slots(&mut self, deliveries: &mut Deliveries) {
        let instance = self.instance;
        for block in self.blocks() {
            let is_active = instance.stores.map(|store| store.is_active(block.clone()));
            let mut choices = instance.stores.map(|_| Vec::new());
            for (id, route) in instance.routes.entries() {
                let stops =
                    route.stops.iter().take_while(|stop| stop.km <= instance.max_km).map(|stop| stop.store).enumerate();
                let stops: Vec<(usize, StoreId)> = stops.filter(|&(_, store)| is_active[store]).collect();
                let modes = OPERATING.into_iter().filter(|&mode| instance.sites[route.site].can_be(mode));
                let mut copies: Vec<Option<Mode>> = modes.map(|mode| self.form.split(mode)).collect();
                copies.dedup();
                for mode in copies {
                    let mut served = vec![Vec::new(); stops.len()];
                    for (end, &(last_stop, _)) in stops.iter().enumerate() {
                        let slot = Slot { route: id, mode, first: block.start, last_stop };
                        self.add_slot(slot, &stops[..=end], deliveries);
                        for (terms, &(stop, _)) in served.iter_mut().zip(&stops[..=end]) {
                            terms.push(Var::Serves(slot, stop));
                        }
                    }
                    for (&(_, store), vars) in stops.iter().zip(served) {
                        choices[store].extend(vars.into_iter().map(|var| (route.site, mode, var)));
                    }
                }
            }
            for store in instance.stores.ids().filter(|&store| is_active[store]) {
                self.choose_one(store, block.start, &mut choices[store]);
            }
        }
    }

    /// `stops` are those with demand in the block, up to the slot's last.
    fn add_slot(&mut self, slot: Slot, stops: &[(usize, StoreId)], deliveries: &mut Deliveries) {
        let instance = self.instance;
        let (route, block) = (&instance.routes[slot.route], self.block_at(slot.first));
        let unit_cost = self.cost_of_delivering(route.site, slot.mode);
        for &(stop, store) in stops.iter().rev() {
            let demand = &instance.stores[store].demand;
            let volume: f64 = block.clone().map(|t| instance.discount[t] * demand[t]).sum();
            let rate = if self.may_be_covered(slot) { 0.0 } else { route.stops[stop].rate };
            let serves = self.program.add(Var::Serves(slot, stop), Binary, (unit_cost + rate) * volume);
            let terms = [(serves, 1.0), (Var::Serves(slot, slot.last_stop), -1.0)];
            self.program.require(format!("only_if_driven_{}", self.column_name(serves)), terms, AtMost, 0.0);
        }
        for t in block {
            let load = stops.iter().map(|&(stop, store)| (Var::Serves(slot, stop), instance.stores[store].demand[t]));
            let load: Vec<_> = load.filter(|&(_, volume)| volume > 0.0).collect();
            if !load.is_empty() {
                self.add_trips(slot, t, &load);
                deliveries.extend(route.site, slot.mode, t, load);
            }
        }
    }

    /// What a site charges for each m³ that it delivers in a mode. The big-M form has columns for that instead.
    pub(super) fn cost_of_delivering(&self, site: SiteId, mode: Option<Mode>) -> f64 {
        let site = &self.instance.sites[site];
        match mode {
            Some(Mode::Warehouse) => site.warehouse.as_ref().map_or(0.0, |warehouse| warehouse.handling_cost),
            Some(Mode::Crossdock) => site.crossdock.as_ref().map_or(0.0, |crossdock| crossdock.fee),
            _ => 0.0,
        }
    }

    /// Whether a cross-dock's fee may pay for the slot's trips and freight rates.
    fn may_be_covered(&self, slot: Slot) -> bool {
        let site = &self.instance.sites[self.instance.routes[slot.route].site];
        slot.mode != Some(Mode::Warehouse) && site.crossdock.as_ref().is_some_and(|it| it.fee_covers_delivery)
    }

    /// Rules 6 and 7. The bounds hold for every mix of trucks from which none can be dropped.
    fn add_trips(&mut self, slot: Slot, t: usize, load: &[(Var, f64)]) {
        let instance = self.instance;
        let route = &instance.routes[slot.route];
        let site = &instance.sites[route.site];
        let (km, visits) = (route.stops[slot.last_stop].km, instance.min_visits as f64);
        let (driven, volume) = (Var::Serves(slot, slot.last_stop), load.iter().map(|term| term.1).sum::<f64>());
        let may_be_covered = self.may_be_covered(slot);
        let trips = route.trucks.iter().map(|&id| (Var::Trips(slot, id, t), &instance.trucks[id]));
        for (var, truck) in trips.clone() {
            let most = (volume / truck.capacity).ceil().max(visits);
            let cost = if may_be_covered { 0.0 } else { instance.discount[t] * truck.cost_per_km * km };
            self.program.add(var, Integer(most), cost);
            // With a minimum fill, an empty run can have no trips anyway.
            if instance.min_fill == 0.0 {
                let name = format!("only_if_driven_{}", self.column_name(var));
                self.program.require(name, [(var, 1.0), (driven, -most)], AtMost, 0.0);
            }
        }
        let label = format!("{}.{}", self.labels.slot(slot), t + 1);
        let unfilled = |share: f64| {
            let room = trips.clone().map(move |(var, truck)| (var, share * truck.capacity));
            room.chain(load.iter().map(|&(var, volume)| (var, -volume)))
        };
        self.program.require(
            format!("capacity.{label}"),
            unfilled(1.0).chain([(driven, TRUCK_TOLERANCE)]),
            AtLeast,
            0.0,
        );
        self.program.require(
            format!("fill.{label}"),
            unfilled(instance.min_fill).chain([(driven, -TRUCK_TOLERANCE)]),
            AtMost,
            0.0,
        );
        // Any stop with demand calls for the visits. If the last has some, its row implies the others.
        let has_demand = load.iter().any(|&(var, _)| var == driven);
        for (number, &(serves, _)) in (1..).zip(load.iter().filter(|&&(var, _)| !has_demand || var == driven)) {
            let terms = trips.clone().map(|(var, _)| (var, 1.0)).chain([(serves, -visits)]);
            self.program.require(format!("visits{number}.{label}"), terms, AtLeast, 0.0);
        }
        if self.form == Form::Bigm && may_be_covered && site.can_be(Mode::Warehouse) {
            // Such a mix has just the least number of trips, or less than one truck's room to spare.
            let largest = trips.clone().map(|(_, truck)| truck.capacity).fold(0.0, f64::max);
            let dearest =
                trips.clone().map(|(_, truck)| truck.cost_per_km * visits.max((volume + largest) / truck.capacity));
            let stops = route.stops[..=slot.last_stop].iter().enumerate();
            let freight =
                stops.map(|(at, stop)| (Var::Serves(slot, at), -stop.rate * instance.stores[stop.store].demand[t]));
            let most = km * dearest.fold(0.0, f64::max) - freight.clone().map(|term| term.1).sum::<f64>();
            let covered = (self.mode(route.site, Mode::Crossdock, t), most);
            let paid = (self.program.add(Var::TripCost(slot, t), Continuous, instance.discount[t]), 1.0);
            let terms = trips.map(|(var, truck)| (var, -truck.cost_per_km * km)).chain(freight).chain([paid, covered]);
            self.program.require(format!("pays.{label}"), terms, AtLeast, 0.0);
        }
    }

    /// Rule 4: a store takes one of its choices, and only from a site that operates in that choice's mode.
    pub(super) fn choose_one(&mut self, store: StoreId, first: usize, choices: &mut [(SiteId, Option<Mode>, Var)]) {
        let label = format!("{}.{}", self.labels.stores[store], first + 1);
        self.program.require(format!("one_run.{label}"), choices.iter().map(|choice| (choice.2, 1.0)), Equal, 1.0);
        choices.sort_by_key(|&(site, mode, _)| (site, mode));
        for group in choices.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (site, mode, _) = group[0];
            let modes = OPERATING.into_iter().filter(|&operating| mode.is_none_or(|mode| mode == operating));
            let mut terms: Vec<_> = modes.map(|mode| (self.throughout(site, mode, first), -1.0)).collect();
            terms.extend(group.iter().map(|choice| (choice.2, 1.0)));
            self.choices.entry((store, first, site)).or_default().extend(group.iter().map(|choice| choice.2));
            let term = mode.map_or("site".to_owned(), |mode| mode.to_string());
            self.program.require(format!("needs_{term}.{}.{label}", self.labels.sites[site]), terms, AtMost, 0.0);
        }
    }
}
