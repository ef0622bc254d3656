//! A node's Lagrangian relaxation: the sites' side and the routing subproblems, tied by prices and multipliers.

use std::collections::VecDeque;
use std::sync::Arc;

use super::designs::Averages;
use super::params::ASCENT;
use super::potentials::{Loads, Traffic, potentials};
use super::price_steps::{PriceDuals, TrialPoint};
use super::prices::Prices;
use super::routing::{RoutingDuals, RoutingSide};
use super::rules::RuleDuals;
use super::sites::{SHARE, SPACE, SiteDuals, SiteSide};
use crate::solver::algorithms::steps::Step;
use crate::solver::bound::weights::Weights;
use crate::solver::parallel;
use crate::solver::subproblems::Context;
use crate::solver::subproblems::design_cut::{DesignCut, Minimum, SiteSolvers};
use crate::solver::subproblems::timeline::Credit;
use crate::solver::terms::{Domain, Grid, Timeline};

/// The newest solution has at least this weight in the averages.
const LEAST_AVERAGE_WEIGHT: f64 = 0.08;
/// A step on one table is too short to hand to another thread.
const TABLES_PER_TASK: usize = 32;

/// All multipliers of a node. Any values give a valid bound, so a child starts from its parent's.
#[derive(Clone)]
pub(super) struct Duals {
    goods: PriceDuals,
    pub sites: SiteDuals,
    pub subproblems: Vec<RoutingDuals>,
}

pub(super) struct Relaxation<'a> {
    context: &'a Context<'a>,
    pub domain: Arc<Domain>,
    pub goods: PriceDuals,
    pub sites: SiteSide<'a>,
    pub subproblems: Vec<RoutingSide<'a>>,
    pub solvers: SiteSolvers<'a>,
    /// At the present multipliers, with the pooled modules in its design; `None` until they are evaluated.
    minimum: Option<Minimum>,
    /// Whether that is a bound. If not, it leaves out runs of long routes.
    is_proved: bool,
    /// The last cuts that are proved. They hold only for this domain, as they count the pool's open expansions.
    pub cuts: VecDeque<Arc<DesignCut>>,
    pub averages: Averages,
    /// Of the last flow.
    pub traffic: Option<Traffic>,
    /// By how much a step of size 1 would lately have raised the bound, were it linear.
    pub norm: f64,
    /// How many steps the averages hold.
    pub averaged: usize,
}

/// Both, side by side if that pays.
pub(super) fn join<A: Send, B: Send>(
    context: &Context,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if context.shares_work() { parallel::join(first, second) } else { (first(), second()) }
}

