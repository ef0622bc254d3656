//! Lists every time line of a site, and every way to serve the stores in a block.

use std::ops::Range;

use serde_json::Value;

use super::problem::{Mode, Problem, Route, Site, allows, amount, dated};

/// What a site does in each period, and what that costs.
#[derive(Clone, Default)]
pub struct Timeline {
    pub modes: Vec<Mode>,
    pub capacity: Vec<f64>,
    pub throughput: Vec<f64>,
    pub cost: f64,
    /// Period and module.
    pub built: Vec<(usize, usize)>,
}

/// Rules 1 to 3, and 21.
pub fn timelines(problem: &Problem, site: &Site) -> Vec<Timeline> {
    let mut lines = vec![Timeline::default()];
    for t in 0..problem.periods {
        lines = lines.iter().flat_map(|line| continuations(problem, site, line, t)).collect();
    }
    lines.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    lines
}

fn continuations(problem: &Problem, site: &Site, line: &Timeline, t: usize) -> Vec<Timeline> {
    let (before, is_review) = (*line.modes.last().unwrap_or(&site.initial), t.is_multiple_of(problem.site_review));
    let is_new = |mode: Mode| !site.section(mode).is_null() && site.initial != mode && !line.modes.contains(&mode);
    let invested = problem.discount[t] - problem.discount[problem.periods - 1] * problem.residual[t];
    let mut lines = Vec::new();
    for mode in [Mode::Warehouse, Mode::Crossdock, Mode::Closed] {
        if mode != before && !(is_review && (mode == Mode::Closed || is_new(mode))) {
            continue;
        }
        let mut parts: Vec<&Value> = vec![site.section(mode)];
        if mode == Mode::Warehouse {
            parts.extend(line.built.iter().map(|&(_, module)| &site.modules[module]));
        }
        let total = |key: &str| parts.iter().map(|part| amount(part, key)).sum::<f64>();
        let mut next = line.clone();
        if mode != before {
            next.cost += problem.discount[t] * dated(site.section(before), "closing_cost", t);
            next.cost += invested * dated(site.section(mode), "opening_cost", t);
        }
        next.modes.push(mode);
        next.capacity.push(total("capacity"));
        next.throughput.push(parts[0]["max_throughput"].as_f64().unwrap_or(f64::INFINITY) + total("throughput"));
        next.cost += problem.discount[t] * (total("labor_cost") + total("operating_cost") + total("fixed_cost"));
        let has_room = site.warehouse["max_expansions"].as_u64().is_none_or(|most| (line.built.len() as u64) < most);
        for (number, module) in
            site.modules.iter().enumerate().filter(|_| mode == Mode::Warehouse && is_review && has_room)
        {
            let mut grown = next.clone();
            grown.built.push((t, number));
            grown.cost += invested * amount(module, "investment");
            lines.push(grown);
        }
        lines.push(next);
    }
    lines
}

/// Who serves whom in a block.
#[derive(Clone)]
pub struct Service {
    /// For each site, its stores as bits.
    pub stores: Vec<u32>,
    pub cost: f64,
}

pub fn volume(problem: &Problem, stores: u32, t: usize) -> f64 {
    (0..problem.demand.len()).filter(|store| stores >> store & 1 == 1).map(|store| problem.demand[store][t]).sum()
}

/// Rules 4 to 7, 14, 15, 17 and 18, for sites in these modes throughout the block. The cheapest come first.
pub fn services(problem: &Problem, block: &Range<usize>, modes: &[Mode]) -> Vec<Service> {
    let mut ways = vec![Service { stores: vec![0; modes.len()], cost: 0.0 }];
    for store in (0..problem.demand.len()).filter(|&store| block.clone().any(|t| problem.demand[store][t] > 0.0)) {
        let operating = || (0..modes.len()).filter(|&site| modes[site] != Mode::Closed);
        let from = |way: &Service, site: usize| {
            let mut way = way.clone();
            way.stores[site] |= 1 << store;
            way
        };
        ways = ways.iter().flat_map(|way| operating().map(move |site| from(way, site))).collect();
    }
    let costs: Vec<Vec<f64>> = (0..modes.len()).map(|site| delivery_costs(problem, block, site, modes[site])).collect();
    for way in &mut ways {
        way.cost = way.stores.iter().zip(&costs).map(|(&stores, costs)| costs[stores as usize]).sum();
    }
    ways.retain(|way| way.cost.is_finite());
    ways.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    ways
}

