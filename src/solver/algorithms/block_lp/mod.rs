//! A block-angular LP in factored form: min cᵀx with A·x ≥ b or = b, and 0 ≤ x ≤ most.
//!
//! Each *block* has its own rows and variables; a few *linking* variables reach into all blocks. An *aggregate* is a
//! combination of rows that many variables share, such as all that serving one store from one site entails. Variables
//! refer to it as they would to a row, which keeps the matrix several times smaller. Rows and aggregates are *lines*.

mod pdhg;
mod simplex;

/// A place among a block's lines.
pub(crate) type Line = u32;

/// The range of the dual of a plain "≥" row.
pub(crate) const AT_LEAST: (f64, f64) = (0.0, f64::INFINITY);

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub limit: f64,
    /// The least and the most that its dual may be. An upper limit stands for a slack variable of that cost.
    pub range: (f64, f64),
    /// Its dual at the start.
    pub dual: f64,
    /// By how much its dual is expected to move, and the typical size of its terms.
    pub dual_scale: f64,
    pub size: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub cost: f64,
    pub most: f64,
    pub value: f64,
    /// By how much its value is expected to move.
    pub scale: f64,
}

/// Lists of entries, end to end.
#[derive(Default)]
struct Sparse {
    ends: Vec<u32>,
    lines: Vec<Line>,
    factors: Vec<f64>,
}

impl Sparse {
    fn push(&mut self, entries: &[(Line, f64)]) {
        self.lines.extend(entries.iter().map(|entry| entry.0));
        self.factors.extend(entries.iter().map(|entry| entry.1));
        self.ends.push(self.lines.len() as u32);
    }

    #[inline]
    fn lists(&self) -> impl Iterator<Item = Entries<'_>> {
        let (mut lines, mut factors, mut start) = (&self.lines[..], &self.factors[..], 0);
        self.ends.iter().map(move |&end| {
            let count = (end - std::mem::replace(&mut start, end)) as usize;
            let (own_lines, own_factors);
            ((own_lines, lines), (own_factors, factors)) = (lines.split_at(count), factors.split_at(count));
            Entries(own_lines, own_factors)
        })
    }
}

#[derive(Clone, Copy)]
struct Entries<'a>(&'a [Line], &'a [f64]);

impl Entries<'_> {
    #[inline]
    fn iter(self) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().zip(self.1).map(|(&line, &factor)| (line as usize, factor))
    }

    #[inline]
    fn dot(self, values: &[f64]) -> f64 {
        self.iter().fold(0.0, |sum, (line, factor)| sum + factor * values[line])
    }

    #[inline]
    fn add_to(self, values: &mut [f64], times: f64) {
        self.iter().for_each(|(line, factor)| values[line] += factor * times);
    }
}

#[derive(Clone, Copy)]
struct Aggregate {
    line: Line,
    /// Its dense stretch: the first line and the number of them.
    first: Line,
    count: u32,
}

/// An aggregate's entries: sparse ones, and factors for consecutive lines.
#[derive(Clone, Copy)]
struct Combination<'a> {
    line: usize,
    sparse: Entries<'a>,
    first: usize,
    dense: &'a [f64],
}

impl Combination<'_> {
    fn iter(self) -> impl Iterator<Item = (usize, f64)> {
        self.sparse.iter().chain((self.first..).zip(self.dense.iter().copied()))
    }

    #[inline]
    fn dot(self, values: &[f64]) -> f64 {
        let ((factors, last_factors), (own, last)) =
            (self.dense.as_chunks::<4>(), values[self.first..][..self.dense.len()].as_chunks::<4>());
        // Four sums, so that the loop is vectorized.
        let sums =
            factors.iter().zip(own).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|at| sums[at] + a[at] * b[at]));
        let rest = last_factors.iter().zip(last).fold(self.sparse.dot(values), |sum, (a, b)| sum + a * b);
        (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
    }

    #[inline]
    fn add_to(self, values: &mut [f64], times: f64) {
        self.sparse.add_to(values, times);
        values[self.first..].iter_mut().zip(self.dense).for_each(|(value, factor)| *value += factor * times);
    }
}

#[derive(Default)]
pub(crate) struct Block {
    /// By line. An aggregate has a row with a dual scale of 0, whose dual is the combination of those of its rows.
    pub rows: Vec<Row>,
    aggregates: Vec<Aggregate>,
    aggregate_entries: Sparse,
    /// The factors of the aggregates' dense stretches, end to end.
    dense: Vec<f64>,
    pub variables: Vec<Variable>,
    entries: Sparse,
    /// For each linking variable, its entries in this block.
    linking_entries: Sparse,
}

