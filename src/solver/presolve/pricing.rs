//! Finds the runs of a long route that earn most, without listing its subsets.
//!
//! Trips never cost less than the fleet's best rate for each m³. With that in place of the step function each stop
//! has a *margin* of its own, and a set's margins plus the positive ones still to come bound what its extensions earn.

use super::fleet::Fleet;
use super::{Fleets, RunKey, freight, reachable_stops};
use crate::model::{Instance, RouteId, Stop, TRUCK_TOLERANCE};

pub(crate) struct LongRoute<'a> {
    stops: &'a [Stop],
    fleet: &'a Fleet,
    route: RouteId,
    discount: &'a [f64],
    /// For each stop, its demand in the block's periods.
    demands: Vec<&'a [f64]>,
    /// For each stop, what its rate adds.
    freights: Vec<f64>,
    free_trips: bool,
}

/// What a search is after.
pub(crate) struct PricingRequest<'a> {
    /// Only runs that earn more than this are of interest.
    pub floor: f64,
    /// Whether to keep all of them, or only each that beats the ones before.
    pub keeps_all: bool,
    /// The sets that may still be looked at.
    pub budget: usize,
    pub stop: &'a (dyn Fn() -> bool + Sync),
    pub found: Vec<RunKey>,
    /// The most that a set that was not looked at could earn.
    pub unseen: f64,
}

struct Candidate {
    position: usize,
    earning: f64,
    margin: f64,
    /// The sum of the positive margins after this one.
    rest: f64,
}

impl<'a> LongRoute<'a> {
    pub(crate) fn new(
        instance: &'a Instance,
        fleets: &'a Fleets,
        route: RouteId,
        block: usize,
        free_trips: bool,
    ) -> Self {
        let stops = reachable_stops(instance, route);
        let freights = stops.iter().map(|stop| if free_trips { 0.0 } else { freight(instance, stop, block) }).collect();
        let demands = stops.iter().map(|stop| &instance.stores[stop.store].demand[instance.block(block)]);
        let discount = &instance.discount[instance.block(block)];
        Self { stops, fleet: fleets.of(route), route, discount, demands: demands.collect(), freights, free_trips }
    }

