//! The prices that suit some fractional loads, read off a minimum-cost flow of goods. They only steer.

use super::prices::Prices;
use crate::model::{Mode, SiteId};
use crate::solver::algorithms::min_cost_flow::Network;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::rooms::{self, Room};
use crate::solver::terms::{Domain, Grid, Problem};

/// An average is given at least this weight on each allowed term, so that idle sites get prices too.
pub(super) const TRACE: f64 = 1e-6;

/// What the flow of goods depends on, by site and period: an average over several solutions.
#[derive(Clone)]
pub(super) struct Loads {
    /// How far the site is a warehouse, from 0 to 1.
    pub warehouse: Grid<f64>,
    /// The m³ that it holds without rent.
    pub space: Grid<f64>,
    /// By mode, the m³ that it delivers.
    pub delivered: [Grid<f64>; 2],
}

pub(super) struct Potentials {
    pub prices: Grid<f64>,
    /// The value of one more m³ of a warehouse's share of the purchases, and of its space.
    pub capacity: [Grid<f64>; 2],
    pub traffic: Traffic,
}

pub(super) struct Traffic {
    /// The lane, block and m³ of each feed to a cross-dock.
    pub feeds: Vec<(usize, usize, f64)>,
    /// By mode, site and period, the m³ that are delivered and sent.
    pub throughput: [Grid<f64>; 2],
}

impl Loads {
    /// Moves a share of the way to `other`.
    pub(super) fn blend(&mut self, other: &Self, share: f64) {
        let grids = [&mut self.warehouse, &mut self.space].into_iter().chain(&mut self.delivered);
        for (grid, other) in grids.zip([&other.warehouse, &other.space].into_iter().chain(&other.delivered)) {
            grid.cells_mut().iter_mut().zip(other.cells()).for_each(|(load, other)| *load += share * (other - *load));
        }
    }

    /// The bound that some prices give on the flow of these loads.
    pub(super) fn value(&self, problem: &Problem, domain: &Domain, prices: &Prices) -> f64 {
        let (instance, mut total) = (problem.instance, prices.constant.sum);
        let clearances = prices.clearance.entries().filter(|(_, loss)| loss.is_finite());
        total += clearances.map(|(site, loss)| loss * (1.0 - self.warehouse[site][0])).sum::<f64>();
        let deliveries = self.delivered.iter().flat_map(Grid::cells).zip(prices.delivered.iter().flat_map(Grid::cells));
        total += deliveries.filter(|(m3, _)| **m3 > 0.0).map(|(m3, price)| m3 * price).sum::<f64>();
        for period in 0..instance.periods {
            let (mut receipts, mut holds) = (Vec::new(), Vec::new());
            for site in instance.sites.ids().filter(|&site| domain.may_store(site, period)) {
                let most = self.warehouse[site][period] * problem.most_received(site, period);
                receipts.push(Room::sure(prices.of_receiving(problem, site, period), most));
                let (holding, rent) = (prices.of_holding(site, period), GoodsArc::Rent(site).cost(problem, period));
                holds
                    .extend([Room::sure(holding, self.space[site][period]), Room::sure(holding + rent, f64::INFINITY)]);
            }
            for (mut choices, volume) in [(receipts, instance.purchases[period]), (holds, problem.stock[period])] {
                rooms::sort(&mut choices);
                total += rooms::fill(&choices, volume, |_, _| {}).0.sum;
            }
        }
        total
    }
}

/// Rules 8 to 12 for some loads.
struct LoadNetwork {
    network: Network,
    /// The node of each site that may be a warehouse or may just have closed.
    nodes: Grid<Option<usize>>,
    suppliers: Vec<usize>,
    /// What the network's first arcs stand for: the period, the arc, and whether it feeds a cross-dock.
    arcs: Vec<(usize, GoodsArc, bool)>,
}

