//! The Lagrangian and the heuristics against enumeration, with and without prohibitive costs.

use fastrand::Rng;

use super::ascent::ascend;
use super::crossover::adopt_better_parts;
use super::facilities::{Allocation, Customer, Facilities, Facility, Pair};
use super::lagrangian::Lagrangian;
use super::redesign::{Guide, Redesign};
use super::{ROOT, first_dual};

const SITES: usize = 3;
const CUSTOMERS: usize = 5;

/// One cost in eight is `huge`, unless that is 0.
fn problem(random: &mut Rng, huge: f64) -> Facilities {
    let cost = |random: &mut Rng, most: f64| if huge > 0.0 && random.u8(..8) == 0 { huge } else { most * random.f64() };
    let site = |_| Facility {
        open_cost: cost(random, 40.0),
        closed_cost: cost(random, 5.0),
        capacity: f64::from(random.u8(8..25)),
        decided: None,
    };
    let sites = (0..SITES).map(site).collect();
    let customer = |at: usize| {
        let pair = |site: usize| Pair { site: site as u32, bit: (at * SITES + site) as u32, cost: cost(random, 30.0) };
        let mut pairs: Vec<Pair> = (0..SITES).map(pair).collect();
        pairs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        Customer { demand: f64::from(random.u8(1..9)), scale: 15.0, pairs }
    };
    let customers = (0..CUSTOMERS).map(customer).collect();
    Facilities::new(sites, customers, random.usize(1..3)..=random.usize(2..4))
}

fn is_feasible(facilities: &Facilities, plan: &Allocation) -> bool {
    let mut spare: Vec<f64> = facilities.sites.iter().map(|site| site.capacity).collect();
    facilities.customers.iter().zip(&plan.sites).for_each(|(customer, &site)| spare[site as usize] -= customer.demand);
    plan.sites.iter().all(|&site| plan.is_open[site as usize] && spare[site as usize] >= 0.0)
        && facilities.count.contains(&plan.is_open.iter().filter(|&&is_open| is_open).count())
}

/// Cheapest first.
fn plans(facilities: &Facilities) -> Vec<(f64, Allocation)> {
    let plan = |code: usize| Allocation {
        is_open: (0..SITES).map(|site| code >> site & 1 == 1).collect(),
        sites: (0..CUSTOMERS as u32).map(|at| ((code >> SITES) / SITES.pow(at) % SITES) as u32).collect(),
    };
    let feasible = (0..SITES.pow(CUSTOMERS as u32) << SITES).map(plan).filter(|plan| is_feasible(facilities, plan));
    let mut plans: Vec<_> = feasible.map(|plan| (facilities.cost(&plan), plan)).collect();
    plans.sort_by(|a, b| a.0.total_cmp(&b.0));
    plans
}

#[test]
fn bounds_and_penalties_hold_and_stay_tight_beside_prohibitive_costs() {
    let mut tight = [0; 3];
    for seed in 0..120 {
        let facilities = problem(&mut Rng::with_seed(seed as u64), [0.0, 1e9, 1e15][seed % 3]);
        let plans = plans(&facilities);
        let Some(&(optimum, _)) = plans.first() else { continue };
        let mut lagrangian = Lagrangian::new(&facilities, vec![None; SITES], |_| true).unwrap();
        let (mut duals, mut bound) = (facilities.customers.iter().map(first_dual).collect(), 0.0_f64);
        ascend(&mut lagrangian, &mut duals, ROOT, |_, step| {
            bound = bound.max(step.bound);
            Some(plans[plans.len() / 2].0)
        });
        assert!(bound <= optimum, "seed {seed}: {bound} is above {optimum}");
        tight[seed % 3] += usize::from(optimum < 1e3 && bound > optimum * (1.0 - 1e-9));
        let bounds = lagrangian.site_bounds();
        for (cost, plan) in &plans {
            assert!((0..SITES).all(|site| bounds[site][usize::from(plan.is_open[site])] <= *cost), "seed {seed}");
            for (at, pair) in lagrangian.pairs.iter().enumerate() {
                let is_used = plan.sites[lagrangian.owners[at] as usize] == pair.site;
                assert!(
                    !is_used || lagrangian.pair_bound(at, &duals, bounds[pair.site as usize][1]) <= *cost,
                    "seed {seed}"
                );
            }
        }
    }
    assert!(tight.iter().all(|&count| count >= 8), "{tight:?}");
}

#[test]
fn crossover_and_redesign_give_plans_that_are_feasible_and_better() {
    let (mut crossed, mut redesigned) = (0, 0);
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let facilities = &problem(&mut random, 0.0);
        let plans = plans(facilities);
        let Some((cost, worst)) = plans.last().cloned() else { continue };
        for (other_cost, other) in plans.iter().step_by(7) {
            let (kept_cost, mut kept) = random.choice(&plans).unwrap().clone();
            adopt_better_parts(facilities, &mut kept, other, |_| false);
            assert!(is_feasible(facilities, &kept) && facilities.cost(&kept) <= kept_cost, "seed {seed}");
            crossed += usize::from(facilities.cost(&kept) < kept_cost.min(*other_cost));
        }
        let mut lagrangian = Lagrangian::new(facilities, vec![None; SITES], |_| true).unwrap();
        let mut duals = facilities.customers.iter().map(first_dual).collect();
        let value = ascend(&mut lagrangian, &mut duals, ROOT, |_, _| Some(cost)).value;
        let (guide, plan) = (&Guide::new(&mut lagrangian, &duals, value), seed.is_multiple_of(2).then_some(worst));
        if let Some(found) = (Redesign { facilities, guide, plan, cost, random, stop: &|| false }).run() {
            assert!(is_feasible(facilities, &found) && facilities.cost(&found) < cost, "seed {seed}");
            redesigned += 1;
        }
    }
    assert!(crossed > 0 && redesigned > 20, "{crossed}, {redesigned}");
}
