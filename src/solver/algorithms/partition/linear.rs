//! The LP relaxation of a set partitioning, solved as its dual with the columns added lazily as rows.

use super::{Columns, Task};
use crate::solver::algorithms::lp::{Program, Row};

const MOST_ROWS: usize = 150;
/// How far, in units of its scale, a multiplier may move from the guess.
const RADIUS: f64 = 4.0;

/// Better multipliers than `guess`, which must have no negative reduced cost; `None` if the LP is too large or fails.
/// The caller recomputes the bound from them, so an error here can weaken it but not falsify it.
pub(super) fn duals(columns: &Columns, guess: &[f64], task: &Task) -> Option<Vec<f64>> {
    let count = columns.row_count;
    let unit = task.scales.iter().sum::<f64>() / count as f64;
    if count > MOST_ROWS || unit <= 0.0 {
        return None;
    }
    let row = |column: usize| Row {
        terms: columns.rows(column).iter().map(|&row| (row as usize, 1.0)).collect(),
        limit: columns.reduced_cost(column, guess).max(0.0) / unit,
    };
    let mut waiting: Vec<Row> = (0..columns.len()).map(row).collect();
    waiting.sort_by(|a, b| b.limit.total_cmp(&a.limit));
    let mut program = Program::default();
    (0..count).for_each(|_| _ = program.add_variable(-1.0, -RADIUS, RADIUS));
    waiting.drain(waiting.len().saturating_sub(3 * count)..).for_each(|row| program.at_most(row));
    let mut solution = program.solve(task.watch)?;
    for _ in 0..4 * count {
        let worst = (0..waiting.len()).map(|at| (at, solution.excess(&waiting[at]))).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((at, _)) = worst.filter(|&(_, excess)| excess > 1e-9 && !(task.watch.stop)()) else { break };
        solution = solution.at_most(waiting.swap_remove(at), task.watch)?;
    }
    Some(guess.iter().zip(&solution.values).map(|(dual, change)| dual + unit * change).collect())
}
