//! A checked plan's runs, with their ids resolved.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::model::{Instance, Plan, Route, Stop, StoreId, Truck};

pub(super) struct Run<'a> {
    pub route: &'a Route,
    pub periods: Range<usize>,
    /// The stops that it serves, in the route's order; never empty.
    pub stops: Vec<&'a Stop>,
    /// For each of its periods, the trips of each truck.
    trips: &'a [BTreeMap<String, u64>],
}

impl Run<'_> {
    pub(super) fn last_stop(&self) -> &Stop {
        self.stops[self.stops.len() - 1]
    }

    pub(super) fn trips_of(&self, truck: &Truck, period: usize) -> f64 {
        self.trips[period - self.periods.start].get(&truck.id).map_or(0.0, |&count| count as f64)
    }

    pub(super) fn volume(&self, instance: &Instance, period: usize) -> f64 {
        self.stops.iter().map(|stop| instance.stores[stop.store].demand[period]).sum()
    }
}

/// In the plan's order.
pub(super) fn resolve<'a>(instance: &'a Instance, plan: &'a Plan) -> Vec<Run<'a>> {
    let routes: FxHashMap<&String, &Route> = instance.routes.iter().map(|route| (&route.id, route)).collect();
    let stores: FxHashMap<&String, StoreId> = instance.stores.entries().map(|(id, store)| (&store.id, id)).collect();
    let runs = plan.runs.iter().map(|run| {
        let served: Vec<StoreId> = run.stores.iter().map(|store| stores[store]).collect();
        let route = routes[&run.route];
        Run {
            route,
            periods: instance.block((run.first_period - 1) / instance.route_review),
            stops: route.stops.iter().filter(|stop| served.contains(&stop.store)).collect(),
            trips: &run.trips,
        }
    });
    runs.collect()
}
