//! Stores that no run can serve (rules 4 to 6, and 18).

use std::collections::BTreeMap;
use std::ops::Range;

use super::deadline::Deadline;
use super::modes::Openings;
use super::trucks::Fleet;
use crate::io::formats::prose;
use crate::model::{Instance, Mode, Route, SiteId, Store, StoreId, Table};

/// A store's possible companions on a route are listed only up to this many.
const MOST_COMPANIONS: usize = 10;

/// The stores that cannot be served, each at the first block in which it cannot. Those with one cause share a sentence.
pub(super) fn unserved(instance: &Instance, openings: &Openings, deadline: Deadline) -> Vec<String> {
    let routes = routes_by_store(instance);
    let blocks: Vec<Block> = (0..instance.block_count())
        .take_while(|_| deadline.has_time())
        .map(|at| Block::new(instance, openings, at, deadline))
        .collect();
    let mut groups: BTreeMap<(usize, Cause), Vec<StoreId>> = BTreeMap::new();
    for store in instance.stores.ids().take_while(|_| deadline.has_time()) {
        let first = blocks.iter().enumerate().find_map(|(at, block)| Some((at, block.cause(store, &routes[store])?)));
        first.into_iter().for_each(|key| groups.entry(key).or_default().push(store));
    }
    groups.into_iter().map(|((block, cause), stores)| blocks[block].tell(cause, &stores)).collect()
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    NoRoute,
    /// With why each site on its routes cannot deliver.
    NoSite(String),
    /// With the whole sentence, as its quantities are the store's own.
    Trucks(String),
}

pub(super) fn routes_by_store(instance: &Instance) -> Table<StoreId, Vec<&Route>> {
    let mut routes: Table<StoreId, Vec<&Route>> = instance.stores.map(|_| Vec::new());
    for route in instance.routes.iter() {
        route.stops.iter().for_each(|stop| routes[stop.store].push(route));
    }
    routes
}

/// For each site, whether it could be a warehouse, or a cross-dock with a feeder, for a run in these periods.
pub(super) fn able_to_deliver(instance: &Instance, openings: &Openings, periods: &Range<usize>) -> Table<SiteId, bool> {
    let mut has_feeder = instance.sites.map(|_| false);
    for lane in &instance.lanes {
        has_feeder[lane.to] |= periods.clone().any(|period| openings.allows(lane.from, Mode::Warehouse, period));
    }
    let can_be = |site: SiteId, mode: Mode| openings.allows_throughout(site, mode, periods.clone());
    let is_able = |site: SiteId| can_be(site, Mode::Warehouse) || (has_feeder[site] && can_be(site, Mode::Crossdock));
    instance.sites.ids().map(is_able).collect()
}

struct Block<'a> {
    instance: &'a Instance,
    openings: &'a Openings,
    periods: Range<usize>,
    able: Table<SiteId, bool>,
    deadline: Deadline,
}

impl<'a> Block<'a> {
    fn new(instance: &'a Instance, openings: &'a Openings, block: usize, deadline: Deadline) -> Self {
        let periods = instance.block(block);
        Self { instance, openings, able: able_to_deliver(instance, openings, &periods), periods, deadline }
    }

    fn need(&self, stores: &[StoreId]) -> String {
        let stores = || stores.iter().map(|&store| &self.instance.stores[store]);
        let volume = prose::volume(stores().flat_map(|store| &store.demand[self.periods.clone()]).sum());
        let (names, verb) = (stores().map(|store| &store.id), if stores().len() == 1 { "needs" } else { "need" });
        format!("{} {verb} {volume} in {}", prose::named("Store", names), prose::periods(self.periods.clone()))
    }

    fn tell(&self, cause: Cause, stores: &[StoreId]) -> String {
        let (need, them) = (self.need(stores), if stores.len() == 1 { "it" } else { "them" });
        match cause {
            Cause::NoRoute => format!("{need}, but no route reaches {them}."),
            Cause::NoSite(why) => format!("{need}, but no site with a route to {them} can deliver then: {why}."),
            Cause::Trucks(sentence) => sentence,
        }
    }

    fn cause(&self, id: StoreId, routes: &[&Route]) -> Option<Cause> {
        let is_active = self.instance.stores[id].is_active(self.periods.clone());
        let usable = routes.iter().copied().filter(|route| self.able[route.site]);
        if !is_active || usable.clone().any(|route| self.may_serve(route, id)) {
            return None;
        }
        let (usable, need, idle) = (usable.collect::<Vec<&Route>>(), self.need(&[id]), self.idle_sites(routes));
        if usable.is_empty() {
            return Some(if routes.is_empty() { Cause::NoRoute } else { Cause::NoSite(idle) });
        }
        let store = &self.instance.stores[id];
        let fault = self.no_truck(id, &usable).or_else(|| self.too_little(id, &usable)).unwrap_or_else(|| {
            format!(
                "{need}, but on {} no mix of trucks makes at least {} and is filled to between {} and 100% in every \
                 period of that block, whether the store is served alone or with other stops.{}",
                prose::named("route", usable.iter().map(|route| &route.id)),
                prose::count(store.min_visits.max(1), "trip"),
                prose::percent(self.instance.min_fill),
                self.needs(store),
            )
        });
        let others = if idle.is_empty() { idle } else { format!(" Its other routes are of no use: {idle}.") };
        Some(Cause::Trucks(fault + &others))
    }

