//! Adds rules 17 to 21 to a network of any layout. The plan that its layout promises stays feasible.

use super::country::km_between;
use super::random::{Random, rounded};
use super::{Layout, Recipe};
use crate::model::spec::{ConditionSpec, InstanceSpec, Series, TermSpec};
use crate::model::{Instance, Mode};

/// The share of the stores with their own visits, and of those that bar the largest truck.
const OWN_VISITS: f64 = 0.2;
const NO_LARGE_TRUCK: f64 = 0.15;
/// The yearly rise of the costs of opening.
const INFLATION: f64 = 0.04;

/// A rule that [`generate()`](super::generate()) can add to a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ExtraRule {
    /// The way back, and costs for each trip and stop.
    Trips,
    /// Stores with their own visits, and stores that bar the largest truck.
    Needs,
    /// A price for passing the limits on throughput; warehouses without a limit get one.
    Overflow,
    /// A yearly budget, and pairs of sites of which one has to be a warehouse.
    Conditions,
    /// An asset life, opening costs that rise, and leases that end.
    Dates,
    /// All of these.
    All,
}

/// Each rule has its own random numbers, so that it is the same with and without the others.
pub(super) fn add(recipe: &Recipe, base: &Instance, spec: &mut InstanceSpec) {
    let random = |rule: ExtraRule| {
        let is_wanted = recipe.rules.contains(&rule) || recipe.rules.contains(&ExtraRule::All);
        is_wanted.then(|| Random::of_part(recipe.seed, rule as u64))
    };
    if let Some(mut random) = random(ExtraRule::Trips) {
        add_trips(spec, &mut random);
    }
    if let Some(mut random) = random(ExtraRule::Needs) {
        add_needs(base, spec, &mut random);
    }
    if let Some(mut random) = random(ExtraRule::Overflow) {
        add_overflow(base, spec, &mut random);
    }
    // The budget reads the dated costs.
    if let Some(mut random) = random(ExtraRule::Dates) {
        add_dates(spec, &mut random);
    }
    if let Some(mut random) = random(ExtraRule::Conditions) {
        let opens_all = recipe.tightness().is_some() || recipe.layout == Layout::Green;
        spec.conditions = [budgets(spec, opens_all, recipe.tightness().is_some()), pairs(spec, &mut random)].concat();
    }
}

fn add_trips(spec: &mut InstanceSpec, random: &mut Random) {
    for truck in &mut spec.trucks {
        // A driver's time costs much the same in any truck.
        truck.cost_per_trip = (random.between(40.0, 50.0) + 10.0 * truck.cost_per_km).round();
        truck.cost_per_stop = (random.between(6.0, 9.0) + 2.0 * truck.cost_per_km).round();
    }
    let sites = spec.sites.iter().map(|site| (&site.id, site.lat.zip(site.lon)));
    let stores = spec.stores.iter().map(|store| (&store.id, store.lat.zip(store.lon)));
    let [sites, stores]: [std::collections::BTreeMap<_, _>; 2] = [sites.collect(), stores.collect()];
    for route in &mut spec.routes {
        let mut driven: f64 = 0.0;
        for stop in &mut route.stops {
            let direct = sites[&route.site].zip(stores[&stop.store]).map_or(stop.km, |(from, to)| km_between(from, to));
            stop.back_km = rounded(direct.min(stop.km).max(driven - stop.km + 0.1), 1);
            driven = stop.km + stop.back_km;
        }
    }
}

/// Every layout's plan serves each store alone, with the smallest truck.
pub(super) fn fills_smallest_truck(base: &Instance, visits: usize, volume: f64) -> bool {
    let capacity = base.trucks.iter().map(|truck| truck.capacity).fold(f64::INFINITY, f64::min);
    volume == 0.0 || base.min_fill * capacity * (volume / capacity).ceil().max(visits as f64) <= volume
}

fn add_needs(base: &Instance, spec: &mut InstanceSpec, random: &mut Random) {
    let largest = spec.trucks.iter().map(|truck| truck.capacity).fold(0.0, f64::max);
    let smaller: Vec<String> =
        spec.trucks.iter().filter(|truck| truck.capacity < largest).map(|truck| truck.id.clone()).collect();
    for (store, resolved) in spec.stores.iter_mut().zip(base.stores.iter()) {
        let visits = random.pick(&[spec.min_visits / 2, 2 * spec.min_visits]).max(1);
        let is_filled = resolved.demand.iter().all(|&volume| fills_smallest_truck(base, visits, volume));
        store.min_visits = (random.chance(OWN_VISITS) && is_filled).then_some(visits);
        store.trucks = (random.chance(NO_LARGE_TRUCK) && !smaller.is_empty()).then(|| smaller.clone());
    }
}

