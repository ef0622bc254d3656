//! Rules 8 to 12 as a flow network: purchases, stock, lanes and deliveries, period by period.

pub(crate) mod fill;
pub(super) mod min_cost_flow;
pub(crate) mod prices;
pub(crate) mod quote;

use crate::model::{Mode, SiteId};
use crate::terms::{Grid, Problem};
use min_cost_flow::Network;

/// What the flow of goods depends on, by site and period. It may be an average over several plans.
#[derive(Clone)]
pub(crate) struct Loads {
    /// How far the site is a warehouse, from 0 to 1.
    pub warehouse: Grid<f64>,
    /// The m³ that it holds without rent.
    pub space: Grid<f64>,
    /// What it delivers as a warehouse and as a cross-dock.
    pub delivered: [Grid<f64>; 2],
}

impl Loads {
    pub(crate) fn zero(problem: &Problem) -> Self {
        let zero = Grid::filled(problem.instance.sites.len(), problem.instance.periods, 0.0);
        Self { warehouse: zero.clone(), space: zero.clone(), delivered: [zero.clone(), zero] }
    }

    /// Moves a share of the way to `other`.
    pub(crate) fn blend(&mut self, other: &Self, share: f64) {
        let own = [&mut self.warehouse, &mut self.space].into_iter().chain(&mut self.delivered);
        for (own, other) in own.zip([&other.warehouse, &other.space].into_iter().chain(&other.delivered)) {
            own.cells_mut().iter_mut().zip(other.cells()).for_each(|(own, other)| *own += share * (other - *own));
        }
    }

    pub(crate) fn deliver(&mut self, problem: &Problem, sheet: usize, row: usize, offer: usize, share: f64) {
        let sheet = &problem.catalog.sheets[sheet];
        let (offer, periods) = (&sheet.offers[offer], problem.instance.block(sheet.block));
        let demand = &problem.instance.stores[sheet.stores[row]].demand[periods.clone()];
        let delivered = &mut self.delivered[offer.mode as usize][offer.site][periods];
        delivered.iter_mut().zip(demand).for_each(|(total, demand)| *total += share * demand);
    }
}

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
    /// `may_feed(lane, block)` says whether a lane may feed the cross-dock at its end. The stock cost is left out, as
    /// it is a constant.
    pub(crate) fn new(problem: &Problem, loads: &Loads, may_feed: impl Fn(usize, usize) -> bool) -> Self {
        let instance = problem.instance;
        let (sites, periods) = (instance.sites.len(), instance.periods);
        let is_warehouse = |site: SiteId, period: usize| loads.warehouse[site][period] > 0.0;
        let mut network = Network { supplies: vec![0.0], arcs: Vec::new() };
        let purchase_nodes: Vec<usize> = instance.purchases.iter().map(|&volume| network.add_node(volume)).collect();
        let stores = Grid::from_fn(sites, periods, |site, period| {
            let initial =
                instance.sites[site].warehouse.as_ref().filter(|_| period == 0).map_or(0.0, |own| own.initial_stock);
            let has_goods = initial > 0.0 || is_warehouse(site, period) || is_warehouse(site, period.saturating_sub(1));
            has_goods.then(|| network.add_node(initial - loads.delivered[Mode::Warehouse as usize][site][period]))
        });
        let docks = Grid::from_fn(sites, periods, |site, period| {
            let delivered = loads.delivered[Mode::Crossdock as usize][site][period];
            (delivered > 0.0).then(|| network.add_node(-delivered))
        });
        let mut receipt_arcs = Grid::filled(sites, periods, None);
        let mut space_arcs = Grid::filled(sites, periods, None);
        let mut shipments = Vec::new();
        for (period, &discount) in instance.discount.iter().enumerate() {
            for (site, own) in instance.sites.entries().filter(|&(site, _)| is_warehouse(site, period)) {
                let (Some(node), Some(own)) = (stores[site][period], &own.warehouse) else { continue };
                let most = loads.warehouse[site][period] * own.max_inbound_share * instance.purchases[period];
                receipt_arcs[site][period] =
                    Some(network.add_arc(purchase_nodes[period], node, discount * own.inbound_cost, most));
                let next = stores[site].get(period + 1).copied().flatten().unwrap_or(0);
                space_arcs[site][period] = Some(network.add_arc(node, next, 0.0, loads.space[site][period]));
                network.add_arc(node, next, discount * instance.rent_cost, f64::INFINITY);
            }
            for (at, lane) in instance.lanes.iter().enumerate() {
                let Some(from) = stores[lane.from][period] else { continue };
                let feeds = |_: &usize| is_warehouse(lane.from, period) && may_feed(at, period / instance.route_review);
                let store = stores[lane.to][period].filter(|_| is_warehouse(lane.to, period));
                for (to, is_feed) in [(store, false), (docks[lane.to][period].filter(feeds), true)] {
                    let arc = to.map(|to| network.add_arc(from, to, discount * lane.cost, f64::INFINITY));
                    shipments.extend(arc.map(|arc| ShipmentArc { arc, lane: at, period, is_feed }));
                }
            }
        }
        // As far as a warehouse closes in period 1, its initial stock has to leave by a lane.
        for (site, own) in instance.sites.entries().filter(|&(site, _)| is_warehouse(site, 0)) {
            let leaving =
                own.warehouse.as_ref().map_or(0.0, |own| own.initial_stock) * (1.0 - loads.warehouse[site][0]);
            let lanes =
                instance.lanes.iter().filter(|lane| leaving > 0.0 && lane.from == site && is_warehouse(lane.to, 0));
            let targets: Vec<(usize, f64)> = lanes.filter_map(|lane| Some((stores[lane.to][0]?, lane.cost))).collect();
            if let Some(node) = stores[site][0].filter(|_| !targets.is_empty()) {
                network.supplies[node] -= leaving;
                let cleared = network.add_node(leaving);
                targets.into_iter().for_each(|(to, cost)| _ = network.add_arc(cleared, to, cost, f64::INFINITY));
            }
        }
        Self { network, nodes: [stores, docks], purchase_nodes, receipt_arcs, space_arcs, shipments }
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
