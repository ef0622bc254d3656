//! Rules 4 to 7, 14, 15, 17 and 18: runs, their trips and their freight.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Ledger, Rule, Violation, by_id, period_index};
use crate::model::plan::Run;
use crate::model::{CostItem, Instance, Mode, Route, RouteId, Stop, StoreId, TRUCK_TOLERANCE, Table, TruckId};

pub(super) fn check(instance: &Instance, runs: &[Run], ledger: &mut Ledger) -> Result<(), Violation> {
    let mut audit = RunAudit {
        instance,
        routes: by_id(instance.routes.ids(), instance.routes.iter().map(|route| &route.id)),
        stores: by_id(instance.stores.ids(), instance.stores.iter().map(|store| &store.id)),
        trucks: by_id(instance.trucks.ids(), instance.trucks.iter().map(|truck| &truck.id)),
        served: instance.stores.map(|_| vec![false; instance.block_count()]),
        stop_on: instance.stores.map(|_| None),
        stops: Vec::new(),
    };
    runs.iter().try_for_each(|run| audit.check_run(run, ledger))?;
    audit.check_coverage()
}

struct RunAudit<'a> {
    instance: &'a Instance,
    routes: FxHashMap<&'a str, RouteId>,
    stores: FxHashMap<&'a str, StoreId>,
    trucks: FxHashMap<&'a str, TruckId>,
    /// For each store and block, whether a run has served it.
    served: Table<StoreId, Vec<bool>>,
    /// For each store, the latest run's route that passes it, and its stop there.
    stop_on: Table<StoreId, Option<(RouteId, &'a Stop)>>,
    /// The stops that the present run serves.
    stops: Vec<&'a Stop>,
}

/// What a run has to do in one period.
#[derive(Default)]
struct Load {
    volume: f64,
    /// What its stops' rates come to.
    freight: f64,
    /// To its last stop and back.
    driven_km: f64,
    /// Its stores that have demand.
    drops: usize,
    min_visits: usize,
}

fn broken(rule: Rule, run: &Run, why: &str) -> Violation {
    rule.broken(format!("the run on route {:?} from period {} {why}", run.route, run.first_period))
}

