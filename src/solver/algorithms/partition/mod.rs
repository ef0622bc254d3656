//! The route disjunctions of one subproblem, solved exactly for given sites and prices: a set partitioning.
//!
//! Multipliers on the stores turn costs into reduced costs, a dynamic program over the few runs with small ones finds
//! the optimum, and where that outgrows its limit an LP gives better multipliers and the search branches on a run.

mod ascent;
mod columns;
mod frontier;
mod greedy;
mod linear;
#[cfg(test)]
mod tests;

pub(crate) use columns::Columns;
use frontier::Sweep;

use crate::solver::algorithms::lp::Watch;

/// A quick attempt and a thorough one: the number of steps, the size of the first, and the states kept for each row.
const EFFORTS: [(usize, f64, usize); 2] = [(30, 0.03, 150), (200, 0.02, 1500)];

pub(crate) struct Task<'a> {
    /// The typical cost of serving each row.
    pub scales: &'a [f64],
    /// The search ends once its plan is this close to its bound.
    pub tolerance: f64,
    /// The most nodes that it may branch at; with 0 it only looks for a good plan.
    pub most_nodes: usize,
    /// Whether any partition will do, so long as it comes soon.
    pub is_hasty: bool,
    pub watch: Watch<'a>,
}

pub(crate) struct Partition {
    /// No partition costs less; ∞ if there is none.
    pub lower: f64,
    /// The cost of `chosen`; ∞ if none was found.
    pub upper: f64,
    /// The tags of the chosen columns.
    pub chosen: Vec<u32>,
}

/// `duals` starts as a guess, and ends as the multipliers of the root.
pub(crate) fn solve(columns: &Columns, duals: &mut [f64], task: &Task) -> Partition {
    let mut search = Search { task, upper: f64::INFINITY, chosen: Vec::new(), nodes: 0 };
    let mut open = Vec::new();
    let mut lower = search.bound(columns, duals, f64::NEG_INFINITY, &mut open);
    while let Some((columns, mut duals, inherited)) = open.pop() {
        let is_done =
            search.nodes > task.most_nodes || inherited >= search.upper - task.tolerance || (task.watch.stop)();
        lower = lower.min(if is_done { inherited } else { search.bound(&columns, &mut duals, inherited, &mut open) });
    }
    task.watch.counters.routing_solves.add(1);
    Partition { lower: lower.min(search.upper), upper: search.upper, chosen: search.chosen }
}

struct Search<'a> {
    task: &'a Task<'a>,
    upper: f64,
    chosen: Vec<u32>,
    nodes: usize,
}

/// A node's columns, its parent's multipliers and its parent's bound.
type Open = (Columns, Vec<f64>, f64);

impl Search<'_> {
    /// Returns the node's bound, or ∞ if its children have taken its place in `open`.
    fn bound(&mut self, columns: &Columns, duals: &mut [f64], inherited: f64, open: &mut Vec<Open>) -> f64 {
        let task = self.task;
        if !columns.covers_all_rows() {
            return f64::INFINITY;
        }
        let mut lower = inherited;
        let mut reduced = Vec::new();
        let mut weights = Vec::new();
        for (iterations, step, width) in EFFORTS {
            weights = ascent::ascend(columns, duals, task, iterations, step);
            if (task.watch.stop)() {
                return lower;
            }
            let base = columns.reduce(duals, &mut reduced);
            if task.is_hasty && self.guess(columns, &reduced) {
                return lower.max(base);
            }
            lower = lower.max(self.sweep(columns, &reduced, base, width));
            if lower.is_finite() && self.upper.is_infinite() {
                self.guess(columns, &reduced);
            }

            if lower >= self.upper - task.tolerance
                || task.most_nodes == 0 && self.upper.is_finite()
                || (task.watch.stop)()
            {
                return lower;
            }
        }
        let slack = self.upper - duals.iter().sum::<f64>();
        let useful: Vec<usize> = (0..columns.len()).filter(|&column| reduced[column] <= slack).collect();
        let weights: Vec<f64> = useful.iter().map(|&column| weights[column]).collect();
        let columns = columns.subset(useful);
        if !columns.covers_all_rows() {
            return self.upper;
        }
        if let Some(mut exact) = linear::duals(&columns, duals, task) {
            let base = columns.reduce(&mut exact, &mut reduced);
            lower = lower.max(self.sweep(&columns, &reduced, base, 4000));

            if lower >= self.upper - task.tolerance {
                return lower;
            }
        }
        self.nodes += 1;
        let Some(column) = columns.most_contested(&weights) else {
            // No two columns share a row, and they cover all rows: they are the only partition.
            let all: Vec<usize> = (0..columns.len()).collect();
            return self.offer(&columns, &all);
        };
        task.watch.counters.run_nodes.add(2);
        open.push((columns.subset((0..columns.len()).filter(|&other| other != column)), duals.to_vec(), lower));
        let fits = |other: &usize| *other == column || !columns.overlap(column, *other);
        open.push((columns.subset((0..columns.len()).filter(fits)), duals.to_vec(), lower));
        f64::INFINITY
    }

    /// Looks for partitions within a growing reduced cost of `base`, and returns the bound that this proves.
    fn sweep(&mut self, columns: &Columns, reduced: &[f64], base: f64, width: usize) -> f64 {
        let scale = self.task.scales.iter().sum::<f64>() / self.task.scales.len() as f64;
        let mut limit = 0.1 * scale;
        let widest = reduced.iter().sum::<f64>();
        let mut proved: f64 = 0.0;
        loop {
            let needed = self.upper - base - self.task.tolerance;
            if needed <= proved {
                return base + proved;
            }
            let is_last = self.upper.is_finite() || limit >= widest || limit == 0.0;
            limit = if is_last { needed * (1.0 + 1e-9) + 1e-15 * base.abs() } else { limit };
            let beam = if self.upper.is_finite() { width } else { width / 4 };
            let Sweep { lower, chosen } = frontier::sweep(columns, reduced, limit, beam);
            proved = proved.max(lower);
            if let Some(chosen) = chosen {
                self.offer(columns, &chosen);
            }
            if is_last && (beam == width || self.upper.is_infinite()) || (self.task.watch.stop)() {
                return base + proved;
            }
            limit *= 4.0;
        }
    }

    fn guess(&mut self, columns: &Columns, reduced: &[f64]) -> bool {
        greedy::partition(columns, reduced).map(|chosen| self.offer(columns, &chosen)).is_some()
    }

    fn offer(&mut self, columns: &Columns, chosen: &[usize]) -> f64 {
        let cost = chosen.iter().map(|&column| columns.costs[column]).sum();
        if cost < self.upper {
            self.upper = cost;
            self.chosen = chosen.iter().map(|&column| columns.tags[column]).collect();
        }
        cost
    }
}
