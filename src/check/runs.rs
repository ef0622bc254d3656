//! Rules 4 to 7, 14 and 15: runs, their trips and their freight.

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
        volumes: Vec::new(),
        freight: Vec::new(),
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
    /// The present run's volume in each period of its block.
    volumes: Vec<f64>,
    /// What its stops' rates come to, likewise.
    freight: Vec<f64>,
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
        let distance = self.load_stores(run, id, block)?;
        if distance > instance.max_km {
            let why = format!("goes {distance} km, but max_km is {}", instance.max_km);
            return Err(broken(Rule::MaximumDistance, run, &why));
        }
        if run.trips.len() != periods.len() {
            let why = format!("has trips for {} periods, but its block has {}", run.trips.len(), periods.len());
            return Err(broken(Rule::TruckCapacity, run, &why));
        }
        let crossdock = site.crossdock.as_ref().filter(|_| mode == Mode::Crossdock);
        for ((t, trips), (&volume, freight)) in periods.zip(&run.trips).zip(self.volumes.iter().zip(&self.freight)) {
            let cost_per_km = self
                .check_trips(route, trips, volume)
                .map_err(|(rule, why)| broken(rule, run, &format!("{why} in period {}", t + 1)))?;
            if let Some(crossdock) = crossdock {
                ledger.pay(CostItem::Crossdock, t, crossdock.fee * volume);
            }
            if crossdock.is_none_or(|crossdock| !crossdock.fee_covers_delivery) {
                ledger.pay(CostItem::Transport, t, cost_per_km * distance + freight);
            }
            ledger.sites[route.site][t].delivered += volume;
        }
        Ok(())
    }

    /// Marks the run's stores as served and adds up their demand. Returns the run's distance.
    fn load_stores(&mut self, run: &Run, route: RouteId, block: usize) -> Result<f64, Violation> {
        let (instance, periods) = (self.instance, self.instance.block(block));
        if run.stores.is_empty() {
            return Err(broken(Rule::RouteStops, run, "serves no store"));
        }
        for stop in &instance.routes[route].stops {
            self.stop_on[stop.store] = Some((route, stop));
        }
        self.volumes.clear();
        self.volumes.resize(periods.len(), 0.0);
        self.freight.clone_from(&self.volumes);
        let mut distance = 0.0_f64;
        for name in &run.stores {
            let stop = self.stores.get(name.as_str()).and_then(|&store| Some((store, self.stop_on[store]?)));
            let Some((store, (_, stop))) = stop.filter(|(_, (on, _))| *on == route) else {
                return Err(broken(
                    Rule::RouteStops,
                    run,
                    &format!("serves store {name:?}, which is not on the route"),
                ));
            };
            if std::mem::replace(&mut self.served[store][block], true) {
                return Err(broken(Rule::OneRun, run, &format!("serves store {name:?}, which is served already")));
            }
            distance = distance.max(stop.km);
            for (at, demand) in instance.stores[store].demand[periods.clone()].iter().enumerate() {
                self.volumes[at] += demand;
                self.freight[at] += stop.rate * demand;
            }
        }
        Ok(distance)
    }

    /// Rule 6 for one period. Returns what the trips cost for each km.
    fn check_trips(&self, route: &Route, trips: &BTreeMap<String, u64>, volume: f64) -> Result<f64, (Rule, String)> {
        let instance = self.instance;
        let (mut room, mut visits, mut cost_per_km) = (0.0, 0.0, 0.0);
        for (name, &count) in trips {
            let truck = self.trucks.get(name.as_str()).filter(|truck| count == 0 || route.trucks.contains(truck));
            let barred = || (Rule::RouteTrucks, format!("uses truck {name:?}, which the route does not have,"));
            let (truck, count) = (&instance.trucks[*truck.ok_or_else(barred)?], count as f64);
            room += count * truck.capacity;
            cost_per_km += count * truck.cost_per_km;
            visits += count;
        }
        if volume > room + TRUCK_TOLERANCE {
            Err((Rule::TruckCapacity, format!("carries {volume} m³ in trips that hold {room} m³")))
        } else if instance.min_fill * room > volume + TRUCK_TOLERANCE {
            let least = instance.min_fill * room;
            Err((Rule::MinimumFill, format!("carries {volume} m³ in trips that need at least {least} m³")))
        } else if volume > 0.0 && visits < instance.min_visits as f64 {
            Err((Rule::MinimumVisits, format!("makes {visits} of the {} trips required", instance.min_visits)))
        } else {
            Ok(cost_per_km)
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