    /// Why the sites of these routes that cannot deliver cannot.
    fn idle_sites(&self, routes: &[&Route]) -> String {
        let mut sites: Vec<SiteId> = routes.iter().map(|route| route.site).filter(|&site| !self.able[site]).collect();
        sites.sort_unstable();
        sites.dedup();
        prose::list(sites.into_iter().map(|id| {
            let site = &self.instance.sites[id];
            let why = if self.openings.allows_throughout(id, Mode::Crossdock, self.periods.clone()) {
                "could only be a cross-dock, with no lane from an operating warehouse"
            } else if site.warehouse.is_none() && site.crossdock.is_none() {
                "has neither a warehouse nor a crossdock section"
            } else if self.periods.clone().all(|period| self.openings.is_closed(id, period)) {
                "is kept closed by its forced terms"
            } else {
                "is kept by its forced terms from operating in one mode throughout that block"
            };
            format!("site {:?} {why}", site.id)
        }))
    }

    /// What the store asks for beyond the instance's rules, as a sentence that follows another.
    fn needs(&self, store: &Store) -> String {
        let visits = format!("has a min_visits of {}", store.min_visits);
        let trucks = store.trucks.as_ref().map(|trucks| {
            format!(
                "accepts only {}",
                prose::named("truck", trucks.iter().map(|&truck| &self.instance.trucks[truck].id))
            )
        });
        let needs =
            prose::list((store.min_visits != self.instance.min_visits).then_some(visits).into_iter().chain(trucks));
        if needs.is_empty() { needs } else { format!(" The store {needs}.") }
    }

    /// What the store alone allows on a route. Companions can only bar trucks and add visits.
    fn fleet(&self, route: &Route, store: StoreId, period: usize) -> Option<Fleet> {
        Fleet::of(self.instance, route, &[&self.instance.stores[store]], period)
    }

    fn no_truck(&self, id: StoreId, routes: &[&Route]) -> Option<String> {
        routes.iter().all(|route| self.fleet(route, id, self.periods.start).is_none()).then(|| {
            let (need, routes) = (self.need(&[id]), prose::named("route", routes.iter().map(|route| &route.id)));
            format!("{need}, but no truck of {routes} may deliver to it.{}", self.needs(&self.instance.stores[id]))
        })
    }

    /// A period in which the store has demand, yet all the stops of the route cannot fill its trucks.
    fn is_starved(&self, route: &Route, store: StoreId, period: usize) -> bool {
        let volumes = [self.instance.stores[store].demand[period], self.load(route, period)];
        self.fleet(route, store, period).is_none_or(|fleet| volumes.iter().all(|&volume| fleet.is_too_little(volume)))
    }

    fn load(&self, route: &Route, period: usize) -> f64 {
        route.stops.iter().map(|stop| self.instance.stores[stop.store].demand[period]).sum()
    }

    /// False only if it is certain that no run on the route can include the store.
    fn may_serve(&self, route: &Route, store: StoreId) -> bool {
        let stores = &self.instance.stores;
        let may_run = |run: &[&Store]| {
            self.periods.clone().all(|period| {
                let volume = run.iter().map(|store| store.demand[period]).sum();
                Fleet::of(self.instance, route, run, period).is_some_and(|fleet| fleet.may_carry(volume))
            })
        };
        if may_run(&[&stores[store]]) {
            return true;
        } else if self.periods.clone().any(|period| self.is_starved(route, store, period)) {
            return false;
        }
        let others = route.stops.iter().filter(|stop| stop.store != store).map(|stop| &stores[stop.store]);
        let others: Vec<_> = others.filter(|other| other.is_active(self.periods.clone())).collect();
        let may_run_with = |chosen: u32| {
            let companions = others.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1);
            may_run(&companions.map(|(_, &other)| other).chain([&stores[store]]).collect::<Vec<_>>())
        };
        others.len() > MOST_COMPANIONS
            || (1..1 << others.len()).rev().any(|chosen| !self.deadline.has_time() || may_run_with(chosen))
    }

    fn too_little(&self, id: StoreId, routes: &[&Route]) -> Option<String> {
        let period =
            self.periods.clone().find(|&period| routes.iter().all(|route| self.is_starved(route, id, period)))?;
        let (instance, store) = (self.instance, &self.instance.stores[id]);
        let fleets = routes.iter().filter_map(|&route| Some((route, self.fleet(route, id, period)?)));
        let lack = |(route, fleet): &(&Route, Fleet)| fleet.least_load() - self.load(route, period);
        let (route, fleet) = fleets.min_by(|one, other| lack(one).total_cmp(&lack(other)))?;
        let load = self.load(route, period);
        let best = if routes.len() > 1 { ", the one that comes closest," } else { "" };
        let company = if load > store.demand[period] {
            format!("All the stops of route {:?}{best} together have only {}", route.id, prose::volume(load))
        } else {
            format!("No other stop of route {:?}{best} has demand then", route.id)
        };
        Some(format!(
            "Store {:?} needs {} in period {}, which cannot fill {} of its route's smallest truck ({}) to {}: that \
             takes {}. {company}.{}",
            store.id,
            prose::volume(store.demand[period]),
            period + 1,
            prose::count(store.min_visits.max(1), "trip"),
            prose::volume(fleet.smallest()),
            prose::percent(instance.min_fill),
            prose::volume(fleet.least_load()),
            self.needs(store),
        ))
    }
}
