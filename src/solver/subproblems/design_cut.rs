//! A bound that is linear in the sites' terms, which is what any duals leave of the problem: a Benders cut.
//!
//! ```text
//! the cost of a plan ≥ constant + Σ over the sites (the cost of its time line − that time line's credits)
//! ```
//!
//! It holds for the plans of the node that made it, and so in that node's whole subtree.

use super::Context;
use super::timeline::{Credits, TimelineSolver};
use crate::model::{SiteId, Table};
use crate::solver::algorithms::Tally;
use crate::solver::parallel;
use crate::solver::terms::{Design, Domain};

/// Fewer sites than this are not worth a task of their own.
const SITES_PER_TASK: usize = 4;

#[derive(Clone)]
pub(crate) struct DesignCut {
    pub constant: Tally,
    pub credits: Table<SiteId, Credits>,
}

/// The design at which a cut is lowest.
pub(crate) struct Minimum {
    pub value: Tally,
    pub design: Design,
    /// By site, the cost of its time line less its credits.
    pub site_values: Table<SiteId, f64>,
}

/// The time-line programs of one node.
pub(crate) struct SiteSolvers<'a> {
    context: &'a Context<'a>,
    pub solvers: Table<SiteId, TimelineSolver<'a>>,
}

impl DesignCut {
    /// A mean of cuts is a cut. The weights must be above 0.
    pub(crate) fn mean(context: &Context, cuts: &[(f64, &Self)]) -> Self {
        let total: f64 = cuts.iter().map(|cut| cut.0).sum();
        // The shares add up to 1 only within rounding, which each term's error allows for.
        let term = |&(weight, cut): &(f64, &Self)| {
            (cut.constant + Tally::within(0.0, cuts.len() as f64 * f64::EPSILON * cut.constant.sum.abs()))
                * (weight / total)
        };
        let credits = |site: SiteId| {
            let mut credits = Credits::zero(context.problem, 0);
            cuts.iter().for_each(|(weight, cut)| credits.add_share(&cut.credits[site], weight / total));
            credits
        };
        let constant = cuts.iter().map(term).fold(Tally::default(), |sum, term| sum + term);
        Self { constant, credits: context.sizes.ids().map(credits).collect() }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.credits.iter().map(Credits::bytes).sum()
    }
}

impl Minimum {
    pub(crate) fn bound(&self) -> f64 {
        self.value.safe()
    }
}

impl<'a> SiteSolvers<'a> {
    /// The open expansions of the `pooled` sites are left to the caller.
    pub(crate) fn new(context: &'a Context<'a>, domain: &Domain, pooled: &[SiteId]) -> Self {
        let solver = |(site, sizes)| TimelineSolver::new(context.problem, sizes, domain, site, !pooled.contains(&site));
        Self { context, solvers: context.sizes.entries().map(solver).collect() }
    }

    pub(crate) fn minimize(&mut self, cut: &DesignCut) -> Minimum {
        let sites = self.solvers.iter_mut().zip(&*cut.credits);
        let least = self.context.items_per_task(SITES_PER_TASK);
        let (values, design): (Vec<Tally>, Vec<_>) =
            parallel::map(sites, least, |(solver, credits)| solver.solve(credits)).into_iter().unzip();
        Minimum {
            value: values.iter().fold(cut.constant, |total, &value| total + value),
            design: design.into_iter().collect(),
            site_values: values.iter().map(|value| value.sum).collect(),
        }
    }

    /// By review and mode, a bound on the plans with that term. `minimum` must be the last that was found, and finite.
    pub(crate) fn bounds_by_mode(&self, minimum: &Minimum, site: SiteId) -> Vec<[f64; 3]> {
        self.solvers[site].bounds_by_mode(minimum.value + -minimum.site_values[site])
    }
}
