//! Inputs on which a release proved a wrong optimum, stalled or overran, and others of their kinds.

use depotree::{BoundMethod, Instance, Part, Status};
use fastrand::Rng;
use serde_json::{Value, json};

use super::{exact, solve};
use crate::random::{self, Size};
use crate::support::{Scratch, assert_close, read_json, repository};

fn instance_of(file: &Value) -> Instance {
    Instance::from_json(&file.to_string()).unwrap()
}

#[test]
fn each_is_proved_in_few_nodes() {
    let both = [BoundMethod::Auto, BoundMethod::Decomposition];
    for (name, optimum, methods) in [
        ("handover-4-periods", 2_142.0, &both[..]),
        ("handover-7-periods", 16_690.0, &both[..]),
        ("dear-lanes", 39_873.612_2, &both[..]),
        ("prohibitive-costs", 4_815.181_8, &both[..]),
        ("alike-trucks", 78_875.177_5, &both[..1]),
        ("binding-shares", 128_648.095_7, &both[..1]),
    ] {
        let instance = Instance::read(repository(&format!("tests/cases/faults/{name}.json"))).unwrap();
        for &method in methods {
            let plan = solve(&instance, exact().bound(method).node_limit(5_000));
            assert_eq!(plan.status, Status::Optimal, "{name}, {method:?}");
            assert!(plan.objective.unwrap() <= optimum * (1.0 + 1e-8), "{name}: {:?}", plan.objective);
        }
    }
}

#[test]
fn a_checkpoint_with_a_false_bound_is_searched_again() {
    let scratch = Scratch::new();
    for name in ["handover.json", "handover.ckpt"] {
        scratch.copy(repository(&format!("tests/cases/released/7e5c390/{name}")), name);
    }
    scratch
        .run("solve handover.json --resume handover.ckpt --gap 0 --out plan.json")
        .exits(0)
        .says("the search began again");
    assert_close(scratch.json("plan.json")["objective"].as_f64().unwrap(), 2_142.0);
}

#[test]
fn a_prohibitive_cost_on_any_item_does_not_stall_the_search() {
    let file = read_json(repository("instances/ar-30x3x12-regions-r1-1.json"));
    let last_stop = format!("/routes/0/stops/{}/km", file["routes"][0]["stops"].as_array().unwrap().len() - 1);
    let items = [
        "/lanes/0/cost",
        "/rent_cost",
        "/sites/1/warehouse/inbound_cost",
        "/sites/1/warehouse/labor_cost",
        "/sites/1/warehouse/closing_cost",
        "/sites/2/crossdock/fee",
        "/sites/2/crossdock/opening_cost",
        "/modules/0/investment",
        "/trucks/0/cost_per_km",
        &last_stop,
    ];
    for (item, method) in
        items.into_iter().flat_map(|item| [(item, BoundMethod::Decomposition), (item, BoundMethod::Pdhg)])
    {
        let (mut dear, (owner, key)) = (file.clone(), item.rsplit_once('/').unwrap());
        dear.pointer_mut(owner).unwrap()[key] =
            json!(if key == "labor_cost" || key.ends_with("ing_cost") { 1e11 } else { 1e7 });
        let plan = solve(&instance_of(&dear), exact().gap(1e-3).bound(method).node_limit(200));
        assert_eq!(plan.status, Status::Optimal, "{item}, {method:?}: the gap is {:?}", plan.gap);
    }
}

#[test]
fn merging_alike_periods_keeps_the_optimum() {
    let mut merged = 0;
    for seed in 0..60 {
        let mut file = random::instance(&mut Rng::with_seed(seed), Size { sites: 3, stores: 3, periods: 3 });
        file.as_object_mut().unwrap().remove("purchases");
        file["stores"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|store| store["demand"] = store["demand"][0].clone());
        let warehouses = file["sites"].as_array_mut().unwrap().iter_mut().filter_map(|site| site.get_mut("warehouse"));
        warehouses.for_each(|own| own["initial_stock"] = json!(0));
        let instance = instance_of(&file);
        let (plan, apart) = (solve(&instance, exact()), solve(&instance, exact().without(Part::Dominance)));
        assert_eq!(plan.status, apart.status, "seed {seed}");
        assert_close(plan.objective.unwrap_or(0.0), apart.objective.unwrap_or(0.0));
        assert!(!apart.stats.counts.contains_key("periods_merged"));
        merged += usize::from(plan.objective.is_some() && plan.stats.counts.contains_key("periods_merged"));
    }
    assert!(merged >= 30, "only {merged} were merged");
}
