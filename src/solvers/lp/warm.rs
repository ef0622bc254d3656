//! An LP whose nodes force groups of columns to 0, each solved from its parent's bases.
//!
//! minilp gives no duals, and only duals prove a bound. So the LP and its dual are both kept. To force a group to 0 is
//! one more row in the first. In the second it frees that row's multiplier, which until then is fixed at 0.

use bitvec::vec::BitVec;

use super::{Program, Row, Solution, Watch};
use crate::solvers::Tally;

/// The most that a multiplier of the scaled LP may be. An infeasible LP takes its multipliers this far.
const BOX: f64 = 1e4;
/// Keeps multipliers that do not matter at 0. Far out in the box, minilp's tolerance would cost the bound its digits.
const PULL: f64 = 2e-7;
/// A fixed multiplier first gets this cost, which is more than the weight of any group. It is then not basic, so that
/// minilp can fix it.
const GATE_COST: f64 = 4.0;

pub(crate) struct Column {
    pub cost: f64,
    /// Its typical value.
    pub unit: f64,
    /// Some optimum stays below this. If it `is_capped`, that is a constraint of the LP.
    pub most: f64,
    pub is_capped: bool,
}

/// Σ factor × column ≥ limit, or = limit.
pub(crate) struct Constraint {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
    pub is_equality: bool,
}

/// Minimizes the cost of columns that are not negative.
pub(crate) struct WarmLp {
    columns: Vec<Column>,
    /// Scaled so that each one's largest term is 1 at the columns' typical values.
    constraints: Vec<Constraint>,
    /// The columns of each add up to at most 1.
    groups: Vec<Vec<usize>>,
    /// The typical size of a cost.
    money: f64,
}

/// A solved LP, and the groups that are 0 in it.
#[derive(Clone)]
pub(crate) struct Basis {
    solution: Solution,
    zeroed: BitVec,
}

impl WarmLp {
    pub(crate) fn new(
        columns: Vec<Column>,
        mut constraints: Vec<Constraint>,
        groups: Vec<Vec<usize>>,
        money: f64,
    ) -> Self {
        for Constraint { terms, limit, .. } in &mut constraints {
            let size = terms.iter().map(|&(at, factor)| factor.abs() * columns[at].unit).reduce(f64::max);
            // A power of two, so that the row stays exactly the same.
            let size = size.unwrap_or(limit.abs()).max(f64::MIN_POSITIVE).log2().round().exp2();
            terms.iter_mut().for_each(|term| term.1 /= size);
            *limit /= size;
        }
        Self { columns, constraints, groups, money }
    }

    /// Roughly the memory of the two bases of a node.
    pub(crate) fn basis_bytes(&self) -> usize {
        200 * self.constraints.iter().map(|own| own.terms.len() + 2).sum::<usize>() + 400 * self.columns.len()
    }

    /// The start's zeroed groups must be among these. If it fails, the LP is solved afresh.
    pub(crate) fn solve_dual(&self, zeroed: &BitVec, start: Option<&Basis>, watch: Watch) -> Option<Basis> {
        let released = |start: &Basis| {
            let groups = zeroed.iter_ones().filter(|&group| !start.zeroed[group]);
            start.solution.clone().release(groups.map(|group| 2 * self.constraints.len() + group), watch)
        };
        let solution = start.and_then(released).or_else(|| self.cold_dual(zeroed, watch))?;
        Some(Basis { solution, zeroed: zeroed.clone() })
    }

