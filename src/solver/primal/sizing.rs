//! Designs that respect throughput: simulated annealing on where and when warehouses operate and grow.
//!
//! The horizon is cut into a few epochs, each a [transportation problem](Transportation) at its peak demand. A move
//! changes a site or a module, and then [adds or delays others](super::sizing_moves) until the network's total
//! throughput just meets its demand. Cross-docks stay as they are.

use std::ops::Range;

use fastrand::Rng;

use super::sizing_moves::Mover;
use crate::model::{Mode, SiteId, Table};
use crate::solver::algorithms::transportation::{Costs, Transportation};
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain, Timeline, row_violations};

/// Blocks are merged into at most this many epochs.
const MOST_EPOCHS: usize = 12;
/// The costs of all epochs, stores and sites must fit in memory.
const MOST_CELLS: usize = 40_000_000;
/// An epoch's demand that fits nowhere costs this many times the instance's scale.
const PENALTY: f64 = 30.0;
/// The last temperature, as a share of the first.
const COOLING: f64 = 0.03;

struct Epoch {
    periods: Range<usize>,
    /// The highest demand of its periods.
    peak: f64,
    flow: Transportation,
    trial: Transportation,
}

pub(crate) struct Sizing<'a> {
    context: &'a Context<'a>,
    mover: Mover<'a>,
    /// The share of each limit that is left unused, as whole stores never fill every site exactly.
    spare: f64,
    epochs: Vec<Epoch>,
    design: Design,
    /// The cost of each time line; and what the network pays for rent and broken rules.
    site_costs: Table<SiteId, f64>,
    network_cost: f64,
}

impl<'a> Sizing<'a> {
    /// Among the designs that `domain` allows; `None` if the instance is too large or a store has no site.
    pub(crate) fn new(context: &'a Context<'a>, domain: &'a Domain, start: &Design, spare: f64) -> Option<Self> {
        let (problem, instance) = (context.problem, context.problem.instance);
        let (blocks, step) = (instance.block_count(), instance.block_count().div_ceil(MOST_EPOCHS));
        (blocks.min(MOST_EPOCHS) * instance.sites.len() * instance.stores.len() <= MOST_CELLS).then_some(())?;
        let epoch = |first: usize| {
            let blocks = first..blocks.min(first + step);
            let periods = instance.block(first).start..instance.block(blocks.end - 1).end;
            let busiest = periods.clone().max_by(|&a, &b| problem.demand[a].total_cmp(&problem.demand[b]))?;
            let peak = problem.demand[busiest];
            let capacities =
                start.entries().map(|(site, timeline)| capacity(context, site, timeline, &periods, peak, spare));
            let flow = Transportation::new(costs(context, start, blocks, busiest)?, capacities.collect());
            Some(Epoch { periods, peak, trial: flow.clone(), flow })
        };
        let epochs: Vec<Epoch> = (0..blocks).step_by(step).map(epoch).collect::<Option<_>>()?;
        let site_costs = start.entries().map(|(site, timeline)| timeline.cost(instance, site)).collect();
        let (mover, network_cost) = (Mover::new(context, domain, spare), network_cost(context, start));
        Some(Self { context, mover, spare, epochs, design: start.clone(), site_costs, network_cost })
    }

    fn cost(&self) -> f64 {
        self.site_costs.iter().sum::<f64>()
            + self.network_cost
            + self.epochs.iter().map(|it| it.flow.value()).sum::<f64>()
    }

    /// The moves that it takes to try each site in each review once.
    pub(crate) fn sweep(context: &Context) -> usize {
        context.problem.instance.sites.len() * context.problem.layout.reviews.clamp(4, MOST_EPOCHS)
    }

