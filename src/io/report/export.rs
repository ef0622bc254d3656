//! A plan as tables, for a workbook or a folder of CSV files. Periods count from 1.

use super::fleet::Fleet;
use super::{Baseline, Calendar, Study, conditions, cost_to_serve, scope, site_costs};
use crate::io::tables::{Cell, LazySheet, Sheet};
use crate::model::{CostItem, Mode};

/// The names start with `plan_`, so that they are never taken for an instance's tables or replace them.
pub(crate) fn sheets<'a>(study: &'a Study, baseline: Option<&Baseline>) -> Vec<LazySheet<'a>> {
    vec![
        overview(study, baseline).into(),
        costs(study).into(),
        sites(study),
        expansions(study).into(),
        shipments(study),
        runs(study),
        deliveries(study),
        cost_to_serve::sheet(study).into(),
        site_costs::sheet(study),
        Fleet::new(study).sheet().into(),
        conditions::sheet(study).into(),
    ]
}

pub(super) fn text(value: impl ToString) -> Cell {
    Cell::Text(value.to_string())
}

pub(super) fn whole(value: usize) -> Cell {
    Cell::Number(value as f64)
}

/// Twelve significant digits drop the noise of floating-point sums and nothing else.
pub(super) fn figure(value: f64) -> Cell {
    Cell::Number(format!("{value:.11e}").parse().unwrap_or(value))
}

pub(super) fn optional(value: Option<f64>) -> Cell {
    value.map_or(Cell::Empty, figure)
}

/// A balance can be off by rounding, which would show as a stock of 0.000000000002 m³.
pub(super) fn volume(value: f64) -> Cell {
    figure(if value.abs() < 1e-7 { 0.0 } else { value })
}

fn overview(study: &Study, baseline: Option<&Baseline>) -> Sheet {
    let mut sheet = Sheet::new("plan_summary", ["key", "value"]);
    sheet.push([text("instance"), study.instance.name().map_or(Cell::Empty, text)]);
    sheet.push([text("scenario"), study.instance.scenario.as_ref().map_or(Cell::Empty, text)]);
    sheet.push([text("status"), text(study.plan.status)]);
    sheet.push([text("objective"), figure(study.costs.total())]);
    sheet.push([text("bound"), optional(study.plan.bound)]);
    sheet.push([text("gap"), optional(study.plan.gap)]);
    sheet.push([text("per_m3"), optional(study.per_m3())]);
    let provenance = &study.instance.provenance;
    sheet.rows.extend(provenance.currency.iter().map(|currency| vec![text("currency"), text(currency)]));
    sheet.rows.extend(scope::sentences(study.instance).iter().map(|sentence| vec![text("scope"), text(sentence)]));
    sheet.rows.extend(provenance.warnings.iter().map(|warning| vec![text("warning"), text(warning)]));
    sheet.push([text("residual"), figure(study.residual())]);
    for (key, unit) in [("volume_unit", &study.units.volume), ("distance_unit", &study.units.distance)] {
        sheet.push([text(key), text(&unit.singular)]);
        sheet.push([text(format!("{key}_size")), figure(unit.size)]);
    }
    if let Some(baseline) = baseline {
        sheet.push([text("baseline"), text(baseline.paragraph(study, Calendar::new(study.instance, None)))]);
    }
    if let Some(difference) = baseline.and_then(Baseline::difference) {
        sheet.push([text("baseline_objective"), figure(difference.baseline.costs.total())]);
        sheet.push([text("baseline_bound"), optional(difference.baseline.plan.bound)]);
        sheet.push([text("verdict"), text(difference.verdict)]);
        sheet.push([text("saving"), optional(difference.saving())]);
        sheet.push([text("least_saving"), optional(difference.least_saving())]);
    }
    sheet
}

fn costs(study: &Study) -> Sheet {
    let items = CostItem::ALL.iter().map(ToString::to_string);
    let sums = ["total", "weight", "discounted", "volume", "per_m3"].map(String::from);
    let mut sheet = Sheet::new("plan_costs", ["year".to_owned()].into_iter().chain(items).chain(sums));
    for year in &study.costs.years {
        let items = CostItem::ALL.iter().map(|&item| year.item(item));
        let figures = items.chain([year.total(), year.weight, year.weight * year.total(), year.volume]).map(figure);
        sheet.push([whole(year.year)].into_iter().chain(figures).chain([optional(year.per_m3())]));
    }
    sheet
}

