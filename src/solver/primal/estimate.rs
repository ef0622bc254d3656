//! A quick estimate of what a choice of site modes costs, for the local search.
//!
//! The horizon is cut into a few *epochs*. In each, a store goes to the site at which its share of a run and the price
//! of its goods are lowest, and a cross-dock takes its cheapest feeder. Space is pooled over the warehouses.

use std::ops::Range;

use crate::model::{Mode, SiteId, Table};
use crate::solver::subproblems::Context;
use crate::solver::terms::{Domain, ModeSet};

/// What each broken rule costs, as a multiple of the instance's scale: more than any choice of sites can save.
pub(super) const BROKEN_RULE: f64 = 100.0;
/// What a m³ beyond a site's own limit costs, as a share of the scale of prices: it goes to a site further away.
const DIVERSION: f64 = 0.5;

/// A site in an operating mode that could serve a store.
#[derive(Clone, Copy)]
struct Choice {
    /// The store's share of a run.
    cost: f64,
    /// Twice the site, plus 1 for a cross-dock.
    provider: u32,
}

pub(super) struct Epoch<'a> {
    context: &'a Context<'a>,
    pub reviews: Range<usize>,
    periods: Range<usize>,
    /// The modes that each site may have throughout.
    pub allowed: Table<SiteId, ModeSet>,
    /// For each store with demand: its discounted volume and its choices, the cheapest first.
    stores: Vec<(f64, Vec<Choice>)>,
    /// The epoch's discounted demand, and its highest demand in one period.
    volume: f64,
    peak: f64,
    /// What the network pays for each m³ of space that it lacks for a period: rent, or a share of a module.
    space_cost: f64,
    /// For each site, the throughput that modules could add.
    growth: Table<SiteId, f64>,
}