    pub(crate) fn stops(&self) -> &'a [Stop] {
        self.stops
    }

    /// Where trips are free and each store can go alone, single stops dominate all other runs.
    pub(crate) fn needs_no_search(&self) -> bool {
        self.free_trips && self.demands.iter().all(|demand| self.cost(demand, 0.0).is_finite())
    }

    fn km(&self, position: usize) -> f64 {
        if self.free_trips { 0.0 } else { self.stops[position].km }
    }

    fn cost(&self, volumes: &[f64], km: f64) -> f64 {
        let per_km: f64 =
            volumes.iter().zip(self.discount).map(|(&volume, weight)| weight * self.fleet.cost_per_km(volume)).sum();
        if per_km.is_finite() { per_km * km } else { per_km }
    }

    /// The discounted cost of a run's trips and freight rates; ∞ if it breaks rule 6.
    pub(crate) fn price(&self, stops: u64) -> f64 {
        let volume = |period: usize| super::positions(stops).map(|position| self.demands[position][period]).sum();
        let freight: f64 = super::positions(stops).map(|position| self.freights[position]).sum();
        self.cost(&(0..self.discount.len()).map(volume).collect::<Vec<f64>>(), self.km(stops.ilog2() as usize))
            + freight
    }

    /// Searches the runs whose farthest stop is `anchor`. A stop that may not be served earns −∞.
    pub(crate) fn search(&self, anchor: usize, earnings: &[f64], request: &mut PricingRequest) {
        let (km, periods) = (self.km(anchor), self.discount.len());
        let rate = km * self.fleet.best_rate();
        let candidate = |position: usize| {
            let volume: f64 =
                self.demands[position].iter().zip(self.discount).map(|(volume, weight)| volume * weight).sum();
            let earning = earnings[position] - self.freights[position];
            Candidate { position, earning, margin: earning - rate * volume, rest: 0.0 }
        };
        let mut candidates: Vec<Candidate> =
            (0..anchor).filter(|&position| earnings[position].is_finite()).map(candidate).collect();
        candidates.sort_by(|a, b| b.margin.total_cmp(&a.margin));
        candidates.insert(0, candidate(anchor));
        for at in (1..candidates.len()).rev() {
            candidates[at - 1].rest = candidates[at].rest + candidates[at].margin.max(0.0);
        }
        let mut volumes = vec![0.0; periods * (candidates.len() + 1)];
        let slack = rate * TRUCK_TOLERANCE * self.discount.iter().sum::<f64>();
        self.extend(&candidates, 1, Partial { stops: 0, earning: 0.0, margin: slack, km }, &mut volumes, request);
    }

    /// Adds each of the first `choices` candidates in turn. `volumes` starts with those of the set so far.
    fn extend(
        &self,
        candidates: &[Candidate],
        choices: usize,
        set: Partial,
        volumes: &mut [f64],
        request: &mut PricingRequest,
    ) {
        let (before, after) = volumes.split_at_mut(self.discount.len());
        for (at, candidate) in candidates[..choices].iter().enumerate() {
            let at_most = set.margin + candidate.margin + candidate.rest;
            // Later candidates have smaller margins.
            if at_most <= request.floor {
                return;
            }
            if request.budget == 0 || request.budget.is_multiple_of(4096) && (request.stop)() {
                (request.budget, request.unseen) = (0, request.unseen.max(at_most));
                return;
            }
            request.budget -= 1;
            let demands = before.iter().zip(self.demands[candidate.position]);
            after.iter_mut().zip(demands).for_each(|(volume, (before, demand))| *volume = before + demand);
            let (earning, margin) = (set.earning + candidate.earning, set.margin + candidate.margin);
            let larger = Partial { stops: set.stops | 1 << candidate.position, earning, margin, ..set };
            let net = if margin > request.floor { earning - self.cost(after, set.km) } else { f64::NEG_INFINITY };
            if net > request.floor {
                request.found.push(RunKey { route: self.route, stops: larger.stops });
                request.floor = if request.keeps_all { request.floor } else { net };
            }
            self.extend(&candidates[at + 1..], candidates.len() - at - 1, larger, after, request);
        }
    }
}

#[derive(Clone, Copy)]
struct Partial {
    stops: u64,
    earning: f64,
    margin: f64,
    km: f64,
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::solver::enumeration::{assert_at_most, instance_of, network};
    use crate::solver::presolve::positions;

    #[test]
    fn a_search_finds_the_best_set_or_bounds_what_it_has_not_seen() {
        let mut shared = 0;
        for seed in 0..150 {
            let rng = &mut Rng::with_seed(seed);
            let mut file = network(rng, 8);
            file["routes"][0]["stops"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .for_each(|stop| stop["rate"] = rng.u8(..3).into());
            let instance = instance_of(&file);
            let fleets = Fleets::new(&instance);
            let route = LongRoute::new(&instance, &fleets, RouteId::new(0), 0, seed % 5 == 0);
            let earning = |_| if rng.u8(..8) == 0 { f64::NEG_INFINITY } else { 500.0 * rng.f64() - 100.0 };
            let earnings: Vec<f64> = (0..8).map(earning).collect();
            let net = |stops: u64| positions(stops).map(|at| earnings[at]).sum::<f64>() - route.price(stops);
            for (anchor, budget) in (0..8).filter(|&at| earnings[at].is_finite()).flat_map(|at| [(at, 3), (at, 999)]) {
                let best = (1 << anchor..2 << anchor).map(net).fold(0.0, f64::max);
                let (found, unseen) = (Vec::new(), f64::NEG_INFINITY);
                let mut request =
                    PricingRequest { floor: 0.0, keeps_all: false, budget, stop: &|| false, found, unseen };
                route.search(anchor, &earnings, &mut request);
                assert_at_most(best, if budget > 3 { request.floor } else { request.floor.max(request.unseen) }, seed);
                assert_at_most(request.floor, request.found.last().map_or(0.0, |key| net(key.stops)), seed);
                shared += usize::from(request.found.last().is_some_and(|key| key.stops.count_ones() > 2));
            }
        }
        assert!(shared >= 200, "only {shared} best runs had three stops");
    }
}
