//! Writes rules 17 to 22 as columns and tables, each only if the instance uses it.

use super::sites::{DATED_KEYS, dated_costs};
use super::{CONDITIONS, DATED_COSTS};
use crate::io::tables::instance::futures;
use crate::io::tables::instance::ids::join_list;
use crate::io::tables::instance::layouts::{ROUTES, SETTINGS, SITES, STORES, TRUCKS};
use crate::io::tables::instance::write::sheet;
use crate::io::tables::{Cell, Layout, Sheet};
use crate::model::Mode;
use crate::model::spec::{InstanceSpec, Series};

/// Adds to the sheets that hold the rest of the instance.
pub(in crate::io::tables::instance) fn extend(sheets: &mut Vec<Sheet>, spec: &InstanceSpec) {
    let above_zero = |value: f64| Some(value).filter(|&value| value != 0.0);
    let (trucks, sites, stores) = (spec.trucks.iter(), spec.sites.iter(), spec.stores.iter());
    add_column(sheets, &TRUCKS, "cost_per_trip", trucks.clone().map(|truck| above_zero(truck.cost_per_trip)));
    add_column(sheets, &TRUCKS, "cost_per_stop", trucks.clone().map(|truck| above_zero(truck.cost_per_stop)));
    add_column(sheets, &TRUCKS, "co2_per_km", trucks.map(|truck| truck.co2_per_km));
    add_column(sheets, &SITES, "overflow_cost", sites.clone().map(|site| site.warehouse.as_ref()?.overflow_cost));
    add_column(sheets, &SITES, "crossdock_overflow_cost", sites.map(|site| site.crossdock.as_ref()?.overflow_cost));
    add_column(sheets, &STORES, "min_visits", stores.clone().map(|store| store.min_visits));
    add_column(sheets, &STORES, "allowed_trucks", stores.clone().map(|store| store.trucks.as_deref().map(join_list)));
    add_column(sheets, &STORES, "current_site", stores.map(|store| store.current_site.as_ref()));
    // A route without stops has one row.
    let stops = spec.routes.iter().flat_map(|route| (0..route.stops.len().max(1)).map(|at| route.stops.get(at)));
    add_column(sheets, &ROUTES, "back_km", stops.map(|stop| above_zero(stop?.back_km)));
    if let Some(settings) = sheets.iter_mut().find(|sheet| sheet.name == SETTINGS.name()) {
        settings.rows.extend(spec.asset_life.map(|years| vec!["asset_life".into(), years.into()]));
        settings.rows.extend(spec.commit_periods.map(|count| vec!["commit_periods".into(), count.into()]));
    }
    sheets.extend([conditions(spec), dated(spec)].into_iter().filter(|sheet| !sheet.rows.is_empty()));
    sheets.extend(futures::write::sheet(spec));
}

/// It goes before any columns of periods.
fn add_column(sheets: &mut [Sheet], layout: &Layout, title: &str, values: impl Iterator<Item = impl Into<Cell>>) {
    let cells: Vec<Cell> = values.map(Into::into).collect();
    let sheet = sheets.iter_mut().find(|sheet| sheet.name == layout.name());
    let Some(sheet) = sheet.filter(|_| cells.iter().any(|cell| *cell != Cell::Empty)) else { return };
    let column = sheet.header.iter().take_while(|title| !title.starts_with("period_")).count();
    sheet.header.insert(column, title.into());
    for (row, cell) in sheet.rows.iter_mut().zip(cells) {
        row.resize(row.len().max(column), Cell::Empty);
        row.insert(column, cell);
    }
}

fn conditions(spec: &InstanceSpec) -> Sheet {
    let mut table = sheet(&CONDITIONS, []);
    for condition in &spec.conditions {
        for term in &condition.terms {
            let named = |mode: Option<Mode>| Cell::from(mode.map(|mode| mode.to_string()));
            let whole = [Cell::from(&condition.id), condition.min.into(), condition.max.into()];
            let place = [Cell::from(&term.site), term.period.into()];
            let event = [named(term.is), named(term.opens), named(term.closes), term.builds.as_ref().into()];
            table.push(whole.into_iter().chain(place).chain(event).chain([term.weight.into()]));
        }
    }
    table
}

/// A row for period 1, and for each period in which one of the site's listed costs changes.
fn dated(spec: &InstanceSpec) -> Sheet {
    let mut table = sheet(&DATED_COSTS, []);
    for mut site in spec.sites.iter().cloned() {
        let id = Cell::from(&site.id);
        let costs = dated_costs(&mut site);
        for period in 0..spec.periods {
            let changes: [Option<f64>; DATED_KEYS.len()] = costs.each_ref().map(|series| match series {
                Some(Series::List(list)) => Some(list[period]).filter(|&now| period == 0 || now != list[period - 1]),
                _ => None,
            });
            if changes.iter().any(Option::is_some) {
                table.push([id.clone(), (period + 1).into()].into_iter().chain(changes.map(Cell::from)));
            }
        }
    }
    table
}
