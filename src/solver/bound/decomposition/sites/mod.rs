//! The sites' side of the relaxation: each site's time line, with its modules, purchases and stock.

mod capacity;
mod placement;
#[cfg(test)]
mod tests;

use crate::model::{Mode, SiteId, Table};
use crate::solver::algorithms::Tally;
use crate::solver::bound::decomposition::goods::fill::Choice;
use crate::solver::bound::decomposition::goods::prices::{Prices, TRACE};
use crate::solver::parallel;
use crate::solver::subproblems::goods::Loads;
use crate::solver::subproblems::timeline::{Credits, Marginals, TimelineSolver};
use crate::solver::subproblems::{Context, Scales};
use crate::solver::terms::{Design, Domain, Grid, Problem, Timeline};
use capacity::{CapacityProgram, poolable_sites};
use placement::Allowance;

/// Threads share the time lines while this many site disjunctions are open; and their marginals, which take longer.
const PARALLEL_TIMELINES: usize = 1500;
const PARALLEL_MARGINALS: usize = 200;

#[derive(Clone)]
pub(crate) struct SiteDuals {
    /// The price of a m³ of space, and of a m³ of a site's share of the purchases, by period.
    pub space: Grid<f64>,
    pub share: Grid<f64>,
    /// Whether free modules are chosen by the network's capacity program, or by each site's time line.
    pub is_pooled: bool,
    /// By site and boundary: see [`CapacityProgram::new`].
    pub end_slack: Grid<f64>,
    /// Expansions that the price LP has found useful.
    pub pool: Vec<(SiteId, Timeline)>,
}

/// The time lines that one site has lately chosen, with weights that add up to 1.
pub(crate) type Average = Vec<(Timeline, f64)>;

pub(crate) struct SiteSide<'a> {
    problem: &'a Problem<'a>,
    scales: &'a Scales,
    pub duals: SiteDuals,
    solvers: Table<SiteId, TimelineSolver<'a>>,
    capacity: Option<CapacityProgram>,
    /// The sites whose free modules it chooses, its reference site first.
    pub pooled: Vec<SiteId>,
    end_credits: Grid<f64>,
    /// By site and period: the capacity that is bought at a multiplier's price.
    allowances: [Grid<Allowance>; 2],
    /// By period: the choices for purchases and for stock, without their multipliers.
    unpriced: [Vec<Vec<Choice>>; 2],
    choices: [Vec<Vec<Choice>>; 2],
    initial_stock: Tally,
    clearance: Table<SiteId, f64>,
    /// The cost of the goods as last placed.
    goods_cost: Tally,
    open_reviews: usize,
    pub design: Design,
    costs: Table<SiteId, f64>,
    pub averages: Table<SiteId, Average>,
}

