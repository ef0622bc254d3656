//! The same LP solved by minilp, with its aggregates multiplied out.

use super::{Block, BlockLp, Progress, Variable};
use crate::solver::algorithms::lp::Watch;
use crate::solver::algorithms::lp::linear::{Column, Equation, Linear};

/// As a share of the LP's value. A dual that does not matter often lies at its radius, and gains only rounding.
const LEAST_GAIN: f64 = 1e-10;

/// A block's lines as combinations of the LP's equations.
struct Expansion(Vec<Vec<(usize, f64)>>);

impl Expansion {
    fn new(block: &Block, linear: &mut Linear, trust_radius: f64) -> Self {
        let mut expansion = Self(vec![Vec::new(); block.rows.len()]);
        for (row, terms) in block.rows.iter().zip(&mut expansion.0).filter(|(row, _)| row.dual_scale > 0.0) {
            let radius = trust_radius * row.dual_scale;
            let equation = linear.add_equation(Equation { value: row.limit, unit: row.size, guess: row.dual, radius });
            terms.push((equation, 1.0));
            for (cost, sign) in [(-row.range.0, -1.0), (row.range.1, 1.0)].into_iter().filter(|it| it.0 < f64::MAX) {
                linear.columns.push(Column { cost, most: f64::INFINITY, terms: vec![(equation, sign)] });
            }
        }
        for entries in block.combinations() {
            expansion.0[entries.line] = expansion.terms(entries.iter()).collect();
        }
        expansion
    }

    fn terms(&self, entries: impl Iterator<Item = (usize, f64)>) -> impl Iterator<Item = (usize, f64)> {
        entries.flat_map(|(line, times)| self.0[line].iter().map(move |&(at, factor)| (at, factor * times)))
    }
}

impl BlockLp {
    /// Returns `None`, and changes nothing, if minilp fails.
    pub(crate) fn run_simplex(&mut self, watch: Watch) -> Option<Progress> {
        let rows = self.blocks.iter().flat_map(|block| &block.rows);
        let money = rows.map(|row| row.dual_scale * row.size).sum::<f64>() / self.row_count() as f64;
        let mut linear = Linear { money, equations: Vec::new(), columns: Vec::new() };
        let expansions: Vec<Expansion> =
            self.blocks.iter().map(|block| Expansion::new(block, &mut linear, self.trust_radius)).collect();
        let first = linear.columns.len();
        let column = |own: &Variable, terms: Vec<(usize, f64)>| Column { cost: own.cost, most: own.most, terms };
        linear.columns.extend(self.linking.iter().map(|own| column(own, Vec::new())));
        for (block, expansion) in self.blocks.iter().zip(&expansions) {
            for (linking, entries) in linear.columns[first..].iter_mut().zip(block.linking_entries.lists()) {
                linking.terms.extend(expansion.terms(entries.iter()));
            }
            let own = block.variables.iter().zip(block.entries.lists());
            linear.columns.extend(own.map(|(own, entries)| column(own, expansion.terms(entries.iter()).collect())));
        }
        let duals = linear.solve_dual(watch)?;
        let values = linear.solve_primal(&duals, watch)?;
        let own = self.blocks.iter_mut().flat_map(|block| &mut block.variables);
        self.linking.iter_mut().chain(own).zip(&values[first..]).for_each(|(own, &value)| own.value = value);
        let rows = self.blocks.iter_mut().flat_map(|block| &mut block.rows).filter(|row| row.dual_scale > 0.0);
        let mut is_held = false;
        for (row, &dual) in rows.zip(&duals) {
            is_held |= (dual - row.dual).abs() >= 0.999 * self.trust_radius * row.dual_scale;
            row.dual = dual.clamp(row.range.0, row.range.1);
        }
        let before: Vec<f64> = linear.equations.iter().map(|own| own.guess).collect();
        let [before, estimate] = [&before, &duals].map(|duals| linear.dual_terms(duals).sum::<f64>());
        // The radius grows while duals are held back from a gain, and shrinks otherwise: a wide box magnifies errors.
        let gain = estimate - before;
        Some(if is_held && gain > LEAST_GAIN * estimate.abs() {
            Progress { estimate, pull: gain, primal_move: 0.0, dual_move: 1.0 }
        } else {
            Progress { estimate, pull: 0.0, primal_move: 1.0, dual_move: 0.0 }
        })
    }
}
