//! From a design and prices on the goods to the runs of every subproblem, and on to a plan.

use std::sync::Arc;

use super::reroute::{self, Routes};
use super::site_loads::Capacities;
use super::solution::{Solution, complete};
use crate::model::{Mode, SiteId};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::{Limits, PricedSubproblem, Routing, Supplier};
use crate::solver::terms::{Design, Domain, Grid, Timeline};

/// A subproblem that has been solved at some prices.
pub(crate) struct RoutedSubproblem<'a> {
    problem: PricedSubproblem<'a>,
    duals: Vec<f64>,
    /// No routing costs less at those prices.
    pub lower: f64,
    routing: Option<Routing>,
}

impl<'a> RoutedSubproblem<'a> {
    pub(crate) fn new(mut problem: PricedSubproblem<'a>, mut duals: Vec<f64>, limits: Limits) -> Self {
        let (lower, routing) = problem.solve(&mut duals, limits);
        Self { problem, duals, lower, routing }
    }

    /// By how much its routing costs more than its bound.
    pub(crate) fn gap(&self) -> f64 {
        self.routing.as_ref().map_or(f64::INFINITY, |routing| self.problem.cost(routing) - self.lower)
    }
}

impl Capacities {
    /// The limits on throughput, less what each warehouse is expected to send to others.
    pub(crate) fn new(
        context: &Context,
        design: &Design,
        feeders: Grid<Option<SiteId>>,
        sent: impl Fn(SiteId, usize) -> f64,
    ) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let sites = instance.sites.len();
        let throughput = Grid::from_fn(sites, instance.periods, |site, period| {
            let is_limited = problem.base_throughput(site, Mode::Warehouse).is_finite();
            if is_limited { design[site].throughput(instance, site, period) } else { f64::INFINITY }
        });
        let warehouses =
            Grid::from_fn(sites, instance.periods, |site, period| throughput[site][period] - sent(site, period));
        let docks = Grid::from_fn(sites, instance.periods, |site, _| problem.base_throughput(site, Mode::Crossdock));
        Self { rebates: [(); 2].map(|()| docks.map(|_| 0.0)), most: [warehouses, docks], feeders }
    }
}

/// Improves the routings that are not proved best or may overload a site, and completes them to a plan.
/// Where limits bind, the local search takes so many `rounds`.
pub(crate) fn finish(
    context: &Context,
    domain: &Domain,
    design: &Design,
    subproblems: &[RoutedSubproblem],
    capacities: &Capacities,
    rounds: usize,
) -> Option<Solution> {
    let problem = context.problem;
    let block_of =
        |subproblem: &RoutedSubproblem| context.problem.catalog.subproblems[subproblem.problem.subproblem].block;
    let is_short = |period: usize| {
        let open = design.entries().filter(|(_, timeline)| timeline.warehouse.contains(&problem.review_of(period)));
        let most = |(site, timeline): (SiteId, &Timeline)| match problem.hard_throughput(site, Mode::Warehouse) {
            f64::INFINITY => f64::INFINITY,
            _ => timeline.throughput(problem.instance, site, period),
        };
        open.map(most).sum::<f64>() + problem.noise < problem.demand[period]
    };
    if (0..problem.instance.periods).any(is_short) {
        return None;
    }
    let is_limited = capacities.most.iter().flat_map(Grid::cells).any(|most| most.is_finite());
    let mut by_block: Vec<&RoutedSubproblem> = subproblems.iter().collect();
    by_block.sort_by_key(|subproblem| block_of(subproblem));
    let improve = |same: &[&RoutedSubproblem]| -> Option<Vec<(usize, Arc<Routing>)>> {
        (!(context.stop)()).then_some(())?;
        let routings: Vec<&Routing> =
            same.iter().map(|subproblem| subproblem.routing.as_ref()).collect::<Option<_>>()?;
        let places = same.iter().map(|subproblem| subproblem.problem.subproblem);
        if !is_limited
            && same.iter().all(|subproblem| subproblem.gap() <= context.options.gap * 0.1 * subproblem.lower.abs())
        {
            return Some(places.zip(routings.into_iter().cloned().map(Arc::new)).collect());
        }
        let mut routes: Vec<Routes> =
            same.iter().zip(routings).map(|(own, routing)| Routes::new(&own.problem, &own.duals, routing)).collect();
        let routings = reroute::improve(context, block_of(same[0]), &mut routes, capacities, rounds);
        Some(places.zip(routings.into_iter().map(Arc::new)).collect())
    };
    let blocks: Vec<&[&RoutedSubproblem]> = by_block.chunk_by(|a, b| block_of(a) == block_of(b)).collect();
    let improved = context.counters.reroute_time.time(|| context.map(blocks, improve));
    let mut routings = improved.into_iter().collect::<Option<Vec<_>>>()?.concat();
    routings.sort_unstable_by_key(|routing| routing.0);
    complete(context, domain, design, &routings.into_iter().map(|routing| routing.1).collect::<Vec<_>>())
}

/// A plan for a design, routed at the cost of bringing goods to each site by the cheapest way.
pub(crate) fn construct(context: &Context, domain: &Domain, design: &Design, limits: Limits) -> Option<Solution> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let (sites, blocks) = (instance.sites.len(), instance.block_count());
    let (mut prices, mut feeders) = (Grid::filled(sites, blocks, f64::INFINITY), Grid::filled(sites, blocks, None));
    for block in 0..blocks {
        let landed = context.landed_costs(|site| design[site].covers(instance, Mode::Warehouse, block));
        for site in instance.sites.ids() {
            let fed = |lane: usize| {
                (landed[instance.lanes[lane].from] + problem.lane_costs[lane], Some(instance.lanes[lane].from))
            };
            let ways = domain.feed_lanes(problem, site, block).filter(|_| landed[site].is_infinite()).map(fed);
            (prices[site][block], feeders[site][block]) =
                ways.fold((landed[site], None), |best, way| if way.0 < best.0 { way } else { best });
        }
    }
    let route = |(at, (subproblem, costs)): (
        usize,
        (&crate::solver::presolve::RoutingSubproblem, &crate::solver::subproblems::UnitCosts),
    )| {
        let open = subproblem
            .depots
            .iter()
            .enumerate()
            .filter(|(_, depot)| design[depot.site].covers(instance, depot.mode, subproblem.block));
        let suppliers = open.map(|(depot, own)| {
            let price = prices[own.site][subproblem.block] + problem.delivery_fee(own.site, own.mode);
            let prices = own.runs.rows.iter().map(|&row| price * costs.volumes[row as usize]).collect();
            Supplier { depot, runs: Arc::clone(&own.runs), prices }
        });
        let routes = PricedSubproblem { context, subproblem: at, suppliers: suppliers.collect() };
        let duals = routes.first_duals();
        RoutedSubproblem::new(routes, duals, limits)
    };
    let subproblems = problem.catalog.subproblems.iter().zip(&context.unit_costs).enumerate();
    let subproblems = context.map(subproblems, route);
    finish(context, domain, design, &subproblems, &Capacities::new(context, design, feeders, |_, _| 0.0), 1)
}
