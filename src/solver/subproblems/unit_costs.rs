//! Each store's volume, and the least that a m³ of it can cost to deliver from each site.

use crate::solver::parallel;
use crate::solver::presolve::{Depot, RoutingSubproblem};
use crate::solver::terms::Problem;

/// For one subproblem.
pub(crate) struct UnitCosts {
    /// By row, the store's discounted demand in the block.
    pub volumes: Vec<f64>,
    /// By depot and slot, the store's volume times the lowest cost for each m³ of any listed run that serves it; ∞ if
    /// there is none. So no listed run costs less than the sum of its stores' shares.
    pub shares: Vec<Vec<f64>>,
    /// By depot, the most stores on a listed run.
    pub longest: Vec<usize>,
}

impl UnitCosts {
    pub(crate) fn of(problem: &Problem) -> Vec<Self> {
        parallel::map(&problem.catalog.subproblems, 1, |subproblem| Self::new(problem, subproblem))
    }

    fn new(problem: &Problem, subproblem: &RoutingSubproblem) -> Self {
        let volumes: Vec<f64> = subproblem
            .stores
            .iter()
            .map(|&store| problem.instance.discounted_demand(store, subproblem.block))
            .collect();
        let (shares, longest) =
            parallel::map(&subproblem.depots, 1, |depot| shares(depot, &volumes)).into_iter().unzip();
        Self { volumes, shares, longest }
    }
}

fn shares(depot: &Depot, volumes: &[f64]) -> (Vec<f64>, usize) {
    let runs = &*depot.runs;
    let volume = |slot: usize| volumes[runs.rows[slot] as usize];
    let (mut rates, mut longest) = (vec![f64::INFINITY; runs.rows.len()], 0);
    for anchor in 0..runs.rows.len() {
        for run in runs.anchored_at(anchor) {
            let slots = || runs.others(run).iter().map(|&slot| slot as usize).chain([anchor]);
            let rate = runs.costs[run] / slots().map(volume).sum::<f64>().max(f64::MIN_POSITIVE.sqrt());
            slots().for_each(|slot| rates[slot] = rates[slot].min(rate));
            longest = longest.max(1 + runs.others(run).len());
        }
    }
    let share = |(slot, rate): (usize, f64)| if rate.is_finite() { rate * volume(slot) } else { rate };
    (rates.into_iter().enumerate().map(share).collect(), longest)
}
