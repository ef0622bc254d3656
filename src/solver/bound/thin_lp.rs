//! An LP over the sites' time lines alone, solved by minilp: the master problem of a Benders decomposition.
//!
//! ```text
//! min θ    θ ≥ constantₖ + Σ λ(ℓ)·(cost(ℓ) − creditsₖ(ℓ)) for each cut k,    Σ λ(ℓ) = 1 for each site
//! ```
//!
//! Its cuts are those of the node's last epochs and of its ancestors. Each of them favours some wrong time line, but
//! they differ in which, so their best mean proves more than any one. minilp gives no duals, so it solves the dual LP,
//! whose variables are the cuts' weights and whose rows, the time lines, are added as the programs find them.
//! The bound is then worked out again from the mean cut, so an error in the LP can only weaken it.

use std::sync::Arc;

use crate::model::{SiteId, Table};
use crate::solver::algorithms::lp::{Program, Row};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::design_cut::{DesignCut, Minimum, SiteSolvers};
use crate::solver::terms::Timeline;

/// Rounds of new time lines. Later ones hardly raise the bound.
const MOST_ROUNDS: usize = 3;
/// In units of the spread of the cuts' values: how far a site's value may move, and the largest entry of a row.
const RANGE: f64 = 1e4;

pub(super) struct Mean {
    pub cut: DesignCut,
    pub minimum: Minimum,
}

/// The best mean that it finds; `None` if minilp fails. `timelines` are some that the node allows, one or more for each
/// site, and `unit` is a difference in the bound that matters.
pub(super) fn best_mean(
    context: &Context,
    solvers: &mut SiteSolvers,
    cuts: &[Arc<DesignCut>],
    mut timelines: Table<SiteId, Vec<Timeline>>,
    unit: f64,
) -> Option<Mean> {
    let (problem, mut best) = (context.problem, None::<Mean>);
    let values = |site: SiteId, timeline: &Timeline| -> Vec<f64> {
        let (cost, sizes) = (timeline.cost(problem.instance, site), &context.sizes[site]);
        cuts.iter().map(|cut| (cost - cut.credits[site].paid(problem, site, sizes, timeline)) / unit).collect()
    };
    // Each site's first time line is its key, and the others count by how they differ from it.
    let keys: Table<SiteId, Vec<f64>> = timelines.entries().map(|(site, known)| values(site, &known[0])).collect();
    let totals =
        cuts.iter().enumerate().map(|(at, cut)| cut.constant.sum / unit + keys.iter().map(|key| key[at]).sum::<f64>());
    let totals: Vec<f64> = totals.collect();
    let highest = totals.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut program = Program::default();
    totals.iter().for_each(|total| _ = program.add_variable((highest - total).min(RANGE), 0.0, 1.0));
    program.exactly(Row { terms: (0..cuts.len()).map(|at| (at, 1.0)).collect(), limit: 1.0 });
    let savings: Table<SiteId, usize> = timelines.map(|_| program.add_variable(1.0, 0.0, RANGE));
    let row = |site: SiteId, timeline: &Timeline| {
        let saved =
            values(site, timeline).into_iter().zip(&keys[site]).map(|(value, key)| (key - value).clamp(-RANGE, RANGE));
        let terms: Vec<(usize, f64)> = saved.enumerate().collect();
        let can_bind = terms.iter().any(|term| term.1 > 0.0);
        can_bind.then(|| Row { terms: terms.into_iter().chain([(savings[site], -1.0)]).collect(), limit: 0.0 })
    };
    let others = timelines.entries().flat_map(|(site, known)| known[1..].iter().map(move |timeline| (site, timeline)));
    others.filter_map(|(site, timeline)| row(site, timeline)).for_each(|row| program.at_most(row));
    let mut solution = program.solve(context.watch())?;
    for round in 1..=MOST_ROUNDS {
        let weights = solution.values.iter().zip(cuts).filter(|(weight, _)| **weight > 1e-9);
        let weighted: Vec<(f64, &DesignCut)> = weights.map(|(&weight, cut)| (weight, &**cut)).collect();
        if weighted.is_empty() {
            break;
        }
        let cut = DesignCut::mean(context, &weighted);
        let (minimum, mut rows) = (solvers.minimize(&cut), Vec::new());
        for (site, timeline) in minimum.design.entries().filter(|_| round < MOST_ROUNDS) {
            if !timelines[site].contains(timeline) {
                timelines[site].push(timeline.clone());
                rows.extend(row(site, timeline).filter(|row| solution.excess(row) > 1e-3));
            }
        }
        if best.as_ref().is_none_or(|best| minimum.bound() > best.minimum.bound()) {
            best = Some(Mean { cut, minimum });
        }
        let is_done = rows.is_empty();
        match rows.into_iter().try_fold(solution, |solution, row| solution.at_most(row, context.watch())) {
            Some(next) if !is_done => solution = next,
            _ => break,
        }
    }
    best
}
