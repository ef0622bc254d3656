//! Finds the runs of a long route that earn most, without listing its subsets.
//!
//! Trips never cost less than the fleet's best rate for each m³. With that in place of the step function each stop
//! has a *margin* of its own, and a set's margins plus the positive ones still to come bound what its extensions earn.

use super::fleet::Fleet;
use super::{Fleets, RunKey};
use crate::model::{Instance, RouteId, TRUCK_TOLERANCE};

pub(crate) struct LongRoute<'a> {
    instance: &'a Instance,
    fleet: &'a Fleet,
    route: RouteId,
    discount: &'a [f64],
    /// For each stop, its demand in the block's periods.
    demands: Vec<&'a [f64]>,
    free_trips: bool,
}

/// What a search is after.
pub(crate) struct Quest<'a> {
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
        let demands =
            instance.routes[route].stops.iter().map(|stop| &instance.stores[stop.store].demand[instance.block(block)]);
        let discount = &instance.discount[instance.block(block)];
        Self { instance, fleet: fleets.of(route), route, discount, demands: demands.collect(), free_trips }
    }

    /// Where trips are free and each store can go alone, single stops dominate all other runs.
    pub(crate) fn needs_no_search(&self) -> bool {
        self.free_trips && self.demands.iter().all(|demand| self.cost(demand, 0.0).is_finite())
    }

    fn km(&self, position: usize) -> f64 {
        if self.free_trips { 0.0 } else { self.instance.routes[self.route].stops[position].km }
    }

    fn cost(&self, volumes: &[f64], km: f64) -> f64 {
        let per_km: f64 =
            volumes.iter().zip(self.discount).map(|(&volume, weight)| weight * self.fleet.cost_per_km(volume)).sum();
        if per_km.is_finite() { per_km * km } else { per_km }
    }

    /// The discounted cost of a run's trips; ∞ if it breaks rule 6.
    pub(crate) fn price(&self, stops: u64) -> f64 {
        let volume = |period: usize| super::positions(stops).map(|position| self.demands[position][period]).sum();
        self.cost(&(0..self.discount.len()).map(volume).collect::<Vec<f64>>(), self.km(stops.ilog2() as usize))
    }

    /// Searches the runs whose farthest stop is `anchor`. A stop that may not be served earns −∞.
    pub(crate) fn search(&self, anchor: usize, earnings: &[f64], quest: &mut Quest) {
        let (km, periods) = (self.km(anchor), self.discount.len());
        let rate = km * self.fleet.best_rate();
        let candidate = |position: usize| {
            let volume: f64 =
                self.demands[position].iter().zip(self.discount).map(|(volume, weight)| volume * weight).sum();
            Candidate { position, earning: earnings[position], margin: earnings[position] - rate * volume, rest: 0.0 }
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
        self.extend(&candidates, 1, Partial { stops: 0, earning: 0.0, margin: slack, km }, &mut volumes, quest);
    }

    /// Adds each of the first `choices` candidates in turn. `volumes` starts with those of the set so far.
    fn extend(&self, candidates: &[Candidate], choices: usize, set: Partial, volumes: &mut [f64], quest: &mut Quest) {
        let (before, after) = volumes.split_at_mut(self.discount.len());
        for (at, candidate) in candidates[..choices].iter().enumerate() {
            let at_most = set.margin + candidate.margin + candidate.rest;
            // Later candidates have smaller margins.
            if at_most <= quest.floor {
                return;
            }
            if quest.budget == 0 || quest.budget.is_multiple_of(4096) && (quest.stop)() {
                (quest.budget, quest.unseen) = (0, quest.unseen.max(at_most));
                return;
            }
            quest.budget -= 1;
            let demands = before.iter().zip(self.demands[candidate.position]);
            after.iter_mut().zip(demands).for_each(|(volume, (before, demand))| *volume = before + demand);
            let (earning, margin) = (set.earning + candidate.earning, set.margin + candidate.margin);
            let larger = Partial { stops: set.stops | 1 << candidate.position, earning, margin, ..set };
            let net = if margin > quest.floor { earning - self.cost(after, set.km) } else { f64::NEG_INFINITY };
            if net > quest.floor {
                quest.found.push(RunKey { route: self.route, stops: larger.stops });
                quest.floor = if quest.keeps_all { quest.floor } else { net };
            }
            self.extend(&candidates[at + 1..], candidates.len() - at - 1, larger, after, quest);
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
