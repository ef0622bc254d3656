//! Rules 8 to 14 as a network over sites and periods: the one description that flows and LPs are built from.
//!
//! For each site j and period t:  stock(j, t−1) + received + arrived = sent + delivered + stock(j, t).

use crate::model::{Mode, SiteId};
use crate::solver::algorithms::min_cost_flow::{Flow, Network};
use crate::solver::terms::{Grid, Problem};

/// A way for goods to go in one period. Deliveries and the feeds of cross-docks depend on the runs, and are not arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum GoodsArc {
    /// From the period's purchases to a warehouse.
    Receipt(SiteId),
    /// To the same warehouse in the next period, within its space.
    Stock(SiteId),
    /// The same, in rented space.
    Rent(SiteId),
    /// On a lane to a warehouse, from one that operates or has just closed.
    Transfer(u32),
}

impl GoodsArc {
    /// The arcs of a period, given where there may be a warehouse.
    pub(crate) fn each(
        problem: &Problem,
        period: usize,
        is_warehouse: impl Fn(SiteId, usize) -> bool,
        mut visit: impl FnMut(Self),
    ) {
        let instance = problem.instance;
        for site in instance.sites.ids().filter(|&site| is_warehouse(site, period)) {
            [Self::Receipt(site), Self::Stock(site), Self::Rent(site)].into_iter().for_each(&mut visit);
            for &lane in &problem.layout.lanes_into[site] {
                if has_goods(problem, instance.lanes[lane].from, period, &is_warehouse) {
                    visit(Self::Transfer(lane as u32));
                }
            }
        }
    }

    pub(crate) fn may_transfer(
        problem: &Problem,
        lane: usize,
        period: usize,
        is_warehouse: impl Fn(SiteId, usize) -> bool,
    ) -> bool {
        let lane = &problem.instance.lanes[lane];
        is_warehouse(lane.to, period) && has_goods(problem, lane.from, period, is_warehouse)
    }

    /// The discounted cost of a m³. The stock cost is left out, as the network's stock is a constant.
    pub(crate) fn cost(self, problem: &Problem, period: usize) -> f64 {
        let instance = problem.instance;
        instance.discount[period]
            * match self {
                Self::Receipt(site) => instance.sites[site].warehouse.as_ref().map_or(0.0, |own| own.inbound_cost),
                Self::Stock(_) => 0.0,
                Self::Rent(_) => instance.rent_cost,
                Self::Transfer(lane) => problem.lane_costs[lane as usize],
            }
    }
}

/// Whether a site is a warehouse in the period, or may have stock from before it.
fn has_goods(problem: &Problem, site: SiteId, period: usize, is_warehouse: impl Fn(SiteId, usize) -> bool) -> bool {
    let had_stock = |before: usize| problem.stock[before] > 0.0 && is_warehouse(site, before);
    is_warehouse(site, period) || period.checked_sub(1).map_or(problem.initial_stock(site) > 0.0, had_stock)
}

/// What the flow of goods depends on, by site and period. It may be an average over several plans.
#[derive(Clone)]
pub(crate) struct Loads {
    /// How far the site is a warehouse, from 0 to 1.
    pub warehouse: Grid<f64>,
    /// The m³ that it holds without rent.
    pub space: Grid<f64>,
    /// The m³ that it can deliver and send as a warehouse; ∞ if there is no limit.
    pub throughput: Grid<f64>,
    /// What it delivers as a warehouse and as a cross-dock.
    pub delivered: [Grid<f64>; 2],
}

impl Loads {
    pub(crate) fn zero(problem: &Problem) -> Self {
        let zero = Grid::filled(problem.instance.sites.len(), problem.instance.periods, 0.0);
        let throughput = zero.map(|_| f64::INFINITY);
        Self { warehouse: zero.clone(), space: zero.clone(), throughput, delivered: [zero.clone(), zero] }
    }