/// For each set of stores, the cheapest of all ways to split it into runs of a site.
fn delivery_costs(problem: &Problem, block: &Range<usize>, site: usize, mode: Mode) -> Vec<f64> {
    let routes = || problem.routes.iter().filter(|route| route.site == site);
    let mut costs = vec![0.0];
    for stores in 1..1_u32 << problem.demand.len() {
        let whole = routes().map(|route| run_cost(problem, block, route, mode, stores));
        let split = (1..stores)
            .filter(|part| part & stores == *part)
            .map(|part| costs[part as usize] + costs[(stores ^ part) as usize]);
        costs.push(whole.chain(split).fold(f64::INFINITY, f64::min));
    }
    costs
}

fn run_cost(problem: &Problem, block: &Range<usize>, route: &Route, mode: Mode, stores: u32) -> f64 {
    let served: Vec<&(usize, &Value)> = route.stops.iter().filter(|stop| stores >> stop.0 & 1 == 1).collect();
    let is_near = |stop: &Value| problem.file["max_km"].as_f64().is_none_or(|most| amount(stop, "km") <= most);
    let Some(&&(_, last)) =
        served.last().filter(|last| served.len() == stores.count_ones() as usize && is_near(last.1))
    else {
        return f64::INFINITY;
    };
    let (section, store) = (problem.sites[route.site].section(mode), |number: usize| &problem.file["stores"][number]);
    let paid = if mode == Mode::Crossdock && section["fee_covers_delivery"] != false { 0.0 } else { 1.0 };
    let cost = |t: usize| {
        let with_demand = || served.iter().filter(|stop| problem.demand[stop.0][t] > 0.0);
        let visits = with_demand().map(|stop| store(stop.0)["min_visits"].as_f64().unwrap_or(problem.min_visits));
        let trip = |truck: &&Value| {
            let fixed = amount(truck, "cost_per_trip") + amount(truck, "cost_per_stop") * with_demand().count() as f64;
            let driving = amount(truck, "cost_per_km") * (amount(last, "km") + amount(last, "back_km"));
            (amount(truck, "capacity"), paid * (driving + fixed))
        };
        let allowed = route.trucks.iter().filter(|truck| served.iter().all(|stop| allows(store(stop.0), truck)));
        let load = Load { volume: volume(problem, stores, t), visits: visits.fold(0.0, f64::max) };
        let trips = cheapest_trips(problem, &allowed.map(trip).collect::<Vec<_>>(), load, 0.0, 0.0);
        let freight: f64 = served.iter().map(|stop| amount(stop.1, "rate") * problem.demand[stop.0][t]).sum();
        let fees = (amount(section, "fee") + amount(section, "handling_cost")) * load.volume;
        problem.discount[t] * (trips + paid * freight + fees)
    };
    block.clone().map(cost).sum()
}

#[derive(Clone, Copy)]
struct Load {
    volume: f64,
    visits: f64,
}

/// Tries every count of the first truck, on top of `room` and `trips` so far. A truck is its capacity and its cost.
fn cheapest_trips(problem: &Problem, trucks: &[(f64, f64)], load: Load, room: f64, trips: f64) -> f64 {
    let Load { volume, visits } = load;
    let Some((&(capacity, cost), others)) = trucks.split_first() else {
        let obeys = volume <= room + 1e-6 && problem.min_fill * room <= volume + 1e-6 && trips >= visits;
        return if obeys { 0.0 } else { f64::INFINITY };
    };
    let most = ((volume - room) / capacity).max(0.0) + 1.0 + visits;
    let with =
        |count: f64| count * cost + cheapest_trips(problem, others, load, room + count * capacity, trips + count);
    (0..=most as u32).map(|count| with(count.into())).fold(f64::INFINITY, f64::min)
}
