//! The further rows of the path form, from two-level facility location: each store's path names its warehouse.
//!
//! For a store i and a block, x(i, a) is its share straight from warehouse a, and z(i, a, b) its share through
//! cross-dock b fed by a. In each period in which i has demand,
//!
//! ```text
//! x(i, a) + Σ over b of z(i, a, b)  ≤  the warehouse term of a
//! the supply on lane a → b          =  Σ over i of demand(i) × z(i, a, b)
//! ```
//!
//! Every plan keeps them, as a cross-dock has one feeder a block, which is a warehouse whenever it sends something.
//! They stop a small fraction of a warehouse from feeding whole cross-docks.

use std::collections::BTreeMap;

use super::network::{Links, links};
use super::program::Domain::Continuous;
use super::program::Sense::{AtMost, Equal};
use super::variable::Var;
use super::{Milp, Terms};
use crate::model::{Mode, SiteId, StoreId, Table};

/// For each site and mode, the runs that carry one store in one block.
type Shares = BTreeMap<(SiteId, Mode), Terms>;

impl Milp<'_> {
    pub(super) fn add_paths(&mut self) {
        let instance = self.instance;
        let links = links(instance);
        let mut runs_by_block = vec![Vec::new(); instance.block_count()];
        for (index, run) in self.runs.iter().enumerate() {
            runs_by_block[run.first / instance.route_review].push((Var::Run(index), *run));
        }
        for (block, runs) in self.blocks().zip(runs_by_block) {
            let mut shares = instance.stores.map(|_| Shares::new());
            for (var, run) in runs {
                let origin = (instance.routes[run.key.route].site, run.mode);
                run.key.stores(instance).for_each(|store| shares[store].entry(origin).or_default().push((var, 1.0)));
            }
            let mut riders = vec![Vec::new(); instance.lanes.len()];
            for (store, shares) in shares.entries() {
                self.add_paths_of(store, block.start, shares, &links).into_iter().for_each(|it| riders[it].push(store));
            }
            for (lane, stores) in riders.iter().enumerate().filter(|(_, stores)| !stores.is_empty()) {
                for t in block.clone() {
                    let load = |&store| (Var::Path(store, lane, block.start), -instance.stores[store].demand[t]);
                    let terms = stores.iter().map(load).chain([(Var::Supply(lane, t), 1.0)]);
                    self.program.require(format!("path_load.{}.{}", self.labels.lanes[lane], t + 1), terms, Equal, 0.0);
                }
            }
        }
    }

    /// Returns the lanes that the store's goods can take to a cross-dock.
    fn add_paths_of(
        &mut self,
        store: StoreId,
        first: usize,
        shares: &Shares,
        links: &Table<SiteId, Links>,
    ) -> Vec<usize> {
        let instance = self.instance;
        let label = self.labels.stores[store].clone();
        let (mut lanes, mut by_warehouse) = (Vec::new(), BTreeMap::<SiteId, Terms>::new());
        for (&(site, _), runs) in shares.iter().filter(|((_, mode), _)| *mode == Mode::Crossdock) {
            let mut terms = runs.clone();
            for &lane in &links[site].inbound {
                let path = self.program.add(Var::Path(store, lane, first), Continuous, 0.0);
                by_warehouse.entry(instance.lanes[lane].from).or_default().push((path, 1.0));
                terms.push((path, -1.0));
                lanes.push(lane);
            }
            self.program.require(self.site_row(&format!("one_path.{label}"), site, first), terms, Equal, 0.0);
        }
        let mut periods: Vec<usize> =
            self.block_at(first).filter(|&t| instance.stores[store].demand[t] > 0.0).collect();
        periods.dedup_by_key(|t| *t / instance.site_review);
        for (site, mut terms) in by_warehouse {
            terms.extend(shares.get(&(site, Mode::Warehouse)).into_iter().flatten());
            for &t in &periods {
                let terms = terms.iter().copied().chain([(self.mode(site, Mode::Warehouse, t), -1.0)]);
                self.program.require(self.site_row(&format!("path_warehouse.{label}"), site, t), terms, AtMost, 0.0);
            }
        }
        lanes
    }
}
