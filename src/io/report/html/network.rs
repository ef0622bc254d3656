//! The data behind the map. Sites, stores and routes are referred to by their positions.

use std::collections::HashMap;

use serde::Serialize;

use super::basemap::Basemap;
use crate::check::SiteState;
use crate::io::report::{Calendar, Study};
use crate::model::Mode;

type Column = (&'static str, fn(&SiteState) -> f64);

/// The volumes in the tables of sites. Those that are always 0 are left out.
const COLUMNS: [Column; 5] = [
    ("delivered", |state| state.delivered),
    ("overflow", |state| state.overflow),
    ("stock", |state| state.stock),
    ("capacity", |state| state.capacity),
    ("rented", |state| state.rented),
];

#[derive(Serialize)]
pub(super) struct Network<'a> {
    /// What the volumes count.
    unit: &'a str,
    pub columns: Vec<&'static str>,
    periods: Vec<String>,
    block: usize,
    sites: Vec<Place<'a>>,
    stores: Vec<Place<'a>>,
    plans: Vec<PlanData>,
    pub basemap: Basemap,
}

#[derive(Serialize)]
struct Place<'a> {
    id: &'a str,
    /// Longitude and latitude.
    at: Option<(f64, f64)>,
}

#[derive(Serialize)]
struct PlanData {
    /// For each site and period: its mode, then its volume in each column.
    sites: Vec<Vec<(Mode, Vec<f64>)>>,
    /// The distinct runs: a site, then its stores in the route's order.
    runs: Vec<Vec<usize>>,
    /// For each block, its runs.
    blocks: Vec<Vec<usize>>,
    /// For each period: from, to and volume.
    shipments: Vec<Vec<(usize, usize, f64)>>,
}

impl<'a> Network<'a> {
    pub(super) fn new(studies: &[&'a Study], calendar: Calendar) -> Self {
        let instance = studies[0].instance;
        let states = || studies.iter().flat_map(|study| study.ledger.sites.iter().flatten());
        let columns: Vec<Column> = COLUMNS.into_iter().filter(|(_, of)| states().any(|it| of(it) > 1e-3)).collect();
        let place = |id: &'a str, lon: Option<f64>, lat: Option<f64>| Place { id, at: lon.zip(lat) };
        let sites: Vec<Place> = instance.spec.sites.iter().map(|site| place(&site.id, site.lon, site.lat)).collect();
        let stores: Vec<Place> = instance.spec.stores.iter().map(|it| place(&it.id, it.lon, it.lat)).collect();
        let is_map = [&sites, &stores].iter().all(|places| places.iter().any(|place| place.at.is_some()));
        let points: Vec<(f64, f64)> =
            sites.iter().chain(&stores).filter_map(|place| place.at.filter(|_| is_map)).collect();
        Self {
            unit: &studies[0].units.volume.plural,
            columns: columns.iter().map(|&(name, _)| name).collect(),
            basemap: Basemap::around(&points),
            periods: (0..instance.periods).map(|period| calendar.period(period)).collect(),
            block: instance.route_review.min(instance.periods),
            sites,
            stores,
            plans: studies.iter().map(|study| PlanData::new(study, &columns)).collect(),
        }
    }

    /// JSON that is safe inside a script element: with no `<`, no id can end the element.
    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(self).expect("lists of numbers and text always serialize").replace('<', "\\u003c")
    }
}

impl PlanData {
    fn new(study: &Study, columns: &[Column]) -> Self {
        let instance = study.instance;
        let rounded = |volume: f64| (study.units.volume.convert(volume) * 1000.0).round() / 1000.0 + 0.0;
        let sites: HashMap<&String, usize> = instance.sites.iter().map(|site| &site.id).zip(0..).collect();
        let mut shipments = vec![Vec::new(); instance.periods];
        for shipment in study.plan.shipments.iter().filter(|shipment| rounded(shipment.volume) > 0.0) {
            shipments[shipment.period - 1].push((sites[&shipment.from], sites[&shipment.to], rounded(shipment.volume)));
        }
        let (mut runs, mut known) = (Vec::new(), HashMap::new());
        let mut blocks = vec![Vec::new(); instance.block_count()];
        for run in &study.runs {
            let stores = run.stops.iter().map(|stop| stop.store.index());
            let places: Vec<usize> = [run.route.site.index()].into_iter().chain(stores).collect();
            let number = *known.entry(places).or_insert_with_key(|places| {
                runs.push(places.clone());
                runs.len() - 1
            });
            blocks[run.periods.start / instance.route_review].push(number);
        }
        let sites = study.ledger.sites.iter().map(|states| {
            states.iter().map(|at| (at.mode, columns.iter().map(|(_, of)| rounded(of(at))).collect())).collect()
        });
        Self { sites: sites.collect(), runs, blocks, shipments }
    }
}
