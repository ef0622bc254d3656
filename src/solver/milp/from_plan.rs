//! Writes a plan as values of the variables: a start for a solver, and a test that a form cuts off no optimal plan.
//!
//! The forms leave out waste: spare trips, dominated runs and goods that go round in a circle. Those are dropped or
//! replaced, which never costs more.

use rustc_hash::FxHashMap;

use super::variable::{Slot, Var};
use super::{Form, Milp, OPERATING, circles};
use crate::check::{self, Ledger, Violation};
use crate::model::plan::{Run, Shipment};
use crate::model::{Error, FLOW_TOLERANCE, Mode, Plan, RouteId, SiteId, StoreId, TRUCK_TOLERANCE};

/// Runs of the run form, by site, mode, first period and lowest store, each with its stores sorted.
type RunIndex = FxHashMap<(SiteId, Mode, usize, StoreId), Vec<(usize, Vec<StoreId>)>>;

/// The cost and the runs of a way to serve some stores.
type Cover = Option<(f64, Vec<usize>)>;

struct Assignment<'a> {
    milp: &'a Milp<'a>,
    ledger: Ledger,
    values: Vec<f64>,
    /// The lane that feeds each cross-dock, by the first period of the block.
    feeders: FxHashMap<(SiteId, usize), usize>,
}

impl Milp<'_> {
    /// A value for each column, which breaks no row.
    pub(crate) fn values_of(&self, plan: &Plan) -> Result<Vec<f64>, Error> {
        let values = if self.parts.is_empty() { self.assign(plan) } else { self.assign_futures(plan) };
        let values = values.map_err(|violation| Error::invalid("", violation.to_string()))?;
        match self.program.rows.iter().find(|row| row.excess(&values) > 2.0 * FLOW_TOLERANCE) {
            Some(row) => {
                let cause = format!("the plan misses it by {}", row.excess(&values));
                Err(Error::invalid(format!("row {}", row.name), cause))
            }
            None => Ok(values),
        }
    }

    fn assign_futures(&self, plan: &Plan) -> Result<Vec<f64>, Violation> {
        check::verify_futures(self.instance, plan)?;
        let mut values = vec![0.0; self.program.columns.len()];
        for (future, part) in self.parts.iter().enumerate() {
            let of_part = part.milp.assign(&plan.of_future(future))?;
            part.columns.iter().zip(of_part).for_each(|(&column, value)| values[column] = value);
        }
        Ok(values)
    }

    fn assign(&self, plan: &Plan) -> Result<Vec<f64>, Violation> {
        let instance = self.instance;
        let ledger = check::verify(instance, plan)?;
        let mut assignment = Assignment {
            milp: self,
            ledger,
            values: vec![0.0; self.program.columns.len()],
            feeders: FxHashMap::default(),
        };
        for site in instance.sites.ids() {
            assignment.set_modes(site);
            assignment.set_warehouse(site);
        }
        assignment.set_shipments(&plan.shipments);
        let routes: FxHashMap<&str, RouteId> = instance.routes.entries().map(|(id, route)| (&*route.id, id)).collect();
        let index = self.index_runs();
        for run in &plan.runs {
            assignment.set_run(routes[run.route.as_str()], run, &index);
        }
        Ok(assignment.values)
    }

    fn index_runs(&self) -> RunIndex {
        let mut index = RunIndex::default();
        for (number, run) in self.runs.iter().enumerate() {
            let mut stores: Vec<StoreId> = run.key.stores(self.instance).collect();
            stores.sort_unstable();
            let site = self.instance.routes[run.key.route].site;
            index.entry((site, run.mode, run.first, stores[0])).or_default().push((number, stores));
        }
        index
    }

    /// The cheapest listed runs that serve just these sorted stores between them.
    fn cover(
        &self,
        depot: (SiteId, Mode, usize),
        stores: &[StoreId],
        index: &RunIndex,
        known: &mut FxHashMap<Vec<StoreId>, Cover>,
    ) -> Cover {
        let Some(&lowest) = stores.first() else { return Some((0.0, Vec::new())) };
        if let Some(cover) = known.get(stores) {
            return cover.clone();
        }
        let candidates = index.get(&(depot.0, depot.1, depot.2, lowest))?;
        let completed = |(run, part): &(usize, Vec<StoreId>)| {
            let rest: Vec<StoreId> = stores.iter().copied().filter(|store| !part.contains(store)).collect();
            let fits = rest.len() + part.len() == stores.len();
            let (cost, mut runs) = fits.then(|| self.cover(depot, &rest, index, known))??;
            runs.push(*run);
            Some((cost + self.program.columns[self.program.position(Var::Run(*run))?].cost, runs))
        };
        let best = candidates.iter().filter_map(completed).min_by(|a, b| a.0.total_cmp(&b.0));
        known.insert(stores.to_vec(), best.clone());
        best
    }
}