    /// The best design that so many moves find, and its estimate. A rise of `heat` is often accepted at first.
    pub(crate) fn anneal(mut self, moves: usize, heat: f64, seed: u64) -> (f64, Design) {
        let (mut best, mut random) = ((self.cost(), self.design.clone()), Rng::with_seed(seed));
        let mut trial = self.design.clone();
        for done in (0..moves).take_while(|_| !(self.context.stop)()) {
            let temperature = heat * COOLING.powf(done as f64 / moves as f64);
            let price = |site: SiteId, period: usize| {
                let flow = &self.epochs[self.epochs.partition_point(|epoch| epoch.periods.end <= period)].flow;
                if flow.capacities[site.index()] > 0.0 { flow.price(site.index()) } else { 0.0 }
            };
            self.mover.change(&mut trial, &price, &mut random);
            let changed: Vec<SiteId> = trial.ids().filter(|&site| trial[site] != self.design[site]).collect();
            if self.try_design(&trial, &changed, -temperature * random.f64().ln()) && self.cost() < best.0 {
                best = (self.cost(), self.design.clone());
            }
            changed.into_iter().for_each(|site| trial[site] = self.design[site].clone());
        }
        best
    }

    /// Takes the design if it costs less than `allowed` more. Most are refused on the epochs' prices alone.
    fn try_design(&mut self, design: &Design, changed: &[SiteId], allowed: f64) -> bool {
        let (context, instance) = (self.context, self.context.problem.instance);
        if changed.is_empty() || !changed.iter().all(|&site| self.mover.domain.allows(site, &design[site])) {
            return false;
        }
        let site_costs: Vec<f64> = changed.iter().map(|&site| design[site].cost(instance, site)).collect();
        let network = network_cost(context, design);
        let mut rise = network - self.network_cost;
        rise += changed.iter().zip(&site_costs).map(|(&site, cost)| cost - self.site_costs[site]).sum::<f64>();
        let mut touched = Vec::new();
        for (at, Epoch { periods, peak, flow, .. }) in self.epochs.iter().enumerate() {
            let new = changed
                .iter()
                .map(|&site| (site.index(), capacity(context, site, &design[site], periods, *peak, self.spare)));
            let new: Vec<(usize, f64)> =
                new.filter(|&(source, capacity)| capacity != flow.capacities[source]).collect();
            let least: f64 = new.iter().map(|&(source, capacity)| flow.least_rise(source, capacity)).sum();
            rise += least;
            touched.extend((!new.is_empty()).then_some((at, least, new)));
        }
        for (at, least, new) in &touched {
            if rise >= allowed {
                return false;
            }
            let Epoch { flow, trial, .. } = &mut self.epochs[*at];
            trial.copy_from(flow);
            new.iter().for_each(|&(source, capacity)| trial.capacities[source] = capacity);
            trial.solve();
            rise += trial.value() - flow.value() - least;
        }
        if rise >= allowed {
            return false;
        }
        for (at, ..) in touched {
            let Epoch { flow, trial, .. } = &mut self.epochs[at];
            std::mem::swap(flow, trial);
        }
        for (&site, cost) in changed.iter().zip(site_costs) {
            (self.design[site], self.site_costs[site]) = (design[site].clone(), cost);
        }
        self.network_cost = network;
        true
    }
}

/// The share of an epoch's peak demand that a warehouse can serve in all of its periods, in m³ of that peak.
fn capacity(
    context: &Context,
    site: SiteId,
    timeline: &Timeline,
    periods: &Range<usize>,
    peak: f64,
    spare: f64,
) -> f64 {
    let (problem, span) = (context.problem, timeline.periods(context.problem.instance, Mode::Warehouse));
    if periods.start < span.start || span.end < periods.end {
        return 0.0;
    }
    let served = |period: usize| timeline.throughput(problem.instance, site, period) * (peak / problem.demand[period]);
    let busy = periods.clone().filter(|&period| problem.demand[period] > 0.0);
    busy.map(served).fold(2.0 * peak + 1.0, f64::min) * (1.0 - spare)
}

