use super::{Layout, Recipe};
use crate::model::{Instance, Mode};

const LAYOUTS: [Layout; 3] = [Layout::Regions, Layout::Mesh, Layout::Tangled];

fn recipe(layout: Layout, stores: usize, sites: usize, seed: u64) -> Recipe {
    Recipe { stores, sites, periods: 30, seed, layout, stops: None, site_review: 1, route_review: None }
}

/// Whether it works to keep every site as it is, and serve each store alone from the first site with vans.
fn first_site_can_serve_all(instance: &Instance) -> bool {
    let (first, site) = instance.sites.entries().next().unwrap();
    let (van, truck) = instance.trucks.entries().next().unwrap();
    let warehouse = site.warehouse.as_ref().unwrap();
    let routes = || instance.routes.iter().filter(|route| route.site == first && route.trucks.contains(&van));
    let fills = |&volume: &f64| {
        let trips = (volume / truck.capacity).ceil().max(instance.min_visits as f64);
        volume == 0.0 || instance.min_fill * trips * truck.capacity <= volume
    };
    let mut stock = warehouse.initial_stock;
    (site.initial, warehouse.max_inbound_share) == (Mode::Warehouse, 1.0)
        && instance.stores.ids().all(|store| routes().flat_map(|route| &route.stops).any(|stop| stop.store == store))
        && instance.stores.iter().flat_map(|store| &store.demand).all(fills)
        && (0..instance.periods).all(|period| {
            stock += instance.purchases[period] - instance.total_demand(period);
            stock >= 0.0
        })
}

#[test]
fn instances_are_valid_and_have_a_plan() {
    for layout in LAYOUTS {
        for (stores, sites) in [(1, 1), (2, 2), (7, 7), (20, 5), (121, 4), (400, 12)] {
            for seed in 0..8 {
                let instance = Instance::from_spec(recipe(layout, stores, sites, seed).generate().unwrap()).unwrap();
                assert_eq!((instance.stores.len(), instance.sites.len()), (stores, sites));
                assert!(first_site_can_serve_all(&instance), "{:?}", instance.name());
            }
        }
    }
}

#[test]
fn routes_reach_the_length_asked_for_and_no_more() {
    for layout in LAYOUTS {
        for stops in [1, 7, 20] {
            let spec = Recipe { stops: Some(stops), ..recipe(layout, 121, 4, 1) }.generate().unwrap();
            assert_eq!(spec.routes.iter().map(|route| route.stops.len()).max(), Some(stops));
        }
    }
}

/// If this fails on a new platform, instances are not portable. A change to the generator needs new fingerprints.
#[test]
fn instances_are_the_same_everywhere() {
    let fingerprint = |layout, seed| {
        let text = serde_json::to_string(&recipe(layout, 121, 4, seed).generate().unwrap()).unwrap();
        text.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
    };
    assert_eq!(LAYOUTS.map(|layout| fingerprint(layout, 1)), [3225423011, 3944888135, 3588028435]);
    assert_ne!(fingerprint(Layout::Mesh, 1), fingerprint(Layout::Mesh, 2));
}
