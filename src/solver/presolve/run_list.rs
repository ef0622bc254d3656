//! The runs of one site in one block, packed for fast pricing.

use crate::model::{Instance, RouteId, StoreId};

/// A run, short of its block: a route and the set of its stops that are served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RunKey {
    pub route: RouteId,
    /// Bit i stands for the route's stop i.
    pub stops: u64,
}

/// The positions of the set bits, rising.
pub(crate) fn positions(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

impl RunKey {
    /// The stores served, nearest first.
    pub(crate) fn stores(self, instance: &Instance) -> impl Iterator<Item = StoreId> {
        let stops = &instance.routes[self.route].stops;
        positions(self.stops).map(move |position| stops[position].store)
    }
}

/// Runs grouped by their *anchor*, the farthest store served. A store anchors at most one run of a plan.
/// Stores are named by *slot*: their place among the stores that the site can reach.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunList {
    /// For each slot, its store's row in the subproblem.
    pub rows: Vec<u32>,
    /// The runs anchored at slot i are `anchored[i]..anchored[i + 1]`.
    anchored: Vec<u32>,
    /// The discounted cost of each run's trips.
    pub costs: Vec<f64>,
    /// The other slots of run j are `others[starts[j]..starts[j + 1]]`.
    starts: Vec<u32>,
    others: Vec<u32>,
    pub keys: Vec<RunKey>,
    is_one_each: bool,
}

impl RunList {
    /// Packs runs, given the slot of each store that they serve.
    pub(crate) fn new(
        instance: &Instance,
        rows: Vec<u32>,
        runs: &[(RunKey, f64)],
        slot_of: impl Fn(StoreId) -> u32,
    ) -> Self {
        let anchor = |key: RunKey| slot_of(instance.routes[key.route].stops[key.stops.ilog2() as usize].store);
        let mut order: Vec<(u32, u32, u32)> =
            runs.iter().zip(0..).map(|(&(key, _), at)| (anchor(key), key.stops.count_ones(), at)).collect();
        order.sort_unstable();
        let anchored = (0..=rows.len() as u32).map(|slot| order.partition_point(|run| run.0 < slot) as u32).collect();
        let mut list = Self { rows, anchored, starts: vec![0], ..Self::default() };
        for (_, size, at) in order {
            let (key, cost) = runs[at as usize];
            list.others.extend(key.stores(instance).take(size as usize - 1).map(&slot_of));
            list.starts.push(list.others.len() as u32);
            list.costs.push(cost);
            list.keys.push(key);
        }
        list.is_one_each = !list.has_shared_runs() && list.anchored.iter().zip(0..).all(|(&first, slot)| first == slot);
        list
    }

    pub(crate) fn len(&self) -> usize {
        self.costs.len()
    }

    /// Each run with its cost.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (RunKey, f64)> {
        self.keys.iter().copied().zip(self.costs.iter().copied())
    }

    /// Whether any run serves more than one store.
    pub(crate) fn has_shared_runs(&self) -> bool {
        !self.others.is_empty()
    }

    /// The cost of each slot's run, if each has just one and it serves no other store.
    #[inline]
    pub(crate) fn single_costs(&self) -> Option<&[f64]> {
        self.is_one_each.then_some(&self.costs)
    }

    /// For each slot, the lowest cost for each store of a run that serves it; ∞ if none does.
    pub(crate) fn cheapest_shares(&self) -> Vec<f64> {
        let mut shares = vec![f64::INFINITY; self.rows.len()];
        for anchor in 0..self.rows.len() {
            for run in self.anchored_at(anchor) {
                let share = self.costs[run] / (1 + self.others(run).len()) as f64;
                for slot in self.others(run).iter().map(|&slot| slot as usize).chain([anchor]) {
                    shares[slot] = shares[slot].min(share);
                }
            }
        }
        shares
    }

    #[inline]
    pub(crate) fn anchored_at(&self, slot: usize) -> std::ops::Range<usize> {
        self.anchored[slot] as usize..self.anchored[slot + 1] as usize
    }

    /// The run anchored at a slot that earns most, with its earning, if that is above 0.
    #[inline]
    pub(crate) fn best_at(&self, anchor: usize, earnings: &[f64]) -> Option<(usize, f64)> {
        self.best_above(anchor, earnings, 0.0)
    }

    /// The same, if its earning is above `floor`.
    #[inline]
    pub(crate) fn best_above(&self, anchor: usize, earnings: &[f64], floor: f64) -> Option<(usize, f64)> {
        let (mut best, mut best_run) = (floor - earnings[anchor], usize::MAX);
        if best == f64::INFINITY {
            return None;
        }
        for run in self.anchored_at(anchor) {
            let earning = self.others(run).iter().fold(-self.costs[run], |sum, &slot| sum + earnings[slot as usize]);
            if earning > best {
                (best, best_run) = (earning, run);
            }
        }
        (best_run != usize::MAX).then(|| (best_run, earnings[anchor] + best))
    }

    /// The slots of a run, without its anchor.
    #[inline]
    pub(crate) fn others(&self, run: usize) -> &[u32] {
        &self.others[self.starts[run] as usize..self.starts[run + 1] as usize]
    }
}
