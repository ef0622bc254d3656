//! Which sites reach a store, and their routes: chains that lead outward, or a carrier's direct deliveries.

use crate::generate::country::Country;
use crate::generate::random::rounded;
use crate::generate::rivals::{nearest_first, stops};
use crate::generate::routes::site_id;
use crate::generate::{Layout, Recipe};
use crate::model::spec::RouteSpec;

/// A route goes on to a store if that takes at most this many times the direct drive, plus these km.
const MOST_DETOUR: (f64, f64) = (1.7, 60.0);
/// The carrier's price for each m³.
const RATE_PER_KM: f64 = 0.035;

/// For each store, its nearest sites and the nearest of the `existing` warehouses, which are the first sites.
pub(super) fn reach(layout: Layout, country: &Country, homes: &[usize], existing: usize) -> Vec<Vec<usize>> {
    let count = if layout == Layout::Modular { 10 } else { 6 };
    let sites_of = |store: usize| {
        let order = nearest_first(country, homes, store);
        let current = order.iter().position(|&site| site < existing);
        (0..order.len()).filter(|&rank| rank < count || Some(rank) == current).map(|rank| order[rank]).collect()
    };
    (0..country.places.len()).map(sites_of).collect()
}

pub(super) fn routes(recipe: &Recipe, country: &Country, homes: &[usize], reach: &[Vec<usize>]) -> Vec<RouteSpec> {
    let mut routes = Vec::new();
    for (site, &home) in homes.iter().enumerate() {
        let stores = (0..reach.len()).filter(|&store| reach[store].contains(&site)).collect();
        for (number, path) in (1..).zip(chains(country, home, stores, recipe.most_stops())) {
            let (site, mut stops) = (site_id(site), stops(country, home, &path));
            if recipe.layout == Layout::Modular {
                stops.iter_mut().for_each(|stop| stop.rate = rounded(RATE_PER_KM * stop.km, 3));
            }
            routes.push(RouteSpec { id: format!("{site}-{number}"), site, trucks: None, stops });
        }
    }
    routes
}

/// Each chain starts at the nearest store that is left, and goes on to the one nearest to its end.
fn chains(country: &Country, home: usize, mut left: Vec<usize>, most_stops: usize) -> Vec<Vec<usize>> {
    left.sort_by(|&a, &b| country.km(home, b).total_cmp(&country.km(home, a)));
    let mut paths = Vec::new();
    while let Some(mut end) = left.pop() {
        let (mut path, mut km) = (vec![end], country.drive(home, end));
        while path.len() < most_stops {
            let leg = |at: usize| country.km(end, left[at]);
            let is_on_the_way =
                |&at: &usize| km + leg(at) <= MOST_DETOUR.0 * country.drive(home, left[at]) + MOST_DETOUR.1;
            let Some(next) = (0..left.len()).filter(is_on_the_way).min_by(|&a, &b| leg(a).total_cmp(&leg(b))) else {
                break;
            };
            km += leg(next);
            end = left.remove(next);
            path.push(end);
        }
        paths.push(path);
    }
    paths
}
