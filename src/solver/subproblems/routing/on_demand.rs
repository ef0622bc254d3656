//! Solves a routing subproblem that has long routes, exactly and in bounded memory.
//!
//! Column generation gives duals and a routing. A better one can only use runs that lose less than the gap at those
//! duals; if they are few, they are all listed. If not, the search branches on which route serves a store. A long
//! route whose stores have no other is an *isolated* one, and has a search of its own that lists nothing.

use super::pricer::Allowance;
use super::{Limits, PricedSubproblem, Routing, RunPricer, Supplier};
use crate::model::RouteId;
use crate::solver::presolve::{RunKey, positions};

/// How many sets of stops may be looked at for each node that a solve may branch at.
const SETS_PER_NODE: usize = 5_000;
/// The limits of one listing: about a second, and as many runs as a set partitioning can take.
pub(super) const LISTING: Allowance = Allowance { sets: 10_000_000, runs: 100_000 };
/// The steps that an isolated route gets before a listing is tried: some ms, and fewer than it has subsets.
const FIRST_STEPS: usize = 50_000;
/// Rounds of generating the runs of long routes, before all that could still help are listed.
const GENERATION_ROUNDS: usize = 4;

/// A supplier's place among the suppliers, and one of its routes.
type Carrier = (usize, RouteId);

/// The routings that leave out some stops of some routes.
#[derive(Clone)]
struct Node {
    /// With just the runs that are allowed.
    suppliers: Vec<Supplier>,
    /// By supplier, the stops for which no run is generated.
    barred: Vec<Vec<RunKey>>,
    duals: Vec<f64>,
    lower: f64,
    /// How much dearer than their optimum the runs may be that isolated routes have been reduced to.
    excess: f64,
}

struct Search<'a> {
    problem: &'a PricedSubproblem<'a>,
    limits: Limits,
    allowance: Allowance,
    best: Option<Routing>,
    upper: f64,
}

pub(super) struct Solved {
    pub lower: f64,
    pub routing: Option<Routing>,
    /// Those of the root, with the runs that were generated there.
    pub duals: Vec<f64>,
    pub suppliers: Vec<Supplier>,
}

/// Each listing takes at most the `allowance`.
pub(super) fn solve(problem: &PricedSubproblem, duals: &[f64], limits: Limits, allowance: Allowance) -> Solved {
    let (suppliers, barred) = (problem.suppliers.clone(), vec![Vec::new(); problem.suppliers.len()]);
    let mut root = Node { suppliers, barred, duals: duals.to_vec(), lower: f64::NEG_INFINITY, excess: 0.0 };
    let (mut search, mut open) = (Search { problem, limits, allowance, best: None, upper: f64::INFINITY }, Vec::new());
    let mut lower = search.visit(&mut root, &mut open);
    while let Some(mut node) = open.pop() {
        lower = lower.min(search.visit(&mut node, &mut open));
    }
    // A supplier with an isolated route has lost runs that other prices may need.
    let suppliers = root.suppliers.into_iter().zip(root.barred).zip(&problem.suppliers);
    let suppliers = suppliers.map(|((grown, barred), given)| if barred.is_empty() { grown } else { given.clone() });
    Solved { lower: lower.min(search.upper), routing: search.best, duals: root.duals, suppliers: suppliers.collect() }
}

