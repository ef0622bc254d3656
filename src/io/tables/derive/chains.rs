//! The chains of stores that lead outward from a site.

use std::cell::OnceCell;

use super::Distances;
use crate::cancel;

/// A store joins another's route only if the way through it is at most this factor, plus these km, of the direct one.
const MAX_DETOUR: (f64, f64) = (1.25, 10.0);
/// The store before another is nearly always among this many nearest to it. The result does not depend on the number.
const NEIGHBORS: usize = 64;
/// For a site with fewer stores, trying them all is quicker than listing each one's neighbors.
const FEW_STORES: usize = 400;

/// A store's place in a site's tree.
#[derive(Clone, Copy)]
struct Node {
    /// The rank of the store before it, by distance from the site.
    parent: Option<usize>,
    /// From the site, along the tree.
    km: f64,
}

/// The stores nearest to one, with the km from each of them, nearest first.
type Neighbors = Vec<(usize, f64)>;

pub(super) struct Chains<'a> {
    distances: &'a Distances,
    stores: usize,
    neighbors: OnceCell<Option<Vec<Neighbors>>>,
}

impl<'a> Chains<'a> {
    pub(super) fn new(distances: &'a Distances, stores: usize) -> Self {
        Self { distances, stores, neighbors: OnceCell::new() }
    }

    /// Hangs each store on the closest nearer one that is about on its way, and cuts the tree's branches into chains.
    pub(super) fn of_site(&self, site: usize, stores: &[usize], max_stops: usize) -> Option<Vec<Vec<usize>>> {
        let mut stores: Vec<(usize, f64)> = stores.iter().map(|&it| (it, self.distances.to_store(site, it))).collect();
        stores.sort_by(|one, other| one.1.total_cmp(&other.1));
        let tree = self.tree(&stores, stores.len() >= FEW_STORES)?;
        let (mut is_covered, mut chains) = (vec![false; stores.len()], Vec::new());
        for last in (0..stores.len()).rev() {
            if !is_covered[last] {
                let ranks: Vec<usize> =
                    std::iter::successors(Some(last), |&it| tree[it].parent).take(max_stops).collect();
                ranks.iter().for_each(|&rank| is_covered[rank] = true);
                chains.push(ranks.into_iter().rev().map(|rank| stores[rank].0).collect());
            }
        }
        Some(chains)
    }

    /// `stores` come with their direct km, nearest first.
    fn tree(&self, stores: &[(usize, f64)], uses_neighbors: bool) -> Option<Vec<Node>> {
        let neighbors = if uses_neighbors { Some(self.neighbors()?) } else { None };
        let mut ranks: Vec<Option<usize>> = vec![None; self.stores];
        let mut tree: Vec<Node> = Vec::with_capacity(stores.len());
        for &(store, direct) in stores {
            cancel::check()?;
            let closest = |legs: &mut dyn Iterator<Item = (usize, f64)>| {
                let on_the_way =
                    legs.filter(|&(rank, leg)| tree[rank].km + leg <= MAX_DETOUR.0 * direct + MAX_DETOUR.1);
                on_the_way.min_by(|one, other| one.1.total_cmp(&other.1).then(one.0.cmp(&other.0)))
            };
            let among_neighbors = neighbors.map(|lists| &lists[store]).and_then(|list| {
                let found = closest(&mut list.iter().filter_map(|&(other, leg)| Some((ranks[other]?, leg))));
                // No store outside the list can be closer than its last.
                let is_sure = list.len() < NEIGHBORS || found.is_some_and(|(_, leg)| leg < list[NEIGHBORS - 1].1);
                is_sure.then_some(found)
            });
            let leg = |rank: usize| (rank, self.distances.between_stores(stores[rank].0, store));
            let found = among_neighbors.unwrap_or_else(|| closest(&mut (0..tree.len()).map(leg)));
            ranks[store] = Some(tree.len());
            let km = found.map_or(direct, |(rank, leg)| tree[rank].km + leg);
            tree.push(Node { parent: found.map(|(rank, _)| rank), km });
        }
        Some(tree)
    }

    fn neighbors(&self) -> Option<&[Neighbors]> {
        let nearest = |store: usize| {
            cancel::check()?;
            let others = (0..self.stores).filter(|&other| other != store);
            let keyed = others.map(|other| (other, self.distances.order_of_leg(other, store)));
            let mut list: Vec<(usize, f64)> = keyed.filter(|(_, key)| key.is_finite()).collect();
            if list.len() > NEIGHBORS {
                list.select_nth_unstable_by(NEIGHBORS, |one, other| one.1.total_cmp(&other.1));
            }
            let legs = list.iter().take(NEIGHBORS).map(|&(it, _)| (it, self.distances.between_stores(it, store)));
            let mut legs: Vec<(usize, f64)> = legs.collect();
            legs.sort_by(|one, other| one.1.total_cmp(&other.1));
            Some(legs)
        };
        self.neighbors.get_or_init(|| (0..self.stores).map(nearest).collect()).as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::tables::derive::Point;

    #[test]
    fn lists_of_neighbors_give_the_tree_of_the_full_search() {
        let mut random = fastrand::Rng::with_seed(7);
        // Towns far apart, with many stores on the same spot, give ties and stores with no neighbor on their way.
        let mut degrees = || f64::from(random.u8(0..2)) * 4.0 + f64::from(random.u8(0..6)) / 50.0;
        let places: Vec<Point> = (0..403).map(|_| Point { lat: degrees(), lon: degrees() }).collect();
        let distances = Distances::from_coordinates(3, &places, 1.3);
        let chains = Chains::new(&distances, 400);
        for site in 0..3 {
            let mut stores: Vec<(usize, f64)> = (0..400).map(|it| (it, distances.to_store(site, it))).collect();
            stores.sort_by(|one, other| one.1.total_cmp(&other.1));
            let parents = |fast| chains.tree(&stores, fast).unwrap().iter().map(|node| node.parent).collect::<Vec<_>>();
            assert_eq!(parents(true), parents(false));
            assert!(parents(true).iter().flatten().count() > 300);
        }
    }
}
