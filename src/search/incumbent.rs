//! The best plan so far, and its passage from the search's terms to a verified [`Plan`].

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::check::{self, Violation};
use crate::model::plan::{Expansion, Run, Shipment, SitePlan, Stats};
use crate::model::{Error, Instance, Plan, Status};
use crate::primal::Solution;
use crate::routes::RunKey;
use crate::terms::Problem;

pub(super) struct Incumbent {
    /// What a plan has to beat: the best plan's cost, or else the cutoff, or else ∞.
    pub target: f64,
    best: Option<Best>,
}

enum Best {
    Given(Box<Plan>),
    Found(Box<Solution>),
}

impl Incumbent {
    pub(super) fn new(cutoff: Option<f64>) -> Self {
        Self { target: cutoff.unwrap_or(f64::INFINITY), best: None }
    }

    pub(super) fn cost(&self) -> Option<f64> {
        self.best.as_ref().map(|_| self.target)
    }

    /// Says whether it is the new best.
    pub(super) fn offer(&mut self, solution: Solution) -> bool {
        let is_better = solution.cost < self.target;
        if is_better {
            self.target = solution.cost;
            self.best = Some(Best::Found(Box::new(solution)));
        }
        is_better
    }

    pub(super) fn offer_plan(&mut self, instance: &Instance, plan: &Plan) -> Result<(), Violation> {
        let plan = Plan { bound: None, scenario: instance.scenario.clone(), stats: Stats::default(), ..plan.clone() };
        let costs = check::check(instance, &plan)?;
        if costs.total() < self.target {
            self.target = costs.total();
            self.best = Some(Best::Given(Box::new(Plan { objective: Some(self.target), costs: Some(costs), ..plan })));
        }
        Ok(())
    }

    pub(super) fn into_given(self) -> Option<Plan> {
        if let Some(Best::Given(plan)) = self.best { Some(*plan) } else { None }
    }

    pub(super) fn plan(&self, problem: &Problem) -> Result<Option<Plan>, Error> {
        let solution = match &self.best {
            None => return Ok(None),
            Some(Best::Given(plan)) => return Ok(Some(Plan::clone(plan))),
            Some(Best::Found(solution)) => solution,
        };
        let plan = write_out(problem, solution);
        let refusal = |violation: Violation| Error::Internal(format!("the search's plan breaks {violation}"));
        let costs = check::check(problem.instance, &plan).map_err(refusal)?;
        Ok(Some(Plan { costs: Some(costs), ..plan }))
    }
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
    let sheets = problem.catalog.sheets.iter().zip(&solution.routings);
    let mut keys: Vec<(usize, RunKey)> =
        sheets.flat_map(|(sheet, routing)| routing.runs.iter().map(|run| (sheet.block, run.1))).collect();
    keys.sort_by_key(|&(block, key)| (block, key.route, key.stops));
    Plan {
        objective: Some(solution.cost),
        scenario: instance.scenario.clone(),
        sites: sites.collect(),
        shipments: shipments.collect(),
        runs: keys.into_par_iter().map(|(block, key)| run(problem, block, key)).collect(),
        ..Plan::empty(Status::Feasible)
    }
}

fn run(problem: &Problem, block: usize, key: RunKey) -> Run {
    let instance = problem.instance;
    let trips = |period: usize| -> BTreeMap<String, u64> {
        let volume = key.stores(instance).map(|store| instance.stores[store].demand[period]).sum();
        // If there were no mix, the check that follows would refuse the run.
        let mix = problem.catalog.fleets.of(key.route).trips(volume).unwrap_or_default();
        mix.into_iter().map(|(truck, count)| (instance.trucks[truck].id.clone(), count)).collect()
    };
    Run {
        route: instance.routes[key.route].id.clone(),
        first_period: instance.block(block).start + 1,
        stores: key.stores(instance).map(|store| instance.stores[store].id.clone()).collect(),
        trips: instance.block(block).map(trips).collect(),
    }
}