impl Search<'_> {
    /// Returns the node's bound, or ∞ if its children have taken its place in `open`.
    fn visit(&mut self, node: &mut Node, open: &mut Vec<Node>) -> f64 {
        let (stop, most_nodes) = (self.problem.context.stop, self.limits.most_nodes);
        if stop() || node.lower >= self.upper {
            return node.lower;
        }
        let sets = most_nodes.saturating_mul(SETS_PER_NODE);
        if most_nodes > 0 {
            self.settle_isolated(node, |stops| FIRST_STEPS.min(sets).min(1 << stops.count_ones().min(30)));
        }
        if self.bound(node, sets) || most_nodes < usize::MAX || stop() {
            return node.lower;
        }
        if let Some(children) = self.split(node) {
            open.extend(children);
            return f64::INFINITY;
        }
        self.settle_isolated(node, |_| usize::MAX);
        self.bound(node, sets);
        node.lower
    }

    fn pricer<'b>(&'b self, node: &'b Node, supplier: usize) -> RunPricer<'b> {
        let PricedSubproblem { context, subproblem, suppliers } = self.problem;
        RunPricer::new(context, *subproblem, suppliers[supplier].depot).without(&node.barred[supplier])
    }

    /// Raises the node's bound, and returns whether that has settled it.
    fn bound(&mut self, node: &mut Node, sets: usize) -> bool {
        if node.lower == f64::INFINITY {
            return true;
        }
        let relaxed = self.generate(node);
        node.lower = node.lower.max(relaxed - node.excess);
        let floor = (relaxed - self.upper) * (1.0 + 1e-9);
        let mut allowance = Allowance { sets: sets.min(self.allowance.sets), ..self.allowance };
        let listed = node.suppliers.iter().enumerate().map(|(at, supplier)| {
            let earnings = supplier.earnings(&node.duals);
            let runs = self.pricer(node, at).all_above(&supplier.runs, &earnings, floor, &mut allowance)?;
            Some(Supplier { runs, ..supplier.clone() })
        });
        let Some(listed) = (sets > 0).then(|| listed.collect::<Option<Vec<Supplier>>>()).flatten() else {
            return false;
        };
        let (upper, (lower, routing)) = (self.upper, self.problem.partition(&listed, &mut node.duals, self.limits));
        node.lower = node.lower.max(lower.min(upper) - node.excess);
        self.offer(routing);
        true
    }

    /// Generates runs until the duals nearly hold for all of them. Returns the Lagrangian bound at the last duals.
    fn generate(&mut self, node: &mut Node) -> f64 {
        let (problem, quick) = (self.problem, Limits { most_nodes: 0, ..self.limits });
        let mut relaxed = f64::NEG_INFINITY;
        for round in 0..if self.limits.most_nodes == 0 { 1 } else { GENERATION_ROUNDS } {
            let mut routing = problem.partition(&node.suppliers, &mut node.duals, quick).1;
            if routing.is_none() && round == 0 && self.add_consecutive_runs(node) {
                routing = problem.partition(&node.suppliers, &mut node.duals, quick).1;
            }
            self.offer(routing);
            let (mut earned, mut has_grown) = (0.0, false);
            for at in 0..node.suppliers.len() {
                let supplier = &node.suppliers[at];
                let (more, grown) = self.pricer(node, at).generate(&supplier.runs, &supplier.earnings(&node.duals));
                earned += more;
                if let Some(runs) = grown {
                    (node.suppliers[at].runs, has_grown) = (runs, true);
                }
            }
            let size = earned + node.duals.iter().map(|dual| dual.abs()).sum::<f64>();
            relaxed = node.duals.iter().sum::<f64>() - earned - problem.rounding(size);
            if !has_grown {
                break;
            }
        }
        relaxed
    }

    /// The listed runs of consecutive stops skip none, so they may not suffice where some are not allowed.
    fn add_consecutive_runs(&self, node: &mut Node) -> bool {
        let mut has_grown = false;
        for at in 0..node.suppliers.len() {
            let (pricer, supplier) = (self.pricer(node, at), &node.suppliers[at]);
            let routes = pricer.routes(&supplier.prices).filter(|&(route, stops)| stops != route.servable);
            let added = routes.flat_map(|(route, stops)| route.consecutive_runs(&pricer.costs(route.route), stops));
            if let Some(runs) = pricer.with_runs(&supplier.runs, added.collect()) {
                (node.suppliers[at].runs, has_grown) = (runs, true);
            }
        }
        has_grown
    }

    fn offer(&mut self, routing: Option<Routing>) {
        let cost = routing.as_ref().map_or(f64::INFINITY, |routing| self.problem.cost(routing));
        if cost < self.upper {
            (self.upper, self.best) = (cost, routing);
        }
    }

    /// By row, the routes that may serve it.
    fn carriers(&self, node: &Node) -> Vec<Vec<Carrier>> {
        let mut carriers = vec![Vec::new(); node.duals.len()];
        for (at, Supplier { runs, prices, .. }) in node.suppliers.iter().enumerate() {
            let mut add = |slot: usize, route: RouteId| {
                let known: &mut Vec<Carrier> = &mut carriers[runs.rows[slot] as usize];
                if !known.iter().rev().take_while(|known| known.0 == at).any(|known| known.1 == route) {
                    known.push((at, route));
                }
            };
            for (route, stops) in self.pricer(node, at).routes(prices) {
                positions(stops).for_each(|stop| add(route.slot(stop), route.route));
            }
            for anchor in (0..runs.rows.len()).filter(|&anchor| prices[anchor].is_finite()) {
                for run in runs.anchored_at(anchor) {
                    let slots = || runs.others(run).iter().map(|&slot| slot as usize).chain([anchor]);
                    if slots().all(|slot| prices[slot].is_finite()) {
                        slots().for_each(|slot| add(slot, runs.keys[run].route));
                    }
                }
            }
        }
        carriers
    }

    /// Searches each isolated route, and leaves it just its best runs if they are proved.
    fn settle_isolated(&self, node: &mut Node, steps: impl Fn(u64) -> usize) {
        let carriers = self.carriers(node);
        // The isolated routes' bounds with their goods, which bound the node if they serve all its rows.
        let (mut lower, mut rows) = (0.0, 0);
        for at in 0..node.suppliers.len() {
            let (pricer, Supplier { runs, prices, .. }) = (self.pricer(node, at), &node.suppliers[at]);
            let (mut settled, mut added, mut excess) = (Vec::new(), Vec::new(), 0.0);
            for (route, stops) in pricer.routes(prices) {
                let slots = || positions(stops).map(|stop| route.slot(stop));
                if slots().any(|slot| carriers[runs.rows[slot] as usize].len() > 1) {
                    continue;
                }
                let partition = route.partition(&pricer.costs(route.route), stops, steps(stops));
                lower += partition.lower + slots().map(|slot| prices[slot]).sum::<f64>();
                rows += slots().count();
                if partition.is_proved && partition.upper.is_finite() {
                    settled.push(RunKey { route: route.route, stops: !0 });
                    excess += partition.upper - partition.lower;
                }
                added.extend(partition.runs);
            }
            let runs = match settled.is_empty() {
                true => pricer.with_runs(runs, added),
                false => {
                    let is_kept = |run: &(RunKey, f64)| settled.iter().all(|route| route.route != run.0.route);
                    let kept = runs.entries().filter(|run| is_kept(run) && !added.contains(run));
                    Some(pricer.list(&kept.chain(added.iter().copied()).collect::<Vec<_>>()))
                }
            };
            node.suppliers[at].runs = runs.unwrap_or_else(|| node.suppliers[at].runs.clone());
            node.barred[at].extend(settled);
            node.excess += excess;
        }
        if rows == carriers.len() || lower == f64::INFINITY {
            node.lower = node.lower.max(lower);
        }
    }

    /// Some store of a long route has another: one child takes the store off the long route, and one off the others.
    /// The one that holds the best routing comes last.
    fn split(&self, node: &Node) -> Option<[Node; 2]> {
        let carriers = self.carriers(node);
        let mut shared = Vec::new();
        for (at, Supplier { runs, prices, .. }) in node.suppliers.iter().enumerate() {
            for (route, stops) in self.pricer(node, at).routes(prices) {
                let rows = positions(stops).map(|stop| runs.rows[route.slot(stop)] as usize);
                shared.extend(rows.filter(|&row| carriers[row].len() > 1).map(|row| (row, (at, route.route))));
            }
        }
        let (row, long) = shared.into_iter().max_by(|a, b| node.duals[a.0].total_cmp(&node.duals[b.0]))?;
        let problem = self.problem.context.problem;
        let store = problem.catalog.subproblems[self.problem.subproblem].stores[row];
        let mut children = [node.clone(), node.clone()];
        for &(at, route) in &carriers[row] {
            let stop = problem.instance.routes[route].stops.iter().position(|stop| stop.store == store)?;
            let child = &mut children[usize::from((at, route) != long)];
            let runs = child.suppliers[at].runs.entries();
            let kept: Vec<_> = runs.filter(|(key, _)| key.route != route || key.stops >> stop & 1 == 0).collect();
            child.suppliers[at].runs = self.pricer(node, at).list(&kept);
            child.barred[at].push(RunKey { route, stops: 1 << stop });
        }
        let mut runs = self.best.iter().flat_map(|routing| &routing.runs);
        if !runs.any(|(_, key)| key.route == long.1 && key.stores(problem.instance).any(|served| served == store)) {
            children.reverse();
        }
        Some(children)
    }
}
