//! The report and the tables, for programs.

use super::{Baseline, Calendar, Page, Study, sheets};
use crate::io::tables::{LazySheet, Sheet};
use crate::model::{Error, Instance, Plan, Status};

fn study<'a>(instance: &'a Instance, plan: &'a Plan, role: &str) -> Result<Study<'a>, Error> {
    Study::new(instance, plan).map_err(|violation| Error::invalid(role, violation.to_string()))
}

/// A plan as one HTML page that works offline, set against a baseline if there is one.
///
/// Each plan is seen under the scenario that it records, unless the instance is under one already. The baseline may be
/// the outcome of an infeasible solve: the page then says where today's network runs out of throughput.
///
/// # Errors
///
/// If a plan breaks a rule.
pub fn report(instance: &Instance, plan: &Plan, baseline: Option<&Plan>) -> Result<String, Error> {
    let (seen, other) = (instance.as_seen_by(plan)?, baseline.map(|plan| instance.as_seen_by(plan)).transpose()?);
    let calendar = Calendar::new(&seen, None);
    if plan.objective.is_none() {
        return Ok(Page::without_plan(&seen, plan, &[], calendar).into_string());
    }
    let checked = study(&seen, plan, "plan")?;
    let baseline = match other.as_deref().zip(baseline) {
        Some((instance, plan)) if plan.objective.is_none() && plan.status == Status::Infeasible => {
            Some(Baseline::Unplanned { instance, status: plan.status, reasons: Vec::new() })
        }
        Some((instance, plan)) => Some(Baseline::planned(&checked, study(instance, plan, "baseline")?)),
        None => None,
    };
    Ok(Page::of_plan(&checked, baseline.as_ref(), None, calendar).into_string())
}

/// A plan as tables: its summary, costs, sites, expansions, shipments, runs and deliveries; the cost to serve each store,
/// each site's cost and use, the trips by truck, and the conditions.
///
/// # Errors
///
/// If the plan breaks a rule.
pub fn plan_tables(instance: &Instance, plan: &Plan) -> Result<Vec<Sheet>, Error> {
    let seen = instance.as_seen_by(plan)?;
    Ok(sheets(&study(&seen, plan, "plan")?, None).into_iter().map(LazySheet::collect).collect())
}
