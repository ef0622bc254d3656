//! The search's terms as sums of columns, so that a node is the program with some of those sums at 0.
//!
//! The search numbers a site's expansions, and the forms do not. So the numbering gets columns here. Any builds can be
//! numbered, fractions too, so the LP's optimum stays the same.

use super::program::Domain::{Binary, Continuous, Integer};
use super::program::Sense::{AtMost, Equal};
use super::variable::Var;
use super::{Milp, OPERATING};
use crate::model::{Mode, SiteId};
use crate::solver::terms::{Problem, Subject};

impl Milp<'_> {
    /// Returns, for each term's bit, the columns whose sum is its weight.
    pub(crate) fn add_terms(&mut self, problem: &Problem) -> Vec<Vec<usize>> {
        let (instance, layout) = (self.instance, &problem.layout);
        for site in instance.sites.ids() {
            for &t in &problem.review_starts[..layout.reviews] {
                let idle = self.program.add(Var::Idle(site, t), Continuous, 0.0);
                let terms = OPERATING.map(|mode| Var::Mode(site, mode, t)).into_iter().chain([idle]);
                self.program.require(self.site_row("some_mode", site, t), terms.map(|var| (var, 1.0)), Equal, 1.0);
            }
            self.add_ranks(problem, site);
        }
        let terms = (0..layout.subjects.len()).flat_map(|at| (0..layout.bits(at).len()).map(move |term| (at, term)));
        let columns = |vars: Vec<Var>| vars.into_iter().filter_map(|var| self.program.position(var)).collect();
        terms.map(|(disjunction, term)| columns(self.vars_of(problem, disjunction, term))).collect()
    }

    /// Leaves only the plans without a term, given its columns.
    #[cfg(feature = "cli")]
    pub(crate) fn forbid(&mut self, columns: &[usize]) {
        let terms: Vec<_> = columns.iter().map(|&at| (self.program.columns[at].var, 1.0)).collect();
        self.program.require(format!("branch.{}", self.program.rows.len() + 1), terms, AtMost, 0.0);
    }

    /// For each column: its typical value, and a value that some optimal plan does not pass.
    pub(crate) fn column_sizes(&self, problem: &Problem) -> impl Iterator<Item = (f64, f64)> {
        let volume = (problem.goods / self.instance.periods as f64).max(1e-30);
        let sites = self.instance.sites.len() as f64;
        self.program.columns.iter().map(move |column| match (column.domain, column.var) {
            (Binary, _) => (1.0, 1.0),
            (Integer(most), _) => (1.0, most),
            (_, Var::Opens(..) | Var::Closes(..) | Var::Stays(..) | Var::Idle(..) | Var::Unused) => (1.0, 2.0),
            (_, Var::InUse(..) | Var::Retired(..)) => (1.0, problem.layout.reviews as f64),
            (_, Var::TripCost(_, t) | Var::StopCost(.., t)) => {
                (1e-3 * problem.ceiling, problem.ceiling / self.instance.discount[t])
            }
            _ => (volume, sites * problem.goods),
        })
    }

    fn vars_of(&self, problem: &Problem, disjunction: usize, term: usize) -> Vec<Var> {
        let (instance, layout) = (self.instance, &problem.layout);
        match layout.subjects[disjunction] {
            Subject::Site { site, review } => vec![match Mode::ALL[term] {
                Mode::None => Var::Idle(site, problem.review_starts[review]),
                mode => Var::Mode(site, mode, problem.review_starts[review]),
            }],
            Subject::Expansion { site, rank } => vec![Var::Rank(site, rank, term)],
            Subject::Feed { site, block } => {
                vec![Var::Feeder(layout.lanes_into[site][term], instance.block(block).start)]
            }
            Subject::Route { subproblem, row } => {
                let own = &problem.catalog.subproblems[subproblem];
                let key = (own.stores[row], instance.block(own.block).start, layout.route_site(disjunction, term));
                self.choices.get(&key).cloned().unwrap_or_default()
            }
        }
    }

    fn add_ranks(&mut self, problem: &Problem, site: SiteId) {
        let (instance, layout) = (self.instance, &problem.layout);
        let (never, ranks) = (layout.build_term(instance, site, None), layout.ranks[site].len());
        let (label, per_review) = (self.labels.sites[site].clone(), never / layout.reviews);
        let by = |rank: usize, review: usize, factor: f64| {
            (0..review * per_review).map(move |term| (Var::Rank(site, rank, term), factor))
        };
        for rank in 0..ranks {
            let terms: Vec<_> =
                (0..=never).map(|term| (self.program.add(Var::Rank(site, rank, term), Binary, 0.0), 1.0)).collect();
            self.program.require(format!("expansion{}.{label}", rank + 1), terms, Equal, 1.0);
            for review in (0..layout.reviews).filter(|_| rank > 0) {
                let name = self.site_row(&format!("in_order{}", rank + 1), site, problem.review_starts[review]);
                self.program.require(name, by(rank, review + 1, 1.0).chain(by(rank - 1, review, -1.0)), AtMost, 0.0);
            }
        }
        for (term, (review, module)) in (0..never).filter_map(|term| Some((term, layout.build(instance, site, term)?)))
        {
            let t = problem.review_starts[review];
            if instance.sites[site].forced_builds[t].is_none() {
                let build = Var::Build(site, module, t);
                let terms = (0..ranks).map(|rank| (Var::Rank(site, rank, term), -1.0)).chain([(build, 1.0)]);
                self.program.require(format!("numbered_{}", self.column_name(build)), terms, Equal, 0.0);
            }
        }
    }
}
