//! Rules 4, 5, 14 and 15 in the two compact forms, which leave the stops and the trips of each run to the solver.
//!
//! A run goes by its last stop, which fixes its distance (Eq. 23). The hull form has a copy of its variables for each
//! mode of the site; the big-M form has one, and switches costs off. Nothing here uses the solver's own run pricing,
//! so these forms are an independent check of it.

use super::program::Domain::Binary;
use super::program::Sense::{AtMost, Equal};
use super::trips::Haul;
use super::variable::{Slot, Var};
use super::{Deliveries, Milp, OPERATING};
use crate::model::{Mode, SiteId, StoreId};

impl Milp<'_> {
    pub(super) fn add_slots(&mut self, deliveries: &mut Deliveries) {
        let instance = self.instance;
        for block in self.blocks() {
            let is_active = instance.stores.map(|store| store.is_active(block.clone()));
            let mut choices = instance.stores.map(|_| Vec::new());
            for (id, route) in instance.routes.entries() {
                let stops = route.stops.iter().enumerate();
                let stops = stops.filter(|(_, stop)| is_active[stop.store] && instance.can_serve(route.site, stop));
                let stops: Vec<(usize, StoreId)> = stops.map(|(position, stop)| (position, stop.store)).collect();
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
        let positions: Vec<usize> = stops.iter().map(|&(position, _)| position).collect();
        for t in block {
            let haul = Haul::new(instance, slot, t, &positions);
            let load = haul.load();
            if !load.is_empty() {
                self.add_trips(&haul);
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
    pub(super) fn may_be_covered(&self, slot: Slot) -> bool {
        let site = &self.instance.sites[self.instance.routes[slot.route].site];
        slot.mode != Some(Mode::Warehouse) && site.crossdock.as_ref().is_some_and(|it| it.fee_covers_delivery)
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
