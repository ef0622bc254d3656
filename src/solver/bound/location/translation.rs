//! Between an instance and its plain location problem: one period, no lanes or stock, and runs of one store each.
//!
//! A warehouse then receives just what it delivers, so its inbound share is one more limit on its throughput. The
//! customers are the rows of all routing subproblems, in order.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::facilities::{Allocation, Customer, Facilities, Facility, Pair};
use crate::model::{Build, Event, Instance, Mode, Site, SiteId, Warehouse};
use crate::solver::presolve::Depot;
use crate::solver::primal::{Solution, complete};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Routing;
use crate::solver::terms::{Design, Domain, Problem, SiteRow, Timeline};

/// The heuristics keep a cost for each site and store, which must fit in memory.
const MOST_CELLS: usize = 30_000_000;

/// The model's structs are taken apart in full, so that a new rule cannot be left out unnoticed.
pub(in crate::solver::bound) fn is_location_problem(problem: &Problem) -> bool {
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

/// Whether a site operates, if the domain decides that.
pub(super) fn decided(domain: &Domain, site: usize) -> Option<bool> {
    let modes = domain.modes[SiteId::new(site)][0];
    (modes.len() == 1).then(|| modes.has(Mode::Warehouse))
}

fn timeline(root: &Domain, site: SiteId, is_open: bool) -> Timeline {
    let operating = || Timeline { warehouse: 0..1, crossdock: 0..0, builds: root.expansions[site].fixed.clone() };
    if is_open { operating() } else { Timeline::default() }
}

pub(super) fn facilities(context: &Context, root: &Domain) -> Facilities {
    let (problem, instance) = (context.problem, context.problem.instance);
    let facility = |site: SiteId| {
        let capacity = problem.base_throughput(site, Mode::Warehouse).min(problem.most_received(site, 0));
        Facility {
            open_cost: timeline(root, site, true).cost(instance, site),
            closed_cost: timeline(root, site, false).cost(instance, site),
            capacity: capacity.min(problem.demand[0]) + problem.noise,
            decided: decided(root, site.index()),
        }
    };
    let customers: Vec<_> = (0..problem.catalog.subproblems.len()).flat_map(|at| customers(context, at)).collect();
    let count = site_count(problem, root, usize::from(!customers.is_empty()));
    Facilities::new(instance.sites.ids().map(facility).collect(), customers, count)
}

pub(super) fn allocation(problem: &Problem, solution: &Solution) -> Allocation {
    let routed = problem.catalog.subproblems.iter().zip(&solution.routings);
    let sites = routed.flat_map(|(subproblem, routing)| {
        routing.served.iter().map(|&(depot, _)| subproblem.depots[depot as usize].site.index() as u32)
    });
    let is_open = solution.design.iter().map(|timeline| !timeline.warehouse.is_empty());
    Allocation { is_open: is_open.collect(), sites: sites.collect() }
}

/// `None` if the allocation breaks a rule.
pub(super) fn solution(context: &Context, root: &Domain, allocation: &Allocation) -> Option<Solution> {
    let sites = context.problem.instance.sites.ids().zip(&allocation.is_open);
    let design: Design = sites.map(|(site, &is_open)| timeline(root, site, is_open)).collect();
    let (mut served, mut routings) = (allocation.sites.iter(), Vec::new());
    for subproblem in &context.problem.catalog.subproblems {
        let (depots, mut routing) = (&subproblem.depots, Routing::default());
        for (row, &site) in (0..subproblem.stores.len() as u32).zip(&mut served) {
            let depot = depots.binary_search_by_key(&(site as usize), |depot| depot.site.index()).ok()?;
            let slot = depots[depot].runs.rows.binary_search(&row).ok()?;
            let run = cheapest_run(&depots[depot], slot)?;
            routing.runs.push((depot, depots[depot].runs.keys[run]));
            routing.served.push((depot as u32, slot as u32));
            routing.trips += depots[depot].runs.costs[run];
        }
        routings.push(Arc::new(routing));
    }
    complete(context, root, &design, &routings)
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
/// counts, and propagation and [`complete`] keep every row.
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
fn cheapest_run(depot: &Depot, slot: usize) -> Option<usize> {
    depot.runs.anchored_at(slot).min_by(|&a, &b| depot.runs.costs[a].total_cmp(&depot.runs.costs[b]))
}

fn customers(context: &Context, at: usize) -> Vec<Customer> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let (subproblem, scales) = (&problem.catalog.subproblems[at], &context.scales.stores[at]);
    let customer = |(&store, &scale)| Customer { demand: instance.stores[store].demand[0], scale, pairs: Vec::new() };
    let mut customers: Vec<Customer> = subproblem.stores.iter().zip(scales).map(customer).collect();
    for (depot, bits) in subproblem.depots.iter().zip(&problem.layout.depot_bits[at]) {
        let section = instance.sites[depot.site].warehouse.as_ref();
        let price = section.map_or(0.0, |it| it.inbound_cost + it.handling_cost) * instance.discount[0];
        for (slot, (&row, &bit)) in depot.runs.rows.iter().zip(bits).enumerate() {
            let Customer { pairs, demand, .. } = &mut customers[row as usize];
            let cost = cheapest_run(depot, slot).map(|run| depot.runs.costs[run] + price * *demand);
            pairs.extend(cost.map(|cost| Pair { site: depot.site.index() as u32, bit, cost }));
        }
    }
    customers.iter_mut().for_each(|customer| customer.pairs.sort_by(|a, b| a.cost.total_cmp(&b.cost)));
    customers
}
