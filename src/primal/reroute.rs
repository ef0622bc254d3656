//! A local search over the stores' runs in one block, which also moves stores off overloaded sites.
//!
//! A move puts in a listed run, and takes its stores out of the runs that they were in. Each m³ above a site's limit
//! has a penalty, which grows while that site stays overloaded; so stores are passed on until they reach spare capacity.

use std::ops::Range;

use crate::model::{Mode, SiteId};
use crate::routes::{LongRoute, RunKey};
use crate::subproblems::Context;
use crate::subproblems::routing::{PricedSubproblem, Routing};
use crate::terms::Grid;

/// Besides the runs of single stores, this many for each store are tried: those of the lowest reduced cost.
const RUNS_PER_STORE: usize = 12;
/// The most passes over those runs.
const MOST_PASSES: usize = 60;
/// The first penalty, as a share of the scale of prices, and its growth in each pass.
const FIRST_PENALTY: f64 = 0.05;
const PENALTY_GROWTH: f64 = 1.5;

/// What the sites can deliver.
pub(crate) struct Capacities {
    /// By mode, site and period; ∞ where there is no limit. A warehouse's includes what it feeds to cross-docks.
    pub most: [Grid<f64>; 2],
    /// By cross-dock and block.
    pub feeders: Grid<Option<SiteId>>,
}

/// A subproblem's runs while they are being changed.
pub(super) struct Routes<'a> {
    problem: &'a PricedSubproblem<'a>,
    /// Each run's supplier, key and cost. One with no stops is gone.
    runs: Vec<(usize, RunKey, f64)>,
    /// For each row: its run, its stop on that run's route, and its slot.
    places: Vec<(usize, usize, u32)>,
    /// The supplier, anchor and run of each move.
    moves: Vec<(usize, u32, usize)>,
}

impl<'a> Routes<'a> {
    pub(super) fn new(problem: &'a PricedSubproblem<'a>, duals: &[f64], routing: &Routing) -> Self {
        let mut moves = Vec::new();
        for (at, supplier) in problem.suppliers.iter().enumerate() {
            let (runs, earnings) = (&supplier.runs, supplier.earnings(duals));
            for (anchor, run) in
                (0..runs.rows.len()).flat_map(|anchor| runs.anchored_at(anchor).map(move |run| (anchor, run)))
            {
                let reduced = runs
                    .others(run)
                    .iter()
                    .fold(runs.costs[run] - earnings[anchor], |sum, &slot| sum - earnings[slot as usize]);
                moves.extend(reduced.is_finite().then_some((
                    reduced,
                    runs.others(run).is_empty(),
                    (at, anchor as u32, run),
                )));
            }
        }
        moves.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let kept = moves.into_iter().enumerate().filter(|(rank, own)| own.1 || *rank < RUNS_PER_STORE * duals.len());
        let places = routing.served.iter().map(|served| (0, 0, served.1)).collect();
        let mut routes = Self { problem, runs: Vec::new(), places, moves: kept.map(|(_, own)| own.2).collect() };
        for &(depot, key) in &routing.runs {
            let supplier = problem.suppliers.partition_point(|own| own.depot < depot);
            routes.push(supplier, key, routes.price(supplier, key));
        }
        routes
    }

    fn price(&self, supplier: usize, key: RunKey) -> f64 {
        let problem = self.problem.context.problem;
        let subproblem = &problem.catalog.subproblems[self.problem.subproblem];
        let is_free = subproblem.depots[self.problem.suppliers[supplier].depot].free_trips;
        let route = || LongRoute::new(problem.instance, &problem.catalog.fleets, key.route, subproblem.block, is_free);
        if key.stops == 0 { 0.0 } else { route().price(key.stops) }
    }

    fn push(&mut self, supplier: usize, key: RunKey, cost: f64) {
        let problem = self.problem.context.problem;
        let (stores, rows) =
            (&problem.catalog.subproblems[self.problem.subproblem].stores, &self.problem.suppliers[supplier].runs.rows);
        for (stop, store) in crate::routes::positions(key.stops).zip(key.stores(problem.instance)) {
            let row = stores.partition_point(|&other| other < store);
            self.places[row] = (self.runs.len(), stop, rows.partition_point(|&other| (other as usize) < row) as u32);
        }
        self.runs.push((supplier, key, cost));
    }

    pub(super) fn routing(&self) -> Routing {
        let depot = |supplier: usize| self.problem.suppliers[supplier].depot;
        let runs = || self.runs.iter().filter(|run| run.1.stops != 0);
        Routing {
            runs: runs().map(|run| (depot(run.0), run.1)).collect(),
            served: self.places.iter().map(|&(run, _, slot)| (depot(self.runs[run].0) as u32, slot)).collect(),
            trips: runs().map(|run| run.2).sum(),
        }
    }

