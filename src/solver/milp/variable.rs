//! The variables of all forms, and their names in a file.

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::model::{Instance, Mode, ModuleId, RouteId, SiteId, StoreId, Table, TruckId};

/// The runs of a route in a block that end at one stop. At most one of them is driven, as it serves that stop's store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub route: RouteId,
    /// `None` in the big-M form, whose modes share their variables.
    pub mode: Option<Mode>,
    /// The first period of the block.
    pub first: usize,
    pub last_stop: usize,
}

/// The last number is a period, counted from 0. What lasts a review or a block goes by its first period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Var {
    /// A term of the site disjunction, until the next review.
    Mode(SiteId, Mode, usize),
    Opens(SiteId, Mode, usize),
    Closes(SiteId, Mode, usize),
    /// The site keeps this mode throughout a block that spans several reviews.
    Stays(SiteId, Mode, usize),
    /// A term of the expansion disjunction.
    Build(SiteId, ModuleId, usize),
    /// How many such modules operate.
    InUse(SiteId, ModuleId, usize),
    /// How many close with their warehouse.
    Retired(SiteId, ModuleId, usize),
    Received(SiteId, usize),
    Stock(SiteId, usize),
    Rented(SiteId, usize),
    /// The throughput above the limit of a mode.
    Overflow(SiteId, Mode, usize),
    /// The m³ on a lane: all of them in the big-M form, otherwise those for a warehouse.
    Ship(usize, usize),
    /// The m³ on a lane for a cross-dock.
    Supply(usize, usize),
    /// A term of the feed disjunction: the lane that a cross-dock uses in a block.
    Feeder(usize, usize),
    /// The m³ that pay a cross-dock's fee, in the big-M form.
    Handled(SiteId, usize),
    /// The m³ delivered that pay a warehouse's handling cost, in the big-M form.
    Picked(SiteId, usize),
    /// A store's share through the cross-dock that this lane feeds, in a block, in the path form.
    Path(StoreId, usize, usize),
    /// A run, by its place in the list of the run form.
    Run(usize),
    /// The slot's run serves this stop (not a period).
    Serves(Slot, usize),
    Trips(Slot, TruckId, usize),
    /// What the trips pay for calling at this stop, if it is not the last.
    StopCost(Slot, usize, usize),
    /// What the trips and freight rates cost where a cross-dock's fee may cover them, in the big-M form.
    TripCost(Slot, usize),
    /// The term "none" of the site disjunction, where the search's terms have columns.
    Idle(SiteId, usize),
    /// A term (not a period) of the search's disjunction for a site's first, second or later expansion.
    Rank(SiteId, usize, usize),
    /// A column (not a period) of one future's program, in the extensive form.
    InFuture(usize, usize),
    /// Stands in where there is nothing to decide, as no format allows a program without columns.
    Unused,
}

/// The instance's ids, cut down to letters, digits and `_`, which every reader of MPS and LP files takes.
pub(super) struct Labels {
    pub sites: Table<SiteId, String>,
    pub stores: Table<StoreId, String>,
    pub routes: Table<RouteId, String>,
    pub lanes: Vec<String>,
    pub conditions: Vec<String>,
    futures: Vec<String>,
    trucks: Table<TruckId, String>,
    modules: Table<ModuleId, String>,
}

/// Leaves most names short enough to need no cut.
const LONGEST_LABEL: usize = 32;
/// What CBC's reader of LP files allows.
const LONGEST_NAME: usize = 100;

/// Cuts a name that is too long, and ends it in `.n` and its row's or column's number, as no whole name ends.
pub(super) fn fitted(mut name: String, position: usize) -> String {
    if name.len() > LONGEST_NAME {
        let ending = format!(".n{}", position + 1);
        name.replace_range(LONGEST_NAME - ending.len().., &ending);
    }
    name
}

fn plain(id: &str) -> String {
    let unaccented = id.nfd().filter(|&sign| !is_combining_mark(sign));
    unaccented.take(LONGEST_LABEL).map(|sign| if sign.is_ascii_alphanumeric() { sign } else { '_' }).collect()
}

fn labels<'a, I>(ids: impl Iterator<Item = &'a String> + Clone) -> Table<I, String> {
    // An id that is fine as it stands keeps its label, whatever comes before it.
    let mut taken: FxHashSet<String> = ids.clone().filter(|id| plain(id) == **id).cloned().collect();
    let label = |(id, position): (&String, usize)| {
        let mut label = plain(id);
        while label != *id && !taken.insert(label.clone()) {
            label = format!("{label}_{position}");
        }
        label
    };
    ids.zip(1..).map(label).collect()
}