impl LoadNetwork {
    fn new(problem: &Problem, domain: &Domain, loads: &Loads) -> Self {
        let (instance, mut network, mut arcs) = (problem.instance, Network::new(), Vec::new());
        let [delivered, docked] = &loads.delivered;
        let suppliers: Vec<usize> =
            (0..instance.periods).map(|at| network.add_node(at, instance.purchases[at])).collect();
        let nodes = Grid::from_fn(instance.sites.len(), instance.periods, |site, period| {
            let initial = if period == 0 { problem.initial_stock(site) } else { 0.0 };
            let has_node = initial > 0.0 || domain.may_store(site, period) || domain.may_store(site, period.max(1) - 1);
            has_node.then(|| network.add_node(period, initial - delivered[site][period]))
        });
        // After the last period, stock goes to node 0.
        let node = |site: SiteId, period: usize| nodes[site].get(period).copied().flatten().unwrap_or(0);
        for (period, &supplier) in suppliers.iter().enumerate() {
            let add = |arc: GoodsArc| {
                let (from, to, most) = match arc {
                    GoodsArc::Receipt(site) => (
                        supplier,
                        node(site, period),
                        loads.warehouse[site][period] * problem.most_received(site, period),
                    ),
                    GoodsArc::Stock(site) => (node(site, period), node(site, period + 1), loads.space[site][period]),
                    GoodsArc::Rent(site) => (node(site, period), node(site, period + 1), f64::INFINITY),
                    GoodsArc::Transfer(lane) => {
                        let lane = &instance.lanes[lane as usize];
                        (node(lane.from, period), node(lane.to, period), f64::INFINITY)
                    }
                };
                network.add_arc(from, to, arc.cost(problem, period), most);
                arcs.push((period, arc, false));
            };
            GoodsArc::each(problem, period, |site, period| domain.may_store(site, period), add);
            for site in instance.sites.ids().filter(|&site| docked[site][period] > 0.0) {
                let dock = network.add_node(period, -docked[site][period]);
                for lane in domain.feed_lanes(problem, site, period / instance.route_review) {
                    let (from, arc) = (instance.lanes[lane].from, GoodsArc::Transfer(lane as u32));
                    if domain.may_store(from, period) {
                        network.add_arc(node(from, period), dock, arc.cost(problem, period), f64::INFINITY);
                        arcs.push((period, arc, true));
                    }
                }
            }
        }
        // As far as a warehouse closes in period 1, its initial stock has to leave by a lane.
        for site in instance.sites.ids().filter(|&site| domain.may_store(site, 0)) {
            let leaving = problem.initial_stock(site) * (1.0 - loads.warehouse[site][0]);
            let lanes = instance.lanes.iter().zip(&problem.lane_costs);
            let lanes = lanes.filter(|(lane, _)| lane.from == site && domain.may_store(lane.to, 0));
            if leaving > 0.0 && lanes.clone().next().is_some() {
                network.supplies[node(site, 0)] -= leaving;
                let cleared = network.add_node(0, leaving);
                lanes.for_each(|(lane, &cost)| _ = network.add_arc(cleared, node(lane.to, 0), cost, f64::INFINITY));
            }
        }
        Self { network, nodes, suppliers, arcs }
    }

    /// The possible warehouses of a period, with their nodes.
    fn warehouses(&self, problem: &Problem, domain: &Domain, period: usize) -> Vec<(SiteId, usize)> {
        let open = problem.instance.sites.ids().filter(|&site| domain.may_store(site, period));
        open.filter_map(|site| Some((site, self.nodes[site][period]?))).collect()
    }

    /// A node in each period at which a warehouse can buy at center + radius and sell at center − radius.
    fn add_markets(&mut self, problem: &Problem, domain: &Domain, center: &Grid<f64>, radius: &Grid<f64>) {
        let highest = center.cells().iter().zip(radius.cells()).map(|(price, radius)| price.abs() + radius);
        let (emergency, mut later) = (4.0 * highest.fold(0.0, f64::max), 0);
        for period in (0..problem.instance.periods).rev() {
            let market = self.network.add_node(period, 0.0);
            for (site, node) in self.warehouses(problem, domain, period) {
                self.network.add_arc(market, node, center[site][period] + radius[site][period], f64::INFINITY);
                self.network.add_arc(node, market, radius[site][period] - center[site][period], f64::INFINITY);
            }
            // These carry only what rounding leaves over.
            self.network.add_arc(later, market, emergency, f64::INFINITY);
            self.network.add_arc(market, later, emergency + problem.instance.rent_cost, f64::INFINITY);
            self.network.add_arc(self.suppliers[period], market, emergency, f64::INFINITY);
            later = market;
        }
    }
}

/// The best prices for `loads` among those that, a common level aside, lie within `radius` of `center`: the node prices
/// of a flow with markets, which also make it feasible. `None` if the search stops.
pub(super) fn potentials(
    context: &Context,
    domain: &Domain,
    loads: &Loads,
    center: &Grid<f64>,
    radius: &Grid<f64>,
) -> Option<Potentials> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let mut goods = LoadNetwork::new(problem, domain, loads);
    goods.add_markets(problem, domain, center, radius);
    let (flow, mut prices) = (goods.network.solve_until(context.stop)?, center.clone());
    for period in 0..instance.periods {
        let found = goods.warehouses(problem, domain, period);
        // A period's level cancels out of every bound. Holding the busiest warehouse still keeps most prices still.
        let business = |site: SiteId| loads.warehouse[site][period] + loads.delivered[0][site][period];
        let busiest = found.iter().max_by(|a, b| business(a.0).total_cmp(&business(b.0)));
        let level = busiest.map_or(0.0, |&(site, node)| flow.prices[node] - center[site][period]);
        found.iter().for_each(|&(site, node)| prices[site][period] = flow.prices[node] - level);
    }
    let [mut share, mut space] = [(); 2].map(|()| center.map(|_| 0.0));
    let mut traffic = Traffic { feeds: Vec::new(), throughput: loads.delivered.clone() };
    for ((&(period, kind, is_feed), arc), &volume) in goods.arcs.iter().zip(&goods.network.arcs).zip(&flow.volumes) {
        let saving = (flow.prices[arc.to] - flow.prices[arc.from] - arc.cost).max(0.0);
        match kind {
            GoodsArc::Receipt(site) => share[site][period] = saving,
            GoodsArc::Stock(site) => space[site][period] = saving,
            GoodsArc::Transfer(lane) if volume > 0.0 => {
                traffic.throughput[Mode::Warehouse as usize][instance.lanes[lane as usize].from][period] += volume;
                traffic.feeds.extend(is_feed.then_some((lane as usize, period / instance.route_review, volume)));
            }
            _ => {}
        }
    }
    Some(Potentials { prices, capacity: [share, space], traffic })
}
