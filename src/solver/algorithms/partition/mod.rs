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
use columns::magnitude;
use frontier::Sweep;

use crate::solver::algorithms::lp::Watch;

/// A quick attempt and a thorough one: the number of steps, the size of the first, and the states kept for each row.
const EFFORTS: [(usize, f64, usize); 2] = [(30, 0.03, 150), (200, 0.02, 1500)];
/// The states kept with the LP's multipliers.
const LAST_WIDTH: usize = 4000;
/// Multipliers this many times the size of the costs would lose those in rounding, and start afresh.
const WILD: f64 = 1e3;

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

/// A bound as it was computed, which the search steers by. Only [`Bound::safe`] is proved.
#[derive(Clone, Copy)]
struct Bound {
    value: f64,
    /// The sum of the sizes of its terms, and the share of that by which it may be off.
    size: f64,
    rounding: f64,
}

impl Bound {
    fn exact(value: f64) -> Self {
        Self { value, size: 0.0, rounding: 0.0 }
    }

    fn safe(self) -> f64 {
        if self.value.is_finite() { self.value - self.rounding * self.size } else { self.value }
    }

    fn plus(self, reduced_costs: f64) -> Self {
        Self { value: self.value + reduced_costs, size: self.size + reduced_costs.abs(), ..self }
    }

    fn max(self, other: Self) -> Self {
        if other.value > self.value { other } else { self }
    }
}

/// `duals` starts as a guess, and ends as the multipliers of the root.
pub(crate) fn solve(columns: &Columns, duals: &mut [f64], task: &Task) -> Partition {
    let mut search = Search { task, lower: f64::INFINITY, upper: f64::INFINITY, chosen: Vec::new(), nodes: 0 };
    let mut open = Vec::new();
    let mut closed = search.bound(columns, duals, Bound::exact(f64::NEG_INFINITY), &mut open).safe();
    while let Some((columns, mut duals, inherited)) = open.pop() {
        let is_done = search.nodes > task.most_nodes || search.is_closed_by(inherited) || (task.watch.stop)();
        let bound = if is_done { inherited } else { search.bound(&columns, &mut duals, inherited, &mut open) };
        closed = closed.min(bound.safe());
    }
    task.watch.counters.routing_solves.add(1);
    Partition { lower: closed.min(search.lower).min(search.upper), upper: search.upper, chosen: search.chosen }
}

struct Search<'a> {
    task: &'a Task<'a>,
    /// A bound on the partitions with a column that was dropped for its reduced cost.
    lower: f64,
    upper: f64,
    chosen: Vec<u32>,
    nodes: usize,
}

/// A node's columns, its parent's multipliers and its parent's bound.
type Open = (Columns, Vec<f64>, Bound);

impl Search<'_> {
    fn is_closed_by(&self, bound: Bound) -> bool {
        bound.value + bound.rounding * bound.size.min(f64::MAX) >= self.upper - self.task.tolerance
    }

    /// Returns the node's bound, or ∞ if its children have taken its place in `open`.
    fn bound(&mut self, columns: &Columns, duals: &mut [f64], inherited: Bound, open: &mut Vec<Open>) -> Bound {
        let task = self.task;
        if !columns.covers_all_rows() {
            return Bound::exact(f64::INFINITY);
        }
        tame(columns, duals, task.scales);
        let (mut lower, mut base, mut reduced, mut weights) = (inherited, inherited, Vec::new(), Vec::new());
        for (iterations, step, width) in EFFORTS {
            weights = ascent::ascend(columns, duals, task, iterations, step);
            if (task.watch.stop)() {
                return lower;
            }
            base = columns.reduce(duals, &mut reduced);
            if task.is_hasty && self.guess(columns, &reduced) {
                return lower.max(base);
            }
            lower = lower.max(self.sweep(columns, &reduced, base, width));
            if lower.value.is_finite() && self.upper.is_infinite() {
                self.guess(columns, &reduced);
            }
            if self.is_closed_by(lower) || task.most_nodes == 0 && self.upper.is_finite() || (task.watch.stop)() {
                return lower;
            }
        }
        let slack = self.upper - base.value;
        self.lower = self.lower.min(base.plus(slack).safe());
        let useful: Vec<usize> = (0..columns.len()).filter(|&column| reduced[column] <= slack).collect();
        let weights: Vec<f64> = useful.iter().map(|&column| weights[column]).collect();
        self.branch(&columns.subset(useful), &weights, duals, lower, open)
    }

    /// Tries the LP's multipliers, and then splits the node on a column.
    fn branch(
        &mut self,
        columns: &Columns,
        weights: &[f64],
        duals: &[f64],
        lower: Bound,
        open: &mut Vec<Open>,
    ) -> Bound {
        if !columns.covers_all_rows() {
            return Bound::exact(f64::INFINITY);
        }
        let lower = linear::duals(columns, duals, self.task).map_or(lower, |mut exact| {
            let mut reduced = Vec::new();
            let base = columns.reduce(&mut exact, &mut reduced);
            lower.max(self.sweep(columns, &reduced, base, LAST_WIDTH))
        });
        if self.is_closed_by(lower) {
            return lower;
        }
        self.nodes += 1;
        let Some(column) = columns.most_contested(weights) else {
            // No two columns share a row, and they cover all rows: they are the only partition.
            let all: Vec<usize> = (0..columns.len()).collect();
            return Bound::exact(self.offer(columns, &all));
        };
        self.task.watch.counters.run_nodes.add(2);
        open.push((columns.subset((0..columns.len()).filter(|&other| other != column)), duals.to_vec(), lower));
        let fits = |other: &usize| *other == column || !columns.overlap(column, *other);
        open.push((columns.subset((0..columns.len()).filter(fits)), duals.to_vec(), lower));
        Bound::exact(f64::INFINITY)
    }

    /// Looks for partitions within a growing reduced cost of `base`, and returns the bound that this proves.
    fn sweep(&mut self, columns: &Columns, reduced: &[f64], base: Bound, width: usize) -> Bound {
        let scale = self.task.scales.iter().sum::<f64>() / self.task.scales.len() as f64;
        let mut limit = 0.1 * scale;
        let widest = reduced.iter().sum::<f64>();
        let mut proved: f64 = 0.0;
        while !self.is_closed_by(base.plus(proved)) {
            let needed = self.upper - base.value - self.task.tolerance;
            let is_last = self.upper.is_finite() || limit >= widest || limit == 0.0;
            limit = if is_last { needed * (1.0 + 1e-9) } else { limit };
            let beam = if self.upper.is_finite() { width } else { width / 4 };
            let Sweep { lower, chosen } = frontier::sweep(columns, reduced, limit, beam, self.task.watch.stop);
            proved = proved.max(lower);
            if let Some(chosen) = chosen {
                self.offer(columns, &chosen);
            }
            if is_last && (beam == width || self.upper.is_infinite()) || (self.task.watch.stop)() {
                break;
            }
            limit *= 4.0;
        }
        base.plus(proved)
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

/// Replaces multipliers that are far larger than the costs, as those from a prohibitive column are once it has rivals.
fn tame(columns: &Columns, duals: &mut [f64], scales: &[f64]) {
    if magnitude(duals) > WILD * magnitude(scales) {
        let shares = columns.cheapest_shares();
        if magnitude(duals) > WILD * (magnitude(scales) + magnitude(&shares)) {
            duals.copy_from_slice(&shares);
        }
    }
}
