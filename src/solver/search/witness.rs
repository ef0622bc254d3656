//! A debugging mode: follows a known optimal plan down the tree, and fails at the first step that cuts it off.

use super::branching::Child;
use crate::check;
use crate::model::{Error, Mode, ModuleId, Plan, SiteId};
use crate::solver::bound::{Bounded, Open};
use crate::solver::terms::{Problem, Terms};

pub(super) struct Witness {
    /// The plan's term in each disjunction that matters to it.
    bits: Vec<usize>,
    /// Its cost, with room for rounding.
    cost: f64,
}

impl Witness {
    pub(super) fn new(problem: &Problem, plan: &Plan, root: Option<&Terms>) -> Result<Self, Error> {
        let refusal = |violation: check::Violation| Error::invalid("known optimum", violation.to_string());
        // The plan has to suit the instance that is being solved, not the scenario that it records.
        let plan = &Plan { scenario: problem.instance.scenario.clone(), ..plan.clone() };
        let cost = check::check(problem.instance, plan).map_err(refusal)?.total();
        let mut bits = design_bits(problem, plan);
        bits.extend(delivery_bits(problem, plan));
        let witness = Self { bits, cost: cost * (1.0 + 1e-9) };
        if root.is_some_and(|root| witness.is_in(root)) {
            return Ok(witness);
        }
        Err(Error::Internal("presolve cut off the known optimum".into()))
    }

    pub(super) fn is_in(&self, terms: &Terms) -> bool {
        self.bits.iter().all(|&bit| terms[bit])
    }

    fn require(&self, bound: f64, node: u64, step: &str) -> Result<(), Error> {
        if bound <= self.cost {
            return Ok(());
        }
        Err(Error::Internal(format!(
            "at node {node}, {step} cut off the known optimum: {bound} is above {}",
            self.cost
        )))
    }

    /// For a node that held the plan.
    pub(super) fn survives(&self, node: u64, bounded: &Bounded) -> Result<(), Error> {
        match &bounded.open {
            Some(open) if self.is_in(&open.domain.terms) => self.require(bounded.remaining, node, "the bound"),
            Some(_) => self.require(bounded.dropped, node, "propagation or fixing"),
            None => self.require(bounded.lower, node, "the prune"),
        }
    }

    pub(super) fn survives_split(
        &self,
        node: u64,
        open: &Open,
        first_bit: usize,
        children: &[Child],
    ) -> Result<(), Error> {
        let holds = |child: &&Child| child.terms.iter().any(|term| self.bits.contains(&(first_bit + term)));
        let heir = children.iter().find(holds).filter(|_| self.is_in(&open.domain.terms));
        heir.map_or(Ok(()), |child| self.require(child.bound, node, "a probe"))
    }
}

fn site_named(problem: &Problem, id: &str) -> Option<SiteId> {
    problem.instance.sites.entries().find(|(_, site)| site.id == id).map(|(site, _)| site)
}

/// Modules that the search knows to be useless are left out, which makes the plan no dearer.
fn design_bits(problem: &Problem, plan: &Plan) -> Vec<usize> {
    let (instance, layout) = (problem.instance, &problem.layout);
    let mut bits = Vec::new();
    for (site, own) in plan.sites.iter().filter_map(|own| Some((site_named(problem, &own.id)?, own))) {
        for (review, &period) in problem.review_starts[..layout.reviews].iter().enumerate() {
            bits.push(layout.bits(layout.site_disjunction(site, review)).start + own.modes[period] as usize);
        }
        let chosen = own.expansions.iter().filter(|step| instance.sites[site].forced_builds[step.period - 1].is_none());
        let builds = chosen.filter_map(|step| {
            let (module, _) = instance.modules.entries().find(|(_, module)| module.id == step.module)?;
            Some((problem.review_of(step.period - 1), module))
        });
        let mut builds: Vec<(usize, ModuleId)> = builds.collect();
        builds.sort_unstable();
        problem.drop_needless_builds(site, &mut builds);
        for (rank, disjunction) in layout.ranks[site].clone().enumerate() {
            bits.push(layout.bits(disjunction).start + layout.build_term(instance, site, builds.get(rank).copied()));
        }
    }
    bits
}

fn delivery_bits(problem: &Problem, plan: &Plan) -> Vec<usize> {
    let (instance, layout) = (problem.instance, &problem.layout);
    let feeds = plan.shipments.iter().filter(|shipment| shipment.volume > problem.noise).filter_map(|shipment| {
        let (from, to) = (site_named(problem, &shipment.from)?, site_named(problem, &shipment.to)?);
        plan.sites.iter().find(|own| own.id == shipment.to && own.modes[shipment.period - 1] == Mode::Crossdock)?;
        let disjunction = layout.feeds[to].clone().nth((shipment.period - 1) / instance.route_review)?;
        Some(
            layout.bits(disjunction).start
                + layout.lanes_into[to].iter().position(|&lane| instance.lanes[lane].from == from)?,
        )
    });
    let mut bits: Vec<usize> = feeds.collect();
    for (subproblem, rows) in problem.catalog.subproblems.iter().zip(&layout.rows) {
        let runs: Vec<_> =
            plan.runs.iter().filter(|run| run.first_period == instance.block(subproblem.block).start + 1).collect();
        bits.extend(rows.clone().zip(&subproblem.stores).filter_map(|(disjunction, &store)| {
            let run = runs.iter().find(|run| run.stores.contains(&instance.stores[store].id))?;
            let site = instance.routes.iter().find(|route| route.id == run.route)?.site;
            layout
                .bits(disjunction)
                .enumerate()
                .find(|&(term, _)| layout.route_site(disjunction, term) == site)
                .map(|(_, bit)| bit)
        }));
    }
    bits
}
