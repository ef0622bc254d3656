//! A local search over the stores' runs in one block, which also moves stores off overloaded sites.
//!
//! A move puts in a listed run, and takes its stores out of the runs that they were in; or it swaps the sites of two
//! stores that go alone. Each m³ above a site's limit has a penalty. That rises while the site is overloaded and falls
//! once no site is, so the search keeps crossing the edge of feasibility.

use rustc_hash::FxHashMap;

use super::site_loads::{Capacities, Limits, SiteLoads};
use crate::solver::presolve::{RunCosts, RunKey, positions};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::{PricedSubproblem, Routing};

/// Besides the runs of single stores, this many for each store are tried: those of the lowest reduced cost.
const RUNS_PER_STORE: usize = 12;
/// The search gives up after so many rounds in a row with an overload. Passing one on to the next site can take 15.
const MOST_OVERLOADED_ROUNDS: usize = 150;
/// A store looks for a partner only if, but for the full site, its move would cost less than this share of its scale.
const SWAP_RISE: f64 = 0.1;
/// The most passes over the moves in one round. Later ones hardly save anything.
const MOST_PASSES: usize = 8;

/// A listed run of a supplier.
#[derive(Clone, Copy)]
struct Move {
    supplier: usize,
    anchor: u32,
    run: usize,
    /// The time at which it was last found to save nothing.
    looked: u64,
}

/// A store's run, its stop on that run's route and its slot; and the time at which that run last changed.
#[derive(Clone, Copy, Default)]
struct Place {
    run: usize,
    stop: usize,
    slot: u32,
    changed: u64,
}

/// A subproblem's runs while they are being changed.
pub(super) struct Routes<'a> {
    problem: &'a PricedSubproblem<'a>,
    /// Each run's supplier, key and cost. One with no stops is gone.
    runs: Vec<(usize, RunKey, f64)>,
    /// By row.
    places: Vec<Place>,
    moves: Vec<Move>,
    /// By supplier: its limits; and by row, the move in which it serves that store alone.
    limits: Vec<Limits>,
    singles: Vec<FxHashMap<u32, Move>>,
    costs: FxHashMap<(bool, RunKey), f64>,
}

impl<'a> Routes<'a> {
    pub(super) fn new(problem: &'a PricedSubproblem<'a>, duals: &[f64], routing: &Routing) -> Self {
        let (mut moves, mut singles) = (Vec::new(), vec![FxHashMap::default(); problem.suppliers.len()]);
        for (at, supplier) in problem.suppliers.iter().enumerate() {
            let (runs, earnings) = (&supplier.runs, supplier.earnings(duals));
            for (anchor, run) in (0..runs.rows.len()).flat_map(|it| runs.anchored_at(it).map(move |run| (it, run))) {
                let others = runs.others(run);
                let reduced =
                    others.iter().fold(runs.costs[run] - earnings[anchor], |sum, &it| sum - earnings[it as usize]);
                let step = Move { supplier: at, anchor: anchor as u32, run, looked: 0 };
                if reduced.is_finite() {
                    singles[at].extend(others.is_empty().then_some((runs.rows[anchor], step)));
                    moves.push((reduced, others.is_empty(), step));
                }
            }
        }
        moves.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let kept = moves.into_iter().enumerate().filter(|(rank, it)| it.1 || *rank < RUNS_PER_STORE * duals.len());
        let (moves, places) = (kept.map(|(_, it)| it.2).collect(), vec![Place::default(); duals.len()]);
        let mut routes =
            Self { problem, runs: Vec::new(), places, moves, limits: Vec::new(), singles, costs: FxHashMap::default() };
        for &(depot, key) in &routing.runs {
            let supplier = problem.suppliers.partition_point(|it| it.depot < depot);
            let cost = routes.price(supplier, key);
            routes.push(supplier, key, cost, 1);
        }
        routes
    }

    fn price(&mut self, supplier: usize, key: RunKey) -> f64 {
        let problem = self.problem.context.problem;
        let subproblem = &problem.catalog.subproblems[self.problem.subproblem];
        let is_free = subproblem.depots[self.problem.suppliers[supplier].depot].free_trips;
        let price = || {
            RunCosts::new(problem.instance, &problem.catalog.fleets, key.route, subproblem.block, is_free)
                .price(key.stops)
        };
        if key.stops == 0 { 0.0 } else { *self.costs.entry((is_free, key)).or_insert_with(price) }
    }

