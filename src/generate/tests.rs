use super::{ExtraRule, Layout, Recipe, generate};
use crate::model::{Instance, Mode, Status};
use crate::{Settings, solve};

const LAYOUTS: [Layout; 3] = [Layout::Regions, Layout::Mesh, Layout::Tangled];
const RIVALS: [Layout; 6] = [Layout::Flow, Layout::Docks, Layout::Hubs, Layout::Brown, Layout::Green, Layout::Capped];
const TRADES: [Layout; 3] = [Layout::Tight, Layout::Modular, Layout::Grocer];

fn recipe(layout: Layout, stores: usize, sites: usize, seed: u64) -> Recipe {
    Recipe { stores, sites, periods: 30, seed, layout, ..Recipe::default() }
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

/// Whether it works to serve each store alone from today's warehouses, or from all sites if there are none.
fn warehouses_can_serve_all(instance: &Instance) -> bool {
    let is_green = instance.sites.iter().all(|site| site.initial == Mode::None);
    let open: Vec<_> =
        instance.sites.entries().filter(|(_, site)| is_green || site.initial == Mode::Warehouse).collect();
    let warehouses = || open.iter().map(|(_, site)| site.warehouse.as_ref().unwrap());
    let is_joined = |from, to| from == to || instance.lanes.iter().any(|lane| (lane.from, lane.to) == (from, to));
    let routes = instance.routes.iter().filter(|route| open.iter().any(|(site, _)| *site == route.site));
    let reached: Vec<_> = routes.flat_map(|route| &route.stops).map(|stop| stop.store).collect();
    let least_load = instance.min_fill * instance.min_visits as f64 * instance.trucks.iter().next().unwrap().capacity;
    let mut stock: f64 = warehouses().map(|warehouse| warehouse.initial_stock).sum();
    let is_supplied = match is_green {
        true => warehouses().all(|warehouse| warehouse.max_inbound_share == 1.0),
        false => open.iter().all(|from| open.iter().all(|to| is_joined(from.0, to.0))),
    };
    is_supplied
        && warehouses().map(|warehouse| warehouse.max_inbound_share).sum::<f64>() >= 1.0
        && instance.stores.ids().all(|store| reached.contains(&store))
        && instance.stores.iter().flat_map(|store| &store.demand).all(|&volume| volume >= least_load)
        && (0..instance.periods).all(|period| {
            stock += instance.purchases[period] - instance.total_demand(period);
            stock >= 0.0
        })
}

#[test]
fn rival_networks_are_valid_and_have_a_plan() {
    for layout in RIVALS {
        for (stores, sites, periods) in [(1, 1, 1), (2, 2, 12), (20, 6, 7), (20, 4, 600), (120, 12, 60), (300, 45, 24)]
        {
            for seed in 0..4 {
                let spec = Recipe { periods, ..recipe(layout, stores, sites, seed) }.generate().unwrap();
                let instance = Instance::from_spec(spec).unwrap();
                assert_eq!((instance.stores.len(), instance.sites.len()), (stores, sites));
                assert!(warehouses_can_serve_all(&instance), "{:?}", instance.name());
            }
        }
    }
}

#[test]
fn each_rival_layout_has_its_traits() {
    let traits = RIVALS.map(|layout| {
        let spec = recipe(layout, 120, 12, 1).generate().unwrap();
        let warehouses = || spec.sites.iter().filter_map(|site| site.warehouse.as_ref());
        (
            warehouses().count(),
            spec.sites.iter().filter(|site| site.initial == Mode::Warehouse).count(),
            spec.sites.iter().any(|site| site.crossdock.is_some()),
            spec.purchases.is_some() && !spec.modules.is_empty(),
            warehouses().all(|warehouse| warehouse.max_inbound_share < 0.5),
        )
    });
    let expected = [
        (12, 3, false, false, false),
        (12, 3, true, false, false),
        (3, 2, true, true, false),
        (12, 3, true, true, false),
        (12, 0, true, true, false),
        (12, 3, true, true, true),
    ];
    assert_eq!(traits, expected);
}

#[test]
fn the_fixed_ratio_scales_the_sites_costs_and_leaves_transport() {
    let with = |layout, ratio| Recipe { fixed_ratio: Some(ratio), ..recipe(layout, 60, 8, 3) }.generate();
    let (cheap, dear) = (with(Layout::Brown, 0.5).unwrap(), with(Layout::Brown, 2.0).unwrap());
    let opening = [&cheap, &dear].map(|spec| spec.sites[5].warehouse.as_ref().unwrap().opening_cost.at(0));
    assert!((opening[1] / opening[0] - 4.0).abs() < 1e-3, "{opening:?}");
    assert_eq!((cheap.routes, cheap.lanes, cheap.stores), (dear.routes, dear.lanes, dear.stores));
    assert!(with(Layout::Mesh, 2.0).unwrap_err().to_string().contains("--fixed-ratio"));
}

#[test]
fn routes_reach_the_length_asked_for_and_no_more() {
    for layout in LAYOUTS.into_iter().chain(RIVALS) {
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
    assert_eq!(
        RIVALS.map(|layout| fingerprint(layout, 1)),
        [1699430655, 4213252642, 3569330670, 4066033248, 334629830, 1692094576]
    );
    assert_eq!(TRADES.map(|layout| fingerprint(layout, 1)), [3359128182, 1755162067, 505961280]);
    assert_ne!(fingerprint(Layout::Mesh, 1), fingerprint(Layout::Mesh, 2));
}

fn status(recipe: &Recipe, limit_factor: f64) -> Status {
    let mut spec = generate(recipe).unwrap().spec;
    let limits = spec.sites.iter_mut().flat_map(|site| &mut site.warehouse).flat_map(|it| &mut it.max_throughput);
    limits.chain(spec.modules.iter_mut().map(|module| &mut module.throughput)).for_each(|limit| *limit *= limit_factor);
    let settings = Settings::builder().gap(0.9).threads(1).build().unwrap();
    solve(&Instance::from_spec(spec).unwrap(), &settings).unwrap().status
}

#[test]
fn the_tightest_limits_leave_a_plan_and_little_to_spare() {
    for (layout, seed) in TRADES.into_iter().flat_map(|layout| [(layout, 1), (layout, 2)]) {
        let recipe = Recipe { periods: 2, tightness: Some(1.0), ..recipe(layout, 6, 2, seed) };
        assert_eq!(
            [1.0, 0.7].map(|factor| status(&recipe, factor)),
            [Status::Optimal, Status::Infeasible],
            "{layout:?}"
        );
    }
    for (layout, share) in [(Layout::Brown, 0.5), (Layout::Tight, 0.0), (Layout::Tight, f64::NAN)] {
        let recipe = Recipe { tightness: Some(share), ..recipe(layout, 8, 2, 1) };
        assert!(generate(&recipe).unwrap_err().to_string().contains("tightness"));
    }
}

#[test]
fn each_trade_has_its_traits() {
    let traits = TRADES.map(|layout| {
        let spec = recipe(layout, 150, 12, 1).generate().unwrap();
        (
            spec.routes.iter().map(|route| route.stops.len()).max(),
            spec.sites.iter().filter(|site| site.initial == Mode::Warehouse).count(),
            spec.sites.iter().flat_map(|site| &site.warehouse).all(|warehouse| warehouse.max_throughput.is_some()),
            spec.sites.iter().any(|site| site.crossdock.is_some()),
            spec.periods_per_year,
        )
    });
    assert_eq!(traits, [(Some(4), 3, true, false, 12), (Some(1), 0, true, false, 1), (Some(12), 3, false, true, 12)]);
}

#[test]
fn each_extra_rule_adds_its_keys_to_any_layout_and_no_others() {
    let rules = [
        (ExtraRule::Trips, "back_km"),
        (ExtraRule::Needs, "\"min_visits\":1"),
        (ExtraRule::Overflow, "overflow_cost"),
        (ExtraRule::Conditions, "conditions"),
        (ExtraRule::Dates, "asset_life"),
    ];
    for layout in LAYOUTS.into_iter().chain(RIVALS).chain(TRADES) {
        for (stores, sites) in [(1, 1), (40, 7)] {
            generate(&Recipe { rules: vec![ExtraRule::All], ..recipe(layout, stores, sites, 1) }).unwrap();
        }
    }
    for (rule, _) in rules {
        let spec = generate(&Recipe { rules: vec![rule], ..recipe(Layout::Brown, 40, 7, 1) }).unwrap().spec;
        let text = serde_json::to_string(&spec).unwrap();
        assert_eq!(rules.map(|(_, key)| text.contains(key)), rules.map(|(other, _)| other == rule));
    }
}

#[test]
fn extra_rules_leave_a_plan() {
    for layout in [Layout::Regions, Layout::Tangled, Layout::Green, Layout::Capped].into_iter().chain(TRADES) {
        let rules = vec![ExtraRule::All];
        let periods = if layout == Layout::Tangled || layout == Layout::Modular { 5 } else { 13 };
        assert_eq!(status(&Recipe { periods, rules, ..recipe(layout, 7, 3, 1) }, 1.0), Status::Optimal, "{layout:?}");
    }
}

#[test]
fn futures_share_the_first_year_and_each_has_a_plan() {
    for layout in LAYOUTS.into_iter().chain(RIVALS) {
        let instance = generate(&Recipe { futures: Some(7), ..recipe(layout, 30, 5, 2) }).unwrap();
        let (committed, last) = (instance.spec.commit_periods.unwrap(), instance.periods - 1);
        let futures: Vec<&Instance> = instance.futures.iter().map(|future| &future.instance).collect();
        assert_eq!(futures.len(), 7);
        assert!(
            futures.iter().all(|future| future.total_demand(committed - 1) == instance.total_demand(committed - 1))
        );
        assert!(futures.iter().any(|future| future.total_demand(last) != instance.total_demand(last)));
        let mut volumes = futures.iter().flat_map(|future| future.stores.iter()).flat_map(|store| &store.demand);
        assert!(volumes.all(|&volume| super::rules::fills_smallest_truck(&instance, instance.min_visits, volume)));
    }
    let recipe = Recipe { periods: 3, futures: Some(4), tightness: Some(1.0), ..recipe(Layout::Modular, 8, 2, 1) };
    let (instance, settings) = (generate(&recipe).unwrap(), Settings::builder().gap(0.9).threads(1).build().unwrap());
    assert!((0..4).all(|future| solve(&instance.futures[future].instance, &settings).unwrap().objective.is_some()));
}
