//! An LP whose nodes force groups of columns to 0, each solved from its parent's bases.
//!
//! minilp gives no duals, and only duals prove a bound. So the LP and its dual are both kept. To force a group to 0 is
//! one more row in the first. In the second it frees that row's multiplier, which until then is fixed at 0.

use bitvec::vec::BitVec;

use super::{Program, Row, Solution, Watch};
use crate::solver::algorithms::Tally;

/// The most that a multiplier of the scaled LP may be. An infeasible LP takes its multipliers this far.
const BOX: f64 = 1e4;
/// The box for another try if minilp fails, and the one around its answer in which that is refined.
const SECOND_BOX: f64 = 1e2;
const REFINEMENT: f64 = 0.1;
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

    /// The cost and upper bound of each variable of the dual LP, and its rows. Multiplier i is variable 2i less variable
    /// 2i + 1. Those of the groups follow.
    fn dual_lp(&self, cost_weight: f64) -> (Vec<(f64, f64)>, Vec<Row>) {
        let limit = |column: &Column| cost_weight * column.cost * column.unit / self.money;
        let mut rows: Vec<Row> = self.columns.iter().map(|own| Row { terms: Vec::new(), limit: limit(own) }).collect();
        let mut variables = Vec::new();
        for own in &self.constraints {
            let (up, down) = (variables.len(), variables.len() + 1);
            variables.extend([(PULL - own.limit, BOX), (PULL + own.limit, if own.is_equality { BOX } else { 0.0 })]);
            for &(at, factor) in &own.terms {
                let factor = factor * self.columns[at].unit;
                rows[at].terms.extend([(up, factor)].into_iter().chain(own.is_equality.then_some((down, -factor))));
            }
        }
        for columns in &self.groups {
            columns.iter().for_each(|&at| rows[at].terms.push((variables.len(), -1.0)));
            variables.push((PULL, 100.0 * BOX));
        }
        for (row, column) in rows.iter_mut().zip(&self.columns).filter(|(_, column)| column.is_capped) {
            row.terms.push((variables.len(), -1.0));
            variables.push((column.most / column.unit, 100.0 * BOX));
        }
        (variables, rows)
    }

    fn cold_dual(&self, zeroed: &BitVec, watch: Watch) -> Option<Solution> {
        let ((variables, rows), mut program) = (self.dual_lp(1.0), Program::default());
        variables.into_iter().for_each(|(cost, most)| _ = program.add_variable(cost, 0.0, most));
        rows.into_iter().for_each(|row| program.at_most(row));
        let gated: Vec<usize> = zeroed.iter_zeros().map(|group| 2 * self.constraints.len() + group).collect();
        // The gate pays for the multipliers that are not free yet. Once they are fixed, it is opened for good.
        let wide_open = 100.0 * BOX * gated.len() as f64 + 2.0;
        let gate = program.add_variable(GATE_COST, 0.0, wide_open);
        program.at_most(Row { terms: gated.iter().map(|&at| (at, 1.0)).chain([(gate, -1.0)]).collect(), limit: -1.0 });
        program.solve(watch)?.fix(gated.into_iter().map(|at| (at, 0.0)).chain([(gate, wide_open)]), watch)
    }

    /// The dual LP's best values within `radius` of `center`, or of 0. No group is zeroed.
    fn dual_near(&self, center: &[f64], radius: f64, cost_weight: f64, watch: Watch) -> Option<Vec<f64>> {
        let ((variables, rows), mut program) = (self.dual_lp(cost_weight), Program::default());
        let of_groups = 2 * self.constraints.len()..2 * self.constraints.len() + self.groups.len();
        let mut origin = Vec::new();
        for (at, (cost, most)) in variables.into_iter().enumerate() {
            let most = if of_groups.contains(&at) { 0.0 } else { most };
            let value = center.get(at).map_or(0.0, |value| value.clamp(0.0, most));
            origin.push((value - radius).max(0.0));
            program.add_variable(cost, 0.0, (value + radius).min(most) - origin[at]);
        }
        for Row { terms, limit } in rows {
            let used: f64 = terms.iter().map(|&(at, factor)| factor * origin[at]).sum();
            program.at_most(Row { terms, limit: limit - used });
        }
        Some(program.solve(watch)?.values.iter().zip(origin).map(|(step, origin)| origin + step).collect())
    }

    /// The value of the LP with no group zeroed. The wide box and the gate cost a basis some digits, which a second
    /// solve in a narrow box wins back.
    pub(crate) fn root_bound(&self, dual: Option<&Basis>, watch: Watch) -> Option<f64> {
        let values = dual.map(|own| own.solution.values.clone());
        let values = values.or_else(|| self.dual_near(&[], SECOND_BOX, 1.0, watch))?;
        // Multipliers at the edge of the box are a sign of a ray, which the LP without costs finds.
        let refined = match values[..2 * self.constraints.len()].iter().any(|&value| value >= 0.999 * BOX) {
            true => self.dual_near(&[], 1.0, 0.0, watch),
            false => self.dual_near(&values, REFINEMENT, 1.0, watch),
        };
        refined.iter().chain([&values]).map(|values| self.lagrangian(values, &BitVec::new())).reduce(f64::max)
    }

    pub(crate) fn bound(&self, dual: &Basis) -> f64 {
        self.lagrangian(&dual.solution.values, &dual.zeroed)
    }

    /// What values of the dual LP prove, however wrong they are; ∞ if they are a ray.
    fn lagrangian(&self, values: &[f64], zeroed: &BitVec) -> f64 {
        let (mut limits, mut prices) = (Tally::default(), vec![Tally::default(); self.columns.len()]);
        for (own, values) in self.constraints.iter().zip(values.chunks(2)) {
            let multiplier = self.money * if own.is_equality { values[0] - values[1] } else { values[0].max(0.0) };
            limits += multiplier * own.limit;
            own.terms.iter().for_each(|&(at, factor)| prices[at] += multiplier * factor);
        }
        let mut mosts: Vec<f64> = self.columns.iter().map(|column| column.most).collect();
        zeroed.iter_ones().flat_map(|group| &self.groups[group]).for_each(|&at| mosts[at] = 0.0);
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
