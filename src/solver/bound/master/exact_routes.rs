//! A stage of the bound: each routing subproblem solved as a set partitioning, with the goods at their duals.
//!
//! The LP mixes runs, so it is a little too low in each of hundreds of subproblems. They are independent, so each gets
//! a search of its own, and their gains add up where one tree would multiply their work.

use std::sync::Arc;

use super::duals::Duals;
use super::lagrangian::{Routes, RoutingBound, design_cut};
use super::model::Model;
use super::run_pricing::{Outlets, SubproblemPricer};
use crate::solver::algorithms::Tally;
use crate::solver::primal::RoutedSubproblem;
use crate::solver::subproblems::design_cut::DesignCut;
use crate::solver::subproblems::routing::{Limits, PricedSubproblem};

/// With all the sources that the node allows. The links' duals suit fractions of runs, and so may be left out.
pub(super) fn route<'a>(
    model: &Model<'a>,
    duals: &Duals,
    limits: Limits,
    pays_links: bool,
) -> Vec<RoutedSubproblem<'a>> {
    let (context, outlets) = (model.context, Outlets::new(model, duals));
    let route = |subproblem: usize| {
        let (suppliers, guess) = SubproblemPricer::new(model, duals, &outlets, subproblem).suppliers(pays_links);
        RoutedSubproblem::new(PricedSubproblem { context, subproblem, suppliers }, guess, limits)
    };
    context.counters.routing_time.time(|| context.map(0..model.problem.catalog.subproblems.len(), route))
}

/// The Lagrangian with the stores' rows kept in the subproblems, which [`route`] has solved.
pub(super) fn cut(model: &Model, duals: &Duals, routed: &[RoutedSubproblem], pays_links: bool) -> Arc<DesignCut> {
    let bound = |(exact, links): (&RoutedSubproblem, &Vec<super::duals::Link>)| {
        let credits = links.iter().filter(|_| pays_links).map(|link| (link.provider, link.dual));
        RoutingBound::new(Tally::from(exact.lower), credits.collect())
    };
    let bounds: Vec<RoutingBound> = routed.iter().zip(&duals.links).map(bound).collect();
    Arc::new(design_cut(model, duals, &Routes::new(model, duals, &bounds)).0)
}
