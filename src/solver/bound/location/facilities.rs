//! An instance that is a plain location problem: one period, no lanes or stock, and runs of one store each.
//!
//! ```text
//! min  Σ (fᵢ·yᵢ + gᵢ·(1 − yᵢ)) + Σ cᵢⱼ·xᵢⱼ      Σᵢ xᵢⱼ = 1,    Σⱼ dⱼ·xᵢⱼ ≤ bᵢ·yᵢ,    fewest ≤ Σ yᵢ ≤ most
//! ```
//!
//! A warehouse then receives just what it delivers, so its inbound share is one more limit on its throughput.

use std::ops::RangeInclusive;

use crate::model::{Build, Event, Instance, Mode, Site, SiteId, Warehouse};
use crate::solver::presolve::Depot;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, Problem, SiteRow, Timeline};

/// The heuristics keep a cost for each site and store, which must fit in memory.
const MOST_CELLS: usize = 30_000_000;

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
    /// The model's structs are taken apart in full, so that a new rule cannot be left out unnoticed.
    pub(crate) fn suit(problem: &Problem) -> bool {
        let Instance {
            periods,
            lanes,
            sites,
            stores,
            // The rows hold these.
            site_limits: _,
            conditions: _,
            excluded_designs: _,
            // The runs' costs hold these.
            min_visits: _,
            min_fill: _,
            max_km: _,
            trucks: _,
            routes: _,
            // The time lines' costs hold these.
            discount: _,
            asset_life: _,
            periods_per_year: _,
            modules: _,
            // With one period and no stock, these are of no account.
            purchases: _,
            site_review: _,
            route_review: _,
            storage_fraction: _,
            stock_cost: _,
            rent_cost: _,
            spec: _,
            scenario: _,
            provenance: _,
            futures: _,
            commit_periods: _,
        } = problem.instance;
        let is_direct = |depot: &Depot| depot.long_routes.is_empty() && !depot.runs.has_shared_runs();
        *periods == 1
            && lanes.is_empty()
            && problem.stock[0] == 0.0
            && sites.len() * stores.len() <= MOST_CELLS
            && sites.ids().all(|site| is_plain(problem, site))
            && has_only_counts(problem)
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
        let costs = || {
            let pairs = customers.iter().flat_map(|own| &own.pairs).map(|pair| pair.cost);
            sites.iter().flat_map(|site| [site.open_cost, site.closed_cost]).chain(pairs)
        };
        Self {
            count: site_count(problem, root, usize::from(!customers.is_empty())),
            is_capacitated: sites.iter().any(|site| site.capacity < problem.demand[0]),
            is_whole: costs().all(|cost| cost.fract() == 0.0),
            sites,
            customers,
        }
    }
}

fn is_plain(problem: &Problem, site: SiteId) -> bool {
    let Site { warehouse, crossdock, id: _, initial: _, forced_modes: _, forced_builds: _ } =
        &problem.instance.sites[site];
    let is_plain = |warehouse: &Warehouse| {
        let Warehouse {
            initial_stock,
            // It counts only where the limit can bind.
            overflow_cost: _,
            // The time line's cost, the pairs' costs and the capacity hold these.
            running_cost: _,
            opening_cost: _,
            closing_cost: _,
            inbound_cost: _,
            handling_cost: _,
            max_inbound_share: _,
            max_throughput: _,
            // No stock is held, and no module comes into use.
            capacity: _,
            modules: _,
            max_expansions: _,
        } = warehouse;
        *initial_stock == 0.0 && problem.overflow_cost(site, Mode::Warehouse).is_infinite()
    };
    crossdock.is_none() && warehouse.iter().all(is_plain)
}

/// Whether each row counts all the sites that have a choice, or excludes one design of them. The bound keeps the
/// counts, and propagation and [`complete`](crate::solver::primal::complete) keep every row.
fn has_only_counts(problem: &Problem) -> bool {
    let sites = problem.instance.sites.iter();
    let free = sites.filter(|site| {
        site.warehouse.is_some()
            && site.forced_modes[0].is_none()
            && !matches!(site.forced_builds[0], Some(Build::Module(_)))
    });
    let free = free.count();
    problem.site_rows.iter().all(|row| {
        row.terms.len() == free
            && row.terms.iter().all(|it| it.1.event == Event::Is(Mode::Warehouse) && it.2.abs() == 1.0)
    })
}

/// How many sites the rows let operate, with those that are forced to.
fn site_count(problem: &Problem, root: &Domain, fewest: usize) -> RangeInclusive<usize> {
    let operating = root.modes.cells().iter().filter(|modes| modes.is_only(Mode::Warehouse)).count();
    let (mut fewest, mut most) = (fewest as f64, problem.instance.sites.len() as f64);
    for SiteRow { terms, least } in &problem.site_rows {
        let forced = operating - terms.iter().filter(|term| root.must_store(term.0, 0)).count();
        if terms.iter().all(|term| term.2 > 0.0) {
            fewest = fewest.max(forced as f64 + least);
        } else if terms.iter().all(|term| term.2 < 0.0) {
            most = most.min(forced as f64 - least);
        }
    }
    fewest as usize..=most as usize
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
