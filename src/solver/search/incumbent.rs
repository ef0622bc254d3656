//! The best plan so far, and its passage from the search's terms to a verified [`Plan`].

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use crate::check::{self, Violation};
use crate::model::plan::{Expansion, Run, Shipment, SitePlan, Stats};
use crate::model::{Error, FLOW_TOLERANCE, FREE_EXCESS, Instance, Plan, Status};
use crate::solver::parallel;
use crate::solver::presolve::{RunCosts, RunKey};
use crate::solver::primal::Solution;
use crate::solver::terms::Problem;

/// The share by which the search and the checker may price a plan differently.
const COST_TOLERANCE: f64 = 1e-7;

/// All threads share it.
pub(super) struct Incumbent<'a> {
    /// As the user gave it. The search's own may have its periods merged.
    pub instance: &'a Instance,
    cutoff: f64,
    /// With its cost.
    best: RwLock<Option<(f64, Best)>>,
}

#[derive(Clone)]
enum Best {
    Given(Arc<Plan>),
    Found(Arc<Solution>),
}

impl<'a> Incumbent<'a> {
    pub(super) fn new(instance: &'a Instance, cutoff: Option<f64>) -> Self {
        Self { instance, cutoff: cutoff.unwrap_or(f64::INFINITY), best: RwLock::default() }
    }

    fn best(&self) -> Option<(f64, Best)> {
        self.best.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn cost(&self) -> Option<f64> {
        self.best().map(|(cost, _)| cost)
    }

    /// What a plan has to beat: the best plan's cost, or else the cutoff, or else ∞.
    pub(super) fn target(&self) -> f64 {
        self.cost().unwrap_or(self.cutoff)
    }

    fn keep_if_better(&self, cost: f64, offered: Best) {
        let mut best = self.best.write().unwrap_or_else(PoisonError::into_inner);
        if cost < best.as_ref().map_or(self.cutoff, |best| best.0) {
            *best = Some((cost, offered));
        }
    }

    pub(super) fn offer(&self, solution: &Arc<Solution>) {
        self.keep_if_better(solution.cost, Best::Found(Arc::clone(solution)));
    }

    pub(super) fn offer_plan(&self, plan: &Plan) -> Result<(), Violation> {
        let instance = self.instance;
        let plan = Plan { bound: None, scenario: instance.scenario.clone(), stats: Stats::default(), ..plan.clone() };
        let costs = check::check(instance, &plan)?;
        self.keep_if_better(
            costs.total(),
            Best::Given(Arc::new(Plan { objective: Some(costs.total()), costs: Some(costs), ..plan })),
        );
        Ok(())
    }

    pub(super) fn given(&self) -> Option<Plan> {
        if let Some((_, Best::Given(plan))) = self.best() { Some(Arc::unwrap_or_clone(plan)) } else { None }
    }

    pub(super) fn solution(&self) -> Option<Arc<Solution>> {
        if let Some((_, Best::Found(solution))) = self.best() { Some(solution) } else { None }
    }

    pub(super) fn is_merged(&self, problem: &Problem) -> bool {
        problem.instance.periods < self.instance.periods
    }

    pub(super) fn plan(&self, problem: &Problem) -> Result<Option<Plan>, Error> {
        let Some((_, Best::Found(solution))) = self.best() else { return Ok(self.given()) };
        let repeats = if self.is_merged(problem) { self.instance.block_count() } else { 1 };
        let runs: usize = solution.routings.iter().map(|routing| routing.runs.len()).sum();
        super::footprint::admit_runs(self.instance, runs * repeats)?;
        let mut plan = write_out(problem, &solution);
        if self.is_merged(problem) {
            plan = super::stationary::repeated(self.instance, plan);
        }
        let costs = check::audit(self.instance, &plan).map_err(|it| refusal(problem, &it))?.costs(self.instance);
        // The checker's price counts. It may differ by a residue of goods at the highest prices, which the ceiling has.
        let residue =
            if problem.goods > 0.0 { (problem.noise + FREE_EXCESS) / problem.goods * problem.ceiling } else { 0.0 };
        let (cost, expected) = (costs.total(), solution.cost);
        if (cost - expected).abs() <= COST_TOLERANCE * cost + residue {
            return Ok(Some(Plan { objective: Some(cost), costs: Some(costs), ..plan }));
        }
        Err(Error::Internal(format!("the search's plan costs {cost}, not {expected}")))
    }
}

/// Why a plan of the search fails its check.
fn refusal(problem: &Problem, violation: &Violation) -> Error {
    if problem.noise < FLOW_TOLERANCE / 2.0 {
        return Error::Internal(format!("the search's plan breaks {violation}"));
    }
    let cause = format!(
        "the goods add up to {:e} m³, too many to balance within {FLOW_TOLERANCE} m³: the best plan breaks {violation}; \
         state the volumes in a larger unit",
        problem.goods
    );
    Error::invalid("", cause)
}

fn write_out(problem: &Problem, solution: &Solution) -> Plan {
    let instance = problem.instance;
    let sites = solution.design.entries().map(|(site, timeline)| {
        let expansion = |&(review, module): &(usize, _)| Expansion {
            period: problem.review_starts[review] + 1,
            module: instance.modules[module].id.clone(),
        };
        SitePlan {
            id: instance.sites[site].id.clone(),
            modes: (0..instance.periods).map(|period| timeline.mode(problem.review_of(period))).collect(),
            expansions: timeline.builds.iter().map(expansion).collect(),
            received: solution.received[site].to_vec(),
        }
    });
    let shipments = solution.shipments.iter().map(|&(lane, period, volume)| {
        let id = |site| instance.sites[site].id.clone();
        Shipment { from: id(instance.lanes[lane].from), to: id(instance.lanes[lane].to), period: period + 1, volume }
    });
    let subproblems = problem.catalog.subproblems.iter().zip(&solution.routings);
    let mut keys: Vec<(usize, RunKey)> = subproblems
        .flat_map(|(subproblem, routing)| routing.runs.iter().map(|run| (subproblem.block, run.1)))
        .collect();
    keys.sort_by_key(|&(block, key)| (block, key.route, key.stops));
    Plan {
        scenario: instance.scenario.clone(),
        sites: sites.collect(),
        shipments: shipments.collect(),
        runs: parallel::map(keys, 1, |(block, key)| run(problem, block, key)),
        ..Plan::empty(Status::Feasible)
    }
}

fn run(problem: &Problem, block: usize, key: RunKey) -> Run {
    let instance = problem.instance;
    let costs = RunCosts::new(instance, &problem.catalog.fleets, key.route, block, false);
    let trips = |period: usize| -> BTreeMap<String, u64> {
        // If there were no mix, the check that follows would refuse the run.
        let mix = costs.trips(key.stops, period).unwrap_or_default();
        mix.into_iter().map(|(truck, count)| (instance.trucks[truck].id.clone(), count)).collect()
    };
    Run {
        route: instance.routes[key.route].id.clone(),
        first_period: instance.block(block).start + 1,
        stores: key.stores(instance).map(|store| instance.stores[store].id.clone()).collect(),
        trips: instance.block(block).map(trips).collect(),
    }
}