    /// Multiplier i is variable 2i less variable 2i + 1. Those of the groups follow.
    fn cold_dual(&self, zeroed: &BitVec, watch: Watch) -> Option<Solution> {
        let row = |column: &Column| Row { terms: Vec::new(), limit: column.cost * column.unit / self.money };
        let (mut program, mut rows) = (Program::default(), self.columns.iter().map(row).collect::<Vec<Row>>());
        for own in &self.constraints {
            let up = program.add_variable(PULL - own.limit, 0.0, BOX);
            let down = program.add_variable(PULL + own.limit, 0.0, if own.is_equality { BOX } else { 0.0 });
            for &(at, factor) in &own.terms {
                let factor = factor * self.columns[at].unit;
                rows[at].terms.extend([(up, factor)].into_iter().chain(own.is_equality.then_some((down, -factor))));
            }
        }
        let mut gated = Vec::new();
        for (columns, is_zeroed) in self.groups.iter().zip(zeroed) {
            let multiplier = program.add_variable(PULL, 0.0, 100.0 * BOX);
            columns.iter().for_each(|&at| rows[at].terms.push((multiplier, -1.0)));
            gated.extend((!*is_zeroed).then_some(multiplier));
        }
        for (mut row, column) in rows.into_iter().zip(&self.columns) {
            let cap = column.is_capped.then(|| program.add_variable(column.most / column.unit, 0.0, 100.0 * BOX));
            row.terms.extend(cap.map(|cap| (cap, -1.0)));
            program.at_most(row);
        }
        // The gate pays for the multipliers that are not free yet. Once they are fixed, it is opened for good.
        let wide_open = 100.0 * BOX * gated.len() as f64 + 2.0;
        let gate = program.add_variable(GATE_COST, 0.0, wide_open);
        program.at_most(Row { terms: gated.iter().map(|&at| (at, 1.0)).chain([(gate, -1.0)]).collect(), limit: -1.0 });
        program.solve(watch)?.fix(gated.into_iter().map(|at| (at, 0.0)).chain([(gate, wide_open)]), watch)
    }

    /// What a dual basis proves, however wrong it is: the LP's Lagrangian at its multipliers, or ∞ if they are a ray.
    pub(crate) fn bound(&self, dual: &Basis) -> f64 {
        let (mut limits, mut prices) = (Tally::default(), vec![Tally::default(); self.columns.len()]);
        for (own, values) in self.constraints.iter().zip(dual.solution.values.chunks(2)) {
            let multiplier = self.money * if own.is_equality { values[0] - values[1] } else { values[0].max(0.0) };
            limits += multiplier * own.limit;
            own.terms.iter().for_each(|&(at, factor)| prices[at] += multiplier * factor);
        }
        let mut mosts: Vec<f64> = self.columns.iter().map(|column| column.most).collect();
        dual.zeroed.iter_ones().flat_map(|group| &self.groups[group]).for_each(|&at| mosts[at] = 0.0);
        let lagrangian = |cost_weight: f64| {
            let reduced = self.columns.iter().zip(&prices).map(|(own, &price)| price * -1.0 + cost_weight * own.cost);
            reduced.zip(&mosts).fold(limits, |total, (reduced, most)| total + reduced.safe().min(0.0) * most).safe()
        };
        if lagrangian(0.0) > 0.0 { f64::INFINITY } else { lagrangian(1.0) }
    }

    /// As [`solve_dual`](Self::solve_dual).
    pub(crate) fn solve_primal(&self, zeroed: &BitVec, start: Option<&Basis>, watch: Watch) -> Option<Basis> {
        let nothing_of = |is_new: &dyn Fn(&usize) -> bool| {
            let columns = zeroed.iter_ones().filter(is_new).flat_map(|group| &self.groups[group]);
            Row { terms: columns.map(|&at| (at, 1.0)).collect(), limit: 0.0 }
        };
        let warm = |start: &Basis| start.solution.clone().at_most(nothing_of(&|&group| !start.zeroed[group]), watch);
        let cold = || {
            let mut program = Program::default();
            for own in &self.columns {
                program.add_variable(own.cost * own.unit / self.money, 0.0, own.most / own.unit);
            }
            for own in &self.constraints {
                let terms = own.terms.iter().map(|&(at, factor)| (at, -factor * self.columns[at].unit)).collect();
                let row = Row { terms, limit: -own.limit };
                if own.is_equality { program.exactly(row) } else { program.at_most(row) }
            }
            program.at_most(nothing_of(&|_| true));
            program.solve(watch)
        };
        Some(Basis { solution: start.and_then(warm).or_else(cold)?, zeroed: zeroed.clone() })
    }

    /// The sum of each group's columns.
    pub(crate) fn weights(&self, primal: &Basis) -> impl Iterator<Item = f64> {
        let value = |&at: &usize| primal.solution.values[at].max(0.0) * self.columns[at].unit;
        self.groups.iter().map(move |columns| columns.iter().map(value).sum())
    }
}
