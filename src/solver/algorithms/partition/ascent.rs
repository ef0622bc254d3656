//! Improves the multipliers of a set partitioning by subgradient steps.

use super::{Columns, Task};
use crate::solver::algorithms::steps::{Momentum, Step};

/// The size of the last step, as a share of the first.
const LAST_STEP: f64 = 0.05;
/// How far from a row's best a column still counts as promising, as a share of the row's scale.
const MARGIN: f64 = 0.3;

/// The steps look only at the columns with small reduced costs, which are picked again this often.
const REFRESH: usize = 40;

/// Leaves the best multipliers met in `duals`, and returns how often each column was lately chosen.
pub(super) fn ascend(
    columns: &Columns,
    duals: &mut [f64],
    task: &Task,
    iterations: usize,
    first_step: f64,
) -> Vec<f64> {
    let (scales, mut weights) = (task.scales, vec![0.0; columns.len()]);
    let mut momenta = vec![Momentum::default(); duals.len()];
    let mut current = duals.to_vec();
    let mut covered = vec![0_i32; duals.len()];
    let mut step = Step { size: first_step, weight: 2.0 / iterations as f64 };
    let decay = LAST_STEP.powf(1.0 / iterations as f64);
    let (mut core, mut members, mut groups, mut best) = (Columns::new(0, 0), Vec::new(), Vec::new(), f64::NEG_INFINITY);
    for iteration in (0..iterations).take_while(|_| !(task.watch.stop)()) {
        if iteration % REFRESH == 0 {
            members = promising(columns, &current, scales);
            core = columns.subset(members.iter().copied());
            groups = (1..=core.len())
                .filter(|&end| end == core.len() || core.rows(end)[0] != core.rows(end - 1)[0])
                .collect();
            best = f64::NEG_INFINITY;
        }
        covered.fill(0);
        let (mut value, mut first) = (current.iter().sum::<f64>(), 0);
        for &end in &groups {
            let (mut lowest, mut chosen) = (0.0, None);
            for column in first..end {
                let cost = core.reduced_cost(column, &current);
                if cost < lowest {
                    (lowest, chosen) = (cost, Some(column));
                }
            }
            first = end;
            value += lowest;
            let Some(column) = chosen else { continue };
            core.rows(column).iter().for_each(|&row| covered[row as usize] += 1);
            weights[members[column]] += if 2 * iteration >= iterations { step.weight } else { 0.0 };
        }
        if value > best {
            best = value;
            duals.copy_from_slice(&current);
        }
        for (((dual, momentum), &count), scale) in current.iter_mut().zip(&mut momenta).zip(&covered).zip(scales) {
            *dual += scale * momentum.advance(f64::from(1 - count), step);
        }
        step.size *= decay;
    }
    weights
}

/// The columns that are nearly the best for one of their rows.
fn promising(columns: &Columns, duals: &[f64], scales: &[f64]) -> Vec<usize> {
    let reduced: Vec<f64> = (0..columns.len()).map(|column| columns.reduced_cost(column, duals)).collect();
    let mut limits = vec![f64::INFINITY; duals.len()];
    for (column, &cost) in reduced.iter().enumerate() {
        columns.rows(column).iter().for_each(|&row| limits[row as usize] = limits[row as usize].min(cost));
    }

    limits.iter_mut().zip(scales).for_each(|(limit, scale)| *limit = limit.max(0.0) + MARGIN * scale);
    (0..columns.len())
        .filter(|&column| columns.rows(column).iter().any(|&row| reduced[column] <= limits[row as usize]))
        .collect()
}