    /// Makes a move if it saves anything, penalties included.
    fn try_move(&mut self, (supplier, anchor, run): (usize, u32, usize), loads: &mut SiteLoads) -> bool {
        let (suppliers, list) = (&self.problem.suppliers, &*self.problem.suppliers[supplier].runs);
        let (mut rise, mut left) = (list.costs[run], Vec::<(usize, RunKey, f64)>::new());
        let slots =
            || list.others(run).iter().chain([&anchor]).map(|&slot| (slot as usize, list.rows[slot as usize] as usize));
        for (slot, row) in slots() {
            let (old, stop, old_slot) = self.places[row];
            rise += suppliers[supplier].prices[slot] - suppliers[self.runs[old].0].prices[old_slot as usize];
            if left.iter().all(|own| own.0 != old) {
                left.push((old, self.runs[old].1, 0.0));
            }
            left.iter_mut().filter(|own| own.0 == old).for_each(|own| own.1.stops &= !(1 << stop));
        }
        for (old, key, cost) in &mut left {
            *cost = self.price(self.runs[*old].0, *key);
            rise += *cost - self.runs[*old].2;
        }
        let threshold = -1e-9 * list.costs[run].max(self.problem.context.scales.unit);
        if rise >= threshold && !loads.is_overloaded || rise.is_infinite() {
            return false;
        }
        let mut shift = |sign: f64| -> f64 {
            let moved =
                slots().map(|(_, row)| (row, self.runs[self.places[row].0].0)).filter(|&(_, old)| old != supplier);
            moved
                .map(|(row, old)| {
                    loads.add(self.problem, old, row, -sign) + loads.add(self.problem, supplier, row, sign)
                })
                .sum()
        };
        if rise + shift(1.0) >= threshold {
            shift(-1.0);
            return false;
        }
        left.into_iter().for_each(|(old, key, cost)| self.runs[old] = (self.runs[old].0, key, cost));
        self.push(supplier, list.keys[run], list.costs[run]);
        true
    }
}

struct SiteLoads<'a> {
    capacities: &'a Capacities,
    block: usize,
    periods: Range<usize>,
    /// By mode, site and period of the block.
    loads: [Grid<f64>; 2],
    /// By mode and site.
    penalties: [Vec<f64>; 2],
    is_overloaded: bool,
}

impl SiteLoads<'_> {
    /// Adds a store to a supplier's load, or with `sign` −1 takes it away. Returns the rise of the penalties.
    fn add(&mut self, routes: &PricedSubproblem, supplier: usize, row: usize, sign: f64) -> f64 {
        let problem = routes.context.problem;
        let subproblem = &problem.catalog.subproblems[routes.subproblem];
        let depot = &subproblem.depots[routes.suppliers[supplier].depot];
        let feeder = self.capacities.feeders[depot.site][self.block].filter(|_| depot.mode == Mode::Crossdock);
        let demand = &problem.instance.stores[subproblem.stores[row]].demand[self.periods.clone()];
        let mut rise = 0.0;
        for (site, mode) in [(depot.site, depot.mode as usize)].into_iter().chain(feeder.map(|site| (site, 0))) {
            let most = &self.capacities.most[mode][site][self.periods.clone()];
            for ((load, most), demand) in self.loads[mode][site].iter_mut().zip(most).zip(demand) {
                let before = (*load - most).max(0.0);
                *load += sign * demand;
                rise += self.penalties[mode][site.index()] * ((*load - most).max(0.0) - before);
            }
        }
        rise
    }

    fn raise_penalties(&mut self, noise: f64) {
        self.is_overloaded = false;
        for ((penalties, loads), most) in self.penalties.iter_mut().zip(&self.loads).zip(&self.capacities.most) {
            for (at, penalty) in penalties.iter_mut().enumerate() {
                let (loads, most) = (&loads[SiteId::new(at)], &most[SiteId::new(at)][self.periods.clone()]);
                if loads.iter().zip(most).any(|(load, most)| *load > most + noise) {
                    (*penalty, self.is_overloaded) = (*penalty * PENALTY_GROWTH, true);
                }
            }
        }
    }
}

/// Improves the routes of one block's subproblems. If an overload is left, the flow of goods will show it.
pub(super) fn improve(context: &Context, block: usize, subproblems: &mut [Routes], capacities: &Capacities) {
    let (instance, periods) = (context.problem.instance, context.problem.instance.block(block));
    let penalty = FIRST_PENALTY * context.scales.unit * instance.discount[periods.start];
    let mut loads = SiteLoads {
        loads: [(); 2].map(|()| Grid::filled(instance.sites.len(), periods.len(), 0.0)),
        penalties: [(); 2].map(|()| vec![penalty; instance.sites.len()]),
        is_overloaded: false,
        capacities,
        block,
        periods,
    };
    for routes in &*subproblems {
        routes
            .places
            .iter()
            .enumerate()
            .for_each(|(row, place)| _ = loads.add(routes.problem, routes.runs[place.0].0, row, 1.0));
    }
    let mut has_moved = true;
    for _ in 0..MOST_PASSES {
        loads.raise_penalties(context.problem.noise);
        if !(std::mem::take(&mut has_moved) || loads.is_overloaded) || (context.stop)() {
            return;
        }
        if !loads.is_overloaded {
            // The limits hold, and from now on no saving is worth breaking one.
            loads
                .penalties
                .iter_mut()
                .for_each(|penalties| penalties.fill(context.problem.ceiling / context.scales.volume));
        }
        for routes in &mut *subproblems {
            (0..routes.moves.len()).for_each(|at| has_moved |= routes.try_move(routes.moves[at], &mut loads));
        }
    }
}