impl<'a> Epoch<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: &Domain, reviews: Range<usize>) -> Self {
        let (problem, instance) = (context.problem, context.problem.instance);
        let periods = problem.review_starts[reviews.start]..problem.review_starts[reviews.end];
        let mut stores = instance.stores.map(|_| (0.0, 0, Vec::new()));
        let subproblems = problem.catalog.subproblems.iter().zip(&context.unit_costs);
        for (subproblem, costs) in
            subproblems.filter(|(subproblem, _)| periods.contains(&instance.block(subproblem.block).start))
        {
            let mut places = vec![0; subproblem.stores.len()];
            for (depot, shares) in subproblem.depots.iter().zip(&costs.shares) {
                let provider = (2 * depot.site.index() + depot.mode as usize) as u32;
                // A store has the same depots, in the same order, in each of its blocks.
                for (&row, &cost) in depot.runs.rows.iter().zip(shares) {
                    let (choices, place) = (&mut stores[subproblem.stores[row as usize]].2, &mut places[row as usize]);
                    if *place == choices.len() {
                        choices.push(Choice { cost: 0.0, provider });
                    }
                    choices[*place].cost += cost;
                    *place += 1;
                }
            }
            for (&store, volume) in subproblem.stores.iter().zip(&costs.volumes) {
                stores[store].0 += volume;
                stores[store].1 += 1;
            }
        }
        let stores = stores.iter_mut().filter(|store| store.1 > 0).map(|(volume, _, choices)| {
            choices.retain(|choice| choice.cost.is_finite());
            choices.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
            (*volume, std::mem::take(choices))
        });
        let stores: Vec<(f64, Vec<Choice>)> = stores.collect();
        let lasting =
            |site: SiteId, mode: Mode| domain.modes[site][reviews.clone()].iter().all(|modes| modes.has(mode));
        let builds = domain.expansions.iter().flat_map(|own| own.free.first()).flat_map(|rank| &rank.builds);
        let module_costs = builds.map(|&(_, module)| &instance.modules[module]).map(|module| {
            (module.running_cost + module.investment / problem.weight_from[0])
                / (instance.storage_fraction * module.capacity)
        });
        let growth = domain.expansions.map(|own| {
            let ranks = own.free.iter().map(|rank| &rank.builds[..]).chain(own.fixed.chunks(1));
            ranks
                .map(|builds| builds.iter().map(|build| instance.modules[build.1].throughput).fold(0.0, f64::max))
                .sum()
        });
        Self {
            context,
            allowed: instance
                .sites
                .ids()
                .map(|site| ModeSet::of(Mode::ALL.into_iter().filter(|&mode| lasting(site, mode))))
                .collect(),
            volume: stores.iter().map(|store| store.0).sum(),
            peak: problem.demand[periods.clone()].iter().copied().fold(0.0, f64::max),
            space_cost: module_costs.fold(instance.rent_cost, f64::min),
            growth,
            reviews,
            periods,
            stores,
        }
    }

    /// For each store, the sites that are among its `count` cheapest choices.
    pub(super) fn rival_sites(&self, count: usize) -> impl Iterator<Item = impl Iterator<Item = SiteId> + Clone> {
        let site = |choice: &Choice| SiteId::new(choice.provider as usize / 2);
        self.stores.iter().map(move |(_, choices)| choices.iter().take(count).map(site))
    }

    /// The cost of the epoch's deliveries and goods, with penalties for the rules that the modes break.
    pub(super) fn cost(&self, modes: &Table<SiteId, Mode>) -> f64 {
        let (cost, loads, unserved) = self.assign(modes);
        let (diverted, short) = self.overloads(modes, &loads);
        let (clearing, stranded) = self.clearing(modes);
        let broken = unserved + short + stranded;
        let scales = &self.context.scales;
        cost + clearing + self.space(modes) + DIVERSION * scales.unit * diverted + BROKEN_RULE * scales.total * broken
    }

    /// The discounted volume that leaves each site as a warehouse.
    pub(super) fn warehouse_loads(&self, modes: &Table<SiteId, Mode>) -> Table<SiteId, f64> {
        self.assign(modes).1.into_iter().step_by(2).collect()
    }

    /// The cost of the deliveries, the volume through each provider, and the number of stores that have none.
    fn assign(&self, modes: &Table<SiteId, Mode>) -> (f64, Vec<f64>, f64) {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let landed = self.context.landed_costs(|site| modes[site] == Mode::Warehouse);
        let (mut prices, mut feeders) = (vec![f64::INFINITY; 2 * modes.len()], Vec::new());
        for (site, &mode) in modes.entries().filter(|(_, mode)| **mode != Mode::None) {
            let fed = |&lane: &usize| {
                (landed[instance.lanes[lane].from] + problem.lane_costs[lane], instance.lanes[lane].from)
            };
            let price = match mode {
                Mode::Warehouse => landed[site],
                _ => {
                    let cheapest = problem.layout.lanes_into[site].iter().map(fed).min_by(|a, b| a.0.total_cmp(&b.0));
                    feeders.extend(cheapest.map(|(_, feeder)| (site, feeder)));
                    cheapest.map_or(f64::INFINITY, |(price, _)| price)
                }
            };
            prices[2 * site.index() + mode as usize] = price + problem.delivery_fee(site, mode);
        }
        let lowest_price = prices.iter().copied().fold(f64::INFINITY, f64::min);
        let (mut total, mut loads, mut unserved) = (0.0, vec![0.0; prices.len()], 0.0);
        for (volume, choices) in &self.stores {
            let (mut best, mut provider, floor) = (f64::INFINITY, 0, volume * lowest_price);
            for choice in choices {
                if choice.cost + floor >= best {
                    break;
                }
                let cost = choice.cost + volume * prices[choice.provider as usize];
                if cost < best {
                    (best, provider) = (cost, choice.provider as usize);
                }
            }
            if best.is_finite() {
                total += best;
                loads[provider] += volume;
            } else {
                unserved += 1.0;
            }
        }
        feeders.into_iter().for_each(|(dock, feeder)| loads[2 * feeder.index()] += loads[2 * dock.index() + 1]);
        (total, loads, unserved)
    }

    /// The volume beyond single sites' limits, and how far the warehouses fall short together.
    fn overloads(&self, modes: &Table<SiteId, Mode>, loads: &[f64]) -> (f64, f64) {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let (mut diverted, mut shares, mut throughput) = (0.0, 0.0, 0.0);
        for (site, &mode) in modes.entries().filter(|(_, mode)| **mode != Mode::None) {
            let limit = problem.base_throughput(site, mode);
            let mut most = limit / self.peak;
            if let Some(own) = instance.sites[site].warehouse.as_ref().filter(|_| mode == Mode::Warehouse) {
                most = most.min(own.max_inbound_share);
                shares += own.max_inbound_share;
                throughput += limit + self.growth[site];
            }
            diverted += (loads[2 * site.index() + mode as usize] - most * self.volume).max(0.0);
        }
        let buys = instance.purchases[self.periods.clone()].iter().any(|&volume| volume > 0.0);
        let shortage = |met: f64| if met < 1.0 - 1e-9 { 2.0 - met } else { 0.0 };
        (diverted, if buys { shortage(shares) } else { 0.0 } + shortage(throughput / self.peak))
    }

    /// What it costs to send away the initial stock of warehouses that close at once, and how many cannot.
    fn clearing(&self, modes: &Table<SiteId, Mode>) -> (f64, f64) {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let closes = |site: SiteId| {
            self.periods.start == 0 && modes[site] != Mode::Warehouse && problem.initial_stock(site) > 0.0
        };
        let mut cheapest = modes.map(|_| f64::INFINITY);
        for site in modes
            .ids()
            .any(closes)
            .then(|| modes.ids())
            .into_iter()
            .flatten()
            .filter(|&to| modes[to] == Mode::Warehouse)
        {
            for &lane in &problem.layout.lanes_into[site] {
                let from = instance.lanes[lane].from;
                cheapest[from] = cheapest[from].min(problem.lane_costs[lane]);
            }
        }
        let costs = modes.ids().filter(|&site| closes(site)).map(|site| cheapest[site] * problem.initial_stock(site));
        costs.fold(
            (0.0, 0.0),
            |(sum, stranded), cost| if cost.is_finite() { (sum + cost, stranded) } else { (sum, stranded + 1.0) },
        )
    }

    fn space(&self, modes: &Table<SiteId, Mode>) -> f64 {
        let (problem, instance) = (self.context.problem, self.context.problem.instance);
        let open = instance.sites.iter().zip(modes.iter()).filter(|(_, mode)| **mode == Mode::Warehouse);
        let space =
            instance.storage_fraction * open.flat_map(|(site, _)| &site.warehouse).map(|own| own.capacity).sum::<f64>();
        let lacking =
            self.periods.clone().map(|period| instance.discount[period] * (problem.stock[period] - space).max(0.0));
        self.space_cost * lacking.sum::<f64>()
    }
}