impl Labels {
    pub(super) fn new(instance: &Instance) -> Self {
        let sites: Table<SiteId, String> = labels(instance.sites.iter().map(|site| &site.id));
        Self {
            lanes: instance.lanes.iter().map(|lane| format!("{}.{}", sites[lane.from], sites[lane.to])).collect(),
            conditions: (1..).zip(&instance.conditions).map(|(at, row)| format!("{at}.{}", plain(&row.id))).collect(),
            sites,
            stores: labels(instance.stores.iter().map(|store| &store.id)),
            routes: labels(instance.routes.iter().map(|route| &route.id)),
            futures: labels::<()>(instance.futures.iter().map(|future| &future.id)).to_vec(),
            trucks: labels(instance.trucks.iter().map(|truck| &truck.id)),
            modules: labels(instance.modules.iter().map(|module| &module.id)),
        }
    }

    pub(super) fn in_future(&self, future: usize, name: &str) -> String {
        format!("future.{}.{name}", self.futures[future])
    }

    pub(super) fn slot(&self, slot: Slot) -> String {
        let mode = slot.mode.map(|mode| format!(".{mode}")).unwrap_or_default();
        format!("{}{mode}.to{}", self.routes[slot.route], slot.last_stop + 1)
    }

    /// `run` labels a run of the run form, and gives its first period.
    pub(super) fn column(&self, var: Var, run: impl Fn(usize) -> (String, usize)) -> String {
        let (sites, lanes, modules) = (&self.sites, &self.lanes, &self.modules);
        let (stem, period) = match var {
            Var::Mode(site, mode, t) => (format!("{mode}.{}", sites[site]), t),
            Var::Opens(site, mode, t) => (format!("opens.{}.{mode}", sites[site]), t),
            Var::Closes(site, mode, t) => (format!("closes.{}.{mode}", sites[site]), t),
            Var::Stays(site, mode, t) => (format!("stays.{}.{mode}", sites[site]), t),
            Var::Build(site, module, t) => (format!("build.{}.{}", sites[site], modules[module]), t),
            Var::InUse(site, module, t) => (format!("modules.{}.{}", sites[site], modules[module]), t),
            Var::Retired(site, module, t) => (format!("retired.{}.{}", sites[site], modules[module]), t),
            Var::Received(site, t) => (format!("received.{}", sites[site]), t),
            Var::Stock(site, t) => (format!("stock.{}", sites[site]), t),
            Var::Rented(site, t) => (format!("rented.{}", sites[site]), t),
            Var::Overflow(site, mode, t) => (format!("overflow.{}.{mode}", sites[site]), t),
            Var::Ship(lane, t) => (format!("ship.{}", lanes[lane]), t),
            Var::Supply(lane, t) => (format!("supply.{}", lanes[lane]), t),
            Var::Feeder(lane, t) => (format!("feeder.{}", lanes[lane]), t),
            Var::Handled(site, t) => (format!("handled.{}", sites[site]), t),
            Var::Picked(site, t) => (format!("picked.{}", sites[site]), t),
            Var::Path(store, lane, t) => (format!("path.{}.{}", self.stores[store], lanes[lane]), t),
            Var::Run(index) => run(index),
            Var::Serves(slot, stop) => (format!("serves.{}.stop{}", self.slot(slot), stop + 1), slot.first),
            Var::Trips(slot, truck, t) => (format!("trips.{}.{}", self.slot(slot), self.trucks[truck]), t),
            Var::StopCost(slot, stop, t) => (format!("stop_cost.{}.stop{}", self.slot(slot), stop + 1), t),
            Var::TripCost(slot, t) => (format!("trip_cost.{}", self.slot(slot)), t),
            Var::Idle(site, t) => (format!("idle.{}", sites[site]), t),
            Var::Rank(site, rank, term) => (format!("expansion{}.{}.term", rank + 1, sites[site]), term),
            Var::InFuture(future, column) => (self.in_future(future, "column"), column),
            Var::Unused => ("unused".to_owned(), 0),
        };
        format!("{stem}.{}", period + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_plain_and_distinct_whatever_the_ids() {
        let long = "x".repeat(300);
        let ids = ["a b", "a_b", "a.b", "a_b_1", "Córdoba", "", "=1+1\n", &long, &format!("{long}y")].map(String::from);
        let labels: Table<SiteId, String> = labels(ids.iter());
        assert_eq!(labels.to_vec()[..7], ["a_b_1_1", "a_b", "a_b_3", "a_b_1", "Cordoba", "", "_1_1_"]);
        assert_eq!(labels.to_vec()[7..], ["x".repeat(32), "x".repeat(32) + "_9"]);
    }
}
