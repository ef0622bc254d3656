//! Disjunctions and terms in the user's words.

use crate::model::Mode;
use crate::solver::terms::{Problem, Subject};

pub(in crate::solver::search) fn disjunction(problem: &Problem, disjunction: usize) -> String {
    let instance = problem.instance;
    let from = |block: usize| instance.block(block).start + 1;
    match problem.layout.subjects[disjunction] {
        Subject::Site { site, review } => {
            format!("{} in period {}", instance.sites[site].id, problem.review_starts[review] + 1)
        }
        Subject::Expansion { site, rank } => format!("expansion {} of {}", rank + 1, instance.sites[site].id),
        Subject::Feed { site, block } => format!("feeder of {} from period {}", instance.sites[site].id, from(block)),
        Subject::Route { subproblem, row } => {
            let subproblem = &problem.catalog.subproblems[subproblem];
            format!("site of {} from period {}", instance.stores[subproblem.stores[row]].id, from(subproblem.block))
        }
    }
}

pub(super) fn term(problem: &Problem, disjunction: usize, term: usize) -> String {
    let (instance, layout) = (problem.instance, &problem.layout);
    match layout.subjects[disjunction] {
        Subject::Site { .. } => Mode::ALL[term].to_string(),
        Subject::Expansion { site, .. } => {
            layout.build(instance, site, term).map_or("never".into(), |(review, module)| {
                format!("{}@{}", instance.modules[module].id, problem.review_starts[review] + 1)
            })
        }
        Subject::Feed { site, .. } => instance.sites[instance.lanes[layout.lanes_into[site][term]].from].id.clone(),
        Subject::Route { .. } => instance.sites[layout.route_site(disjunction, term)].id.clone(),
    }
}

/// A long stretch of consecutive expansion terms is named by its ends.
pub(in crate::solver::search) fn terms(problem: &Problem, disjunction: usize, terms: &[usize]) -> Vec<String> {
    let name = |&at: &usize| term(problem, disjunction, at);
    let has_order = matches!(problem.layout.subjects[disjunction], Subject::Expansion { .. });
    let stretch = |terms: &[usize]| match terms {
        [first, _, _, .., last] if has_order => vec![format!("{} to {}", name(first), name(last))],
        _ => terms.iter().map(name).collect(),
    };
    terms.chunk_by(|a, b| a + 1 == *b).flat_map(stretch).collect()
}