impl Duals {
    /// The prices that hold if every site is open and shares each store evenly.
    pub(super) fn first(context: &Context, domain: &Arc<Domain>) -> Self {
        let (problem, zero) = (context.problem, domain.base_space.map(|_| 0.0));
        let slack = Grid::filled(problem.instance.sites.len(), problem.layout.reviews + 1, 0.0);
        let is_pooled = context.options.network_rent;
        let mut duals = Self {
            goods: PriceDuals::new(zero.clone()),
            sites: SiteDuals {
                capacity: [zero.clone(), zero.clone()],
                is_pooled,
                slack,
                rules: RuleDuals::zero(problem),
            },
            subproblems: vec![RoutingDuals::default(); problem.catalog.subproblems.len()],
        };
        let mut loads = Relaxation::new(context, Arc::clone(domain), duals.clone()).loads();
        (loads.warehouse, loads.space) = (loads.warehouse.map(|weight| weight.ceil()), domain.base_space.clone());
        if let Some(found) = potentials(context, domain, &loads, &zero, &zero.map(|_| context.scales.price)) {
            // The flow charges even a prohibitive rent wherever the sites lack space without their modules.
            let [share, space] = found.capacity;
            duals.sites.capacity = [share, space.map(|price| price.min(context.scales.price))];
            duals.goods = PriceDuals::new(found.prices);
        }
        duals
    }
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: Arc<Domain>, duals: Duals) -> Self {
        let Duals { mut goods, sites, subproblems } = duals;
        let prices = Prices::new(context.problem, &domain, &mut goods.prices);
        let side = |(at, duals): (usize, RoutingDuals)| RoutingSide::new(context, at, &domain, &prices, duals);
        let sites = SiteSide::new(context, &domain, &prices, sites);
        Self {
            subproblems: context.map(subproblems.into_iter().enumerate(), side),
            solvers: SiteSolvers::new(context, &domain, &sites.pooled),
            minimum: None,
            is_proved: false,
            cuts: VecDeque::new(),
            averages: Averages::empty(context.problem),
            traffic: None,
            norm: 0.0,
            averaged: 0,
            context,
            domain,
            goods,
            sites,
        }
    }

    pub(super) fn duals(&self) -> Duals {
        let subproblems = self.subproblems.iter().map(|subproblem| subproblem.duals.clone()).collect();
        Duals { goods: self.goods.clone(), sites: self.sites.duals.clone(), subproblems }
    }

    pub(super) fn map_subproblems<T: Send>(
        &mut self,
        work: impl Fn(&mut RoutingSide<'a>, &Domain) -> T + Sync,
    ) -> Vec<T> {
        self.context.map(&mut self.subproblems, |subproblem| work(subproblem, &self.domain))
    }

    pub(super) fn is_all_tabled(&self) -> bool {
        self.subproblems.iter().all(RoutingSide::has_table)
    }

    /// Of the last evaluation, proved or not.
    pub(super) fn value(&self) -> f64 {
        self.minimum.as_ref().map_or(f64::NEG_INFINITY, Minimum::bound)
    }

    fn bound(&self) -> f64 {
        if self.is_proved { self.value() } else { f64::NEG_INFINITY }
    }

    /// Like all evaluations, it returns the bound that it proves: −∞ if that awaits [`certify`](Self::certify).
    pub(super) fn evaluate(&mut self) -> f64 {
        self.evaluate_after(|_, _| 0.0, |_| 0.0);
        self.bound()
    }

    /// Moves the sites' side and each subproblem, and evaluates them. Returns the sum of what the moves return.
    fn evaluate_after(
        &mut self,
        move_sites: impl FnOnce(&mut SiteSide, &Domain) -> f64 + Send,
        move_subproblem: impl Fn(&mut RoutingSide) -> f64 + Sync,
    ) -> f64 {
        let least = self.context.items_per_task(if self.is_all_tabled() { TABLES_PER_TASK } else { 1 });
        let Self { context, domain, sites, subproblems, .. } = self;
        let subproblem = |subproblem: &mut RoutingSide| (move_subproblem(subproblem), subproblem.evaluate()).0;
        let sites = || (move_sites(sites, domain), sites.place_goods(domain)).0;
        // Collected before they are added, so that the sum does not depend on the threads.
        let (by_sites, by_subproblems) = join(context, sites, || parallel::map(subproblems, least, subproblem));
        self.is_proved = !self.subproblems.iter().any(RoutingSide::has_unlisted_runs);
        self.solve_timelines();
        by_sites + by_subproblems.iter().sum::<f64>()
    }

    fn solve_timelines(&mut self) {
        let mut cut = self.sites.cut.clone();
        for side in &self.subproblems {
            cut.constant += side.value;
            for source in side.sources.iter().filter(|source| !source.is_sure) {
                cut.credits[source.depot.site].add(
                    Credit::Blocks(source.depot.mode),
                    side.subproblem.block,
                    source.gain,
                );
            }
        }
        let minimum = self.minimum.insert(self.solvers.minimize(&cut));
        self.sites
            .path
            .builds
            .iter()
            .for_each(|&(site, review, module)| minimum.design[site].builds.push((review, module)));
        if self.is_proved && minimum.value.sum.is_finite() {
            self.cuts.push_front(Arc::new(cut));
            self.cuts.truncate(ASCENT.kept_cuts);
        }
    }

    /// Searches the runs of long routes that are not listed, so that the value is a bound.
    pub(super) fn certify(&mut self) -> f64 {
        if self.minimum.is_none() {
            self.evaluate();
        }
        if !std::mem::replace(&mut self.is_proved, true) {
            self.context.counters.pricing_time.time(|| self.map_subproblems(|subproblem, _| subproblem.certify()));
            self.solve_timelines();
        }
        self.bound()
    }

    /// After an evaluation: takes one subgradient step, and evaluates again.
    pub(super) fn step(&mut self, size: f64) -> f64 {
        let Some(Minimum { design, .. }) = self.minimum.take() else { return self.evaluate() };
        self.averaged += 1;
        let step = Step { size, weight: (2.0 / (1.0 + self.averaged as f64)).max(LEAST_AVERAGE_WEIGHT) };
        self.averages.add(&design, step.weight);
        let norm = self
            .evaluate_after(|sites, domain| sites.advance(domain, &design, step), |side| side.advance(&design, step));
        self.norm = norm.max(0.7 * self.norm + 0.3 * norm);
        self.context.counters.steps.add(1);
        self.bound()
    }

    /// Right after an evaluation: makes the capacity program pay for closings.
    pub(super) fn charge_for_closing(&mut self) -> f64 {
        if self.minimum.as_ref().is_some_and(|minimum| self.sites.measure_slack(&self.domain, &self.solvers, minimum)) {
            self.sites.place_goods(&self.domain);
            self.solve_timelines();
        }
        self.bound()
    }

    /// Takes the prices if they predict more than `worthwhile`. Any tables are then dropped.
    pub(super) fn take(&mut self, trial: TrialPoint, worthwhile: f64) -> bool {
        let (problem, mut guess) = (self.context.problem, trial.found.prices);
        self.traffic = Some(trial.found.traffic);
        let is_taken = trial.predicted_ascent > worthwhile;
        if is_taken {
            let (prices, capacity) = (Prices::new(problem, &self.domain, &mut guess), &mut self.sites.duals.capacity);
            // Capacity at a site is worth more as its price rises.
            for site in problem.instance.sites.ids() {
                let rise =
                    |period: usize| guess[site].get(period).map_or(0.0, |new| new - self.goods.prices[site][period]);
                for kind in [SHARE, SPACE] {
                    for (period, dual) in capacity[kind][site].iter_mut().enumerate() {
                        let change = if kind == SHARE { rise(period) } else { rise(period + 1) - rise(period) };
                        *dual = (*dual + change).max(0.0);
                    }
                }
            }
            self.sites.set_prices(&self.domain, &prices);
            self.map_subproblems(|subproblem, domain| subproblem.set_prices(domain, &prices));
            (self.goods.prices, self.minimum) = (guess, None);
        }
        is_taken
    }

    /// Takes over the averages of a relaxation with more terms, as far as the terms that are left allow them.
    pub(super) fn inherit_averages(&mut self, wider: Self) {
        self.subproblems.iter_mut().zip(&wider.subproblems).for_each(|(side, wider)| side.inherit_averages(wider));
        (self.averages, self.averaged, self.traffic) = (wider.averages, wider.averaged, wider.traffic);
        let fallback = |site| self.minimum.as_ref().map_or_else(Timeline::default, |it| it.design[site].clone());
        self.averages.narrow(&self.domain, fallback);
    }

    /// Goes back to earlier multipliers, and keeps the averages.
    pub(super) fn restore(&mut self, duals: Duals) {
        let later = std::mem::replace(self, Self::new(self.context, Arc::clone(&self.domain), duals));
        self.inherit_averages(later);
    }

    /// Calls `visit(subproblem, depot, slot, share)` with each store's average share of each source.
    fn each_share(&self, mut visit: impl FnMut(&RoutingSide, usize, usize, f64)) {
        for (side, shares) in self.subproblems.iter().zip(self.context.map(&self.subproblems, RoutingSide::shares)) {
            for (source, shares) in side.sources.iter().zip(shares) {
                shares.into_iter().enumerate().for_each(|(slot, share)| visit(side, source.at, slot, share));
            }
        }
    }

    pub(super) fn loads(&self) -> Loads {
        let (instance, mut loads) =
            (self.context.problem.instance, self.averages.loads(self.context.problem, &self.domain));
        self.each_share(|RoutingSide { subproblem, .. }, depot, slot, share| {
            let (depot, periods) = (&subproblem.depots[depot], instance.block(subproblem.block));
            let demand = &instance.stores[subproblem.stores[depot.runs.rows[slot] as usize]].demand[periods.clone()];
            let delivered = &mut loads.delivered[depot.mode as usize][depot.site][periods];
            delivered.iter_mut().zip(demand).for_each(|(total, demand)| *total += share * demand);
        });
        loads
    }

    /// What the averages say about the terms that `domain` has left.
    pub(super) fn weights(&self, domain: &Domain) -> Weights {
        let (problem, mut weights) = (self.context.problem, Weights::zero(self.context.problem));
        for (site, average) in self.averages.0.entries() {
            average.iter().for_each(|(timeline, weight)| weights.add_timeline(problem, site, timeline, *weight));
        }
        for &(lane, block, volume) in self.traffic.iter().flat_map(|traffic| &traffic.feeds) {
            weights.add_feed(problem, lane, block, volume);
        }
        self.each_share(|side, depot, slot, share| {
            weights.0[problem.layout.depot_bits[side.at][depot][slot] as usize] += share as f32;
        });
        weights.normalized(problem, domain)
    }
}