    fn demand(&self, row: usize) -> &'a [f64] {
        let problem = self.problem.context.problem;
        &problem.instance.stores[problem.catalog.subproblems[self.problem.subproblem].stores[row]].demand
    }

    fn push(&mut self, supplier: usize, key: RunKey, cost: f64, changed: u64) {
        let problem = self.problem.context.problem;
        let stores = &problem.catalog.subproblems[self.problem.subproblem].stores;
        for (stop, store) in positions(key.stops).zip(key.stores(problem.instance)) {
            let row = stores.partition_point(|&other| other < store);
            let slot =
                self.problem.suppliers[supplier].runs.rows.partition_point(|&other| (other as usize) < row) as u32;
            self.places[row] = Place { run: self.runs.len(), stop, slot, changed };
        }
        self.runs.push((supplier, key, cost));
    }

    fn routing(&self) -> Routing {
        let depot = |supplier: usize| self.problem.suppliers[supplier].depot;
        let runs = || self.runs.iter().filter(|run| run.1.stops != 0);
        Routing {
            runs: runs().map(|run| (depot(run.0), run.1)).collect(),
            served: self.places.iter().map(|place| (depot(self.runs[place.run].0) as u32, place.slot)).collect(),
            trips: runs().map(|run| run.2).sum(),
        }
    }

    /// The slots and rows of a move's stores.
    fn stores(&self, step: Move) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let list = &*self.problem.suppliers[step.supplier].runs;
        let slots = list.others(step.run).iter().copied().chain([step.anchor]);
        slots.map(move |slot| (slot as usize, list.rows[slot as usize] as usize))
    }

    /// What a move adds to the costs; and in `left`, what remains of the runs that it takes stores from.
    fn rise(&mut self, step: Move, left: &mut Vec<(usize, RunKey, f64)>) -> f64 {
        let suppliers = &self.problem.suppliers;
        let mut rise = suppliers[step.supplier].runs.costs[step.run];
        left.clear();
        for (slot, row) in self.stores(step) {
            let place = self.places[row];
            rise +=
                suppliers[step.supplier].prices[slot] - suppliers[self.runs[place.run].0].prices[place.slot as usize];
            if left.iter().all(|old| old.0 != place.run) {
                left.push((place.run, self.runs[place.run].1, 0.0));
            }
            left.iter_mut().filter(|old| old.0 == place.run).for_each(|old| old.1.stops &= !(1 << place.stop));
        }
        for (old, key, cost) in left {
            *cost = self.price(self.runs[*old].0, *key);
            rise += *cost - self.runs[*old].2;
        }
        rise
    }

    /// Shifts the loads for a move, or with `sign` −1 back. Returns what that adds.
    fn shift(&self, step: Move, loads: &mut SiteLoads, sign: f64) -> f64 {
        let shift = |(_, row): (usize, usize)| {
            let (from, to) = (self.limits[self.runs[self.places[row].run].0], self.limits[step.supplier]);
            if from == to {
                0.0
            } else {
                loads.add(from, self.demand(row), -sign) + loads.add(to, self.demand(row), sign)
            }
        };
        self.stores(step).map(shift).sum()
    }

    fn make(&mut self, step: Move, left: &[(usize, RunKey, f64)], loads: &mut SiteLoads) {
        let (problem, list) = (self.problem.context.problem, &self.problem.suppliers[step.supplier].runs);
        let stores = &problem.catalog.subproblems[self.problem.subproblem].stores;
        loads.clock += 1;
        for &(old, key, cost) in left {
            self.runs[old] = (self.runs[old].0, key, cost);
            key.stores(problem.instance)
                .for_each(|store| self.places[stores.partition_point(|&it| it < store)].changed = loads.clock);
            loads.touch(self.limits[self.runs[old].0]);
        }
        loads.touch(self.limits[step.supplier]);
        self.push(step.supplier, list.keys[step.run], list.costs[step.run], loads.clock);
    }

    /// Makes a move if it saves anything, penalties included; by itself, or with a store that goes the other way.
    fn try_move(&mut self, at: usize, loads: &mut SiteLoads, left: &mut Vec<(usize, RunKey, f64)>) -> bool {
        let step = self.moves[at];
        let last_change = |(_, row): (usize, usize)| {
            self.places[row].changed.max(loads.last_change(self.limits[self.runs[self.places[row].run].0]))
        };
        if self.stores(step).map(last_change).fold(loads.last_change(self.limits[step.supplier]), u64::max)
            <= step.looked
        {
            return false;
        }
        self.moves[at].looked = loads.clock;
        let list = &self.problem.suppliers[step.supplier].runs;
        let (rise, least) = (self.rise(step, left), 1e-9 * list.costs[step.run].max(self.problem.context.scales.unit));
        if rise.is_infinite() {
            return false;
        }
        let total = rise + self.shift(step, loads, 1.0);
        let partner = match left[..] {
            _ if total < -least => None,
            [(old, key, _)] if key.stops == 0 && list.others(step.run).is_empty() => {
                self.partner(step, self.runs[old].0, -least - total, loads)
            }
            _ => None,
        };
        if total >= -least && partner.is_none() {
            self.shift(step, loads, -1.0);
            return false;
        }
        self.make(step, left, loads);
        if let Some(back) = partner {
            self.rise(back, left);
            self.shift(back, loads, 1.0);
            self.make(back, left, loads);
        }
        true
    }

    /// With a store's load already at its new supplier: the move of another from there to `from` that adds least, if
    /// that is below `allowed`.
    fn partner(&self, step: Move, from: usize, allowed: f64, loads: &mut SiteLoads) -> Option<Move> {
        let (suppliers, to) = (&self.problem.suppliers, self.limits[step.supplier]);
        (to != self.limits[from] && to != [None; 2]).then_some(())?;
        let demand = self.demand(self.stores(step).next()?.1);
        let blocked = -loads.add(to, demand, -1.0);
        loads.add(to, demand, 1.0);
        let worth = self.problem.context.scales.stores[self.problem.subproblem][self.stores(step).next()?.1];
        (-allowed - blocked.max(0.0) < SWAP_RISE * worth).then_some(())?;
        let mut best = (allowed, None);
        for (row, place) in self.places.iter().enumerate() {
            let (supplier, key, cost) = self.runs[place.run];
            let Some(&back) = (supplier == step.supplier && key.stops.is_power_of_two())
                .then(|| self.singles[from].get(&(row as u32)))
                .flatten()
            else {
                continue;
            };
            let goods = suppliers[from].prices[back.anchor as usize] - suppliers[supplier].prices[place.slot as usize];
            let added = suppliers[from].runs.costs[back.run] - cost + goods + self.shift(back, loads, 1.0);
            self.shift(back, loads, -1.0);
            best = if added < best.0 { (added, Some(back)) } else { best };
        }
        best.1
    }
}

