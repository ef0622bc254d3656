//! Adds futures to a network of any layout (rule 22). The plan that its layout promises stays feasible in each.

use std::collections::BTreeMap;

use super::Recipe;
use super::country::km_between;
use super::random::{Random, rounded};
use super::rules::fills_smallest_truck;
use crate::model::future::FutureSpec;
use crate::model::spec::{InstanceSpec, Series};
use crate::model::{CostItem, Instance};

/// Beyond those of the extra rules.
const RANDOM_PART: u64 = 100;
/// The range of a future's own growth each year, and the least that it leaves of the demand.
const GROWTH: (f64, f64) = (-0.05, 0.08);
const LEAST_FACTOR: f64 = 0.5;
/// In half of the futures, a rival takes 30% of the demand of the fifth of the stores that are nearest to it.
const RIVAL_CHANCE: f64 = 0.5;
const LEFT_BY_RIVAL: f64 = 0.7;
const STORES_PER_RIVALLED: usize = 5;

/// The futures are equally likely, and part after the first year, whose decisions they share.
pub(super) fn add(recipe: &Recipe, count: usize, base: &Instance, spec: &mut InstanceSpec) {
    let (random, per_year) = (&mut Random::of_part(recipe.seed, RANDOM_PART), spec.periods_per_year);
    let (committed, mut highest) = (per_year.min(spec.periods), 1.0_f64);
    for number in 1..=count {
        let growth = random.between(GROWTH.0, GROWTH.1);
        let factor = |period: usize| rounded((1.0 + growth * (period / per_year) as f64).max(LEAST_FACTOR), 3);
        let demand: Vec<f64> = (0..spec.periods).map(factor).collect();
        highest = demand.iter().copied().fold(highest, f64::max);
        let rivalled = if random.chance(RIVAL_CHANCE) { near_a_rival(spec, random) } else { Vec::new() };
        let mut stores = BTreeMap::new();
        for (at, (store, resolved)) in spec.stores.iter().zip(base.stores.iter()).enumerate() {
            let left = if rivalled.contains(&at) { LEFT_BY_RIVAL } else { 1.0 };
            let factor = |period: usize| {
                let (volume, visits) =
                    (resolved.demand[period] * demand[period], store.min_visits.unwrap_or(spec.min_visits));
                // A volume that would fill no truck is raised until it does.
                let mut steps =
                    (0..).map(|step| rounded(if period < committed { 1.0 } else { left } + 0.05 * f64::from(step), 2));
                steps.find(|factor| fills_smallest_truck(base, visits, volume * factor)).unwrap_or(1.0)
            };
            let factors: Vec<f64> = (0..spec.periods).map(factor).collect();
            if factors.iter().any(|&factor| factor != 1.0) {
                stores.insert(store.id.clone(), Series::List(factors));
            }
        }
        let cost = BTreeMap::from([(CostItem::Transport, rounded(random.between(0.85, 1.35), 2))]);
        let (id, probability) = (format!("future {number}"), 1.0 / count as f64);
        spec.futures.push(FutureSpec { id, probability, demand: Series::List(demand), stores, cost });
    }
    spec.commit_periods = Some(committed);
    if recipe.tightness().is_some() {
        let limits = spec.sites.iter_mut().flat_map(|site| &mut site.warehouse).flat_map(|it| &mut it.max_throughput);
        let amounts = limits.chain(spec.modules.iter_mut().map(|module| &mut module.throughput));
        amounts.for_each(|amount| *amount = (*amount * highest).ceil());
    }
}

/// Without coordinates, the first stores stand for the nearest.
fn near_a_rival(spec: &InstanceSpec, random: &mut Random) -> Vec<usize> {
    let place = |at: usize| spec.stores[at].lat.zip(spec.stores[at].lon).unwrap_or_default();
    let (rival, mut stores) = (place(random.below(spec.stores.len())), Vec::from_iter(0..spec.stores.len()));
    stores.sort_by(|&a, &b| km_between(rival, place(a)).total_cmp(&km_between(rival, place(b))));
    stores.truncate(spec.stores.len().div_ceil(STORES_PER_RIVALLED));
    stores
}
