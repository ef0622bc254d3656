//! Rules 1 to 3 and 21, and the forced terms: modes and modules.

use super::{Ledger, Rule, Violation, by_id, period_index};
use crate::model::plan::SitePlan;
use crate::model::{Build, CostItem, Instance, Mode, Site, SiteId};

pub(super) fn check(instance: &Instance, plans: &[SitePlan], ledger: &mut Ledger) -> Result<(), Violation> {
    let mut unlisted = by_id(instance.sites.ids(), instance.sites.iter().map(|site| &site.id));
    for plan in plans {
        let id = unlisted.remove(plan.id.as_str()).ok_or_else(|| {
            Rule::SiteMode.broken(format!("site {:?} is not in the instance, or is listed twice", plan.id))
        })?;
        check_modes(instance, id, plan, ledger)?;
        check_modules(instance, id, plan, ledger)?;
        check_forced_terms(instance, id, ledger)?;
        note_receipts(instance, id, plan, ledger)?;
    }
    match unlisted.into_values().min() {
        Some(id) => Err(Rule::SiteMode.broken(format!("the plan does not list site {:?}", instance.sites[id].id))),
        None => Ok(()),
    }
}

/// What it costs to open and to close a site in a mode in period `t`; `None` if it has no section for it.
fn opening_and_closing(site: &Site, mode: Mode, t: usize) -> Option<(f64, f64)> {
    match mode {
        Mode::Warehouse => site.warehouse.as_ref().map(|section| (section.opening_cost[t], section.closing_cost[t])),
        Mode::Crossdock => site.crossdock.as_ref().map(|section| (section.opening_cost[t], section.closing_cost[t])),
        Mode::None => Some((0.0, 0.0)),
    }
}

/// Pays for an opening or a module, and credits its residual value in the last period (rule 21).
fn invest(instance: &Instance, id: SiteId, t: usize, amount: f64, ledger: &mut Ledger) {
    ledger.pay(CostItem::Investment, id, t, amount);
    if let Some(years) = instance.asset_life {
        let life = years * instance.periods_per_year as f64;
        let residual = amount * (1.0 - (instance.periods - t) as f64 / life).max(0.0);
        ledger.pay(CostItem::Investment, id, instance.periods - 1, -residual);
        ledger.sites[id][instance.periods - 1].residual += residual;
    }
}

fn check_modes(instance: &Instance, id: SiteId, plan: &SitePlan, ledger: &mut Ledger) -> Result<(), Violation> {
    let (site, name) = (&instance.sites[id], &plan.id);
    Rule::SiteMode.require(plan.modes.len() == instance.periods, || {
        format!("site {name:?} has {} modes for {} periods", plan.modes.len(), instance.periods)
    })?;
    let mut before = site.initial;
    let mut used = vec![before];
    for (t, &mode) in plan.modes.iter().enumerate() {
        let period = t + 1;
        let (opening, _) = opening_and_closing(site, mode, t).ok_or_else(|| {
            Rule::SiteMode.broken(format!("site {name:?} is a {mode} in period {period}, but has no {mode} section"))
        })?;
        if mode != before {
            Rule::SiteReview.require(instance.is_review(t), || {
                format!("site {name:?} changes from {before} to {mode} in period {period}, which is no review period")
            })?;
            Rule::NoReopening.require(mode == Mode::None || !used.contains(&mode), || {
                format!("site {name:?} reopens its {mode} in period {period}")
            })?;
            ledger.pay(
                CostItem::Closing,
                id,
                t,
                opening_and_closing(site, before, t).map_or(0.0, |(_, closing)| closing),
            );
            invest(instance, id, t, opening, ledger);
            used.push(mode);
        }
        if let (Mode::Crossdock, Some(crossdock)) = (mode, &site.crossdock) {
            ledger.pay(CostItem::Crossdock, id, t, crossdock.fixed_cost);
            ledger.sites[id][t].max_throughput = crossdock.max_throughput;
        }
        ledger.sites[id][t].mode = mode;
        before = mode;
    }
    Ok(())
}

