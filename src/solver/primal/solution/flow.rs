//! The cheapest flow of goods for one design and its deliveries (rules 8 to 14 and 19).

use crate::model::{FREE_EXCESS, Mode, SiteId};
use crate::solver::algorithms::Tally;
use crate::solver::algorithms::min_cost_flow::{Flow, Network};
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Design, Grid, Problem};

/// A flow is solved again with finer costs if their rounding comes to more than this share of its cost.
const COST_PRECISION: f64 = 1e-14;
/// Then an arc counts as at most this many times the dearest in use, which is more than any way around it costs.
const COST_HEADROOM: f64 = 1e7;

/// By operating mode, the m³ that each site delivers in each period.
pub(super) type Deliveries = [Grid<Tally>; 2];

pub(super) struct GoodsNetwork<'a> {
    problem: &'a Problem<'a>,
    design: &'a Design,
    network: Network,
    /// The nodes at which a warehouse's goods arrive, and from which they leave. One that has just closed has them too.
    inlets: Grid<Option<usize>>,
    outlets: Grid<Option<usize>>,
    receipt_arcs: Grid<Option<usize>>,
    /// Of the stock that pays no rent.
    space_arcs: Grid<Option<usize>>,
    /// Of rent and overflow.
    excess_arcs: Vec<usize>,
    shipments: Vec<ShipmentArc>,
    /// The most that rounding has moved the deliveries, all together.
    delivery_error: f64,
}

struct ShipmentArc {
    arc: usize,
    lane: usize,
    period: usize,
    is_feed: bool,
}

/// A flow without its residues of rounding, which a prohibitive price would magnify.
pub(super) struct GoodsFlow {
    flow: Flow,
    /// As `check` prices it, without the stock cost.
    pub cost: f64,
    /// No flow costs less.
    pub least_cost: f64,
}

impl<'a> GoodsNetwork<'a> {
    /// `feeders` has, by cross-dock and block, the lanes that may feed it.
    pub(super) fn new(
        problem: &'a Problem<'a>,
        design: &'a Design,
        deliveries: &Deliveries,
        feeders: &Grid<Vec<usize>>,
    ) -> Self {
        let instance = problem.instance;
        let none = || Grid::filled(instance.sites.len(), instance.periods, None);
        let mut goods = Self {
            problem,
            design,
            network: Network::new(),
            inlets: none(),
            outlets: none(),
            receipt_arcs: none(),
            space_arcs: none(),
            excess_arcs: Vec::new(),
            shipments: Vec::new(),
            delivery_error: deliveries.iter().flat_map(Grid::cells).map(|volume| volume.error()).sum(),
        };
        // Only a limit that binds can drive goods round a cycle, and so past one that otherwise could not bind.
        let has_limits = problem.limits_throughput();
        for site in instance.sites.ids() {
            for (period, delivered) in deliveries[Mode::Warehouse as usize][site].iter().enumerate() {
                goods.add_warehouse(site, period, delivered.sum, has_limits);
            }
        }
        for period in 0..instance.periods {
            goods.add_arcs(period);
            for dock in instance.sites.ids() {
                let delivered = deliveries[Mode::Crossdock as usize][dock][period].sum;
                if delivered > 0.0 {
                    let node = goods.network.add_node(period, -delivered);
                    feeders[dock][period / instance.route_review]
                        .iter()
                        .for_each(|&it| goods.ship(it, period, node, true));
                }
            }
        }
        goods
    }

    fn is_warehouse(&self, site: SiteId, period: usize) -> bool {
        self.design[site].warehouse.contains(&self.problem.review_of(period))
    }

    /// What a limited warehouse delivers and sends passes from its inlet to its outlet, within the limit or as overflow.
    fn add_warehouse(&mut self, site: SiteId, period: usize, delivered: f64, has_limits: bool) {
        let instance = self.problem.instance;
        let initial = if period == 0 { self.problem.initial_stock(site) } else { 0.0 };
        let operates = self.is_warehouse(site, period);
        if !(operates || initial > 0.0 || period > 0 && self.is_warehouse(site, period - 1)) {
            return;
        }
        let inlet = self.network.add_node(period, initial);
        let mut outlet = inlet;
        let section = instance.sites[site].warehouse.as_ref();
        if let Some(section) = section.filter(|it| has_limits && operates && it.max_throughput.is_finite()) {
            outlet = self.network.add_node(period, 0.0);
            self.network.add_arc(inlet, outlet, 0.0, self.design[site].throughput(instance, site, period));
            if section.overflow_cost.is_finite() {
                let cost = section.overflow_cost * instance.discount[period];
                self.excess_arcs.push(self.network.add_arc(inlet, outlet, cost, f64::INFINITY));
            }
        }
        self.network.supplies[outlet] -= delivered;
        (self.inlets[site][period], self.outlets[site][period]) = (Some(inlet), Some(outlet));
    }

    /// After the last period, stock goes to node 0.
    fn inlet(&self, site: SiteId, period: usize) -> usize {
        self.inlets[site].get(period).copied().flatten().unwrap_or(0)
    }

