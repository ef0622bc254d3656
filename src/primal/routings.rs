//! From a design and prices on the goods to the runs of every sheet, and on to a plan.

use std::sync::Arc;

use rayon::prelude::*;

use super::reroute::{self, Capacities, Routes};
use super::solution::{Solution, complete, design_loads};
use crate::model::{Mode, SiteId};
use crate::subproblems::Context;
use crate::subproblems::routing::{Limits, Routing, RoutingProblem, Supplier};
use crate::terms::{Design, Domain, Grid};

/// A sheet that has been solved at some prices.
pub(crate) struct RoutedSheet<'a> {
    problem: RoutingProblem<'a>,
    duals: Vec<f64>,
    /// No routing costs less at those prices.
    pub lower: f64,
    routing: Option<Routing>,
}

impl<'a> RoutedSheet<'a> {
    pub(crate) fn new(mut problem: RoutingProblem<'a>, mut duals: Vec<f64>, limits: Limits) -> Self {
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
        let (sites, throughput) = (instance.sites.len(), design_loads(problem, design).throughput);
        let warehouses =
            Grid::from_fn(sites, instance.periods, |site, period| throughput[site][period] - sent(site, period));
        let docks = Grid::from_fn(sites, instance.periods, |site, _| problem.base_throughput(site, Mode::Crossdock));
        Self { most: [warehouses, docks], feeders }
    }
}

/// Improves the routings that are not proved best or may overload a site, and completes them to a plan.
pub(crate) fn finish(
    context: &Context,
    domain: &Domain,
    design: &Design,
    sheets: &[RoutedSheet],
    capacities: &Capacities,
) -> Option<Solution> {
    let block_of = |sheet: &RoutedSheet| context.problem.catalog.sheets[sheet.problem.sheet].block;
    let is_limited = capacities.most.iter().flat_map(Grid::cells).any(|most| most.is_finite());
    let mut by_block: Vec<&RoutedSheet> = sheets.iter().collect();
    by_block.sort_by_key(|sheet| block_of(sheet));
    let improve = |same: &[&RoutedSheet]| -> Option<Vec<(usize, Arc<Routing>)>> {
        let routings: Vec<&Routing> = same.iter().map(|sheet| sheet.routing.as_ref()).collect::<Option<_>>()?;
        let places = same.iter().map(|sheet| sheet.problem.sheet);
        if !is_limited && same.iter().all(|sheet| sheet.gap() <= context.options.gap * 0.1 * sheet.lower.abs()) {
            return Some(places.zip(routings.into_iter().cloned().map(Arc::new)).collect());
        }
        let mut routes: Vec<Routes> =
            same.iter().zip(routings).map(|(own, routing)| Routes::new(&own.problem, &own.duals, routing)).collect();
        reroute::improve(context, block_of(same[0]), &mut routes, capacities);
        Some(places.zip(routes.iter().map(|own| Arc::new(own.routing()))).collect())
    };
    let blocks: Vec<&[&RoutedSheet]> = by_block.chunk_by(|a, b| block_of(a) == block_of(b)).collect();
    let improved = blocks.into_par_iter().with_min_len(context.sheets_per_task(1)).map(improve);
    let mut routings = context.counters.reroute_time.time(|| improved.collect::<Option<Vec<_>>>())?.concat();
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
    let route = |(at, (sheet, costs)): (usize, (&crate::routes::Sheet, &crate::subproblems::UnitCosts))| {
        let open = sheet
            .offers
            .iter()
            .enumerate()
            .filter(|(_, offer)| design[offer.site].covers(instance, offer.mode, sheet.block));
        let suppliers = open.map(|(offer, own)| {
            let price = prices[own.site][sheet.block] + problem.delivery_fee(own.site, own.mode);
            let prices = own.runs.rows.iter().map(|&row| price * costs.volumes[row as usize]).collect();
            Supplier { offer, runs: Arc::clone(&own.runs), prices }
        });
        let routes = RoutingProblem { context, sheet: at, suppliers: suppliers.collect() };
        let duals = routes.first_duals();
        RoutedSheet::new(routes, duals, limits)
    };
    let sheets = problem.catalog.sheets.par_iter().zip(&context.unit_costs).enumerate();
    let sheets: Vec<RoutedSheet> = sheets.with_min_len(context.sheets_per_task(1)).map(route).collect();
    finish(context, domain, design, &sheets, &Capacities::new(context, design, feeders, |_, _| 0.0))
}
