//! An LP in equality form, of which both the multipliers and the values are wanted.
//!
//! minilp gives no duals, so the multipliers come from solving the dual LP.
//! Both LPs are scaled here, and the multipliers are kept in a box around a guess.

use super::{Program, Row, Watch};

/// Makes multipliers that do not matter stay at their guess.
const PULL: f64 = 1e-7;

#[derive(Clone, Copy)]
pub(crate) struct Equation {
    pub value: f64,
    /// The typical size of its terms.
    pub unit: f64,
    /// Its multiplier lies within `radius` of `guess`.
    pub guess: f64,
    pub radius: f64,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub cost: f64,
    /// The variable runs from 0 to this, which may be ∞.
    pub most: f64,
    pub terms: Vec<(usize, f64)>,
}

pub(crate) struct Linear {
    /// The typical size of a cost.
    pub money: f64,
    pub equations: Vec<Equation>,
    pub columns: Vec<Column>,
}

impl Column {
    pub(crate) fn reduced_cost(&self, multipliers: &[f64]) -> f64 {
        self.terms.iter().fold(self.cost, |cost, &(equation, factor)| cost - factor * multipliers[equation])
    }
}

impl Linear {
    pub(crate) fn add_equation(&mut self, equation: Equation) -> usize {
        self.equations.push(equation);
        self.equations.len() - 1
    }

    /// The unit of a column's variable that makes its largest scaled term 1.
    fn unit_of(&self, column: &Column) -> f64 {
        let largest = column
            .terms
            .iter()
            .map(|&(equation, factor)| factor.abs() / self.equations[equation].unit)
            .fold(0.0, f64::max);
        if largest > 0.0 { 1.0 / largest } else { 1.0 }
    }

    fn cost_at_guess(&self, column: &Column) -> f64 {
        column
            .terms
            .iter()
            .fold(column.cost, |cost, &(equation, factor)| cost - factor * self.equations[equation].guess)
    }

    /// Multiplier i is its guess, plus variable 2i, less variable 2i + 1.
    fn dual_row(&self, column: &Column) -> Row {
        let unit = self.unit_of(column);
        let both = |&(equation, factor): &(usize, f64)| {
            let factor = factor * unit / self.equations[equation].unit;
            [(2 * equation, factor), (2 * equation + 1, -factor)]
        };
        Row {
            terms: column.terms.iter().flat_map(both).collect(),
            limit: self.cost_at_guess(column) * unit / self.money,
        }
    }

    pub(crate) fn solve_dual(&self, watch: Watch) -> Option<Vec<f64>> {
        let mut program = Program::default();
        let radius = |equation: &Equation| equation.radius * equation.unit / self.money;
        for equation in &self.equations {
            program.add_variable(PULL - equation.value / equation.unit, 0.0, radius(equation));
            program.add_variable(PULL + equation.value / equation.unit, 0.0, radius(equation));
        }
        for column in self.columns.iter().filter(|column| column.most > 0.0) {
            let mut row = self.dual_row(column);
            let worst = row
                .terms
                .iter()
                .map(|&(variable, factor)| factor.max(0.0) * radius(&self.equations[variable / 2]))
                .sum::<f64>()
                - row.limit;
            if worst <= 0.0 {
                continue;
            }
            if column.most.is_finite() {
                row.terms.push((program.add_variable(column.most / self.unit_of(column), 0.0, 2.0 * worst), -1.0));
            }
            program.at_most(row);
        }
        let multiplier = |(equation, moves): (&Equation, &[f64])| {
            equation.guess + (moves[0] - moves[1]) * self.money / equation.unit
        };
        Some(self.equations.iter().zip(program.solve(watch)?.values.chunks(2)).map(multiplier).collect())
    }

    /// The dual objective, on the columns that have an upper limit and on those whose reduced cost is not negative.
    pub(crate) fn dual_terms(&self, multipliers: &[f64]) -> impl Iterator<Item = f64> {
        let limited = self.columns.iter().filter(|column| column.most.is_finite());
        let savings = limited.map(|column| column.most * column.reduced_cost(multipliers).min(0.0));
        self.equations.iter().zip(multipliers).map(|(equation, multiplier)| equation.value * multiplier).chain(savings)
    }

    /// Values that go with optimal multipliers. Only the columns whose reduced cost is 0 are left to decide.
    pub(crate) fn solve_primal(&self, multipliers: &[f64], watch: Watch) -> Option<Vec<f64>> {
        let mut program = Program::default();
        let mut rows: Vec<Row> = self
            .equations
            .iter()
            .map(|equation| Row { terms: Vec::new(), limit: equation.value / equation.unit })
            .collect();
        let mut values = vec![0.0; self.columns.len()];
        let mut variables = Vec::new();
        for (at, column) in self.columns.iter().enumerate() {
            let unit = self.unit_of(column);
            let reduced = column.reduced_cost(multipliers) * unit / self.money;
            let scaled =
                column.terms.iter().map(|&(equation, factor)| (equation, factor / self.equations[equation].unit));
            if reduced < -1e-6 && column.most.is_finite() {
                values[at] = column.most;
                scaled.for_each(|(equation, factor)| rows[equation].limit -= factor * column.most);
            } else if reduced <= 1e-6 {
                let variable = program.add_variable(0.0, 0.0, (column.most / unit).min(1e4));
                scaled.for_each(|(equation, factor)| rows[equation].terms.push((variable, factor * unit)));
                variables.push((at, variable, unit));
            }
        }
        for ((mut row, equation), multiplier) in rows.into_iter().zip(&self.equations).zip(multipliers) {
            let is_at_edge = (multiplier - equation.guess).abs() >= 0.999 * equation.radius;
            for sign in [1.0, -1.0] {
                row.terms.push((program.add_variable(if is_at_edge { 1e-3 } else { 1.0 }, 0.0, 1e4), sign));
            }
            program.exactly(row);
        }
        let solution = program.solve(watch)?;
        variables.into_iter().for_each(|(at, variable, unit)| values[at] = solution.values[variable].max(0.0) * unit);
        Some(values)
    }
}