impl<'a> SiteSide<'a> {
    pub(crate) fn new(context: &'a Context<'a>, domain: &Domain, prices: &Prices, duals: SiteDuals) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let (sites, periods) = (instance.sites.len(), instance.periods);
        let pooled = if duals.is_pooled { poolable_sites(problem, domain) } else { Vec::new() };
        let solver = |site: SiteId| TimelineSolver::new(problem, domain, site, !pooled.contains(&site));
        let mut side = Self {
            problem,
            scales: &context.scales,
            solvers: instance.sites.ids().map(solver).collect(),
            duals,
            capacity: None,
            pooled,
            end_credits: Grid::filled(sites, problem.layout.reviews + 1, 0.0),
            allowances: std::array::from_fn(|_| Grid::filled(sites, periods, Allowance::default())),
            unpriced: std::array::from_fn(|_| vec![Vec::new(); periods]),
            choices: std::array::from_fn(|_| vec![Vec::new(); periods]),
            initial_stock: Tally::default(),
            clearance: prices.clearance.clone(),
            goods_cost: Tally::default(),
            open_reviews: domain.modes.cells().iter().filter(|modes| modes.len() > 1).count(),
            design: instance.sites.map(|_| Timeline::default()),
            costs: instance.sites.map(|_| 0.0),
            averages: instance.sites.map(|_| Vec::new()),
        };
        side.set_prices(domain, prices);
        side
    }

    fn plan_capacity(&mut self, domain: &Domain, prices: &Prices) {
        self.capacity = CapacityProgram::new(
            self.problem,
            domain,
            prices,
            &self.pooled,
            &self.duals.end_slack,
            &mut self.end_credits,
        );
    }

    /// After an evaluation: lets the capacity program know how far each site is from building or closing.
    /// Returns whether there is one.
    pub(crate) fn share_slack(&mut self, domain: &Domain, prices: &Prices) -> bool {
        if self.capacity.is_none() {
            return false;
        }
        for (&site, marginals) in self.pooled.iter().zip(self.marginals(&self.pooled)) {
            let costs = marginals.closing.into_iter().zip(&self.end_credits[site]);
            for (slack, (cost, credit)) in self.duals.end_slack[site].iter_mut().zip(costs) {
                *slack = (cost + credit - self.costs[site]).max(0.0);
            }
        }
        self.plan_capacity(domain, prices);
        true
    }

    /// After [`place_goods`](Self::place_goods): solves the time lines, given what each site is paid for a block as a
    /// warehouse and as a cross-dock. Returns this whole side's part of the bound.
    pub(crate) fn evaluate(&mut self, block_credits: &[Grid<f64>; 2]) -> Tally {
        let instance = self.problem.instance;
        let Self { duals, allowances: [shares, spaces], end_credits, clearance, .. } = self;
        let solve = |(at, (solver, timeline)): (usize, (&mut TimelineSolver, &mut Timeline))| {
            let site = SiteId::new(at);
            let paid = |allowances: &Grid<Allowance>, prices: &Grid<f64>, period: usize| {
                allowances[site][period].base * prices[site][period]
            };
            let periods: Vec<f64> = (0..shares[site].len())
                .map(|at| paid(shares, &duals.share, at) + paid(spaces, &duals.space, at))
                .collect();
            let credits = Credits {
                periods: &periods,
                docking: &[],
                blocks: [&block_credits[0][site], &block_credits[1][site]],
                modules: &|module, period| {
                    instance.storage_fraction * instance.modules[module].capacity * duals.space[site][period]
                },
                closing: &end_credits[site],
                clearance: clearance[site],
            };
            let cost = solver.solve(&credits, timeline);
            Tally { sum: cost, size: cost.abs() + periods.iter().sum::<f64>() }
        };
        let least = if self.open_reviews >= PARALLEL_TIMELINES { 1 } else { parallel::SERIAL };
        let costs: Vec<Tally> = parallel::map(self.solvers.iter_mut().zip(&mut *self.design).enumerate(), least, solve);
        self.costs = costs.iter().map(|cost| cost.sum).collect();
        for &(site, review, module) in self.capacity.iter().flat_map(|capacity| &capacity.builds) {
            self.design[site].builds.push((review, module));
        }
        costs.into_iter().fold(self.goods_cost, |total, cost| total + cost)
    }

    /// After an evaluation: by how much each of a site's terms would raise the bound.
    pub(crate) fn penalties(&self, site: SiteId) -> Vec<[f64; 3]> {
        self.solvers[site].penalties(self.costs[site])
    }

    fn marginals(&self, sites: &[SiteId]) -> Vec<Marginals> {
        let least = if self.open_reviews >= PARALLEL_MARGINALS { 1 } else { parallel::SERIAL };
        parallel::map(sites, least, |&site| self.solvers[site].marginals())
    }

    pub(crate) fn add_loads(&self, domain: &Domain, loads: &mut Loads) {
        let instance = self.problem.instance;
        for (site, average) in self.averages.entries() {
            let total: f64 = average.iter().map(|(_, weight)| weight).sum();
            for (timeline, weight) in average {
                for period in timeline.periods(instance, Mode::Warehouse) {
                    loads.warehouse[site][period] += weight / total;
                    loads.space[site][period] += weight / total * timeline.space(instance, site, period);
                }
            }
            for period in (0..instance.periods).filter(|&period| domain.may_store(site, period)) {
                loads.warehouse[site][period] = (loads.warehouse[site][period] + TRACE).min(1.0);
                loads.space[site][period] = loads.space[site][period].max(TRACE * domain.base_space[site][period]);
            }
        }
    }
}

fn blend(average: &mut Average, newest: &Timeline, weight: f64) {
    let mut is_known = false;
    average.retain_mut(|(timeline, old)| {
        let is_newest = timeline == newest;
        is_known |= is_newest;
        *old = *old * (1.0 - weight) + if is_newest { weight } else { 0.0 };
        is_newest || *old > 2e-3
    });
    if !is_known {
        average.push((newest.clone(), weight));
    }
}
