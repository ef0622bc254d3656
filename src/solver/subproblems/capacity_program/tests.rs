//! The capacity program against all designs, at random prices, credits and slacks.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{CapacityProgram, PooledSite, poolable_sites};
use crate::model::{Mode, SiteId};
use crate::solver::enumeration::{assert_at_most, instance_of, random_domain, timelines, with_context};
use crate::solver::subproblems::rooms::{self, Room};
use crate::solver::subproblems::timeline::{Credit, Credits};
use crate::solver::subproblems::{BoundMethod, Context};
use crate::solver::terms::{Grid, Timeline};

/// Two warehouses that can both grow and close, and stock that needs their modules.
fn two_builders(rng: &mut Rng, rent: f64) -> Value {
    let mut site = |id: &str, initial: &str| {
        let warehouse = json!({"capacity": 0, "modules": ["small", "large"], "max_expansions": rng.u32(1..3)});
        json!({"id": id, "initial": initial, "warehouse": warehouse})
    };
    let sites = [site("A", "warehouse"), site("B", "none")];
    let mut module = |id: &str, sizes| json!({"id": id, "capacity": rng.u32(sizes), "investment": 60.0 * rng.f64(), "labor_cost": rng.u32(0..20)});
    let modules = [module("small", 10..14), module("large", 20..40)];
    json!({
        "format": 1, "periods": 4, "periods_per_year": 2, "discount_rate": 0.2, "site_review": rng.u32(1..3),
        "purchases": [0, rng.u32(10..50), rng.u32(0..20), rng.u32(0..20)], "rent_cost": rent,
        "modules": modules, "sites": sites, "stores": [], "routes": [],
        "trucks": [{"id": "van", "capacity": 1, "cost_per_km": 1}],
        "lanes": [{"from": "A", "to": "B", "cost": 5}, {"from": "B", "to": "A", "cost": 5}],
    })
}

/// Returns whether the best design pays no rent, and the program's bound is its cost.
fn check(context: &Context, rng: &mut Rng, seed: u64) -> Option<bool> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let domain = random_domain(problem, rng)?;
    let (sites, spread) = (Some(poolable_sites(problem, &domain)).filter(|it| !it.is_empty())?, f64::from(rng.u8(..2)));
    let holding = Grid::from_fn(2, instance.periods, |_, _| spread * (rng.f64() - 0.5));
    let slack = Grid::from_fn(2, problem.layout.reviews + 1, |_, _| spread * 50.0 * rng.f64());
    let mut credits = instance.sites.map(|_| Credits::zero(problem, 0));
    for (credits, module) in credits.iter_mut().zip(instance.modules.ids()) {
        credits.add(Credit::Built(module), rng.usize(..2), spread * 80.0 * (rng.f64() - 0.5));
    }
    let pooled =
        |&site: &SiteId| PooledSite { site, holding: &holding[site], credits: &credits[site], slack: &slack[site] };
    let program = CapacityProgram::new(problem, &domain, &sites.iter().map(pooled).collect::<Vec<_>>());
    let others = |discount: &f64| {
        vec![Room::sure(spread * (rng.f64() - 0.5), 4.0), Room::sure(instance.rent_cost * discount, f64::INFINITY)]
    };
    let others: Vec<Vec<Room>> = instance.discount.iter().map(others).collect();
    let cost = |design: [&Timeline; 2]| {
        let (mut total, mut rooms) = (0.0, others.clone());
        for &site in &sites {
            let timeline = design[site.index()];
            let fixed = Timeline { builds: domain.expansions[site].fixed.clone(), ..timeline.clone() };
            let net = |line: &Timeline| {
                line.cost(instance, site) - credits[site].paid(problem, site, &context.sizes[site], line)
            };
            total += net(timeline) - net(&fixed) + program.fees[site][timeline.warehouse.end];
            for period in timeline.periods(instance, Mode::Warehouse) {
                let added = timeline.space(instance, site, period) - fixed.space(instance, site, period);
                rooms[period].push(Room::sure(holding[site][period], added));
            }
        }
        rooms.iter_mut().for_each(rooms::sort);
        total
            + rooms.iter().zip(&problem.stock).map(|(rooms, &m3)| rooms::fill(rooms, m3, |_, _| {}).0.sum).sum::<f64>()
    };
    let [first, second] = [0, 1].map(|site| timelines(problem, &domain, SiteId::new(site)));
    let lowest = first.iter().flat_map(|one| second.iter().map(|other| cost([one, other]))).reduce(f64::min)?;
    let bound = program.solve(&others).cost.safe();
    assert_at_most(bound, lowest, seed);
    Some(lowest < 1e4 && bound >= lowest - 1e-6)
}

#[test]
fn the_capacity_program_is_never_above_the_best_design_at_any_rent() {
    for rent in [9.0, 1e9, 1e15] {
        let is_exact = |&seed: &u64| {
            let rng = &mut Rng::with_seed(seed);
            with_context(&instance_of(&two_builders(rng, rent)), BoundMethod::Auto, 9, |it| check(it, rng, seed))
                == Some(true)
        };
        let exact = (0..300).filter(is_exact).count();
        assert!(exact >= 20, "at a rent of {rent}, only {exact} bounds were exact");
    }
}
