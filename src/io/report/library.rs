//! The report and the tables, for programs.

use super::{Calendar, Page, Study, sheets};
use crate::io::tables::Sheet;
use crate::model::{Error, Instance, Plan};

fn study<'a>(instance: &'a Instance, plan: &'a Plan, role: &str) -> Result<Study<'a>, Error> {
    Study::new(instance, plan).map_err(|violation| Error::invalid(role, violation.to_string()))
}

/// A plan as one HTML page that works offline, set against a baseline if there is one.
///
/// Each plan is seen under the scenario that it records, unless the instance is under one already.
///
/// # Errors
///
/// If a plan breaks a rule.
pub fn report(instance: &Instance, plan: &Plan, baseline: Option<&Plan>) -> Result<String, Error> {
    let (own, other) = (instance.as_seen_by(plan)?, baseline.map(|plan| instance.as_seen_by(plan)).transpose()?);
    if plan.objective.is_none() {
        return Ok(Page::without_plan(&own, plan, &[]).into_string());
    }
    let baseline =
        other.as_deref().zip(baseline).map(|(instance, plan)| study(instance, plan, "baseline")).transpose()?;
    Ok(Page::of_plan(&study(&own, plan, "plan")?, baseline.as_ref(), None, Calendar::new(&own, None)).into_string())
}

/// A plan as tables: its summary, costs, sites, expansions, shipments, runs and deliveries.
///
/// # Errors
///
/// If the plan breaks a rule.
pub fn plan_tables(instance: &Instance, plan: &Plan) -> Result<Vec<Sheet>, Error> {
    Ok(sheets(&study(&*instance.as_seen_by(plan)?, plan, "plan")?))
}
