//! The prices that suit some loads, read off a flow of goods.

use crate::model::{Mode, SiteId};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::{GoodsNetwork, Loads};
use crate::solver::terms::{Domain, Grid};

/// Prices that suit some loads, and what the flow behind them says about space, receipts and feeds.
pub(crate) struct Potentials {
    pub prices: Grid<f64>,
    /// The value of one more m³ of space, and of one more m³ of a warehouse's share of the purchases.
    pub space: Grid<f64>,
    pub share: Grid<f64>,
    /// See [`GoodsNetwork::fed`].
    pub fed: Vec<f64>,
}

/// The best prices for `loads` among those that, a common level aside, lie within `radius` of `center`.
///
/// They are the node prices of the goods flow with a slack node added in each period, where a warehouse can buy at
/// center + radius and sell at center − radius. That also makes every such flow feasible. `None` if the search stops.
pub(crate) fn potentials(
    context: &Context,
    domain: &Domain,
    loads: &Loads,
    center: &Grid<f64>,
    radius: &Grid<f64>,
) -> Option<Potentials> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let mut goods = GoodsNetwork::new(problem, loads, |lane, block| domain.may_feed(problem, lane, block));
    let stores = &goods.nodes[Mode::Warehouse as usize];
    let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
    let emergency =
        4.0 * highest(&mut center.cells().iter().zip(radius.cells()).map(|(price, radius)| price.abs() + radius));
    let mut last_slack = 0;
    for period in (0..instance.periods).rev() {
        let slack = goods.network.add_node(period, 0.0);
        for site in instance.sites.ids().filter(|&site| domain.may_store(site, period)) {
            let (Some(node), price, radius) = (stores[site][period], center[site][period], radius[site][period]) else {
                continue;
            };
            goods.network.add_arc(slack, node, price + radius, f64::INFINITY);
            goods.network.add_arc(node, slack, radius - price, f64::INFINITY);
        }
        // These carry only what rounding leaves over.
        goods.network.add_arc(last_slack, slack, emergency, f64::INFINITY);
        goods.network.add_arc(slack, last_slack, emergency + instance.rent_cost, f64::INFINITY);
        goods.network.add_arc(goods.purchase_nodes[period], slack, emergency, f64::INFINITY);
        last_slack = slack;
    }
    let flow = goods.network.solve_until(context.stop)?;
    let value_of = |arcs: &Grid<Option<usize>>| goods.savings(problem, &flow, arcs);
    let mut prices = center.clone();
    for period in 0..instance.periods {
        let price =
            |site: SiteId| Some((site, flow.prices[stores[site][period].filter(|_| domain.may_store(site, period))?]));
        let found: Vec<(SiteId, f64)> = instance.sites.ids().filter_map(price).collect();
        // A period's level cancels out of every bound. Holding the busiest warehouse still keeps most prices still.
        let business =
            |site: SiteId| loads.warehouse[site][period] + loads.delivered[Mode::Warehouse as usize][site][period];
        let busiest = found.iter().max_by(|a, b| business(a.0).total_cmp(&business(b.0)));
        let level = busiest.map_or(0.0, |&(site, price)| price - center[site][period]);
        found.iter().for_each(|&(site, price)| prices[site][period] = price - level);
    }
    let fed = goods.fed(problem, &flow.volumes);
    Some(Potentials { prices, space: value_of(&goods.space_arcs), share: value_of(&goods.receipt_arcs), fed })
}
