//! A plan as tables, for a workbook or a folder of CSV files. Periods count from 1.

use std::collections::HashMap;

use super::{Study, scope};
use crate::io::tables::{Cell, Sheet};
use crate::model::plan::Run;
use crate::model::{CostItem, Mode, Route, Store};

/// The names start with `plan_`, so that they are never taken for an instance's tables or replace them.
pub(crate) fn sheets(study: &Study) -> Vec<Sheet> {
    let (runs, deliveries) = runs_and_deliveries(study);
    vec![overview(study), costs(study), sites(study), expansions(study), shipments(study), runs, deliveries]
}

fn text(value: impl ToString) -> Cell {
    Cell::Text(value.to_string())
}

fn whole(value: usize) -> Cell {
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
fn volume(value: f64) -> Cell {
    figure(if value.abs() < 1e-7 { 0.0 } else { value })
}

fn overview(study: &Study) -> Sheet {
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

fn sites(study: &Study) -> Sheet {
    let header = ["site", "period", "mode", "capacity", "received", "arrived", "sent", "delivered", "stock", "rented"];
    let mut sheet = Sheet::new("plan_sites", header.into_iter().chain(["throughput", "max_throughput"]));
    for (id, site) in study.instance.sites.entries() {
        for (period, at) in (1..).zip(&study.ledger.sites[id]) {
            let volumes =
                [at.capacity, at.received, at.arrived, at.sent, at.delivered, at.stock, at.rented, at.throughput()];
            let limit = optional(Some(at.max_throughput).filter(|limit| limit.is_finite() && at.mode != Mode::None));
            sheet.push(
                [text(&site.id), whole(period), text(at.mode)].into_iter().chain(volumes.map(volume)).chain([limit]),
            );
        }
    }
    sheet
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

fn shipments(study: &Study) -> Sheet {
    let mut sheet = Sheet::new("plan_shipments", ["from", "to", "period", "volume"]);
    for shipment in &study.plan.shipments {
        sheet.push([text(&shipment.from), text(&shipment.to), whole(shipment.period), volume(shipment.volume)]);
    }
    sheet
}

/// A row for each run and period, and a row for each store and block; the run's number joins the two.
fn runs_and_deliveries(study: &Study) -> (Sheet, Sheet) {
    let instance = study.instance;
    let routes: HashMap<&String, &Route> = instance.routes.iter().map(|route| (&route.id, route)).collect();
    let stores: HashMap<&String, &Store> = instance.stores.iter().map(|store| (&store.id, store)).collect();
    let columns = ["run", "site", "route", "period", "stores", "km", "volume"].map(String::from);
    let trucks = instance.trucks.iter().map(|truck| format!("trips_{}", truck.id));
    let mut runs = Sheet::new("plan_runs", columns.into_iter().chain(trucks));
    let mut deliveries =
        Sheet::new("plan_deliveries", ["store", "first_period", "last_period", "site", "route", "run", "volume"]);
    for (number, Run { route, first_period, stores: served, trips }) in (1..).zip(&study.plan.runs) {
        let (route, first) = (routes[route], first_period - 1);
        let (site, last) = (&instance.sites[route.site].id, first + trips.len());
        let farthest = route.stops.iter().rev().find(|stop| served.contains(&instance.stores[stop.store].id));
        for (t, trips) in (first..).zip(trips) {
            let load = served.iter().map(|store| stores[store].demand[t]).sum();
            let place = [whole(number), text(site), text(&route.id), whole(t + 1)];
            let size = [whole(served.len()), optional(farthest.map(|stop| stop.km)), figure(load)];
            let counts = instance.trucks.iter().map(|truck| trips.get(&truck.id).map_or(0.0, |&count| count as f64));
            runs.push(place.into_iter().chain(size).chain(counts.map(Cell::Number)));
        }
        for store in served {
            let load = figure(stores[store].demand[first..last].iter().sum());
            deliveries.push([
                text(store),
                whole(first + 1),
                whole(last),
                text(site),
                text(&route.id),
                whole(number),
                load,
            ]);
        }
    }
    (runs, deliveries)
}