    fn add_arcs(&mut self, period: usize) {
        let (problem, instance, design) = (self.problem, self.problem.instance, self.design);
        let supplier = self.network.add_node(period, instance.purchases[period]);
        let is_warehouse = |site: SiteId, period: usize| design[site].warehouse.contains(&problem.review_of(period));
        GoodsArc::each(problem, period, is_warehouse, |arc| {
            let cost = arc.cost(problem, period);
            match arc {
                GoodsArc::Receipt(site) => {
                    let (to, most) = (self.inlet(site, period), problem.most_received(site, period));
                    self.receipt_arcs[site][period] = Some(self.network.add_arc(supplier, to, cost, most));
                }
                GoodsArc::Stock(site) => {
                    let (from, to) = (self.inlet(site, period), self.inlet(site, period + 1));
                    let space = design[site].space(instance, site, period);
                    self.space_arcs[site][period] = Some(self.network.add_arc(from, to, cost, space));
                }
                GoodsArc::Rent(site) => {
                    let (from, to) = (self.inlet(site, period), self.inlet(site, period + 1));
                    self.excess_arcs.push(self.network.add_arc(from, to, cost, f64::INFINITY));
                }
                GoodsArc::Transfer(lane) => {
                    self.ship(lane as usize, period, self.inlet(instance.lanes[lane as usize].to, period), false);
                }
            }
        });
    }

    fn ship(&mut self, lane: usize, period: usize, to: usize, is_feed: bool) {
        if let Some(from) = self.outlets[self.problem.instance.lanes[lane].from][period] {
            let cost = GoodsArc::Transfer(lane as u32).cost(self.problem, period);
            let arc = self.network.add_arc(from, to, cost, f64::INFINITY);
            self.shipments.push(ShipmentArc { arc, lane, period, is_feed });
        }
    }

    /// `None` if there is no flow, or `stop` says so first.
    pub(super) fn solve(&self, stop: &dyn Fn() -> bool) -> Option<GoodsFlow> {
        let flow = self.network.solve_until(stop).filter(|flow| flow.shortfall <= self.problem.noise)?;
        let mut best = self.priced(flow);
        loop {
            let used = || self.network.arcs.iter().zip(&best.flow.volumes).filter(|(_, volume)| **volume > 0.0);
            let uncounted: f64 =
                used().map(|(arc, volume)| (arc.cost - best.flow.counted_cost(arc.cost)) * volume).sum();
            if uncounted <= COST_PRECISION * best.cost {
                return Some(best);
            }
            let dearest = used().map(|(arc, _)| arc.cost).fold(0.0, f64::max);
            let finer = self.priced(self.network.solve_capped(COST_HEADROOM * dearest, stop)?);
            if finer.cost - finer.least_cost >= best.cost - best.least_cost {
                return Some(best);
            }
            best = finer;
        }
    }

    /// If supplies and capacities move by δ in all, some cheapest flow moves by at most δ on each arc. No cost is below
    /// 0, so it saves no more than δ on each arc that is in use.
    fn priced(&self, mut flow: Flow) -> GoodsFlow {
        let arcs = &self.network.arcs;
        let filled = arcs.iter().zip(&flow.volumes).filter(|(arc, volume)| **volume >= arc.capacity).map(|it| it.1);
        let rounded: f64 = self.network.supplies.iter().chain(filled).map(|volume| volume.abs()).sum();
        let moved = self.delivery_error + f64::EPSILON * rounded + flow.shortfall;
        let residue = self.problem.noise.min(FREE_EXCESS);
        flow.volumes.iter_mut().filter(|volume| **volume <= residue).for_each(|volume| *volume = 0.0);
        for &arc in &self.excess_arcs {
            if flow.volumes[arc] <= FREE_EXCESS {
                flow.volumes[arc] = 0.0;
            }
        }
        let used = || arcs.iter().zip(&flow.volumes).filter(|(_, volume)| **volume > 0.0);
        let least: Tally = used().map(|(arc, volume)| flow.counted_cost(arc.cost) * (volume - moved).max(0.0)).sum();
        GoodsFlow { cost: used().map(|(arc, volume)| arc.cost * volume).sum(), least_cost: least.safe(), flow }
    }

    /// By site and period.
    pub(super) fn received(&self, goods: &GoodsFlow) -> Grid<f64> {
        self.receipt_arcs.map(|arc| arc.map_or(0.0, |arc| goods.flow.volumes[arc]))
    }

    /// By site and period, what one more m³ of space would save.
    pub(super) fn space_prices(&self, goods: &GoodsFlow) -> Grid<f64> {
        let (arcs, prices) = (&self.network.arcs, &goods.flow.prices);
        self.space_arcs.map(|arc| arc.map_or(0.0, |arc| (prices[arcs[arc].to] - prices[arcs[arc].from]).max(0.0)))
    }

    /// Lane, period and volume.
    pub(super) fn shipments(&self, goods: &GoodsFlow) -> Vec<(usize, usize, f64)> {
        let shipments = self.shipments.iter().map(|it| (it.lane, it.period, goods.flow.volumes[it.arc]));
        shipments.filter(|shipment| shipment.2 > 0.0).collect()
    }

    /// The m³ that each lane feeds to its cross-dock in each block, as `[lane * blocks + block]`.
    pub(super) fn fed(&self, goods: &GoodsFlow) -> Vec<f64> {
        let (instance, blocks) = (self.problem.instance, self.problem.instance.block_count());
        let mut fed = vec![0.0; instance.lanes.len() * blocks];
        for shipment in self.shipments.iter().filter(|shipment| shipment.is_feed) {
            fed[shipment.lane * blocks + shipment.period / instance.route_review] += goods.flow.volumes[shipment.arc];
        }
        fed
    }
}
