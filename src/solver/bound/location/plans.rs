//! Plans for a plain location problem: which sites operate, and which serves each customer.

use std::sync::Arc;

use super::facilities::{Facilities, cheapest_run};
use super::{assignment, interchange};
use crate::model::{Mode, SiteId};
use crate::solver::primal::{Solution, complete};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::routing::Routing;
use crate::solver::terms::{Design, Domain, Timeline};

/// The sites that operate, and the site of each customer.
#[derive(Clone)]
pub(crate) struct Allocation {
    pub is_open: Vec<bool>,
    pub sites: Vec<u32>,
}

pub(crate) struct Allocator<'a> {
    pub(super) context: &'a Context<'a>,
    root: &'a Domain,
    pub(super) facilities: Arc<Facilities>,
    /// By site, then customer. A pair that does not exist costs `absent`, which is more than any plan.
    costs: Vec<f64>,
    pub(super) absent: f64,
}

impl<'a> Allocator<'a> {
    pub(crate) fn new(context: &'a Context<'a>, root: &'a Domain, facilities: Arc<Facilities>) -> Self {
        let Facilities { sites, customers, .. } = &*facilities;
        let dearest = customers.iter().flat_map(|own| own.pairs.last()).map(|pair| pair.cost);
        let absent = 1.0 + 2.0 * dearest.chain(sites.iter().map(|own| own.open_cost + own.closed_cost)).sum::<f64>();
        let mut costs = vec![absent; sites.len() * customers.len()];
        for (at, customer) in customers.iter().enumerate() {
            customer.pairs.iter().for_each(|pair| costs[pair.site as usize * customers.len() + at] = pair.cost);
        }
        Self { context, root, facilities, costs, absent }
    }

    pub(super) fn costs_of(&self, site: usize) -> &[f64] {
        let count = self.facilities.customers.len();
        &self.costs[site * count..][..count]
    }

    pub(super) fn may_be(&self, site: usize, mode: Mode) -> bool {
        self.root.modes[SiteId::new(site)][0].has(mode)
    }

    /// What it costs more to operate a site than not to.
    pub(super) fn upkeep(&self, site: usize) -> f64 {
        self.facilities.sites[site].open_cost - self.facilities.sites[site].closed_cost
    }

    pub(crate) fn cost(&self, allocation: &Allocation) -> f64 {
        let sites = self.facilities.sites.iter().zip(&allocation.is_open);
        let served = allocation.sites.iter().enumerate().map(|(at, &site)| self.costs_of(site as usize)[at]);
        sites.map(|(site, &is_open)| if is_open { site.open_cost } else { site.closed_cost }).chain(served).sum()
    }

    /// A good allocation near a guess, in which a customer's site may be missing or overloaded. `rounds` limits the
    /// repair of overloads.
    pub(crate) fn improve(&self, is_open: &[bool], guess: &[Option<u32>], rounds: usize) -> Option<Allocation> {
        let found = match self.facilities.is_capacitated {
            true => assignment::search(self, is_open, guess, rounds),
            false => interchange::descend(self, is_open),
        };
        found.filter(|found| self.cost(found) < self.absent)
    }

    /// `None` if the allocation breaks a rule.
    pub(crate) fn solution(&self, allocation: &Allocation) -> Option<Solution> {
        let subproblems = &self.context.problem.catalog.subproblems;
        let timelines = self.facilities.sites.iter().zip(&allocation.is_open);
        let design: Design = timelines
            .map(|(site, &is_open)| if is_open { site.timeline.clone() } else { Timeline::default() })
            .collect();
        let mut routings = vec![Routing::default(); subproblems.len()];
        for (customer, &site) in self.facilities.customers.iter().zip(&allocation.sites) {
            let (depots, routing) = (&subproblems[customer.subproblem].depots, &mut routings[customer.subproblem]);
            let depot = depots.binary_search_by_key(&(site as usize), |depot| depot.site.index()).ok()?;
            let slot = depots[depot].runs.rows.binary_search(&(customer.row as u32)).ok()?;
            let run = cheapest_run(&depots[depot], slot)?;
            routing.runs.push((depot, depots[depot].runs.keys[run]));
            routing.served.push((depot as u32, slot as u32));
            routing.trips += depots[depot].runs.costs[run];
        }
        complete(self.context, self.root, &design, &routings.into_iter().map(Arc::new).collect::<Vec<_>>())
    }
}
