//! Prices on the goods: the multipliers of the stock balances (Eqs. 9–11).
//!
//! Adding price × (closing stock + sent + delivered − opening stock − received − arrived) to the cost changes no
//! plan's cost, for any prices. The prices here never make a lane profitable, so lanes add at least 0 and are left out.

use super::fill::{Choice, fill};
use crate::model::{Mode, SiteId, StoreId, Table};
use crate::solver::subproblems::goods::Loads;
use crate::solver::terms::{Domain, Grid, Problem};

/// An average is given at least this weight on each allowed term, so that idle sites get prices too.
pub(crate) const TRACE: f64 = 1e-6;

pub(crate) struct Prices {
    /// Where the site can only have just closed: the best that its stock fetches, or −∞ if it cannot be sent.
    pub warehouse: Grid<f64>,
    /// By the cheapest feeder, with the fee; ∞ if there is none.
    crossdock: Grid<f64>,
    /// What a site's initial stock loses if its warehouse closes in period 1 and has to send it away (rule 12).
    /// This is the least that its lanes then add.
    pub clearance: Table<SiteId, f64>,
}

impl Prices {
    /// Lowers `guess` until no lane is profitable.
    pub(crate) fn new(problem: &Problem, domain: &Domain, guess: &mut Grid<f64>) -> Self {
        let instance = problem.instance;
        let (sites, periods) = (instance.sites.len(), instance.periods);
        let mut warehouse = Grid::filled(sites, periods, f64::NEG_INFINITY);
        for (period, &discount) in instance.discount.iter().enumerate() {
            let lanes = || instance.lanes.iter().filter(|lane| domain.may_store(lane.to, period));
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for lane in lanes().filter(|lane| domain.may_store(lane.from, period)) {
                    let shipped = guess[lane.from][period] + discount * lane.cost;
                    if shipped < guess[lane.to][period] {
                        guess[lane.to][period] = shipped;
                        changed = true;
                    }
                }
            }
            for site in instance.sites.ids().filter(|&site| domain.may_store(site, period)) {
                warehouse[site][period] = guess[site][period];
            }
            for lane in lanes().filter(|lane| !domain.may_store(lane.from, period)) {
                let price = &mut warehouse[lane.from][period];
                *price = price.max(guess[lane.to][period] - discount * lane.cost);
            }
        }
        let crossdock = Grid::from_fn(sites, periods, |site, period| {
            let lanes =
                domain.feed_lanes(problem, site, period / instance.route_review).map(|lane| &instance.lanes[lane]);
            let fee = instance.sites[site].crossdock.as_ref().map_or(0.0, |own| own.fee);
            let fed = lanes.filter(|lane| domain.may_store(lane.from, period));
            fed.map(|lane| guess[lane.from][period] + instance.discount[period] * (lane.cost + fee))
                .fold(f64::INFINITY, f64::min)
        });
        let clearance = |(site, own): (SiteId, &crate::model::Site)| {
            let stock = own.warehouse.as_ref().map_or(0.0, |own| own.initial_stock);
            let lanes = instance.lanes.iter().filter(|lane| lane.from == site && domain.may_store(lane.to, 0));
            let loss =
                || lanes.map(|lane| guess[site][0] + lane.cost - guess[lane.to][0]).fold(f64::INFINITY, f64::min);
            if stock > 0.0 && domain.may_store(site, 0) { stock * loss() } else { 0.0 }
        };
        Self { warehouse, crossdock, clearance: instance.sites.entries().map(clearance).collect() }
    }

    /// Without the fee.
    pub(crate) fn at_crossdock(&self, problem: &Problem, site: SiteId, period: usize) -> f64 {
        let fee = problem.instance.sites[site].crossdock.as_ref().map_or(0.0, |own| own.fee);
        self.crossdock[site][period] - problem.instance.discount[period] * fee
    }

    /// What a store's goods for a block cost at a site, with a cross-dock's fee.
    pub(crate) fn of_delivery(&self, problem: &Problem, site: SiteId, mode: Mode, store: StoreId, block: usize) -> f64 {
        let periods = problem.instance.block(block);
        let prices = if mode == Mode::Warehouse { &self.warehouse[site] } else { &self.crossdock[site] };
        let demands = problem.instance.stores[store].demand[periods.clone()].iter().zip(&prices[periods]);
        demands.filter(|(demand, _)| **demand > 0.0).map(|(demand, price)| demand * price).sum()
    }

    /// What it costs to hold one m³ at a warehouse into the next period, rent aside.
    pub(crate) fn of_holding(&self, site: SiteId, period: usize) -> f64 {
        self.warehouse[site][period] - self.warehouse[site].get(period + 1).unwrap_or(&0.0)
    }

    pub(crate) fn of_receiving(&self, problem: &Problem, site: SiteId, period: usize) -> f64 {
        let inbound = problem.instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.inbound_cost);
        problem.instance.discount[period] * inbound - self.warehouse[site][period]
    }

    /// The terms of the initial stock; ∞ for stock that is stranded.
    pub(crate) fn of_initial_stock(&self, problem: &Problem) -> impl Iterator<Item = f64> {
        let stocks = problem
            .instance
            .sites
            .entries()
            .filter_map(|(site, own)| Some((site, own.warehouse.as_ref()?.initial_stock)));
        stocks.filter(|&(_, stock)| stock > 0.0).map(|(site, stock)| -stock * self.warehouse[site][0])
    }

    /// The bound that these prices give on the flow of `loads`, fees included. It only steers.
    pub(crate) fn value(&self, problem: &Problem, domain: &Domain, loads: &Loads) -> f64 {
        let instance = problem.instance;
        let mut total: f64 = self.of_initial_stock(problem).sum();
        let clearances = self.clearance.entries().filter(|(_, loss)| loss.is_finite());
        total += clearances.map(|(site, loss)| loss * (1.0 - loads.warehouse[site][0])).sum::<f64>();
        let (mut receipts, mut holds) = (Vec::new(), Vec::new());
        for (period, &purchases) in instance.purchases.iter().enumerate() {
            receipts.clear();
            holds.clear();
            for (site, own) in instance.sites.entries() {
                for (prices, delivered) in [&self.warehouse, &self.crossdock].into_iter().zip(&loads.delivered) {
                    total += if delivered[site][period] > 0.0 {
                        prices[site][period] * delivered[site][period]
                    } else {
                        0.0
                    };
                }
                let Some(own) = own.warehouse.as_ref().filter(|_| domain.may_store(site, period)) else { continue };
                let most = loads.warehouse[site][period] * own.max_inbound_share * purchases;
                receipts.push(Choice::plain(self.of_receiving(problem, site, period), most));
                let holding = self.of_holding(site, period);
                holds.push(Choice::plain(holding, loads.space[site][period]));
                holds.push(Choice::plain(holding + instance.discount[period] * instance.rent_cost, f64::INFINITY));
            }
            total += fill(&mut receipts, purchases, f64::INFINITY, |_, _| {});
            total += fill(&mut holds, problem.stock[period], f64::INFINITY, |_, _| {});
        }
        total
    }
}
