//! Finds the partition with the lowest reduced cost by a dynamic program over the rows.
//!
//! The rows are put in an order in which columns stay close together. A state is the first row that is not covered,
//! and which later ones are. Partial plans that reach the same state merge, so choices in different corners of a
//! cluster add their work where a tree would multiply it. Reduced costs are never negative, so a state that is cut
//! off at some cost can only lead to partitions that cost at least that.

use super::Columns;

/// The rows that a state can look ahead.
const WINDOW: usize = 128;
/// The states that wait for a row are thinned out when they are this many times the width, which bounds the memory.
const MOST_WAITING: usize = 16;

pub(super) struct Sweep {
    /// No partition has a lower reduced cost.
    pub lower: f64,
    pub chosen: Option<Vec<usize>>,
}

/// Looks at columns and states up to `limit`, and at most `width` states for each row.
pub(super) fn sweep(columns: &Columns, reduced: &[f64], limit: f64, width: usize, stop: &dyn Fn() -> bool) -> Sweep {
    let kept: Vec<usize> = (0..columns.len()).filter(|&column| reduced[column] <= limit).collect();
    let (order, part_ends) = order_rows(columns, &kept);
    let mut position = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &row)| position[row] = at);
    let mut moves: Vec<Vec<Move>> = vec![Vec::new(); order.len()];
    let mut cut_at = limit;
    for &column in &kept {
        let places = || columns.rows(column).iter().map(|&row| position[row as usize]);
        let first = places().min().unwrap_or(0);
        if places().all(|place| place - first < WINDOW) {
            let rows = places().fold(0, |rows, place| rows | 1 << (place - first));
            moves[first].push(Move { rows, cost: reduced[column], column: column as u32 });
        } else {
            cut_at = cut_at.min(reduced[column]);
        }
    }
    moves.iter_mut().for_each(|moves| moves.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost)));
    // The kept columns fall into parts that share no row. A partition of kept columns costs the sum of its parts.
    let mut program =
        Program { waiting: vec![Vec::new(); order.len() + 1], history: Vec::new(), chosen: Vec::new(), width };
    let (mut lower, mut first) = (0.0, 0);
    for end in part_ends {
        let (part_lower, is_found) = program.solve(&moves[first..end], limit, stop);
        lower += part_lower;
        if !is_found {
            return Sweep { lower: lower.min(cut_at), chosen: None };
        }
        first = end;
    }
    Sweep { lower: lower.min(cut_at), chosen: Some(program.chosen) }
}

#[derive(Clone, Copy)]
struct Move {
    rows: u128,
    cost: f64,
    column: u32,
}

#[derive(Clone, Copy)]
struct State {
    /// Bit i: the i-th row after the first uncovered one is covered.
    covered: u128,
    cost: f64,
    /// The place in the history of the state before, and the column that led from it.
    parent: u32,
    column: u32,
}

struct Program {
    waiting: Vec<Vec<State>>,
    history: Vec<(u32, u32)>,
    chosen: Vec<usize>,
    width: usize,
}

impl Program {
    /// Returns a bound on one part's cost, and whether a partition of it was added to `chosen`.
    fn solve(&mut self, moves: &[Vec<Move>], mut limit: f64, stop: &dyn Fn() -> bool) -> (f64, bool) {
        self.history.clear();
        self.waiting[0].push(State { covered: 0, cost: 0.0, parent: u32::MAX, column: 0 });
        let (mut cut_at, mut best) = (limit, None);
        for (place, options) in moves.iter().enumerate() {
            let mut states = std::mem::take(&mut self.waiting[place]);
            cut_at = cut_at.min(thin_out(&mut states, self.width));
            for state in states {
                if stop() {
                    return (0.0, false);
                }
                let parent = self.history.len() as u32;
                self.history.push((state.parent, state.column));
                for option in options {
                    let cost = state.cost + option.cost;
                    if cost > limit {
                        break;
                    }
                    if option.rows & state.covered != 0 {
                        continue;
                    }
                    let covered = option.rows | state.covered;
                    let passed = covered.trailing_ones();
                    let next = State { covered: covered.unbounded_shr(passed), cost, parent, column: option.column };
                    if place + passed as usize == moves.len() {
                        (limit, best) = (cost, Some(next));
                    } else {
                        let waiting = &mut self.waiting[place + passed as usize];
                        waiting.push(next);
                        if waiting.len() > MOST_WAITING * self.width {
                            cut_at = cut_at.min(thin_out(waiting, self.width));
                        }
                    }
                }
            }
        }
        let Some(State { mut parent, mut column, cost, .. }) = best else { return (cut_at, false) };
        while parent != u32::MAX {
            self.chosen.push(column as usize);
            (parent, column) = self.history[parent as usize];
        }
        (cost.min(cut_at), true)
    }
}

/// Keeps the cheapest of equal states, and of those the cheapest `width`. Returns the lowest cost that is cut off.
fn thin_out(states: &mut Vec<State>, width: usize) -> f64 {
    states.sort_unstable_by(|a, b| a.covered.cmp(&b.covered).then(a.cost.total_cmp(&b.cost)));
    states.dedup_by_key(|state| state.covered);
    if states.len() <= width {
        return f64::INFINITY;
    }
    let cut_at = states.select_nth_unstable_by(width, |a, b| a.cost.total_cmp(&b.cost)).1.cost;
    states.truncate(width);
    cut_at
}

/// Orders the rows so that few are touched but not passed at any time, and says where each connected part ends.
fn order_rows(columns: &Columns, kept: &[usize]) -> (Vec<usize>, Vec<usize>) {
    let count = columns.row_count;
    let mut neighbors: Vec<Vec<u32>> = vec![Vec::new(); count];
    for rows in kept.iter().map(|&column| columns.rows(column)).filter(|rows| rows.len() > 1) {
        rows.iter().for_each(|&row| neighbors[row as usize].extend(rows));
    }
    let mut last_seen = vec![usize::MAX; count];
    for (row, neighbors) in neighbors.iter_mut().enumerate() {
        neighbors.retain(|&other| std::mem::replace(&mut last_seen[other as usize], row) != row);
    }
    let mut untouched: Vec<usize> = neighbors.iter().map(Vec::len).collect();
    let mut touched_at = vec![None; count];
    let mut seeds: Vec<usize> = (0..count).collect();
    seeds.sort_by_key(|&row| untouched[row]);
    let (mut order, mut part_ends, mut front) = (Vec::with_capacity(count), Vec::new(), Vec::new());
    for seed in seeds {
        if touched_at[seed].is_some() {
            continue;
        }
        let mut reached: &[u32] = &[seed as u32];
        loop {
            for row in reached.iter().map(|&row| row as usize) {
                if touched_at[row].is_none() {
                    touched_at[row] = Some(order.len());
                    front.push(row);
                    neighbors[row].iter().for_each(|&other| untouched[other as usize] -= 1);
                }
            }
            // A row that has waited long goes first, so that its columns fit the window.
            let is_overdue = |row: usize| touched_at[row].is_some_and(|at| order.len() - at > WINDOW / 2);
            let next =
                (0..front.len()).min_by_key(|&at| if is_overdue(front[at]) { 0 } else { 1 + untouched[front[at]] });
            let Some(next) = next else { break };
            let row = front.remove(next);
            order.push(row);
            reached = &neighbors[row];
        }
        part_ends.push(order.len());
    }
    (order, part_ends)
}
