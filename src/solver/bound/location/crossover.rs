//! Partition crossover: takes from another allocation each part in which it is better.
//!
//! A customer that has different sites in the two links those sites. Each connected set of sites has the same customers
//! in both allocations, so it can be taken from either. A large allocation is seldom better in all its parts at once,
//! and it may even be overloaded in those that are not taken.

use super::facilities::{Allocation, Facilities};

/// A part must save this share of what it costs, so that rounding cannot pass for a saving.
const LEAST_SAVING: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
struct Part {
    /// In the kept allocation, and in the other.
    costs: [f64; 2],
    added_sites: isize,
    is_overloaded: bool,
}

fn leader(leaders: &mut [usize], mut site: usize) -> usize {
    while leaders[site] != site {
        leaders[site] = leaders[leaders[site]];
        site = leaders[site];
    }
    site
}

/// `is_overloaded` speaks of the sites in `other`.
pub(super) fn adopt_better_parts(
    facilities: &Facilities,
    kept: &mut Allocation,
    other: &Allocation,
    is_overloaded: impl Fn(usize) -> bool,
) {
    let moved: Vec<usize> = (0..kept.sites.len()).filter(|&at| kept.sites[at] != other.sites[at]).collect();
    let mut leaders: Vec<usize> = (0..facilities.sites.len()).collect();
    for &at in &moved {
        let from = leader(&mut leaders, kept.sites[at] as usize);
        leaders[from] = leader(&mut leaders, other.sites[at] as usize);
    }
    let mut parts = vec![Part::default(); leaders.len()];
    for site in (0..leaders.len()).filter(|&site| kept.is_open[site] || other.is_open[site]) {
        leaders[site] = leader(&mut leaders, site);
        let (part, states) = (&mut parts[leaders[site]], [kept.is_open[site], other.is_open[site]]);
        part.is_overloaded |= is_overloaded(site);
        if states[0] != states[1] {
            part.added_sites += if states[1] { 1 } else { -1 };
            (0..2).for_each(|side| part.costs[side] += facilities.sites[site].cost(states[side]));
        }
    }
    for &at in &moved {
        let (sites, part) = ([kept.sites[at], other.sites[at]], &mut parts[leaders[kept.sites[at] as usize]]);
        (0..2).for_each(|side| part.costs[side] += facilities.costs_of(sites[side] as usize)[at]);
    }
    let mut count = kept.is_open.iter().filter(|&&is_open| is_open).count();
    let is_better = |part: &Part| {
        let new_count = count.saturating_add_signed(part.added_sites);
        let is_better = !part.is_overloaded
            && part.costs[1] < part.costs[0] * (1.0 - LEAST_SAVING)
            && facilities.count.contains(&new_count);
        count = if is_better { new_count } else { count };
        is_better
    };
    let is_taken: Vec<bool> = parts.iter().map(is_better).collect();
    for at in moved.into_iter().filter(|&at| is_taken[leaders[other.sites[at] as usize]]) {
        kept.sites[at] = other.sites[at];
    }
    (0..leaders.len())
        .filter(|&site| is_taken[leaders[site]])
        .for_each(|site| kept.is_open[site] = other.is_open[site]);
}
