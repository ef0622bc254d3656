//! The only door to minilp.
//!
//! minilp can call a feasible LP infeasible, return NaN or panic. So an LP here either gives finite values or gives
//! nothing, "infeasible" is never reported, and callers use the values only as multipliers or as advice. Callers
//! scale their LPs to about 1 and bound every variable.

#[cfg(test)]
pub(crate) mod faults;
pub(crate) mod linear;

use std::panic::{AssertUnwindSafe, catch_unwind};

use minilp::{ComparisonOp, LinearExpr, OptimizationDirection, Variable};

use crate::solvers::Counters;

/// The sum of coefficient × variable, and the limit on it.
#[derive(Clone)]
pub(crate) struct Row {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
}

/// A minimization.
pub(crate) struct Program {
    problem: minilp::Problem,
    variables: Vec<Variable>,
}

#[derive(Clone)]
pub(crate) struct Solution {
    solved: minilp::Solution,
    variables: Vec<Variable>,
    pub values: Vec<f64>,
}

impl Default for Program {
    fn default() -> Self {
        Self { problem: minilp::Problem::new(OptimizationDirection::Minimize), variables: Vec::new() }
    }
}

impl Program {
    pub(crate) fn add_variable(&mut self, cost: f64, lowest: f64, highest: f64) -> usize {
        self.variables.push(self.problem.add_var(cost, (lowest, highest)));
        self.variables.len() - 1
    }

    pub(crate) fn at_most(&mut self, row: Row) {
        self.problem.add_constraint(expression(&self.variables, row.terms), ComparisonOp::Le, row.limit);
    }

    pub(crate) fn exactly(&mut self, row: Row) {
        self.problem.add_constraint(expression(&self.variables, row.terms), ComparisonOp::Eq, row.limit);
    }

    pub(crate) fn solve(self, counters: &Counters) -> Option<Solution> {
        counters.lp_solves.add(1);
        guarded(self.variables, counters, || self.problem.solve())
    }
}

impl Solution {
    /// By how much the values break a row.
    pub(crate) fn excess(&self, row: &Row) -> f64 {
        row.terms.iter().map(|&(variable, factor)| factor * self.values[variable]).sum::<f64>() - row.limit
    }

    /// Adds a row and solves again from the present basis.
    pub(crate) fn at_most(self, row: Row, counters: &Counters) -> Option<Self> {
        let sum = expression(&self.variables, row.terms);
        guarded(self.variables, counters, || self.solved.add_constraint(sum, ComparisonOp::Le, row.limit))
    }
}

/// minilp panics on a variable that is repeated in a row.
fn expression(variables: &[Variable], mut terms: Vec<(usize, f64)>) -> LinearExpr {
    terms.sort_by_key(|term| term.0);
    let merged = terms
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (variables[same[0].0], same.iter().map(|term| term.1).sum::<f64>()));
    merged.filter(|term| term.1 != 0.0).collect()
}

fn guarded(
    variables: Vec<Variable>,
    counters: &Counters,
    solve: impl FnOnce() -> Result<minilp::Solution, minilp::Error>,
) -> Option<Solution> {
    #[cfg(test)]
    let solve = || faults::fail().and_then(|()| solve());
    let solved = catch_unwind(AssertUnwindSafe(solve)).ok().and_then(Result::ok);
    let solution =
        solved.map(|solved| Solution { values: variables.iter().map(|&at| solved[at]).collect(), solved, variables });
    #[cfg(test)]
    let solution = solution.map(faults::spoil);
    let solution = solution.filter(|solution| solution.values.iter().all(|value| value.is_finite()));
    counters.lp_failures.add(u64::from(solution.is_none()));
    solution
}
