//! Prices on the goods: the multipliers of the stock balances (Eqs. 9–11).
//!
//! Adding price × (closing stock + sent + delivered − opening stock − received − arrived) to the cost changes no
//! plan's cost, for any prices. The prices here never make a lane profitable, so lanes add at least 0 and are left out.

use crate::model::{Mode, SiteId, StoreId, Table};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Domain, Grid, Problem};

pub(super) struct Prices {
    /// Where the site can only have just closed: the best that its stock fetches, or −∞ if it cannot be sent.
    warehouse: Grid<f64>,
    /// By mode, of a delivered m³ with its fee. A cross-dock's is by its cheapest feeder, and ∞ if it has none.
    pub delivered: [Grid<f64>; 2],
    /// The least that a site's lanes add if its warehouse closes in period 1 and sends its stock away (rule 12).
    pub clearance: Table<SiteId, f64>,
    /// The terms of the initial stock, ∞ if some is stranded; with a margin for the rounding of all prices.
    pub constant: Tally,
}

/// How far, as a share of its terms' sizes, a run's earning or the price of a way through the lanes can be off.
pub(super) fn relative_error(problem: &Problem) -> f64 {
    let instance = problem.instance;
    let terms = 3 * instance.route_review.min(instance.periods) + 4 * instance.sites.len() + 300;
    rounding(terms, 1.0) + problem.catalog.cost_rounding
}

impl Prices {
    /// Lowers `guess` until no lane is profitable.
    pub(super) fn new(problem: &Problem, domain: &Domain, guess: &mut Grid<f64>) -> Self {
        let (instance, sites, periods) = (problem.instance, problem.instance.sites.len(), problem.instance.periods);
        let (mut warehouse, mut magnitude) = (Grid::filled(sites, periods, f64::NEG_INFINITY), 0.0);
        let lanes = |period: usize| {
            let lanes = instance.lanes.iter().zip(&problem.lane_costs);
            let open = lanes.filter(move |(lane, _)| domain.may_store(lane.to, period));
            open.map(move |(lane, cost)| (lane.from, lane.to, cost * instance.discount[period]))
        };
        for period in 0..periods {
            let mut has_fallen = true;
            while std::mem::take(&mut has_fallen) {
                for (from, to, cost) in lanes(period).filter(|lane| domain.may_store(lane.0, period)) {
                    if guess[from][period] + cost < guess[to][period] {
                        (guess[to][period], has_fallen) = (guess[from][period] + cost, true);
                    }
                }
            }
            let mut largest = 0.0_f64;
            for site in instance.sites.ids().filter(|&site| domain.may_store(site, period)) {
                warehouse[site][period] = guess[site][period];
                largest = largest.max(guess[site][period].abs());
            }
            for (from, to, cost) in lanes(period).filter(|lane| !domain.may_store(lane.0, period)) {
                warehouse[from][period] = warehouse[from][period].max(guess[to][period] - cost);
            }
            magnitude += largest * problem.at_hand[period];
        }
        let fed = |site: SiteId, period: usize| {
            let feeds = domain.feed_lanes(problem, site, period / instance.route_review);
            let feeds = feeds.map(|lane| (instance.lanes[lane].from, GoodsArc::Transfer(lane as u32)));
            let open = feeds.filter(|feed| domain.may_store(feed.0, period));
            open.map(|(from, arc)| guess[from][period] + arc.cost(problem, period)).fold(f64::INFINITY, f64::min)
        };
        let delivered = [Mode::Warehouse, Mode::Crossdock].map(|mode| {
            Grid::from_fn(sites, periods, |site, period| {
                let price = if mode == Mode::Warehouse { warehouse[site][period] } else { fed(site, period) };
                price + instance.discount[period] * problem.delivery_fee(site, mode)
            })
        });
        let clearance = |site: SiteId| {
            let losses =
                lanes(0).filter(|lane| lane.0 == site).map(|(_, to, cost)| guess[site][0] + cost - guess[to][0]);
            let (stock, loss) = (problem.initial_stock(site), losses.fold(f64::INFINITY, f64::min).max(0.0));
            if stock > 0.0 && domain.may_store(site, 0) { stock * loss } else { 0.0 }
        };
        let stocked = instance.sites.ids().filter(|&site| problem.initial_stock(site) > 0.0);
        let initial: Tally = stocked.map(|site| Tally::from(warehouse[site][0]) * -problem.initial_stock(site)).sum();
        // Each m³ at hand meets a price as it enters a period and as it leaves it. Other terms are costs, which are not
        // negative, so their rounding is in proportion to the totals that they are part of.
        let constant = initial + Tally::within(0.0, 4.0 * relative_error(problem) * magnitude);
        Self { warehouse, delivered, clearance: instance.sites.ids().map(clearance).collect(), constant }
    }

    /// What a store's goods for a block cost at a site.
    pub(super) fn of_delivery(&self, problem: &Problem, site: SiteId, mode: Mode, store: StoreId, block: usize) -> f64 {
        let (periods, prices) = (problem.instance.block(block), &self.delivered[mode as usize][site]);
        let demands = problem.instance.stores[store].demand[periods.clone()].iter().zip(&prices[periods]);
        demands.filter(|(demand, _)| **demand > 0.0).map(|(demand, price)| demand * price).sum()
    }

    /// What it costs to hold one m³ at a possible warehouse into the next period, rent aside.
    pub(super) fn of_holding(&self, site: SiteId, period: usize) -> f64 {
        self.warehouse[site][period] - self.warehouse[site].get(period + 1).unwrap_or(&0.0)
    }

    pub(super) fn of_receiving(&self, problem: &Problem, site: SiteId, period: usize) -> f64 {
        GoodsArc::Receipt(site).cost(problem, period) - self.warehouse[site][period]
    }
}
