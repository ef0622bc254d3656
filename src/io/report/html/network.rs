//! The data behind the map. Sites, stores and routes are referred to by their positions.

use std::collections::HashMap;

use serde::Serialize;

use super::basemap::Basemap;
use crate::io::report::{Calendar, Study};
use crate::model::{Instance, Mode};

#[derive(Serialize)]
pub(super) struct Network<'a> {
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
    /// For each site and period: its mode, then the m³ delivered, in stock, of capacity and rented.
    sites: Vec<Vec<(Mode, [f64; 4])>>,
    /// The distinct runs: a site, then its stores in the route's order.
    runs: Vec<Vec<usize>>,
    /// For each block, its runs.
    blocks: Vec<Vec<usize>>,
    /// For each period: from, to and m³.
    shipments: Vec<Vec<(usize, usize, f64)>>,
}

impl<'a> Network<'a> {
    pub(super) fn new(instance: &'a Instance, studies: &[&Study], calendar: Calendar) -> Self {
        let place = |id: &'a str, lon: Option<f64>, lat: Option<f64>| Place { id, at: lon.zip(lat) };
        let sites: Vec<Place> = instance.spec.sites.iter().map(|site| place(&site.id, site.lon, site.lat)).collect();
        let stores: Vec<Place> = instance.spec.stores.iter().map(|it| place(&it.id, it.lon, it.lat)).collect();
        let is_map = [&sites, &stores].iter().all(|places| places.iter().any(|place| place.at.is_some()));
        let points: Vec<(f64, f64)> =
            sites.iter().chain(&stores).filter_map(|place| place.at.filter(|_| is_map)).collect();
        Self {
            basemap: Basemap::around(&points),
            periods: (0..instance.periods).map(|period| calendar.period(period)).collect(),
            block: instance.route_review.min(instance.periods),
            sites,
            stores,
            plans: studies.iter().map(|study| PlanData::new(study)).collect(),
        }
    }

    /// JSON that is safe inside a script element: with no `<`, no id can end the element.
    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(self).expect("lists of numbers and text always serialize").replace('<', "\\u003c")
    }
}

fn positions<'a>(ids: impl Iterator<Item = &'a String>) -> HashMap<&'a String, usize> {
    ids.zip(0..).collect()
}

fn rounded(volume: f64) -> f64 {
    (volume * 1000.0).round() / 1000.0 + 0.0
}

impl PlanData {
    fn new(study: &Study) -> Self {
        let instance = study.instance;
        let sites = positions(instance.sites.iter().map(|site| &site.id));
        let routes = positions(instance.routes.iter().map(|route| &route.id));
        let mut shipments = vec![Vec::new(); instance.periods];
        for shipment in study.plan.shipments.iter().filter(|shipment| rounded(shipment.volume) > 0.0) {
            shipments[shipment.period - 1].push((sites[&shipment.from], sites[&shipment.to], rounded(shipment.volume)));
        }
        let (mut runs, mut known) = (Vec::new(), HashMap::new());
        let mut blocks = vec![Vec::new(); instance.block_count()];
        for run in &study.plan.runs {
            let number = *known.entry((&run.route, &run.stores)).or_insert_with(|| {
                let route = &(*instance.routes)[routes[&run.route]];
                let served = route.stops.iter().filter(|stop| run.stores.contains(&instance.stores[stop.store].id));
                runs.push([route.site.index()].into_iter().chain(served.map(|stop| stop.store.index())).collect());
                runs.len() - 1
            });
            blocks[(run.first_period - 1) / instance.route_review].push(number);
        }
        let sites = study.ledger.sites.iter().map(|states| {
            states.iter().map(|at| (at.mode, [at.delivered, at.stock, at.capacity, at.rented].map(rounded))).collect()
        });
        Self { sites: sites.collect(), runs, blocks, shipments }
    }
}