fn check_modules(instance: &Instance, id: SiteId, plan: &SitePlan, ledger: &mut Ledger) -> Result<(), Violation> {
    let warehouse = instance.sites[id].warehouse.as_ref();
    for expansion in &plan.expansions {
        let refuse = |why: &str| {
            let (site, module, period) = (&plan.id, &expansion.module, expansion.period);
            Rule::Expansion.broken(format!("site {site:?} builds {module:?} in period {period}, {why}"))
        };
        let t = period_index(instance, expansion.period).filter(|&t| instance.is_review(t));
        let t = t.ok_or_else(|| refuse("which is no review period"))?;
        let state = &mut ledger.sites[id][t];
        let warehouse = warehouse.filter(|_| state.mode == Mode::Warehouse);
        let mut own = warehouse.ok_or_else(|| refuse("when it is no warehouse"))?.modules.iter().copied();
        let module = own.find(|&module| instance.modules[module].id == expansion.module);
        let module = module.ok_or_else(|| refuse("but that is not one of its modules"))?;
        if state.built.replace(module).is_some() {
            return Err(refuse("its second module in that period"));
        }
        invest(instance, id, t, instance.modules[module].investment, ledger);
    }
    let Some(warehouse) = warehouse else { return Ok(()) };
    Rule::ExpansionLimit.require(plan.expansions.len() <= warehouse.max_expansions, || {
        let (built, most) = (plan.expansions.len(), warehouse.max_expansions);
        format!("site {:?} builds {built} modules, but max_expansions is {most}", plan.id)
    })?;
    let (mut capacity, mut running_cost) = (warehouse.capacity, warehouse.running_cost);
    let mut max_throughput = warehouse.max_throughput;
    for t in 0..instance.periods {
        if ledger.sites[id][t].mode == Mode::Warehouse {
            ledger.sites[id][t].capacity = capacity;
            ledger.sites[id][t].max_throughput = max_throughput;
            ledger.pay(CostItem::Warehouse, id, t, running_cost);
        }
        if let Some(module) = ledger.sites[id][t].built {
            capacity += instance.modules[module].capacity;
            max_throughput += instance.modules[module].throughput;
            running_cost += instance.modules[module].running_cost;
        }
    }
    Ok(())
}

fn check_forced_terms(instance: &Instance, id: SiteId, ledger: &Ledger) -> Result<(), Violation> {
    let site = &instance.sites[id];
    let describe = |build: Build| match build {
        Build::Nothing => "nothing".to_owned(),
        Build::Module(module) => format!("{:?}", instance.modules[module].id),
    };
    for (t, state) in ledger.sites[id].iter().enumerate() {
        let (name, period, built) = (&site.id, t + 1, state.built.map_or(Build::Nothing, Build::Module));
        if let Some(forced) = site.forced_modes[t] {
            Rule::Scenario.require(state.mode == forced, || {
                format!("site {name:?} has mode {} in period {period}, but is forced to {forced}", state.mode)
            })?;
        }
        if let Some(forced) = site.forced_builds[t] {
            Rule::Scenario.require(built == forced, || {
                let (built, forced) = (describe(built), describe(forced));
                format!("site {name:?} builds {built} in period {period}, but is forced to build {forced}")
            })?;
        }
    }
    Ok(())
}

/// A site that receives nothing may leave the list out.
fn note_receipts(instance: &Instance, id: SiteId, plan: &SitePlan, ledger: &mut Ledger) -> Result<(), Violation> {
    Rule::Purchases.require(plan.received.is_empty() || plan.received.len() == instance.periods, || {
        format!("site {:?} has {} received volumes for {} periods", plan.id, plan.received.len(), instance.periods)
    })?;
    for (state, &volume) in ledger.sites[id].iter_mut().zip(&plan.received) {
        state.received = volume;
    }
    Ok(())
}