impl Assignment<'_> {
    fn set(&mut self, var: Var, value: impl Into<f64>) {
        if let Some(column) = self.milp.program.position(var) {
            self.values[column] = value.into().max(0.0);
        }
    }

    fn set_modes(&mut self, site: SiteId) {
        let instance = self.milp.instance;
        for mode in OPERATING {
            let is_in: Vec<bool> = self.ledger.sites[site].iter().map(|state| state.mode == mode).collect();
            let mut before = instance.sites[site].initial == mode;
            for (t, &now) in is_in.iter().enumerate() {
                self.set(Var::Mode(site, mode, t), now);
                self.set(Var::Opens(site, mode, t), now && !before);
                self.set(Var::Closes(site, mode, t), before && !now);
                before = now;
            }
            for block in self.milp.blocks() {
                self.set(Var::Stays(site, mode, block.start), is_in[block].iter().all(|&now| now));
            }
        }
    }

    fn set_warehouse(&mut self, site: SiteId) {
        let modules = &self.milp.instance.modules;
        let mut in_use = modules.map(|_| 0.0);
        for (t, state) in self.ledger.sites[site].clone().into_iter().enumerate() {
            self.set(Var::Received(site, t), state.received);
            self.set(Var::Stock(site, t), state.stock);
            self.set(Var::Rented(site, t), state.rented);
            self.set(Var::Overflow(site, state.mode, t), state.overflow);
            self.set(Var::Handled(site, t), if state.mode == Mode::Crossdock { state.delivered } else { 0.0 });
            self.set(Var::Picked(site, t), if state.mode == Mode::Warehouse { state.delivered } else { 0.0 });
            for module in modules.ids() {
                if state.mode != Mode::Warehouse {
                    self.set(Var::Retired(site, module, t), std::mem::take(&mut in_use[module]));
                }
                self.set(Var::InUse(site, module, t), in_use[module]);
                self.set(Var::Build(site, module, t), state.built == Some(module));
                in_use[module] += f64::from(state.built == Some(module));
            }
        }
    }

    fn set_shipments(&mut self, shipments: &[Shipment]) {
        let instance = self.milp.instance;
        let ends = instance.lanes.iter().map(|lane| (&instance.sites[lane.from].id, &instance.sites[lane.to].id));
        let lanes: FxHashMap<_, usize> = ends.zip(0..).collect();
        let mut periods = vec![Vec::new(); instance.periods];
        for shipment in shipments {
            periods[shipment.period - 1].push((lanes[&(&shipment.from, &shipment.to)], shipment.volume));
        }
        for (t, volumes) in periods.into_iter().enumerate() {
            // A warehouse that turns cross-dock must send its stock away, even if as much comes straight back.
            let is_stored =
                |&(lane, _): &(usize, f64)| self.ledger.sites[instance.lanes[lane].to][t].mode == Mode::Warehouse;
            let (mut stored, passed): (Vec<_>, Vec<_>) = volumes.into_iter().partition(is_stored);
            circles::cancel(&instance.lanes, &mut stored);
            for (lane, volume) in stored.into_iter().chain(passed) {
                let target = &self.ledger.sites[instance.lanes[lane].to][t];
                let is_supply = target.mode == Mode::Crossdock && self.milp.form != Form::Bigm;
                // The checker lets a trace come from a second feeder, so only the main shipment names the feeder.
                if target.mode == Mode::Crossdock && target.delivered > 0.0 && 2.0 * volume > target.arrived {
                    let first = self.milp.block_at(t).start;
                    self.set(Var::Feeder(lane, first), true);
                    self.feeders.insert((instance.lanes[lane].to, first), lane);
                }
                self.set(if is_supply { Var::Supply(lane, t) } else { Var::Ship(lane, t) }, volume);
            }
        }
    }

    fn set_run(&mut self, id: RouteId, run: &Run, index: &RunIndex) {
        let instance = self.milp.instance;
        let (route, first) = (&instance.routes[id], run.first_period - 1);
        let mode = self.ledger.sites[route.site][first].mode;
        let is_served = |stop: &usize| run.stores.contains(&instance.stores[route.stops[*stop].store].id);
        let stops: Vec<usize> = (0..route.stops.len()).filter(is_served).collect();
        let mut stores: Vec<StoreId> = stops.iter().map(|&stop| route.stops[stop].store).collect();
        if let Some(&lane) = self.feeders.get(&(route.site, first)) {
            stores.iter().for_each(|&store| self.set(Var::Path(store, lane, first), true));
        }
        if self.milp.form.lists_runs() {
            stores.sort_unstable();
            let cover = self.milp.cover((route.site, mode, first), &stores, index, &mut FxHashMap::default());
            return cover.into_iter().flat_map(|(_, runs)| runs).for_each(|run| self.set(Var::Run(run), true));
        }
        let slot = Slot { route: id, mode: self.milp.form.split(mode), first, last_stop: stops[stops.len() - 1] };
        stops.iter().for_each(|&stop| self.set(Var::Serves(slot, stop), true));
        for (t, trips) in (first..).zip(&run.trips) {
            let counts =
                route.trucks.iter().map(|&truck| trips.get(&instance.trucks[truck].id).map_or(0.0, |&n| n as f64));
            let cost = self.set_trips(slot, t, &stops, counts.collect());
            if mode == Mode::Warehouse {
                self.set(Var::TripCost(slot, t), cost);
            }
        }
    }

    /// `counts` follow the route's trucks. Returns the cost of the trips that are kept, and of the freight.
    fn set_trips(&mut self, slot: Slot, t: usize, stops: &[usize], counts: Vec<f64>) -> f64 {
        let instance = self.milp.instance;
        let route = &instance.routes[slot.route];
        let store = |stop: usize| &instance.stores[route.stops[stop].store];
        let drops = stops.iter().copied().filter(|&stop| store(stop).demand[t] > 0.0);
        let volume: f64 = drops.clone().map(|stop| store(stop).demand[t]).sum();
        let needed = drops.clone().map(|stop| store(stop).min_visits).max().unwrap_or(0) as f64;
        let trips = route.trucks.iter().zip(counts).map(|(&id, count)| (id, &instance.trucks[id], count));
        let mut spare_room = trips.clone().map(|(_, truck, count)| truck.capacity * count).sum::<f64>() - volume;
        let mut spare_trips = trips.clone().map(|(_, _, count)| count).sum::<f64>() - needed;
        let (mut cost, mut stop_cost) = (0.0, 0.0);
        for (id, truck, count) in trips {
            let dropped = ((spare_room + TRUCK_TOLERANCE) / truck.capacity).floor().min(spare_trips).clamp(0.0, count);
            (spare_room, spare_trips) = (spare_room - dropped * truck.capacity, spare_trips - dropped);
            let kept = count - dropped;
            cost += kept * (truck.cost_per_km * route.stops[slot.last_stop].driven_km() + truck.cost_per_trip);
            stop_cost += kept * truck.cost_per_stop;
            self.set(Var::Trips(slot, id, t), kept);
        }
        for stop in drops {
            self.set(Var::StopCost(slot, stop, t), stop_cost);
            cost += stop_cost + route.stops[stop].rate * store(stop).demand[t];
        }
        cost
    }
}