    /// Moves a share of the way to `other`, which has the same throughput.
    pub(crate) fn blend(&mut self, other: &Self, share: f64) {
        let own = [&mut self.warehouse, &mut self.space].into_iter().chain(&mut self.delivered);
        for (own, other) in own.zip([&other.warehouse, &other.space].into_iter().chain(&other.delivered)) {
            own.cells_mut().iter_mut().zip(other.cells()).for_each(|(own, other)| *own += share * (other - *own));
        }
    }

    pub(crate) fn deliver(&mut self, problem: &Problem, subproblem: usize, row: usize, depot: usize, share: f64) {
        let subproblem = &problem.catalog.subproblems[subproblem];
        let (depot, periods) = (&subproblem.depots[depot], problem.instance.block(subproblem.block));
        let demand = &problem.instance.stores[subproblem.stores[row]].demand[periods.clone()];
        let delivered = &mut self.delivered[depot.mode as usize][depot.site][periods];
        delivered.iter_mut().zip(demand).for_each(|(total, demand)| *total += share * demand);
    }
}

/// The network for given loads, as a minimum-cost flow.
pub(crate) struct GoodsNetwork {
    pub network: Network,
    /// The node of each site as a warehouse (or as one that has just closed) and as a cross-dock.
    pub nodes: [Grid<Option<usize>>; 2],
    /// The node at which each period's purchases enter.
    pub purchase_nodes: Vec<usize>,
    pub receipt_arcs: Grid<Option<usize>>,
    /// The arc of the stock that pays no rent. That of the rest comes next.
    pub space_arcs: Grid<Option<usize>>,
    pub shipments: Vec<ShipmentArc>,
}

pub(crate) struct ShipmentArc {
    pub arc: usize,
    pub lane: usize,
    pub period: usize,
    pub is_feed: bool,
}

