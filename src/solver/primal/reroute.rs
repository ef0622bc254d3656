//! A local search over the stores' runs in one block, which also moves stores off overloaded sites.
//!
//! A move puts in a listed run, and takes its stores out of the runs that they were in. Each m³ above a site's limit
//! has a penalty, which grows while that site stays overloaded; so stores are passed on until they reach spare capacity.

use std::ops::Range;

use crate::model::{Mode, SiteId};
use crate::solver::presolve::{RunCosts, RunKey};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::{PricedSubproblem, Routing};
use crate::solver::terms::Grid;

/// Besides the runs of single stores, this many for each store are tried: those of the lowest reduced cost.
const RUNS_PER_STORE: usize = 12;
/// The most passes over those runs.
const MOST_PASSES: usize = 60;
/// Where limits bind, the penalties fall back so many times, which lets stores pass each other at a full site.
const ROUNDS: i32 = 4;
/// The first penalty, as a share of the scale of prices, and its growth in each pass.
const FIRST_PENALTY: f64 = 0.05;
const PENALTY_GROWTH: f64 = 1.5;

/// What the sites can deliver.
pub(crate) struct Capacities {
    /// By mode, site and period; ∞ where there is no limit. A warehouse's includes what it feeds to cross-docks.
    pub most: [Grid<f64>; 2],
    /// The same way, what the suppliers' prices charge for a m³ of a limit that nothing else could use. Up to the
    /// limit it is paid back, so that spare capacity is filled.
    pub rebates: [Grid<f64>; 2],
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
        let route = || RunCosts::new(problem.instance, &problem.catalog.fleets, key.route, subproblem.block, is_free);
        if key.stops == 0 { 0.0 } else { route().price(key.stops) }
    }

    fn push(&mut self, supplier: usize, key: RunKey, cost: f64) {
        let problem = self.problem.context.problem;
        let (stores, rows) =
            (&problem.catalog.subproblems[self.problem.subproblem].stores, &self.problem.suppliers[supplier].runs.rows);
        for (stop, store) in crate::solver::presolve::positions(key.stops).zip(key.stores(problem.instance)) {
            let row = stores.partition_point(|&other| other < store);
            self.places[row] = (self.runs.len(), stop, rows.partition_point(|&other| (other as usize) < row) as u32);
        }
        self.runs.push((supplier, key, cost));
    }

    fn routing(&self) -> Routing {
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
        if rise >= threshold + loads.most_rebate(self.problem, supplier, slots().map(|slot| slot.1))
            && !loads.is_overloaded
            || rise.is_infinite()
        {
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
    /// By mode and site, the highest rebate for a discounted m³.
    highest_rebates: [Vec<f64>; 2],
    is_overloaded: bool,
}

impl SiteLoads<'_> {
    /// The sites and modes whose limits a supplier's deliveries count against.
    fn limits(&self, routes: &PricedSubproblem, supplier: usize) -> impl Iterator<Item = (SiteId, usize)> + use<> {
        let depot =
            &routes.context.problem.catalog.subproblems[routes.subproblem].depots[routes.suppliers[supplier].depot];
        let feeder = self.capacities.feeders[depot.site][self.block].filter(|_| depot.mode == Mode::Crossdock);
        [(depot.site, depot.mode as usize)].into_iter().chain(feeder.map(|site| (site, Mode::Warehouse as usize)))
    }

    fn most_rebate(&self, routes: &PricedSubproblem, supplier: usize, rows: impl Iterator<Item = usize>) -> f64 {
        let rate: f64 =
            self.limits(routes, supplier).map(|(site, mode)| self.highest_rebates[mode][site.index()]).sum();
        rate * rows.map(|row| routes.context.unit_costs[routes.subproblem].volumes[row]).sum::<f64>()
    }

    /// Adds a store to a supplier's load, or with `sign` −1 takes it away. Returns the rise of the penalties, less that
    /// of the rebates.
    fn add(&mut self, routes: &PricedSubproblem, supplier: usize, row: usize, sign: f64) -> f64 {
        let problem = routes.context.problem;
        let demand = &problem.instance.stores[problem.catalog.subproblems[routes.subproblem].stores[row]].demand
            [self.periods.clone()];
        let mut rise = 0.0;
        for (site, mode) in self.limits(routes, supplier) {
            let [most, rebates] =
                [&self.capacities.most, &self.capacities.rebates].map(|own| &own[mode][site][self.periods.clone()]);
            let penalty = self.penalties[mode][site.index()];
            for (((load, most), rebate), demand) in self.loads[mode][site].iter_mut().zip(most).zip(rebates).zip(demand)
            {
                let before = (*load - most).max(0.0);
                *load += sign * demand;
                let excess = (*load - most).max(0.0) - before;
                rise += penalty * excess - rebate * (sign * demand - excess);
            }
        }
        rise
    }

    /// While no site is overloaded.
    fn rebate(&self) -> f64 {
        let sites = || (0..self.penalties[0].len()).map(SiteId::new);
        let of = |mode: usize, site: SiteId| -> f64 {
            let rebates = &self.capacities.rebates[mode][site][self.periods.clone()];
            self.loads[mode][site].iter().zip(rebates).map(|(load, rebate)| load * rebate).sum()
        };
        sites().map(|site| of(0, site) + of(1, site)).sum()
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

/// The best routings that it finds for one block's subproblems. If an overload is left, the flow of goods will show it.
pub(super) fn improve(
    context: &Context,
    block: usize,
    subproblems: &mut [Routes],
    capacities: &Capacities,
) -> Vec<Routing> {
    let (instance, periods) = (context.problem.instance, context.problem.instance.block(block));
    let highest = |rebates: &Grid<f64>| -> Vec<f64> {
        let of = |site: SiteId| periods.clone().map(|at| rebates[site][at] / instance.discount[at]).fold(0.0, f64::max);
        instance.sites.ids().map(of).collect()
    };
    let mut loads = SiteLoads {
        loads: [(); 2].map(|()| Grid::filled(instance.sites.len(), periods.len(), 0.0)),
        penalties: [(); 2].map(|()| vec![0.0; instance.sites.len()]),
        highest_rebates: capacities.rebates.each_ref().map(highest),
        is_overloaded: false,
        capacities,
        block,
        periods: periods.clone(),
    };
    for routes in &*subproblems {
        let suppliers = routes.places.iter().map(|place| routes.runs[place.0].0);
        suppliers.enumerate().for_each(|(row, supplier)| _ = loads.add(routes.problem, supplier, row, 1.0));
    }
    let has_rebates = loads.highest_rebates.iter().flatten().any(|&rebate| rebate > 0.0);
    let (mut lowest, mut best) = (f64::INFINITY, Vec::new());
    for round in 0..if has_rebates { ROUNDS } else { 1 } {
        // Each round starts with other penalties, or it would repeat the one before.
        let penalty =
            FIRST_PENALTY * PENALTY_GROWTH.powi(round) * context.scales.unit * instance.discount[periods.start];
        loads.penalties.iter_mut().for_each(|penalties| penalties.fill(penalty));
        descend(context, subproblems, &mut loads, has_rebates);
        let routings: Vec<Routing> = subproblems.iter().map(Routes::routing).collect();
        let costs = subproblems.iter().zip(&routings).map(|(routes, routing)| routes.problem.cost(routing));
        let cost = if loads.is_overloaded { f64::INFINITY } else { costs.sum::<f64>() - loads.rebate() };
        if cost < lowest || round == 0 {
            (lowest, best) = (cost, routings);
        }
        if lowest.is_infinite() {
            break;
        }
    }
    best
}

/// Moves stores until no site is overloaded, and then as long as that saves anything.
fn descend(context: &Context, subproblems: &mut [Routes], loads: &mut SiteLoads, overfills: bool) {
    let mut has_moved = true;
    for pass in 0..=MOST_PASSES {
        loads.raise_penalties(context.problem.noise);
        if !(std::mem::take(&mut has_moved) || loads.is_overloaded) || pass == MOST_PASSES || (context.stop)() {
            return;
        }
        if !loads.is_overloaded && (pass > 0 || !overfills) {
            // The limits hold, and from now on no saving is worth breaking one.
            let penalty = context.problem.ceiling / context.scales.volume;
            loads.penalties.iter_mut().for_each(|penalties| penalties.fill(penalty));
        }
        for routes in &mut *subproblems {
            (0..routes.moves.len()).for_each(|at| has_moved |= routes.try_move(routes.moves[at], loads));
        }
    }
}