/// Rent on the network's pooled space, and penalties for too small shares of the purchases and for broken rules.
fn network_cost(context: &Context, design: &Design) -> f64 {
    let (problem, instance) = (context.problem, context.problem.instance);
    let (mut rent, mut broken) = (0.0, row_violations(problem, design));
    for period in (0..instance.periods).filter(|&period| problem.stock[period] > 0.0 && instance.rent_cost > 0.0) {
        let open = design.entries().filter(|(_, timeline)| timeline.warehouse.contains(&problem.review_of(period)));
        let space: f64 = open.map(|(site, timeline)| timeline.space(instance, site, period)).sum();
        rent += instance.discount[period] * instance.rent_cost * (problem.stock[period] - space).max(0.0);
    }
    for (review, &period) in problem.review_starts[..problem.layout.reviews].iter().enumerate() {
        let open = design.entries().filter(|(_, timeline)| timeline.warehouse.contains(&review));
        let received: f64 = open.map(|(site, _)| problem.most_received(site, period)).sum();
        broken += f64::from(received + problem.noise < instance.purchases[period]);
    }
    rent + PENALTY * context.scales.total * broken
}

/// What serving each store from each warehouse costs in some blocks, straight or through the design's cross-docks.
fn costs(context: &Context, design: &Design, blocks: Range<usize>, busiest: usize) -> Option<Costs> {
    let (problem, instance, sites) = (context.problem, context.problem.instance, design.len());
    let landed = context.landed_costs(|site| instance.sites[site].can_be(Mode::Warehouse));
    let mut totals = instance.stores.map(|_| (0.0, Vec::new()));
    let subproblems = problem.catalog.subproblems.iter().zip(&context.unit_costs);
    for (subproblem, unit_costs) in subproblems.filter(|(subproblem, _)| blocks.contains(&subproblem.block)) {
        let mut lowest = vec![f64::INFINITY; subproblem.stores.len() * sites];
        for (depot, shares) in subproblem.depots.iter().zip(&unit_costs.shares) {
            let is_docking =
                depot.mode == Mode::Crossdock && design[depot.site].covers(instance, depot.mode, subproblem.block);
            let lanes = problem.layout.lanes_into[depot.site].iter().filter(|_| is_docking);
            let fed = lanes.map(|&lane| (instance.lanes[lane].from, problem.lane_costs[lane]));
            for (warehouse, lane_cost) in fed.chain((depot.mode == Mode::Warehouse).then_some((depot.site, 0.0))) {
                let price = landed[warehouse] + lane_cost + problem.delivery_fee(depot.site, depot.mode);
                for (&row, share) in depot.runs.rows.iter().zip(shares) {
                    let cost = &mut lowest[row as usize * sites + warehouse.index()];
                    *cost = cost.min(share + price * unit_costs.volumes[row as usize]);
                }
            }
        }
        for ((&store, row), volume) in subproblem.stores.iter().zip(lowest.chunks(sites)).zip(&unit_costs.volumes) {
            totals[store].0 += volume;
            totals[store].1.resize(sites, 0.0);
            totals[store].1.iter_mut().zip(row).for_each(|(total, cost)| *total += cost);
        }
    }
    let (peak, volume) = (problem.demand[busiest], totals.iter().map(|total| total.0).sum::<f64>());
    let (mut by_customer, mut weights) = (Vec::new(), Vec::new());
    for (store, (served, row)) in totals.entries().filter(|(_, total)| total.0 > 0.0) {
        // A store that is idle at the peak still counts for a little.
        let weight = instance.stores[store].demand[busiest].max(0.1 * peak * served / volume);
        by_customer.extend(row.iter().map(|cost| (cost / weight) as f32));
        by_customer[weights.len() * sites..].iter().any(|cost| cost.is_finite()).then_some(())?;
        weights.push(weight);
    }
    let penalty = PENALTY * context.scales.total / peak.max(f64::MIN_POSITIVE.sqrt());
    // A site that overflows at the peak is taken to do so in half of the periods.
    let periods = (0.5 * volume / peak).max(instance.discount[busiest]);
    let overflow = instance.sites.ids().map(|site| penalty.min(periods * problem.overflow_cost(site, Mode::Warehouse)));
    Some(Costs { by_customer, weights, penalty, overflow: overflow.collect() })
}
