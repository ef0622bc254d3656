//! Laws of the optimum that need no other solver.

use std::sync::LazyLock;

use depotree::{Instance, Mode, Scenario, Settings, Status};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::random::{self, Size, pick};

const SEEDS: u64 = 30;
const SIZE: Size = Size { sites: 4, stores: 4, periods: 3 };

fn read(file: &Value) -> Instance {
    Instance::from_json(&file.to_string()).unwrap()
}

/// Where a solve says that the optimum lies. Infinity stands for no plan.
#[derive(Clone, Copy, Debug)]
struct Optimum {
    least: f64,
    most: f64,
}

impl Optimum {
    /// The laws bind a stopped search too, so a node limit keeps the odd hard instance from slowing the tests.
    fn of(instance: &Instance) -> Self {
        let settings = Settings::builder().gap(0.0).threads(1).node_limit(200).build().unwrap();
        let plan = depotree::solve(instance, &settings).unwrap();
        let most = plan.objective.map_or(f64::INFINITY, |_| depotree::check(instance, &plan).unwrap().total());
        Self { least: if plan.status == Status::Infeasible { most } else { plan.bound.unwrap_or(0.0) }, most }
    }

    fn is_above(self, other: Self) -> bool {
        self.least > other.most * (1.0 + 1e-6)
    }

    fn is_proved(self) -> bool {
        self.most.is_finite() && self.most <= self.least * (1.0 + 1e-6)
    }
}

fn instance_of(seed: u64) -> (Rng, Value) {
    let mut rng = Rng::with_seed(1000 + seed);
    let file = random::instance(&mut rng, SIZE);
    (rng, file)
}

/// For each seed, the optimum before and after a change.
fn before_and_after(change: impl Fn(&mut Rng, Value) -> Optimum) -> Vec<(Optimum, Optimum)> {
    static BEFORE: LazyLock<Vec<Optimum>> =
        LazyLock::new(|| (0..SEEDS).map(|seed| solve(&instance_of(seed).1)).collect());
    let after = (0..SEEDS).map(instance_of).map(|(mut rng, file)| change(&mut rng, file));
    let pairs: Vec<_> = BEFORE.iter().copied().zip(after).collect();
    let proved = pairs.iter().filter(|(before, after)| before.is_proved() && after.is_proved()).count();
    assert!(proved as u64 >= SEEDS / 2, "only {proved} pairs have proved plans");
    pairs
}

fn solve(file: &Value) -> Optimum {
    Optimum::of(&read(file))
}

#[track_caller]
fn assert_same(pairs: impl IntoIterator<Item = (Optimum, Optimum)>) {
    for (seed, (one, other)) in pairs.into_iter().enumerate() {
        assert!(!one.is_above(other) && !other.is_above(one), "seed {seed}: {one:?} became {other:?}");
    }
}

/// It must also fall now and then, or the change did nothing.
#[track_caller]
fn assert_never_rises(pairs: impl IntoIterator<Item = (Optimum, Optimum)>) {
    let mut falls = 0;
    for (seed, (one, other)) in pairs.into_iter().enumerate() {
        assert!(!other.is_above(one), "seed {seed}: {one:?} rose to {other:?}");
        falls += u64::from(one.is_above(other));
    }
    assert!(falls >= SEEDS / 10, "only {falls} optima changed");
}

/// Visits every value, with the key that it or its list has.
fn visit(key: &str, value: &mut Value, change: &mut impl FnMut(&str, &mut Value)) {
    change(key, value);
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| visit(key, item, change)),
        Value::Object(fields) => fields.iter_mut().for_each(|(key, field)| visit(key, field, change)),
        _ => {}
    }
}

#[test]
fn reordering_changes_nothing() {
    assert_same(before_and_after(|rng, mut file| {
        for list in ["trucks", "modules", "sites", "lanes", "stores", "routes"] {
            rng.shuffle(file[list].as_array_mut().unwrap());
        }
        for route in file["routes"].as_array_mut().unwrap() {
            let stops = route["stops"].as_array_mut().unwrap();
            rng.shuffle(stops);
            stops.sort_by_key(|stop| stop["km"].as_u64());
        }
        solve(&file)
    }));
}

