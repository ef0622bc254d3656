//! Set partitioning against a table over all sets of rows, from random multipliers.

use fastrand::Rng;

use super::{Columns, Task, frontier, solve};
use crate::solver::algorithms::Counters;
use crate::solver::algorithms::lp::Watch;
use crate::solver::enumeration::assert_at_most;

/// With the cost of the best partition.
fn random_columns(rng: &mut Rng) -> (Columns, f64) {
    let rows = rng.u32(2..12);
    let (mut columns, mut sets) = (Columns::new(rows as usize, 0), Vec::new());
    for anchor in 0..rows {
        for _ in 0..rng.u32(1..7) {
            let own: Vec<u32> =
                [anchor].into_iter().chain((0..rows).filter(|&row| row != anchor && rng.u32(..rows) < 2)).collect();
            let cost = f64::from(rng.u32(5..20)) + own.len() as f64 * rng.f64();
            sets.push((own.iter().fold(0_usize, |set, row| set | 1 << row), cost));
            columns.push(cost, sets.len() as u32 - 1, own.into_iter());
        }
    }
    let mut lowest = vec![0.0];
    for covered in 1..1_usize << rows {
        let last = sets.iter().filter(|(set, _)| set & !covered == 0);
        lowest.push(last.map(|(set, cost)| lowest[covered ^ set] + cost).fold(f64::INFINITY, f64::min));
    }
    (columns, lowest[lowest.len() - 1])
}

#[test]
fn a_search_brackets_the_optimum_and_finds_it_if_it_may_branch() {
    let mut feasible = 0;
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let (columns, optimum) = random_columns(rng);
        feasible += usize::from(optimum.is_finite());
        for (most_nodes, is_hasty) in [(0, true), (0, false), (2, false), (usize::MAX, false)] {
            let mut duals: Vec<f64> = (0..columns.row_count).map(|_| 20.0 * rng.f64() - 5.0).collect();
            let watch = Watch { counters: &Counters::default(), stop: &|| false };
            let found = solve(
                &columns,
                &mut duals,
                &Task { scales: &vec![5.0; columns.row_count], tolerance: 0.0, most_nodes, is_hasty, watch },
            );
            assert_at_most(found.lower, optimum, seed);
            assert_at_most(optimum, found.upper, seed);
            if most_nodes == usize::MAX {
                assert_at_most(found.upper, found.lower, seed);
            }
        }
    }
    assert!((250..500).contains(&feasible), "{feasible} had a partition");
}

/// Problems that a table can check never fill the real width.
#[test]
fn a_sweep_that_is_cut_short_still_gives_a_bound() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let ((columns, optimum), mut reduced) = (random_columns(rng), Vec::new());
        let base =
            columns.reduce(&mut (0..columns.row_count).map(|_| 10.0 * rng.f64()).collect::<Vec<_>>(), &mut reduced);
        // Just below a column's reduced cost, the sweep leaves that column out, and the rest may fall into parts.
        for limit in reduced.iter().map(|cost| 0.999 * cost) {
            let width = [1, 2, 5, 100][rng.usize(..4)];
            assert_at_most(
                base.value + frontier::sweep(&columns, &reduced, limit, width, &|| false).lower,
                optimum,
                seed,
            );
        }
    }
}

#[test]
fn parts_within_the_limit_do_not_outweigh_a_column_beyond_it() {
    let mut columns = Columns::new(2, 0);
    for (id, (cost, rows)) in [(3.0, 0..1), (3.0, 1..2), (5.0, 0..2)].into_iter().enumerate() {
        columns.push(cost, id as u32, rows);
    }
    assert_eq!(frontier::sweep(&columns, &[3.0, 3.0, 5.0], 4.0, 100, &|| false).lower, 4.0);
}

fn solve_exactly(columns: &Columns, duals: &mut [f64], scale: f64) -> super::Partition {
    let (scales, watch) = (vec![scale; columns.row_count], Watch { counters: &Counters::default(), stop: &|| false });
    solve(columns, duals, &Task { scales: &scales, tolerance: 0.0, most_nodes: usize::MAX, is_hasty: false, watch })
}

#[test]
fn prohibitive_columns_and_their_multipliers_lose_no_small_cost() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let ((cheap, optimum), huge) = (random_columns(rng), 10_f64.powi(rng.i32(6..=15)));
        let mut columns = Columns::new(cheap.row_count, 0);
        for row in 0..cheap.row_count as u32 {
            columns.push(huge, 0, [row].into_iter());
            for column in (0..cheap.len()).filter(|&column| cheap.rows(column)[0] == row) {
                columns.push(cheap.costs[column], 0, cheap.rows(column).iter().copied());
            }
        }
        let mut duals: Vec<f64> = (0..columns.row_count).map(|_| [huge, -huge, 5.0][rng.usize(..3)]).collect();
        let found = solve_exactly(&columns, &mut duals, 5.0);
        if optimum.is_finite() {
            assert!(found.lower <= optimum && found.upper <= optimum * (1.0 + 1e-12), "seed {seed}");
            assert!(found.lower >= optimum * (1.0 - 1e-9), "seed {seed}: {} for {optimum}", found.lower);
        }
    }
}

/// Adding 0.1 so often gives a sum that is too high by far more than one rounding.
#[test]
fn a_long_sum_stays_below_the_optimum() {
    let (rows, cost) = (5000, 0.1);
    let mut columns = Columns::new(rows, 0);
    (0..rows as u32).for_each(|row| columns.push(cost, row, [row].into_iter()));
    let (found, optimum) = (solve_exactly(&columns, &mut vec![0.0; rows], cost), rows as f64 * cost);
    assert!(found.upper > optimum * (1.0 + 5e-14));
    assert!(found.lower <= optimum && found.lower >= optimum * (1.0 - 1e-10));
}