/// A m³ of overflow costs about as much as one more delivery.
fn add_overflow(base: &Instance, spec: &mut InstanceSpec, random: &mut Random) {
    let rate = base.trucks.iter().map(|truck| truck.cost_per_km / truck.capacity).fold(f64::INFINITY, f64::min);
    let stops = || base.routes.iter().flat_map(|route| &route.stops);
    let delivery = stops().map(|stop| rate * stop.km + stop.rate).sum::<f64>() / stops().count() as f64;
    let share = base.total_demand(0) / spec.sites.len().div_ceil(4).max(2) as f64;
    for warehouse in spec.sites.iter_mut().flat_map(|site| &mut site.warehouse) {
        let limit = (share * random.between(0.7, 1.2)).round();
        warehouse.max_throughput.get_or_insert(limit);
        warehouse.overflow_cost = Some(rounded(delivery * random.between(0.6, 1.4), 2));
    }
}

fn add_dates(spec: &mut InstanceSpec, random: &mut Random) {
    let (periods, per_year) = (spec.periods, spec.periods_per_year);
    spec.asset_life = Some(random.pick(&[10.0, 15.0, 20.0]));
    for warehouse in spec.sites.iter_mut().flat_map(|site| &mut site.warehouse) {
        let (opening, closing, lease_end) =
            (warehouse.opening_cost.at(0), warehouse.closing_cost.at(0), random.below(periods));
        let risen = |period: usize| (opening * (1.0 + INFLATION * (period / per_year) as f64)).round();
        // An exit before the lease ends still owes part of the running cost.
        let owed = |period: usize| {
            (closing + 0.3 * warehouse.operating_cost * lease_end.saturating_sub(period) as f64).round()
        };
        warehouse.closing_cost = Series::List((0..periods).map(owed).collect());
        warehouse.opening_cost = Series::List((0..periods).map(risen).collect());
    }
}

fn term(site: &str, period: usize) -> TermSpec {
    TermSpec { site: site.into(), period: period + 1, weight: 1.0, ..TermSpec::default() }
}

/// Each year may invest as much as the dearest opening. A year in which the layout's plan opens all sites, or expands
/// them, has no budget.
fn budgets(spec: &InstanceSpec, opens_all: bool, expands_all: bool) -> Vec<ConditionSpec> {
    let busy_reviews = if expands_all { super::trades::MOST_EXPANSIONS } else { usize::from(opens_all) };
    let reviews: Vec<usize> = (0..spec.periods).step_by(spec.site_review).collect();
    let years = reviews.chunk_by(|a, b| a / spec.periods_per_year == b / spec.periods_per_year);
    let budget = |reviews: &[usize]| {
        let mut terms = Vec::new();
        for (site, warehouse) in spec.sites.iter().filter_map(|site| Some((site, site.warehouse.as_ref()?))) {
            for &period in reviews {
                let (opens, weight) = (Some(Mode::Warehouse), warehouse.opening_cost.at(period));
                terms.push(TermSpec { opens, weight, ..term(&site.id, period) });
                terms.extend(spec.modules.iter().filter(|module| warehouse.modules.contains(&module.id)).map(
                    |module| TermSpec {
                        builds: Some(module.id.clone()),
                        weight: module.investment,
                        ..term(&site.id, period)
                    },
                ));
            }
        }
        let max = terms.iter().map(|term| term.weight).reduce(f64::max);
        ConditionSpec {
            id: format!("investments of year {}", reviews[0] / spec.periods_per_year + 1),
            min: None,
            max,
            terms,
        }
    };
    years.filter(|reviews| reviews[0] / spec.site_review >= busy_reviews).map(budget).collect()
}

/// In each pair, the first is a warehouse in the layout's plan.
fn pairs(spec: &InstanceSpec, random: &mut Random) -> Vec<ConditionSpec> {
    let able: Vec<_> = spec.sites.iter().filter(|site| site.warehouse.is_some()).collect();
    let is_green = able.iter().all(|site| site.initial != Mode::Warehouse);
    let firsts = able.iter().filter(|site| is_green || site.initial == Mode::Warehouse).take(able.len().div_ceil(6));
    let mut conditions = Vec::new();
    for first in firsts {
        let second = random.pick(&able);
        let names = if second.id == first.id { vec![&*first.id] } else { vec![&*first.id, &second.id] };
        conditions.extend((0..spec.periods).step_by(spec.site_review).map(|period| ConditionSpec {
            id: format!("a warehouse at {} in period {}", names.join(" or "), period + 1),
            min: Some(1.0),
            max: None,
            terms: names.iter().map(|site| TermSpec { is: Some(Mode::Warehouse), ..term(site, period) }).collect(),
        }));
    }
    conditions
}
