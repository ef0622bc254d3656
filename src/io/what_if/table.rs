//! Reads a table of scenarios: one in each row, with a column for each what-if flag and each cost item.

use std::collections::HashSet;
use std::path::Path;

use super::WhatIf;
use crate::io::tables::{self, Entry, Field, Layout, Log, ReadOptions, Row};
use crate::model::{CostItem, Error, Instance, Scenario};

static SCENARIOS: Layout = Layout {
    names: &["scenarios"],
    fields: &[
        Field::text(&["name", "scenario", "id"]).required(),
        Field::text(&["keep_current"]),
        Field::text(&["fix"]),
        Field::text(&["build"]),
        Field::text(&["no_build"]),
        Field::number(&["demand_change"]),
        Field::number(&["growth", "annual_growth"]),
        Field::number(&["extra_growth"]),
        Field::number(&["discount_rate"]),
        Field::number(&["min_warehouses"]),
        Field::number(&["max_warehouses"]),
        Field::number(&["max_km"]),
        Field::number(&["commit", "commit_periods"]),
        Field::number(&["budget"]),
        Field::text(&["require", "logic"]),
        Field::number(&["investment_change"]),
        Field::number(&["closing_change"]),
        Field::number(&["warehouse_change"]),
        Field::number(&["crossdock_change"]),
        Field::number(&["transport_change"]),
        Field::number(&["inbound_change"]),
        Field::number(&["stock_change"]),
        Field::number(&["rent_change"]),
        // Too short for the reader to take for slips, yet they must not be ignored.
        Field::text(&["demand"]),
        Field::text(&["investment"]),
        Field::text(&["closing"]),
        Field::text(&["warehouse"]),
        Field::text(&["crossdock"]),
        Field::text(&["transport"]),
        Field::text(&["inbound"]),
        Field::text(&["stock"]),
        Field::text(&["rent"]),
    ],
    has_periods: false,
    max_rows: 1000,
};

/// Each row's name and scenario. All are tried on the instance, so that a fault is found before the first solve.
pub(crate) fn read(
    path: &Path,
    options: ReadOptions,
    base: &Instance,
    tell: &mut dyn FnMut(String),
) -> Result<Vec<(String, Scenario)>, Error> {
    let log = Log::default();
    let table = tables::read_one(path, &SCENARIOS, options, &log)?;
    let keys = SCENARIOS.fields.iter().map(Field::key);
    for item in keys.filter_map(|key| key.strip_suffix("_change")).filter(|item| table.has(item)) {
        log.fault(format!("column {item:?}"), format!("did you mean \"{item}_change\"?"));
    }
    let mut names = HashSet::new();
    let mut scenarios = Vec::new();
    for row in table.rows() {
        let (Some(name), flags) = (row.get("name").text(), flags(row)) else { continue };
        if !names.insert(name.clone()) {
            row.get("name").fault(format!("another scenario is named {name:?}"));
        }
        match flags.apply(base) {
            Ok(instance) => scenarios.push((name, instance.scenario.unwrap_or_default())),
            Err(Error::Invalid { faults, .. }) => faults.iter().for_each(|it| log.fault(row.place(), it.to_string())),
            Err(other) => return Err(other),
        }
    }
    if names.is_empty() && !log.has_faults() {
        log.fault("", "it lists no scenario");
    }
    log.notes().iter().for_each(|note| tell(format!("note: {}: {note}", path.display())));
    log.warnings().iter().for_each(|it| tell(format!("warning: {}: {it}", path.display())));
    log.check().map_err(|error| error.in_file(path))?;
    Ok(scenarios)
}

fn flags(row: Row) -> WhatIf {
    let terms = |key: &'static str| -> Vec<String> {
        let text = row.get(key).text().unwrap_or_default();
        let mut is_quoted = false;
        let ends_term = |sign: char| {
            is_quoted ^= sign == '"' && key == "require";
            !is_quoted && [';', '\n'].contains(&sign)
        };
        text.split(ends_term).map(str::trim).filter(|term| !term.is_empty()).map(String::from).collect()
    };
    let cost = |item: &CostItem| Some(format!("{item}={}", factor(row.get(&format!("{item}_change")))?));
    WhatIf {
        keep_current: row.get("keep_current").flag().unwrap_or(false),
        fix: terms("fix"),
        build: terms("build"),
        no_build: terms("no_build"),
        demand: factor(row.get("demand_change")),
        growth: rate(row.get("growth")),
        extra_growth: rate(row.get("extra_growth")),
        discount_rate: rate(row.get("discount_rate")),
        cost: CostItem::ALL.iter().filter_map(cost).collect(),
        min_warehouses: row.get("min_warehouses").count(),
        max_warehouses: row.get("max_warehouses").count(),
        max_km: row.get("max_km").number(),
        budget: if terms("budget").iter().any(|term| term.contains('@') || term.ends_with(['k', 'K', 'm', 'M'])) {
            terms("budget")
        } else {
            row.get("budget").number().iter().map(f64::to_string).collect()
        },
        require: terms("require"),
        futures: None,
        commit: row.get("commit").count(),
    }
}

/// Cells hold changes, not factors: a spreadsheet program stores a typed +10% as 0.1.
fn factor(cell: Entry) -> Option<String> {
    Some(((100.0 + 100.0 * fraction(cell)?) / 100.0).to_string())
}

/// A rate as its flag would have it.
fn rate(cell: Entry) -> Option<String> {
    fraction(cell).map(|rate| if rate.abs() < 1.0 { rate.to_string() } else { format!("{}%", 100.0 * rate) })
}

fn fraction(cell: Entry) -> Option<f64> {
    let (text, value) = (cell.text()?, cell.fraction()?);
    if value.abs() >= 1.0 && !text.contains('%') {
        cell.fault(format!("{text} is ambiguous; write a percentage such as +10%, as text if it is 100% or more"));
        return None;
    }
    Some(value)
}
