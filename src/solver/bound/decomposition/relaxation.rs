//! A node's Lagrangian relaxation: the sites' side and the subproblems, tied by prices and multipliers.

use std::sync::Arc;

use super::dual_prices::DualPrices;
use super::goods::potentials::{Potentials, potentials};
use super::goods::prices::Prices;
use super::routing::{RoutingDuals, RoutingSide};
use super::sites::{SiteDuals, SiteSide};
use crate::solver::algorithms::Tally;
use crate::solver::algorithms::steps::Step;
use crate::solver::bound::node::Inheritance;
use crate::solver::parallel;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::goods::Loads;
use crate::solver::terms::{Domain, Grid, Timeline};

/// The newest solution has at least this weight in the averages.
const LEAST_AVERAGE_WEIGHT: f64 = 0.08;
/// A step on one table is too short to hand to another thread.
const TABLES_PER_TASK: usize = 32;

/// All multipliers of a node. Any values give a valid bound, so a child starts from its parent's.
#[derive(Clone)]
pub(crate) struct Duals {
    dual_prices: DualPrices,
    pub(crate) sites: SiteDuals,
    pub(crate) subproblems: Vec<RoutingDuals>,
    pub(crate) memory: Memory,
}

impl Inheritance for Duals {
    fn bytes(&self) -> usize {
        self.subproblems
            .iter()
            .map(|subproblem| size_of_val(&subproblem.stores[..]) + size_of_val(&subproblem.pool[..]))
            .sum()
    }
}

/// What the work on a node tells the work on its children.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    /// Whether every subproblem had a table, so that the multipliers on the stores need no more steps.
    pub is_settled: bool,
    /// A digest of the design and routings that were last completed to a plan.
    pub last_tried: u64,
    /// How far prices may move in a step on exact routings, as a share of their scale.
    pub trust: f64,
    /// For how many generations the bound has hardly risen.
    pub stalls: i32,
}

impl Default for Memory {
    fn default() -> Self {
        Self { is_settled: false, last_tried: 0, trust: 0.1, stalls: 0 }
    }
}

pub(crate) struct Relaxation<'a> {
    pub context: &'a Context<'a>,
    pub domain: Arc<Domain>,
    pub dual_prices: DualPrices,
    pub prices: Prices,
    pub sites: SiteSide<'a>,
    pub subproblems: Vec<RoutingSide<'a>>,
    credits: [Grid<f64>; 2],
    /// The value at the present multipliers. It is a bound if `is_proved`.
    pub value: f64,
    is_proved: bool,
    has_long_routes: bool,
    /// From the last flow: see [`Potentials::fed`].
    pub fed: Vec<f64>,
    /// By how much a step of size 1 would lately have raised the bound, were it linear.
    pub norm: f64,
    /// How many steps the averages hold.
    averaged: usize,
}

