//! An instance that is a plain location problem: one period, no lanes or stock, and runs of one store each.
//!
//! ```text
//! min  Σ (fᵢ·yᵢ + gᵢ·(1 − yᵢ)) + Σ cᵢⱼ·xᵢⱼ      Σᵢ xᵢⱼ = 1,    Σⱼ dⱼ·xᵢⱼ ≤ bᵢ·yᵢ,    fewest ≤ Σ yᵢ ≤ most
//! ```
//!
//! A warehouse then receives just what it delivers, so its inbound share is one more limit on its throughput.

use std::ops::RangeInclusive;

use super::Context;
use crate::model::{Mode, SiteId};
use crate::solver::presolve::Depot;
use crate::solver::terms::{Domain, Problem, Timeline};

/// The heuristics keep a cost for each site and store, which must fit in memory.
const MOST_CELLS: usize = 30_000_000;
/// Sums of whole numbers below this are exact.
const EXACT_SUMS: f64 = 1e15;

pub(crate) struct Facility {
    /// Its time line if it operates; and what it costs if it does, and if not.
    pub timeline: Timeline,
    pub open_cost: f64,
    pub closed_cost: f64,
    /// At most the whole demand.
    pub capacity: f64,
}

pub(crate) struct Customer {
    pub subproblem: usize,
    pub row: usize,
    pub demand: f64,
    /// Cheapest first.
    pub pairs: Vec<Pair>,
}

/// A site that can serve a customer, with the bit of that route term.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub site: u32,
    pub bit: u32,
    pub cost: f64,
}

pub(crate) struct Facilities {
    pub sites: Vec<Facility>,
    pub customers: Vec<Customer>,
    /// How many sites may operate.
    pub count: RangeInclusive<usize>,
    /// Whether some site cannot serve all the demand.
    pub is_capacitated: bool,
    /// Whether every plan's cost is a whole number.
    pub is_whole: bool,
}

impl Facilities {
    pub(crate) fn suit(problem: &Problem) -> bool {
        let (instance, sites) = (problem.instance, &problem.instance.sites);
        let is_direct = |depot: &Depot| depot.long_routes.is_empty() && !depot.runs.has_shared_runs();
        instance.periods == 1
            && instance.lanes.is_empty()
            && problem.stock[0] == 0.0
            && sites.len() * instance.stores.len() <= MOST_CELLS
            && sites.entries().all(|(id, site)| site.crossdock.is_none() && problem.initial_stock(id) == 0.0)
            && instance.site_limits.iter().all(|limit| limit.sites.len() == sites.len())
            && problem.catalog.subproblems.iter().flat_map(|subproblem| &subproblem.depots).all(is_direct)
    }

    /// The instance must [`suit`](Self::suit).
    pub(crate) fn new(context: &Context, root: &Domain) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let facility = |site: SiteId| {
            let timeline = Timeline { warehouse: 0..1, crossdock: 0..0, builds: root.expansions[site].fixed.clone() };
            let capacity = problem.base_throughput(site, Mode::Warehouse).min(problem.most_received(site, 0));
            Facility {
                open_cost: timeline.cost(instance, site),
                closed_cost: Timeline::default().cost(instance, site),
                capacity: capacity.min(problem.demand[0]) + problem.noise,
                timeline,
            }
        };
        let sites: Vec<Facility> = instance.sites.ids().map(facility).collect();
        let customers: Vec<Customer> =
            (0..problem.catalog.subproblems.len()).flat_map(|at| customers(problem, at)).collect();
        let limits = || instance.site_limits.iter().filter(|limit| limit.counts(Mode::Warehouse));
        let fewest = limits().map(|limit| limit.min).fold(usize::from(!customers.is_empty()), usize::max);
        let costs = || {
            let pairs = customers.iter().flat_map(|own| &own.pairs).map(|pair| pair.cost);
            sites.iter().flat_map(|site| [site.open_cost, site.closed_cost]).chain(pairs)
        };
        Self {
            count: fewest..=limits().map(|limit| limit.max).fold(sites.len(), usize::min),
            is_capacitated: sites.iter().any(|site| site.capacity < problem.demand[0]),
            is_whole: costs().all(|cost| cost.fract() == 0.0) && costs().sum::<f64>() < EXACT_SUMS,
            sites,
            customers,
        }
    }
}

/// The cheapest run of a slot, if it has any.
pub(crate) fn cheapest_run(depot: &Depot, slot: usize) -> Option<usize> {
    depot.runs.anchored_at(slot).min_by(|&a, &b| depot.runs.costs[a].total_cmp(&depot.runs.costs[b]))
}

fn customers(problem: &Problem, at: usize) -> Vec<Customer> {
    let (instance, subproblem) = (problem.instance, &problem.catalog.subproblems[at]);
    let customer =
        |(row, &store)| Customer { subproblem: at, row, demand: instance.stores[store].demand[0], pairs: Vec::new() };
    let mut customers: Vec<Customer> = subproblem.stores.iter().enumerate().map(customer).collect();
    for (depot, bits) in subproblem.depots.iter().zip(&problem.layout.depot_bits[at]) {
        let own = instance.sites[depot.site].warehouse.as_ref();
        let price = own.map_or(0.0, |own| own.inbound_cost + own.handling_cost) * instance.discount[0];
        for (slot, (&row, &bit)) in depot.runs.rows.iter().zip(bits).enumerate() {
            let Customer { pairs, demand, .. } = &mut customers[row as usize];
            let cost = cheapest_run(depot, slot).map(|run| depot.runs.costs[run] + price * *demand);
            pairs.extend(cost.map(|cost| Pair { site: depot.site.index() as u32, bit, cost }));
        }
    }
    customers.iter_mut().for_each(|own| own.pairs.sort_by(|a, b| a.cost.total_cmp(&b.cost)));
    customers
}
