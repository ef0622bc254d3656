//! The factors that one row of a future asks for.

use crate::io::tables::grid::Value;
use crate::io::tables::instance::rules::dates::Timeline;
use crate::io::tables::units::Measure;
use crate::io::tables::{Entry, Row};
use crate::model::spec::{InstanceSpec, Series};

/// From the columns `NAME_change` and `NAME_factor`; `None` if both are empty.
pub(super) fn plain(row: Row<'_>, name: &str) -> Option<f64> {
    let keys = [format!("{name}_change"), format!("{name}_factor")];
    let (change, factor) = (row.get(&keys[0]), row.get(&keys[1]));
    if !change.is_empty() && !factor.is_empty() {
        return factor.refuse(format!("the row has a {} too; keep one", keys[0]));
    }
    // In hundredths, so that +10% is exactly the number that is written 1.1.
    let value = share(change).map(|change| (100.0 + 100.0 * change) / 100.0).or_else(|| factor.number())?;
    let entry = if change.is_empty() { factor } else { change };
    if value < 0.0 { entry.refuse(format!("it gives the factor {value}, which is below 0")) } else { Some(value) }
}

/// A bare 5 is far more likely 5% than 500%, and a bare 1.1 a factor, so both are refused.
fn share(entry: Entry<'_>) -> Option<f64> {
    let (value, cell) = (entry.fraction()?, entry.raw()?);
    let is_in_title = entry.unit().is_some_and(|unit| unit.measure == Some(Measure::Percent));
    let is_percent = is_in_title || matches!(cell, Value::Percent(_)) || cell.text().contains('%');
    if value.abs() >= 1.0 && !is_percent {
        return entry.refuse(format!("{} is ambiguous; write a percentage such as +10%", cell.text()));
    }
    Some(value)
}

/// `None` if the row leaves demand alone. Growth compounds from the year of the row's first period.
pub(super) fn of_demand(row: Row<'_>, spec: &InstanceSpec, timeline: Timeline) -> Option<Series> {
    let (level, yearly) = (plain(row, "demand"), yearly(row, spec));
    let first = timeline.periods(row.get("from_period")).map(|periods| periods.start.max(0) as usize);
    let end = timeline.periods(row.get("to_period")).map(|periods| periods.end.max(0) as usize);
    level.or(yearly)?;
    let level = level.unwrap_or(1.0);
    if first.or(end).is_none() && yearly.is_none() {
        return Some(Series::Constant(level));
    }
    let periods = first.unwrap_or(0)..end.unwrap_or(spec.periods).min(spec.periods);
    if periods.is_empty() {
        let entry = row.get(if first.is_some() { "from_period" } else { "to_period" });
        return entry.refuse(format!("the row names none of the periods 1 to {}", spec.periods));
    }
    // Year 1 never grows, so a row from year 3 on has its first growth in year 3.
    let last_unchanged_year = (periods.start / spec.periods_per_year).saturating_sub(1);
    let factor = |period: usize| match periods.contains(&period) {
        true => level * yearly.unwrap_or(1.0).powi((period / spec.periods_per_year - last_unchanged_year) as i32),
        false => 1.0,
    };
    Some(Series::List((0..spec.periods).map(factor).collect()))
}

/// By what each year's demand grows faster than the instance's.
fn yearly(row: Row<'_>, spec: &InstanceSpec) -> Option<f64> {
    let rate = |key: &'static str| {
        let rate = share(row.get(key))?;
        if rate > -1.0 { Some(1.0 + rate) } else { row.get(key).refuse(format!("must be above -100%, but is {rate}")) }
    };
    let (growth, extra) = (rate("growth"), rate("extra_growth"));
    let is_listed = |series: &Series| matches!(series, Series::List(list) if list.len() > spec.periods_per_year);
    if growth.is_some() && spec.stores.iter().any(|store| is_listed(&store.demand)) {
        return row.get("growth").refuse("demand is listed for every period, so it has no rate; use extra_growth");
    }
    growth.or(extra)?;
    Some(growth.map_or(1.0, |growth| growth / (1.0 + spec.annual_growth)) * extra.unwrap_or(1.0))
}

pub(super) fn multiply(product: &mut Series, factor: &Series) {
    match factor {
        Series::Constant(factor) => product.scale(*factor),
        Series::List(factors) => {
            *product = Series::List(factors.iter().enumerate().map(|(period, it)| product.at(period) * it).collect());
        }
    }
}
