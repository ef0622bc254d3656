//! The only door to minilp.
//!
//! minilp can call a feasible LP infeasible, return NaN or panic. So an LP here either gives finite values or gives
//! nothing, "infeasible" is never reported, and callers use the values only as multipliers or as advice. Callers
//! scale their LPs to about 1 and bound every variable.

#[cfg(test)]
pub(crate) mod faults;
pub(crate) mod linear;
pub(crate) mod warm;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use crossbeam::channel::{self, RecvTimeoutError};
use minilp::{ComparisonOp, LinearExpr, OptimizationDirection, Variable};

use crate::solver::algorithms::Counters;

/// minilp cannot be stopped. So an LP with this many variables is solved on a thread of its own, which is left to run
/// out if the search stops. Smaller ones end within milliseconds.
const DETACHED_VARIABLES: usize = 1000;
const POLL: Duration = Duration::from_millis(5);

/// Where solves are counted, and what tells them to stop.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub counters: &'a Counters,
    pub stop: &'a (dyn Fn() -> bool + Sync),
}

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

    pub(crate) fn solve(self, watch: Watch) -> Option<Solution> {
        watch.counters.lp_solves.add(1);
        guarded(self.variables, watch, move || self.problem.solve())
    }
}

impl Solution {
    /// By how much the values break a row.
    pub(crate) fn excess(&self, row: &Row) -> f64 {
        row.terms.iter().map(|&(variable, factor)| factor * self.values[variable]).sum::<f64>() - row.limit
    }

    /// Adds a row and solves again from the present basis.
    pub(crate) fn at_most(self, row: Row, watch: Watch) -> Option<Self> {
        let sum = expression(&self.variables, row.terms);
        guarded(self.variables, watch, move || self.solved.add_constraint(sum, ComparisonOp::Le, row.limit))
    }

    /// Holds variables at values, one after another. A basic variable must not have its value already: minilp would
    /// call that infeasible.
    fn fix(self, values: impl Iterator<Item = (usize, f64)>, watch: Watch) -> Option<Self> {
        let values: Vec<_> = values.map(|(at, value)| (self.variables[at], value)).collect();
        let fix = move || values.into_iter().try_fold(self.solved, |solved, (at, value)| solved.fix_var(at, value));
        guarded(self.variables, watch, fix)
    }

    /// Frees variables that have been fixed, and solves again from the present basis.
    fn release(self, fixed: impl Iterator<Item = usize>, watch: Watch) -> Option<Self> {
        let fixed: Vec<_> = fixed.map(|at| self.variables[at]).collect();
        watch.counters.lp_solves.add(1);
        guarded(self.variables, watch, move || Ok(fixed.into_iter().fold(self.solved, |own, at| own.unfix_var(at).0)))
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
    watch: Watch,
    solve: impl FnOnce() -> Result<minilp::Solution, minilp::Error> + Send + 'static,
) -> Option<Solution> {
    #[cfg(test)]
    let solve = faults::failing(solve);
    let solve = move || catch_unwind(AssertUnwindSafe(solve)).ok().and_then(Result::ok);
    let solved = if variables.len() < DETACHED_VARIABLES { solve() } else { detached(solve, watch.stop) };
    let solution =
        solved.map(|solved| Solution { values: variables.iter().map(|&at| solved[at]).collect(), solved, variables });
    #[cfg(test)]
    let solution = solution.map(faults::spoil);
    let solution = solution.filter(|solution| solution.values.iter().all(|value| value.is_finite()));
    watch.counters.lp_failures.add(u64::from(solution.is_none() && !(watch.stop)()));
    solution
}

fn detached<T: Send + 'static>(
    solve: impl FnOnce() -> Option<T> + Send + 'static,
    stop: &dyn Fn() -> bool,
) -> Option<T> {
    let (sender, receiver) = channel::bounded(1);
    (!stop()).then(|| std::thread::Builder::new().spawn(move || sender.send(solve()).ok()))?.ok()?;
    loop {
        match receiver.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) if !stop() => {}
            outcome => return outcome.ok().flatten(),
        }
    }
}
