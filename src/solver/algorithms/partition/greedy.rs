//! A quick partition, for subproblems on which the dynamic program is slow or finds none.

use std::collections::VecDeque;

use super::Columns;

/// The repairs that are tried, for each row.
const REPAIRS: usize = 20;

/// Takes columns in order of reduced cost. A row that is left over then gets a column all the same, and evicts those
/// in its way. Rows that are often left over grow dearer to evict, which keeps the repairs from going in circles.
pub(super) fn partition(columns: &Columns, reduced: &[f64]) -> Option<Vec<usize>> {
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by(|&a, &b| reduced[a].total_cmp(&reduced[b]).then(columns.rows(b).len().cmp(&columns.rows(a).len())));
    let rows = |column: usize| columns.rows(column).iter().map(|&row| row as usize);
    let mut owners = vec![None; columns.row_count];
    let mut options = vec![Vec::new(); columns.row_count];
    for column in order {
        rows(column).for_each(|row| options[row].push(column));
        if rows(column).all(|row| owners[row].is_none()) {
            rows(column).for_each(|row| owners[row] = Some(column));
        }
    }
    let mut left: VecDeque<usize> = (0..columns.row_count).filter(|&row| owners[row].is_none()).collect();
    let (mut troubles, mut repairs) = (vec![1; columns.row_count], 0..REPAIRS * columns.row_count);
    while let Some(row) = left.pop_front() {
        if owners[row].is_some() {
            continue;
        }
        repairs.next()?;
        troubles[row] += 1;
        let rivals = |column: usize| {
            let mut rivals: Vec<usize> = rows(column).filter_map(|row| owners[row]).collect();
            rivals.sort_unstable();
            rivals.dedup();
            rivals
        };
        let harm = |&&column: &&usize| -> usize {
            let evicted = rivals(column).into_iter().flat_map(rows).filter(|&row| rows(column).all(|own| own != row));
            evicted.map(|row| troubles[row]).sum()
        };
        let column = *options[row].iter().min_by_key(harm)?;
        for row in rivals(column).into_iter().flat_map(rows) {
            owners[row] = None;
            left.push_back(row);
        }
        rows(column).for_each(|row| owners[row] = Some(column));
    }
    let mut chosen: Vec<usize> = owners.into_iter().flatten().collect();
    chosen.sort_unstable();
    chosen.dedup();
    Some(chosen)
}
