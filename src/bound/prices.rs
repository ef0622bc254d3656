//! Prices on the goods: the multipliers of the stock balances (Eqs. 9–11).
//!
//! Adding price × (closing stock + sent + delivered − opening stock − received − arrived) to the cost changes no
//! plan's cost, for any prices. The prices here never make a lane profitable, so lanes add at least 0 and are left out.

use super::fill::{Choice, fill};
use super::goods::{GoodsNetwork, Loads};
use crate::model::{Mode, SiteId, StoreId, Table};
use crate::terms::{Domain, Grid, Problem};

/// An average is given at least this weight on each allowed term, so that idle sites get prices too.
pub(super) const TRACE: f64 = 1e-6;

pub(super) struct Prices {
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
    pub(super) fn new(problem: &Problem, domain: &Domain, guess: &mut Grid<f64>) -> Self {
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
    pub(super) fn at_crossdock(&self, problem: &Problem, site: SiteId, period: usize) -> f64 {
        let fee = problem.instance.sites[site].crossdock.as_ref().map_or(0.0, |own| own.fee);
        self.crossdock[site][period] - problem.instance.discount[period] * fee
    }

    /// What a store's goods for a block cost at a site, with a cross-dock's fee.
    pub(super) fn of_delivery(&self, problem: &Problem, site: SiteId, mode: Mode, store: StoreId, block: usize) -> f64 {
        let periods = problem.instance.block(block);
        let prices = if mode == Mode::Warehouse { &self.warehouse[site] } else { &self.crossdock[site] };
        let demands = problem.instance.stores[store].demand[periods.clone()].iter().zip(&prices[periods]);
        demands.filter(|(demand, _)| **demand > 0.0).map(|(demand, price)| demand * price).sum()
    }

    /// What it costs to hold one m³ at a warehouse into the next period, rent aside.
    pub(super) fn of_holding(&self, site: SiteId, period: usize) -> f64 {
        self.warehouse[site][period] - self.warehouse[site].get(period + 1).unwrap_or(&0.0)
    }

    pub(super) fn of_receiving(&self, problem: &Problem, site: SiteId, period: usize) -> f64 {
        let inbound = problem.instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.inbound_cost);
        problem.instance.discount[period] * inbound - self.warehouse[site][period]
    }

    /// The terms of the initial stock; ∞ for stock that is stranded.
    pub(super) fn of_initial_stock(&self, problem: &Problem) -> impl Iterator<Item = f64> {
        let stocks = problem
            .instance
            .sites
            .entries()
            .filter_map(|(site, own)| Some((site, own.warehouse.as_ref()?.initial_stock)));
        stocks.filter(|&(_, stock)| stock > 0.0).map(|(site, stock)| -stock * self.warehouse[site][0])
    }

    /// The bound that these prices give on the flow of `loads`, fees included. It only steers.
    pub(super) fn value(&self, problem: &Problem, domain: &Domain, loads: &Loads) -> f64 {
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

/// Prices that suit some loads, and what the flow behind them says about space, receipts and feeds.
pub(super) struct Quote {
    pub prices: Grid<f64>,
    /// The value of one more m³ of space, and of one more m³ of a warehouse's share of the purchases.
    pub space: Grid<f64>,
    pub share: Grid<f64>,
    /// See [`GoodsNetwork::fed`].
    pub fed: Vec<f64>,
}

/// The best prices for `loads` among those that, a common level aside, lie within `radius` of `center`.
///
/// They are the node prices of the goods flow with a market added in each period, where a warehouse can buy at
/// center + radius and sell at center − radius. The market also makes every such flow feasible.
pub(super) fn quote(
    problem: &Problem,
    domain: &Domain,
    loads: &Loads,
    center: &Grid<f64>,
    radius: &Grid<f64>,
) -> Quote {
    let instance = problem.instance;
    let mut goods = GoodsNetwork::new(problem, loads, |lane, block| domain.may_feed(problem, lane, block));
    let stores = &goods.nodes[Mode::Warehouse as usize];
    let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
    let emergency =
        4.0 * highest(&mut center.cells().iter().zip(radius.cells()).map(|(price, radius)| price.abs() + radius));
    let mut last_market = 0;
    for period in (0..instance.periods).rev() {
        let market = goods.network.add_node(0.0);
        for site in instance.sites.ids().filter(|&site| domain.may_store(site, period)) {
            let (Some(node), price, radius) = (stores[site][period], center[site][period], radius[site][period]) else {
                continue;
            };
            goods.network.add_arc(market, node, price + radius, f64::INFINITY);
            goods.network.add_arc(node, market, radius - price, f64::INFINITY);
        }
        // These carry only what rounding leaves over.
        goods.network.add_arc(last_market, market, emergency, f64::INFINITY);
        goods.network.add_arc(market, last_market, emergency + instance.rent_cost, f64::INFINITY);
        goods.network.add_arc(goods.purchase_nodes[period], market, emergency, f64::INFINITY);
        last_market = market;
    }
    let flow = goods.network.solve();
    let value_of = |arcs: &Grid<Option<usize>>| {
        Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let arc = arcs[site][period].map(|arc| goods.network.arcs[arc]);
            arc.map_or(0.0, |arc| (flow.prices[arc.to] - flow.prices[arc.from] - arc.cost).max(0.0))
        })
    };
    let mut prices = center.clone();
    for period in 0..instance.periods {
        let price =
            |site: SiteId| Some((site, flow.prices[stores[site][period].filter(|_| domain.may_store(site, period))?]));
        let quoted: Vec<(SiteId, f64)> = instance.sites.ids().filter_map(price).collect();
        // A period's level cancels out of every bound. Holding the busiest warehouse still keeps most prices still.
        let business =
            |site: SiteId| loads.warehouse[site][period] + loads.delivered[Mode::Warehouse as usize][site][period];
        let busiest = quoted.iter().max_by(|a, b| business(a.0).total_cmp(&business(b.0)));
        let level = busiest.map_or(0.0, |&(site, price)| price - center[site][period]);
        quoted.iter().for_each(|&(site, price)| prices[site][period] = price - level);
    }
    let fed = goods.fed(problem, &flow.volumes);
    Quote { prices, space: value_of(&goods.space_arcs), share: value_of(&goods.receipt_arcs), fed }
}
