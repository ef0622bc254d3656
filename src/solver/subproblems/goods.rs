//! Rules 8 to 14 as a network over sites and periods: the one description that flows and LPs are built from.
//!
//! For each site j and period t:  stock(j, t−1) + received + arrived = sent + delivered + stock(j, t).

use crate::model::SiteId;
use crate::solver::terms::Problem;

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
