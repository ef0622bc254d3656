//! Without capacities: a descent that opens, closes and swaps sites. Each customer's two cheapest sites are kept, so
//! that all swaps with one closed site are priced in one pass over the customers (Whitaker's fast interchange).

use super::facilities::{Allocation, Facilities};

/// A move must save this share of the cost, so that rounding cannot make the descent cycle.
const LEAST_SAVING: f64 = 1e-12;

/// A customer's cheapest open site, its cost there, and its cost at the next.
#[derive(Clone, Copy)]
struct Nearest {
    site: usize,
    first: f64,
    second: f64,
}

pub(super) fn descend(facilities: &Facilities, is_open: &[bool], stop: &dyn Fn() -> bool) -> Option<Allocation> {
    let (count, mut is_open) = (&facilities.count, is_open.to_vec());
    let mut open: Vec<usize> = (0..is_open.len()).filter(|&site| is_open[site]).collect();
    let mut served = nearest(facilities, &is_open, *open.first()?);
    let mut losses = vec![0.0; is_open.len()];
    // Each closed site is tried in turn, and `None` for closing a site without opening another.
    let mut candidates = (0..is_open.len()).map(Some).chain([None]).cycle();
    let mut untried = is_open.len() + 1;
    let mut least = LEAST_SAVING * facilities.cost(&allocation(&is_open, &served));
    while untried > 0 && !stop() {
        untried -= 1;
        let entering = candidates.next()?;
        if entering.is_some_and(|site| is_open[site] || !facilities.may_be(site, true)) {
            continue;
        }
        open.iter().for_each(|&site| losses[site] = -facilities.upkeep(site));
        let mut rise = entering.map_or(0.0, |site| facilities.upkeep(site));
        match entering {
            Some(site) => served.iter().zip(facilities.costs_of(site)).for_each(|(nearest, &cost)| {
                if cost < nearest.first {
                    rise += cost - nearest.first;
                } else {
                    losses[nearest.site] += cost.min(nearest.second) - nearest.first;
                }
            }),
            None => served.iter().for_each(|nearest| losses[nearest.site] += nearest.second - nearest.first),
        }
        let may_close = entering.is_some() || open.len() > *count.start().max(&1);
        let closings = open.iter().filter(|&&site| may_close && facilities.may_be(site, false));
        let none = (entering.is_some() && open.len() < *count.end()).then_some((None, 0.0));
        let best = closings.map(|&site| (Some(site), losses[site])).chain(none).min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((leaving, _)) = best.filter(|best| rise + best.1 < -least) {
            entering.into_iter().chain(leaving).for_each(|site| is_open[site] ^= true);
            open.retain(|&site| is_open[site]);
            open.extend(entering);
            (served, untried) = (nearest(facilities, &is_open, open[0]), is_open.len() + 1);
            least = LEAST_SAVING * facilities.cost(&allocation(&is_open, &served));
        }
    }
    Some(allocation(&is_open, &served)).filter(|found| facilities.cost(found) < facilities.absent)
}

fn allocation(is_open: &[bool], served: &[Nearest]) -> Allocation {
    Allocation { is_open: is_open.to_vec(), sites: served.iter().map(|nearest| nearest.site as u32).collect() }
}

/// A customer that no open site reaches is left with `fallback`, at the cost of an absent pair.
fn nearest(facilities: &Facilities, is_open: &[bool], fallback: usize) -> Vec<Nearest> {
    let customers = facilities.customers.iter().map(|customer| {
        let mut open = customer.pairs.iter().filter(|pair| is_open[pair.site as usize]);
        let (site, first) = open.next().map_or((fallback, facilities.absent), |pair| (pair.site as usize, pair.cost));
        Nearest { site, first, second: open.next().map_or(facilities.absent, |pair| pair.cost) }
    });
    customers.collect()
}
