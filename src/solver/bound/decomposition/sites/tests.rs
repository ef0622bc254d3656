//! The capacity program against all designs, at random prices and slacks.

use fastrand::Rng;
use serde_json::{Value, json};

use super::capacity::{CapacityProgram, poolable_sites};
use crate::model::{Mode, SiteId};
use crate::solver::bound::decomposition::goods::fill::{Choice, fill};
use crate::solver::bound::decomposition::goods::prices::Prices;
use crate::solver::enumeration::{assert_at_most, instance_of, random_domain, timelines, with_context};
use crate::solver::subproblems::{BoundMethod, Context};
use crate::solver::terms::{Grid, Timeline};

/// Two warehouses that can both grow and close, and stock that needs their modules.
fn two_builders(rng: &mut Rng) -> Value {
    let mut site = |id: &str, initial: &str| {
        let own = json!({"capacity": 0, "modules": ["small", "large"], "max_expansions": rng.u32(1..3)});
        json!({"id": id, "initial": initial, "warehouse": own})
    };
    let sites = [site("A", "warehouse"), site("B", "none")];
    let mut module = |id: &str, sizes| json!({"id": id, "capacity": rng.u32(sizes), "investment": rng.u32(0..60), "labor_cost": rng.u32(0..20)});
    let modules = [module("small", 10..14), module("large", 20..40)];
    json!({
        "format": 1, "periods": 5, "periods_per_year": 2, "discount_rate": 0.2, "site_review": rng.u32(1..3), "rent_cost": 9,
        "purchases": [rng.u32(20..90), rng.u32(0..30), 0, rng.u32(0..30), 0], "modules": modules, "sites": sites,
        "trucks": [{"id": "van", "capacity": 1, "cost_per_km": 1}], "stores": [], "routes": [],
        "lanes": [{"from": "A", "to": "B", "cost": 5}, {"from": "B", "to": "A", "cost": 5}],
    })
}

/// Returns whether the program's value is that of the best design.
fn check(context: &Context, rng: &mut Rng, seed: u64) -> Option<bool> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let domain = random_domain(problem, rng)?;
    let (sites, spread) = (poolable_sites(problem, &domain), f64::from(rng.u8(..2)));
    let prices = Prices::new(problem, &domain, &mut Grid::from_fn(2, instance.periods, |_, _| spread * rng.f64()));
    let slack = Grid::from_fn(2, problem.layout.reviews + 1, |_, _| spread * 50.0 * rng.f64());
    let mut credits = slack.clone();
    let mut program = CapacityProgram::new(problem, &domain, &prices, &sites, &slack, &mut credits)?;
    let rent = |period: usize| Choice::plain(instance.rent_cost * instance.discount[period], f64::INFINITY);
    let choices: Vec<Vec<Choice>> = (0..instance.periods).map(|period| vec![rent(period)]).collect();
    let moves = program.solve(problem, &choices);
    let value =
        moves + (0..instance.periods).map(|at| program.place(problem, at, &choices[at], |_, _| {})).sum::<f64>();
    let cost = |design: [&Timeline; 2]| {
        let pooled = sites.iter().map(|&site| {
            let fixed = Timeline { builds: domain.expansions[site].fixed.clone(), ..design[site.index()].clone() };
            (site, design[site.index()], fixed)
        });
        let holding = (0..instance.periods).map(|period| {
            let open = pooled.clone().filter(|(_, own, _)| own.mode(problem.review_of(period)) == Mode::Warehouse);
            let spaces = open.map(|(site, own, fixed)| {
                Choice::plain(
                    prices.of_holding(site, period),
                    own.space(instance, site, period) - fixed.space(instance, site, period),
                )
            });
            fill(&mut spaces.chain([rent(period)]).collect::<Vec<_>>(), problem.stock[period], 0.0, |_, _| {})
        });
        let modules = pooled.clone().map(|(site, own, fixed)| {
            own.cost(instance, site) - fixed.cost(instance, site) + credits[site][own.warehouse.end]
        });
        holding.chain(modules).sum::<f64>()
    };
    let [first, second] = [0, 1].map(|site| timelines(problem, &domain, SiteId::new(site)));
    let lowest = first.iter().flat_map(|one| second.iter().map(|other| cost([one, other]))).reduce(f64::min)?;
    assert_at_most(value, lowest, seed);
    Some(value >= lowest - 1e-6)
}

#[test]
fn the_capacity_program_is_never_above_the_best_design() {
    let mut exact = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let is_exact =
            with_context(&instance_of(&two_builders(rng)), BoundMethod::Auto, 9, |context| check(context, rng, seed));
        exact += usize::from(is_exact == Some(true));
    }
    assert!(exact >= 100, "only {exact} values were exact");
}