/// The best routings that it finds for one block's subproblems, in so many `rounds` without an overload. If it finds
/// none such, the flow of goods will show it.
pub(super) fn improve(
    context: &Context,
    block: usize,
    subproblems: &mut [Routes],
    capacities: &Capacities,
    rounds: usize,
) -> Vec<Routing> {
    let (mut loads, mut random) = (SiteLoads::new(context, capacities, block), fastrand::Rng::with_seed(block as u64));
    for routes in &mut *subproblems {
        let depots = &context.problem.catalog.subproblems[routes.problem.subproblem].depots;
        let limits = |depot: usize| {
            loads.limits_of(depots[depot].site, depots[depot].mode, capacities.feeders[depots[depot].site][block])
        };
        routes.limits = routes.problem.suppliers.iter().map(|supplier| limits(supplier.depot)).collect();
        for (row, place) in routes.places.iter().enumerate() {
            loads.add(routes.limits[routes.runs[place.run].0], routes.demand(row), 1.0);
        }
    }
    let (mut best, mut left) = (None::<(f64, Vec<Routing>)>, Vec::new());
    let (mut rounds_left, mut overloaded) = (if loads.has_rebates() { rounds } else { 1 }, 0);
    while rounds_left > 0 && overloaded < MOST_OVERLOADED_ROUNDS && !(context.stop)() {
        for _ in 0..MOST_PASSES {
            let mut has_moved = false;
            for routes in &mut *subproblems {
                (0..routes.moves.len()).for_each(|at| has_moved |= routes.try_move(at, &mut loads, &mut left));
            }
            if !has_moved || (context.stop)() {
                break;
            }
        }
        overloaded += 1;
        if let Some(charges) = loads.cost() {
            let routings: Vec<Routing> = subproblems.iter().map(Routes::routing).collect();
            let cost =
                charges + subproblems.iter().zip(&routings).map(|(routes, it)| routes.problem.cost(it)).sum::<f64>();
            best = best.filter(|best| best.0 <= cost).or(Some((cost, routings)));
            (rounds_left, overloaded) = (rounds_left - 1, 0);
        }
        loads.adjust_penalties(&mut random);
    }
    best.map_or_else(|| subproblems.iter().map(Routes::routing).collect(), |best| best.1)
}
