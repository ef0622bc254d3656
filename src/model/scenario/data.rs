//! Applies a scenario's changes to demand, rates, prices and limits.

use super::Scenario;
use crate::model::spec::{InstanceSpec, Series, SiteLimitSpec};
use crate::model::{CountedMode, Error, Fault};

pub(super) fn changed(spec: &InstanceSpec, scenario: &Scenario) -> Result<InstanceSpec, Error> {
    let faults = faults(spec, scenario);
    if !faults.is_empty() {
        return Err(Error::from_faults(faults));
    }
    let mut spec = spec.clone();
    spec.discount_rate = scenario.discount_rate.unwrap_or(spec.discount_rate);
    spec.annual_growth = scenario.growth.unwrap_or(spec.annual_growth);
    if let Some(extra) = scenario.extra_growth {
        spec.annual_growth = (1.0 + spec.annual_growth) * (1.0 + extra) - 1.0;
    }
    scale_volumes(&mut spec, scenario.demand.unwrap_or(1.0), 1.0 + scenario.extra_growth.unwrap_or(0.0));
    spec.scale_prices(&scenario.cost);
    if !scenario.futures.is_empty() {
        spec.futures.clone_from(&scenario.futures);
    }
    spec.commit_periods = scenario.commit.or(spec.commit_periods);
    spec.max_km = scenario.max_km.or(spec.max_km);
    limit_warehouses(&mut spec, scenario.min_warehouses, scenario.max_warehouses);
    super::conditions::add(&mut spec, scenario)?;
    Ok(spec)
}

/// The new limit goes last and the others keep their places, so that messages can name each.
fn limit_warehouses(spec: &mut InstanceSpec, min: Option<usize>, max: Option<usize>) {
    if min.or(max).is_none() {
        return;
    }
    let warehouses: Vec<&String> =
        spec.sites.iter().filter(|site| site.warehouse.is_some()).map(|site| &site.id).collect();
    for limit in &mut spec.site_limits {
        let has_all_sites = limit.sites.as_ref().is_none_or(|sites| warehouses.iter().all(|id| sites.contains(id)));
        let has_all_periods =
            limit.first_period.unwrap_or(1) == 1 && limit.last_period.is_none_or(|last| last == spec.periods);
        if limit.mode == CountedMode::Warehouse && has_all_sites && has_all_periods {
            limit.min = limit.min.filter(|_| min.is_none());
            limit.max = limit.max.filter(|_| max.is_none());
        }
    }
    spec.site_limits.push(SiteLimitSpec { mode: CountedMode::Warehouse, min, max, ..SiteLimitSpec::default() });
}

fn faults(spec: &InstanceSpec, scenario: &Scenario) -> Vec<Fault> {
    let mut faults = Vec::new();
    let amounts = [
        ("--demand".to_owned(), scenario.demand),
        ("--discount-rate".to_owned(), scenario.discount_rate),
        ("--max-km".to_owned(), scenario.max_km),
    ];
    let costs = scenario.cost.iter().map(|(item, &factor)| (format!("--cost {item}"), Some(factor)));
    for (flag, value) in amounts.into_iter().chain(costs) {
        if let Some(value) = value.filter(|value| !(value.is_finite() && *value >= 0.0)) {
            faults.push(Fault::new(flag, format!("must be 0 or more, but is {value}")));
        }
    }
    for (flag, rate) in [("--growth", scenario.growth), ("--extra-growth", scenario.extra_growth)] {
        if let Some(rate) = rate.filter(|rate| !(rate.is_finite() && *rate > -1.0)) {
            faults.push(Fault::new(flag, format!("must be above -1, but is {rate}")));
        }
    }
    if let Some((min, max)) = scenario.min_warehouses.zip(scenario.max_warehouses).filter(|(min, max)| min > max) {
        faults.push(Fault::new(format!("--min-warehouses {min}"), format!("is above --max-warehouses {max}")));
    }
    if let Some(periods) = scenario.commit {
        if periods > spec.periods {
            faults.push(Fault::new(format!("--commit {periods}"), format!("the horizon has {} periods", spec.periods)));
        } else if spec.futures.is_empty() && scenario.futures.is_empty() {
            faults.push(Fault::new(format!("--commit {periods}"), "the instance has no futures; add --futures"));
        }
    }
    // A series given for every period is used as it stands, so a new rate would silently pass it by.
    let is_listed = |series: &Series| matches!(series, Series::List(list) if list.len() > spec.periods_per_year);
    let store = spec.stores.iter().find(|store| is_listed(&store.demand));
    let purchases = spec.purchases.iter().find(|series| is_listed(series)).map(|_| "the volume purchased".to_owned());
    let listed = store.map(|store| format!("the demand of store {:?}", store.id)).or(purchases);
    if let (Some(_), Some(listed)) = (scenario.growth, listed) {
        let cause = format!("{listed} is listed for every period, so it has no rate to replace; use --extra-growth");
        faults.push(Fault::new("--growth", cause));
    }
    faults
}

/// `yearly` reaches only the series that list later years; the others grow by `annual_growth`.
fn scale_volumes(spec: &mut InstanceSpec, factor: f64, yearly: f64) {
    for series in spec.stores.iter_mut().map(|store| &mut store.demand).chain(&mut spec.purchases) {
        match series {
            Series::Constant(volume) => *volume *= factor,
            Series::List(volumes) => {
                for (period, volume) in volumes.iter_mut().enumerate() {
                    *volume *= factor * yearly.powf((period / spec.periods_per_year) as f64);
                }
            }
        }
    }
}
