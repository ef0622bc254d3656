//! Rule 22: each future's plan is an ordinary one, and all agree on the sites in the committed periods.

use super::{Ledger, Rule, Violation, audit, check_claims, check_file};
use crate::model::{Costs, Instance, Plan};

/// [`super::verify`] for an instance with futures: what each of them costs.
pub(crate) fn verify_futures(instance: &Instance, plan: &Plan) -> Result<Vec<Costs>, Violation> {
    let objective = check_file(plan)?;
    let costs = audit_futures(instance, plan)?;
    for (stated, costs) in plan.futures.iter().zip(&costs) {
        check_claims(stated.objective, None, costs.total()).map_err(|violation| violation.in_future(&stated.id))?;
    }
    check_claims(objective, plan.bound, Costs::expected(instance, &costs).total())?;
    Ok(costs)
}

/// [`audit`] for an instance with futures.
pub(super) fn audit_futures(instance: &Instance, plan: &Plan) -> Result<Vec<Costs>, Violation> {
    let (wanted, listed) = (instance.futures.iter().map(|it| &it.id), plan.futures.iter().map(|it| &it.id));
    Rule::Futures.require(wanted.clone().eq(listed.clone()), || {
        match wanted.zip(listed).enumerate().find(|(_, (wanted, listed))| wanted != listed) {
            Some((at, (wanted, listed))) => format!("future {} of the plan is {listed:?}, not {wanted:?}", at + 1),
            None => format!("the instance has {} futures, but the plan {}", instance.futures.len(), plan.futures.len()),
        }
    })?;
    let (mut first, mut costs) = (None, Vec::new());
    for (at, future) in instance.futures.iter().enumerate() {
        let in_future = |violation: Violation| violation.in_future(&future.id);
        let ledger = audit(&future.instance, &plan.of_future(at)).map_err(in_future)?;
        costs.push(ledger.costs(&future.instance));
        match &first {
            Some(first) => check_agreement(instance, first, &ledger).map_err(in_future)?,
            None => first = Some(ledger),
        }
    }
    Ok(costs)
}

fn check_agreement(instance: &Instance, first: &Ledger, other: &Ledger) -> Result<(), Violation> {
    for (id, site) in instance.sites.entries() {
        for t in 0..instance.commit_periods {
            let (one, another) = (&first.sites[id][t], &other.sites[id][t]);
            Rule::Futures.require((one.mode, one.built) == (another.mode, another.built), || {
                let what = if one.mode == another.mode { "expansion" } else { "mode" };
                let (first, shared) = (&instance.futures[0].id, instance.commit_periods);
                format!(
                    "the {what} of site {:?} in period {} is not that of future {first:?}, but commit_periods is {shared}",
                    site.id,
                    t + 1
                )
            })?;
        }
    }
    Ok(())
}
