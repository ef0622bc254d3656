//! Multipliers on the rows over site terms. Every plan obeys a row, so it is paid at least y × least for its terms.

use crate::model::Event;
use crate::solver::algorithms::Tally;
use crate::solver::algorithms::steps::{Momentum, Step};
use crate::solver::subproblems::Context;
use crate::solver::subproblems::design_cut::DesignCut;
use crate::solver::subproblems::timeline::Credits;
use crate::solver::terms::{Design, Problem};

/// By row.
#[derive(Clone)]
pub(super) struct RuleDuals(Vec<(f64, Momentum)>);

#[derive(Default)]
pub(super) struct RuleStep {
    /// What a step of size 1 would gain.
    pub norm: f64,
    pub is_violated: bool,
    /// Whether some module is now paid differently.
    pub moves_builds: bool,
}

impl RuleDuals {
    pub(super) fn zero(problem: &Problem) -> Self {
        Self(vec![Default::default(); problem.site_rows.len()])
    }

    pub(super) fn are_binding(&self) -> bool {
        self.0.iter().any(|row| row.0 > 0.0)
    }

    /// The rows' part of the Lagrangian.
    pub(super) fn cut(&self, problem: &Problem) -> DesignCut {
        let credits = problem.instance.sites.map(|_| Credits::zero(problem, 0));
        let mut cut = DesignCut { constant: Tally::default(), credits };
        for (row, &(dual, _)) in problem.site_rows.iter().zip(&self.0).filter(|(_, dual)| dual.0 > 0.0) {
            cut.constant += dual * row.least;
            for &(site, term, weight) in &row.terms {
                cut.credits[site].add_term(problem, site, term, dual * weight);
            }
        }
        cut
    }

    pub(super) fn advance(&mut self, context: &Context, design: &Design, step: Step) -> RuleStep {
        let (problem, mut result) = (context.problem, RuleStep::default());
        for (row, (dual, momentum)) in problem.site_rows.iter().zip(&mut self.0) {
            let missing = row.least - row.activity(problem, design);
            result.is_violated |= missing > 0.0;
            if missing > 0.0 || *dual > 0.0 {
                // A term is worth about a site's cost for one review. A larger multiplier moves by its own size.
                let weight = row.largest_weight();
                let range = (context.scales.site / problem.layout.reviews as f64 / weight).max(*dual);
                let slope = (missing / weight).clamp(-1.0, 1.0);
                *dual = (*dual + range * momentum.advance(slope, step)).max(0.0);
                result.norm += range * missing * slope;
                result.moves_builds |= row.terms.iter().any(|term| matches!(term.1.event, Event::Builds(_)));
            }
        }
        result
    }
}