#[test]
fn renaming_changes_nothing() {
    assert_same(before_and_after(|rng, mut file| {
        let salt = rng.u64(..);
        visit("", &mut file, &mut |key, value| {
            if let Some(id) = value.as_str().filter(|_| key != "initial") {
                // A prefix that depends on the id gives the names a new order.
                let prefix =
                    Rng::with_seed(id.bytes().fold(salt, |sum, byte| sum.rotate_left(8) ^ u64::from(byte))).u8(..);
                *value = json!(format!("{prefix} é<{id}>"));
            }
        });
        solve(&file)
    }));
}

#[test]
fn scaling_all_costs_scales_the_optimum() {
    for factor in [1e-6, 1e-3, 7.0, 1e6] {
        let pairs = before_and_after(|_, mut file| {
            visit("", &mut file, &mut |key, value| {
                if key.contains("cost") || key == "fee" || key == "investment" {
                    *value = json!(value.as_f64().unwrap() * factor);
                }
            });
            solve(&file)
        });
        let scaled = |before: Optimum| Optimum { least: before.least * factor, most: before.most * factor };
        assert_same(pairs.into_iter().map(|(before, after)| (scaled(before), after)));
    }
}

#[test]
fn one_more_route_never_raises_the_optimum() {
    assert_never_rises(before_and_after(|rng, mut file| {
        let (site, length) = (pick(rng, &[0, 1, 2, 3]), pick(rng, &[2, 3, 4]));
        file["routes"].as_array_mut().unwrap().push(random::route(rng, "new", site, SIZE.stores, length));
        solve(&file)
    }));
}

#[test]
fn one_more_module_never_raises_the_optimum() {
    assert_never_rises(before_and_after(|rng, mut file| {
        let module = json!({"id": "new", "capacity": rng.u32(10..90), "investment": rng.u32(0..60), "labor_cost": 3});
        file["modules"].as_array_mut().unwrap().push(module);
        file["sites"][0]["warehouse"]["modules"].as_array_mut().unwrap().push(json!("new"));
        solve(&file)
    }));
}

#[test]
fn a_forced_term_never_lowers_the_optimum() {
    let pairs = before_and_after(|rng, file| {
        let (site, period) = (&file["sites"][pick(rng, &[0, 1, 2, 3])], pick(rng, &[1, 3]));
        let (id, free) = (site["id"].as_str().unwrap(), Scenario::default);
        let mut terms = vec![free().fix(id, Mode::None, period..=period), free().keep_current()];
        for mode in [Mode::Warehouse, Mode::Crossdock].into_iter().filter(|mode| site.get(mode.to_string()).is_some()) {
            terms.push(free().fix(id, mode, period..=SIZE.periods));
        }
        if site["warehouse"]["modules"][0].is_string() {
            terms.extend([free().build(id, "hall", period), free().no_build(id, 1..=SIZE.periods)]);
        }
        Optimum::of(&read(&file).with_scenario(rng.choice(&terms).unwrap()).unwrap())
    });
    assert_never_rises(pairs.into_iter().map(|(free, forced)| (forced, free)));
}

/// The terms of a disjunction are all its cases, so the best of them is the free optimum.
#[test]
fn the_best_forced_mode_is_the_optimum() {
    assert_same(before_and_after(|rng, file| {
        let (site, period) = (&file["sites"][pick(rng, &[0, 1, 2, 3])], pick(rng, &[1, 2, 3]));
        let modes = [Mode::Warehouse, Mode::Crossdock].into_iter().filter(|mode| site.get(mode.to_string()).is_some());
        let force = |mode: Mode| {
            let scenario = Scenario::default().fix(site["id"].as_str().unwrap(), mode, period..=period);
            Optimum::of(&read(&file).with_scenario(&scenario).unwrap())
        };
        let lower = |a: Optimum, b: Optimum| Optimum { least: a.least.min(b.least), most: a.most.min(b.most) };
        modes.map(force).fold(force(Mode::None), lower)
    }));
}