impl GoodsNetwork {
    /// `may_feed(lane, block)` says whether a lane may feed the cross-dock at its end.
    pub(crate) fn new(problem: &Problem, loads: &Loads, may_feed: impl Fn(usize, usize) -> bool) -> Self {
        let instance = problem.instance;
        let (sites, periods) = (instance.sites.len(), instance.periods);
        let is_warehouse = |site: SiteId, period: usize| loads.warehouse[site][period] > 0.0;
        let mut network = Network::new();
        let purchase_nodes: Vec<usize> =
            (0..periods).map(|period| network.add_node(period, instance.purchases[period])).collect();
        let stores = Grid::from_fn(sites, periods, |site, period| {
            let initial = if period == 0 { problem.initial_stock(site) } else { 0.0 };
            let has_node = initial > 0.0 || is_warehouse(site, period) || is_warehouse(site, period.saturating_sub(1));
            has_node.then(|| network.add_node(period, initial))
        });
        // What a warehouse delivers and sends passes one arc, if its throughput is limited.
        let outlets = Grid::from_fn(sites, periods, |site, period| {
            let (mut node, most) = (stores[site][period]?, loads.throughput[site][period]);
            if most.is_finite() {
                let outlet = network.add_node(period, 0.0);
                network.add_arc(std::mem::replace(&mut node, outlet), outlet, 0.0, most);
            }
            network.supplies[node] -= loads.delivered[Mode::Warehouse as usize][site][period];
            Some(node)
        });
        let docks = Grid::from_fn(sites, periods, |site, period| {
            let delivered = loads.delivered[Mode::Crossdock as usize][site][period];
            (delivered > 0.0).then(|| network.add_node(period, -delivered))
        });
        let mut receipt_arcs = Grid::filled(sites, periods, None);
        let mut space_arcs = Grid::filled(sites, periods, None);
        let mut shipments = Vec::new();
        for period in 0..periods {
            let mut ship = |network: &mut Network, lane: usize, to: Option<usize>, is_feed: bool| {
                let cost = GoodsArc::Transfer(lane as u32).cost(problem, period);
                if let Some((from, to)) = outlets[instance.lanes[lane].from][period].zip(to) {
                    shipments.push(ShipmentArc {
                        arc: network.add_arc(from, to, cost, f64::INFINITY),
                        lane,
                        period,
                        is_feed,
                    });
                }
            };
            // After the last period, stock goes to node 0.
            let node = |site: SiteId, period: usize| stores[site].get(period).copied().flatten().unwrap_or(0);
            GoodsArc::each(problem, period, is_warehouse, |arc| {
                let mut add =
                    |from: usize, to: usize, most: f64| network.add_arc(from, to, arc.cost(problem, period), most);
                match arc {
                    GoodsArc::Receipt(site) => {
                        let most = loads.warehouse[site][period] * problem.most_received(site, period);
                        receipt_arcs[site][period] = Some(add(purchase_nodes[period], node(site, period), most));
                    }
                    GoodsArc::Stock(site) => {
                        let most = loads.space[site][period];
                        space_arcs[site][period] = Some(add(node(site, period), node(site, period + 1), most));
                    }
                    GoodsArc::Rent(site) => _ = add(node(site, period), node(site, period + 1), f64::INFINITY),
                    GoodsArc::Transfer(lane) => {
                        ship(&mut network, lane as usize, stores[instance.lanes[lane as usize].to][period], false);
                    }
                }
            });
            for dock in instance.sites.ids().filter(|&site| docks[site][period].is_some()) {
                for &lane in &problem.layout.lanes_into[dock] {
                    if is_warehouse(instance.lanes[lane].from, period) && may_feed(lane, period / instance.route_review)
                    {
                        ship(&mut network, lane, docks[dock][period], true);
                    }
                }
            }
        }
        // As far as a warehouse closes in period 1, its initial stock has to leave by a lane.
        for site in instance.sites.ids().filter(|&site| is_warehouse(site, 0)) {
            let leaving = problem.initial_stock(site) * (1.0 - loads.warehouse[site][0]);
            let lanes = instance.lanes.iter().zip(&problem.lane_costs);
            let lanes =
                lanes.take_while(|_| leaving > 0.0).filter(|(lane, _)| lane.from == site && is_warehouse(lane.to, 0));
            let targets: Vec<(usize, f64)> =
                lanes.filter_map(|(lane, &cost)| Some((stores[lane.to][0]?, cost))).collect();
            if let Some(node) = stores[site][0].filter(|_| !targets.is_empty()) {
                network.supplies[node] -= leaving;
                let cleared = network.add_node(0, leaving);
                targets.into_iter().for_each(|(to, cost)| _ = network.add_arc(cleared, to, cost, f64::INFINITY));
            }
        }
        Self { network, nodes: [stores, docks], purchase_nodes, receipt_arcs, space_arcs, shipments }
    }

    /// By site and period, what one more m³ of an arc's capacity would save.
    pub(crate) fn savings(&self, problem: &Problem, flow: &Flow, arcs: &Grid<Option<usize>>) -> Grid<f64> {
        Grid::from_fn(problem.instance.sites.len(), problem.instance.periods, |site, period| {
            let arc = arcs[site][period].map(|arc| self.network.arcs[arc]);
            arc.map_or(0.0, |arc| (flow.prices[arc.to] - flow.prices[arc.from] - arc.cost).max(0.0))
        })
    }

    /// The m³ that each lane feeds to its cross-dock in each block, as `[lane * blocks + block]`.
    pub(crate) fn fed(&self, problem: &Problem, volumes: &[f64]) -> Vec<f64> {
        let (instance, blocks) = (problem.instance, problem.instance.block_count());
        let mut fed = vec![0.0; instance.lanes.len() * blocks];
        for shipment in self.shipments.iter().filter(|shipment| shipment.is_feed) {
            fed[shipment.lane * blocks + shipment.period / instance.route_review] += volumes[shipment.arc];
        }
        fed
    }
}
