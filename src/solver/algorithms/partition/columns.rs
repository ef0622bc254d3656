//! The columns of a set partitioning.

use super::Bound;

/// Each column lists its anchor first, and columns with the same anchor are neighbors.
#[derive(Clone)]
pub(crate) struct Columns {
    pub row_count: usize,
    pub costs: Vec<f64>,
    /// The caller's name for each column.
    pub tags: Vec<u32>,
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Columns {
    pub(crate) fn new(row_count: usize, expected: usize) -> Self {
        let mut starts = Vec::with_capacity(expected + 1);
        starts.push(0);
        let (costs, tags, rows) =
            (Vec::with_capacity(expected), Vec::with_capacity(expected), Vec::with_capacity(4 * expected));
        Self { row_count, costs, tags, starts, rows }
    }

    #[inline]
    pub(crate) fn push(&mut self, cost: f64, tag: u32, rows: impl Iterator<Item = u32>) {
        self.costs.push(cost);
        self.tags.push(tag);
        self.rows.extend(rows);
        self.starts.push(self.rows.len() as u32);
    }

    pub(super) fn len(&self) -> usize {
        self.costs.len()
    }

    #[inline]
    pub(super) fn rows(&self, column: usize) -> &[u32] {
        &self.rows[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    #[inline]
    pub(super) fn reduced_cost(&self, column: usize, duals: &[f64]) -> f64 {
        self.rows(column).iter().fold(self.costs[column], |cost, &row| cost - duals[row as usize])
    }

    pub(super) fn subset(&self, columns: impl IntoIterator<Item = usize>) -> Self {
        let columns = columns.into_iter();
        let mut subset = Self::new(self.row_count, columns.size_hint().0);
        columns
            .for_each(|column| subset.push(self.costs[column], self.tags[column], self.rows(column).iter().copied()));
        subset
    }

    fn cover_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.row_count];
        self.rows.iter().for_each(|&row| counts[row as usize] += 1);
        counts
    }

    pub(super) fn covers_all_rows(&self) -> bool {
        !self.cover_counts().contains(&0)
    }

    pub(super) fn overlap(&self, first: usize, second: usize) -> bool {
        self.rows(first).iter().any(|row| self.rows(second).contains(row))
    }

    /// Of the columns that have a rival, the one whose weight is nearest to a half.
    pub(super) fn most_contested(&self, weights: &[f64]) -> Option<usize> {
        let counts = self.cover_counts();
        let contested = (0..self.len()).filter(|&column| self.rows(column).iter().any(|&row| counts[row as usize] > 1));
        contested.min_by(|&a, &b| (weights[a] - 0.5).abs().total_cmp(&(weights[b] - 0.5).abs()))
    }

    /// For each row, the lowest cost for each row of a column that has it. No reduced cost is negative with these.
    pub(super) fn cheapest_shares(&self) -> Vec<f64> {
        let mut shares = vec![f64::INFINITY; self.row_count];
        for (column, cost) in self.costs.iter().enumerate() {
            let share = cost / self.rows(column).len() as f64;
            self.rows(column).iter().for_each(|&row| shares[row as usize] = shares[row as usize].min(share));
        }
        shares
    }

    /// Adjusts any multipliers so that no reduced cost is negative, and returns their sum. A partition costs that sum
    /// plus its reduced costs, so the sum is a bound. All rows must be covered.
    pub(super) fn reduce(&self, duals: &mut [f64], reduced: &mut Vec<f64>) -> Bound {
        // No multiplier is ever larger than its start and its changes together.
        let (mut size, mut longest) = (magnitude(duals), 0);
        for column in 0..self.len() {
            let cost = self.reduced_cost(column, duals);
            if cost < 0.0 {
                duals[self.rows(column)[0] as usize] += cost;
                size -= cost;
            }
            longest = longest.max(self.rows(column).len());
        }
        reduced.clear();
        reduced.extend((0..self.len()).map(|column| self.reduced_cost(column, duals).max(0.0)));
        let mut slack = vec![f64::INFINITY; self.row_count];
        for (column, &cost) in reduced.iter().enumerate() {
            self.rows(column).iter().for_each(|&row| slack[row as usize] = slack[row as usize].min(cost));
        }
        // Rows with slack rise one at a time, each by what the ones before it have left.
        let mut members: Vec<(u32, u32)> = Vec::new();
        for column in 0..self.len() {
            members.extend(
                self.rows(column).iter().filter(|&&row| slack[row as usize] > 0.0).map(|&row| (row, column as u32)),
            );
        }
        members.sort_unstable();
        for group in members.chunk_by(|a, b| a.0 == b.0) {
            let rise = group.iter().map(|&(_, column)| reduced[column as usize]).fold(f64::INFINITY, f64::min);
            duals[group[0].0 as usize] += rise;
            size += rise;
            group.iter().for_each(|&(_, column)| reduced[column as usize] -= rise);
        }
        // A reduced cost is rounded three times for each of its rows, and the sum once for each of all.
        let rounding = (self.row_count + 3 * longest + 2) as f64 * f64::EPSILON;
        Bound { value: duals.iter().sum(), size, rounding }
    }
}

pub(super) fn magnitude(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}