impl RunAudit<'_> {
    fn check_run(&mut self, run: &Run, ledger: &mut Ledger) -> Result<(), Violation> {
        let instance = self.instance;
        let first = period_index(instance, run.first_period).filter(|t| t.is_multiple_of(instance.route_review));
        let block = first.ok_or_else(|| broken(Rule::OneRun, run, "does not start a block"))? / instance.route_review;
        let periods = instance.block(block);
        let id = self.routes.get(run.route.as_str());
        let id = *id.ok_or_else(|| broken(Rule::RouteStops, run, "names no route of the instance"))?;
        let route = &instance.routes[id];
        let (site, states) = (&instance.sites[route.site], &ledger.sites[route.site][periods.clone()]);
        let mode = states[0].mode;
        if mode == Mode::None || states.iter().any(|state| state.mode != mode) {
            let why = format!("needs site {:?} in one operating mode throughout its block", site.id);
            return Err(broken(Rule::OperatingSite, run, &why));
        }
        self.load_stores(run, id, block)?;
        if run.trips.len() != periods.len() {
            let why = format!("has trips for {} periods, but its block has {}", run.trips.len(), periods.len());
            return Err(broken(Rule::TruckCapacity, run, &why));
        }
        let crossdock = site.crossdock.as_ref().filter(|_| mode == Mode::Crossdock);
        for (t, trips) in periods.zip(&run.trips) {
            let load = self.load_in(t);
            let trips_cost = self
                .check_trips(route, trips, &load)
                .map_err(|(rule, why)| broken(rule, run, &format!("{why} in period {}", t + 1)))?;
            if let Some(crossdock) = crossdock {
                ledger.pay(CostItem::Crossdock, route.site, t, crossdock.fee * load.volume);
            }
            let is_covered = crossdock.is_some_and(|crossdock| crossdock.fee_covers_delivery);
            let transport = if is_covered { 0.0 } else { trips_cost + load.freight };
            ledger.pay(CostItem::Transport, route.site, t, transport);
            ledger.run_costs.push(transport);
            ledger.sites[route.site][t].delivered += load.volume;
        }
        Ok(())
    }

    /// Finds the run's stops, and marks their stores as served.
    fn load_stores(&mut self, run: &Run, id: RouteId, block: usize) -> Result<(), Violation> {
        let (instance, route) = (self.instance, &self.instance.routes[id]);
        if run.stores.is_empty() {
            return Err(broken(Rule::RouteStops, run, "serves no store"));
        }
        for stop in &route.stops {
            self.stop_on[stop.store] = Some((id, stop));
        }
        self.stops.clear();
        for name in &run.stores {
            let refuse = |rule: Rule, why: &str| broken(rule, run, &format!("serves store {name:?}, {why}"));
            let stop = self.stores.get(name.as_str()).and_then(|&store| self.stop_on[store]);
            let stop = stop.filter(|&(on, _)| on == id);
            let (_, stop) = stop.ok_or_else(|| refuse(Rule::RouteStops, "which is not on the route"))?;
            if std::mem::replace(&mut self.served[stop.store][block], true) {
                return Err(refuse(Rule::OneRun, "which is served already"));
            }
            if let Some(site) = instance.stores[stop.store].forced_site.filter(|&site| site != route.site) {
                let why = format!("which --keep-current keeps with site {:?}", instance.sites[site].id);
                return Err(refuse(Rule::Scenario, &why));
            }
            self.stops.push(stop);
        }
        let distance = self.stops.iter().map(|stop| stop.km).fold(0.0, f64::max);
        if distance > instance.max_km {
            let why = format!("goes {distance} km, but max_km is {}", instance.max_km);
            return Err(broken(Rule::MaximumDistance, run, &why));
        }
        Ok(())
    }

    fn load_in(&self, t: usize) -> Load {
        let mut load = Load::default();
        for stop in &self.stops {
            let store = &self.instance.stores[stop.store];
            load.driven_km = load.driven_km.max(stop.km + stop.back_km);
            if store.demand[t] > 0.0 {
                load.volume += store.demand[t];
                load.freight += stop.rate * store.demand[t];
                load.drops += 1;
                load.min_visits = load.min_visits.max(store.min_visits);
            }
        }
        load
    }

    /// Rules 6 and 18 for one period. Returns what the trips cost (rules 7 and 17).
    fn check_trips(&self, route: &Route, trips: &BTreeMap<String, u64>, load: &Load) -> Result<f64, (Rule, String)> {
        let (instance, volume) = (self.instance, load.volume);
        let (mut room, mut visits, mut cost) = (0.0, 0.0, 0.0);
        for (name, &count) in trips {
            let id = self.trucks.get(name.as_str()).filter(|truck| count == 0 || route.trucks.contains(truck));
            let barred = || (Rule::RouteTrucks, format!("uses truck {name:?}, which the route does not have,"));
            let id = *id.ok_or_else(barred)?;
            let mut stores = self.stops.iter().map(|stop| &instance.stores[stop.store]);
            if let Some(store) = stores.find(|store| count > 0 && !store.accepts(id)) {
                return Err((Rule::StoreTrucks, format!("uses truck {name:?}, which store {:?} bars,", store.id)));
            }
            let (truck, count) = (&instance.trucks[id], count as f64);
            let fixed = truck.cost_per_trip + truck.cost_per_stop * load.drops as f64;
            room += count * truck.capacity;
            cost += count * (truck.cost_per_km * load.driven_km + fixed);
            visits += count;
        }
        if volume > room + TRUCK_TOLERANCE {
            Err((Rule::TruckCapacity, format!("carries {volume} m³ in trips that hold {room} m³")))
        } else if instance.min_fill * room > volume + TRUCK_TOLERANCE {
            let least = instance.min_fill * room;
            Err((Rule::MinimumFill, format!("carries {volume} m³ in trips that need at least {least} m³")))
        } else if visits < load.min_visits as f64 {
            Err((Rule::MinimumVisits, format!("makes {visits} of the {} trips required", load.min_visits)))
        } else {
            Ok(cost)
        }
    }

    fn check_coverage(&self) -> Result<(), Violation> {
        for (id, store) in self.instance.stores.entries() {
            for (block, &served) in self.served[id].iter().enumerate() {
                let periods = self.instance.block(block);
                Rule::OneRun.require(served == store.is_active(periods.clone()), || {
                    let fault = if served { "has a run but no demand" } else { "has demand but no run" };
                    format!("store {:?} {fault} in the block from period {}", store.id, periods.start + 1)
                })?;
            }
        }
        Ok(())
    }
}