fn sites<'a>(study: &'a Study) -> LazySheet<'a> {
    let header = ["site", "period", "mode", "capacity", "received", "arrived", "sent", "delivered", "stock", "rented"];
    let rows = study.instance.sites.iter().zip(study.ledger.sites.iter()).flat_map(|(site, states)| {
        (1..).zip(states).map(|(period, at)| {
            let volumes =
                [at.capacity, at.received, at.arrived, at.sent, at.delivered, at.stock, at.rented, at.throughput()];
            let limit = optional(Some(at.max_throughput).filter(|limit| limit.is_finite() && at.mode != Mode::None));
            let row = [text(&site.id), whole(period), text(at.mode)].into_iter().chain(volumes.map(volume));
            row.chain([limit, volume(at.overflow), figure(at.paid.iter().sum())]).collect()
        })
    });
    LazySheet::new("plan_sites", header.into_iter().chain(["throughput", "max_throughput", "overflow", "cost"]), rows)
}

fn expansions(study: &Study) -> Sheet {
    let mut sheet = Sheet::new("plan_expansions", ["site", "period", "module", "capacity", "investment"]);
    for (id, site) in study.instance.sites.entries() {
        for (period, state) in (1..).zip(&study.ledger.sites[id]) {
            if let Some(module) = state.built.map(|module| &study.instance.modules[module]) {
                let (capacity, investment) = (figure(module.capacity), figure(module.investment));
                sheet.push([text(&site.id), whole(period), text(&module.id), capacity, investment]);
            }
        }
    }
    sheet
}

fn shipments<'a>(study: &'a Study) -> LazySheet<'a> {
    let shipments = study.plan.shipments.iter();
    let rows = shipments.map(|it| vec![text(&it.from), text(&it.to), whole(it.period), volume(it.volume)]);
    LazySheet::new("plan_shipments", ["from", "to", "period", "volume"], rows)
}

/// A row for each run and period.
fn runs<'a>(study: &'a Study) -> LazySheet<'a> {
    let instance = study.instance;
    let columns = ["run", "site", "route", "period", "stores", "km", "volume"].map(String::from);
    let trucks = instance.trucks.iter().map(|truck| format!("trips_{}", truck.id));
    let header = columns.into_iter().chain(trucks).chain(["driven_km", "cost"].map(String::from));
    let mut number = 0;
    let rows = study.run_periods().map(move |(run, t, cost)| {
        number += usize::from(t == run.periods.start);
        let mut row = vec![whole(number), text(&instance.sites[run.route.site].id), text(&run.route.id), whole(t + 1)];
        row.extend([whole(run.stops.len()), figure(run.last_stop().km), figure(run.volume(instance, t))]);
        row.extend(instance.trucks.iter().map(|truck| Cell::Number(run.trips_of(truck, t))));
        row.extend([run.last_stop().driven_km(), cost].map(figure));
        row
    });
    LazySheet::new("plan_runs", header, counted(rows, study.ledger.run_costs.len()))
}

/// A row for each store and block; the run's number joins it to the runs.
fn deliveries<'a>(study: &'a Study) -> LazySheet<'a> {
    let header = ["store", "first_period", "last_period", "site", "route", "run", "volume"];
    let rows = (1..).zip(&study.runs).flat_map(move |(number, run)| {
        let site = &study.instance.sites[run.route.site];
        run.stops.iter().map(move |stop| {
            let store = &study.instance.stores[stop.store];
            let when = [text(&store.id), whole(run.periods.start + 1), whole(run.periods.end)];
            let volume = figure(store.demand[run.periods.clone()].iter().sum());
            when.into_iter().chain([text(&site.id), text(&run.route.id), whole(number), volume]).collect()
        })
    });
    LazySheet::new("plan_deliveries", header, counted(rows, study.runs.iter().map(|run| run.stops.len()).sum()))
}

/// With their number known, rows that are too many for a workbook are refused before any is made.
fn counted(mut rows: impl Iterator<Item = Vec<Cell>>, count: usize) -> impl Iterator<Item = Vec<Cell>> {
    (0..count).map(move |_| rows.next().unwrap_or_default())
}