impl Block {
    pub(crate) fn add_row(&mut self, row: Row) -> Line {
        self.rows.push(row);
        self.rows.len() as Line - 1
    }

    /// The entries must be rows, not aggregates. `drawn` is a first row, and what is subtracted from it and those after it.
    pub(crate) fn add_aggregate(&mut self, entries: &[(Line, f64)], drawn: Option<(Line, &[f64])>) -> Line {
        let line = self.add_row(Row { limit: 0.0, range: (f64::MIN, f64::MAX), dual: 0.0, dual_scale: 0.0, size: 1.0 });
        let (first, amounts) = drawn.unwrap_or_default();
        self.aggregates.push(Aggregate { line, first, count: amounts.len() as u32 });
        self.dense.extend(amounts.iter().map(|amount| -amount));
        self.aggregate_entries.push(entries);
        line
    }

    pub(crate) fn add_variable(&mut self, variable: Variable, entries: &[(Line, f64)]) {
        self.variables.push(variable);
        self.entries.push(entries);
    }

    /// Must be called once for each of the LP's linking variables, in their order.
    pub(crate) fn add_linking_entries(&mut self, entries: &[(Line, f64)]) {
        self.linking_entries.push(entries);
    }

    /// After a solve: the reduced cost of each variable.
    pub(crate) fn reduced_costs(&self) -> Vec<f64> {
        let duals = self.line_duals();
        self.variables.iter().zip(self.entries.lists()).map(|(own, entries)| own.cost - entries.dot(&duals)).collect()
    }

    #[inline]
    fn combinations(&self) -> impl Iterator<Item = Combination<'_>> {
        let mut rest = &self.dense[..];
        self.aggregates.iter().zip(self.aggregate_entries.lists()).map(move |(own, sparse)| {
            let dense;
            (dense, rest) = rest.split_at(own.count as usize);
            Combination { line: own.line as usize, sparse, first: own.first as usize, dense }
        })
    }

    fn line_duals(&self) -> Vec<f64> {
        let mut duals: Vec<f64> = self.rows.iter().map(|row| row.dual).collect();
        self.price_aggregates(&mut duals);
        duals
    }

    #[inline]
    fn price_aggregates(&self, duals: &mut [f64]) {
        for entries in self.combinations() {
            duals[entries.line] = entries.dot(duals);
        }
    }

    /// Passes what has been added to the aggregates on to their rows.
    #[inline]
    fn spread_aggregates(&self, activities: &mut [f64]) {
        for entries in self.combinations() {
            let activity = activities[entries.line];
            if activity != 0.0 {
                entries.add_to(activities, activity);
            }
        }
    }

    fn entry_count(&self) -> usize {
        self.entries.lines.len()
            + self.aggregate_entries.lines.len()
            + self.dense.len()
            + self.linking_entries.lines.len()
    }
}

/// A solve starts from the rows' duals and the variables' values, and leaves better ones in their place.
pub(crate) struct BlockLp {
    pub blocks: Vec<Block>,
    pub linking: Vec<Variable>,
    /// No dual moves by more than this many of its scales in one solve. That keeps the duals finite while the LP
    /// still lacks columns that it needs to be feasible.
    pub trust_radius: f64,
    /// How many threads a solve may use. Its result is the same for any number.
    pub threads: usize,
}

/// What a solve found.
pub(crate) struct Progress {
    /// cᵀx + yᵀ(b − A·x): an estimate of the optimum whose error is of second order. It is no bound.
    pub estimate: f64,
    /// What the duals that stopped at the trust radius would gain by going as far again. An infeasible LP shows so.
    pub pull: f64,
    /// How far the values and the duals moved, in the norms of the steps.
    pub primal_move: f64,
    pub dual_move: f64,
}

impl BlockLp {
    pub(crate) fn row_count(&self) -> usize {
        self.blocks.iter().map(|block| block.rows.len() - block.aggregates.len()).sum()
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.blocks.iter().map(Block::entry_count).sum()
    }

    /// After a solve: the reduced cost of each linking variable.
    pub(crate) fn linking_reduced_costs(&self) -> Vec<f64> {
        let mut costs: Vec<f64> = self.linking.iter().map(|own| own.cost).collect();
        for block in &self.blocks {
            let duals = block.line_duals();
            costs
                .iter_mut()
                .zip(block.linking_entries.lists())
                .for_each(|(cost, entries)| *cost -= entries.dot(&duals));
        }
        costs
    }
}
