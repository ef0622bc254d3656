//! Freight rates: a cost for each m³ from a site to a store, in place of trucks or on top of them.

use super::ids::Ids;
use super::pairs::Pairs;
use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::derive::Distances;
use crate::model::flaw::Item;
use crate::model::limits;
use crate::model::spec::{RouteSpec, Series, StopSpec, TruckSpec};

/// The truck that stands in where rates pay for all transport.
const CARRIER: &str = "carrier";

impl Reader<'_> {
    fn rate(&self, rates: &Pairs, site: usize, store: usize) -> Option<f64> {
        let store = self.spec.sites.len() + store;
        rates.get(&(site, store)).or_else(|| rates.get(&(store, site))).copied()
    }

    fn rates_label(&self) -> &str {
        self.table(&layouts::RATES).map_or("", |table| &table.label)
    }

    /// A route of one stop for each pair with a rate. Its trips are free, and its km serve `max_km` and the report.
    pub(super) fn routes_from_rates(&mut self, rates: &Pairs, distances: Option<&Distances>) {
        self.check_rules_for_rates(distances.is_some());
        if rates.len() > limits::ROUTES {
            self.log.fault(self.rates_label(), format!("it has more than the limit of {} rates", limits::ROUTES));
        }
        if self.log.has_faults() {
            return;
        }
        let (sites, stores) = (self.spec.sites.len(), self.spec.stores.len());
        let most = self.settings.route_rules().sites_per_store.unwrap_or(sites);
        let (mut stops, mut quoted) = (vec![Vec::new(); sites], 0);
        for store in 0..stores {
            let km = |site: usize| distances.map_or(0.0, |distances| distances.along(site, &[store])[0].1);
            let offer = |site: usize| Some((site, km(site), self.rate(rates, site, store)?));
            let mut offers: Vec<(usize, f64, f64)> = (0..sites).filter_map(offer).collect();
            let entry = self.origins[&Item::Store(store)].get("id");
            if offers.is_empty() {
                entry.fault(format!("{} gives no rate from any site to this store", self.rates_label()));
            } else if offers.iter().any(|offer| offer.1.is_infinite()) {
                entry.fault("a site has a rate to this store, but no distance");
            }
            quoted += offers.len();
            offers.sort_by(|one, other| one.1.total_cmp(&other.1).then(one.2.total_cmp(&other.2)));
            for (site, km, rate) in offers.into_iter().take(most) {
                stops[site].push(StopSpec { store: self.spec.stores[store].id.clone(), km, rate, back_km: 0.0 });
            }
        }
        for (site, stops) in self.spec.sites.iter().zip(stops) {
            let route = |(number, stop): (usize, StopSpec)| RouteSpec {
                id: format!("{}-{number}", site.id),
                site: site.id.clone(),
                trucks: None,
                stops: vec![stop],
            };
            self.spec.routes.extend((1..).zip(stops).map(route));
        }
        self.spec.trucks = vec![self.carrier()];
        self.add_lanes_from_rates(rates);
        self.log.note(self.rates_label(), "deliveries cost these rates for each m³, and nothing for their trips");
        if quoted < sites * stores {
            let (missing, pairs) = (sites * stores - quoted, prose::count(sites * stores, "pair"));
            self.narrowings
                .push(format!("{missing} of the {pairs} of a site and a store have no rate, and so no route."));
        }
        if most < sites {
            let order = if distances.is_some() { "nearest" } else { "cheapest" };
            self.narrowings
                .push(format!("sites_per_store is {most}: a store can be served only from its {most} {order} sites."));
        }
    }

    fn check_rules_for_rates(&self, has_distances: bool) {
        if !self.spec.trucks.is_empty() {
            self.log.warn(
                "",
                "there are rates, but no distances or coordinates for all places, so the trucks are not used",
            );
        }
        if let Some(entry) = self.settings.entry("min_fill").filter(|_| self.spec.min_fill > 0.0) {
            entry.fault("it needs trucks and distances, but deliveries are priced by rates alone");
        }
        if let Some(entry) = self.settings.entry("max_km").filter(|_| self.spec.max_km.is_some() && !has_distances) {
            entry.fault("it needs coordinates for all sites and stores, or a table \"distances\"");
        }
    }

    /// A free truck that holds any store's demand as the tables list it.
    fn carrier(&self) -> TruckSpec {
        let peak = |demand: &Series| match demand {
            Series::Constant(volume) => *volume,
            Series::List(volumes) => volumes.iter().copied().fold(0.0, f64::max),
        };
        let capacity = self.spec.stores.iter().map(|store| peak(&store.demand)).fold(1.0, f64::max).ceil();
        TruckSpec { id: CARRIER.into(), capacity, ..TruckSpec::default() }
    }

    /// A rate from one site to another is a lane's cost.
    fn add_lanes_from_rates(&mut self, rates: &Pairs) {
        if self.table(&layouts::LANES).is_none() {
            let sites = &self.spec.sites;
            let mut lanes: Vec<_> = rates.iter().filter(|((from, to), _)| from.max(to) < &sites.len()).collect();
            lanes.sort_by_key(|&(pair, _)| pair);
            let lanes = lanes.into_iter().filter(|((from, _), _)| sites[*from].warehouse.is_some());
            let lane = |(&(from, to), &cost): (&(usize, usize), &f64)| crate::model::spec::LaneSpec {
                from: sites[from].id.clone(),
                to: sites[to].id.clone(),
                cost,
            };
            self.spec.lanes = lanes.map(lane).collect();
            self.warn_of_unfed_crossdocks();
        }
    }

    /// Gives the stops of routes that trucks drive their rates.
    pub(super) fn add_rates(&mut self, rates: &Pairs, sites: &Ids, stores: &Ids) {
        let mut routes = std::mem::take(&mut self.spec.routes);
        let (mut unrated, mut differs) = (std::collections::BTreeSet::new(), false);
        for route in &mut routes {
            for stop in &mut route.stops {
                let Some((site, store)) = sites.exactly(&route.site).zip(stores.exactly(&stop.store)) else { continue };
                match self.rate(rates, site, store) {
                    Some(rate) => (differs, stop.rate) = (differs || (stop.rate != 0.0 && stop.rate != rate), rate),
                    None if stop.rate == 0.0 => _ = unrated.insert((site, store)),
                    None => {}
                }
            }
        }
        self.spec.routes = routes;
        if self.spec.trucks.is_empty() {
            self.check_rules_for_rates(true);
            self.spec.trucks = vec![self.carrier()];
        }
        let label = self.rates_label();
        if differs {
            self.log.fault(label, "the table of routes gives other rates for the same pairs; keep one");
        }
        if self.spec.trucks.iter().any(|truck| truck.cost_per_km > 0.0) {
            self.log
                .warn(label, "its rates are paid on top of the trucks' trips; to pay rates alone, remove the trucks");
        }
        if let Some(&(site, store)) = unrated.first() {
            let (pairs, site, store) =
                (prose::count(unrated.len(), "pair"), &sites.list()[site], &stores.list()[store]);
            self.log.warn(
                label,
                format!("it has no rate for {pairs} with a route, such as {site:?} to {store:?}; they pay none"),
            );
        }
    }
}
