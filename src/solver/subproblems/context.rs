//! What all nodes and heuristics of one solve share.

use std::sync::atomic::{AtomicBool, Ordering};

use super::UnitCosts;
use super::scales::Scales;
use super::timeline::Sizes;
use crate::model::{SiteId, Table};
use crate::solver::algorithms::Counters;
use crate::solver::algorithms::lp::Watch;
use crate::solver::milp::Form;
use crate::solver::parallel;
use crate::solver::terms::Problem;

/// A node's work is shared out once it equals that on this many runs.
const PARALLEL_RUNS: usize = 20_000;
/// What one period of one site counts for, with its flows and time lines.
const RUNS_PER_SITE_PERIOD: usize = 50;

/// The relaxation that bounds the nodes. The optimum is the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BoundMethod {
    /// `decomposition` where one warehouse dominates, unless the network is tiny; for a plain location problem, a
    /// Lagrangian with whole knapsacks; otherwise `pdhg`.
    #[default]
    Auto,
    /// The master LP's Lagrangian, with duals that move by subgradient steps and a flow of goods.
    Decomposition,
    /// The master LP, solved by a first-order method.
    Pdhg,
    /// The master LP, solved by minilp: for small instances.
    Simplex,
    /// The plain LP of the `runs` export, solved by minilp: a baseline for research.
    Runs,
    /// The plain LP of the `hull` export.
    Hull,
    /// The plain LP of the `bigm` export, which is the paper's.
    Bigm,
}

impl BoundMethod {
    /// The export whose LP it is, if any.
    pub(crate) fn form(self) -> Option<Form> {
        match self {
            Self::Runs => Some(Form::Runs),
            Self::Hull => Some(Form::Hull),
            Self::Bigm => Some(Form::Bigm),
            Self::Auto | Self::Decomposition | Self::Pdhg | Self::Simplex => None,
        }
    }
}

/// The parts of the bound that can be switched off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub gap: f64,
    pub method: BoundMethod,
    pub propagation: bool,
    pub heuristics: bool,
    pub exact_routes: bool,
    pub network_rent: bool,
    pub fixing: bool,
    pub node_lp: bool,
}

/// What all nodes share.
pub(crate) struct Context<'a> {
    pub problem: &'a Problem<'a>,
    pub options: Options,
    pub counters: &'a Counters,
    pub stop: &'a (dyn Fn() -> bool + Sync),
    pub scales: Scales,
    /// By subproblem.
    pub unit_costs: Vec<UnitCosts>,
    pub sizes: Table<SiteId, Sizes>,
    /// The warehouse to which the others' shares leave most of the purchases, if there is one.
    pub dominant: Option<SiteId>,
    /// The work of one evaluation of the Lagrangian, in runs.
    pub size: usize,
    /// Whether the work inside a node is worth sharing out.
    pub is_large: bool,
    has_idle_threads: AtomicBool,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        options: Options,
        counters: &'a Counters,
        stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let site_periods = problem.instance.sites.len() * problem.instance.periods;
        let size = problem.catalog.kept_runs + RUNS_PER_SITE_PERIOD * site_periods;
        Self {
            problem,
            options,
            counters,
            stop,
            scales: Scales::of(problem),
            unit_costs: UnitCosts::of(problem),
            sizes: problem.instance.sites.ids().map(|site| Sizes::new(problem, site)).collect(),
            dominant: dominant_warehouse(problem),
            size,
            is_large: size >= PARALLEL_RUNS,
            has_idle_threads: AtomicBool::new(true),
        }
    }

    /// While every thread has a node of its own, a node keeps its work to itself. No result depends on this.
    pub(crate) fn set_idle_threads(&self, are_idle: bool) {
        self.has_idle_threads.store(are_idle, Ordering::Relaxed);
    }

    pub(crate) fn shares_work(&self) -> bool {
        self.is_large && self.has_idle_threads.load(Ordering::Relaxed)
    }

    /// What a m³ costs at each of some warehouses, received there or brought by lanes from the others; ∞ elsewhere.
    /// It is a guide for heuristics, as it overlooks limits and ways of more than two lanes.
    pub(crate) fn landed_costs(&self, is_warehouse: impl Fn(SiteId) -> bool) -> Table<SiteId, f64> {
        let (problem, instance) = (self.problem, self.problem.instance);
        let received = |site: SiteId| {
            let own =
                instance.sites[site].warehouse.as_ref().filter(|own| own.max_inbound_share > 0.0 && is_warehouse(site));
            own.map_or(f64::INFINITY, |own| own.inbound_cost)
        };
        let mut costs: Table<SiteId, f64> = instance.sites.ids().map(received).collect();
        for site in instance.sites.ids().chain(instance.sites.ids()).filter(|&site| is_warehouse(site)) {
            let ways = problem.layout.lanes_into[site]
                .iter()
                .map(|&lane| costs[instance.lanes[lane].from] + problem.lane_costs[lane]);
            costs[site] = ways.fold(costs[site], |best, cost| if cost < best { cost } else { best });
        }
        // A warehouse that nothing reaches may still have stock.
        instance.sites.ids().filter(|&site| is_warehouse(site)).for_each(|site| {
            if costs[site].is_infinite() {
                costs[site] = self.scales.price
            }
        });
        costs
    }

    pub(crate) fn watch(&self) -> Watch<'a> {
        Watch { counters: self.counters, stop: self.stop }
    }

    /// Works on the items, in parallel if that pays.
    pub(crate) fn map<T: Send, U: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> U + Sync,
    ) -> Vec<U> {
        parallel::map(items, self.items_per_task(1), work)
    }

    /// The fewest probes that one thread takes on. A probe is worth a task at any size.
    pub(crate) fn probes_per_task(&self) -> usize {
        if self.has_idle_threads.load(Ordering::Relaxed) { 1 } else { parallel::SERIAL }
    }

    /// The fewest items that one thread takes on: all of them, unless sharing the work pays.
    pub(crate) fn items_per_task(&self, if_large: usize) -> usize {
        if self.shares_work() { if_large } else { parallel::SERIAL }
    }

    /// A node whose bound reaches this cannot improve on `best` by more than the gap.
    pub(crate) fn cutoff(&self, best: f64) -> f64 {
        self.cutoff_at(self.options.gap, best)
    }

    pub(crate) fn cutoff_at(&self, gap: f64, best: f64) -> f64 {
        // A hair above, so that the gap that is reported stays within the one asked for after rounding.
        (best * (1.0 - 0.999 * gap)).min(self.problem.ceiling)
    }
}

/// One warehouse dominates if the others together may receive no more of the purchases than this: it gets at least as much.
const MOST_SHARE_OF_OTHERS: f64 = 0.5;

fn dominant_warehouse(problem: &Problem) -> Option<SiteId> {
    let sites = problem.instance.sites.entries();
    let shares: Vec<(SiteId, f64)> =
        sites.filter_map(|(id, site)| Some((id, site.warehouse.as_ref()?.max_inbound_share))).collect();
    let &(largest, share) = shares.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    (shares.iter().map(|it| it.1).sum::<f64>() - share <= MOST_SHARE_OF_OTHERS).then_some(largest)
}