impl<'a> Relaxation<'a> {
    pub(crate) fn new(context: &'a Context<'a>, domain: Arc<Domain>, duals: Duals) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let Duals { mut dual_prices, sites, subproblems, .. } = duals;
        let prices = Prices::new(problem, &domain, &mut dual_prices.prices);
        let side = |(at, duals): (usize, RoutingDuals)| RoutingSide::new(context, at, &domain, &prices, duals);
        let subproblems: Vec<RoutingSide> = context.map(subproblems.into_iter().enumerate(), side);
        let has_long_routes = subproblems.iter().any(RoutingSide::has_long_routes);
        let sites = SiteSide::new(context, &domain, &prices, sites);
        let credits = std::array::from_fn(|_| Grid::filled(instance.sites.len(), instance.block_count(), 0.0));
        Self {
            context,
            domain,
            dual_prices,
            prices,
            sites,
            subproblems,
            credits,
            value: f64::NEG_INFINITY,
            is_proved: false,
            has_long_routes,
            fed: Vec::new(),
            norm: 0.0,
            averaged: 0,
        }
    }

    /// Multipliers to start from: the prices that hold if every site is open and shares each store evenly.
    pub(crate) fn first_duals(context: &'a Context<'a>, domain: Arc<Domain>) -> Duals {
        let (problem, instance) = (context.problem, context.problem.instance);
        let grid = |value: f64| Grid::filled(instance.sites.len(), instance.periods, value);
        let blank = Duals {
            dual_prices: DualPrices::new(grid(0.0)),
            sites: SiteDuals {
                space: grid(0.0),
                share: grid(0.0),
                is_pooled: false,
                end_slack: Grid::filled(instance.sites.len(), problem.layout.reviews + 1, 0.0),
                pool: Vec::new(),
            },
            subproblems: vec![RoutingDuals::default(); problem.catalog.subproblems.len()],
            memory: Memory::default(),
        };
        let relaxation = Relaxation::new(context, domain, blank.clone());
        let (domain, mut loads) = (&relaxation.domain, relaxation.loads());
        loads.warehouse.cells_mut().iter_mut().for_each(|weight| *weight = weight.ceil());
        loads.space = domain.base_space.clone();
        let found = potentials(context, domain, &loads, &blank.dual_prices.prices, &grid(context.scales.price));
        let Some(Potentials { prices, space, share, .. }) = found else { return blank };
        // The flow charges even a prohibitive rent wherever the sites lack space without their modules.
        let space = space.map(|price| price.min(context.scales.price));

        Duals { dual_prices: DualPrices::new(prices), sites: SiteDuals { space, share, ..blank.sites }, ..blank }
    }

    pub(crate) fn duals(&self) -> Duals {
        let subproblems = self.subproblems.iter().map(|subproblem| subproblem.duals.clone()).collect();
        Duals {
            dual_prices: self.dual_prices.clone(),
            sites: self.sites.duals.clone(),
            subproblems,
            memory: Memory::default(),
        }
    }

    pub(crate) fn map_subproblems<T: Send>(
        &mut self,
        work: impl Fn(&mut RoutingSide<'a>, &Domain) -> T + Sync,
    ) -> Vec<T> {
        self.context.map(&mut self.subproblems, |subproblem| work(subproblem, &self.domain))
    }

    pub(crate) fn is_all_tabled(&self) -> bool {
        self.subproblems.iter().all(|subproblem| subproblem.table.is_some())
    }

    /// Like all evaluations, it returns the bound that it proves: −∞ if that awaits [`certify`](Self::certify).
    pub(crate) fn evaluate(&mut self) -> f64 {
        self.evaluate_after(|_, _| 0.0, |_| 0.0);
        self.proved()
    }

    /// Moves the sites' side and each subproblem, and evaluates them. Returns the sum of what the moves return.
    fn evaluate_after(
        &mut self,
        move_sites: impl FnOnce(&mut SiteSide, &Domain) -> f64 + Send,
        move_subproblem: impl Fn(&mut RoutingSide) -> f64 + Sync,
    ) -> f64 {
        let is_tabled = self.is_all_tabled();
        let Self { context, domain, sites, subproblems, .. } = self;
        let least = context.items_per_task(if is_tabled { TABLES_PER_TASK } else { 1 });
        let subproblem = |subproblem: &mut RoutingSide| {
            let moved = move_subproblem(subproblem);
            subproblem.evaluate();
            moved
        };
        let sites = || {
            let moved = move_sites(sites, domain);
            sites.place_goods();
            moved
        };
        // Collected before they are added, so that the sum does not depend on the threads.
        let (by_sites, by_subproblems): (f64, Vec<f64>) =
            context.join(sites, || parallel::map(subproblems, least, subproblem));
        self.is_proved = !self.has_long_routes || is_tabled;
        self.evaluate_sites();
        by_sites + by_subproblems.iter().sum::<f64>()
    }

    /// After an evaluation: searches the runs of long routes that are not at hand, so that the value is a bound.
    pub(crate) fn certify(&mut self) -> f64 {
        if !self.is_proved {
            self.context.counters.pricing_time.time(|| self.map_subproblems(|subproblem, _| subproblem.certify()));
            self.is_proved = true;
            self.evaluate_sites();
        }
        self.value
    }

    fn evaluate_sites(&mut self) -> f64 {
        self.credits.iter_mut().for_each(|credits| credits.cells_mut().fill(0.0));
        let mut total = Tally::default();
        for subproblem in &self.subproblems {
            total += subproblem.value;
            for source in subproblem.sources.iter().filter(|source| !source.is_sure) {
                self.credits[source.depot.mode as usize][source.depot.site][subproblem.subproblem.block] += source.gain;
            }
        }
        total += self.sites.evaluate(&self.credits);
        self.value = total.safe();
        self.proved()
    }

    fn proved(&self) -> f64 {
        if self.is_proved { self.value } else { f64::NEG_INFINITY }
    }

    /// After an evaluation: takes one subgradient step, and evaluates again.
    pub(crate) fn step(&mut self, size: f64) -> f64 {
        self.averaged += 1;
        let step = Step { size, weight: (2.0 / (1.0 + self.averaged as f64)).max(LEAST_AVERAGE_WEIGHT) };
        let design = self.sites.design.clone();
        let norm = self.evaluate_after(
            |sites, domain| sites.advance(domain, step),
            |subproblem| subproblem.advance(&design, step),
        );
        self.norm = if self.norm > 0.0 { norm.max(0.7 * self.norm + 0.3 * norm) } else { norm };
        self.context.counters.steps.add(1);
        self.proved()
    }

    /// Takes over the averages of a relaxation with more terms, as far as the terms that are left allow them.
    pub(crate) fn inherit_averages(&mut self, wider: Self) {
        self.subproblems
            .iter_mut()
            .zip(&wider.subproblems)
            .for_each(|(subproblem, wider)| subproblem.inherit_averages(wider));
        for (site, average) in wider.sites.averages.entries() {
            let is_allowed = |(timeline, _): &&(Timeline, f64)| {
                self.domain.modes[site].iter().enumerate().all(|(review, modes)| modes.has(timeline.mode(review)))
            };
            self.sites.averages[site] = average.iter().filter(is_allowed).cloned().collect();
            if self.sites.averages[site].is_empty() {
                self.sites.averages[site].push((self.sites.design[site].clone(), 1.0));
            }
        }
        (self.fed, self.averaged) = (wider.fed, wider.averaged);
    }

    /// Goes back to earlier multipliers, and keeps the averages. The relaxation must then be evaluated again.
    pub(crate) fn restore(&mut self, duals: Duals) {
        let domain = Arc::clone(&self.domain);
        let later = std::mem::replace(self, Self::new(self.context, domain, duals));
        self.inherit_averages(later);
    }

    pub(crate) fn forget_averages(&mut self) {
        self.averaged = 0;
    }

    /// After an evaluation: makes the network's capacity program pay for closings.
    pub(crate) fn charge_for_closing(&mut self) -> f64 {
        if !self.sites.share_slack(&self.domain, &self.prices) {
            return self.proved();
        }
        self.sites.place_goods();
        self.evaluate_sites()
    }

    /// Hands the free modules to the network's capacity program, or back to the time lines.
    pub(crate) fn set_pooled(&mut self, is_pooled: bool) -> f64 {
        let duals = SiteDuals { is_pooled, ..self.sites.duals.clone() };
        self.sites = SiteSide::new(self.context, &self.domain, &self.prices, duals);
        self.sites.place_goods();
        self.evaluate_sites();
        self.charge_for_closing()
    }

    /// [`RoutingSide::shares`] for each subproblem.
    pub(crate) fn shares(&self) -> Vec<Vec<Vec<f64>>> {
        self.context.map(&self.subproblems, RoutingSide::shares)
    }

    pub(crate) fn loads(&self) -> Loads {
        let problem = self.context.problem;
        let mut loads = Loads::zero(problem);
        self.sites.add_loads(&self.domain, &mut loads);
        for (subproblem, shares) in self.subproblems.iter().zip(self.shares()) {
            for (source, shares) in subproblem.sources.iter().zip(shares) {
                for (&row, share) in source.runs.rows.iter().zip(shares) {
                    loads.deliver(problem, subproblem.at, row as usize, source.at, share);
                }
            }
        }
        loads
    }
}
