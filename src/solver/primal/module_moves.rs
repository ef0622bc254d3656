//! A local search over a plan's modules, with its runs as they are: where each stands, when, and of which kind.
//!
//! A move is estimated from the rent on the network's pooled space, and from what the flow says space is worth more at
//! one site than at another. The few best are then tried with a new flow.

use super::solution::{Solution, complete};
use crate::model::{Mode, ModuleId, SiteId};
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain};

/// The search ends after so many moves in a row have saved nothing, or after so many flows in all.
const MOST_MISSES: usize = 4;
const MOST_FLOWS: usize = 24;
/// A move has to promise this share of the plan's cost.
const LEAST_SAVING: f64 = 2e-5;

/// A module that is taken away (−1) or added (1): its site, review and kind.
type Change = (f64, SiteId, (usize, ModuleId));

pub(crate) fn move_modules(context: &Context, domain: &Domain, mut plan: Solution) -> Solution {
    let mut flows = 0..MOST_FLOWS;
    while domain.has_free_expansions() {
        let estimate = Estimate::new(context, &plan);
        let moves = moves(context, domain, &plan.design).into_iter().map(|changes| (estimate.rise(&changes), changes));
        let mut moves: Vec<_> = moves.filter(|own| own.0 < -LEAST_SAVING * plan.cost).collect();
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let designs = moves.iter().filter_map(|own| changed(domain, &plan.design, &own.1));
        let trials = designs.take(MOST_MISSES).zip(&mut flows);
        let mut plans = trials.filter_map(|(design, _)| complete(context, domain, &design, &plan.routings));
        match plans.find(|other| other.cost < plan.cost) {
            Some(better) => plan = better,
            None => break,
        }
    }
    plan
}

/// Adding a module or taking one away; putting another in its place, at any site and in a review next to its own; and
/// swapping the sites of two.
fn moves(context: &Context, domain: &Domain, design: &Design) -> Vec<Vec<Change>> {
    let built = design.entries().flat_map(|(site, own)| own.builds.iter().map(move |&build| (site, build)));
    let built: Vec<_> = built.filter(|(site, build)| !domain.expansions[*site].fixed.contains(build)).collect();
    let possible = context.problem.instance.sites.ids().flat_map(|site| {
        let builds = domain.expansions[site].free.first().into_iter().flat_map(|rank| &rank.builds);
        builds.filter(move |build| design[site].warehouse.contains(&build.0)).map(move |&build| (1.0, site, build))
    });
    let possible: Vec<Change> = possible.collect();
    let mut moves: Vec<Vec<Change>> = possible.iter().map(|&added| vec![added]).collect();
    for (at, &(site, build)) in built.iter().enumerate() {
        let removed = (-1.0, site, build);
        moves.push(vec![removed]);
        moves.extend(
            possible.iter().filter(|added| added.2.0.abs_diff(build.0) <= 1).map(|&added| vec![removed, added]),
        );
        let others = built[..at].iter().filter(|other| other.0 != site);
        moves.extend(
            others.map(|&(other, own)| vec![removed, (-1.0, other, own), (1.0, site, own), (1.0, other, build)]),
        );
    }
    moves
}

/// `None` if the domain does not allow it.
fn changed(domain: &Domain, design: &Design, changes: &[Change]) -> Option<Design> {
    let mut design = design.clone();
    for &(sign, site, build) in changes {
        let timeline = &mut design[site];
        if sign < 0.0 {
            timeline.builds.retain(|&other| other != build);
        } else {
            let is_free = timeline.warehouse.contains(&build.0) && timeline.builds.iter().all(|own| own.0 != build.0);
            is_free.then(|| timeline.builds.push(build))?;
            timeline.builds.sort_unstable();
        }
    }
    changes.iter().all(|change| domain.allows_builds(change.1, &design[change.1])).then_some(design)
}

struct Estimate<'a> {
    context: &'a Context<'a>,
    plan: &'a Solution,
    /// By period: the space that the network lacks, and the lowest price of space at any of its warehouses.
    pool: Vec<(f64, f64)>,
}

impl<'a> Estimate<'a> {
    fn new(context: &'a Context<'a>, plan: &'a Solution) -> Self {
        let instance = context.problem.instance;
        let mut pool: Vec<_> = context.problem.stock.iter().map(|&stock| (stock, f64::INFINITY)).collect();
        for (site, timeline) in plan.design.entries() {
            for period in timeline.periods(instance, Mode::Warehouse) {
                let (lacking, lowest) = &mut pool[period];
                *lacking -= timeline.space(instance, site, period);
                *lowest = lowest.min(plan.space_prices[site][period]);
            }
        }
        Self { context, plan, pool }
    }

    fn rise(&self, changes: &[Change]) -> f64 {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let (mut rise, mut added) = (0.0, vec![0.0; instance.periods]);
        for &(sign, site, (review, id)) in changes {
            let (module, built) = (&instance.modules[id], problem.review_starts[review]);
            let space = instance.storage_fraction * module.capacity;
            rise += sign * instance.module_investment(id, built);
            let end = self.plan.design[site].periods(instance, Mode::Warehouse).end;
            for (period, added) in added.iter_mut().enumerate().take(end).skip(built + 1) {
                let premium = self.plan.space_prices[site][period] - self.pool[period].1;
                rise += sign * (module.running_cost * instance.discount[period] - premium * space);
                *added += sign * space;
            }
        }
        let rented =
            self.pool.iter().zip(added).map(|(&(lacking, _), added)| (lacking - added).max(0.0) - lacking.max(0.0));
        rise + instance.rent_cost * rented.zip(&instance.discount).map(|(volume, weight)| volume * weight).sum::<f64>()
    }
}
