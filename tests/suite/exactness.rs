//! The solver against brute force, on seeded instances.

use fastrand::Rng;
use serde_json::Value;

use crate::brute::{self, Change};
use crate::random::{self, Size};

const SEEDS: u64 = 200;

fn small_instance(seed: u64) -> Value {
    let (sites, stores, periods) = [(3, 3, 2), (2, 2, 3), (3, 2, 2), (3, 4, 1), (4, 3, 1)][seed as usize % 5];
    random::instance(&mut Rng::with_seed(seed), Size { sites, stores, periods })
}

/// Without this, the test above could pass on instances that never try the hard rules.
#[test]
fn each_hard_rule_binds_in_a_tenth_of_the_instances() {
    let solved: Vec<_> =
        (0..SEEDS).map(small_instance).filter_map(|file| Some((brute::optimum(&file)?, file))).collect();
    assert!((SEEDS * 7 / 10..SEEDS).contains(&(solved.len() as u64)), "{} are feasible", solved.len());
    for change in [Change::NoShareLimits, Change::NoMinimumFill, Change::ManyFeeders, Change::NoClosures] {
        let moved = solved.iter().filter(|(optimum, file)| brute::binds(file, change, *optimum));
        let tenth = SEEDS as usize / 10;
        assert_eq!(moved.take(tenth).count(), tenth, "{change:?}");
    }
}
