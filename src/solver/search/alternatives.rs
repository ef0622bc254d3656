//! The cheapest designs in order, each found by a search that leaves out those before it.

use std::time::Instant;

use super::{Settings, events, solve};
use crate::model::{Error, Instance, Plan, Status};

/// What [`alternatives`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alternatives {
    /// A plan for each design, cheapest first. Each one's bound and status refer to the designs not listed before it.
    pub plans: Vec<Plan>,
    /// If there are fewer than were asked for, the outcome of the search that found none. Its status is
    /// [`Infeasible`](Status::Infeasible) if no other design exists.
    pub shortfall: Option<Plan>,
}

/// Finds the `count` cheapest designs. Two designs differ in some site's mode in the last period.
///
/// The time limit is shared among the searches. The start plan, the known optimum, checkpoints and `on_node` concern
/// the first search only; the other settings hold for each.
///
/// ```
/// use depotree::{Instance, Settings};
///
/// let instance = Instance::read("instances/ar-30x3x12-regions-r1-1.json")?;
/// let found = depotree::alternatives(&instance, &Settings::builder().gap(1e-2).build()?, 2)?;
/// assert!(found.plans[0].objective <= found.plans[1].objective);
/// # Ok::<(), depotree::Error>(())
/// ```
///
/// # Errors
///
/// As for [`solve`].
pub fn alternatives(instance: &Instance, settings: &Settings, count: usize) -> Result<Alternatives, Error> {
    let (started, time_limit) = (Instant::now(), settings.time_limit);
    let (mut settings, mut plans, mut shortfall) = (settings.clone(), Vec::new(), None);
    while plans.len() < count && shortfall.is_none() {
        let searches_left = u32::try_from(count - plans.len()).unwrap_or(u32::MAX);
        settings.time_limit = time_limit.map(|limit| limit.saturating_sub(started.elapsed()) / searches_left);
        let search = |settings: &Settings| match plans.is_empty() {
            true => solve(instance, settings),
            false => solve(&instance.excluding(&plans)?, settings),
        };
        let mut plan = search(&settings)?;
        // The later searches need this one's plan, so it may take their time too.
        if plan.status == Status::Unknown && searches_left > 1 && time_limit.is_some() {
            settings.time_limit = time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
            settings.on_node = None;
            plan = search(&settings)?;
        }
        match plan.objective {
            Some(_) => plans.push(plan),
            None => shortfall = Some(plan),
        }
        (settings.start, settings.known_optimum, settings.resume) = (None, None, None);
        (settings.on_checkpoint, settings.on_node, settings.carryover) = (None, None, None);
    }
    Ok(Alternatives { plans: ranked(instance, plans, settings.gap), shortfall })
}

/// Sorts plans that are in the order of their searches, as a search with a gap may miss a design that a later one finds.
///
/// A search's bound covers all designs that were not found before it. So what covers a plan and all that are not listed
/// before it is the best bound up to the earliest search among them.
fn ranked(instance: &Instance, plans: Vec<Plan>, target_gap: f64) -> Vec<Plan> {
    let cost = |plan: &Plan| plan.objective.unwrap_or(f64::INFINITY);
    let mut proved = 0.0_f64;
    let with_bound = |plan: Plan| {
        proved = proved.max(plan.bound.unwrap_or(0.0));
        (proved, plan)
    };
    let mut found: Vec<(f64, Plan)> = plans.into_iter().map(with_bound).collect();
    found.sort_by(|(_, one), (_, other)| cost(one).total_cmp(&cost(other)));
    let (bounds, mut plans): (Vec<f64>, Vec<Plan>) = found.into_iter().unzip();
    for rank in 0..plans.len() {
        let scenario = match rank {
            0 => instance.scenario.clone(),
            _ => Some(instance.scenario_excluding(&plans[..rank])),
        };
        let plan = &mut plans[rank];
        let bound = bounds[rank..].iter().copied().fold(cost(plan), f64::min);
        let gap = events::gap(cost(plan), bound);
        plan.status = if gap <= target_gap { Status::Optimal } else { Status::Feasible };
        (plan.bound, plan.gap, plan.scenario) = (Some(bound), Some(gap), scenario);
    }
    plans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_that_moves_up_takes_the_bound_of_those_that_it_passes() {
        let instance = Instance::read("tests/cases/rules/instance.json").unwrap();
        let plan = |(cost, bound)| Plan { objective: Some(cost), bound: Some(bound), ..Plan::empty(Status::Feasible) };
        let found = [(100.0, 90.0), (95.0, 94.0), (120.0, 93.0), (130.0, 129.0)].map(plan);
        let plans = ranked(&instance, found.into(), 0.06);
        let figures: Vec<_> = plans.iter().map(|it| (it.objective.unwrap(), it.bound.unwrap(), it.status)).collect();
        let (optimal, feasible) = (Status::Optimal, Status::Feasible);
        assert_eq!(
            figures,
            [(95.0, 90.0, optimal), (100.0, 90.0, feasible), (120.0, 94.0, feasible), (130.0, 129.0, optimal)]
        );
        assert!(plans[0].scenario.is_none() && plans[1].scenario.is_some());
    }
}
